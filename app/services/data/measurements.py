"""An asset's measurements from the database: its own, and the sum of its members'."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from app import clock
from app.schemas.assets import CurvePoint, SuppliedCurve
from app.services.assets import availability, capacities
from app.services.assets.capacities import Capacities
from app.store import assets
from app.store.assets import StoredAsset
from app.store.data import arrays
from app.store.database import Connection
from app.store.shared_reads import are_shared, of_keys, shared_by_asset
from models.plant.capacity import DatedCapacity
from models.plant.curve import Curve
from models.plant.limits import Limits
from models.plant.member_sums import prefer_meter, sum_members
from models.plant.observations import Observations
from models.plant.site import DEFAULT_HUB_HEIGHT_M, LONGEST_EVIDENCE_S, Site
from models.types import DAY, MEASURED

_EVIDENCE_ROWS = 10_000
_SHORTEST_EVIDENCE_S = 7 * DAY
_WORTH_STREAMING = 8
"""For fewer assets it saves less than planning the statement anew costs."""

_recent_observations = shared_by_asset(of_keys)(arrays.observations)
"""Only these are read for a whole farm at once: the months that one asset's stand-in reads are no use to the rest."""


def evidence_s(family: list[StoredAsset]) -> int:
    """How far back limits are inferred. A large family reads fewer days, so that its forecasts stay quick."""
    parents = {one.parent_id for one in family}
    rows_a_day = sum(timedelta(days=1) / one.resolution for one in family if one.id not in parents)
    return min(max(int(_EVIDENCE_ROWS / rows_a_day) * DAY, _SHORTEST_EVIDENCE_S), LONGEST_EVIDENCE_S)


def _curve(supplied: SuppliedCurve) -> Curve:
    def through(points: list[CurvePoint]) -> Curve:
        speed, power = np.array([(point.wind_speed_ms, point.power_kw) for point in points]).T
        return Curve(speed, power, supplied.cut_out_ms)

    sectors = {sector.direction_deg // 30: through(sector.points) for sector in supplied.sectors}
    return replace(through(supplied.points), sectors=sectors)


def _dated(site: Site, capacity: DatedCapacity) -> Site:
    dated = None if capacity.is_always(site.capacity_kw) else capacity
    return site if dated is site.dated else replace(site, dated=dated)


def site_of(asset: StoredAsset) -> Site:
    """As the asset's own fields describe it. Its members can change its capacity, delay and hub height."""
    site = Site(
        id=asset.id,
        capacity_kw=asset.capacity_kw,
        resolution_s=int(asset.resolution.total_seconds()),
        telemetry_delay_s=int(asset.telemetry_delay.total_seconds()),
        hub_height_m=asset.hub_m or DEFAULT_HUB_HEIGHT_M,
        kind=asset.kind,
        curve=_curve(asset.power_curve) if asset.power_curve else None,
    )
    return _dated(site, capacities.described(asset))


Series = tuple[Site, Observations]


@dataclass
class FamilyReader:
    """Reads an asset and its descendants depth first. A long period is read a few assets at a time.

    Before `detail_from` it reads only power and wind speed. Outages that were revised or withdrawn by `first_origin`
    do not count.
    """

    connection: Connection
    family: list[StoredAsset]
    start: datetime
    end: datetime
    names: tuple[str, ...] = MEASURED
    keep_turbines: bool = False
    turbines: dict[str, Series] = field(default_factory=dict)
    detail_from: datetime | None = None
    first_origin: datetime = field(default_factory=clock.now)

    @cached_property
    def capacities(self) -> Capacities:
        return capacities.of_family(self.connection, self.family)

    @cached_property
    def limits(self) -> dict[str, Limits]:
        return availability.limits(
            self.connection, self.family, self.start, self.capacities if self.family[1:] else None
        )

    def periods_out(self, members: list[StoredAsset]) -> dict[str, list[tuple[int, int]]]:
        origin = clock.to_seconds(self.first_origin)
        return {one.id: self.limits[one.id].periods_out(origin) for one in members if one.id in self.limits}

    def _own_rows(self) -> Iterator[Observations]:
        """In the order of `family`."""
        size = 200 if self.end - self.start < timedelta(days=40) else 5
        read = _recent_observations if self.detail_from else arrays.observations
        for first in range(0, len(self.family), size):
            keys = [one.key for one in self.family[first : first + size]]
            rows = read(self.connection, keys, self.start, self.end, self.names, self.detail_from)
            yield from (rows.pop(key) for key in keys)

    def _reading(self) -> AbstractContextManager[Iterator[Observations]]:
        """For a forecast, a large family is summed while Postgres still reads it."""
        keys = [one.key for one in self.family]
        if not self.detail_from or len(keys) < _WORTH_STREAMING or are_shared(keys):
            return nullcontext(self._own_rows())
        _ = self.capacities, self.limits  # the sum needs them, and the connection will be busy
        return arrays.arriving_observations(
            self.connection, keys, self.start, self.end, self.names, self.detail_from
        )

    def read(self) -> Series:
        with self._reading() as stream:
            site, rows = self._combined(self.family[0], stream)
        if (reach_s := evidence_s(self.family)) != site.evidence_s:
            site = replace(site, evidence_s=reach_s)
        return site, rows

    def _combined(self, node: StoredAsset, stream: Iterator[Observations]) -> Series:
        """A sum is known when its slowest member is. A meter keeps its own delay, and leaves slower members out."""
        site, own = site_of(node), next(stream)
        if node.kind == "turbine" and self.keep_turbines and node is not self.family[0]:
            self.turbines[node.id] = site, own
        if node.kind == "turbine" or not (
            members := [one for one in self.family if one.parent_id == node.id]
        ):
            return site, own
        site, sites = _dated(site, self.capacities.own[node.id]), []

        def each() -> Iterator[Series]:
            for member in members:
                its_site, rows = self._combined(member, stream)
                sites.append(its_site)
                yield _dated(its_site, self.capacities.as_member[member.id]), rows

        summed = sum_members(
            each(), site.resolution_s, self.periods_out(members), node.kind == "farm", self.names
        )
        slowest = max(member.telemetry_delay_s for member in sites)
        if node.id in self.capacities.metered and slowest > site.telemetry_delay_s:
            return site, own
        hub_m = node.hub_m or float(np.mean([member.hub_height_m for member in sites]))
        site = replace(site, telemetry_delay_s=max(site.telemetry_delay_s, slowest), hub_height_m=hub_m)
        return site, prefer_meter(own, summed) if len(own) else summed


def last_power_time(connection: Connection, asset: StoredAsset, until: datetime) -> datetime | None:
    """The newest interval start, at or before `until`, at which the asset or a member has power."""
    return arrays.last_power_time(connection, [one.key for one in assets.family(connection, asset)], until)
