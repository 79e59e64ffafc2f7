"""An asset's data, and what of it was known at each origin.

This is the only place that decides what was available when. Every look-up takes origins and
answers for each from what was known then. The whole series and the training targets open only on a
view cut by `until`, which holds nothing later than its cutoff.
"""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from models.external import ExternalForecasts
from models.plant import free_power
from models.plant.limits import Limit, Limits, Restriction
from models.plant.observations import Observations
from models.plant.sibling_fit import SiblingFit
from models.plant.site import Site
from models.quality.flags import flag_rows
from models.quality.frozen import frozen_rows
from models.types import DAY, END_OF_TIME, POWER, SPEED, Floats, Ints, Mask, Times
from models.weather.as_of import HOLD_S
from models.weather.source import Channel, WeatherSource

_Instants = TypeVar("_Instants", int, Times)
RestoreLags = Callable[[str, Floats, Floats, Times, Times], Floats]
"""From an asset's id, lags and their raw values as shares of capacity, origins and times: a healthy plant's lags."""


class History:
    def __init__(
        self,
        site: Site,
        observations: Observations,
        sources: Sequence[WeatherSource] = (),
        members: Sequence["History"] = (),
        cutoff: int | None = None,
        limits: Limits | None = None,
    ) -> None:
        self.site = site
        self.cutoff = cutoff
        if site.dated:
            limits = replace(
                limits or Limits(site.capacity_kw), capacity_kw=site.capacity_kw, dated=site.dated
            )
        self._limits = limits or None
        self._restore_lags: RestoreLags | None = None
        self.memo: dict[str, Any] = {}
        """What others have worked out from this very view, and need more than once."""
        self._members: Callable[[], Sequence[History]] = lambda: members
        self._rows = observations
        self._sources = {source.name: source for source in sources}
        self._inputs: dict[str, Floats] = {}
        self._sibling_fits: Sequence[SiblingFit] = ()
        self._external: dict[str, ExternalForecasts] = {}

    @cached_property
    def members(self) -> tuple["History", ...]:
        """The turbines of a farm or portfolio. Few models read them, so views cut them only on demand."""
        return tuple(self._members())

    def _view(
        self,
        rows: Observations,
        sources: Sequence[WeatherSource],
        cutoff: int | None,
        site: Site | None = None,
    ) -> "History":
        limits = self._limits.known_at(cutoff) if self._limits and cutoff is not None else self._limits
        view = History(site or self.site, rows, sources, (), cutoff, limits)
        view._sibling_fits, view._external = self._sibling_fits, self._external
        return view

    def __copy__(self) -> "History":
        view = object.__new__(History)
        vars(view).update(vars(self), memo={})
        return view

    # Time

    def target_times(self, origins: Times, steps: int) -> Times:
        """Interval starts (origins, steps). The first is the interval that contains the origin."""
        resolution = self.site.resolution_s
        return (origins - origins % resolution)[:, None] + np.arange(0, steps * resolution, resolution)

    def newest_known(self, origins: _Instants) -> _Instants:
        """The start of the newest interval that can be known at each origin."""
        resolution = self.site.resolution_s
        return (origins - (self.site.telemetry_delay_s + resolution)) // resolution * resolution

    def steps_behind(self, origins: Times) -> Ints:
        """Intervals from lag 0 to the first target: 1, and more with a telemetry delay."""
        resolution = self.site.resolution_s
        return origins // resolution - (origins - self.site.telemetry_delay_s) // resolution + 1

    # Measurements as known at each origin

    def lags(self, variable: str, origins: Times, count: int) -> Floats:
        """Values (origins, count), newest first. A gap, a frozen sensor or curtailed power is NaN."""
        resolution = self.site.resolution_s
        times = self.newest_known(origins)[:, None] - np.arange(0, count * resolution, resolution)
        values = self._rows.at(self._input(variable), times)
        return self._healthy(values, origins[:, None], times) if variable == POWER else values

    def latest(self, variable: str, origins: Times, max_age_s: int, raw: bool = False) -> tuple[Floats, Ints]:
        """The newest known value, and the intervals from it to the first target (1 when fresh).

        NaN where there is none within `max_age_s` of lag 0. `raw` also takes a frozen sensor's value, and
        power at a limit as it was.
        """
        column = self._uncurtailed(variable) if raw else self._input(variable)
        known, newest = np.isfinite(column), self.newest_known(origins)
        times = np.concatenate(([0], self._rows.time[known]))
        row = times[1:].searchsorted(newest, side="right")
        time = times[row]
        found = (row > 0) & (newest - time <= max_age_s)
        age_s = np.where(found, newest - time, max_age_s)
        value = np.concatenate(([np.nan], column[known]))[row * found]
        if variable == POWER:
            free = self._healthy(value, origins, time, raw)
            value = np.where(np.isnan(free), value, free) if raw else free
        return value, age_s // self.site.resolution_s + self.steps_behind(origins)

    def _input(self, variable: str) -> Floats:
        if variable not in self._inputs:
            column = self._uncurtailed(variable)
            if variable in (POWER, SPEED):
                column = np.where(frozen_rows(self._rows, self.site, variable), np.nan, column)
            self._inputs[variable] = column
        return self._inputs[variable]

    def _uncurtailed(self, variable: str) -> Floats:
        return free_power.uncurtailed(self._rows) if variable == POWER else self._rows.values[variable]

    def newest_power_time(self, origin: int) -> int | None:
        """The start of the newest interval with any power that was known at the origin."""
        times = self._rows.time[np.isfinite(self._rows.values[POWER])]
        row = times.searchsorted(self.newest_known(origin), side="right")
        return int(times[row - 1]) if row else None

    def running_rows(self, origin: int, start: int) -> Observations:
        """The rows from `start` that were known at the origin, with power scaled up for declared outages."""
        origins = np.array([origin])
        part = slice(*self._rows.time.searchsorted([start, self.newest_known(origin) + 1]))
        rows = self._rows.take(part)
        power = free_power.scaled_up(
            rows.values[POWER], self.restriction(origins, rows.time), at_cap_too=True
        )
        free = free_power.as_free_members(power, rows, rows.time, self.site.capacity_kw)
        power = np.where(rows.curtailed, power, free)
        return replace(rows, values=rows.values | {POWER: power, SPEED: self._input(SPEED)[part]})

    # Capacity and limits as known at each origin. Models see and forecast the asset as if it had no limits.

    def restriction(self, origins: Times, times: Times) -> Restriction | None:
        """`declared` on the asset's own intervals; None for one that never had a limit or another capacity."""
        return self.declared(origins, times, self.site.resolution_s) if self._limits else None

    def declared(self, origins: Times, times: Times, length_s: int) -> Restriction:
        """The capacity and the declared limits in the intervals that start at `times`."""
        if not self._limits:
            whole = np.full(times.shape, float(self.site.capacity_kw))
            return Restriction(self.site.capacity_kw, whole, whole, [], whole)
        return self._limits.at(origins, times, length_s, self.newest_known(origins))

    def declared_limits(self, origin: int, start: int, end: int) -> list[Limit]:
        return self._limits.listed(origin, start, end) if self._limits else []

    def declarations_known(self, origins: Times) -> Ints:
        """A count that is equal for origins that know the same declarations."""
        every = self._limits.every_declaration() if self._limits else ()
        changes = sorted(time for one in every for time in (one.known_from, one.known_until))
        return np.searchsorted(changes, origins, side="right")

    def on_scale_of(self, capacity_kw: float | None) -> "History":
        """For a model that was fitted before a dated change of capacity: power on the scale that it learned."""
        site = self.site
        if (
            capacity_kw is None
            or capacity_kw == site.capacity_kw
            or not (site.dated and site.dated.ever_was(capacity_kw))
        ):
            return self
        view = self._view(
            self._rows, list(self._sources.values()), self.cutoff, replace(site, capacity_kw=capacity_kw)
        )
        view._members = lambda: self.members
        return view

    def with_lags(self, restore: RestoreLags) -> "History":
        """The same, with lags corrected for limits that were inferred."""
        view = copy(self)
        view._restore_lags = restore
        vars(view).pop("members", None)
        view._members = lambda: [member.with_lags(restore) for member in self.members]
        return view

    def _healthy(self, power_kw: Floats, origins: Times, times: Times, raw: bool = False) -> Floats:
        rows, limit, capacity = self._rows, self.restriction(origins, times), self.site.capacity_kw
        free = free_power.scaled_up(power_kw, limit, at_cap_too=False)
        if self._restore_lags:
            measured = free * np.nan if raw else rows.at(rows.values[POWER], times)
            measured = free_power.scaled_up(measured, limit, at_cap_too=False)
            restored = self._restore_lags(self.site.id, free / capacity, measured / capacity, origins, times)
            free = np.where(restored == free / capacity, free, restored * capacity)
        return free_power.as_free_members(free, rows, times, capacity)

    # Weather as known at each origin

    def weather(
        self, channel: Channel, variable: str, origins: Times, times: Times, older: int = 0
    ) -> Floats:
        """Forecast values for the intervals that start at `times` (origins, n); NaN where none was known.

        `older` takes the run that many before the newest.
        """
        if channel.source not in self._sources:
            return np.full(times.shape, np.nan)
        middles = times + self.site.resolution_s // 2
        return self._sources[channel.source].lookup(variable, channel.height_m, origins, middles, older)

    def weather_reaches(self, times: Times) -> Mask:
        """False where `weather` is NaN whatever the origin, since the interval is long before every source's rows."""
        firsts = [int(one.valid_at.min()) for one in self._sources.values() if len(one.valid_at)]
        return times >= min(firsts, default=END_OF_TIME) - HOLD_S - self.site.resolution_s // 2

    def known_channels(self, source: str, variable: str, origin: int) -> list[Channel]:
        """The channels of one source that had this variable by the origin."""
        if source not in self._sources:
            return []
        return [
            Channel(source, height) for height in self._sources[source].known_at(origin).heights(variable)
        ]

    # Others' power forecasts as known at each origin

    def with_external(self, forecasts: Sequence[ExternalForecasts]) -> "History":
        view = copy(self)
        view._external = {one.provider: one for one in forecasts}
        return view

    def providers(self, named: bool = False) -> list[str]:
        return sorted(name for name, one in self._external.items() if one.named or not named)

    def external_issued_at(self, provider: str, origins: Times) -> Floats:
        """When the provider's newest issue known at each origin was made; NaN before its first."""
        found, known_by = self._external.get(provider), np.minimum(origins, self.cutoff or origins)
        return found.newest_issue(known_by) if found else np.full(origins.shape, np.nan)

    def external(
        self,
        provider: str,
        origins: Times,
        times: Times,
        levels: tuple[float, ...] = (),
        length_s: int | Ints | None = None,
    ) -> Floats:
        """A provider's power, then its quantiles at `levels`, for the intervals that start at `times`.

        `origins` broadcast against `times`, and the result is (*times.shape, 1 + levels); NaN where none was
        known. Intervals are the asset's, unless `length_s` is given.
        """
        if provider not in self._external:
            return np.full((*times.shape, 1 + len(levels)), np.nan)
        known_by = origins if self.cutoff is None else np.minimum(origins, self.cutoff)
        length_s = self.site.resolution_s if length_s is None else length_s
        return self._external[provider].lookup(known_by, times, length_s, levels)

    # Training

    def until(self, cutoff: int, start: int | None = None) -> "History":
        """A training view: all that was known at `cutoff`, with measurements from `start` on."""
        cutoff = cutoff if self.cutoff is None else min(cutoff, self.cutoff)
        return self._cut(cutoff, start, {})

    def _cut(self, cutoff: int, start: int | None, cut_sources: dict[int, WeatherSource]) -> "History":
        """`cut_sources` lets a farm's turbines share its cut weather."""
        first = 0 if start is None else np.searchsorted(self._rows.time, start)
        last = self._rows.time.searchsorted(self.newest_known(cutoff), side="right")
        for source in self._sources.values():
            if id(source) not in cut_sources:
                cut_sources[id(source)] = source.known_at(cutoff)
        sources = [cut_sources[id(source)] for source in self._sources.values()]
        view = self._view(
            self._rows.take(slice(first, last)), [s for s in sources if len(s.valid_at)], cutoff
        )
        view._members = lambda: [member._cut(cutoff, start, cut_sources) for member in self.members]
        return view

    def without(self, start: int, end: int) -> "History":
        """The same, less the measurements from `start` to before `end`."""
        rows = self._rows.take((self._rows.time < start) | (self._rows.time >= end))
        view = self._view(rows, list(self._sources.values()), self.cutoff)
        view._members = lambda: [member.without(start, end) for member in self.members]
        return view

    def with_rows(self, rows: Observations) -> "History":
        view = self._view(rows, list(self._sources.values()), self.cutoff)
        view._members = lambda: self.members
        return view

    def with_weather(self, sources: Sequence[WeatherSource], members: Sequence["History"]) -> "History":
        view = self._view(self._rows, sources, self.cutoff)
        view._members = lambda: members
        return view

    def with_siblings(self, fits: Sequence[SiblingFit]) -> "History":
        """The same, with the fits that a new asset may start from."""
        view = copy(self)
        view._sibling_fits = fits
        return view

    def sibling_fits(self) -> list[SiblingFit]:
        """Each sibling's newest fit that had learned from nothing after the cutoff."""
        cutoff, fits = self._require_cutoff(), sorted(self._sibling_fits, key=lambda fit: fit.known_at)
        return list({fit.asset_id: fit for fit in fits if fit.known_at <= cutoff}.values())

    def channels(self, variable: str = SPEED, neighbours: bool = False) -> list[Channel]:
        """The asset's own channels that have this variable, or with `neighbours` those of other farms."""
        self._require_cutoff()
        return [
            Channel(name, height)
            for name, source in sorted(self._sources.items())
            if source.neighbour == neighbours
            for height in source.heights(variable)
        ]

    def is_hindsight(self, source: str) -> bool:
        return source in self._sources and self._sources[source].hindsight

    def measured_times(self, variable: str = POWER) -> Times:
        """The start of every interval that has this variable."""
        return self._rows.time[np.isfinite(self._training_column(variable))]

    def measured(self, variable: str, times: Times, normal: bool = False) -> Floats:
        """Training values at interval starts of any shape.

        `normal` keeps only rows of normal operation: no stop, curtailment or sensor fault.
        """
        column = self._training_column(variable)
        return self._rows.at(np.where(self._normal, column, np.nan) if normal else column, times)

    def grid(self) -> Times:
        """Every interval start from the first measured power to the last, gaps included."""
        times = self.measured_times()
        return np.arange(times[0], times[-1] + 1, self.site.resolution_s) if len(times) else times

    def training_origins(self, limit: int) -> Times:
        """At most `limit` origins spread over the measured intervals and over all times of day."""
        times = self.measured_times()
        stride = max(1, math.ceil(len(times) / limit))
        while math.gcd(stride, DAY // self.site.resolution_s) > 1:
            stride += 1
        return times[::stride]

    def export_capped(self, times: Times) -> Mask:
        """Whether a declared export cap was in force, as known at the cutoff."""
        limit = self.restriction(np.array([self._require_cutoff()]), times)
        return np.zeros(times.shape, dtype=np.bool_) if limit is None else limit.capped

    def _training_column(self, variable: str) -> Floats:
        self._require_cutoff()
        return self._free_power if variable == POWER else self._rows.values[variable]

    @cached_property
    def _free_power(self) -> Floats:
        cutoff = np.array([self._require_cutoff()])
        power = self._uncurtailed(POWER)
        if np.isfinite(power).sum() < 0.2 * np.isfinite(self._rows.values[POWER]).sum():
            power = self._rows.values[POWER]  # a flag on nearly every row is how the site runs
        power = free_power.scaled_up(power, self.restriction(cutoff, self._rows.time), at_cap_too=True)
        return free_power.as_free_members(power, self._rows, self._rows.time, self.site.capacity_kw)

    @cached_property
    def _normal(self) -> Mask:
        rows = replace(self._rows, values=self._rows.values | {POWER: self._free_power})
        normal: Mask = flag_rows(rows, self.site) == 0
        capped = self.export_capped(rows.time)
        if capped.sum() <= len(capped) / 2:  # a standing cap is how the site runs
            normal &= ~capped
        # Faults in most rows say more about the rules than about the site.
        return normal if normal.sum() >= 0.2 * len(normal) else np.ones(len(normal), dtype=np.bool_)

    def _require_cutoff(self) -> int:
        if self.cutoff is None:
            raise RuntimeError("only a training view, made by History.until, may be read as a whole")
        return self.cutoff

    # Scoring

    def actuals(self, times: Times, free: bool = False) -> Floats:
        """Measured power to score against, without sums scaled up from part of a farm.

        `free` scales it up for declared outages, to compare with a model's own forecast.
        """
        self._require_cutoff()
        power = self._free_power if free else self._rows.values[POWER]
        return self._rows.at(np.where(self._rows.estimated, np.nan, power), times)

    def rows(self) -> Observations:
        """The raw rows of a training view, for diagnostics and reports."""
        self._require_cutoff()
        return self._rows

    def sources(self) -> list[WeatherSource]:
        """The raw weather of a training view."""
        self._require_cutoff()
        return list(self._sources.values())
