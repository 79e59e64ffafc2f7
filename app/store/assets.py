"""Assets and their family tree."""

from collections.abc import Iterable, Mapping
from typing import Any

import psycopg
from pydantic import Field
from sqlalchemy import Connection, any_, bindparam, delete, exists, func, or_, select
from sqlalchemy.dialects.postgresql import insert

from app import clock
from app.problems import Conflict, NotFound
from app.schemas.assets import Asset, AssetIn
from app.schemas.common import Page, Paging
from app.store.database import driver
from app.store.frequent_query import FrequentQuery
from app.store.paging import page
from app.store.tables.assets import assets
from app.store.tables.registry import model_versions
from app.store.tables.series import (
    observations,
    series_days,
    weather,
    weather_sources,
)

_TREE_LOCK = 0x54524545  # "TREE"


class StoredAsset(Asset):
    """An asset with what it takes from its parents. These fields are not in the API's replies."""

    key: int = Field(exclude=True)
    ancestor_keys: list[int] = Field(exclude=True, description="Nearest first.")
    portfolio_id: str | None = Field(exclude=True, description="The portfolio above it.")
    zone: str | None = Field(exclude=True, description="Its time zone, or else its parents'.")
    hub_m: float | None = Field(exclude=True, description="Its hub height, or else its parents'.")

    @property
    def farm_key(self) -> int:
        """The key of the farm that it is a turbine of, or else its own."""
        return self.ancestor_keys[0] if self.parent_id and self.parent_id != self.portfolio_id else self.key

    @property
    def may_have_members(self) -> bool:
        return self.kind != "turbine"


_parent, _grandparent = assets.alias("parent"), assets.alias("grandparent")
SELECT = select(
    assets,
    _parent.c.key.label("parent_key"),
    _parent.c.kind.label("parent_kind"),
    _grandparent.c.key.label("grandparent_key"),
    _grandparent.c.id.label("grandparent_id"),
    func.coalesce(assets.c.timezone, _parent.c.timezone, _grandparent.c.timezone).label("zone"),
    func.coalesce(assets.c.hub_height_m, _parent.c.hub_height_m, _grandparent.c.hub_height_m).label("hub_m"),
).select_from(
    assets.outerjoin(_parent, _parent.c.id == assets.c.parent_id).outerjoin(
        _grandparent, _grandparent.c.id == _parent.c.parent_id
    )
)
_BY_ID = FrequentQuery(SELECT.where(assets.c.id == bindparam("id")))
_BY_PARENT = FrequentQuery(SELECT.where(assets.c.parent_id == bindparam("id")).order_by(assets.c.id))
_KEEP = (
    select(assets.c.key, assets.c.resolution)
    .where(assets.c.key == any_(bindparam("keys")))
    .with_for_update(read=True, key_share=True, skip_locked=True)
)


def fields_of(row: Mapping[Any, Any]) -> dict[str, Any]:
    """Those of a `StoredAsset`, from a row of `SELECT`."""
    keys = [key for key in (row["parent_key"], row["grandparent_key"]) if key is not None]
    portfolio = row["parent_id"] if row["parent_kind"] == "portfolio" else row["grandparent_id"]
    return {**row, "ancestor_keys": keys, "portfolio_id": portfolio}


def _asset(row: Mapping[Any, Any]) -> StoredAsset:
    return StoredAsset.model_validate(fields_of(row))


def find(connection: Connection, asset_id: str) -> StoredAsset | None:
    return next(map(_asset, _BY_ID.rows(connection, id=asset_id)), None)


def find_by_key(connection: Connection, key: int) -> StoredAsset | None:
    row = connection.execute(SELECT.where(assets.c.key == key)).mappings().first()
    return None if row is None else _asset(row)


def find_many(connection: Connection, asset_ids: list[str]) -> list[StoredAsset]:
    return [_asset(row) for row in connection.execute(SELECT.where(assets.c.id.in_(asset_ids))).mappings()]


def missing(asset_id: str) -> NotFound:
    return NotFound(
        f"There is no asset {asset_id!r}.", f"Create it with PUT /v1/assets/{asset_id}.", field="asset_id"
    )


