"""The beats that a detector learns from, and the scaling that it takes from them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from sklearn.preprocessing import StandardScaler

from hrv_sklearn.afib._beats import FEWEST_DIFFERENCES, describe, stretches
from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs
from hrv_sklearn.inputs.labels import UNLABELLED


class Scaling(NamedTuple):
    """Statistics of each column in the training set."""

    lowest: ModelInputs
    highest: ModelInputs
    mean: ModelInputs
    scale: ModelInputs

    def apply(self, table: ModelInputs) -> ModelInputs:
        """Standardise in place. A window with nothing to measure counts as average."""
        _standardise(table, *self)
        return table


@kernel
def _standardise(
    table: ModelInputs,
    lowest: ModelInputs,
    highest: ModelInputs,
    mean: ModelInputs,
    scale: ModelInputs,
) -> None:
    for i in range(len(table)):
        row = table[i]
        for j in range(len(row)):
            # Recordings much longer than those in training would make the classifier extrapolate.
            value = lowest[j] if row[j] < lowest[j] else row[j]
            value = highest[j] if value > highest[j] else value
            value = (value - mean[j]) / scale[j]
            row[j] = value if value == value else np.float32(0)


def fit_scaling(table: ModelInputs) -> Scaling:
    """A column that is NaN throughout gets NaN statistics, and so is always 0 once scaled."""
    with np.errstate(invalid="ignore"):
        scaler = StandardScaler().fit(table)
    statistics = np.fmin.reduce(table), np.fmax.reduce(table), scaler.mean_, scaler.scale_
    return Scaling(*np.array(statistics, dtype=np.float32))


def training_set(
    recordings: Iterable[tuple[Floats, Floats, Integers]], max_samples: int | None
) -> tuple[ModelInputs, Integers]:
    """Descriptions and labels of evenly spaced beats, from (values, edges, labels) of each."""
    parts = [
        (part, known[span], np.flatnonzero(known[span] != UNLABELLED))
        for values, edges, known in recordings
        for span, part in stretches(values, edges)
    ]
    total = sum(len(positions) for _, _, positions in parts)
    is_chosen = np.zeros(total, dtype=bool)
    is_chosen[np.linspace(0, total - 1, min(total, max_samples or total)).astype(np.int64)] = True
    tables: list[ModelInputs] = []
    targets, seen = [np.empty(0, np.int64)], 0
    for part, known, positions in parts:
        chosen = positions[is_chosen[seen : seen + len(positions)]]
        seen += len(positions)
        tables += describe(part, chosen)
        targets.append(known[chosen])
    target = np.concatenate(targets)
    if len(found := np.unique(target)) < 2:
        raise ValueError(
            "Fitting needs beats labelled 1 (AF) and beats labelled 0, in recordings of at least "
            f"{FEWEST_DIFFERENCES + 1} intervals, but found only the labels {found.tolist()}. Add "
            "recordings, or use AFibDetector.pretrained()."
        )
    return np.concatenate(tables), target
