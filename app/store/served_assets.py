"""An asset with the small things that its forecast needs to know, read in one statement in place of six."""

from pydantic import Field, SkipValidation
from sqlalchemy import Connection, bindparam, exists, func, select, true

from app.store import assets, registry
from app.store.assets import StoredAsset
from app.store.data import sources
from app.store.data.sources import StoredSource
from app.store.frequent_query import FrequentQuery
from app.store.registry import ServedVersion
from app.store.tables.assets import assets as asset_table
from app.store.tables.availability import availability
from app.store.tables.registry import champions
from app.store.tables.series import weather_sources
from app.store.tables.webhooks import webhooks


class ServedAsset(StoredAsset):
    """True of the moment at which it was read, so it serves one forecast and is not kept."""

    champions: SkipValidation[dict[int, ServedVersion | None]] = Field(description="By the hours asked for.")
    sources: SkipValidation[list[StoredSource]] = Field(description="Its own and its parents'.")
    has_members: bool
    has_declarations: bool = Field(description="It or a parent has ever had an outage or cap declared.")
    has_listeners: bool = Field(description="Some webhook takes `forecast.issued`, of whichever asset.")

    @property
    def may_have_members(self) -> bool:
        return self.has_members


_asset, _member = assets.SELECT.where(asset_table.c.id == bindparam("id")).subquery(), asset_table.alias()
_line = [_asset.c.key, _asset.c.parent_key, _asset.c.grandparent_key]
_champion = registry.champions_query(champions.c.asset_key == _asset.c.key).lateral()
_sources = sources.SELECT.where(weather_sources.c.asset_key.in_(_line))
_QUERY = FrequentQuery(
    select(
        _asset,
        *(column.label(f"champion_{column.name}") for column in _champion.c),
        func.array(_sources.with_only_columns(func.row(*_sources.selected_columns)).scalar_subquery()).label(
            "sources"
        ),
        exists().where(_asset.c.kind != "turbine", _member.c.parent_id == _asset.c.id).label("has_members"),
        exists().where(availability.c.asset_key.in_(_line)).label("has_declarations"),
        exists()
        .where(webhooks.c.enabled, webhooks.c.events.any_() == "forecast.issued")
        .label("has_listeners"),
    ).select_from(_asset.outerjoin(_champion, true()))
)


def get(connection: Connection, asset_id: str, hours: int | None) -> ServedAsset:
    """`hours` is the horizon, if that is known before the asset is."""
    for row in _QUERY.rows(connection, id=asset_id, hours=hours):
        version = ServedVersion(*(row[f"champion_{name}"] for name in ServedVersion._fields))
        row["champions"] = {hours: version if version.id else None} if hours else {}
        row["sources"] = [StoredSource(*one) for one in row["sources"]]
        return ServedAsset.model_validate(assets.fields_of(row))
    raise assets.missing(asset_id)
