"""The file of edits."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from hrv_sklearn.io._errors import naming
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._write_table import write_table
from hrv_sklearn.io.table.labelled import read_labelled
from hrv_sklearn.io.table.numbers import is_missing, is_number, parse_numbers
from hrv_sklearn.io.table.text import read_bytes
from hrv_sklearn.reshape.edits import with_own_names

_ONLY_A_HEADER = re.compile(r"\s*([^\n]*\baction\b[^\n]*)?\s*", re.IGNORECASE)
_ENDS_WITH_A_POINT = re.compile(rb"\b(add|remove)\b[^\n]*\Z", re.IGNORECASE)
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")  # A CSV file that we write has it before such an id.


def load_edits(request: Request) -> pd.DataFrame:
    """The file's cells as text, with a point as the decimal mark of times. It may have no rows."""
    with naming(request.path):
        data = read_bytes(request.path)
        if not data or (request.opening and _ONLY_A_HEADER.fullmatch(request.opening)):
            return with_own_names({})
        if request.opening and _ENDS_WITH_A_POINT.search(data[-200:]):
            data += b"\n"  # A typed last row may lack its empty end, and is not truncated.
        table = read_labelled(data, request, lambda name: name.strip().lower() == "action")
        named = [(n, c) for n, c in zip(table.names, table.columns, strict=True) if n or any(c)]
        frame = pd.DataFrame([cells for _, cells in named], [name for name, _ in named]).T
        frame = with_own_names(frame).astype(object).fillna("")
        frame["id"] = [_FORMULA_GUARD.sub("", id_) for id_ in frame["id"]]
        for name in {"start", "end", "duration"} & set(frame):
            frame[name] = _as_times(list(frame[name]), table.lines, table.decimal)
    return frame


def save_edits(edits: pd.DataFrame, path: Path) -> None:
    write_table(edits.set_index("id"), path)


def _as_times(cells: list[str], lines: list[int], decimal: str | None) -> pd.Series:
    # A spreadsheet's error, such as #REF!, must not pass for a span without an end.
    times = [None if is_missing(c) and "#" not in c else c.replace(",", ".") for c in cells]
    for at, cell in enumerate(cells):
        if times[at] is not None and is_number(cell):
            (seconds,) = parse_numbers([cell], [lines[at]], decimal)
            times[at] = np.format_float_positional(seconds, trim="-")
    return pd.Series(times, dtype=object)
