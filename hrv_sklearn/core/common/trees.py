"""Boosted trees. Inputs become bytes, so that the CPU puts each split to many rows at a time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel

_BLOCK, _STRIDE = 1024, 128  # rows that descend together, and that one pass of a SIMD loop takes
_MISSING = 255  # the bin of NaN


class Trees(NamedTuple):
    """Trees with one output, as flat arrays of splits and leaves. They take NaN.

    As in scikit-learn's histogram boosting, an input has at most 255 thresholds.
    """

    thresholds: NDArray[np.float32]
    """A rising row for each input, padded with infinity. A value's bin counts those below it."""
    starts: Integers
    """Where each tree's splits begin, parents before children, and where the last tree's end."""
    columns: NDArray[np.uint32]
    splits: NDArray[np.uint8]
    """A row for each: the last bin that goes left, 1 if NaN does, and each side's first leaf."""
    leaves: Floats
    """A row for each tree."""

    @classmethod
    def parse(cls, trees: Sequence[Any]) -> "Trees":
        """A tree is a leaf's value, or ``[column, threshold, nan_goes_right, left, right]``."""
        found: list[list[Any]] = []
        starts, leaves = [0], np.zeros((len(trees), _MISSING + 1))

        def add(tree: Any, values: list[float]) -> int:
            first_leaf = len(values)
            if isinstance(tree, list):
                found.append(split := [tree[0], np.float32(tree[1]), not tree[2]])
                split += [add(tree[3], values), add(tree[4], values)]
            else:
                values.append(tree)
            return first_leaf

        for row, tree in zip(leaves, trees, strict=True):
            values: list[float] = []
            add(tree, values)
            row[: len(values)] = values
            starts.append(len(found))
        table = np.reshape(found, (-1, 5)).astype(np.float64)
        columns = table[:, 0].astype(np.uint32)
        thresholds = np.full((columns.max(initial=0) + 1, _MISSING), np.inf, np.float32)
        for column, row in enumerate(thresholds):
            own, bins = np.unique(table[columns == column, 1], return_inverse=True)
            row[: len(own)], table[columns == column, 1] = own, bins
        return cls(thresholds, np.array(starts), columns, table[:, 1:].astype(np.uint8), leaves)

    def scores(self, table: NDArray[np.float32]) -> Floats:
        """One column: the sum of the leaves, which for a classifier is the log-odds."""
        return _sum_leaves(self, np.ascontiguousarray(table, np.float32))[:, None]


@kernel
def _sum_leaves(trees: Trees, table: NDArray[np.float32]) -> Floats:
    """A row's place in a tree is the first leaf that it can still reach."""
    totals, places = np.zeros(len(table)), np.empty(_BLOCK, np.uint8)
    bins = np.zeros((len(trees.thresholds), _BLOCK), np.uint8)
    for first in range(0, len(table), _BLOCK):
        sums = totals[first : first + _BLOCK]
        for i in range(len(sums)):
            for column in range(len(bins)):
                value, below = table[first + i, column], 0
                for power in range(7, -1, -1):  # a binary search without a branch
                    threshold = trees.thresholds[column, np.uint64(below + (1 << power) - 1)]
                    below += (threshold < value) << power
                bins[column, i] = min(below, _MISSING - 1) if value == value else _MISSING
        padded = (len(sums) + _STRIDE - 1) // _STRIDE * _STRIDE
        for tree in range(len(trees.leaves)):
            places[:] = 0
            for k in range(trees.starts[tree], trees.starts[tree + 1]):
                tested, shift = trees.columns[k], trees.splits[k, 1]
                last = np.uint8(trees.splits[k, 0] + shift)
                left, right = trees.splits[k, 2], trees.splits[k, 3]
                for i in range(padded):  # A shift of 1 wraps the bin of NaN round to 0.
                    moves = (places[i] == left) & (np.uint8(bins[tested, i] + shift) > last)
                    places[i] = right if moves else places[i]
            for i in range(len(sums)):
                sums[i] += trees.leaves[tree, places[i]]
    return totals
