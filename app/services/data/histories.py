"""Loads a `History` from the database."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app import clock
from app.services.data.measurements import FamilyReader, Series, evidence_s
from app.services.data.sources import SelectedSource
from app.store import assets
from app.store.assets import StoredAsset
from app.store.data import arrays
from app.store.database import Connection
from app.store.shared_reads import shared
from models.availability import inference
from models.base import WEATHER_MARGIN_S, WEATHER_PAST_S
from models.history import History
from models.quality.frozen import LONGEST_PROOF_S
from models.types import FORECAST, HOUR, MEASURED, SPEED
from models.weather.as_of import ALWAYS, MAX_GAP_S
from models.weather.source import WeatherSource
from models.weather.surroundings import SURROUNDINGS

BEGINNING = clock.from_seconds(0)
_WEATHER_PAST = timedelta(seconds=WEATHER_PAST_S + MAX_GAP_S + HOUR)
_WEATHER_MARGIN = timedelta(seconds=WEATHER_MARGIN_S + MAX_GAP_S + HOUR)


def load_observations(
    connection: Connection,
    asset: StoredAsset,
    start: datetime,
    end: datetime,
    names: tuple[str, ...] = MEASURED,
) -> Series:
    """The asset's own rows, completed from its members'. Variables not in `names` are blank."""
    return FamilyReader(connection, assets.family(connection, asset), start, end, names).read()


def _needs_long_leads(columns: dict[str, NDArray[Any]], start: datetime, end: datetime) -> bool:
    """Whether runs were missed in that period, so that a long lead may have been the newest for some hour."""
    valid_at, (first, last) = columns["valid_at"], map(clock.to_seconds, (start, end))
    lead_s = valid_at - columns["issued_at"]
    if (valid_at >= last).any() and lead_s.max() < arrays.SHORT_LEAD.total_seconds():
        return False
    in_time = (columns["available_at"] <= valid_at - MAX_GAP_S) & np.isfinite(columns.get(SPEED, np.nan))
    instants = np.unique(valid_at[in_time & (valid_at < last)])
    return bool(np.diff(instants, prepend=first, append=last).max() > MAX_GAP_S // 2)


@shared
def load_weather(
    connection: Connection,
    chosen: list[SelectedSource],
    start: datetime,
    last_origin: datetime,
    hours: int = 48,
    evidence_from: datetime | None = None,
) -> list[WeatherSource]:
    """All that a model may read for targets from `start` to `hours` after the last origin.

    Back to `evidence_from` it also has each hour's newest run, which is all that the inference of limits reads.
    """
    end, whole_from = last_origin + timedelta(hours=hours) + _WEATHER_MARGIN, start - _WEATHER_PAST
    first = min(whole_from, evidence_from or whole_from)
    keys = [one.stored.key for one in chosen]
    found = arrays.weather(connection, keys, first, end, last_origin, whole_from)
    gappy = [key for key in keys if first < whole_from and _needs_long_leads(found[key], first, whole_from)]
    found |= arrays.weather(connection, gappy, first, end, last_origin)
    sources = []
    for one in chosen:
        columns = found[one.stored.key]
        if one.stored.hindsight:
            columns["issued_at"] = columns["available_at"] = np.full(len(columns["valid_at"]), ALWAYS)
        values = {name: columns.pop(name) for name in (*FORECAST, *SURROUNDINGS) if name in columns}
        sources.append(
            WeatherSource(
                one.name,
                columns["valid_at"],
                columns["issued_at"],
                columns["available_at"],
                columns["height_m"],
                values,
                hindsight=one.stored.hindsight,
                neighbour=one.neighbour,
                named=one.named,
            )
        )
    return sources


def _assemble(reader: FamilyReader, whole: Series, weather: list[WeatherSource]) -> History:
    limits = reader.limits
    members = []
    for one in reader.family:
        if one.id in reader.turbines:
            nearer = [
                source for source in weather if source.name.startswith((f"{one.id}/", f"{one.parent_id}/"))
            ]
            members.append(History(*reader.turbines[one.id], nearer or weather, limits=limits.get(one.id)))
    return History(*whole, weather, members, limits=limits.get(reader.family[0].id))


def load(
    connection: Connection,
    asset: StoredAsset,
    chosen: list[SelectedSource],
    start: datetime | None,
    last_origin: datetime,
    turbines: bool = True,
    hours: int = 48,
    first_origin: datetime | None = None,
) -> History:
    """For fits and backtests: everything from `start`, to `hours` after the last origin.

    Without `turbines` it has no `members`, and takes the memory of one asset however many it sums.
    `first_origin` is the last by default.
    """
    start, family = start or BEGINNING, assets.family(connection, asset)
    end = last_origin + timedelta(hours=max(hours, 48) + 2)
    reader = FamilyReader(
        connection, family, start, end, keep_turbines=turbines, first_origin=first_origin or last_origin
    )
    return _assemble(reader, reader.read(), load_weather(connection, chosen, start, last_origin, hours))


def load_recent(
    connection: Connection,
    family: list[StoredAsset],
    chosen: list[SelectedSource],
    origin: datetime,
    lookback_s: int,
    hours: int,
    names: tuple[str, ...] = MEASURED,
) -> History:
    """For one forecast: only what a model with this lookback and the inference of limits can read.

    That is the same however long the history is. `family` is the asset, then its descendants.
    """
    newest = origin - max(one.telemetry_delay for one in family)
    start = newest - timedelta(seconds=lookback_s + LONGEST_PROOF_S + 2 * HOUR)
    first = newest - reach(family, lookback_s)
    reader = FamilyReader(
        connection, family, first, origin, names, keep_turbines=True, detail_from=start, first_origin=origin
    )
    whole = reader.read()
    since = inference.needs_weather_since(*whole, clock.to_seconds(newest), lookback_s)
    own = [one for one in chosen if not one.neighbour]
    weather = [
        *load_weather(connection, own, newest, origin, hours, clock.from_seconds(since - MAX_GAP_S - HOUR)),
        *load_weather(connection, [one for one in chosen if one.neighbour], newest, origin, hours),
    ]
    return _assemble(reader, whole, weather)


def reach(family: list[StoredAsset], lookback_s: int) -> timedelta:
    """How far before the newest known measurement a forecast with this lookback reads."""
    return timedelta(seconds=inference.review_s(lookback_s) + evidence_s(family) + LONGEST_PROOF_S + 2 * HOUR)
