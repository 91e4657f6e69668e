"""Labels that come one for each interval."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.series.cells import as_numbers, is_missing, is_sequence

UNLABELLED = -1


def code_text_labels(cells: list[Any]) -> tuple[list[Any], NDArray[np.object_] | None]:
    """Text becomes its position among the sorted labels, which are returned. Numbers stay."""
    arrays = [cell if is_sequence(cell) else [cell] for cell in cells]
    others = [
        array for array in arrays if getattr(array, "dtype", np.dtype("O")).kind not in "biuf"
    ]
    found = {label for array in others for label in pd.unique(np.ravel(np.asarray(array, object)))}
    if not (text := {str(label) for label in found if isinstance(label, str)}):
        return cells, None
    classes = pd.Index(sorted(text - {""}), dtype=object)
    codes = []
    for cell, array in zip(cells, arrays, strict=True):
        labels = pd.Index(np.asarray(array, object), dtype=object)
        if not labels.dropna().isin(text).all():
            raise ValueError("The labels mix text and numbers. Give them all as text.")
        own = classes.get_indexer(labels)  # A missing label gets -1, which is UNLABELLED.
        codes.append(own if is_sequence(cell) else own[0])
    return codes, classes.to_numpy()


def as_labels(cell: Any, values: Floats) -> Integers:
    """One integer for each of ``values``. NaN and a missing cell mean unlabelled.

    The labels may leave out the gaps, and a single label stands for the whole recording.
    """
    if not is_sequence(cell):
        cell = np.full(len(values), UNLABELLED if is_missing(cell) else cell)
    if (array := np.asarray(cell)).dtype.kind in "bO" and array.ndim == 1:
        cell = [int(label) if isinstance(label, bool) else label for label in array.tolist()]
    try:
        given = as_numbers(cell)
    except ValueError:
        raise ValueError(
            "its labels are not numbers. Code them as integers, with -1 for unlabelled."
        ) from None
    if given.dtype.kind == "f":
        given = np.where(np.isnan(given), UNLABELLED, given)
        if not (np.isfinite(given) & (given == np.rint(given))).all():
            raise ValueError("its labels are not whole numbers. Code them as integers.")
    if len(given) == len(values):
        return given.astype(np.int64)
    is_valid = ~np.isnan(values)
    if len(given) != is_valid.sum():
        raise ValueError(
            f"it has {len(given)} labels for {len(values)} intervals. Give one label for each "
            "interval, and -1 where there is none."
        )
    labels = np.full(len(values), UNLABELLED)
    labels[is_valid] = given
    return labels
