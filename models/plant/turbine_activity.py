"""Hour by hour, which turbines of a farm ran. A sum keeps this, so that a dead turbine is not lost in it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from models.plant.site import Site
from models.types import HOUR, Floats, Ints, Times

STANDSTILL = 0.005
"""At or below this share of capacity nothing is turning."""

IDLE, SILENT = -1, -2


def hourly_means(time: Times, values: Floats, first_hour: int, count: int) -> Floats:
    """The mean of the known values in each of `count` clock hours; NaN in an hour that has none."""
    if not (known := np.isfinite(values)).any():
        return np.full(count, np.nan)
    hour = time // HOUR - first_hour
    known &= (hour >= 0) & (hour < count)
    rows = np.bincount(hour := hour[known], minlength=count)
    return np.asarray(np.bincount(hour, values[known], count) / np.where(rows > 0, rows, np.nan))


@dataclass(frozen=True)
class TurbineActivity:
    """`states` has an entry per clock hour: `IDLE`, `SILENT`, or the seconds from its start to the first output."""

    site: Site
    first_hour: int
    states: NDArray[np.int16]

    @classmethod
    def of(cls, site: Site, time: Times, power_kw: Floats) -> Self:
        first, end = (int(time[0]) // HOUR, int(time[-1]) // HOUR + 1) if len(time) else (0, 0)
        states, edges = np.full(end - first, SILENT, dtype=np.int16), np.arange(first, end + 1) * HOUR
        known = time[np.isfinite(power_kw)].searchsorted(edges)
        states[known[1:] > known[:-1]] = IDLE
        running = time[power_kw > STANDSTILL * site.capacity_kw]
        row = running.searchsorted(edges)
        ran = row[1:] > row[:-1]
        states[ran] = running[row[:-1][ran]] - edges[:-1][ran]
        return cls(site, first, states)

    def at(self, hours: Ints) -> Ints:
        return np.concatenate(([SILENT], self.states, [SILENT])).take(
            hours - (self.first_hour - 1), mode="clip"
        )


@dataclass(frozen=True)
class FarmActivity:
    """`running_share` is, per clock hour, the output of the turbines that ran as a share of their capacity."""

    turbines: tuple[TurbineActivity, ...]
    first_hour: int
    running_share: Floats

    def running_share_at(self, hours: Ints) -> Floats:
        padded = np.concatenate(([np.nan], self.running_share, [np.nan]))
        return padded.take(hours - (self.first_hour - 1), mode="clip")
