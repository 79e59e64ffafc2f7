"""The record of each import."""

from datetime import timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    RowMapping,
    delete,
    func,
    insert,
    or_,
    select,
    tuple_,
    union,
    update,
)

from app import clock
from app.problems import Conflict, NotFound
from app.schemas.common import Page, Paging
from app.schemas.uploads import Import, ImportResult
from app.store.paging import page
from app.store.tables.assets import assets
from app.store.tables.series import import_parts, imports, weather_sources

_SELECT = select(imports, assets.c.id.label("asset_id")).join(assets)


def _import(row: RowMapping) -> Import:
    return Import.model_validate({**row["report"], **row, "can_undo": row["expiry"] is None})


def record_import(
    connection: Connection,
    asset_key: int,
    kind: str,
    result: ImportResult,
    *,
    source: str | None = None,
    delay: timedelta | None = None,
    filename: str | None = None,
) -> None:
    """Records an import and the `delay` it declared. `source` defaults to the one that its rows went to."""
    if kind == "nwp" and source is None:
        written_to = select(weather_sources.c.name).join(import_parts)
        source = connection.scalar(written_to.where(import_parts.c.import_id == result.import_id).limit(1))
    report = result.model_dump(mode="json", exclude={"import_id", "sample"}, exclude_defaults=True)
    values = {
        "id": result.import_id,
        "asset_key": asset_key,
        "kind": kind,
        "created_at": clock.now(),
        "report": report,
    }
    connection.execute(insert(imports), values | {"source": source, "delay": delay, "filename": filename})


def _not_found(import_id: UUID) -> NotFound:
    return NotFound(
        f"There is no import {import_id}: it has been undone, or was never made, or is older than "
        "WINDCAST_RETAIN_IMPORTS_DAYS and can no longer be undone.",
        "GET /v1/imports lists them.",
        field="import_id",
    )


def get(connection: Connection, import_id: UUID) -> Import:
    row = connection.execute(_SELECT.where(imports.c.id == import_id)).mappings().first()
    if row is None:
        raise _not_found(import_id)
    return _import(row)


def check_undoable(connection: Connection, import_id: UUID, keep: bool = False) -> None:
    """With `keep`, it also stays so until the transaction ends, and no other undo of it begins."""
    query = select(imports.c.expiry).where(imports.c.id == import_id)
    if keep:
        connection.execute(select(func.pg_advisory_xact_lock(import_id.int >> 65)))
        query = query.with_for_update(read=True, key_share=True)
    if (row := connection.execute(query).first()) is None:
        raise _not_found(import_id)
    if row.expiry:
        raise Conflict(
            f"The import {import_id} is older than WINDCAST_RETAIN_IMPORTS_DAYS, and can no longer be undone.",
            "Upload the right values over it.",
            field="import_id",
        )


def listing(connection: Connection, paging: Paging, asset_key: int | None) -> Page[Import]:
    query = _SELECT if asset_key is None else _SELECT.where(imports.c.asset_key == asset_key)
    return page(connection, query, [imports.c.seq], paging, _import, newest_first=True)


def written_assets(connection: Connection, import_id: UUID) -> list[str]:
    """The ids of the asset that it was sent to, and of those that got its rows."""
    sent_to = select(imports.c.asset_key).where(imports.c.id == import_id)
    got_rows = select(import_parts.c.asset_key).where(import_parts.c.import_id == import_id)
    got_weather = (
        select(weather_sources.c.asset_key).join(import_parts).where(import_parts.c.import_id == import_id)
    )
    return list(
        connection.scalars(select(assets.c.id).where(assets.c.key.in_(union(sent_to, got_rows, got_weather))))
    )


def _to_source(source: Row[Any]) -> ColumnElement[bool]:
    """Whether an import went to this source: sent to its asset, or to a portfolio that passed rows on."""
    passed_on = select(import_parts.c.import_id).where(import_parts.c.source_key == source.key)
    sent = (imports.c.asset_key == source.asset_key) & (imports.c.source == source.name)
    return or_(sent, imports.c.id.in_(passed_on))


def remove(connection: Connection, import_id: UUID) -> None:
    """Deletes the import's record, and takes back the delay that it declared. Its parts must still be journalled.

    Later imports may have left the delay out because it was remembered. If no earlier declaration can stand
    in, the next of them inherits this one: otherwise their runs would suddenly count as known too early.
    """
    sent_to = select(imports.c.asset_key, imports.c.source).where(imports.c.id == import_id)
    got_rows = select(import_parts.c.source_key).where(import_parts.c.import_id == import_id)
    named = select(weather_sources.c.key).where(
        tuple_(weather_sources.c.asset_key, weather_sources.c.name).in_(sent_to)
    )
    its_sources = select(weather_sources).where(weather_sources.c.key.in_(union(named, got_rows)))
    # Whoever declares or takes back a delay holds the source first.
    held = connection.execute(its_sources.order_by("key").with_for_update(key_share=True)).all()
    gone = connection.execute(delete(imports).where(imports.c.id == import_id).returning(imports)).one()
    if gone.delay is None:
        return
    for source in held:
        same_source = _to_source(source)
        declared = select(imports.c.delay).where(same_source, imports.c.delay.is_not(None))
        if connection.scalar(declared.where(imports.c.seq < gone.seq).limit(1)) is None:
            later = select(imports.c.id).where(same_source, imports.c.seq > gone.seq)
            heir = later.order_by(imports.c.seq).limit(1).scalar_subquery()
            inherits = update(imports).where(imports.c.id == heir, imports.c.delay.is_(None))
            connection.execute(inherits.values(delay=gone.delay))
        latest = declared.order_by(imports.c.seq.desc()).limit(1).scalar_subquery()
        connection.execute(update(weather_sources).filter_by(key=source.key).values(delay=latest))
