"""A logistic power curve of one effective wind, which is a weighted sum of all weather features."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from models.types import Floats, Ints, State

_RIDGE = 5500.0  # times the mean squared error: the noisier the site, the less its small effects are believed
_ROUNDS = 5


@dataclass(frozen=True)
class IndexCurves:
    """`weights` (folds, 1 + features) begin with the intercept. Curve k never saw the rows of fold k."""

    weights: Floats

    @classmethod
    def fit(cls, inputs: Floats, power: Floats, fold: Ints, folds: int, repeats: float) -> Self:
        """Ridge-penalised Newton steps. The first feature, the wind itself, is hardly penalised,
        so a short history gives a plain power curve. `repeats` is the number of rows per distinct hour.
        """
        centre, spread = inputs.mean(axis=0), inputs.std(axis=0)
        spread = np.where(spread > 1e-6, spread, 1e30)
        design = np.c_[np.ones(len(inputs)), (inputs - centre) / spread]

        def newton(weights: Floats, x: Floats, y: Floats) -> Floats:
            fitted = expit(x @ weights)
            ridge = _RIDGE * max(float(np.mean((y - fitted) ** 2)), 0.002)
            penalty = np.diag(np.r_[0.01, 0.01, np.full(len(weights) - 2, ridge)] * repeats)
            root = x * np.sqrt(fitted * (1 - fitted) + 1e-3)[:, None]
            return weights + np.linalg.solve(root.T @ root + penalty, x.T @ (y - fitted) - penalty @ weights)

        weights = np.zeros((folds, design.shape[1]))
        for k in range(folds):
            x, y = design[fold != k], power[fold != k]
            for _ in range(_ROUNDS):
                weights[k] = newton(weights[k], x, y)
        slopes = weights[:, 1:] / spread
        return cls(np.c_[weights[:, 0] - slopes @ centre, slopes])

    def index(self, inputs: Floats, fold: Ints | None = None) -> Floats:
        """The logit of power: the mean of all curves, or each row by the one that has not seen its `fold`."""
        every = self.weights[:, 0] + inputs @ self.weights[:, 1:].T
        return np.asarray(every.mean(axis=1) if fold is None else every[np.arange(len(fold)), fold])

    def dump(self) -> State:
        return {"weights": self.weights}

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(**state)
