"""Writes data frames to the observation and weather tables, and removes them. The caller holds their `days`.

A frame has its table's key columns, unique together, and any of its value columns.
"""

import io
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

import polars as pl
from sqlalchemy import Connection, Table
from sqlalchemy.dialects import postgresql

from app import clock
from app.store.data import journal
from app.store.data.binary_copy import copy_frame
from app.store.data.imports import record_import
from app.store.database import driver
from app.store.tables.series import observations, weather

__all__ = [
    "Written",
    "copy_rows",
    "record_import",
    "remove_rows",
    "restore_rows",
    "write_observations",
    "write_weather",
]

_COPY_FROM_ROWS = 1_000
_PLANS = "SET LOCAL enable_nestloop TO {0}; SET LOCAL enable_seqscan TO {0}"
"""Statistics lag behind imports. By them, a join could compare each row with every other, or read the whole table."""

_STAMPS = ("import_id", "received_at")
_TABLES = {"asset_key": observations, "source_key": weather}
_SQL_TYPES = {
    column.name: column.type.compile(postgresql.dialect())  # type: ignore[no-untyped-call]
    for table in _TABLES.values()
    for column in table.columns
}


@dataclass
class Written:
    """The id and row counts of one import, which may be written in many frames."""

    import_id: UUID = field(default_factory=uuid4)
    received_at: datetime = field(default_factory=clock.now)
    inserted: int = 0
    updated: int = 0
    unchanged: int = 0


def _table_of(rows: pl.DataFrame) -> tuple[Table, list[str]]:
    table = next(table for owner, table in _TABLES.items() if owner in rows.columns)
    return table, [str(column.name) for column in table.primary_key]


def _text(column: pl.Series) -> pl.Series:
    if (
        column.dtype == pl.Datetime
    ):  # without the zone, which is UTC in every session, it is written far faster
        column = column.to_physical().cast(pl.Datetime("us"))
    return column


def _unnested(rows: pl.DataFrame) -> tuple[str, dict[str, Any]]:
    """The frame as a SQL table named `new`. An array per column needs no temporary table, however few the rows."""
    arrays = ", ".join(f"%({name})s::{_SQL_TYPES[name]}[]" for name in rows.columns)
    cells = pl.DataFrame([_text(column) for column in rows]).select(
        pl.all().cast(pl.String).fill_null("NULL").str.join(",")
    )
    values = {name: f"{{{joined}}}" for name, joined in cells.row(0, named=True).items()}
    return f"unnest({arrays}) AS new ({', '.join(rows.columns)})", values


def _span(rows: pl.DataFrame, keys: list[str]) -> tuple[str, dict[str, Any]]:
    """The stored rows `old` that can have these keys, for rows of one asset or source."""
    terms, bounds = [f"old.{keys[0]} = %(owner)s"], {"owner": rows[keys[0]][0]}
    for key in keys[1:]:
        terms.append(f"old.{key} BETWEEN %(least_{key})s AND %(most_{key})s")
        bounds |= {f"least_{key}": rows[key].min(), f"most_{key}": rows[key].max()}
    return " AND ".join(terms), bounds


def copy_rows(connection: Connection, table: str, rows: pl.DataFrame) -> None:
    statement = f"COPY {table} ({', '.join(rows.columns)}) FROM STDIN (FORMAT csv)"
    with driver(connection).cursor().copy(statement) as copy:
        for part in pl.DataFrame([_text(column) for column in rows]).iter_slices(10_000):
            buffer = io.BytesIO()
            part.write_csv(buffer, include_header=False)
            copy.write(buffer.getbuffer())


def _is_vacant(connection: Connection, rows: pl.DataFrame) -> bool:
    """Whether the span of one asset's or source's rows has no stored rows to merge with."""
    table, keys = _table_of(rows)
    span, bounds = _span(rows, keys)
    # Asking for the first row in key order holds the planner to the index, whatever its statistics say.
    first = f"SELECT FROM {table.name} AS old WHERE {span} ORDER BY {keys[1]} LIMIT 1"
    return not driver(connection).execute(first, bounds, prepare=False).rowcount


def _changes(rows: pl.DataFrame, new: str, stamps: dict[str, Any]) -> tuple[str, str]:
    """What to SET in a stored row `old`, and whether that changes a value. A blank never erases one."""
    keys = _table_of(rows)[1]
    merged = {name: f"coalesce({new}.{name}, old.{name})" for name in rows.columns if name not in keys}
    assigned = merged | {name: f"%({name})s" for name in stamps}
    return (
        ", ".join(f"{name} = {value}" for name, value in assigned.items()),
        " OR ".join(f"{value} IS DISTINCT FROM old.{name}" for name, value in merged.items()),
    )


def _insert(rows: pl.DataFrame, stamps: dict[str, Any]) -> str:
    """An INSERT of the rows' columns and the stamps, up to its FROM."""
    return (
        f"INSERT INTO {_table_of(rows)[0].name} AS old ({', '.join([*rows.columns, *stamps])}) "
        f"SELECT {', '.join([*rows.columns, *(f'%({name})s' for name in stamps)])}"
    )


