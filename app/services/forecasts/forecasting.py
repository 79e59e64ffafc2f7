"""One forecast from top to bottom: choose the model, load what was known, predict within limits, deliver, archive."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from uuid import uuid4

import numpy as np

from app import clock
from app.schemas.forecasts import Forecast, ForecastIn
from app.services.forecasts import degradation, delivery, model_choice, plant_limits, scenarios, totals
from app.services.forecasts.delivery import ResolvedRequest
from app.services.forecasts.model_choice import LoadedModel
from app.services.forecasts.references import references_kw
from app.services.webhooks import events
from app.store import forecasts
from app.store.assets import StoredAsset
from app.store.database import DATABASE_DOWN, Connection
from models.evaluation.backtest import REFERENCES
from models.hierarchy.totals import lacks_weather
from models.types import Floats, Mask

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ComputedForecast:
    """A forecast, and `references_kw` (points, `REFERENCES`) from the same inputs, NaN where one had no answer.

    The references are archived with it, because late data would flatter any that were computed afterwards.
    `without_weather` marks the points that had no wind, for the band of a sum.
    If paths are wanted, `part` is what they are drawn from, and `recipe` is there once they have been.
    """

    asset: StoredAsset
    forecast: Forecast
    references_kw: Floats
    without_weather: Mask
    part: scenarios.Part | None = None
    recipe: scenarios.SharedRecipe | None = None


SummedMembers = dict[tuple[str, datetime, bytes, int], ComputedForecast]
"""The forecasts that went into the sums of one batch, by asset, origin and intervals."""


def compute(
    connection: Connection, asset: StoredAsset, request: ForecastIn, now: datetime
) -> ComputedForecast:
    """Writes nothing. With no champion, fitted members are summed. Failing that, a stand-in answers and says so."""
    return with_paths(connection, request, [without_paths(connection, asset, request, now, {})])[0]


def without_paths(
    connection: Connection, asset: StoredAsset, request: ForecastIn, now: datetime, summed: SummedMembers
) -> ComputedForecast:
    """A member that a sum of the same batch has put in `summed` is not forecast again."""
    scenarios.check_ramp(scenarios.ramp_of(request), (request.resolution or asset.resolution).total_seconds())
    asked = ResolvedRequest.of(asset, request, now)
    member = summed.pop(_key(asked), None)
    return _as_asked(member, asked) if member else _compute(connection, asked, summed)


def _key(asked: ResolvedRequest) -> tuple[str, datetime, bytes, int]:
    return asked.asset.id, asked.origin, asked.window.starts.tobytes(), asked.window.length_s


def _as_asked(member: ComputedForecast, asked: ResolvedRequest) -> ComputedForecast:
    """Without the quantiles that only the sum needed."""
    names, window = [str(level) for level in asked.request.quantiles], asked.window
    points = [
        point.model_copy(update={"quantiles": {name: point.quantiles[name] for name in names}})
        for point in member.forecast.points
    ]
    own = {
        "points": points,
        "timezone": window.zone,
        "warnings": [*window.warnings, *member.forecast.warnings],
    }
    return replace(member, forecast=member.forecast.model_copy(update=own))


def with_paths(
    connection: Connection, request: ForecastIn, together: list[ComputedForecast]
) -> list[ComputedForecast]:
    """Draws the forecasts' paths in one go, if the request wants any."""
    if not (made := [(one.forecast, one.part) for one in together if one.part]):
        return together
    recipe = scenarios.draw(connection, request, made)
    return [replace(one, recipe=recipe) for one in together]


def _sum_of_members(
    connection: Connection, asked: ResolvedRequest, summed: SummedMembers
) -> ComputedForecast | None:
    parts = []

    def of_member(member: ResolvedRequest) -> totals.Summand:
        computed = summed[_key(member)] = _compute(connection, member, summed)
        if computed.part:
            parts.append(computed.part)
        return totals.Summand(computed.forecast, computed.references_kw, computed.without_weather)

    request = asked.request.model_copy(update={"quantiles": scenarios.levels_needed(asked.request)})
    if (total := totals.add_up(connection, replace(asked, request=request), of_member)) is None:
        return None
    return ComputedForecast(
        asked.asset, *total, scenarios.part_of_sum(asked, total.forecast, parts) if parts else None
    )


