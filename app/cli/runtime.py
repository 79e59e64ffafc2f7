"""Starting the service in this process. Heavy imports are late, so that client commands start quickly."""

import gc
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.client import given
from app.cli.output import Failure
from app.problems import Problem
from app.settings import Settings

if TYPE_CHECKING:
    from app.store.database import Database

Host = Annotated[
    str | None, typer.Option(help="Default: 127.0.0.1. Any but loopback needs an API key first.")
]
Port = Annotated[int | None, typer.Option(help="Default: 8000.")]
DataDir = Annotated[Path | None, typer.Option(help="Where the embedded Postgres lives. Default: .windcast.")]


def settings_with(**options: Any) -> Settings:
    return Settings(**given(**options))


@contextmanager
def database_for(settings: Settings, migrated: bool = True) -> Iterator["Database"]:
    """The database, until the block ends or the process is told to stop."""
    from app.services.operations.keys import register_admin_key
    from app.store.database import DATABASE_DOWN
    from app.store.embedded import open_database
    from app.store.migrate import migrate

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
            signal.signal(number, signal.default_int_handler)
    try:
        with open_database(settings) as database:
            if migrated:
                migrate(database)
                register_admin_key(database, settings)
            yield database
    except DATABASE_DOWN as error:
        cause = getattr(error, "orig", error)
        raise Failure(f"Cannot use the database; check WINDCAST_DATABASE_URL. {cause}") from None
    except Problem as problem:
        raise Failure(str(problem)) from None


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise Failure(f"Cannot listen on {host}:{port} ({error.strerror}). Choose another --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Service:
    """The API, served from a thread."""

    def __init__(self, url: str, thread: threading.Thread) -> None:
        self.url, self._thread = url, thread

    def wait(self) -> None:
        """Blocks until the process is told to stop."""
        try:
            while self._thread.is_alive():
                time.sleep(0.5)
        except KeyboardInterrupt:
            return


@contextmanager
def serving(database: "Database", settings: Settings, any_port: bool = False) -> Iterator[Service]:
    """The API and its workers, for the length of the block."""
    import uvicorn

    from app.api.access import is_loopback
    from app.api.application import create_app
    from app.jobs.supervisor import workers
    from app.services.webhooks.hosts import WebhookSettings
    from app.store import keys

    WebhookSettings()  # a fault in them must stop the start, not each worker again and again
    with database.begin() as connection:
        any_key, _ = keys.access(connection, "")
    if not any_key and not is_loopback(settings.host):
        raise Failure(
            f"With no API key the service listens on loopback only, not on {settings.host}. "
            "Create one first: windcast keys create --scope admin"
        )
    database.size_up_pooler()
    with (
        _listen(settings.host, 0 if any_port else settings.port) as listener,
        workers(database, settings.workers),
    ):
        config = uvicorn.Config(
            create_app(database), log_config=None, access_log=False, timeout_graceful_shutdown=5, ws="none"
        )
        server = uvicorn.Server(config)
        gc.freeze()  # or each full collection walks through every module, which holds up a call for 0.1 s
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            while thread.is_alive() and not server.started:
                time.sleep(0.02)
            host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
            yield Service(
                f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}", thread
            )
        finally:
            server.should_exit = True
            thread.join()
