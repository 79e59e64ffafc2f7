"""Queries that every forecast runs. SQLAlchemy builds them once, and then stays out of the way."""

from collections.abc import Iterable
from typing import Any, cast

from sqlalchemy import Connection, Select
from sqlalchemy.dialects.postgresql import psycopg

from app.store.connections import WatchedConnection
from app.store.database import driver

Row = dict[str, Any]


def fetch(connection: Connection, statement: str, values: dict[str, Any]) -> list[tuple[Any, ...]]:
    """The rows, if any, of a statement that is a constant. Its cursor is kept, which then knows the types."""
    raw = cast(WatchedConnection, driver(connection))
    if (cursor := raw.cursors.get(statement)) is None:
        cursor = raw.cursors[statement] = raw.cursor(binary=True)
    result = cursor.execute(statement, values).pgresult
    assert result is not None
    rows = cursor.fetchall() if result.nfields else []
    result.clear()
    return rows


def int_array(numbers: Iterable[int]) -> str:
    """For a parameter that is cast to `int[]`. psycopg is slow to send a list."""
    return f"{{{','.join(map(str, numbers))}}}"


class FrequentQuery:
    """A `Select` that goes straight to the driver, so psycopg must know the types of its columns and parameters."""

    def __init__(self, query: Select[*tuple[Any, ...]]) -> None:
        compiled = query.compile(dialect=psycopg.dialect())  # type: ignore[no-untyped-call]
        self._text, self._names = compiled.string, [str(name) for name in query.selected_columns.keys()]  # noqa: SIM118
        self._constants = {
            name: bound.value for bound, name in compiled.bind_names.items() if not bound.required
        }

    def rows(self, connection: Connection, **values: object) -> list[Row]:
        found = fetch(connection, self._text, self._constants | values)
        return [dict(zip(self._names, row, strict=True)) for row in found]
