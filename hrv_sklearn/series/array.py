"""A pandas column of ``Intervals`` or ``Signal`` objects, which Arrow, Parquet and polars can hold.

It behaves as a column of objects does. pandas hands only an extension array the job of converting
itself, which is why there is one.
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray, ExtensionDtype, take
from pandas.api.indexers import check_array_indexer

from hrv_sklearn.series import storage
from hrv_sklearn.series.cells import is_missing, is_sequence, object_column
from hrv_sklearn.series.types import Intervals, Signal


class SeriesDtype(ExtensionDtype):
    name = "series"
    type = np.object_  # so that select_dtypes(object) finds it
    na_value = np.nan

    def __str__(self) -> str:
        """Parquet files record this name, and pandas cannot open one with an unknown dtype."""
        return "object"

    def __eq__(self, other: object) -> bool:
        """It equals ``object``, since programs use that test to tell series from numbers.

        It must not equal ``np.dtype(object)``, or ``astype(object)`` would do nothing.
        """
        is_object = other is object or (isinstance(other, str) and other in ("object", "O"))
        return is_object or bool(super().__eq__(other))

    def __hash__(self) -> int:
        return hash(self.name)

    @classmethod
    def construct_array_type(cls) -> Any:
        return SeriesArray

    def __from_arrow__(self, array: Any) -> "SeriesArray":
        return SeriesArray(storage.from_arrow(array))


class SeriesArray(ExtensionArray):
    dtype = SeriesDtype()

    def __init__(self, cells: Sequence[Any] | NDArray[np.object_]) -> None:
        self._cells = cells if isinstance(cells, np.ndarray) else object_column(cells)

    @classmethod
    def _from_sequence(cls, scalars: Any, *, dtype: Any = None, copy: bool = False) -> Self:
        cells = list(scalars)
        if not all(isinstance(cell, Intervals | Signal) or is_missing(cell) for cell in cells):
            raise TypeError("A column of series holds Intervals, Signal or None.")
        return cls(cells)

    @classmethod
    def _from_factorized(cls, values: Any, original: Any) -> Self:
        return cls(values)

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence["SeriesArray"]) -> Self:
        return cls(np.concatenate([part._cells for part in to_concat]))

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Any:
        return iter(self._cells)

    def __getitem__(self, key: Any) -> Any:
        if pd.api.types.is_integer(key) or (type(key) is tuple and any(k is None for k in key)):
            return self._cells[key]
        return type(self)(self._cells[check_array_indexer(self, key)])

    def __setitem__(self, key: Any, value: Any) -> None:
        key = key[0] if isinstance(key, tuple) and len(key) == 1 else key
        if not pd.api.types.is_integer(key):
            key = check_array_indexer(self, key)
            is_one = isinstance(value, Intervals | Signal) or not is_sequence(value)
            value = object_column([value] if is_one else value)
        self._cells[key] = value

    def __eq__(self, other: Any) -> Any:
        if isinstance(other, pd.Series | pd.DataFrame | pd.Index):
            return NotImplemented
        is_one = isinstance(other, Intervals | Signal) or not is_sequence(other)
        pairs = zip(self, [other] * len(self) if is_one else other, strict=True)
        return np.array([a is not None and (a == b) is True for a, b in pairs], dtype=bool)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._cells, dtype=dtype, copy=copy)

    def __arrow_array__(self, type: Any = None) -> Any:
        return storage.to_arrow(self._cells)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, storage.to_buffers(self._cells)

    def __getattr__(self, name: str) -> Any:
        """Offer the NumPy methods that programs call on ``.values``, and those of ``.str``."""
        if name in ("reshape", "flatten", "flat", "squeeze", "item"):
            return getattr(self._cells, name)
        if name == "categories":
            return self._cells
        if not name.startswith("_str_"):
            raise AttributeError(name)
        return getattr(pd.arrays.NumpyExtensionArray(self._cells), name)

    def memory_usage(self, deep: bool = False) -> int:
        return int(pd.Series(self._cells, dtype=object).memory_usage(index=False, deep=deep))

    @property
    def nbytes(self) -> int:
        return self._cells.nbytes

    def isna(self) -> Any:
        return pd.isna(self._cells)

    def take(self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None) -> Self:
        return type(self)(take(self._cells, indices, allow_fill=allow_fill, fill_value=fill_value))

    def copy(self) -> Self:
        return type(self)(self._cells.copy())

    def _explode(self) -> tuple[Any, Any]:
        exploded = pd.Series(self._cells).explode()
        return exploded.to_numpy(), np.bincount(exploded.index, minlength=len(self))

    def _groupby_op(self, *, how: str, **arguments: Any) -> Any:
        if how not in ("first", "last"):
            return super()._groupby_op(how=how, **arguments)
        positions = pd.array(np.arange(len(self)), "Int64")
        positions[self.isna()] = pd.NA
        chosen = positions._groupby_op(how=how, **arguments)
        return self.take(chosen.to_numpy(np.int64, na_value=-1), allow_fill=True)

    def _formatter(self, boxed: bool = False) -> Any:
        return repr


def series_column(cells: Sequence[Any]) -> Any:
    """A column for a table: a ``SeriesArray``, unless some cells are plain arrays or lists."""
    is_own = all(isinstance(cell, Intervals | Signal) or is_missing(cell) for cell in cells)
    return SeriesArray(object_column(cells)) if is_own else object_column(cells)


def _unpickle(*buffers: Any) -> SeriesArray:
    return SeriesArray(storage.from_buffers(*buffers))
