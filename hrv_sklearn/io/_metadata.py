"""A sheet of subjects, with its ids kept as text."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from hrv_sklearn.io._cardio import db_to_dataframe
from hrv_sklearn.io._errors import ReadError, at_line, naming
from hrv_sklearn.io._names import names_id
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.table.labelled import Labelled, read_labelled
from hrv_sklearn.io.table.numbers import decimal_mark, is_missing, is_number, parse_numbers
from hrv_sklearn.io.table.text import read_bytes

_CODE = re.compile(r"0\d+|\+?\d{16,}")  # Digits that a float would change.
_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")


def read_metadata(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a table of subjects from CSV, a workbook or cardio's JSON.

    Titles above the header, and a row of totals, are left out. Columns that are named as ids, and
    those with leading zeros, stay text; other columns of numbers become numbers. A workbook's
    dates, and dates written as 2024-03-01, become dates.

    Parameters
    ----------
    path : path
        The file.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which it is ambiguous.
    encoding : str, optional
        Of a text file. A legacy code page is otherwise guessed, with a warning.
    sheet : str or int, optional
        Of a workbook; by default the first with a column of ids, or else the largest.

    Returns
    -------
    DataFrame
        One row per subject. The keys of a JSON file are its index.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from hrv_sklearn.io import read_metadata
    >>> path = pathlib.Path(tempfile.mkdtemp()) / "subjects.csv"
    >>> _ = path.write_text("Study A\\n\\nID;Weight\\n007;61,5\\n012;80\\n")
    >>> read_metadata(path)
        ID  Weight
    0  007    61.5
    1  012    80.0
    """
    request = Request(Path(path).expanduser(), decimal=decimal, encoding=encoding, sheet=sheet)
    table = load_metadata(request)
    request.warn_of_notes()
    return table


def load_metadata(request: Request) -> pd.DataFrame:
    with naming(request.path):
        data = read_bytes(request.path)
        if not request.opening.lstrip().startswith("{"):
            return _as_frame(read_labelled(data, request, names_id), request)
    return db_to_dataframe(request.path, keep_ids=True)


def _as_frame(table: Labelled, request: Request) -> pd.DataFrame:
    lines, decimal = table.lines, table.decimal
    ids = [at for at, name in enumerate(table.names) if names_id(name)] or [0]
    columns: dict[str, pd.Series] = {}
    for at, (name, cells) in enumerate(zip(table.names, table.columns, strict=True)):
        if name or any(cells):
            name = " ".join(name.split()) or f"column_{at}"
            name = f"{name}_{at}" if name in columns else name
            try:
                numbers = None if at in ids else _as_numbers(cells, lines, decimal)
            except ReadError as error:
                numbers = None
                cause, remedy, *_ = error.problem
                request.note(f"its column {name!r} stays text, because of {cause}", remedy)
            values = _as_dates(cells) if numbers is None and at not in ids else numbers
            columns[name] = pd.Series([c or None for c in cells]) if values is None else values
    return pd.DataFrame(columns)


def _as_dates(cells: list[str]) -> pd.Series | None:
    """None unless all are ISO dates, as a workbook's are. 01/02/2024 could be either of two."""
    present = [None if is_missing(cell) else cell for cell in cells]
    if not any(present) or not all(map(_DATE.fullmatch, filter(None, present))):
        return None
    dates = pd.to_datetime(pd.Series(present), format="ISO8601", errors="coerce")
    return dates if dates.isna().sum() == present.count(None) else None


def _as_numbers(cells: list[str], lines: list[int], decimal: str | None) -> pd.Series | None:
    """None for a column of words, dates or codes. Raises for numbers that cannot all be read."""
    present = [cell for cell in cells if not is_missing(cell)]
    numbers = [cell for cell in present if is_number(cell)]
    if any(map(_CODE.fullmatch, present)) or (any(cells) and 2 * len(numbers) <= len(present)):
        return None
    decimal = decimal_mark(numbers) or decimal
    if decimal is None and (unclear := next((cell for cell in numbers if "," in cell), None)):
        raise at_line(
            lines[cells.index(unclear)], f"{unclear!r} is ambiguous.", "Pass decimal=.", "decimal"
        )
    values = parse_numbers(cells, lines, decimal)
    is_whole = ((values == np.rint(values)) & (np.abs(values) < 1e15)).all()
    return pd.Series(values.astype(np.int64) if is_whole else values)
