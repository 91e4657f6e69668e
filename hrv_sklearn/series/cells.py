"""One cell of a table of recordings becomes an array of numbers."""

import reprlib
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def is_missing(cell: Any) -> bool:
    if type(cell) in (int, float):
        return bool(cell != cell)
    return cell is None or (pd.api.types.is_scalar(cell) and bool(pd.isna(cell)))


def is_sequence(cell: Any) -> bool:
    if isinstance(cell, np.ndarray):
        return cell.ndim > 0
    return hasattr(cell, "__len__") and not isinstance(cell, str | bytes | dict | set | frozenset)


def as_numbers(cell: Any) -> NDArray[Any]:
    """A 1-D integer or float array in the cell's own dtype; empty for a missing cell.

    The array may share memory with the cell, and must not be changed.
    """
    if type(cell) is np.ndarray and cell.ndim == 1 and cell.dtype.kind in "fiu":
        return cell
    if is_missing(cell):
        return np.empty(0)
    if isinstance(cell, str | bytes):
        raise ValueError(
            f"it is text ({reprlib.repr(cell)}), not a sequence of numbers. Read files with "
            "io.read_intervals or io.read_signal, and store series with to_long."
        )
    if not is_sequence(cell):
        raise ValueError(
            f"it is {reprlib.repr(cell)}, not a sequence of numbers. Give one list or array for "
            "each recording, or None for a missing one."
        )
    if isinstance(cell, np.ma.MaskedArray):
        cell = np.where(np.ma.getmaskarray(cell), np.nan, cell.data)
    try:
        array = np.asarray(cell)
    except ValueError:  # Nested sequences of unequal length.
        array = np.empty((0, 0))
    if array.ndim != 1:
        raise ValueError("it is not one-dimensional. Give one flat series for each recording.")
    if array.dtype.kind in "fiu":
        return array
    if array.dtype.kind in "mM":
        raise ValueError(
            f"it holds {array.dtype} values. Convert them to seconds, for example by dividing "
            "their differences by np.timedelta64(1, 's')."
        )
    return np.array([_as_number(item) for item in cell], dtype=np.float64)


def named_numbers(name: str, given: Any) -> NDArray[Any]:
    """``as_numbers`` of an argument, whose name begins any error."""
    try:
        return as_numbers(given)
    except ValueError as error:
        raise ValueError(f"{name} cannot be used: {error}") from None


def has_time_index(cell: Any) -> bool:
    return isinstance(cell, pd.Series) and cell.index.dtype.kind in "mM" and len(cell) > 0


def index_times(cell: pd.Series) -> tuple[NDArray[np.float64], pd.Timestamp | None]:
    """The seconds in a Series' index of timedeltas; or those since its first stamp, and that."""
    if cell.index.hasnans:
        raise ValueError("its index has missing times. Fill them in, or drop those values.")
    origin = cell.index[0] if cell.index.dtype.kind == "M" else None
    elapsed = pd.TimedeltaIndex(cell.index if origin is None else cell.index - origin)
    return np.asarray(elapsed / pd.Timedelta(seconds=1), np.float64), origin


def _as_number(item: Any) -> float:
    if is_missing(item):
        return np.nan
    if isinstance(item, bool) or not isinstance(item, Real | Decimal):
        kind = "text" if isinstance(item, str | bytes) else "something that is not a number"
        raise ValueError(
            f"it holds {kind} ({reprlib.repr(item)}). Convert the values with pd.to_numeric, "
            "and mark gaps with NaN."
        )
    return float(item)


def object_column(cells: Any) -> NDArray[np.object_]:
    """One object for each cell; ``np.array`` would stack series of equal length."""
    return np.fromiter(cells, dtype=object, count=len(cells))


def with_real_dtypes(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy whose object columns of numbers are numeric. Text stays text."""
    frame = frame.infer_objects()
    for name in frame.columns[frame.dtypes == np.dtype(object)]:
        kind = pd.api.types.infer_dtype(frame[name].dropna())
        if kind in ("integer", "floating", "mixed-integer-float"):
            frame[name] = pd.to_numeric(frame[name])
    return frame
