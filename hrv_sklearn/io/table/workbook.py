"""The sheets of a workbook, as rows of text."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io._errors import OtherKindError, check_length, check_size, parsing
from hrv_sklearn.io._names import find_name
from hrv_sklearn.io.table.separators import Row

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^>]*?)t="e"')
_ODS_TAG = re.compile(rb"<(?:\w+:)?(table|table-row|(?:covered-)?table-cell)((?:[\s/][^>]*)?)>")
_ODS_REPEATS = re.compile(rb"number-(?:rows|columns)-repeated\s*=\s*[\"'](\d+)")
_DAY_ZERO = pd.Timestamp("1899-12-31")  # A time of day that passes midnight lands on day 1.


def read_sheets(data: bytes, sheet: str | int | None) -> Iterator[tuple[str, list[Row]]]:
    return sheets_of(open_workbook(data), sheet)


def open_workbook(data: bytes) -> Any:
    calamine = import_extra("python_calamine", "io")
    with parsing("a workbook"):
        data = _checked_archive(data) if data.startswith(b"PK") else data
        return calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))


def sheets_of(book: Any, sheet: str | int | None) -> Iterator[tuple[str, list[Row]]]:
    """The name and rows of the sheet that is asked for, or of each visible one with content."""
    names = book.sheet_names
    if sheet is None:
        visible = import_extra("python_calamine", "io").SheetVisibleEnum.Visible
        names = [about.name for about in book.sheets_metadata if about.visible == visible]
    else:
        names = [names[find_name(sheet, names, "sheet")]]
    for name in names:
        with parsing("a workbook"):
            values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = [(line, list(map(_as_text, row))) for line, row in enumerate(values, 1)]
        if rows := [(line, cells) for line, cells in rows if any(cells)]:
            left = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in rows)
            yield name, [(line, cells[left:]) for line, cells in rows]


def _checked_archive(data: bytes) -> bytes:
    """Refuse what would fill the memory, and keep error cells, which calamine reads as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            if names and all(name.endswith(".npy") for name in names):
                raise OtherKindError("it is an archive of NumPy arrays.", "Save one alone as .npy.")
            raise OtherKindError("it is a ZIP archive, not a workbook.", "Unpack it first.")
        check_size(sum(member.file_size for member in archive.infolist()))
        parts = {name: archive.read(name) for name in names}
    has_errors = False
    if "content.xml" in parts:
        _check_ods_extent(parts["content.xml"])
    for name in names:
        if name.startswith("xl/worksheets/"):
            _check_extent(parts[name])
            parts[name], count = _ERROR_CELL.subn(rb'\1t="str"', parts[name])
            has_errors |= count > 0
    if not has_errors:
        return data
    with zipfile.ZipFile(rewritten := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return rewritten.getvalue()


def _check_extent(sheet: bytes) -> None:
    """A sheet is loaded as a full rectangle, however few of its cells are filled."""
    filled = re.findall(rb'c [^>]*?r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', sheet)
    letters = max({column for column, _ in filled}, key=lambda text: (len(text), text), default=b"")
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    check_length(width * max((int(row) for _, row in filled), default=0), "cells")


def _check_ods_extent(content: bytes) -> None:
    """Refuse too large an OpenDocument file, in which a tag may stand for many rows or cells."""
    total = rows = height = width = column = 0
    for tag in _ODS_TAG.finditer(content):
        times = int(found[1]) if (found := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            total, rows, height, width = total + height * width, 0, 0, 0
        elif tag[1] == b"table-row":
            rows, column = rows + times, 0
        else:
            column += times
            if b"value-type" in tag[2] or not tag[2].endswith(b"/"):
                height, width = rows, max(width, column)
    check_length(total + height * width, "cells")  # All sheets are loaded at once.


def _as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.date) and (1899, 12) <= (value.year, value.month) <= (1900, 1):
        value = pd.Timestamp(value) - _DAY_ZERO
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value).strip()
