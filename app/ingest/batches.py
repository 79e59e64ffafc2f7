"""Sorts a file's rows by key and removes duplicates, a bounded number of rows at a time."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import polars as pl

from app.ingest.reading import Reading
from app.ingest.spill import Spill
from app.ingest.table import ROW
from app.schemas.uploads import Outcome
from models.types import Ints

BATCH_ROWS = 100_000


class Batches:
    """An external sort. Rows of equal rank share a batch, and batches come in order of rank."""

    def __init__(self, reading: Reading, ranks: Ints) -> None:
        self._edges = np.unique(np.sort(ranks)[BATCH_ROWS::BATCH_ROWS])
        self._spill = Spill(reading.cleanup)
        self._pieces: list[list[int]] = [[] for _ in range(len(self._edges) + 1)]

    def add(self, rows: pl.DataFrame, ranks: Ints) -> None:
        if len(self._edges):
            numbered = rows.with_columns(batch=np.searchsorted(self._edges, ranks, "right"))
            pieces = numbered.partition_by("batch", as_dict=True, include_key=False)
        else:
            pieces = {(0,): rows} if len(rows) else {}
        for (batch,), piece in pieces.items():
            self._pieces[batch].append(len(self._spill.lengths))
            self._spill.append(piece)

    def __iter__(self) -> Iterator[pl.DataFrame]:
        """Can be gone through once."""
        for pieces in filter(None, self._pieces):
            yield pl.concat([self._spill[at] for at in pieces], how="diagonal", rechunk=True)
        self._spill.discard()


def last_values(names: Iterable[str]) -> list[pl.Expr]:
    """Takes each column's last non-null value. This merges rows with one key, in a file and across uploads."""
    return [pl.col(name).drop_nulls().last() for name in names]


def without_empty(reading: Reading, rows: pl.DataFrame, values: Sequence[str]) -> pl.DataFrame:
    present = [name for name in values if name in rows.columns]
    if any(not rows[name].null_count() for name in present):
        return rows
    has_value = rows.select(pl.any_horizontal(pl.col(present).is_not_null())).to_series()
    if len(empty := rows[ROW].filter(~has_value)):
        reading.read_as.empty_rows += len(empty)
        reading.ledger.enter("blank", "A time with no value", len(empty), int(empty.to_numpy().min()))
    return rows.filter(has_value)


def _enter(reading: Reading, outcome: Outcome, reason: str, rows: pl.Series, count: int) -> None:
    reading.ledger.enter(outcome, reason, count, int(rows.to_numpy().min()) if len(rows) else None)


def without_duplicates(
    reading: Reading, rows: pl.DataFrame, keys: list[str], values: Sequence[str]
) -> pl.DataFrame:
    """Sorts the rows by key and merges those that share one. `rows` must come in the file's order."""
    if len(rows) == 1:
        return rows
    rows = rows.sort(keys, maintain_order=True)
    repeats = np.logical_and.reduce([np.diff(rows[key].to_numpy()) == 0 for key in keys])
    if not repeats.any():
        return rows
    doubled = np.append(repeats, False) | np.insert(repeats, 0, False)
    duplicates = rows.filter(doubled)
    merged = duplicates.group_by(keys).agg(last_values(name for name in rows.columns if name not in keys))
    pairs = duplicates.join(merged, on=keys, suffix=" kept")
    values = [name for name in values if name in rows.columns]
    differs = pl.any_horizontal(pl.col(n) != pl.col(f"{n} kept") for n in values).fill_null(False)
    overruled, agreeing = pairs.filter(differs), pairs.filter(~differs)
    unlike = agreeing.sort(ROW).unique([*keys, *values], keep="last")
    _enter(reading, "duplicate", "Overruled by a later row for the same time", overruled[ROW], len(overruled))
    earlier = agreeing.filter(pl.col(ROW) != pl.col(f"{ROW} kept"))[ROW]
    _enter(reading, "duplicate", "Identical to another row", earlier, len(agreeing) - len(unlike))
    _enter(
        reading, "merged", "Joined with another row for the same time", earlier[:0], len(unlike) - len(merged)
    )
    same = len(duplicates) - len(merged) - len(overruled)
    reading.read_as.duplicate_rows += same
    reading.read_as.conflicting_rows += len(overruled)
    if len(overruled):
        row, winner = overruled.sort(ROW).select(ROW, f"{ROW} kept").row(0)
        why = "Duplicate times with conflicting values were overruled by the last such row in the file"
        reading.tally(why, len(overruled), f"row {row}, by row {winner}")
    return pl.concat([rows.filter(~doubled), merged.select(rows.columns)]).sort(keys)


def as_instants(seconds: pl.Series) -> pl.Series:
    return (seconds * 1_000_000).cast(pl.Datetime("us", "UTC"))


def note_span(reading: Reading, times: pl.Series) -> None:
    """Widens the reported start and end of the upload to cover one batch's UTC datetimes."""
    read_as = reading.read_as
    first, last = times[times.arg_min() or 0], times[times.arg_max() or 0]
    read_as.start, read_as.end = min(first, read_as.start or first), max(last, read_as.end or last)
