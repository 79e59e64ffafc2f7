"""Restates the winds among the features as their differences from the one wind.

They all rise and turn with it, so a network's training noise would drown the small differences that matter.
"""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from models.types import Floats, Ints, State

_CALM_MS = 3.0  # keeps the ratios of light winds from swinging
_SPEED = re.compile(r"wind_speed:now|.*:(speed|before|after|own|mean|[+-]\dh)")
_EAST = re.compile(r"(?!wind_direction:east$)(.*):east([+-]\dh|)")


@dataclass(frozen=True)
class RelativeWinds:
    """Columns of the features, whose first is the one wind. `scales` bring the `speeds` to its mean.

    `heading` is its direction's sine and cosine. `vectors` (2, n) are the east and north parts of the other winds.
    """

    speeds: Ints
    scales: Floats
    heading: Ints
    vectors: Ints

    @classmethod
    def fit(cls, inputs: Floats, names: list[str]) -> Self:
        speeds = np.flatnonzero([bool(_SPEED.fullmatch(name)) for name in names])
        means = inputs.mean(axis=0)
        heading = [names.index(f"wind_direction:{part}") for part in ("sine", "cosine")]
        vectors = [
            (column, names.index(east.expand(r"\1:north\2")))
            for column, name in enumerate(names)
            if (east := _EAST.fullmatch(name))
        ]
        return cls(speeds, means[0] / np.maximum(means[speeds], 0.1), np.array(heading), np.array(vectors).T)

    def __call__(self, inputs: Floats) -> Floats:
        """Speeds become shares above the one wind, and vectors the sine and cosine of their angle to it."""
        relative, wind = inputs.copy(), inputs[:, :1]
        relative[:, self.speeds] = (inputs[:, self.speeds] * self.scales - wind) / (np.abs(wind) + _CALM_MS)
        east, north = inputs[:, self.vectors[0]], inputs[:, self.vectors[1]]
        sine, cosine = inputs[:, self.heading[:1]], inputs[:, self.heading[1:]]
        length = np.sqrt(east**2 + north**2) + 0.5
        relative[:, self.vectors[0]] = (east * cosine - north * sine) / length
        relative[:, self.vectors[1]] = (east * sine + north * cosine) / length
        return relative

    def angle(self, inputs: Floats) -> Floats:
        """The one wind's direction in radians."""
        return np.asarray(np.arctan2(inputs[:, self.heading[0]], inputs[:, self.heading[1]]))

    def dump(self) -> State:
        return dict(vars(self))

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(**state)
