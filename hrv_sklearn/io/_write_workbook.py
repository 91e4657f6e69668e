"""A table as a workbook, in which text stays text."""

import io
import math
from datetime import date, datetime, time
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.series.cells import is_missing

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_FIRST_YEAR = 1900  # Excel knows no earlier dates.


def as_workbook(table: pd.DataFrame, definitions: pd.DataFrame | None) -> bytes:
    """The table, its methods and the definitions of its columns, each on a sheet of its own."""
    if len(table) >= _MOST_ROWS or table.shape[1] >= _MOST_COLUMNS:
        raise ValueError(
            f"A sheet cannot hold {len(table):,} rows of {table.shape[1]:,} columns. Write the "
            "table as .csv or .parquet."
        )
    xlsxwriter = import_extra("xlsxwriter", "io")
    options = {"default_date_format": "yyyy-mm-dd hh:mm:ss", "remove_timezone": True}
    with xlsxwriter.Workbook(file := io.BytesIO(), options | {"in_memory": True}) as book:
        _write_sheet(book, "table", table)
        if methods := table.attrs.get("methods"):
            sheet = book.add_worksheet("methods")
            sheet.set_column(0, 0, 140)
            wrapped = book.add_format({"text_wrap": True, "valign": "top"})
            sheet.merge_range("A1:A80", "", wrapped)  # One row cannot be high enough to show it.
            sheet.write_string(0, 0, methods, wrapped)
        if definitions is not None:
            _write_sheet(book, "columns", definitions).autofit()
    return file.getvalue()


def _write_sheet(book: Any, title: str, table: pd.DataFrame) -> Any:
    """The index is the first column."""
    sheet, bold = book.add_worksheet(title), book.add_format({"bold": True})
    day = book.add_format({"num_format": "yyyy-mm-dd"})
    for column, (name, dtype) in enumerate([(table.index.name, object), *table.dtypes.items()]):
        sheet.write_string(0, column, str(name), bold)
        least = 20 if pd.api.types.is_datetime64_any_dtype(dtype) else 12
        sheet.set_column(column, column, max(len(str(name)) + 2, least))
    sheet.freeze_panes(1, 1)
    for row, cells in enumerate(table.itertuples(name=None), 1):
        for column, cell in enumerate(cells):
            _write_cell(sheet, row, column, cell, day)
    return sheet


def _write_cell(sheet: Any, row: int, column: int, cell: Any, day: Any) -> None:
    """The library's own ``write`` would take text for formulas and links."""
    if isinstance(cell, bool | np.bool_):
        sheet.write_boolean(row, column, bool(cell))
    elif isinstance(cell, Real) and math.isfinite(cell):
        sheet.write_number(row, column, cell)
    elif is_missing(cell):
        return
    elif isinstance(cell, date) and cell.year >= _FIRST_YEAR:
        has_time = isinstance(cell, datetime) and cell.time() != time()
        sheet.write_datetime(row, column, cell, None if has_time else day)
    else:
        sheet.write_string(row, column, str(cell))
