"""A table as a workbook, in which text stays text."""

import math
from datetime import datetime
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.series.cells import is_missing

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384


def write_workbook(table: pd.DataFrame, path: Path, methods: str | None) -> None:
    """The index is the first column. The methods get a sheet of their own."""
    if len(table) >= _MOST_ROWS or table.shape[1] >= _MOST_COLUMNS:
        raise ValueError(
            f"A sheet cannot hold {len(table):,} rows of {table.shape[1]:,} columns. Write the "
            "table as .csv or .parquet."
        )
    xlsxwriter = import_extra("xlsxwriter", "io")
    options = {"default_date_format": "yyyy-mm-dd hh:mm:ss", "remove_timezone": True}
    with path.open("wb") as file, xlsxwriter.Workbook(file, options | {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("table"), book.add_format({"bold": True})
        for column, name in enumerate(map(str, [table.index.name, *table.columns])):
            sheet.write_string(0, column, name, bold)
            sheet.set_column(column, column, max(len(name) + 2, 12))
        sheet.freeze_panes(1, 1)
        for row, cells in enumerate(table.itertuples(name=None), 1):
            for column, cell in enumerate(cells):
                _write_cell(sheet, row, column, cell)
        if methods:
            sheet = book.add_worksheet("methods")
            sheet.set_column(0, 0, 140)
            sheet.write_string(0, 0, methods, book.add_format({"text_wrap": True, "valign": "top"}))


def _write_cell(sheet: Any, row: int, column: int, cell: Any) -> None:
    """The library's own ``write`` would take text for formulas and links."""
    if isinstance(cell, bool | np.bool_):
        sheet.write_boolean(row, column, bool(cell))
    elif isinstance(cell, Real) and math.isfinite(cell):
        sheet.write_number(row, column, cell)
    elif is_missing(cell):
        return
    elif isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell)
    else:
        sheet.write_string(row, column, str(cell))