def get(connection: Connection, asset_id: str) -> StoredAsset:
    if asset := find(connection, asset_id):
        return asset
    raise missing(asset_id)


def children(connection: Connection, asset: StoredAsset) -> list[StoredAsset]:
    if not asset.may_have_members:
        return []
    return [_asset(row) for row in _BY_PARENT.rows(connection, id=asset.id)]


def descendants(connection: Connection, asset: StoredAsset) -> list[StoredAsset]:
    """Depth first: each member is followed by its own."""
    return [one for child in children(connection, asset) for one in (child, *descendants(connection, child))]


def family(connection: Connection, asset: StoredAsset) -> list[StoredAsset]:
    """The asset, then its descendants."""
    return [asset, *descendants(connection, asset)]


def listing(
    connection: Connection, paging: Paging, kind: str | None, parent_id: str | None
) -> Page[StoredAsset]:
    query = SELECT
    for column, value in ((assets.c.kind, kind), (assets.c.parent_id, parent_id)):
        query = query if value is None else query.where(column == value)
    return page(connection, query, [assets.c.id], paging, _asset)


def lock_tree(connection: Connection) -> None:
    """One change to the family tree at a time, so that its rules hold."""
    connection.execute(select(func.pg_advisory_xact_lock(_TREE_LOCK)))


def lock(connection: Connection, locked: Iterable[StoredAsset]) -> None:
    """Takes turns with others that change these assets' settings, models or jobs. Uploads pass this lock."""
    ids = {asset.key: asset.id for asset in locked}
    query = select(assets.c.key).where(assets.c.key.in_(ids)).order_by(assets.c.key)
    for key in ids.keys() - set(connection.scalars(query.with_for_update(key_share=True))):
        raise NotFound(f"The asset {ids[key]!r} has just been deleted.")


def try_keep(connection: Connection, kept: Iterable[StoredAsset]) -> bool:
    """Keeps these assets, and their resolutions, until the transaction ends. False if `try_seize` has one."""
    wanted = {asset.key: asset for asset in kept}
    found = {row.key: row.resolution for row in connection.execute(_KEEP, {"keys": list(wanted)})}
    for key, asset in wanted.items():
        if key not in found:
            if find_by_key(connection, key):
                return False
            raise NotFound(f"The asset {asset.id!r} has just been deleted.")
        if found[key] != asset.resolution:
            raise Conflict(
                f"The resolution of {asset.id!r} has just been changed.", "Send the request again."
            )
    return True


def try_seize(connection: Connection, asset: StoredAsset) -> bool:
    """Shuts out every writer of the asset's data. False if one is at work for long: roll back and try again."""
    raw = driver(connection)
    try:
        raw.execute("SAVEPOINT seize; SET LOCAL lock_timeout = 100")
        raw.execute("SELECT FROM assets WHERE key = %s FOR UPDATE", [asset.key])
    except psycopg.errors.LockNotAvailable:
        raw.execute("ROLLBACK TO seize")
        return False
    raw.execute("SET LOCAL lock_timeout TO DEFAULT; RELEASE seize")
    return True


def put(connection: Connection, asset_id: str, asset: AssetIn) -> None:
    values = asset.model_dump() | asset.model_dump(mode="json", include={"earlier_capacities"})
    values["updated_at"] = clock.now()
    statement = insert(assets).values(id=asset_id, created_at=values["updated_at"], **values)
    connection.execute(statement.on_conflict_do_update(index_elements=["id"], set_=values))


def has_series_or_models(connection: Connection, asset: StoredAsset) -> bool:
    tests = (exists().where(table.c.asset_key == asset.key) for table in (observations, model_versions))
    return bool(connection.scalar(select(or_(*tests))))


def remove(connection: Connection, asset: StoredAsset) -> None:
    sources = select(weather_sources.c.key).where(weather_sources.c.asset_key == asset.key)
    connection.execute(delete(weather).where(weather.c.source_key.in_(sources)))
    connection.execute(delete(observations).where(observations.c.asset_key == asset.key))
    connection.execute(delete(series_days).where(series_days.c.asset_key == asset.key))
    connection.execute(delete(assets).where(assets.c.key == asset.key))
