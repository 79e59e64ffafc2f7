"""Weather sources."""

from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from sqlalchemy import (
    ARRAY,
    Connection,
    Integer,
    any_,
    bindparam,
    cast,
    exists,
    func,
    literal_column,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import insert

from app.store.frequent_query import FrequentQuery
from app.store.tables.assets import assets
from app.store.tables.series import import_parts, weather, weather_sources


@dataclass(frozen=True)
class StoredSource:
    key: int
    asset_key: int
    name: str
    hindsight: bool
    delay: timedelta | None
    asset_id: str
    latitude: float | None
    longitude: float | None
    retired: bool = False


# As an EXISTS, the planner may turn this into a scan of all weather, and it runs for every forecast.
_LAST_VALID = (
    select(weather.c.valid_at)
    .where(weather.c.source_key == weather_sources.c.key)
    .order_by(weather.c.valid_at.desc())
    .limit(literal_column("1"))  # as a parameter it would have each call planned anew
    .scalar_subquery()
)
SELECT = (
    select(*weather_sources.c["key", "asset_key", "name", "hindsight", "delay"])
    .add_columns(
        assets.c.id.label("asset_id"), assets.c.latitude, assets.c.longitude, weather_sources.c.retired
    )
    .join_from(weather_sources, assets)
    .where(_LAST_VALID.is_not(None))
    .order_by(assets.c.id, weather_sources.c.name)
)
"""The fields of `StoredSource`, in their order."""

_KEYS = cast(select(cast(bindparam("keys"), ARRAY(Integer))).scalar_subquery(), ARRAY(Integer))
"""Hidden from the planner in a subquery, so that it keeps one plan for all calls."""

_OF_ASSETS = FrequentQuery(SELECT.where(assets.c.key == any_(_KEYS)))
_OF_CHILDREN = FrequentQuery(SELECT.where(assets.c.parent_id == bindparam("id")))


def of_assets(connection: Connection, asset_keys: list[int]) -> list[StoredSource]:
    """The sources of these assets that hold any rows."""
    return [StoredSource(**row) for row in _OF_ASSETS.rows(connection, keys=asset_keys)]


def of_children(connection: Connection, parent_id: str) -> list[StoredSource]:
    return [StoredSource(**row) for row in _OF_CHILDREN.rows(connection, id=parent_id)]


def owners_and_names(connection: Connection, keys: list[int]) -> dict[int, tuple[int, str]]:
    """The asset's key and the name of each of these sources."""
    query = select(*weather_sources.c["key", "asset_key", "name"]).where(weather_sources.c.key.in_(keys))
    return {key: (asset_key, name) for key, asset_key, name in connection.execute(query)} if keys else {}


def reserve(connection: Connection, asset_keys: list[int], name: str, hindsight: bool) -> dict[int, int]:
    """The key of each asset's source of that name. One that is new shows nowhere until it has rows."""
    query = select(weather_sources.c.asset_key, weather_sources.c.key).filter_by(name=name)
    query = query.where(weather_sources.c.asset_key.in_(asset_keys)).with_for_update(
        read=True, key_share=True
    )
    while True:
        found = {row.asset_key: row.key for row in connection.execute(query)}
        if not (missing := sorted(set(asset_keys) - found.keys())):
            return found
        new = [{"asset_key": key, "name": name, "hindsight": hindsight} for key in missing]
        connection.execute(insert(weather_sources).values(new).on_conflict_do_nothing())


def declare(
    connection: Connection, keys: list[int], hindsight: bool, delay: timedelta | None, import_id: UUID
) -> bool:
    """An import's last step, as it holds the sources from here on. A `delay` of None keeps the one declared before.

    False if one has rows of the other kind: forecasts for hindsight, or the reverse.
    """
    chosen = weather_sources.c.key.in_(keys)
    held = select(weather_sources.c.key, weather_sources.c.hindsight).where(chosen).order_by("key")
    for key, was_hindsight in connection.execute(held.with_for_update(key_share=True)).all():
        others = exists().where(import_parts.c.source_key == key, func.length(import_parts.c.content) > 0)
        others = others.where(import_parts.c.import_id.is_distinct_from(import_id))
        if was_hindsight != hindsight and connection.scalar(select(others)):
            return False
    changes = {"hindsight": hindsight} | ({} if delay is None else {"delay": delay})
    connection.execute(update(weather_sources).where(chosen).values(changes))
    return True


def timing_is_undeclared(connection: Connection, source: StoredSource) -> bool:
    """Whether some runs count as known the moment they were issued, only because nobody said otherwise."""
    if source.hindsight or source.delay is not None:
        return False
    rows = exists().where(weather.c.source_key == source.key, weather.c.available_at.is_(None))
    return bool(connection.scalar(select(rows)))
