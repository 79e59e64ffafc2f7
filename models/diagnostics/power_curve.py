"""The measured power curve, and a sample of the points behind it."""

from dataclasses import dataclass

import numpy as np

from models.plant.curve import SECTORS, sector_of
from models.quality.best_wind import BestWind
from models.quality.tally import NAMES, Judged
from models.types import DIRECTION, POWER, SPEED, Floats, Ints

MIN_BIN_ROWS = 3


@dataclass(frozen=True)
class Bin:
    wind_speed_ms: float
    power_kw: float
    standard_deviation_kw: float
    n: int


@dataclass(frozen=True)
class Point:
    time: int
    wind_speed_ms: float
    power_kw: float
    flags: list[str]


def binned(speed: Floats, power: Floats, width_ms: float) -> list[Bin]:
    """The method of bins (IEC 61400-12-1), with bins centred on multiples of the width."""
    _, index, count = np.unique(np.floor(speed / width_ms + 0.5), return_inverse=True, return_counts=True)
    mean_speed, mean_power = (np.bincount(index, x) / count for x in (speed, power))
    deviation = np.sqrt(np.bincount(index, (power - mean_power[index]) ** 2) / np.maximum(count - 1, 1))
    return [
        Bin(float(mean_speed[i]), float(mean_power[i]), float(deviation[i]), int(count[i]))
        for i in np.flatnonzero(count >= MIN_BIN_ROWS)
    ]


def thinned(flags: Ints, limit: int) -> Ints:
    """Indexes of at most `limit` rows. Flagged rows get up to a quarter, or more if that is their share."""
    random = np.random.default_rng(0)
    normal, flagged = np.flatnonzero(flags == 0), np.flatnonzero(flags)
    room = min(len(flagged), max(limit // 4, limit * len(flagged) // max(len(flags), 1), limit - len(normal)))
    # The kinds of fault take turns, so that a rare one is not crowded out.
    flagged = random.permutation(flagged)
    turn = np.zeros(len(flagged), dtype=np.int64)
    for kind in np.unique(flags[flagged]):
        own = flags[flagged] == kind
        turn[own] = np.arange(own.sum())
    chosen = flagged[np.argsort(turn, kind="stable")[:room]]
    return np.sort(np.r_[chosen, random.permutation(normal)[: limit - room]])


@dataclass(frozen=True)
class Scatter:
    """The intervals that have both wind and power. `wind` is the weather source, or None for measured wind.

    `power` is on the scale of the asset's `capacity_kw`, so that all its sizes share one curve.
    """

    wind: BestWind | None
    time: Ints
    speed: Floats
    direction: Floats
    power: Floats
    flags: Ints

    @classmethod
    def of(cls, judged: Judged, wind: BestWind | None) -> "Scatter":
        rows = judged.rows
        middles = rows.time + judged.site.resolution_s // 2
        speed = wind.speed(middles) if wind else rows.values[SPEED]
        direction = wind.direction(middles) if wind else rows.values[DIRECTION]
        use = np.isfinite(speed + rows.values[POWER]) & ~rows.estimated
        columns = (
            rows.time[use],
            speed[use],
            direction[use],
            rows.values[POWER][use] * judged.site.scale_at(rows.time[use]),
            judged.assessment.flags[use],
        )
        return cls(wind, *columns)

    @property
    def n_normal(self) -> int:
        return int((self.flags == 0).sum())

    def bins(self, width_ms: float) -> list[Bin]:
        return binned(self.speed[self.flags == 0], self.power[self.flags == 0], width_ms)

    def sector_bins(self, width_ms: float) -> dict[int, list[Bin]]:
        """By the centre of each 30° sector that has any."""
        sector = np.where(self.flags == 0, sector_of(self.direction), -1)
        return {
            index * 360 // SECTORS: bins
            for index in range(SECTORS)
            if (bins := binned(self.speed[sector == index], self.power[sector == index], width_ms))
        }

    def sample(self, limit: int) -> list[Point]:
        return [
            Point(
                int(self.time[i]),
                float(self.speed[i]),
                float(self.power[i]),
                [name for flag, name in NAMES.items() if self.flags[i] & flag.value],
            )
            for i in thinned(self.flags, limit)
        ]
