"""Chooses the model for a forecast, and loads it with the data that was known at the origin."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from app import clock
from app.problems import Conflict
from app.services.data import histories, market, sources
from app.services.data.measurements import last_power_time
from app.services.forecasts.delivery import MAX_HOURS, ResolvedRequest
from app.services.forecasts.references import PERSISTENCE_LOOKBACK_S
from app.services.registry import catalog, model_cache, siblings
from app.services.registry.versions import servable
from app.store import assets, registry
from app.store.assets import StoredAsset
from app.store.database import Connection
from app.store.jobs.long_jobs import FITS
from app.store.registry import ServedVersion
from app.store.served_assets import ServedAsset
from models import substitution
from models.fallbacks import power_curve_of
from models.forecaster import Forecaster
from models.history import History
from models.substitution import Substitution
from models.types import DAY

_STAND_IN_WINDOW = timedelta(days=90)
_WORTH_A_WARNING_H = 7 * 24


@dataclass(frozen=True)
class LoadedModel:
    """A forecaster that reaches `hours` ahead, and its inputs. A stand-in has no `version`."""

    forecaster: Forecaster
    history: History
    family: list[StoredAsset]
    hours: int
    version: ServedVersion | None = None
    degraded: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    substitutions: tuple[Substitution, ...] = ()


def choose_version(connection: Connection, asked: ResolvedRequest) -> ServedVersion | None:
    """The version that the request names, else the champion for its horizon, if there is one."""
    asset, request, hours = asked.asset, asked.request, asked.window.hours
    if request.model_version_id:
        return ServedVersion.of(vars(servable(asset, FITS.get(connection, request.model_version_id), hours)))
    if request.model is None:
        if isinstance(asset, ServedAsset) and hours in asset.champions:
            return asset.champions[hours]
        return registry.champion_for(connection, asset.key, hours)
    catalog.check_name(request.model)
    if version := registry.newest(connection, asset.key, request.model):
        return ServedVersion.of(vars(servable(asset, version, hours)))
    raise Conflict(
        f"The model {request.model} has never been fitted for {asset.id!r}.",
        f'Fit it with POST /v1/assets/{asset.id}/models and the body {{"model": "{request.model}"}}.',
        field="model",
    )


def _hours(asked: ResolvedRequest, most: int) -> int:
    # One hour more covers a window whose grid ends after the model's, and another the end of a smooth curve.
    smooth = asked.window.length_s < asked.asset.resolution.total_seconds()
    return min(asked.window.hours + 1 + smooth, most)


def load_version(connection: Connection, asked: ResolvedRequest, version: ServedVersion) -> LoadedModel:
    forecaster, hours = model_cache.load(connection, version.id), _hours(asked, version.max_horizon_hours)
    chosen = sources.recall(connection, asked.asset, forecaster.sources)
    lookback_s = max(forecaster.lookback_s, PERSISTENCE_LOOKBACK_S)
    family = assets.family(connection, asked.asset)
    history = histories.load_recent(
        connection, family, chosen, asked.origin, lookback_s, hours, forecaster.measured
    )
    origin, substitutions = clock.to_seconds(asked.origin), list[Substitution]()
    if substitution.has_stopped(forecaster.chain, history, origin):
        chosen, read = (
            sources.with_substitutes(connection, asked.asset, chosen),
            forecaster.chain[0].model.sources,
        )
        if any(not (one.neighbour or one.name in read) for one in chosen):
            reach = histories.reach(family, lookback_s + DAY)
            start = asked.origin - max(
                timedelta(seconds=substitution.LOOKBACK_S), reach + asked.asset.telemetry_delay
            )
            history = histories.load(connection, asked.asset, chosen, start, asked.origin, hours=hours)
            history, substitutions = substitution.substitute(forecaster.chain, history, np.array([origin]))
    history = market.with_inputs(
        connection, asked.asset, history, forecaster.providers, asked.origin, asked.origin
    )
    cure = f"Refit with POST /v1/assets/{asked.asset.id}/models, and promote the new version."
    degraded = tuple(f"{one} {cure}" for one in substitutions)
    warnings = []
    if version.train_end and asked.origin < version.train_end:
        warnings.append(
            f"The origin is inside the model's training window, which ends at {clock.iso(version.train_end)}: "
            "the model has seen what happened next. Use a backtest to judge it."
        )
    return LoadedModel(
        forecaster, history, family, hours, version, degraded, tuple(warnings), tuple(substitutions)
    )


def fit_stand_in(connection: Connection, asked: ResolvedRequest, why: str) -> LoadedModel:
    """The fallbacks alone, fitted here and now on the newest data, for an asset with no working champion."""
    asset, origin, hours = asked.asset, asked.origin, _hours(asked, MAX_HOURS)
    last_time = last_power_time(connection, asset, origin - asset.telemetry_delay - asset.resolution)
    chosen = sources.choose(connection, asset, None, neighbours=False)
    history = histories.load(
        connection,
        asset,
        chosen,
        (last_time or origin) - _STAND_IN_WINDOW,
        origin,
        turbines=False,
        hours=hours,
    )
    cutoff = clock.to_seconds(origin)
    view = siblings.attach(connection, asset, history, [cutoff]).until(cutoff)
    if not len(view.measured_times()) and not view.channels():
        raise Conflict(
            f"{asset.id!r} has no data at all that was known at {clock.iso(origin)}.",
            f"Upload SCADA with POST /v1/assets/{asset.id}/observations.",
        )
    reach = f" and max_horizon_hours of {asked.window.hours} or more" if asked.window.hours > 48 else ""
    reason = f"{why}: fit one with POST /v1/assets/{asset.id}/models{reach}."
    forecaster = Forecaster.stand_in(view, view.site.steps(hours))
    family = assets.family(connection, asset)
    return LoadedModel(
        forecaster, history, family, hours, degraded=(reason,), warnings=_short_history(forecaster)
    )


def _short_history(forecaster: Forecaster) -> tuple[str, ...]:
    curve = power_curve_of(forecaster.chain)
    if curve is None or curve.start is None or curve.start.hours >= _WORTH_A_WARNING_H:
        return ()
    start = curve.start
    origin = {"supplied": "the supplied curve", "typical": "a typical curve"}.get(
        start.origin, f"the fits of {', '.join(start.siblings)}"
    )
    return (
        f"Short history: {start.hours:.0f} h of power have weather beside them, so it starts from {origin}.",
    )
