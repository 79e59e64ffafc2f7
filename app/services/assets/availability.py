"""Declares outages and export caps, and loads them as the models' `Limits`."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from app import clock
from app.problems import NotFound, Problem
from app.schemas.availability import Availability, AvailabilityIn
from app.schemas.common import to_utc, to_utc_period
from app.services.assets import capacities
from app.services.assets.capacities import Capacities
from app.store import assets, availability
from app.store.assets import StoredAsset
from app.store.database import Connection, Database
from app.store.served_assets import ServedAsset
from models.plant.capacity import DatedCapacity
from models.plant.limits import Declaration, Limit, Limits
from models.types import END_OF_TIME


def declare(
    database: Database, asset_id: str, name: str, request: AvailabilityIn
) -> tuple[Availability, bool]:
    """The declaration, and whether the name is new. Sending it again keeps the time it first became known."""
    with database.begin() as connection:
        asset = assets.get(connection, asset_id)
        zone = request.timezone or asset.zone
        start, end = to_utc_period(request.start, request.end, zone)
        declared = Availability(
            **request.model_dump(include={"available_kw", "export_cap_kw", "reason"}),
            asset_id=asset.id,
            name=name,
            start=start,
            end=end,
            known_at=to_utc(request.known_at or clock.now(), zone, "known_at"),
            superseded_at=None,
        )
        if (declared.available_kw or 0) > asset.peak_capacity_kw:
            cause = f"available_kw is above the capacity of {asset.id!r}, {asset.peak_capacity_kw:g} kW."
            raise Problem(cause, "Give it in kW.", field="available_kw")
        assets.lock(connection, [asset])
        before = availability.current(connection, asset.key, name)
        same_moment = {"known_at": before.known_at} if before and request.known_at is None else {}
        if before == declared.model_copy(update=same_moment):
            return before, False
        availability.add(connection, asset.key, declared)
        return declared, before is None


def get(connection: Connection, asset: StoredAsset, name: str) -> Availability:
    if found := availability.current(connection, asset.key, name):
        return found
    raise NotFound(f"{asset.id!r} has no declaration {name!r} in force.")


def withdraw(database: Database, asset_id: str, name: str) -> None:
    with database.begin() as connection:
        asset = assets.get(connection, asset_id)
        assets.lock(connection, [asset])
        get(connection, asset, name)
        availability.supersede(connection, asset.key, name, clock.now().replace(microsecond=0))


def _inherited(declared: Declaration, share: float) -> Declaration:
    """A member gets its share of a parent's export cap by capacity, and a parent's outage only if it is total."""
    available = 0 if declared.available_kw == 0 else math.inf
    listed = tuple(one for one in declared.listed if one.kind != "outage" or one.kw == 0)
    return replace(
        declared, available_kw=available, export_cap_kw=declared.export_cap_kw * share, listed=listed
    )


def _declaration(row: Mapping[Any, Any]) -> Declaration:
    times = (row[name] for name in ("start", "end", "known_at", "superseded_at"))
    start, end, known, superseded = (clock.to_seconds(time) if time else END_OF_TIME + 1 for time in times)
    given = {"outage": row["available_kw"], "export_cap": row["export_cap_kw"]}
    listed = tuple(
        Limit(kind, row["asset_id"], start, end if row["end"] else None, kw, name=row["name"])
        for kind, kw in given.items()
        if kw is not None
    )
    available, cap = (math.inf if kw is None else kw for kw in given.values())
    return Declaration(start, end, known, superseded, available, cap, listed)


def limits(
    connection: Connection, family: list[StoredAsset], since: datetime, dated: Capacities | None = None
) -> dict[str, Limits]:
    """Loads each asset's limits by id; empty if nothing was declared. `family` is an asset, then its descendants."""
    if isinstance(asset := family[0], ServedAsset) and not (asset.has_declarations or family[1:]):
        return {}
    keys = [*asset.ancestor_keys, *(one.key for one in family)]
    own: dict[int, list[Declaration]] = defaultdict(list)
    capacity = {}
    for row in availability.revisions_since(connection, keys, since):
        own[row["asset_key"]].append(_declaration(row))
        capacity[row["asset_key"]] = row["capacity_kw"]
    if not own:
        return {}
    found = dated or capacities.of_family(connection, family)

    def tree(node: StoredAsset, above: list[Declaration], steps: DatedCapacity) -> Limits:
        members = [] if node.kind == "turbine" else [one for one in family if one.parent_id == node.id]
        below = (tree(one, [], found.as_member[one.id]) for one in members)
        declared = tuple(one for one in below if one.declarations or one.members)
        varies = None if steps.is_always(node.capacity_kw) else steps
        return Limits(node.capacity_kw, (*own[node.key], *above), declared, varies, node.id)

    return {
        one.id: tree(
            one,
            [_inherited(d, one.capacity_kw / capacity[key]) for key in one.ancestor_keys for d in own[key]],
            found.own[one.id],
        )
        for one in family
    }
