"""psycopg connections that know whether a pooler is in between, and give up when the watchdog says so."""

import errno
import os
import select
import threading
import time
from collections.abc import Collection
from concurrent import futures
from contextlib import ExitStack, closing, suppress
from functools import cached_property
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from psycopg.pq.abc import PGconn
from psycopg.waiting import Ready, Wait

from app.store.pooler import Pooler
from app.store.watchdog import Silence, Watchdog

T = TypeVar("T")

HUNG = "The database has stopped answering."
_STUCK = "The database answers, but not on this connection."
_BACKEND_PID = "SELECT pg_backend_pid()"
_TICK_S = 0.1
"""psycopg resumes a waiting operation this often."""

_PING_AFTER_IDLE_S = 1.0
_PROBE_TIMEOUT_S = 6.0
_COUNT_TIMEOUT_S = 1.0
_AT_WORK = """
    SELECT pid FROM pg_stat_activity WHERE pid = ANY(%s) AND CASE
        WHEN starts_with(state, 'idle') OR wait_event_type = 'Client' THEN false
        WHEN wait_event_type = 'Lock' THEN pg_blocking_pids(pid) <> '{}'
        ELSE true END"""
_NO_ANSWER = [
    os.strerror(number) for number in (errno.EAGAIN, errno.EHOSTUNREACH, errno.ENETUNREACH, errno.ETIMEDOUT)
]
"""libpq gives the cause of a failed connection only as text. EAGAIN is a Unix socket whose backlog is full."""


class _GivenUp(psycopg.OperationalError):
    pass


class _Watched:
    """What the blocking and the asyncio connection share."""

    pgconn: PGconn
    prepare_threshold: int | None
    watchdog = Watchdog(lambda backend_pids: ())
    """Until it is given its database's, the connection takes the server to be alive."""

    grace_s = 0.0
    """How much longer than the watchdog this connection waits for a server that hangs."""

    writes_through: Pooler | None = None
    """Set while a write is under way behind a pooler, which adds a grace of its own."""

    pooled = True
    """Whether each transaction may get another backend, so that nothing can be kept in the session."""

    def _identify(self, backend_pid_row: tuple[int] | None) -> None:
        """A pooler greets its clients with a process id of its own making."""
        self.pooled = backend_pid_row != (self.pgconn.backend_pid,)
        if self.pooled:
            self.prepare_threshold = None

    def _watched(self, operation: PQGen[T], wanted: Wait | None = None) -> PQGen[T]:
        """Relays psycopg's steps of an operation. A step at which the socket is not ready is a tick of silence.

        `wanted` is what the operation waits for, if it has taken its first step.
        """
        watchdog, silence = self.watchdog, None
        try:
            wanted = wanted or next(operation)
            while True:
                if ready := (yield wanted):
                    if ready & Ready.R:
                        watchdog.heard()
                    if silence:
                        watchdog.end(silence)
                        silence = None
                elif self.pgconn.transaction_status == psycopg.pq.TransactionStatus.ACTIVE:  # not LISTEN
                    silence = silence or Silence(None if self.pooled else self.pgconn.backend_pid)
                    watchdog.lengthen(silence, _TICK_S)
                    grace_s = self.grace_s + (self.writes_through.grace_s if self.writes_through else 0)
                    if silence.is_stuck or watchdog.is_hung(grace_s):
                        raise _GivenUp(_STUCK if silence.is_stuck else HUNG)
                wanted = operation.send(ready)
        except StopIteration as end:
            result: T = end.value
            return result
        finally:
            if silence:
                watchdog.end(silence)


class WatchedConnection(_Watched, psycopg.Connection[Any]):
    idle_since = float("inf")

    @cached_property
    def cursors(self) -> dict[str, psycopg.Cursor[Any]]:
        """Those of frequent statements."""
        return {}

    def wait(self, gen: PQGen[T], *args: Any, **kwargs: Any) -> T:
        try:
            wanted = next(gen)
        except StopIteration as end:  # as for most rows of a COPY, which watching would slow down
            result: T = end.value
            return result
        try:
            return super().wait(self._watched(gen, wanted), *args, **kwargs)
        except _GivenUp as error:
            self.pgconn.finish()
            raise psycopg.OperationalError(str(error)) from None

    def identify(self) -> None:
        self._identify(self.execute(_BACKEND_PID).fetchone())

    def is_usable(self) -> bool:
        """A server that closes a connection makes its socket readable. A firewall that forgets one does not."""
        if self.closed:
            return False
        poll = select.poll()
        poll.register(self.pgconn.socket, select.POLLIN)
        if not poll.poll(0) and time.monotonic() - self.idle_since < _PING_AFTER_IDLE_S:
            return True
        try:
            self.autocommit = True
            self.execute("", prepare=False)
            self.autocommit = False
        except psycopg.Error:
            return False
        return True


