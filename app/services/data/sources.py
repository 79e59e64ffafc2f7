"""Which weather sources an asset's models read.

Its own sources and its parents' go by their bare names. Those of another asset are `asset/name`.
"""

import math
from dataclasses import dataclass, replace

from app.problems import Problem
from app.store import assets
from app.store.assets import StoredAsset
from app.store.data import sources
from app.store.data.sources import StoredSource
from app.store.database import Connection
from app.store.served_assets import ServedAsset
from app.store.shared_reads import shared_by_asset
from models.external import PREFIX

MAX_OTHER_ASSETS = 12
"""The most members or neighbours whose weather sources a model may read."""

_KM_PER_DEGREE = 111.2
_of_assets = shared_by_asset(lambda found, keys: [one for one in found if one.asset_key in keys])(
    sources.of_assets
)


@dataclass(frozen=True)
class SelectedSource:
    name: str
    stored: StoredSource
    neighbour: bool = False
    named: bool = False


def inherited(connection: Connection, asset: StoredAsset) -> list[SelectedSource]:
    """Returns the asset's own sources and its parents'. Of two with one name, the nearer asset's wins."""
    line = [asset.key, *asset.ancestor_keys]
    stored = asset.sources if isinstance(asset, ServedAsset) else _of_assets(connection, line)
    found = sorted(stored, key=lambda source: -line.index(source.asset_key))
    return list({source.name: SelectedSource(source.name, source) for source in found}.values())


def _borrowed(found: list[StoredSource], neighbour: bool) -> list[SelectedSource]:
    return [SelectedSource(f"{source.asset_id}/{source.name}", source, neighbour) for source in found]


def _of_members(connection: Connection, asset: StoredAsset) -> list[SelectedSource]:
    keys = [member.key for member in assets.descendants(connection, asset)]
    return _borrowed(_of_assets(connection, keys), False) if keys else []


def _of_neighbours(connection: Connection, asset: StoredAsset) -> list[SelectedSource]:
    if asset.portfolio_id is None:
        return []
    line = {asset.key, *asset.ancestor_keys}
    found = sources.of_children(connection, asset.portfolio_id)
    return _borrowed([source for source in found if source.asset_key not in line], True)


def distance(one: StoredSource | StoredAsset, other: StoredSource | StoredAsset) -> float:
    """Roughly, in km; infinite where a place is unknown."""
    if one.latitude is None or one.longitude is None or other.latitude is None or other.longitude is None:
        return math.inf
    east = ((one.longitude - other.longitude + 180) % 360 - 180) * math.cos(math.radians(other.latitude))
    return _KM_PER_DEGREE * math.hypot(east, one.latitude - other.latitude)


def _nearest(chosen: list[SelectedSource], place: StoredSource | StoredAsset) -> list[SelectedSource]:
    by_distance = sorted(chosen, key=lambda one: distance(one.stored, place))
    owners = dict.fromkeys(one.stored.asset_key for one in by_distance)
    kept = list(owners)[:MAX_OTHER_ASSETS]
    return [one for one in chosen if one.stored.asset_key in kept]


def choose(
    connection: Connection, asset: StoredAsset, names: list[str] | None, neighbours: bool
) -> list[SelectedSource]:
    """Selects the sources for a fit: those named, or else the real forecasts, or else the hindsight ones.

    Names of providers are passed over: `market.with_inputs` loads those.
    """
    names = names and [name for name in names if not name.startswith(PREFIX)]
    own = inherited(connection, asset)
    place = own[0].stored if own and asset.latitude is None else asset
    own = own or _of_members(connection, asset)
    others = _of_neighbours(connection, asset) if neighbours and own else []

    def goes_by(one: SelectedSource) -> set[str]:
        return {one.name, one.stored.name}

    if names is None:
        own, others = ([one for one in group if not one.stored.retired] for group in (own, others))
        hindsight = all(one.stored.hindsight for one in own)
        own, others = ([one for one in group if one.stored.hindsight == hindsight] for group in (own, others))
    else:
        if unknown := set(names).difference(*map(goes_by, own + others)):
            known = ", ".join(sorted(one.name for one in own)) or "none"
            raise Problem(
                f"{asset.id!r} has no weather source {min(unknown)!r}; it has: {known}.",
                f"Upload it with POST /v1/assets/{asset.id}/nwp?source=NAME.",
                field="sources",
            )
        own, others = ([one for one in group if goes_by(one) & set(names)] for group in (own, others))
        own = [replace(one, named=True) for one in own]
    if any("/" in one.name for one in own):
        own = _nearest(own, place)
    return own + _nearest(others, place)


def recall(connection: Connection, asset: StoredAsset, names: list[str]) -> list[SelectedSource]:
    """Finds those of a fitted model's sources that still exist, for a forecast."""
    found = inherited(connection, asset) if names else []
    if borrowed := {name for name in names if "/" in name}:
        neighbours = _of_neighbours(connection, asset)
        found += _of_members(connection, asset) if borrowed - {one.name for one in neighbours} else []
        found += neighbours
    return [one for one in found if one.name in names]


def with_substitutes(
    connection: Connection, asset: StoredAsset, recalled: list[SelectedSource]
) -> list[SelectedSource]:
    """A model's sources, and the asset's other real forecasts, which can take the place of any that stop."""
    names = {one.name for one in recalled}
    others = choose(connection, asset, None, neighbours=False)
    return recalled + [one for one in others if one.name not in names and not one.stored.hindsight]


def timing_warnings(connection: Connection, chosen: list[SelectedSource]) -> list[str]:
    """Warns of hindsight and undeclared delays, which make scores better than a live service would get."""
    warnings = []
    if hindsight := [one.name for one in chosen if one.stored.hindsight]:
        warnings.append(
            f"Hindsight: {', '.join(hindsight)} is reanalysis or measured wind, not a forecast, "
            "so scores are optimistic."
        )
    if late := [one.name for one in chosen if sources.timing_is_undeclared(connection, one.stored)]:
        warnings.append(undeclared_delay(", ".join(late)))
    return warnings


def undeclared_delay(names: str) -> str:
    return (
        f"No delay was declared for {names}, so runs count as known the moment they were issued and "
        "results may be optimistic. Upload with delay=PT6H, or whatever the provider takes."
    )
