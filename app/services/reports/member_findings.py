"""The findings on each member in a quality report, which are kept until what they rest on changes.

A member's flags depend on its whole history, so each live row would have every turbine judged anew. For the whole
history of a large farm, the findings up to a recent day therefore stand for some weeks, unless older rows change, and
only the days since are judged again.
"""

from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from app import clock
from app.schemas.quality import ClockCheck, MemberQuality
from app.services.reports import family_reads, report_data
from app.services.reports.clock_checks import ClockChecks
from app.services.reports.report_data import Span
from app.services.reports.weekly_sums import FamilySums
from app.store.assets import StoredAsset
from app.store.data import summaries
from app.store.data.summaries import Summaries, Summary, fingerprint
from models.plant.observations import Observations
from models.plant.site import Site
from models.quality.tally import GAP, Judged
from models.types import DAY

LARGE_FROM_ROWS = 2_000_000
"""Intervals of all members together: about 20 turbines for two years at ten minutes."""

STANDS_DAYS = 30
_OPEN_DAYS = 2
"""Whole days before the newest that a feed may send again without the findings before them lapsing."""

_JUDGED_BY = {"power_curve", "commissioned_at", "decommissioned_at", "earlier_capacities"}


def cut_before(newest: datetime) -> int:
    """Where the open days start."""
    return (clock.to_seconds(newest) // DAY - _OPEN_DAYS) * DAY


def judged_by(asset: StoredAsset) -> tuple[float | None, str]:
    """What findings rest on beside the makeup of a sum."""
    return asset.hub_m, asset.model_dump_json(include=_JUDGED_BY)


class _Counts(BaseModel):
    """What adds up over the parts of a span."""

    rows: dict[str, int]
    flags: dict[str, int]
    frozen_sensors: dict[str, int]
    lost_kwh: float | None

    @classmethod
    def of(cls, judged: Judged) -> "_Counts":
        total = judged.total()
        return cls(
            rows={"measured": total.measured, "estimated": total.estimated, "normal": total.normal},
            flags={name: count for name, count in total.counts.items() if name != GAP},
            frozen_sensors=judged.frozen_sensors(),
            lost_kwh=judged.lost_kwh(),
        )

    def __add__(self, other: "_Counts") -> "_Counts":
        added: dict[str, Any] = {
            field: {name: count + getattr(other, field)[name] for name, count in getattr(self, field).items()}
            for field in ("rows", "flags", "frozen_sensors")
        }
        losses = [one.lost_kwh for one in (self, other) if one.lost_kwh is not None]
        return _Counts(**added, lost_kwh=sum(losses) if losses else None)


class _Kept(BaseModel):
    """`before_cut` and `clock` date from the last time that the member was judged whole."""

    counts: _Counts
    clock: ClockCheck
    rows_end: int
    telemetry_delay_s: int
    cut: int
    before_cut: _Counts
    fingerprint_before_cut: str


@dataclass
class _Member:
    sums: FamilySums
    span: Span
    clocks: ClockChecks

    @cached_property
    def _context(self) -> tuple[int, int]:
        start, end = report_data.context_of(self.span)
        return clock.to_seconds(start), clock.to_seconds(end)

    @cached_property
    def ends(self) -> tuple[datetime, datetime] | None:
        """The first and the last row that it is judged among."""
        keys = [one.key for one in self.sums.family]
        return summaries.row_span(self.sums.kept.connection, keys, *report_data.context_of(self.span))

    def fingerprints(self, cut: int, is_large: bool) -> tuple[bytes, str]:
        """Of all that the findings depend on, and of the part of that before `cut`."""
        connection, family = self.sums.kept.connection, self.sums.family
        keys, (since, until), (start, end) = [one.key for one in family], self._context, self.span
        ends = self.ends
        writes, writes_before = summaries.writes(connection, keys, since // DAY, until // DAY, cut // DAY)
        makeup = self.sums.makeup, [judged_by(one) for one in family]
        # Where the span ends after the last row, it only adds to the gap.
        rows_end = clock.to_seconds(ends[1] + family[0].resolution) if ends else 0
        last = min(clock.to_seconds(end), rows_end) if end else rows_end
        outages, weather = self.sums.outages, self.clocks.fingerprint
        whole = makeup, is_large, start, last, ends, writes, outages(since, rows_end), weather(family[0])
        before = makeup, start, ends and ends[0], writes_before, outages(since, cut), weather(family[0], cut)
        return fingerprint(whole), fingerprint(before).hex()

    def keep_whole(self, judged: Judged, cut: int, fingerprint_before_cut: str) -> _Kept:
        head = Judged.within(
            judged.site, judged.rows, judged.assessment, judged.start, max(judged.start, cut)
        )
        return _Kept(
            counts=_Counts.of(judged),
            clock=ClockCheck.model_validate(asdict(self.clocks.check(self.sums.family[0], judged))),
            rows_end=judged.rows_end,
            telemetry_delay_s=judged.site.telemetry_delay_s,
            cut=cut,
            before_cut=_Counts.of(head),
            fingerprint_before_cut=fingerprint_before_cut,
        )

    def judge_since_cut(self, kept: _Kept) -> _Kept:
        tail = report_data.judge_sums(self.sums, (clock.from_seconds(kept.cut), self.span[1]))
        return kept.model_copy(
            update={"counts": kept.before_cut + _Counts.of(tail), "rows_end": tail.rows_end}
        )

    def findings(self, kept: _Kept) -> MemberQuality:
        """The span's own length is not kept, as it grows with the clock and with the other members."""
        asset = self.sums.family[0]
        step = int(asset.resolution.total_seconds())
        bounds = report_data.bounds(self.span, None, kept.rows_end, step, kept.telemetry_delay_s)
        first, last = (-(-instant // step) for instant in bounds)
        intervals, counts = last - first, kept.counts
        return MemberQuality.model_validate(
            {
                **counts.rows,
                "asset_id": asset.id,
                "intervals": intervals,
                "coverage_pct": 100 * counts.rows["measured"] / intervals if intervals else None,
                "counts": {GAP: intervals - counts.rows["measured"], **counts.flags},
                "lost_kwh": counts.lost_kwh,
                "frozen_sensors": counts.frozen_sensors,
                "clock": kept.clock,
            }
        )


def _families(family: list[StoredAsset]) -> list[list[StoredAsset]]:
    """Each member of the first asset, with its descendants."""
    families: list[list[StoredAsset]] = []
    for one in family[1:]:
        if one.parent_id == family[0].id:
            families.append([])
        families[-1].append(one)
    return families


class _Unjudged(NamedTuple):
    """A member that has to be judged whole, with the fingerprints that its findings will have."""

    member: _Member
    site: Site
    current: bytes
    before_cut: str


class MemberFindings:
    """Assesses each member over its parent's span, so that a turbine that stopped reporting shows a gap."""

    def __init__(
        self,
        store: Summaries,
        family: list[StoredAsset],
        span: Span,
        is_whole_history: bool,
        stands_days: int,
    ) -> None:
        (start, end), since = span, report_data.context_of(span)[0]
        length = end - start if start and end else timedelta(0)
        self.clocks = ClockChecks(store.connection, family, span)
        self._store, self._span, self._cut = store, span, cut_before(end) if end else 0
        self._name = "findings in the whole history" if is_whole_history else "findings in a span"
        self._members = {
            own[0].key: _Member(FamilySums(store, own, since), span, self.clocks) for own in _families(family)
        }
        self._kept: dict[int, _Kept] = {}
        self._new: dict[tuple[int, str], Summary] = {}
        self._unjudged: dict[int, _Unjudged] = {}
        is_large = is_whole_history and sum(length / one.resolution for one in family[1:]) >= LARGE_FROM_ROWS
        stored = store.read(list(self._members), [self._name]) if self._members else {}
        for key in self._members:
            self._sort_out(key, stored.get((key, self._name)), is_large, stands_days)

    def _sort_out(self, key: int, summary: Summary | None, is_large: bool, stands_days: int) -> None:
        member, kept = self._members[key], _Kept.model_validate_json(summary.content) if summary else None
        current, before_cut = member.fingerprints(kept.cut if kept else self._cut, is_large)
        if kept and summary:
            has_lapsed = is_large and not -_OPEN_DAYS * DAY < self._cut - kept.cut <= stands_days * DAY
            if summary.fingerprint == current and not has_lapsed:
                self._kept[key] = kept
                return
            if is_large and kept.fingerprint_before_cut == before_cut and not has_lapsed:
                self._keep(key, current, member.judge_since_cut(kept))
                return
            before_cut = member.fingerprints(self._cut, is_large)[1]
        self._unjudged[key] = _Unjudged(member, member.sums.site, current, before_cut)

    def _keep(self, key: int, current: bytes, kept: _Kept) -> None:
        self._kept[key] = kept
        self._new[key, self._name] = Summary(current, kept.model_dump_json().encode())

    def _judge_whole(self, key: int, rows: Observations) -> None:
        member, site, current, before_cut = self._unjudged.pop(key)
        judged = report_data.judge_rows(site, rows, self._span)
        self._keep(key, current, member.keep_whole(judged, self._cut, before_cut))

    def _turbine_ends(self, key: int) -> tuple[datetime, datetime] | None:
        """Those of a member that is still to be judged, and by its own rows alone."""
        member = self._members[key] if key in self._unjudged else None
        return member.ends if member and not member.sums.family[1:] else None

    def judge_from(self, asset: StoredAsset, rows: Observations, start: datetime, end: datetime) -> None:
        """Takes rows that were read for another purpose, if they are all that a member is still to be judged by."""
        if (ends := self._turbine_ends(asset.key)) and start <= ends[0] and ends[1] < end:
            first, last = np.searchsorted(rows.time, [clock.to_seconds(time) for time in ends])
            self._judge_whole(asset.key, rows.take(slice(first, last + 1)))

    def of_all(self) -> list[MemberQuality]:
        """Judges those that are left, and hands the new findings to the store."""
        context = report_data.context_of(self._span)
        if turbines := [
            self._members[key].sums.family[0] for key in self._unjudged if self._turbine_ends(key)
        ]:
            with family_reads.own_rows(self._store.connection, turbines, *context) as stream:
                for turbine, rows in zip(turbines, stream, strict=True):
                    self._judge_whole(turbine.key, rows)
        for key in list(self._unjudged):
            self._judge_whole(key, self._members[key].sums.rows(*context))
        self._store.new |= self._new
        return [member.findings(self._kept[key]) for key, member in self._members.items()]