def _merge_few(connection: Connection, rows: pl.DataFrame, stamps: dict[str, Any]) -> tuple[int, int]:
    """Upserts rows of any owners in one statement, and returns the counts inserted and updated."""
    (new, values), (changes, differs) = _unnested(rows), _changes(rows, "excluded", stamps)
    statement = f"""
        WITH written AS (
            {_insert(rows, stamps)} FROM {new}
            ON CONFLICT ({", ".join(_table_of(rows)[1])}) DO UPDATE SET {changes} WHERE {differs}
            RETURNING xmax = 0 AS inserted
        )
        SELECT count(*) FILTER (WHERE inserted), count(*) FILTER (WHERE NOT inserted) FROM written"""
    inserted, updated = driver(connection).execute(statement, values | stamps).fetchall()[0]
    return inserted, updated


def _merge_many(connection: Connection, rows: pl.DataFrame, stamps: dict[str, Any]) -> tuple[int, int]:
    """As `_merge_few`, for one owner. A join to its span spares the look-up and the lock that an upsert has per row."""
    (table, keys), execute = _table_of(rows), driver(connection).execute
    # One table for the whole transaction, because each that it makes takes locks until its end.
    staged, like = f"staged_{table.name}", f"SELECT * FROM {table.name} WITH NO DATA"
    execute(f"CREATE TEMP TABLE IF NOT EXISTS {staged} ON COMMIT DROP AS {like}; TRUNCATE {staged}")
    copy_frame(connection, table, rows, {}, into=staged)
    (span, bounds), (changes, differs) = _span(rows, keys), _changes(rows, "new", stamps)
    same = " AND ".join([span, *(f"old.{key} = new.{key}" for key in keys)])
    update = f"UPDATE {table.name} AS old SET {changes} FROM {staged} AS new WHERE {same} AND ({differs})"
    stored = f"SELECT FROM {table.name} AS old WHERE {same}"
    insert = f"{_insert(rows, stamps)} FROM {staged} AS new WHERE NOT EXISTS ({stored})"
    execute(_PLANS.format("off"))
    updated = execute(update, bounds | stamps, prepare=False).rowcount
    inserted = execute(insert, bounds | stamps, prepare=False).rowcount if updated < len(rows) else 0
    execute(_PLANS.format("DEFAULT"))
    return inserted, updated


def _write(
    connection: Connection, parts: list[pl.DataFrame], written: Written, stamps: dict[str, Any]
) -> None:
    counts, few = [], []
    for rows in parts:
        if len(rows) < _COPY_FROM_ROWS:
            few.append(rows)
        elif _is_vacant(connection, rows):
            copy_frame(connection, _table_of(rows)[0], rows, stamps)
            counts.append((len(rows), 0))
        else:
            counts.append(_merge_many(connection, rows, stamps))
    if few:
        counts.append(_merge_few(connection, pl.concat(few, how="diagonal"), stamps))
    written.inserted += sum(inserted for inserted, _ in counts)
    written.updated += sum(updated for _, updated in counts)
    written.unchanged += sum(map(len, parts)) - sum(map(sum, counts))


def write_observations(connection: Connection, parts: list[pl.DataFrame], written: Written) -> None:
    """Stores a frame per asset. The caller journals them, because it knows the samples behind each interval."""
    _write(connection, parts, written, {"import_id": written.import_id})


def write_weather(connection: Connection, rows: pl.DataFrame, written: Written | None = None) -> Written:
    """Journal and store rows of one source, as a new import or as more of `written`."""
    written = written or Written()
    if len(rows):
        rows = rows.with_columns(
            pl.col(pl.Datetime).dt.cast_time_unit("us"), pl.col("height_m").cast(pl.Float64)
        )
        rows = rows.fill_nan(None).sort("valid_at", maintain_order=True)
        entry = journal.Entry(rows, "source_key", "valid_at")
        journal.add(connection, written.import_id, written.received_at, [entry])
        _write(
            connection, [rows], written, {"import_id": written.import_id, "received_at": written.received_at}
        )
    return written


# Neither of these joins the table to the rows. Just after an import, the planner takes the table to have none of them,
# and would compare each row with every other.


def remove_rows(connection: Connection, rows: pl.DataFrame) -> int:
    """Delete one asset's or source's rows with these keys."""
    table, keys = _table_of(rows)
    new, values = _unnested(rows[keys])
    found = f"SELECT ctid FROM {table.name} AS old WHERE {' AND '.join(f'old.{k} = new.{k}' for k in keys)}"
    statement = f"DELETE FROM {table.name} WHERE ctid = ANY(ARRAY(SELECT ({found}) FROM {new}))"
    return driver(connection).execute(statement, values, prepare=False).rowcount


def restore_rows(connection: Connection, rows: pl.DataFrame, undone: UUID) -> int:
    """Make one asset's or source's rows exactly these, blanks included. Gives how many changed in value."""
    table, keys = _table_of(rows)
    names = [str(column.name) for column in table.columns if column.name not in keys]
    rows = rows.select(*keys, *(name for name in names if name in rows.columns))
    new, values = _unnested(rows)
    upsert = f"""
        INSERT INTO {table.name} AS old ({", ".join(rows.columns)}) SELECT * FROM {new}
        ON CONFLICT ({", ".join(keys)}) DO UPDATE SET {", ".join(f"{n} = excluded.{n}" for n in names)} WHERE
    """
    differs = " OR ".join(f"excluded.{n} IS DISTINCT FROM old.{n}" for n in names if n not in _STAMPS)
    changed = driver(connection).execute(upsert + differs, values, prepare=False).rowcount
    if changed < len(rows):
        stale = "old.import_id = %(undone)s" + " OR old.received_at <> excluded.received_at" * (
            "received_at" in names
        )
        driver(connection).execute(upsert + stale, values | {"undone": undone}, prepare=False)
    return changed
