"""The Arrow type of a column of series, through which ``pd.read_parquet`` gives series back."""

import contextlib
import functools
import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any

KIND_FIELD = "hrv_series"  # It tells our records from other structs.


def register_with_pyarrow() -> None:
    """Register the type now if pyarrow is loaded, and otherwise as soon as it is."""
    if (pyarrow := sys.modules.get("pyarrow")) is not None:
        series_type(pyarrow)
    else:
        sys.meta_path.insert(0, _AfterPyarrow())


class _AfterPyarrow:
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name != "pyarrow":
            return None
        sys.meta_path.remove(self)
        spec: Any = find_spec(name)
        sys.meta_path.insert(0, self)  # A search is not always followed by an import.
        if spec is not None and spec.loader is not None:
            load = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (load(module), series_type(module))
        return spec  # type: ignore[no-any-return]


@functools.cache
def series_type(pa: Any) -> Any:
    class SeriesType(pa.ExtensionType):
        def __init__(self, storage_type: Any) -> None:
            super().__init__(storage_type, "hrv_sklearn.series")

        def __arrow_ext_serialize__(self) -> bytes:
            return b""

        @classmethod
        def __arrow_ext_deserialize__(cls, storage_type: Any, serialized: bytes) -> Any:
            return cls(storage_type)  # polars changes the types of the fields.

        def to_pandas_dtype(self) -> Any:
            return resolve_name("hrv_sklearn.series.array:SeriesDtype")()

    text, number, numbers = pa.string(), pa.float64(), pa.large_list(pa.float64())
    fields = {KIND_FIELD: text, "values": numbers, "times": numbers, "start": number}
    fields |= {"start_time": text, "sampling_rate": number, "rounding": number}
    fields |= {"flags": pa.large_list(pa.int8()), "joins": pa.large_list(pa.int64())}
    kind = SeriesType(pa.struct(fields | {"span": numbers}))
    with contextlib.suppress(pa.ArrowKeyError):  # The module was reloaded.
        pa.register_extension_type(kind)
    return kind
