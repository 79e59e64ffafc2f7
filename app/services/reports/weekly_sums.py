"""The sum of a family's measurements, kept week by week, so that a report on a farm need not read its turbines."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from app import clock
from app.services.reports.family_reads import HistoryReader, OnRead
from app.store.assets import StoredAsset
from app.store.data import summaries
from app.store.data.summaries import Summaries, Summary, fingerprint
from models.plant.observations import Observations
from models.plant.site import Site
from models.types import DAY, MEASURED, POWER, Floats

_WEEK_S = 7 * DAY
_ROWS_AT_ONCE = 320_000
"""Of one member: six years at ten minutes."""

_CURTAILED, _ESTIMATED = 1, 2


def _as_table(rows: Observations, names: tuple[str, ...]) -> Floats:
    """(rows, 2 + names): the time, the marks and the values."""
    marks = _CURTAILED * rows.curtailed + _ESTIMATED * rows.estimated
    return np.column_stack([rows.time, marks, *(rows.values[name] for name in names)]).astype("<f8")


def _as_rows(table: Floats, names: tuple[str, ...]) -> Observations:
    time, marks, *values = table.T.copy()
    curtailed, estimated = (marks.astype(np.int64) & mark != 0 for mark in (_CURTAILED, _ESTIMATED))
    return Observations.of(time.astype(np.int64), dict(zip(names, values, strict=True)), curtailed, estimated)


@dataclass
class FamilySums:
    """Gives the rows that a `FamilyReader` does from `since` on, without `free_share` and `farms`.

    `on_read` is shown the rows that have to be read for that.
    """

    kept: Summaries
    family: list[StoredAsset]
    since: datetime
    on_read: OnRead | None = None

    @cached_property
    def _first_reader(self) -> HistoryReader:
        start = clock.from_seconds(clock.to_seconds(self.since) // _WEEK_S * _WEEK_S)
        return HistoryReader(self.kept.connection, self.family, start, start)

    @cached_property
    def site(self) -> Site:
        return self._first_reader.read()[0]

    @cached_property
    def makeup(self) -> bytes:
        """The fingerprint of all that the sum depends on but the rows and the outages."""
        capacities = self._first_reader.capacities
        fields = {"created_at", "kind", "parent_id", "capacity_kw", "resolution", "telemetry_delay"}
        return fingerprint(
            [(one.key, one.model_dump(mode="json", include=fields)) for one in self.family],
            [capacities.as_member[one.id] for one in self.family[1:]],
            sorted(capacities.metered),
        )

    @cached_property
    def _outages(self) -> list[tuple[str, int, int]]:
        out = self._first_reader.periods_out(self.family[1:])
        return sorted((member, *period) for member, periods in out.items() for period in periods)

    def outages(self, start: int, end: int) -> list[tuple[str, int, int]]:
        """The periods within this span in which a member was declared out."""
        cut = ((member, max(first, start), min(last, end)) for member, first, last in self._outages)
        return [period for period in cut if period[1] < period[2]]

    def _read(self, start: datetime, end: datetime, names: tuple[str, ...]) -> Observations:
        reader = replace(self._first_reader, start=start, end=end, names=names, on_read=self.on_read)
        if self.family[1:]:
            reader.capacities, reader.limits = self._first_reader.capacities, self._first_reader.limits
        return reader.read()[1]

    def _runs(self, weeks: list[int]) -> Iterator[list[int]]:
        """Weeks that follow one another, as many as can be read at once."""
        rows_a_week = timedelta(seconds=_WEEK_S) / min(one.resolution for one in self.family)
        most = max(int(_ROWS_AT_ONCE / rows_a_week), 1)
        for _, numbered in itertools.groupby(enumerate(weeks), lambda pair: pair[1] - pair[0]):
            run = [week for _, week in numbered]
            yield from (run[first : first + most] for first in range(0, len(run), most))

    def _weeks(self, weeks: range, names: tuple[str, ...]) -> Floats:
        keys, label = [one.key for one in self.family], "power" if names == (POWER,) else "measured"
        writes = summaries.writes_by_day(self.kept.connection, keys, 7 * weeks.start, 7 * weeks.stop - 1)
        named = {week: (keys[0], f"{label} in week {week}") for week in weeks}
        stored = self.kept.read(keys[:1], [name for _, name in named.values()])
        contents, stale = {}, {}
        for week in weeks:
            its_writes = sum(writes.get(day, 0) for day in range(7 * week, 7 * week + 7))
            outages = self.outages(week * _WEEK_S, (week + 1) * _WEEK_S)
            current = fingerprint(self.makeup, names, its_writes, outages)
            if (summary := stored.get(named[week])) and summary.fingerprint == current:
                contents[week] = summary.content
            else:
                stale[week] = current
        for run in self._runs(list(stale)):
            start, end = (clock.from_seconds(week * _WEEK_S) for week in (run[0], run[-1] + 1))
            rows = self._read(start, end, names)
            cuts = np.searchsorted(rows.time, np.array(run[1:], np.int64) * _WEEK_S)
            for week, table in zip(run, np.split(_as_table(rows, names), cuts), strict=True):
                contents[week] = table.tobytes()
                self.kept.new[named[week]] = Summary(stale[week], contents[week])
        return np.frombuffer(b"".join(contents[week] for week in weeks), "<f8").reshape(-1, 2 + len(names))

    def rows(self, start: datetime, end: datetime, names: tuple[str, ...] = MEASURED) -> Observations:
        """From `start` to before `end`. `names` are all variables, or power alone."""
        if not self.family[1:] or end - start < timedelta(seconds=_WEEK_S):
            return self._read(start, end, names)
        # Of an interval that the span cuts, only some rows of finer members count.
        step = int(self.family[0].resolution.total_seconds())
        bounds = math.ceil(start.timestamp() / step) * step, math.ceil(end.timestamp() / step) * step
        is_mixed = any(one.resolution != self.family[0].resolution for one in self.family)
        if is_mixed:
            bounds = bounds[0], clock.to_seconds(end) // step * step
        since, until = map(clock.from_seconds, bounds)
        tables = [_as_table(self._read(start, since, names), names)] if is_mixed and start < since else []
        if span := summaries.row_span(self.kept.connection, [one.key for one in self.family], since, until):
            first, last = (clock.to_seconds(time) // _WEEK_S for time in span)
            table = self._weeks(range(first, last + 1), names)
            tables.append(table[slice(*np.searchsorted(table[:, 0], bounds))])
        if until < end:
            tables.append(_as_table(self._read(until, end, names), names))
        return _as_rows(np.concatenate([np.empty((0, 2 + len(names))), *tables]), names)
