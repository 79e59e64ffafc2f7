"""How alike the members of a farm or portfolio have erred lately, from replaying their champions."""

import threading
from datetime import timedelta
from uuid import UUID

import numpy as np
from cachetools import TTLCache

from app import clock
from app.services.data import histories, market, sources
from app.services.registry import model_cache
from app.store import assets, registry
from app.store.assets import StoredAsset
from app.store.database import Connection
from app.store.registry import ServedVersion
from models.hierarchy import totals
from models.quality.frozen import LONGEST_PROOF_S
from models.types import DAY, HOUR, Floats

_MOST_MEMBERS = 12
_MOST_TURBINES_OF_A_MEMBER = 3

# The window ends at midnight UTC, so a day's forecasts share it. Entries expire so that late data count.
_cache: TTLCache[tuple[UUID, int], Floats] = TTLCache(2000, 6 * HOUR)
_lock = threading.Lock()


def _replayed(connection: Connection, asset: StoredAsset, version: ServedVersion, end: int) -> Floats:
    with _lock:
        errors = _cache.get((version.id, end))
    if errors is None:
        forecaster, last = model_cache.load(connection, version.id), clock.from_seconds(end)
        reach = timedelta(seconds=totals.ERROR_WINDOW_S + forecaster.lookback_s + LONGEST_PROOF_S)
        chosen = sources.with_substitutes(
            connection, asset, sources.recall(connection, asset, forecaster.sources)
        )
        first_origin = last - timedelta(seconds=totals.ERROR_WINDOW_S)
        history = histories.load(connection, asset, chosen, last - reach, last, first_origin=first_origin)
        history = market.with_inputs(connection, asset, history, forecaster.providers, last - reach, last)
        errors = totals.recent_errors(forecaster, history, end, version.max_horizon_hours)
        if np.isfinite(errors).any():
            with _lock:
                _cache[version.id, end] = errors
    return errors


def _errors(connection: Connection, asset: StoredAsset, hours: int, end: int) -> Floats | None:
    """Those of the asset's champion, or else the sum of some of its own members'."""
    if version := registry.champion_for(connection, asset.key, hours):
        return _replayed(connection, asset, version, end)
    some = assets.children(connection, asset)[:_MOST_TURBINES_OF_A_MEMBER]
    parts = [errors for one in some if (errors := _errors(connection, one, hours, end)) is not None]
    return np.sum(parts, axis=0) if parts else None


def correlation(
    connection: Connection, members: list[StoredAsset], working: list[bool], hours: int, origin: int
) -> Floats:
    """As `totals.error_correlation`. It replays the largest of the members whose models are `working`."""
    largest = sorted(np.flatnonzero(working).tolist(), key=lambda index: -members[index].capacity_kw)
    found = {
        index: errors
        for index in (largest[:_MOST_MEMBERS] if largest[1:] else [])
        if (errors := _errors(connection, members[index], hours, origin // DAY * DAY)) is not None
    }
    distance_km = np.array([[sources.distance(one, other) for other in members] for one in members])
    one_farm = all(one.kind == "turbine" and one.parent_id != one.portfolio_id for one in members)
    return totals.error_correlation(found, totals.assumed_correlation(distance_km, one_farm))
