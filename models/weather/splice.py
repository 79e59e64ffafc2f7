"""When a weather source counts as stopped, and another's runs spliced into it for that time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from models.types import DIRECTION, END_OF_TIME, HOUR, SPEED, Floats, Mask, Times
from models.weather.as_of import ALWAYS
from models.weather.hub import OPEN_LAND_SHEAR
from models.weather.source import WeatherSource

STALE_RUN_S = 30 * HOUR
"""A run is stale at this age: even a daily model, with its delay, should have delivered the next one."""

_LEAST_PATIENCE_S = 12 * HOUR
_ROW_FIELDS = ("valid_at", "issued_at", "available_at", "height_m")


def _deliveries(source: WeatherSource) -> tuple[Times, Times]:
    """When each run with wind arrived, and when the next is overdue, going by the gaps before it."""
    rows = np.isfinite(source.values[SPEED]) if SPEED in source.values else slice(0)
    issued, available = source.issued_at[rows], source.available_at[rows]
    order = np.lexsort((available, issued))
    is_first = np.ones(len(order), dtype=np.bool_)
    is_first[1:] = issued[order[1:]] != issued[order[:-1]]
    arrived = np.array(sorted(set(available[order[is_first]].tolist())), dtype=np.int64)
    if not len(arrived):
        return arrived, arrived
    if source.hindsight:
        return arrived, np.full(len(arrived), source.valid_at[rows].max())
    gaps = np.concatenate(([STALE_RUN_S, STALE_RUN_S], arrived[1:] - arrived[:-1]))
    usual = np.maximum(gaps[1:], gaps[:-1])
    return arrived, arrived + np.minimum(
        np.maximum(usual * 3 // 2 + 3 * HOUR, _LEAST_PATIENCE_S), STALE_RUN_S
    )


def has_just_delivered(source: WeatherSource, time: int) -> bool:
    """A quick proof that it has not stopped: its newest run has wind, and arrived too lately for the next to be due."""
    if source.hindsight or SPEED not in source.values or not len(source.issued_at):
        return False
    rows = (source.issued_at == source.issued_at.max()) & np.isfinite(source.values[SPEED])
    return bool(time - _LEAST_PATIENCE_S < source.available_at[rows].min(initial=END_OF_TIME) <= time)


@dataclass(frozen=True)
class Silences:
    """After each of `arrived`, some sources are all stopped from `overdue` until the next arrival."""

    arrived: Times
    overdue: Times

    @classmethod
    def of(cls, sources: Sequence[WeatherSource]) -> Self:
        never = np.array([ALWAYS])
        arrived, overdue = map(np.concatenate, zip((never, never), *map(_deliveries, sources), strict=True))
        order = np.argsort(arrived, kind="stable")
        return cls(arrived[order], np.maximum.accumulate(overdue[order]))

    def next_from(self, times: Times) -> tuple[Times, Times]:
        """The silence at or after each time and before the next arrival. There is none if start >= end."""
        last = np.searchsorted(self.arrived, times, side="right") - 1
        return np.maximum(times, self.overdue[last]), np.r_[self.arrived[1:], END_OF_TIME][last]

    def hold_at(self, time: int) -> bool:
        return bool(self.overdue[self.arrived.searchsorted(time, side="right") - 1] <= time)


def take(source: WeatherSource, rows: Mask) -> WeatherSource:
    fields = {name: getattr(source, name)[rows] for name in _ROW_FIELDS}
    return replace(source, **fields, values={name: column[rows] for name, column in source.values.items()})


def join(parts: Sequence[WeatherSource]) -> WeatherSource:
    """The rows of all, under the first one's name."""
    fields: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _ROW_FIELDS
    }
    values = {
        name: np.concatenate([part.values.get(name, np.full(len(part.valid_at), np.nan)) for part in parts])
        for name in {name for part in parts for name in part.values}
    }
    return replace(parts[0], **fields, values=values)


def faster(source: WeatherSource, factor: Floats | float) -> WeatherSource:
    return replace(source, values=source.values | {SPEED: source.values[SPEED] * factor})


def at_heights(source: WeatherSource, wanted: dict[str, list[float]]) -> WeatherSource:
    """Each variable at its wanted heights, from the nearest height that has it. Wind follows the power law."""
    parts = []
    for variable, heights in wanted.items():
        have = np.array(source.heights(variable))
        for height in heights if len(have) else ():
            if variable == DIRECTION and height in wanted[SPEED]:
                continue  # it comes with the speed, as one wind vector
            nearest = have[np.abs(np.log(have / height)).argmin()]
            part = take(source, source.height_m == nearest)
            names = {SPEED, DIRECTION} if variable == SPEED else {variable}
            values = {name: column for name, column in part.values.items() if name in names}
            part = replace(part, height_m=np.full(len(part.valid_at), height), values=values)
            parts.append(faster(part, (height / nearest) ** OPEN_LAND_SHEAR) if variable == SPEED else part)
    return join(parts)
