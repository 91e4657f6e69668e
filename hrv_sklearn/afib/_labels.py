"""``y`` becomes one array of AF labels for each recording."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.inputs.labels import UNLABELLED, as_labels
from hrv_sklearn.inputs.recordings import as_pandas
from hrv_sklearn.series.cells import is_sequence

_FORM = (
    "y must hold one array of labels for each recording: 1 for AF, 0 for any other rhythm and -1 "
    "for unlabelled."
)


def read_labels(y: Any, series: Sequence[Floats], index: pd.Index) -> list[Integers]:
    """One label for each value of each series; unlabelled at its gaps."""
    cells = _cells(y)
    if len(cells) != len(series):
        raise ValueError(
            f"X has {len(series)} recordings, but y has {len(cells)} entries. {_FORM} Wrap the "
            "labels of a single recording in a list, as [labels]."
        )
    is_padded = getattr(y, "ndim", 1) == 2 and not isinstance(y, pd.DataFrame)
    labels = []
    for name, cell, values in zip(index, cells, series, strict=True):
        try:
            labels.append(_checked(_unpadded(cell, len(values)) if is_padded else cell, values))
        except ValueError as error:
            raise ValueError(f"Row {name!r}: {error}") from None
    return labels


def _cells(y: Any) -> list[Any]:
    y = as_pandas(y)
    if isinstance(y, pd.DataFrame):
        if y.shape[1] != 1:
            raise ValueError(f"y has the columns {list(y.columns)}. Pass one of them. {_FORM}")
        y = y.iloc[:, 0]
    if isinstance(y, str) or not isinstance(y, Iterable):
        raise ValueError(f"y is {y!r}. {_FORM}")
    return list(y.values() if isinstance(y, Mapping) else y)


def _unpadded(cell: Any, length: int) -> Any:
    tail = cell[length:]
    return cell[:length] if is_sequence(tail) and (pd.isna(tail) | (tail == -1)).all() else cell


def _checked(cell: Any, values: Floats) -> Integers:
    is_gap = np.isnan(values)
    if is_gap.all():  # A missing or wrong recording: its labels have nothing to match.
        return np.full(len(values), UNLABELLED)
    labels = as_labels(cell, values)
    if len(others := labels[np.abs(labels) > 1]):
        raise ValueError(f"its labels include {others[0]}. {_FORM}")
    return np.where(is_gap, UNLABELLED, labels)
