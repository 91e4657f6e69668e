"""The beats that VU-AMS exports: ``R-peak time``, as ``30-06-23/14:09:00.516``, and ``ibi``."""

import re
from dataclasses import replace

from hrv_sklearn.io._names import parse_name
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.table import Table

_ZERO = re.compile(r"\s*0([.,]0*)?(e\+?0*)?\s*", re.IGNORECASE)


def _adapt(table: Table, request: Request) -> Table | None:
    names = [parse_name(name).joined for name in table.names]
    if not {"rpeaktime", "ibi"} <= set(names):
        return None
    # The first beat has no interval, and a 0 in its place.
    first = table.head.columns[names.index("ibi")][0]
    has_filler = bool(_ZERO.fullmatch(first)) and len(table.head.lines) > 1
    is_own_date = "/" in table.head.columns[names.index("rpeaktime")][0][8:11]
    return replace(table.without_first(int(has_filler)), day_first=is_own_date or None)


FORMAT = Format(
    names=("vu_ams",),
    title="VU-AMS",
    reads="`ibi`, by `R-peak time`",
    clock="Those stamps, local",
    adapt=_adapt,
)
