"""Lets a fitted model read a live weather source in place of its own, while those are stopped.

The live runs are spliced in under the stopped source's name, each known only from when the stop was, so any stored
model reads them through `History`, live and in backtests. Weather models differ in their winds, so each day's runs are
scaled by the factor that best fits the fitted power curve to the power of the weeks before.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from models.base import WEATHER_PAST_S
from models.calibrated import Calibrated
from models.fallbacks import power_curve_of
from models.history import History
from models.new_farm.priors import Prior
from models.new_farm.starting_curve import Pairs, update
from models.reference.power_curve import PowerCurve
from models.types import DAY, END_OF_TIME, POWER, SPEED, Floats, Times
from models.weather import splice
from models.weather.source import WeatherSource
from models.weather.splice import Silences

_SCALING_WINDOW_S = 21 * DAY
_OLDEST_RUN_S = WEATHER_PAST_S + DAY
_SPEED_SPREAD = 0.15

LOOKBACK_S = _SCALING_WINDOW_S + _OLDEST_RUN_S + DAY
"""How much history before the first origin `substitute` reads."""


@dataclass(frozen=True)
class Substitution:
    """`live` is read in place of `stopped` at origins from any of `starts` to before its `ends`."""

    stopped: tuple[str, ...]
    live: str
    starts: Times
    ends: Times

    def holds_at_any(self, origins: Times) -> bool:
        """`origins` rise."""
        return bool((np.searchsorted(origins, self.starts) < np.searchsorted(origins, self.ends)).any())

    def __str__(self) -> str:
        return f"Weather has stopped: {self.live} is read in place of {', '.join(self.stopped)}."


def _owner(name: str) -> str:
    return name.rpartition("/")[0]


def _fitted_groups(chain: list[Calibrated]) -> Iterator[tuple[str, ...]]:
    """The asset's own sources that the model reads. A portfolio that reads its farms' has a group for each."""
    if curve := power_curve_of(chain):
        own = list(curve.weather.scale)
        read = [name for name in own if name in chain[0].model.sources] or own
        for owner in dict.fromkeys(map(_owner, read)):
            yield tuple(name for name in read if _owner(name) == owner)


def _sources(history: History) -> dict[str, WeatherSource]:
    return {source.name: source for source in history.until(END_OF_TIME).sources()}


def _silences(sources: dict[str, WeatherSource], names: tuple[str, ...]) -> Silences:
    return Silences.of([sources[name] for name in names if name in sources])


def has_stopped(chain: list[Calibrated], history: History, origin: int) -> bool:
    """Whether a live source would be of use at this origin."""
    sources = _sources(history)
    return any(
        not any(splice.has_just_delivered(sources[name], origin) for name in group if name in sources)
        and _silences(sources, group).hold_at(origin)
        for group in _fitted_groups(chain)
    )


def _disguised(live: WeatherSource, name: str, curve: PowerCurve) -> WeatherSource:
    """The live source with the name, the heights and the level of one that the curve was fitted on."""
    wanted = {
        variable: [channel.height_m for channel in channels if channel.source == name]
        for variable, channels in curve.weather.channels.items()
    }
    return splice.faster(replace(splice.at_heights(live, wanted), name=name), 1 / curve.weather.scale[name])


def _daily_scales(history: History, curve: PowerCurve, wind: WeatherSource, known_at: Times) -> Floats:
    """For each time, the factor on `wind` that the power known at the start of its day bears out."""
    site, (days, day_of) = history.site, np.unique(known_at // DAY * DAY, return_inverse=True)
    prior = Prior("fitted", curve.as_sibling(site.id, site.capacity_kw, 0).share, _SPEED_SPREAD)
    times = np.arange(days[0] - _SCALING_WINDOW_S, days[-1], site.resolution_s)
    speed = curve.weather.speed(history.with_weather([wind], ()), times, times[:, None])[:, 0]
    measurements, scales = history.with_weather([], ()), []
    for day in days.tolist():
        power = measurements.until(day, day - _SCALING_WINDOW_S).measured(POWER, times, normal=True)
        known = np.isfinite(speed + power)
        pairs = Pairs.of(times[known], speed[known], power[known] / site.capacity_kw, site.resolution_s)
        scales.append(update(prior, pairs).speed_scale)
    return np.array(scales)[day_of]


def _with_sources(history: History, changed: dict[str, WeatherSource]) -> History:
    members = [_with_sources(member, changed) for member in history.members]
    return history.with_weather(list((_sources(history) | changed).values()), members)


def substitute(
    chain: list[Calibrated], history: History, origins: Times
) -> tuple[History, list[Substitution]]:
    """The history to forecast these rising origins from, and the substitutions that hold at any of them."""
    curve, sources = power_curve_of(chain), _sources(history)
    changed: dict[str, WeatherSource] = {}
    made = []
    for group in _fitted_groups(chain):
        assert curve is not None
        for live in sources.values():
            foreign = live.neighbour or live.hindsight or _owner(live.name) != _owner(group[0])
            if foreign or live.name in group or not live.heights(SPEED):
                continue
            silences = _silences(sources, group)
            start, end = silences.next_from(live.available_at)
            rows = (start < end) & (start <= origins[-1]) & (live.valid_at >= origins[0] - WEATHER_PAST_S)
            substitution = Substitution(group, live.name, start[rows], np.minimum(end, live.valid_at)[rows])
            if not substitution.holds_at_any(origins):
                continue
            made.append(substitution)
            scales = _daily_scales(history, curve, _disguised(live, group[0], curve), start[rows])
            runs = splice.faster(replace(splice.take(live, rows), available_at=start[rows]), scales)
            for name in group:
                before = changed.get(name) or sources.get(name)
                added = _disguised(runs, name, curve)
                changed[name] = splice.join([before, added]) if before else added
    return (_with_sources(history, changed) if changed else history), made
