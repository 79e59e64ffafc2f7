"""The chance that the plant is off, by a stop under way or by a storm, and what that does to a forecast.

Both are too rare in most histories to be learned, so they are laid over the forecast of a running plant.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.availability import storms
from models.types import Floats, State
from models.uncertainty.quantiles import GRID

_LONGEST_MEMORY_H = 6.0


def still_stopped(stopped_h: Floats, distance_h: Floats) -> Floats:
    """The chance that a stop goes on (Lomax law): longer stops fade more slowly, but all mostly within a day."""
    if not stopped_h.any():
        return np.zeros(distance_h.shape)
    memory_h = np.minimum(stopped_h + 0.5, _LONGEST_MEMORY_H)
    return np.where(stopped_h > 0, (1 + distance_h / (3 * memory_h)) ** -3.0, 0)


@dataclass(frozen=True)
class Storm:
    """Only versions of layout 3 have one. `cut_out_ms` is on the scale of the forecast hub wind."""

    cut_out_ms: float

    def chance(self, wind: Floats, wind_when_running: Floats, distance_h: Floats) -> Floats:
        """The chance of a storm stop. `wind_when_running` was forecast for the newest power; NaN if that was low."""
        return storms.chance(self.cut_out_ms, wind, wind_when_running, distance_h)

    def dump(self) -> State:
        return dict(vars(self))

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(**state)


def mix_in(off: Floats, mean: Floats, grid: Floats, quantiles: Floats, levels: tuple[float, ...]) -> None:
    """Make `mean` (rows) and `quantiles` (rows, levels) those of a plant that is at zero with chance `off`."""
    if not len(rows := np.flatnonzero(off > 0)):
        return
    chance = np.minimum(off[rows], 1 - 1e-9)[:, None]
    mean[rows] *= 1 - chance[:, 0]
    level = (np.array(levels) - chance) / (1 - chance)
    position = np.interp(level, GRID, np.arange(len(GRID)))
    lower = np.minimum(position.astype(np.int64), len(GRID) - 2)
    low, high = (grid[rows[:, None], column] for column in (lower, lower + 1))
    quantiles[rows] = np.where(level > 0, low + (high - low) * (position - lower), 0)
