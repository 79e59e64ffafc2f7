"""Boosted trees with random split points, one booster per fold."""

from dataclasses import asdict, dataclass
from itertools import accumulate, pairwise
from typing import Self

import lightgbm
import numpy as np

from models.auto.learners.forest import Forest
from models.types import Floats, Ints, Progress, State

_SETTINGS = {
    # Outages that no flag caught are outliers, which this loss does not chase.
    "objective": "huber",
    "alpha": 0.1,
    "extra_trees": True,
    "num_leaves": 40,
    "min_data_in_leaf": 20,
    "feature_fraction": 0.3,
    "max_bin": 63,
    "deterministic": True,
    "force_col_wise": True,
    "feature_pre_filter": False,
    "num_threads": 1,
    "verbose": -1,
}
_ROUNDS = 100
_TOTAL_RATE = 9.0


@dataclass(frozen=True)
class Trees:
    """The boosters' trees one after another, `sizes` of each. Booster k never saw the rows of fold k."""

    forest: Forest
    sizes: list[int]

    @classmethod
    def of(cls, boosters: list[str]) -> Self:
        """From LightGBM's text format, which is six times as large and slow to read."""
        return cls(Forest.parse(boosters), [booster.count("\nTree=") for booster in boosters])

    @classmethod
    def fit(cls, inputs: Floats, targets: Floats, fold: Ints, effort: float, progress: Progress) -> Self:
        """`targets` is (folds, rows): each booster has its own."""
        rounds = max(40, round(_ROUNDS * effort))
        settings = _SETTINGS | {"learning_rate": min(_TOTAL_RATE / rounds, 0.1)}
        data, boosters = lightgbm.Dataset(inputs, targets[0], params=settings).construct(), []
        for k, target in enumerate(targets):
            rows = data.subset(np.flatnonzero(fold != k).tolist()).construct().set_label(target[fold != k])
            boosters.append(lightgbm.train(settings | {"extra_seed": k}, rows, rounds).model_to_string())
            progress((k + 1) / len(targets))
        return cls.of(boosters)

    def predict(self, inputs: Floats, fold: Ints | None = None) -> Floats:
        """The mean of all boosters, or each row by the one that has not seen its `fold`."""
        if fold is None:
            return self.forest.predict(inputs) / len(self.sizes)
        power = np.zeros(len(inputs))
        for k, ends in enumerate(pairwise(accumulate(self.sizes, initial=0))):
            power[fold == k] = self.forest.part(slice(*ends)).predict(inputs[fold == k])
        return power

    def dump(self) -> State:
        return {"forest": asdict(self.forest), "sizes": self.sizes}

    @classmethod
    def restore(cls, state: State) -> Self:
        """Up to `auto`'s layout 3 the boosters were stored as text."""
        if "boosters" in state:
            return cls.of(state["boosters"])
        return cls(Forest(**state["forest"]), state["sizes"])
