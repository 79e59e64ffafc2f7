"""Statistics, the power curve and wind roses of an asset's history."""

from dataclasses import asdict

import numpy as np

from app import clock
from app.schemas.diagnostics import Diagnostics, PowerCurveQuery, PowerCurveReport, WindQuery, WindRoseReport
from app.schemas.quality import SpanQuery
from app.services.reports import report_data
from app.store import assets
from app.store.data import summaries
from app.store.database import Database
from models.diagnostics import wind_rose
from models.diagnostics.power_curve import MIN_BIN_ROWS, Scatter
from models.diagnostics.series import MAX_INTERVALS, diagnose
from models.diagnostics.statistics import correlate
from models.quality.best_wind import BestWind, best_winds
from models.types import DIRECTION, POWER, SPEED

_ENOUGH_MEASURED = 0.2
"""Measured wind is preferred to a weather source while it gives this share of the source's values."""


def _origin(wind: BestWind | None) -> dict[str, object]:
    return {"source": wind.source.name if wind else None, "hindsight": bool(wind and wind.source.hindsight)}


def diagnostics(database: Database, asset_id: str, query: SpanQuery) -> Diagnostics:
    with summaries.snapshot(database) as kept:
        connection = kept.connection
        asset = assets.get(connection, asset_id)
        judged = report_data.judge(kept, assets.family(connection, asset), report_data.span_of(query, asset))
        span, rows, site = report_data.judged_span(judged), judged.rows, judged.site
        chosen = report_data.weather_of(connection, asset) if len(rows) else []
        weather = report_data.load_weather(connection, chosen, span)
    power, speed = np.where(rows.estimated, np.nan, rows.values[POWER]), rows.values[SPEED]
    warnings = [] if len(rows) else [report_data.NO_DATA]
    if scaled := judged.total().estimated:
        warnings.append(f"Power leaves out {scaled:,} intervals in which only some members reported.")
    if len(rows) > MAX_INTERVALS:
        warnings.append(f"The Hurst, ADF and KPSS tests read the newest {MAX_INTERVALS:,} intervals.")
    series = {
        name: diagnose(rows.time, values, site.resolution_s)
        for name, values in ((POWER, power), (SPEED, speed))
    }
    if above_one := [name for name, found in series.items() if (found.hurst.exponent or 0) > 1]:
        warnings.append(
            f"The Hurst estimate of {' and '.join(above_one)} exceeds 1, which no true exponent does: over this span "
            "the series drifts like a trend. Read it as strongly persistent, and its fractal dimension not at all."
        )
    middles = rows.time + site.resolution_s // 2
    return Diagnostics.model_validate(
        report_data.heading(asset, span, warnings)
        | {name: asdict(found) for name, found in series.items()}
        | {
            "wind_power_correlation": asdict(correlate(speed, power)),
            "weather_power_correlation": [
                asdict(correlate(wind.speed(middles), power)) | _origin(wind)
                for wind in best_winds(weather, site.hub_height_m)
            ],
        }
    )


def power_curve(database: Database, asset_id: str, query: PowerCurveQuery) -> PowerCurveReport:
    with summaries.snapshot(database) as kept:
        connection = kept.connection
        asset = assets.get(connection, asset_id)
        judged = report_data.judge(kept, assets.family(connection, asset), report_data.span_of(query, asset))
        span, scatter = report_data.judged_span(judged), Scatter.of(judged, None)
        chosen = report_data.weather_of(connection, asset, query.source)
        if query.source or len(scatter.time) < _ENOUGH_MEASURED * judged.total().measured:
            winds = best_winds(report_data.load_weather(connection, chosen, span), judged.site.hub_height_m)
            others = [Scatter.of(judged, wind) for wind in winds]
            scatter = max(others if query.source else [scatter, *others], key=lambda one: len(one.time))
    bins, reason, warnings = scatter.bins(query.bin_width_ms), None, []
    if not len(scatter.time):
        reason = "No interval has both wind speed and power." if len(judged.rows) else report_data.NO_DATA
    elif not bins:
        reason = f"No speed bin has {MIN_BIN_ROWS} intervals of normal operation."
    if scatter.wind:
        warnings.append(
            f"The wind is that of {scatter.wind.source.name} at {scatter.wind.height_m:g} m. Its errors flatten "
            "the curve, so do not compare it with a maker's."
        )
    if resized := int((judged.site.scale_at(scatter.time) != 1).sum()):
        warnings.append(
            f"In {resized:,} intervals the asset had another capacity. "
            f"Their power is scaled to {asset.capacity_kw:,.0f} kW."
        )
    sectors = scatter.sector_bins(query.bin_width_ms) if query.by_sector else {}
    if query.by_sector and bins and not sectors:
        warnings.append("Too few intervals have a wind direction for curves by sector.")
    return PowerCurveReport.model_validate(
        report_data.heading(asset, span, warnings)
        | _origin(scatter.wind)
        | {
            "capacity_kw": asset.capacity_kw,
            "bin_width_ms": query.bin_width_ms,
            "n": len(scatter.time),
            "n_normal": scatter.n_normal,
            "bins": [asdict(one) for one in bins],
            "sectors": [
                {"direction_deg": at, "bins": [asdict(one) for one in own]} for at, own in sectors.items()
            ],
            "supplied": asset.power_curve,
            "scatter": [vars(point) for point in scatter.sample(query.points)],
            "reason": reason,
        }
    )


def wind_roses(database: Database, asset_id: str, query: WindQuery) -> WindRoseReport:
    with summaries.snapshot(database) as kept:
        connection = kept.connection
        asset = assets.get(connection, asset_id)
        asked = report_data.span_of(query, asset)
        first, last = (clock.to_seconds(instant) if instant else None for instant in asked)
        chosen = report_data.weather_of(connection, asset, query.source)
        judged = report_data.judge(kept, assets.family(connection, asset), asked)
        span, wind = report_data.judged_span(judged), None
        roses = wind_rose.measured_roses(judged.rows, judged.site)
        if query.source or roses[0].n <= _ENOUGH_MEASURED * len(judged.rows):
            winds = best_winds(
                report_data.load_weather(connection, chosen, asked), judged.site.hub_height_m, DIRECTION
            )
            wind = max(winds, key=lambda one: len(one.instants(first, last)), default=None)
    warnings = []
    if wind:
        times = wind.instants(first, last)
        modelled = wind_rose.weather_roses(wind, times)
        if not query.source and not modelled[0].n:
            wind = None
        elif len(times):
            roses = modelled
            span = asked[0] or clock.from_seconds(times[0]), asked[1] or clock.from_seconds(times[-1] + 1)
        else:
            roses, span = modelled, asked
    if wind and not query.source:
        warnings.append(f"Too little wind was measured with its direction, so this is {wind.source.name}'s.")
    return WindRoseReport.model_validate(
        report_data.heading(asset, span, warnings)
        | _origin(wind)
        | {
            "height_m": wind.height_m if wind else None,
            "speed_bins_ms": wind_rose.SPEED_BINS_MS,
            "roses": [asdict(rose) for rose in roses],
        }
    )
