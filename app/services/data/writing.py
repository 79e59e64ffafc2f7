"""Writes or undoes an import in one transaction, without holding up live rows.

A short write takes its days, or steps aside and tries again. A long one first takes the days of history, and takes
the *live days*, which feeds are writing to, only for its last moment. If live rows want a day that it holds all the
same, it gives way: it rolls back, and starts again with that day among the live ones.
"""

import itertools
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import polars as pl

from app import clock
from app.ingest.spill import Spill
from app.store import assets
from app.store.assets import StoredAsset
from app.store.data import days
from app.store.data.days import WHOLE_SERIES, SeriesDay
from app.store.database import Connection, Database
from models.types import DAY, Ints

T = TypeVar("T")

PIECE_ROWS = 25_000
"""A write of more rows is a long one. It looks for waiting live rows after each piece of about this size."""

_MOST_LIVE_DAYS = 20
"""Rows that span more days than a weather run does are history, for which nobody gives way."""

_DAYS_AHEAD = (2, 4, 8, 16, 32)
"""For each time that a long write may give way: how many days after those wanted it leaves free too."""

_SHORT_TIMEOUT_MS, _LONG_TIMEOUT_MS = 20, 400
_PAUSE_S = 0.05

started_at = ContextVar[float | None]("started_at", default=None)
"""A caller that handles `Busy` sets this to `time.monotonic()`. Any other waits for its turn."""


class Busy(Exception):
    """Another writer holds the rows. Nothing was stored, and the same call can be made again."""


class _GiveWay(Exception):
    pass


