"""COPY in Postgres's binary format, for columns of fixed width. Neither side then formats or parses a number."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

import numpy as np
import polars as pl
from numpy.typing import NDArray
from sqlalchemy import Boolean, Connection, DateTime, Float, Integer, Table

from app.store.database import driver

_HEADER, _TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_POSTGRES_EPOCH_US = 946_684_800_000_000
_FORMATS = {Boolean: "?", Integer: ">i4", Float: ">f8", DateTime: ">i8"}
_ROWS_AT_ONCE = 1_500
"""About what a socket's buffer takes, so that Postgres works on these while the next are encoded."""


def _cells(table: Table, column: pl.Series) -> NDArray[Any]:
    """The values as Postgres takes them, with zeros in the blanks."""
    if column.dtype == pl.Datetime:
        column = column.dt.epoch("us") - _POSTGRES_EPOCH_US
    if column.null_count():
        column = column.cast(pl.Float64 if column.dtype == pl.Null else column.dtype).fill_null(
            strategy="zero"
        )
    kind = table.c[column.name].type
    return column.to_numpy().astype(next(one for base, one in _FORMATS.items() if isinstance(kind, base)))


def _encoded(columns: list[NDArray[Any]], blanks: dict[int, NDArray[np.bool_]], part: slice) -> bytes:
    """A row is its number of fields, then each field's length and bytes. A blank has length -1 and no bytes."""
    fields = [
        field
        for at, cells in enumerate(columns)
        for field in ((f"length {at}", ">i4"), (f"value {at}", cells.dtype))
    ]
    rows = np.empty(len(columns[0][part]), [("count", ">i2"), *fields])
    rows["count"] = len(columns)
    for at, cells in enumerate(columns):
        rows[f"length {at}"], rows[f"value {at}"] = cells.itemsize, cells[part]
    if not (blank_here := {at: blank[part] for at, blank in blanks.items() if blank[part].any()}):
        return rows.tobytes()
    kept = np.ones(
        len(rows), [(name, np.bool_, (rows.dtype[name].itemsize,)) for name in rows.dtype.names or ()]
    )
    for at, blank in blank_here.items():
        rows[f"length {at}"][blank], kept[f"value {at}"][blank] = -1, False
    return rows.view(np.uint8)[kept.view(np.bool_)].tobytes()


def copy_frame(
    connection: Connection,
    table: Table,
    rows: pl.DataFrame,
    constants: Mapping[str, Any],
    into: str | None = None,
) -> None:
    """Copies the rows, each with the `constants`, to the table or `into` one that has columns like its own."""
    columns = [_cells(table, column) for column in rows]
    for name, value in constants.items():
        cell = (
            np.array([value.bytes], "V16")
            if isinstance(value, UUID)
            else _cells(table, pl.Series(name, [value]))
        )
        columns.append(np.broadcast_to(cell, len(rows)))
    blanks = {at: column.is_null().to_numpy() for at, column in enumerate(rows) if column.null_count()}
    statement = (
        f"COPY {into or table.name} ({', '.join([*rows.columns, *constants])}) FROM STDIN (FORMAT binary)"
    )
    with driver(connection).cursor().copy(statement) as copy:
        copy.write(_HEADER)
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            copy.write(_encoded(columns, blanks, slice(first, first + _ROWS_AT_ONCE)))
        copy.write(_TRAILER)
