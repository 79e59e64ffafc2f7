"""Loads what the reports on an asset's history need: its quality-flagged rows and its weather."""

from datetime import datetime, timedelta
from typing import Any

from app import clock
from app.problems import Problem
from app.schemas.common import LAST_YEAR, to_utc_period
from app.schemas.quality import SpanQuery
from app.services.data import histories, sources
from app.services.reports.weekly_sums import FamilySums
from app.store.assets import StoredAsset
from app.store.data import summaries
from app.store.data.summaries import Summaries
from app.store.database import Connection
from models.plant.observations import Observations
from models.plant.site import Site
from models.quality.flags import assess_measured
from models.quality.tally import Judged
from models.weather.source import WeatherSource

Span = tuple[datetime | None, datetime | None]

NO_DATA = "There are no observations in this span."
_NEVER = clock.from_seconds(0).replace(year=LAST_YEAR + 2)
_CONTEXT = timedelta(days=90)
"""Rows this far around the span show what is normal, so that a day of derating can be seen by itself."""


def span_of(query: SpanQuery, asset: StoredAsset) -> Span:
    return to_utc_period(query.start, query.end, query.timezone or asset.zone)


def context_of(span: Span) -> tuple[datetime, datetime]:
    """The rows that those of the span are judged among. The future is not judged."""
    start, end = span
    until = min(end + _CONTEXT if end else _NEVER, clock.latest_measurable())
    return start - _CONTEXT if start else histories.BEGINNING, until


def bounds(
    span: Span, rows_start: int | None, rows_end: int, resolution_s: int, delay_s: int
) -> tuple[int, int]:
    """An open side of the span ends where the rows do. The future is no gap."""
    (start, end), last = span, rows_end
    if end:
        due = clock.to_seconds(clock.now()) - delay_s - resolution_s
        last = min(clock.to_seconds(end), max(last, due))
    first = clock.to_seconds(start) if start else last if rows_start is None else rows_start
    return first, max(first, last)


def judge_rows(site: Site, rows: Observations, span: Span) -> Judged:
    """`rows` are those of the span's context."""
    first, last = (int(rows.time[0]), int(rows.time[-1]) + site.resolution_s) if len(rows) else (None, 0)
    start, end = bounds(span, first, last, site.resolution_s, site.telemetry_delay_s)
    return Judged.within(site, rows, assess_measured(rows, site), start, end)


def judge_sums(sums: FamilySums, span: Span) -> Judged:
    return judge_rows(sums.site, sums.rows(*context_of(span)), span)


def likely_span(sums: FamilySums, span: Span) -> Span:
    """The `judged_span`, told before the rows are read. It can be wrong where a member has a meter."""
    step, delay, asset = sums.site.resolution_s, sums.site.telemetry_delay_s, sums.family[0]
    # Only a meter that leaves its members out is known before one of them.
    is_alone = any(
        one.telemetry_delay.total_seconds() > delay for one in sums.family if one.parent_id == asset.id
    )
    keys = [asset.key] if is_alone else [one.key for one in sums.family]
    ends = summaries.row_span(sums.kept.connection, keys, *context_of(span))
    first, last = (clock.to_seconds(time) // step * step for time in ends) if ends else (None, -step)
    start, end = (-(-instant // step) * step for instant in bounds(span, first, last + step, step, delay))
    return (clock.from_seconds(start), clock.from_seconds(end)) if start < end else (None, None)


def judge(kept: Summaries, family: list[StoredAsset], span: Span) -> Judged:
    """Flags the span's rows of an asset, which is given with its descendants."""
    return judge_sums(FamilySums(kept, family, context_of(span)[0]), span)


def judged_span(judged: Judged) -> Span:
    if judged.start == judged.end:
        return None, None
    return clock.from_seconds(judged.start), clock.from_seconds(judged.end)


def heading(asset: StoredAsset, span: Span, warnings: list[str]) -> dict[str, Any]:
    """The fields of `Report`."""
    return {"asset_id": asset.id, "start": span[0], "end": span[1], "warnings": warnings}


def weather_of(
    connection: Connection, asset: StoredAsset, name: str | None = None
) -> list[sources.SelectedSource]:
    """Forecasts and hindsight alike: the asset's own and its parents', or else its members'."""
    found = sources.inherited(connection, asset) or sources.choose(connection, asset, None, neighbours=False)
    named = [one for one in found if name in (None, one.name, one.stored.name)]
    if name and not named:
        known = ", ".join(sorted(one.name for one in found)) or "none"
        cure = "Name one of those, or leave source out for measured wind."
        raise Problem(f"{asset.id!r} has no weather source {name!r}; it has: {known}.", cure, field="source")
    return named


def load_weather(
    connection: Connection, chosen: list[sources.SelectedSource], span: Span
) -> list[WeatherSource]:
    start, end = span
    # The margin covers the shifts of the clock check, and runs that were published late.
    first = start - timedelta(days=1) if start else histories.BEGINNING
    return histories.load_weather(
        connection, chosen, first, end + timedelta(days=2) if end else _NEVER, hours=0
    )
