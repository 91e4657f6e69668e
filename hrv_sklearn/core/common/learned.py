"""Small learned models: their files, and inference that needs no learning library.

A file is JSON that holds names and numbers only, so loading it runs no code. A row's result never
depends on the other rows that come with it.
"""

import functools
import json
from collections import namedtuple
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.dense import dense_layer, padded

FORMAT_VERSION = 1

ModelInputs = NDArray[np.float32]
"""One C-contiguous row for each case, and one column for each input."""

Layers = list[ModelInputs]
"""For each layer of a network, a row of weights for each input and a last row of biases."""

_BLOCK = 128  # rows that descend a tree together


def input_columns(names: str, after: Any = (-1,)) -> Any:
    """The column of each named input, which a kernel fills as ``row[COLUMNS.name] = formula``.

    They are numbered on from the group of columns that they come ``after``.
    """
    kind: Any = namedtuple("Columns", names)  # type: ignore[misc]
    return kind(*range(after[-1] + 1, after[-1] + 1 + len(kind._fields)))


class Networks:
    """Dense ReLU networks, whose linear outputs are averaged. They take no NaN."""

    def __init__(self, members: Sequence[Sequence[Any]]) -> None:
        self.members = [[np.asarray(layer, np.float32) for layer in own] for own in members]
        self._padded = [list(map(padded, layers)) for layers in self.members]

    def scores(self, table: ModelInputs) -> Floats:
        """One column for each output: log-odds for two classes, or the logits of several."""
        table, first = np.ascontiguousarray(table, np.float32), self.members[0]
        if table.shape[1] != len(first[0]) - 1:
            raise ValueError(f"The network takes {len(first[0]) - 1} inputs; got {table.shape[1]}.")
        total = np.zeros((len(table), first[-1].shape[1]))
        for *hidden, last in self._padded:
            signal = table
            for layer in hidden:
                signal = dense_layer(signal, layer, 0.0)
            total += dense_layer(signal, last, -np.inf)[:, : total.shape[1]]
        return total / len(self.members)


class Trees(NamedTuple):
    """Boosted trees with one output, as flat arrays of nodes. They take NaN."""

    roots: NDArray[np.uint32]
    depths: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    thresholds: NDArray[np.float32]
    nan_goes_right: NDArray[np.bool_]
    children: NDArray[np.uint32]
    """The left and the right child of each node, in turn. A leaf is its own child."""
    values: Floats

    @classmethod
    def parse(cls, trees: Sequence[Any]) -> "Trees":
        """A tree is a leaf's value, or ``[column, threshold, nan_goes_right, left, right]``."""
        nodes: list[tuple[int, float, bool, tuple[int, int], float]] = []

        def add(tree: Any) -> tuple[int, int]:
            if not isinstance(tree, list):
                nodes.append((0, 0.0, False, (len(nodes), len(nodes)), tree))
                return len(nodes) - 1, 0
            (left, left_depth), (right, right_depth) = add(tree[3]), add(tree[4])
            nodes.append((tree[0], tree[1], bool(tree[2]), (left, right), 0.0))
            return len(nodes) - 1, 1 + max(left_depth, right_depth)

        roots, depths = zip(*map(add, trees), strict=True)
        fields = (roots, depths, *zip(*nodes, strict=True))
        dtypes = ("u4", "u4", "u4", "f4", "?", "u4", "f8")
        return cls(*(np.array(f, dtype).ravel() for f, dtype in zip(fields, dtypes, strict=True)))

    def scores(self, table: ModelInputs) -> Floats:
        """One column: the sum of the leaves, which for a classifier is the log-odds."""
        return _sum_leaves(self, np.ascontiguousarray(table, np.float32))[:, None]


@functools.cache
def load_model(package: str, name: str, inputs: tuple[str, ...]) -> Networks | Trees:
    """A model that ships in ``package``, checked against the names of today's inputs."""
    return parse_model((files(package) / name).read_text(encoding="utf-8"), inputs)[0]


def parse_model(text: str, inputs: Sequence[str]) -> tuple[Networks | Trees, dict[str, Any]]:
    """The model, and all entries of its file."""
    entries = json.loads(text)
    if (version := entries.get("format_version")) != FORMAT_VERSION:
        raise ValueError(
            f"The stored model has format version {version!r}, but this release of hrv-sklearn "
            f"reads version {FORMAT_VERSION}. Install the release that the model came with."
        )
    if entries["descriptors"] != list(inputs):
        raise ValueError(
            "The stored model describes beats otherwise than this release of hrv-sklearn. Install "
            "the release that it came with, or run its training script again."
        )
    if "trees" in entries:
        return Trees.parse(entries["trees"]), entries
    return Networks(entries["networks"]), entries


def format_model(about: str, inputs: Sequence[str], entries: Mapping[str, Any]) -> str:
    """The text of a file, with a line for each entry. ``entries`` has "networks" or "trees"."""
    head = {"format_version": FORMAT_VERSION, "about": about, "descriptors": list(inputs)}
    lines = (
        f'"{name}": {json.dumps(value, separators=(",", ":"), allow_nan=False)}'
        for name, value in {**head, **entries}.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def rounded(array: Any, decimals: int = 5) -> Any:
    """Nested lists of short numbers, for a file."""
    if isinstance(array, list | tuple):
        return [rounded(item, decimals) for item in array]
    return (np.asarray(array, np.float64).round(decimals) + 0.0).tolist()


@kernel
def _sum_leaves(trees: Trees, table: ModelInputs) -> Floats:
    totals, nodes = np.zeros(len(table)), np.empty(_BLOCK, np.uint32)
    for first in range(0, len(table), _BLOCK):
        rows, sums = table[first : first + _BLOCK], totals[first : first + _BLOCK]
        for tree in range(len(trees.roots)):
            nodes[:] = trees.roots[tree]
            # Rows descend side by side and without a branch, so that none waits for another.
            for _ in range(trees.depths[tree]):
                for i in range(len(rows)):
                    node = nodes[i]
                    value = rows[i, trees.columns[node]]
                    is_missing = (value != value) & trees.nan_goes_right[node]
                    goes_right = (value > trees.thresholds[node]) | is_missing
                    nodes[i] = trees.children[np.uint32(2 * node + goes_right)]
            for i in range(len(rows)):
                sums[i] += trees.values[nodes[i]]
    return totals
