"""The unit of a column of intervals. One that its header states is never ignored."""

import re

import numpy as np

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.inputs.intervals import as_intervals
from hrv_sklearn.io._errors import ReadError
from hrv_sklearn.io._names import (
    SECONDS,
    about_intervals,
    bracketed,
    fold,
    parse_name,
    without_unit,
)
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.io.table.time_columns import read_stamps, stated_unit, time_columns
from hrv_sklearn.series.agreement import constant_factor

_COUNTS = re.compile(r"samples?|ticks?|counts?|points?|frames?")
_OTHER_UNITS = re.compile(r"[mμu]?v|volts?|bpm|hz|1/min|%|mmhg")
_REMARK = re.compile(r"raw|(un)?(corrected|filtered|edited|cleaned)|original|e[ck]g|ppg|\d")
_WORDS = re.compile(r"[^\W\d][\w -]{3,}")
_PLAUSIBLE = (0.02, 100.0)  # s: a median outside this contradicts the header
_PASS_UNIT = 'Pass unit="ms" or unit="s"'


def in_ms(table: Table, column: int, given: Floats, request: Request) -> Floats:
    name = table.names[column]
    possible = given[(given > 0) & (given < np.inf)]
    unit = SECONDS.get(request.unit)
    if unit is None and len(possible):
        unit = parse_name(name).unit or _counted_unit(table, column, given, request)
        median = float(np.median(possible))
        if unit is not None and not _PLAUSIBLE[0] <= median * unit <= _PLAUSIBLE[1]:
            spelled = next((word for word, size in SECONDS.items() if size == unit), f"{unit:g} s")
            raise ReadError(
                f"its header {name!r} says {spelled}, but the median is {median:g}.",
                f"{_PASS_UNIT}; or decimal=, if a mark stands between thousands.",
                "unit",
            )
    if unit is None or unit == 1:
        return as_intervals(given, "s" if unit else "auto", allow_bad=True, prefix="").values
    return given * (1000 * unit)


def _counted_unit(table: Table, column: int, given: Floats, request: Request) -> float | None:
    """The seconds in a unit such as "samples", by the sampling rate or else by the stamps."""
    name = table.names[column]
    stated = fold(bracketed(name))
    is_counted = bool(_COUNTS.fullmatch(stated or "".join(parse_name(name).words[1:][-1:])))
    may_be_unit = about_intervals(without_unit(name)) and stated and not _REMARK.fullmatch(stated)
    if not (is_counted or may_be_unit or _OTHER_UNITS.fullmatch(stated)):
        return None
    if is_counted and (rate := table.rate or request.sampling_rate):
        return 1 / rate
    for at in [] if _OTHER_UNITS.fullmatch(stated) else time_columns(table, request, column):
        size = stated_unit(table, at)
        if size and (
            factor := constant_factor(given, read_stamps(table, at, request).values * size)
        ):
            is_whole = abs(round(1 / factor) * factor - 1) < 0.002
            return 1 / round(1 / factor) if is_whole else factor
    if is_counted:
        raise ReadError(
            f"its header {name!r} counts the intervals in samples, and it gives no rate.",
            "Pass sampling_rate=.",
            "sampling_rate",
        )
    if name.rstrip().endswith(")") and _WORDS.fullmatch(stated) and may_be_unit:
        request.note(
            f"{stated!r} in its header is no known unit, so the unit was told by the median.",
            f"{_PASS_UNIT} to settle it.",
            "unit",
        )
        return None
    raise ReadError(
        f"its header {name!r} gives a unit, {stated!r}, that is not one of time.",
        f"{_PASS_UNIT} if they are intervals in one of those.",
        "unit",
    )