class AsyncWatchedConnection(_Watched, psycopg.AsyncConnection[Any]):
    async def wait(self, gen: PQGen[T], *args: Any, **kwargs: Any) -> T:
        try:
            return await super().wait(self._watched(gen), *args, **kwargs)
        except _GivenUp as error:
            self.pgconn.finish()
            raise psycopg.OperationalError(str(error)) from None

    async def identify(self) -> None:
        self._identify(await (await self.execute(_BACKEND_PID)).fetchone())
        await self.commit()


def _close_late(attempt: futures.Future[WatchedConnection]) -> None:
    if attempt.exception() is None:
        attempt.result().close()


def connect(watchdog: Watchdog, *args: Any, **parameters: Any) -> WatchedConnection:
    """Connects on another thread, which can be left behind: libpq's timeout starts anew with each address."""
    attempt: futures.Future[WatchedConnection] = futures.Future()

    def run() -> None:
        try:
            attempt.set_result(WatchedConnection.connect(*args, **parameters))
        except Exception as error:
            attempt.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    silence = Silence(None)
    try:
        while not futures.wait([attempt], _TICK_S).done:
            watchdog.lengthen(silence, _TICK_S)
            if watchdog.is_hung():
                attempt.add_done_callback(_close_late)
                raise psycopg.OperationalError(HUNG)
    finally:
        watchdog.end(silence)
    connection = attempt.result()
    connection.watchdog = watchdog
    return connection


class _ProbeConnection(psycopg.Connection[Any]):
    timeout_s = _PROBE_TIMEOUT_S

    def wait(self, gen: PQGen[T], *args: Any, **kwargs: Any) -> T:
        return super().wait(_limited(gen, self.timeout_s), *args, **kwargs)


def _limited(operation: PQGen[T], timeout_s: float) -> PQGen[T]:
    try:
        wanted = next(operation)
        for _ in range(round(timeout_s / _TICK_S)):
            wanted = operation.send((yield wanted))
    except StopIteration as end:
        result: T = end.value
        return result
    raise psycopg.OperationalError(HUNG)


def probe(url: str, timeout_s: int, backend_pids: Collection[int]) -> Collection[int] | None:
    """Asks on a new connection which of these backends are stuck. None if there is no answer."""
    try:
        connection = _ProbeConnection.connect(url, connect_timeout=timeout_s, autocommit=True)
    except psycopg.errors.ConnectionTimeout:
        return None
    except psycopg.Error as error:
        return None if any(cause in str(error) for cause in _NO_ANSWER) else ()
    try:  # a pooler accepts the connection whatever the server does, and only this waits
        at_work = connection.execute(_AT_WORK, [list(backend_pids)]).fetchall()
        return set(backend_pids) - {pid for (pid,) in at_work}
    except psycopg.Error as error:
        return (
            () if error.sqlstate and not error.sqlstate.startswith("08") else None
        )  # 08: the pooler gave up
    finally:
        connection.close()


def count_server_connections(url: str, timeout_s: int, most: int) -> int:
    """How many transactions a pooler lets be open at once, up to `most`.

    0 in session mode, where idle clients fill the pool too. There each keeps its backend after a commit.
    """
    backends: dict[_ProbeConnection, object] = {}
    with ExitStack() as stack, suppress(psycopg.Error):
        while len(backends) < most:
            one = stack.enter_context(closing(_ProbeConnection.connect(url, connect_timeout=timeout_s)))
            one.timeout_s = _COUNT_TIMEOUT_S
            try:
                backends[one] = one.execute(_BACKEND_PID).fetchone()
            except psycopg.OperationalError:
                one.close()
                break
        for one in backends:
            one.commit()
            one.autocommit = True
        if any(one.execute(_BACKEND_PID).fetchone() != backends[one] for one in reversed(backends)):
            return len(backends)
    return 0
