"""Excel and OpenDocument workbooks."""

from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.events import marks_from_table
from hrv_sklearn.io.table.workbook import WORKBOOK_MARKS, sheets_of


def is_workbook(request: Request) -> bool:
    return request.head.startswith(WORKBOOK_MARKS)


FORMAT = Format(
    names=("xlsx",),
    title="Workbooks: `.xlsx`, `.xls`, `.ods`",
    reads="The same tables as text, from the only sheet that holds one, or from `sheet=`",
    clock="As for text",
    marked="A table of events",
    extra="io",
    recognise=is_workbook,
    sheets=lambda request: sheets_of(request.workbook, request.sheet),
    marks=marks_from_table,
)
