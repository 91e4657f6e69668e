"""The variables of a MATLAB file: through SciPy, or through h5py from version 7.3 on."""

import io
import math
import struct
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, whosmat

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io._errors import check_length, check_size, parsing, unpacked_size
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.table.text import read_bytes

Variables = dict[str, NDArray[Any]]
"""Arrays of numbers in two dimensions, and flat ones of text. A field is named ``struct.field``."""

_HEADER_BYTES = 128
_ARRAY, _COMPRESSED = 14, 15  # types of element
_NUMBERS = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)  # the other types, with those of letters
_PLAIN_CLASSES = range(4, 16)  # of array: text, sparse, and each kind of number
_SPARSE, _COMPLEX = 5, 0x800
_DEEPEST = 4  # structs within structs
_MOST_LABELS = 1024  # in a cell array, and letters in each


def read_variables(request: Request) -> Variables:
    with parsing("a MATLAB file"), warnings.catch_warnings(action="ignore"):
        if request.head[512:516] == b"\x89HDF":
            with import_extra("h5py", "io").File(request.path, "r") as file:
                return dict(_from_hdf5(file))
        data = read_bytes(request.path)
        if data.startswith(b"MATLAB"):
            _check_variables(data)
        for _, shape, kind in whosmat(io.BytesIO(data)):
            check_length(math.prod(shape), "cells" if kind in ("cell", "struct") else "samples")
        stored = loadmat(io.BytesIO(data))
        own = (key for key in stored if not key.startswith("__"))
        return {name: array for key in own for name, array in _flattened(key, stored[key])}


def _check_variables(data: bytes) -> None:
    """SciPy unpacks whatever it is given, and a damaged array can crash it."""
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    total = 0
    for kind, body in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind != _COMPRESSED:  # which has a checksum
            _check_array(body, order)
        total += unpacked_size(body) if kind == _COMPRESSED else len(body)
        check_size(total)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and content of each data element. Up to four bytes are stored in its tag."""
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:
            yield kind & 0xFFFF, data[at + 4 : at + 8][: kind >> 16]
            size = 0
        elif at + 8 + size > len(data):
            raise ValueError("a variable ends early")
        else:
            yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_array(body: memoryview, order: str) -> None:
    """An array has flags, a shape and a name, and then numbers or the arrays that it contains."""
    parts = list(_elements(body, order))
    if not parts:
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    n_arrays = sum(kind == _ARRAY for kind, _ in parts)
    is_sound = all(kind in _NUMBERS or kind == _ARRAY for kind, _ in parts)
    if flags & 0xFF in _PLAIN_CLASSES:
        n_parts = 4 + 2 * (flags & 0xFF == _SPARSE) + bool(flags & _COMPLEX)
        is_sound &= len(parts) == n_parts and n_arrays == 0 and len(parts[1][1]) >= 8
    if not is_sound:
        raise ValueError("a variable is malformed")
    for kind, content in parts:
        if kind == _ARRAY:
            _check_array(content, order)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if not isinstance(value, np.ndarray) or value.size == 0:
        return
    if value.dtype.names and value.size == 1 and name.count(".") < _DEEPEST:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field].item())
    elif value.dtype.kind == "U":
        yield name, np.char.strip(value.ravel())
    elif value.dtype.kind == "O" and all(np.asarray(cell).dtype.kind == "U" for cell in value.flat):
        yield name, np.array(["".join(cell.flat).strip() for cell in value.flat])
    elif value.dtype.kind in "fiu" and value.ndim == 2:
        yield name, value


def _from_hdf5(file: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """HDF5 holds each array transposed, each letter as a number, and a cell as references."""
    datasets: dict[str, Any] = {}
    file.visititems(
        lambda name, item: datasets.update({name: item} if hasattr(item, "dtype") else {})
    )
    own = {
        name: dataset
        for name, dataset in datasets.items()
        if not name.startswith("#") and dataset.dtype.kind in "fiuO" and _is_plain(dataset)
    }
    check_size(sum(dataset.nbytes for dataset in own.values()))
    for name, dataset in own.items():
        check_length(dataset.size, "samples")
        if dataset.dtype.kind != "O":
            array = _text(dataset) if _is_text(dataset) else np.atleast_2d(dataset[()].T)
            yield name.replace("/", "."), array
        elif (labels := _labels(file, dataset)) is not None:
            yield name.replace("/", "."), labels


def _is_plain(dataset: Any) -> bool:
    return (
        dataset.ndim in (1, 2)
        and "MATLAB_empty" not in dataset.attrs
        and "MATLAB_object_decode" not in dataset.attrs
        and not (dataset.external or dataset.is_virtual)  # which would read other files
    )


def _is_text(item: Any) -> bool:
    return item.attrs.get("MATLAB_class") in (b"char", "char")


def _text(dataset: Any) -> NDArray[np.str_]:
    rows = np.atleast_2d(dataset[()].T).tolist()
    return np.array(["".join(map(chr, row)).strip("\0 ") for row in rows])


def _labels(file: Any, cell: Any) -> NDArray[np.str_] | None:
    """The texts of a cell array; None if it holds anything else, or too much to be labels."""
    if cell.size > _MOST_LABELS or import_extra("h5py", "io").check_ref_dtype(cell.dtype) is None:
        return None
    items = [file[reference] for reference in cell[()].flat]
    if not all(_is_text(item) and item.size <= _MOST_LABELS for item in items):
        return None
    return np.array(["".join(_text(item)) if _is_plain(item) else "" for item in items])
