"""The tables of the app HRV Logger, whose stamps say when an interval reached the phone."""

from dataclasses import replace

from hrv_sklearn.io._names import parse_name
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.series.clock import PHONE_JITTER


def _adapt(table: Table, request: Request) -> Table | None:
    names = [parse_name(name).joined for name in table.names]
    is_own = "sincestart" in names or request.format in FORMAT.names
    return replace(table, jitter=PHONE_JITTER) if is_own else None


FORMAT = Format(
    names=("hrv_logger",),
    title="HRV Logger",
    reads="`rr`, by `timestamp` or `date`",
    clock="Those stamps",
    adapt=_adapt,
)
