"""NumPy's ``.npy`` files. Nothing is unpickled."""

import numpy as np

from hrv_sklearn.io._errors import ReadError, check_length, parsing
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.arrays import as_columns, table_from_arrays
from hrv_sklearn.io.table.table import Table


def _table(request: Request, what: str) -> Table:
    with parsing("a .npy file of plain numbers, without pickled objects"):
        stored = np.lib.format.open_memmap(request.path, mode="r")
    array = np.atleast_1d(stored.squeeze())
    names = list(array.dtype.names or ())
    kinds = [array.dtype[name].kind for name in names]
    is_plain = set(kinds) <= set("fiuM") if names else array.dtype.kind in "fiu"
    if not is_plain or array.ndim > (1 if names else 2) or array.size == 0:
        raise ReadError(
            f"it holds {array.dtype} values in the shape {stored.shape}.",
            "Save one series of numbers, or a few as columns.",
        )
    check_length(max(array.shape), what)
    if array.ndim == 2 or names:
        check_length(array.size * max(len(names), 1), "cells")
    columns = [array[name] for name in names] or as_columns(array)
    return table_from_arrays(names or [""] * len(columns), columns)


FORMAT = Format(
    names=("npy",),
    title="NumPy `.npy`",
    reads="A flat array, or a few series as columns, rows or fields",
    recognise=lambda request: request.head.startswith(b"\x93NUMPY"),
    table=_table,
)