def _days_of(times: pl.Series) -> Ints:
    return np.asarray(times.dt.cast_time_unit("us").to_physical().to_numpy() // (DAY * 1_000_000))


@dataclass(frozen=True)
class _Runs:
    """The runs of a frame's rows that have one asset and day, and the row at which each ends."""

    days: list[SeriesDay]
    ends: Ints

    @classmethod
    def of(cls, series: str, rows: pl.DataFrame, time: str) -> "_Runs":
        key, day = rows["asset_key"].to_numpy(), _days_of(rows[time])
        last = np.flatnonzero(np.append((key[1:] != key[:-1]) | (day[1:] != day[:-1]), True))
        pairs = zip(day[last].tolist(), key[last].tolist(), strict=True)
        return cls([SeriesDay(*pair, series) for pair in pairs], last + 1)

    def pieces(self, rows: pl.DataFrame, chosen: Collection[SeriesDay]) -> Iterator[pl.DataFrame]:
        """The rows of the chosen days, cut only between days."""
        taken, lengths = np.array([day in chosen for day in self.days]), np.diff(self.ends, prepend=0)
        if not taken.any():
            return
        if not taken.all():
            rows = rows.filter(np.repeat(taken, lengths))
        ends = np.cumsum(lengths[taken])
        cuts = ends[np.flatnonzero(np.diff((ends - 1) // PIECE_ROWS))].tolist()
        yield from (rows[first:end] for first, end in itertools.pairwise([0, *cuts, len(rows)]))


class Rows:
    """All the rows of one write, in frames that have an `asset_key`. They can be gone through again."""

    def __init__(self, cleanup: ExitStack) -> None:
        self._frames = Spill(cleanup)
        self._runs: list[_Runs] = []
        self._newest: dict[tuple[int, str], int] = {}
        self.days: set[SeriesDay] = set()

    def add(self, series: str, rows: pl.DataFrame, time: str) -> None:
        """Takes a frame in which each asset's rows are together, in the order of `time`."""
        if not len(rows):
            return
        runs = _Runs.of(series, rows, time)
        self._frames.append(rows)
        self._runs.append(runs)
        self.days.update(runs.days)
        # The next run of a forecast is for the days from its issue on.
        issued = int(_days_of(rows["issued_at"]).max()) if "issued_at" in rows.columns else None
        for day, key, _ in runs.days:
            newest = day if issued is None else min(day, issued)
            self._newest[key, series] = max(newest, self._newest.get((key, series), newest))

    @property
    def are_many(self) -> bool:
        return sum(self._frames.lengths) > PIECE_ROWS

    def live_days(self) -> set[SeriesDay]:
        """Those from the day before the present, or before the newest rows if these are older."""
        today = clock.to_seconds(clock.now()) // DAY
        return {one for one in self.days if one.day >= min(today, self._newest[one[1:]]) - 1}

    def pieces(self, chosen: Collection[SeriesDay]) -> Iterator[pl.DataFrame]:
        for at, runs in enumerate(self._runs):
            if any(day in chosen for day in runs.days):
                yield from runs.pieces(self._frames[at], chosen)


Work = Callable[[Connection, Iterator[pl.DataFrame]], T]
ReadAhead = Callable[[Connection, pl.DataFrame], None]


def _ask_for(database: Database, wanted: set[SeriesDay]) -> None:
    if 0 < len({one.day for one in wanted}) <= _MOST_LIVE_DAYS:
        with database.begin() as connection:
            days.ask_for(connection, wanted)


def _write_at_once(database: Database, owners: list[StoredAsset], rows: Rows, work: Work[T]) -> T:
    with database.begin() as connection:
        if not assets.try_keep(connection, owners):
            raise Busy
        if days.try_hold(connection, rows.days, _SHORT_TIMEOUT_MS):
            return work(connection, rows.pieces(rows.days))
    _ask_for(database, rows.days)
    raise Busy


class _LongWrite:
    def __init__(self, rows: Rows, read_ahead: ReadAhead | None) -> None:
        self._rows, self._live, self._read_ahead = rows, rows.live_days(), read_ahead
        self._days_ahead = list(_DAYS_AHEAD)

    def attempt(self, database: Database, owners: list[StoredAsset], work: Work[T]) -> T:
        history = self._rows.days - self._live
        whole = {SeriesDay(WHOLE_SERIES, *series) for series in {one[1:] for one in self._rows.days}}
        with database.begin() as connection:
            if not (
                assets.try_keep(connection, owners)
                and days.try_hold(connection, whole, _SHORT_TIMEOUT_MS, writes=0)
                and days.try_hold(connection, history, _LONG_TIMEOUT_MS)
            ):
                raise Busy
            return work(connection, self._pieces(connection, history))

    def _pieces(self, connection: Connection, history: set[SeriesDay]) -> Iterator[pl.DataFrame]:
        for piece in self._rows.pieces(history):
            self._give_way_if_asked(connection, history)
            yield piece
        if self._read_ahead:
            for piece in self._rows.pieces(self._live):
                self._give_way_if_asked(connection, history)
                self._read_ahead(connection, piece)
        # Only short writes can hold the live days, and they wait for nothing while they do.
        while not days.try_hold(connection, self._live, _LONG_TIMEOUT_MS):
            self._give_way_if_asked(connection, history)
        yield from self._rows.pieces(self._live)

    def _give_way_if_asked(self, connection: Connection, history: set[SeriesDay]) -> None:
        if self._days_ahead and (wanted := days.wanted(connection) & history):
            # A feed moves on in time, and sends the other turbines next.
            after = range(-1, self._days_ahead.pop(0) + 1)
            near = {day + step for day in {one.day for one in wanted} for step in after}
            self._live |= {one for one in history if one.day in near}
            raise _GiveWay


def write(
    database: Database,
    owners: list[StoredAsset],
    rows: Rows,
    work: Work[T],
    read_ahead: ReadAhead | None = None,
) -> T:
    """Calls `work` in a transaction, with the rows in pieces. Their days are held, and the owners stay as they are.

    `work` may be broken off while it takes a piece, and is then called again from the start. A long write shows
    `read_ahead` each piece of the live days before it holds them.
    """
    long_write, started = _LongWrite(rows, read_ahead) if rows.are_many else None, started_at.get()
    # A caller that steps aside must read its file again, so it first waits as long as the reading took.
    patience = None if started is None else 2 * time.monotonic() - started
    while True:
        try:
            if long_write is None:
                return _write_at_once(database, owners, rows, work)
            return long_write.attempt(database, owners, work)
        except _GiveWay:
            continue
        except Busy:
            if patience is not None and time.monotonic() + _PAUSE_S > patience:
                raise Busy(owners[0].farm_key) from None
            time.sleep(_PAUSE_S)


def hold(connection: Connection, series: str, rows: pl.DataFrame, time_column: str) -> None:
    """For a short write within a transaction of the caller's: waits until that holds the days of these rows."""
    wanted = set(_Runs.of(series, rows, time_column).days) if len(rows) else set()
    while not days.try_hold(connection, wanted, _SHORT_TIMEOUT_MS):
        if len({one.day for one in wanted}) <= _MOST_LIVE_DAYS:
            with connection.engine.begin() as other:
                days.ask_for(other, wanted)
        time.sleep(5 * _PAUSE_S)