def _compute(connection: Connection, asked: ResolvedRequest, summed: SummedMembers) -> ComputedForecast:
    request = asked.request
    why = f"No model is fitted for {asked.window.hours} h"
    if version := model_choice.choose_version(connection, asked):
        try:
            return _predict(connection, asked, model_choice.load_version(connection, asked, version))
        except Exception as error:
            if request.model or request.model_version_id or isinstance(error, DATABASE_DOWN):
                raise
            _log.exception("The champion failed", extra={"model_version_id": str(version.id)})
            why = f"The champion failed ({type(error).__name__}; see the log)"
    elif total := _sum_of_members(connection, asked, summed):
        return total
    return _predict(connection, asked, model_choice.fit_stand_in(connection, asked, why))


def _predict(connection: Connection, asked: ResolvedRequest, loaded: LoadedModel) -> ComputedForecast:
    request, window, origin = asked.request, asked.window, clock.to_seconds(asked.origin)
    forecaster, history, version = loaded.forecaster, loaded.history, loaded.version
    warnings = [*window.warnings, *loaded.warnings]

    # Predict. The forecaster applies the plant's limits and its fallbacks.
    reach = history.site.steps(loaded.hours)
    steps = min(delivery.steps_read(window, origin, history.site.resolution_s), reach)
    if delivery.steps_needed(window, origin, history.site.resolution_s) > reach:
        warnings.append(
            f"The period ends just beyond the model's {loaded.hours} h: its last value is held that long."
        )
    levels = scenarios.levels_needed(request)
    predicted = forecaster.predict(history, np.array([origin]), steps, tuple(levels))

    # Say what the forecast rests on.
    last_time = degradation.newest_power_time(connection, asked.asset, history, origin)
    step_s = history.site.resolution_s
    first_step = min(max(int(window.starts[0]) // step_s - origin // step_s, 0), steps - 1)
    ages, reasons = degradation.assess(
        history, forecaster, predicted, asked.origin, last_time, loaded.substitutions, first_step
    )
    hindsight = any(map(history.is_hindsight, forecaster.sources_used(predicted))) or bool(
        version and version.hindsight
    )
    if hindsight:
        warnings.append("Hindsight: this rests on reanalysis or measured wind, which no live forecast has.")
    assert predicted.account is not None and predicted.possible_kw is not None
    limits = plant_limits.listed(predicted.account, asked)
    warnings += plant_limits.warnings(predicted.account, asked, loaded.family, limits)

    # Deliver it, with the references, on the intervals that were asked for.
    references = references_kw(forecaster, history, origin, steps, hindsight)
    columns = [references, predicted.possible_kw[0], predicted.power_kw[0], predicted.quantiles_kw[0]]
    others = len(REFERENCES) + 1
    delivered = delivery.deliver(window, history, origin, np.column_stack(columns), others, predicted.account)
    references, possible, values = delivered[:, : others - 1], delivered[:, others - 1], delivered[:, others:]
    part = None
    if request.paths_to_draw:
        part = scenarios.part_of_model(asked, forecaster.dependence, predicted, values)
        values = values[:, [0, *(1 + np.searchsorted(levels, request.quantiles))]]
    forecast = Forecast(
        id=uuid4(),
        asset_id=asked.asset.id,
        origin=asked.origin,
        horizon_hours=window.hours,
        resolution=timedelta(seconds=window.length_s),
        delivery_day=request.delivery_day,
        timezone=window.zone,
        model=forecaster.names[0],
        model_version_id=version.id if version else None,
        hindsight=hindsight,
        degraded=[*loaded.degraded, *reasons],
        input_ages=ages,
        warnings=warnings,
        limits=limits,
        created_at=asked.now,
        points=delivery.points_of(window, values, request.quantiles, possible),
    )
    times = np.maximum(window.starts, origin)[None] // step_s * step_s
    without_weather = lacks_weather(forecaster, history, np.array([origin]), times)[0]
    return ComputedForecast(asked.asset, forecast, references, without_weather, part)


def archive_all(connection: Connection, made: Sequence[ComputedForecast]) -> None:
    """Paths are not stored, only what they are drawn from."""
    forecasts.add_all(connection, [(one.asset.key, one.forecast, one.references_kw) for one in made])
    for one in made:
        if one.recipe and one.forecast.scenarios:
            scenarios.archive(connection, one.forecast, one.recipe)
        events.forecast_issued(connection, one.asset, one.forecast)


def archive(connection: Connection, computed: ComputedForecast) -> Forecast:
    archive_all(connection, [computed])
    return computed.forecast
