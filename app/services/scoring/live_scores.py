"""Scores archived forecasts against what was measured.

Scores are computed when they are read, so they follow every upload, correction and undo at once.
"""

import math
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np

from app import clock
from app.problems import Problem
from app.schemas.forecasts import LIVE_WITHIN
from app.schemas.monitoring import (
    ArchiveOptions,
    DayScores,
    ForecastActuals,
    ForecastCounts,
    LiveScores,
    PeriodScores,
    ScoredPoint,
    ScoreOptions,
)
from app.schemas.registry import Slot
from app.services.data import histories, market
from app.services.forecasts import delivery
from app.services.scoring import criteria
from app.store import assets, forecasts
from app.store.assets import StoredAsset
from app.store.database import Connection
from models.evaluation.error_sums import Criteria
from models.evaluation.live import Actuals, Ledger, Served
from models.evaluation.live_skill import SkillSums
from models.external import PREFIX
from models.history import History

MAX_DAYS = 366
_HOUR = timedelta(hours=1)
_NEEDS = {
    "persistence": "power from the 48 h before the origin",
    "power_curve": "weather forecasts, both when the model was fitted and at the origin",
}


def load_actuals(
    connection: Connection, asset: StoredAsset, start: datetime, end: datetime, external: bool = True
) -> Actuals:
    """Loads measured power, leaving out intervals that have not ended, even if they already have a row."""
    site, rows = histories.load_observations(connection, asset, start - _HOUR, end + _HOUR)
    providers = market.providers_within(connection, asset, start - _HOUR, end) if external else []
    history = History(site, rows).with_external(
        market.load_external(connection, asset, providers, start, end + _HOUR)
    )
    return Actuals(history.until(clock.to_seconds(clock.now()) + site.telemetry_delay_s))


def ledger(
    connection: Connection,
    asset: StoredAsset,
    edges: list[datetime],
    schedule: str | None,
    live_only: bool,
    judged: Criteria,
) -> Ledger:
    """Sums the errors of archived forecasts by day and horizon. `edges` bound the days."""
    actuals = load_actuals(connection, asset, edges[0], edges[-1])
    day_edges = np.array([clock.to_seconds(edge) for edge in edges])
    sums = Ledger(actuals, day_edges, [int(slot) for slot in Slot], judged)
    for part in forecasts.to_score(connection, asset.key, schedule, edges[0], edges[-1], live_only):
        sums.add(part)
    return sums


def skill_sums(connection: Connection, asset: StoredAsset, edges: list[datetime]) -> SkillSums:
    """Of the live forecasts, against the references alone, so that no provider's forecast sets off a retraining."""
    actuals = load_actuals(connection, asset, edges[0], edges[-1], external=False)
    sums = SkillSums(
        actuals, np.array([clock.to_seconds(edge) for edge in edges]), [int(slot) for slot in Slot]
    )
    for part in forecasts.to_score(connection, asset.key, None, edges[0], edges[-1], True, quantiles=False):
        sums.add(part)
    return sums


def first_and_last_day(options: ArchiveOptions, zone: str) -> tuple[date, date]:
    end = options.end or clock.now().astimezone(ZoneInfo(zone)).date()
    return options.start or end - timedelta(days=29), end


def _days(options: ScoreOptions, zone: str) -> list[date]:
    start, end = first_and_last_day(options, zone)
    if not 0 <= (end - start).days < MAX_DAYS:
        raise Problem(f"{start} to {end} is not 1 to {MAX_DAYS} days.", "Change start or end.", field="start")
    return [start + timedelta(days=n) for n in range((end - start).days + 1)]


def scores(connection: Connection, asset: StoredAsset, options: ScoreOptions) -> LiveScores:
    zone = asset.zone or "UTC"
    days = _days(options, zone)
    edges = [delivery.midnight(day, zone) for day in (*days, days[-1] + timedelta(days=1))]
    judged = criteria.load(connection, asset, edges[0], edges[-1], tolerance_pct=options.tolerance_pct)
    sums = ledger(connection, asset, edges, options.schedule, options.live_only, judged)
    counts = ForecastCounts(
        **forecasts.count_kinds(connection, asset.key, options.schedule, edges[0], edges[-1])
    )
    others, warnings = counts.hindsight + counts.not_made_at_origin, []
    if others:
        kinds = f"{counts.hindsight} on hindsight and {counts.not_made_at_origin} not made at their origin"
        warnings.append(
            f"Forecasts that were not live are left out: {kinds}."
            if options.live_only
            else f"These are not live scores, and may be optimistic: they take in forecasts, {kinds}."
        )
    tables: dict[str, Any] = sums.tables()
    results = [PeriodScores(**entry) for entry in sums.by_horizon()]
    for reference, needs in _NEEDS.items():
        if any(reference not in entry.skill for entry in results):
            warnings.append(f"The reference {reference} is missing from some scores: it needs {needs}.")
    if len({one["horizon_hours"] for one in tables["by_quantiles"]}) < len(tables["by_quantiles"]):
        warnings.append(
            "These forecasts have different quantile levels. pinball_kw and coverage_pct are of the usual ones, "
            "named in quantiles; by_quantiles has each set."
        )
    providers = dict.fromkeys(one["model"].removeprefix(PREFIX) for one in tables["external"])
    warnings += market.timing_warnings(connection, asset, list(providers))
    warnings += criteria.cost_warnings(judged, sums.lengths_s, sums.overlapping)
    return LiveScores(
        asset_id=asset.id,
        start=days[0],
        end=days[-1],
        timezone=zone,
        live=options.live_only or not others,
        forecasts=counts,
        results=results,
        by_day=[
            DayScores.model_validate({**entry, "day": day})
            for day, entries in zip(days, sums.by_day(), strict=True)
            for entry in entries
        ],
        warnings=warnings,
        **tables,
    )


def _or_none(kw: float) -> float | None:
    return None if math.isnan(kw) else kw


def actuals_of(connection: Connection, forecast_id: UUID) -> ForecastActuals:
    forecast = forecasts.get(connection, forecast_id)
    issued = forecasts.issued(connection, forecast_id)
    asset, points = assets.get(connection, forecast.asset_id), forecast.points
    actuals = load_actuals(connection, asset, points[0].time, points[-1].time + forecast.resolution)
    served = Served.of([replace(issued, origin=clock.to_seconds(forecast.origin))], actuals, Criteria())
    return ForecastActuals(
        forecast_id=forecast_id,
        live=not forecast.hindsight and abs(forecast.created_at - forecast.origin) <= LIVE_WITHIN,
        points=[
            ScoredPoint(
                time=point.time,
                lead_minutes=point.lead_minutes,
                power_kw=point.power_kw,
                actual_kw=_or_none(served.points.actual_kw[row]),
                references_kw={name: _or_none(kw[row]) for name, kw in served.rivals_kw.items()},
            )
            for row, point in enumerate(points)
        ],
    )
