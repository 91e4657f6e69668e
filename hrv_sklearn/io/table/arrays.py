"""Arrays from a binary file, as a table like those of text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.io._errors import ReadError
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.table.clock import Clock, clock_of
from hrv_sklearn.io.table.numbers import parse_numbers
from hrv_sklearn.io.table.table import Rows, Table
from hrv_sklearn.series.types import dtype_epsilon

_HEAD_ROWS = 2000  # So many rows are turned into text, by which the columns are recognised.


@dataclass(frozen=True)
class ArrayTable(Table):
    arrays: Sequence[pd.Series] = ()

    def numbers(self, column: int) -> Floats:
        array = self.arrays[column]
        if array.dtype.kind not in "fiub":
            return parse_numbers(self.cells(column), self.lines(), self.decimal)
        return np.asarray(array.to_numpy(np.float64, na_value=np.nan))

    def rounding(self, column: int) -> float:
        dtype = self.arrays[column].dtype
        return dtype_epsilon(dtype) if isinstance(dtype, np.dtype) else 0.0

    def cells(self, column: int) -> list[str]:
        return _as_text(self.arrays[column])

    def clock(self, column: int, request: Request) -> Clock:
        if self.arrays[column].dtype.kind != "M":
            return super().clock(column, request)
        return clock_of(pd.DatetimeIndex(self.arrays[column]), request)

    def without_first(self, n_rows: int) -> Self:
        arrays = [array.iloc[n_rows:] for array in self.arrays]
        return replace(super().without_first(n_rows), arrays=arrays)

    def lines(self) -> Sequence[int]:
        return range(1, len(self.arrays[0]) + 1)


def table_from_arrays(names: Sequence[str], arrays: Sequence[Any]) -> Table:
    """The arrays are flat, and of one length."""
    columns = [pd.Series(_native(array), copy=False).reset_index(drop=True) for array in arrays]
    if not columns or columns[0].empty:
        raise ReadError("it is empty.")
    names = list(names)
    for at, column in enumerate(columns):
        if column.dtype.kind == "m":
            names[at], columns[at] = "time [s]", column.dt.total_seconds()
    # A column may begin with a long stretch of nothing.
    cells = [_as_text(column.loc[column.first_valid_index() :][:_HEAD_ROWS]) for column in columns]
    head = Rows(range(1, len(cells[0]) + 1), cells)
    return ArrayTable(names, "", head, lambda: iter(()), ".", arrays=columns)


def as_columns(array: NDArray[Any]) -> list[NDArray[Any]]:
    """The series of a flat or two-dimensional array, which run along its longer side."""
    return list(np.atleast_2d(array.T if len(array) >= array.shape[-1] else array))


def _native(array: Any) -> Any:
    """The array in memory and in this machine's byte order, as pandas needs it."""
    if isinstance(array, np.memmap) or (isinstance(array, np.ndarray) and not array.dtype.isnative):
        return np.array(array, dtype=array.dtype.newbyteorder("="))
    return array


def _as_text(array: pd.Series) -> list[str]:
    return ["" if pd.isna(value) else str(value) for value in array.tolist()]
