"""Reports the age of a forecast's inputs, and the reasons why it is degraded."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from app import clock
from app.schemas.forecasts import InputAges
from app.services.data.measurements import last_power_time
from app.store.assets import StoredAsset
from app.store.database import Connection
from models.external import PREFIX, ProviderStatus
from models.forecaster import Forecast, Forecaster
from models.history import History
from models.substitution import Substitution
from models.types import HOUR, POWER, SPEED
from models.weather.source import RUN_TIME
from models.weather.splice import STALE_RUN_S as STALE_RUN_S

STALE_SCADA = timedelta(minutes=30)
"""SCADA is stale when more than this, and more than one interval, is missing before lag 0."""


def _span(minutes: float) -> str:
    if minutes < 120:
        return f"{minutes:.0f} minutes"
    return f"{minutes / 60:.0f} hours" if minutes < 72 * 60 else f"{minutes / 1440:.0f} days"


def newest_power_time(
    connection: Connection, asset: StoredAsset, history: History, origin: int
) -> datetime | None:
    """The start of the newest interval with power that was known at the origin, however long ago."""
    if (time := history.newest_power_time(origin)) is not None:
        return clock.from_seconds(time)
    return last_power_time(connection, asset, clock.from_seconds(history.newest_known(np.array([origin]))[0]))


def _scada(
    history: History, origin: datetime, last_time: datetime | None, capped: bool
) -> tuple[float | None, list[str]]:
    if last_time is None:
        return None, ["SCADA is missing: no power was known at the origin."]
    origins, interval = np.array([clock.to_seconds(origin)]), timedelta(seconds=history.site.resolution_s)
    minutes = (origin - last_time - interval) / timedelta(minutes=1)
    if clock.from_seconds(history.newest_known(origins)[0]) - last_time > max(STALE_SCADA, interval):
        return minutes, [f"SCADA is stale: the newest power is {_span(minutes)} old."]
    (_, (usable_age,)), fresh_age = history.latest(POWER, origins, 3 * HOUR), history.steps_behind(origins)[0]
    if (
        not capped
        and usable_age > fresh_age
        and usable_age > history.latest(POWER, origins, 3 * HOUR, raw=True)[1][0]
    ):
        return minutes, ["SCADA is frozen: power has repeated one value for hours."]
    return minutes, []


def _weather(history: History, source: str, origin: int, steps: int) -> tuple[float | None, list[str]]:
    origins = np.array([origin])
    times = history.target_times(origins, steps)
    issued = np.full(steps, np.nan)
    for channel in history.known_channels(source, SPEED, origin):
        issued = np.fmax(issued, history.weather(channel, RUN_TIME, origins, times)[0])
    missing = int(np.isnan(issued).sum())
    reasons = (
        [f"Weather is missing: {source} has no wind for {missing} of {steps} points."] if missing else []
    )
    if missing == steps or history.is_hindsight(source):
        return None, reasons
    age_s = origin - float(np.nanmax(issued))
    if age_s > STALE_RUN_S:
        reasons.append(f"Weather is stale: the newest run of {source} is {_span(age_s / 60)} old.")
    return round(age_s / 60, 1), reasons


def _cure_for_a_stopped_source(history: History, minutes: dict[str, float | None]) -> list[str]:
    """For a model that goes on with the rest of its sources."""
    ages = {name: age for name, age in minutes.items() if not history.is_hindsight(name)}
    live = [name for name, age in ages.items() if age is not None and age * 60 <= STALE_RUN_S]
    stopped = [name for name in ages if name not in live]
    if not live or not stopped:
        return []
    return [
        f"Weather has stopped: the model goes on without {', '.join(stopped)}. If that is for good, "
        f"refit with POST /v1/assets/{history.site.id}/models, and promote the new version."
    ]


def _external(status: ProviderStatus, first_step: int) -> tuple[float | None, list[str]]:
    name, missing, age_s = PREFIX + status.provider, status.missing[0, first_step:], float(status.age_s[0])
    reasons = []
    if missing.any():
        reasons.append(
            f"External forecast is missing: {name} has none for {missing.sum()} of {len(missing)} points."
        )
    if status.late[0]:
        reasons.append(f"External forecast is late: the newest issue of {name} is {_span(age_s / 60)} old.")
    if status.astray[0] and not missing.all():
        reasons.append(
            f"External forecast is astray: {name} has erred far more than usual for a day, and counts less."
        )
    return None if np.isnan(age_s) else round(age_s / 60, 1), reasons


def assess(
    history: History,
    forecaster: Forecaster,
    forecast: Forecast,
    origin: datetime,
    last_time: datetime | None,
    substitutions: Sequence[Substitution] = (),
    first_step: int = 0,
) -> tuple[InputAges, list[str]]:
    """Returns the input ages and the reasons for degradation. `last_time` is from `newest_power_time`.

    Steps before `first_step` are not delivered, as with a day ahead, so no provider need cover them.
    """
    model, steps = forecaster.chain[0].model, forecast.power_kw.shape[1]
    capped = forecast.account is not None and forecast.account.is_capped(0)  # power at a cap is steady
    scada_minutes, scada_reasons = _scada(history, origin, last_time, capped)
    reasons = scada_reasons if model.lookback_s or forecast.answered_by.any() else []
    weather_minutes = {}
    stopped = {name for one in substitutions for name in one.stopped}
    read = (forecaster.sources_used(forecast) - stopped) | {one.live for one in substitutions}
    for source in sorted(read):
        weather_minutes[source], found = _weather(history, source, clock.to_seconds(origin), steps)
        reasons += found
    reasons += _cure_for_a_stopped_source(history, weather_minutes)
    external_minutes = {}
    for status in forecaster.provider_statuses(forecast, np.array([clock.to_seconds(origin)])):
        external_minutes[status.provider], found = _external(status, first_step)
        reasons += found
    for step, count in enumerate(np.bincount(forecast.answered_by[0])):
        if step and count:
            reasons.append(f"Fallback: {forecaster.names[step]} answered {count} of {steps} points.")
    return InputAges(
        scada_minutes=scada_minutes, weather_minutes=weather_minutes, external_minutes=external_minutes
    ), reasons
