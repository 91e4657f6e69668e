"""Write a table as CSV, Parquet or xlsx: whole or not at all, and never over an input."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype, is_numeric_dtype

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io._atomic import replacing
from hrv_sklearn.io._names import names_intervals
from hrv_sklearn.io._write_workbook import as_workbook

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")  # noqa: RUF001
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_MIXED = ("mixed", "mixed-integer")
_LIBRARIES = {".csv": None, ".parquet": "pyarrow", ".xlsx": "xlsxwriter"}


def check_output(path: Path, inputs: list[Path], suffixes: Collection[str] = _LIBRARIES) -> None:
    """Raise before the work begins if its result could not be written."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"The name {str(path)!r} must end in {' or '.join(suffixes)}.")
    if library := _LIBRARIES.get(path.suffix.lower()):
        import_extra(library, "io")
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ValueError(f"{path} cannot be written. Name a file in a folder that is writable.")
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise ValueError(f"{path} is one of the inputs. Give the output another name.")


def is_earlier_output(path: Path, results: set[str]) -> bool:
    """Whether the file is a table of ours: it has an id and results, and no intervals."""
    try:
        first, *others = _header(path)
    except Exception:  # The file is absent, or its library cannot read it.
        return False
    result = re.compile(f"(burden|{'|'.join(map(re.escape, results))})(_.+)?")  # With any phase.
    rest = [name for name in others if not result.fullmatch(name)]
    has_results = others == ["start", "end", "duration"] or rest != others
    return first == "id" and has_results and not any(map(names_intervals, rest))


def _header(path: Path) -> list[str]:
    if path.suffix.lower() == ".parquet":
        schema = import_extra("pyarrow.parquet", "io").read_schema(path)
        return [*schema.pandas_metadata["index_columns"], *schema.names[:-1]]
    if path.suffix.lower() == ".xlsx":
        with import_extra("python_calamine", "io").CalamineWorkbook.from_path(path) as book:
            return list(map(str, book.get_sheet_by_name("table").to_python(nrows=1)[0]))
    with path.open("rb") as file:
        return file.readline(100_000).decode("utf-8-sig", errors="replace").strip().split(",")


def write_table(table: pd.DataFrame, path: Path, definitions: pd.DataFrame | None = None) -> None:
    """Parquet and xlsx also keep ``attrs["methods"]``, and xlsx the columns' definitions."""
    with replacing(path) as partial:
        if path.suffix.lower() == ".xlsx":
            partial.write_bytes(as_workbook(table, definitions))
        elif path.suffix.lower() == ".parquet":
            # A Parquet column has one type, but metadata from JSON may mix text and numbers.
            mixed = [name for name, cells in table.items() if infer_dtype(cells) in _MIXED]
            table.astype(dict.fromkeys(mixed, "string")).to_parquet(partial)
        else:
            text = as_csv(table)
            # Without a byte-order mark, Excel would read UTF-8 as a legacy code page.
            partial.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def as_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe = table.rename(index=_as_text, columns=_as_text)
    for at, dtype in enumerate(table.dtypes):
        if not is_numeric_dtype(dtype):
            safe.isetitem(at, [_as_text(cell) for cell in table.iloc[:, at]])
    # With this line ending, a cell that holds either of its characters is quoted.
    return str(safe.to_csv(lineterminator="\r\n"))


def _as_text(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell
