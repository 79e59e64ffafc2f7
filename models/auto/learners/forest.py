"""Evaluates LightGBM's trees on many rows at once, with a bit for each row.

Walking each row down each tree costs a mispredicted branch at every other node. Here a node holds the set of rows that
reach it, so one AND moves 64 of them, in all trees together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json

from models.types import Floats, Ints

Bits = NDArray[np.uint64]
Indices = NDArray[np.unsignedinteger[Any]]

_BLOCK_ROWS = 256
_MAGNITUDE = 2**63 - 1


def _field(trees: list[str], name: str, dtype: type) -> NDArray[Any]:
    """The numbers of one field, tree after tree. A JSON parser reads them several times as fast as numpy does."""
    lines = []
    for text in trees:
        start = text.index(f"\n{name}=") + len(name) + 2
        lines.append(text[start : text.index("\n", start)])
    numbers = from_json(f"[{' '.join(filter(None, lines)).replace(' ', ',')}]")
    return np.fromiter(numbers, dtype, len(numbers))


def _in_order(values: Floats) -> Ints:
    """Integers that are ordered as the values are. numpy compares short rows of them three times as fast."""
    bits = np.add(values, 0, dtype=np.float64).view(np.int64)  # the sum has no negative zero
    return np.asarray(bits ^ (bits >> 63 & _MAGNITUDE))


def _small(indices: NDArray[Any]) -> Indices:
    """In the least room, since a worker keeps thousands of forests."""
    return indices.astype(np.min_scalar_type(indices.max(initial=0)))


@dataclass(frozen=True)
class Forest:
    """A test is whether a row's `feature` is at most a `threshold`. Test `n + len(feature)` is the opposite of test n.

    Nodes are (splits and then leaves, trees), each after its parent. A row reaches one if it reached its `parent`, a
    split of its tree, and passes its `test`. `values` is (trees, leaves). These arrays are what a version stores.
    """

    feature: Indices
    threshold: Floats
    parent: Indices
    test: Indices
    values: Floats

    @classmethod
    def parse(cls, models: Sequence[str]) -> Self:
        """All trees of some `Booster.model_to_string()`, which have numeric features and no missing values."""
        text = [tree for model in models for tree in model.split("\nTree=")[1:]]
        leaves = _field(text, "num_leaves", np.int64)
        trees, splits = len(leaves), max(int(leaves.max()) - 1, 1)
        values = np.zeros((trees, splits + 1))
        values[np.arange(splits + 1) < leaves[:, None]] = _field(text, "leaf_value", np.float64)
        thresholds, rank = np.unique(_field(text, "threshold", np.float64), return_inverse=True)
        count = max(len(thresholds), 1)
        tests, own_test = np.unique(
            _field(text, "split_feature", np.int64) * count + rank, return_inverse=True
        )
        # The nodes that a small tree lacks get the last test, which no row passes.
        parent = np.zeros((2 * splits + 1, trees), np.int32)
        test = np.full(parent.shape, 2 * len(tests), np.int32)
        tree, split = np.nonzero(np.arange(splits) < leaves[:, None] - 1)
        for side, name in enumerate(("left_child", "right_child")):
            child = _field(text, name, np.int64)
            node = np.where(child < 0, splits + ~child, child)
            parent[node, tree], test[node, tree] = split, own_test + side * len(tests)
        return cls(_small(tests // count), thresholds[tests % count], _small(parent), _small(test), values)

    def part(self, trees: slice) -> Self:
        return replace(
            self, parent=self.parent[:, trees], test=self.test[:, trees], values=self.values[trees]
        )

    def predict(self, inputs: Floats) -> Floats:
        """The sum of all trees for each row of finite (rows, features)."""
        total, (trees, leaves) = np.empty(len(inputs)), self.values.shape
        offset = np.arange(trees)[:, None] * leaves
        for start in range(0, len(inputs), _BLOCK_ROWS):
            block = inputs[start : start + _BLOCK_ROWS]
            # Two columns at least, or numpy would add the trees in another order and round differently.
            leaf = _numbers(self._rows_in_leaves(block))[:, : max(len(block), 2)]
            total[start : start + len(block)] = self.values.take(leaf + offset).sum(axis=0)[: len(block)]
        return total

    @cached_property
    def _by_feature(self) -> tuple[Ints, Indices]:
        """The thresholds as a table with a row for each feature, and each test's flat place in it."""
        counts = np.bincount(self.feature, minlength=1)
        table = np.zeros((len(counts), counts.max()))
        filled = np.arange(table.shape[1]) < counts[:, None]
        table[filled] = self.threshold
        return _in_order(table), _small(np.flatnonzero(filled))

    def _passing(self, inputs: Floats) -> Bits:
        """(tests, words): the rows that pass each test."""
        count, words = len(self.feature), -(-len(inputs) // 64)
        passing = np.zeros((2 * count + 1, words), np.uint64)
        thresholds, place = self._by_feature
        columns = np.zeros((len(thresholds), 1, 64 * words), np.int64)
        columns[:, 0, : len(inputs)] = _in_order(inputs.T[: len(thresholds)])
        passes = np.packbits(columns <= thresholds[..., None]).view(np.uint64).reshape(-1, words)
        passing[:count] = passes.take(place, axis=0)
        passing[count:-1] = ~passing[:count]
        return passing

    def _rows_in_leaves(self, inputs: Floats) -> Bits:
        """(leaves, trees, words)."""
        reached, splits = self._passing(inputs).take(self.test, axis=0), len(self.test) // 2
        reached[0] = ~np.uint64(0)
        flat, trees = reached.reshape(-1, reached.shape[2]), len(self.values)
        parent = self.parent * np.intp(trees) + np.arange(trees)
        for split in range(1, splits):
            reached[split] &= flat.take(parent[split], axis=0)
        reached[splits:] &= flat.take(parent[splits:], axis=0)
        return reached[splits:]


def _numbers(rows_in_leaves: Bits) -> NDArray[np.uint8]:
    """(trees, rows): the number of the leaf that holds each row, put together digit by binary digit.

    The sets are used up: after each digit, the upper half of the leaves is folded onto the lower.
    """
    leaves, trees, words = rows_in_leaves.shape
    numbers = np.zeros(trees * 8 * words, np.uint64)  # a byte for each row
    for digit in reversed(range((leaves - 1).bit_length())):
        upper = rows_in_leaves[1 << digit : 2 << digit]
        numbers += numbers
        numbers |= np.unpackbits(np.bitwise_or.reduce(upper).view(np.uint8)).view(np.uint64)
        rows_in_leaves[: len(upper)] |= upper
    return numbers.view(np.uint8).reshape(trees, -1)
