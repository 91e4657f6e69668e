"""Small learned models: their files, and inference that needs no learning library.

A file is JSON that holds names and numbers only, so loading it runs no code. A row's result never
depends on the other rows that come with it.
"""

import functools
import json
from collections import namedtuple
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.dense import dense_layer, padded
from hrv_sklearn.core.common.trees import Trees as Trees

FORMAT_VERSION = 1

ModelInputs = NDArray[np.float32]
"""One C-contiguous row for each case, and one column for each input."""

Layers = tuple[ModelInputs, ...]
"""For each layer of a network, a row of weights for each input and a last row of biases."""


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
        self.padded = [tuple(map(padded, layers)) for layers in self.members]

    def scores(self, table: ModelInputs) -> Floats:
        """One column for each output: log-odds for two classes, or the logits of several."""
        table, first = np.ascontiguousarray(table, np.float32), self.members[0]
        if table.shape[1] != len(first[0]) - 1:
            raise ValueError(f"The network takes {len(first[0]) - 1} inputs; got {table.shape[1]}.")
        total = np.zeros((len(table), first[-1].shape[1]))
        for layers in self.padded:
            total += run_network(table, layers)[:, : total.shape[1]]
        return total / len(self.members)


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
def run_network(table: ModelInputs, layers: Layers) -> ModelInputs:
    """The outputs of one of ``Networks.padded``, followed by columns of zeros."""
    for depth in range(len(layers)):
        table = dense_layer(table, layers[depth], 0.0 if depth < len(layers) - 1 else -np.inf)
    return table
