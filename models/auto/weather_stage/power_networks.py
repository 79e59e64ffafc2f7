"""The blend's networks, which shift the curve's logit to give the mean power and five of its quantiles.

Errors of the wind are much the same at any speed, so quantiles made by shifting the curve lean the right way near
standstill and near full power, also where the history has few such hours.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, logit

from models.auto.learners.network import Array, Networks, Schedule
from models.auto.weather_stage.relative_winds import RelativeWinds
from models.types import Floats, Ints, Progress, State

LEVELS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
_OUTLIER = 0.15  # a larger miss pulls the mean no harder
_MEAN_WEIGHT = 7.0
_OVERSHOOT = 0.03  # of the curve beyond 0 and 1, so that a quantile can lie on them
_CURVE_NOISE = 0.2
_WAVES = np.arange(1, 5)  # around the compass: wakes and hills act in narrow sectors


def _power(logits: Array) -> Array:
    return np.asarray((1 + 2 * _OVERSHOOT) * expit(logits) - _OVERSHOOT)


def _design(inputs: Floats, index: Floats, winds: RelativeWinds) -> Floats:
    curve, waves = expit(index), winds.angle(inputs)[:, None] * _WAVES
    return np.column_stack([winds(inputs), index, curve, curve * (1 - curve), np.sin(waves), np.cos(waves)])


@dataclass(frozen=True)
class PowerNetworks:
    """Versions of layout 3 have no `winds`: they take the features as they are, and give only the mean."""

    networks: Networks
    winds: RelativeWinds | None

    @classmethod
    def fit(
        cls, inputs: Floats, names: list[str], indices: Floats, power: Floats, steady: Floats, fold: Ints,
        effort: float, progress: Progress,
    ) -> Self:  # fmt: skip
        """`indices` (folds, rows) are the curves' logits. Network k corrects curve k.

        The quantiles learn `power`, and the mean learns `steady` (folds, rows), which is that without its spells.
        """
        winds = RelativeWinds.fit(inputs, names)
        design, member = _design(inputs, indices.mean(axis=0), winds), np.arange(len(indices))[:, None]
        logits, actual, mean = (x.astype(np.float32) for x in (indices, power, steady))
        levels = np.r_[0.5, LEVELS].astype(np.float32)

        def gradient(output: Array, rows: Ints) -> Array:
            share = expit(output + logits[member, rows, None])
            made = (1 + 2 * _OVERSHOOT) * share - _OVERSHOOT
            slope = (made > actual[rows, None]) - levels
            slope[..., 0] = _MEAN_WEIGHT * np.clip(made[..., 0] - mean[member, rows], -_OUTLIER, _OUTLIER)
            return np.asarray(slope * (share * (1 - share) + 0.02))

        noise = np.where(np.arange(design.shape[1]) < inputs.shape[1], 0.55 - 0.2 * effort, _CURVE_NOISE)
        schedule = Schedule(
            (64,), round(100 + 1200 * effort), rate=0.008, decay=0.2 + 0.5 * effort, noise=noise
        )
        start = np.r_[0, 0.45 * logit(LEVELS)]
        return cls(Networks.fit(design, fold, len(indices), start, gradient, schedule, progress), winds)

    def predict(self, inputs: Floats, index: Floats, fold: Ints | None = None) -> Floats:
        """(rows, the mean and then `LEVELS`). The quantiles may lie a little beyond 0 and 1."""
        if self.winds is None:
            return np.asarray(expit(index[:, None] + self.networks.predict(inputs, fold)))
        power = _power(index[:, None] + self.networks.predict(_design(inputs, index, self.winds), fold))
        power[:, 0] = np.clip(power[:, 0], 0, 1)
        return power

    def dump(self) -> State:
        return self.networks.dump() | {"winds": self.winds and self.winds.dump()}

    @classmethod
    def restore(cls, state: State) -> Self:
        layers = {name: value for name, value in state.items() if name != "winds"}
        return cls(
            Networks.restore(layers), RelativeWinds.restore(state["winds"]) if state.get("winds") else None
        )
