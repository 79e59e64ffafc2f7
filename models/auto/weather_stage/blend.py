"""Predicts hourly power from weather features by a curve, trees and a network, with weights fitted out of fold."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import nnls
from scipy.special import expit

from models.auto.learners.folds import FOLDS, Folds
from models.auto.learners.importance import sample_rows, shuffled_shares
from models.auto.learners.index_curve import IndexCurves
from models.auto.learners.trees import Trees
from models.auto.weather_stage.power_networks import PowerNetworks
from models.auto.weather_stage.spells import without_spells
from models.types import Floats, Ints, Progress, State, Times, part_of

MEMBERS = ("curve", "trees", "network")
_FULL_EFFORT_HOURS = 5000
_CURVE_ALONE_HOURS = 10 * 24
_OWN_WEIGHTS = 0.33
_USUAL_WEIGHTS = np.array([0.02, 0.61, 0.37])
"""Members err alike, so their best weights are noisy. Those also favour the curve, since out of fold the others lack
the gain of averaging four fits. And the others already lean on it, through `without_spells`."""

_INDEX_COPIES = 3  # a tree sees three inputs in ten, and most should see the curve's logit


@dataclass(frozen=True)
class Blend:
    """Power is a share of capacity. Under ten days of history there is only the curve.

    The last `curve_terms` inputs are for the curve alone. The trees learn what is left after `head_start` times
    the curve, since by themselves they cannot go beyond the winds that they saw. On a long history they have seen
    enough, and start from nothing, so that they err less like the other members.
    """

    curves: IndexCurves
    trees: Trees | None
    networks: PowerNetworks | None
    weights: Floats
    curve_terms: int = 0
    head_start: float = 0.0
    index_copies: int = 0

    @classmethod
    def fit(
        cls, inputs: Floats, names: list[str], curve_terms: int, power: Floats, hours: Times, folds: Folds,
        progress: Progress,
    ) -> Self:  # fmt: skip
        fold, distinct = folds(hours), len(np.unique(hours))
        curves = IndexCurves.fit(inputs, power, fold, FOLDS, len(hours) / distinct)
        self = cls(curves, None, None, np.array([1.0, 0, 0]), curve_terms)
        if distinct < _CURVE_ALONE_HOURS or len(np.unique(fold)) < FOLDS:
            return self
        effort = min(distinct / _FULL_EFFORT_HOURS, 1)
        # Booster k and network k correct curve k, so none of them has seen fold k.
        indices = np.array([curves.index(inputs, np.full(len(fold), k)) for k in range(FOLDS)])
        self = replace(self, head_start=1 - effort**2, index_copies=_INDEX_COPIES)
        steady = np.array([without_spells(power, expit(indices[k]), hours, fold != k) for k in range(FOLDS)])
        shared, left = self._shared(inputs), steady - self.head_start * expit(indices)
        for_trees = self._with_index(shared, indices.mean(axis=0))
        trees = Trees.fit(for_trees, left, fold, effort, part_of(progress, 0, 0.6))
        networks = PowerNetworks.fit(
            shared, names[: shared.shape[1]], indices, power, steady, fold, effort, part_of(progress, 0.6, 1)
        )
        self = replace(self, trees=trees, networks=networks)
        found = nnls(self.predict(inputs, fold)[:, : len(MEMBERS)], power)[0]
        best = found / found.sum() if found.any() else _USUAL_WEIGHTS
        return replace(self, weights=_OWN_WEIGHTS * best + (1 - _OWN_WEIGHTS) * _USUAL_WEIGHTS)

    def predict(self, inputs: Floats, fold: Ints | None = None) -> Floats:
        """(rows, `MEMBERS` and then the networks' quantiles). With `fold`, by the fits that have not seen each row."""
        index = self.curves.index(inputs, fold)
        curve = expit(index)
        if not (self.trees and self.networks):
            return np.column_stack([curve] * len(MEMBERS))
        shared = self._shared(inputs)
        trees = self.head_start * curve + self.trees.predict(self._with_index(shared, index), fold)
        return np.column_stack([curve, np.clip(trees, 0, 1), self.networks.predict(shared, index, fold)])

    def mean(self, predicted: Floats) -> Floats:
        return np.asarray((predicted[:, : len(MEMBERS)] * self.weights).sum(axis=1))

    def _with_index(self, shared: Floats, index: Floats) -> Floats:
        return np.column_stack([shared, *[index] * self.index_copies])

    def _shared(self, inputs: Floats) -> Floats:
        return np.ascontiguousarray(inputs[:, : inputs.shape[1] - self.curve_terms])

    def importance(self, inputs: Floats, names: list[str]) -> dict[str, float]:
        sample, groups = inputs[sample_rows(len(inputs))], [name.rsplit(":", 1)[0] for name in names]
        fold = np.arange(len(sample)) % FOLDS
        return shuffled_shares(lambda rows: self.mean(self.predict(rows, fold)), sample, groups)

    def dump(self) -> State:
        return {
            "curves": self.curves.dump(),
            "trees": self.trees and self.trees.dump(),
            "networks": self.networks and self.networks.dump(),
            "weights": self.weights,
            "curve_terms": self.curve_terms,
            "head_start": self.head_start,
            "index_copies": self.index_copies,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(
            IndexCurves.restore(state["curves"]),
            state["trees"] and Trees.restore(state["trees"]),
            state["networks"] and PowerNetworks.restore(state["networks"]),
            state["weights"],
            state.get("curve_terms", 0),
            state.get("head_start", 0.0),
            state.get("index_copies", 0),
        )
