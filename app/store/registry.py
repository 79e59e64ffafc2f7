"""Finding fitted versions, and promoting them."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import (
    Boolean,
    ColumnElement,
    Connection,
    Integer,
    Select,
    any_,
    bindparam,
    cast,
    column,
    func,
    select,
    true,
)
from sqlalchemy.dialects.postgresql import insert

from app import clock
from app.schemas.common import Page, Paging
from app.schemas.registry import ModelVersion, Promotion
from app.store.database import driver
from app.store.frequent_query import FrequentQuery
from app.store.jobs.long_jobs import FITS
from app.store.paging import page
from app.store.shared_reads import of_keys, shared_by_asset
from app.store.tables import Instant
from app.store.tables.assets import assets
from app.store.tables.registry import champions, model_versions, promotions

_versions = model_versions.c
_PROMOTIONS = select(promotions, assets.c.id.label("asset_id")).join(assets)


def champions_query(of_assets: ColumnElement[bool]) -> Select[*tuple[Any, ...]]:
    """For each of these assets, its key and the `ServedVersion` that is its champion for `hours`."""
    slot, hours = champions.c.horizon_hours, bindparam("hours", type_=Integer)
    best = (
        select(champions.c.asset_key, *_versions["id", "max_horizon_hours", "result"])
        .join_from(model_versions, champions, champions.c.model_version_id == _versions.id)
        .where(of_assets, _versions.max_horizon_hours >= hours)
        .prefix_with("DISTINCT ON (champions.asset_key)")
        .order_by(champions.c.asset_key, slot < hours, func.abs(slot - hours))
        .correlate_except(champions, model_versions)
        .lateral()
    )
    wanted = column("train_end", Instant), column("hindsight", Boolean)
    result = func.json_to_record(best.c.result).table_valued(*wanted).render_derived(with_types=True)
    fields = result.c.train_end, result.c.hindsight.is_(True).label("hindsight")
    return select(*best.c["asset_key", "id", "max_horizon_hours"], *fields).join_from(best, result, true())


_CHAMPIONS = FrequentQuery(champions_query(champions.c.asset_key == any_(bindparam("keys"))))


class ServedVersion(NamedTuple):
    """What a forecast needs of a `ModelVersion`, whose scores and findings are slow to read."""

    id: UUID
    max_horizon_hours: int
    train_end: datetime | None
    hindsight: bool

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "ServedVersion":
        return cls(*(fields[name] for name in cls._fields))


@shared_by_asset(of_keys)
def _champions(connection: Connection, asset_keys: list[int], hours: int) -> dict[int, ServedVersion]:
    rows = _CHAMPIONS.rows(connection, keys=asset_keys, hours=hours)
    return {row["asset_key"]: ServedVersion.of(row) for row in rows}


def champion_for(connection: Connection, asset_key: int, hours: int) -> ServedVersion | None:
    """The champion of the shortest slot that covers the horizon; else any whose fit reaches that far."""
    return _champions(connection, [asset_key], hours).get(asset_key)


def newest(connection: Connection, asset_key: int, model: str) -> ModelVersion | None:
    found = FITS.listing(connection, Paging(limit=1), asset_key=asset_key, model=model, status="succeeded")
    return found.items[0] if found.items else None


def newest_trained_by(
    connection: Connection, asset_keys: list[int], time: datetime
) -> dict[str, ModelVersion]:
    """By asset id, the version with the newest training data of those that learned from nothing after `time`."""
    train_end = cast(_versions.result["train_end"].as_string(), Instant)
    query = (
        FITS.query()
        .where(_versions.asset_key.in_(asset_keys), _versions.status == "succeeded", train_end <= time)
        .distinct(_versions.asset_key)
        .order_by(_versions.asset_key, train_end.desc(), _versions.seq.desc())
    )
    return {row["asset_id"]: FITS.item(row) for row in connection.execute(query).mappings()}


def content(connection: Connection, version_id: UUID) -> bytes:
    """Read in binary, since text is twice as long and slow to decode."""
    query = "SELECT content FROM model_versions WHERE id = %s"
    ((found,),) = driver(connection).execute(query, [version_id], binary=True)
    return bytes(found)


def current(connection: Connection, asset_key: int) -> dict[int, Promotion]:
    """The promotion in force in each slot."""
    latest = select(func.max(promotions.c.seq)).where(promotions.c.asset_key == asset_key)
    query = _PROMOTIONS.where(promotions.c.seq.in_(latest.group_by(promotions.c.horizon_hours)))
    rows = connection.execute(query.order_by(promotions.c.horizon_hours)).mappings()
    return {row["horizon_hours"]: Promotion.model_validate(row) for row in rows}


def promote(
    connection: Connection, asset_key: int, hours: int, version: ModelVersion, reason: str | None
) -> None:
    """The caller holds the asset's lock. Promoting the champion again changes nothing."""
    before = current(connection, asset_key).get(hours)
    if before and before.model_version_id == version.id:
        return
    slot = {"asset_key": asset_key, "horizon_hours": hours}
    holder = {"model_version_id": version.id}
    connection.execute(
        insert(champions)
        .values(**slot, **holder)
        .on_conflict_do_update(index_elements=list(slot), set_=holder)
    )
    previous = before.model_version_id if before else None
    record = {"model": version.model, "previous_model_version_id": previous, "reason": reason}
    connection.execute(insert(promotions).values(**slot, **holder, **record, promoted_at=clock.now()))


def history(connection: Connection, asset_key: int, hours: int | None, paging: Paging) -> Page[Promotion]:
    query = _PROMOTIONS.where(promotions.c.asset_key == asset_key)
    query = query if hours is None else query.where(promotions.c.horizon_hours == hours)
    return page(connection, query, [promotions.c.seq], paging, Promotion.model_validate, newest_first=True)
