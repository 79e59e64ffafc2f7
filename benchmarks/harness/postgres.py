"""A Postgres of one's own that can be stopped, and a PgBouncer in front of it."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
import psycopg

from app.store.embedded import embedded_postgres
from benchmarks.harness.service import free_port

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ.get('PATH', '')}:/usr/sbin")


@contextmanager
def stopped(*processes: psutil.Process) -> Iterator[None]:
    try:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


@dataclass(frozen=True)
class OwnPostgres:
    folder: Path
    port: int
    postmaster: psutil.Process

    @property
    def socket_url(self) -> str:
        return f"postgresql://postgres@/postgres?host={self.folder}&port={self.port}"

    @property
    def tcp_url(self) -> str:
        return _url(self.port)

    @contextmanager
    def hung(self) -> Iterator[None]:
        with stopped(self.postmaster), stopped(*self.postmaster.children()):
            yield


def _url(port: int) -> str:
    return f"postgresql://postgres@127.0.0.1:{port}/postgres"


def _wait_for(process: subprocess.Popen[bytes], port: int) -> None:
    while process.poll() is None:
        with suppress(psycopg.OperationalError), psycopg.connect(_url(port)):
            return
        time.sleep(0.05)
    raise RuntimeError(f"{process.args!r} did not start.")


@contextmanager
def own_postgres(**settings: object) -> Iterator[OwnPostgres]:
    """Listens on a Unix socket and on loopback."""
    with tempfile.TemporaryDirectory(prefix="windcast-") as name:
        folder, port = Path(name) / "postgres", free_port()
        with embedded_postgres(folder.parent):
            first = psutil.Process(int((folder / "postmaster.pid").read_text().split()[0]))
            program, uid, gid = first.exe(), first.uids().real, first.gids().real
        settings |= {"listen_addresses": "127.0.0.1", "port": port, "unix_socket_directories": folder}
        command = [program, "-D", str(folder), "-F", *(f"--{key}={value}" for key, value in settings.items())]
        user: dict[str, Any] = {"user": uid, "group": gid} if os.geteuid() == 0 else {}
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd="/", **user) as server:
            try:
                _wait_for(server, port)
                yield OwnPostgres(folder, port, psutil.Process(server.pid))
            finally:
                server.send_signal(signal.SIGINT)


@contextmanager
def pgbouncer(postgres: OwnPostgres, **settings: object) -> Iterator[str]:
    """The URL of a PgBouncer in transaction mode, which hands out its server connections in turn."""
    with tempfile.TemporaryDirectory(prefix="windcast-") as name:
        folder, port = Path(name), free_port()
        folder.chmod(0o755)
        (folder / "users").write_text('"postgres" ""\n')
        settings = {
            "listen_addr": "127.0.0.1",
            "listen_port": port,
            "unix_socket_dir": "",
            "auth_type": "trust",
            "auth_file": folder / "users",
            "pool_mode": "transaction",
            "server_round_robin": 1,
        } | settings
        lines = ["[databases]", f"* = host=127.0.0.1 port={postgres.port}", "[pgbouncer]"]
        (folder / "ini").write_text("\n".join([*lines, *(f"{k} = {v}" for k, v in settings.items())]))
        user = ["--user", "nobody"] if os.geteuid() == 0 else []  # it refuses to run as root
        with subprocess.Popen([PGBOUNCER or "pgbouncer", "--quiet", *user, folder / "ini"]) as process:
            try:
                _wait_for(process, port)
                yield _url(port)
            finally:
                process.kill()
