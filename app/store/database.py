"""Connections and transactions."""

import functools
import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, cast

import psycopg
import sqlalchemy
from sqlalchemy import Connection

from app.store import connections
from app.store.connections import WatchedConnection
from app.store.pooler import MOST_COUNTED, Pooler
from app.store.watchdog import Watchdog

__all__ = ["DATABASE_DOWN", "Connection", "Database", "atomic", "driver", "hurried"]

DATABASE_DOWN = (
    sqlalchemy.exc.OperationalError,
    sqlalchemy.exc.TimeoutError,
    sqlalchemy.exc.InterfaceError,
    psycopg.OperationalError,
)
"""Raised when Postgres cannot be reached or gave the transaction up. Trying again later may work."""

_CONNECT_TIMEOUT_S = 5
_OPTIONS = ("timezone = 'UTC'", "jit = off", "extra_float_digits = 1")
"""Set by SQL: start-up options would replace those in the URL, and poolers refuse them."""

_SET_SESSION = "; ".join(f"SET {option}" for option in _OPTIONS)
_SET_LOCAL = "; ".join(f"SET LOCAL {option}" for option in _OPTIONS)

hurried = ContextVar("hurried", default=False)
"""Set for work that loses nothing when it is given up, such as a read. It gets no grace behind a pooler."""


def _check_out(connection: WatchedConnection, record: object, proxy: object) -> None:
    if not connection.is_usable():
        raise sqlalchemy.exc.InvalidatePoolError  # whatever ended this one has probably ended the others


def _check_in(connection: WatchedConnection | None, record: object) -> None:
    if connection is not None:
        connection.idle_since = time.monotonic()


class Database:
    """A pool of connections, direct or through a pooler. When Postgres hangs, its calls raise within seconds."""

    def __init__(self, url: str) -> None:
        parsed = sqlalchemy.make_url(url)
        start, mark, query = (
            parsed.set(drivername="postgresql").render_as_string(hide_password=False).partition("?")
        )
        self.url = (start + mark + query.replace("+", " ")).replace(" ", "%20")  # as libpq spells a space
        self.watchdog = Watchdog(functools.partial(connections.probe, self.url, _CONNECT_TIMEOUT_S))
        self._grace_s, self._pooler = 0.0, Pooler()
        self.engine = sqlalchemy.create_engine(
            parsed.set(drivername="postgresql+psycopg"),
            pool_size=8,
            max_overflow=16,
            pool_timeout=10,
            pool_use_lifo=True,
            hide_parameters=True,
            connect_args={"connect_timeout": _CONNECT_TIMEOUT_S},
        )
        sqlalchemy.event.listen(self.engine, "do_connect", self._connect)
        sqlalchemy.event.listen(self.engine, "checkout", _check_out)
        sqlalchemy.event.listen(self.engine, "checkin", _check_in)

    def wait_out_hangs(self) -> None:
        """For a process that no caller waits for: its work then goes on where it was when the server comes back."""
        self._grace_s = math.inf

    def size_up_pooler(self) -> None:
        """For a process that callers wait for: its writes then wait out a silence only if they may fill the pool."""
        with self._connection() as (_, raw):
            pooled = raw.pooled
        if pooled:
            count = connections.count_server_connections(self.url, _CONNECT_TIMEOUT_S, MOST_COUNTED)
            self._pooler.server_connections = count

    def begin(self) -> AbstractContextManager[Connection]:
        """A transaction, committed unless the block raises."""
        return self._transaction(None)

    def snapshot(self) -> AbstractContextManager[Connection]:
        """Opens a transaction whose reads all see one moment, whatever is uploaded meanwhile."""
        return self._transaction("REPEATABLE READ")

    @contextmanager
    def autocommit(self) -> Iterator[Connection]:
        """For statements that each stand alone. On a direct connection it saves the round trips of BEGIN and COMMIT."""
        with self._connection() as (connection, raw):
            if raw.pooled:
                with connection.begin():
                    connection.exec_driver_sql(_SET_LOCAL)
                    yield connection
                return
            raw.autocommit = True
            try:
                yield connection
            finally:
                if raw.closed:
                    connection.invalidate()
                else:
                    raw.autocommit = False

    def ping(self) -> None:
        with self.autocommit() as connection:
            connection.execute(sqlalchemy.select(1))

    def close(self) -> None:
        self.watchdog.close()
        self.engine.dispose()

    @contextmanager
    def _transaction(self, isolation_level: str | None) -> Iterator[Connection]:
        with self._connection() as (connection, raw), ExitStack() as until_committed:
            if isolation_level:
                connection.execution_options(isolation_level=isolation_level)
            with connection.begin():
                if raw.pooled:
                    connection.exec_driver_sql(_SET_LOCAL)
                    if not hurried.get():
                        raw.writes_through = self._pooler
                        until_committed.enter_context(self._pooler.writing())
                yield connection

    @contextmanager
    def _connection(self) -> Iterator[tuple[Connection, WatchedConnection]]:
        self._refuse_if_hung()
        with self.engine.connect() as connection:
            raw = cast(WatchedConnection, driver(connection))
            raw.grace_s = self._grace_s
            try:
                yield connection, raw
            finally:
                raw.writes_through = None

    def _connect(
        self, dialect: object, record: object, args: list[Any], parameters: dict[str, Any]
    ) -> WatchedConnection:
        self._refuse_if_hung()
        connection = connections.connect(self.watchdog, *args, **parameters)
        try:
            connection.identify()
            if not connection.pooled:
                connection.execute(_SET_SESSION)
            connection.commit()
        except BaseException:
            connection.close()
            raise
        return connection

    def _refuse_if_hung(self) -> None:
        if self.watchdog.is_hung(self._grace_s):
            raise psycopg.OperationalError(connections.HUNG)


def driver(connection: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection underneath, in the same transaction: for COPY and binary results."""
    return cast(psycopg.Connection[Any], connection.connection.driver_connection)


def atomic(connection: Connection) -> AbstractContextManager[object]:
    """Within `Database.autocommit`, makes the statements of a block one transaction."""
    raw = driver(connection)
    return raw.transaction() if raw.autocommit else nullcontext()
