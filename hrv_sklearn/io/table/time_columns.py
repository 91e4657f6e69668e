"""Which columns of a table may hold its times, and what they hold."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.io._errors import at_line
from hrv_sklearn.io._names import find_name, names_time, parse_name
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import DAY, from_day_number, from_unix, later
from hrv_sklearn.io.table.clock import IGNORE_TIMES, is_clock, is_date, moment_in
from hrv_sklearn.io.table.table import Table

_STATED_START = re.compile(
    r"^\W*(?:start(?:ed)?|record(?:ed|ing)(?: start)?)(?:[ _]?(?:date|time|on|at))*\W+(\d.*)",
    re.IGNORECASE | re.MULTILINE,
)


class Stamps(NamedTuple):
    """A column of times: numbers as they are, or clock times in seconds from ``origin``."""

    values: Floats
    is_clock: bool
    origin: pd.Timestamp | None

    def first_moment(self, unit: float) -> pd.Timestamp | None:
        """The date and time of the first row, given the seconds in one unit of the numbers."""
        first = float(self.values[0])
        if self.is_clock:
            return later(self.origin, first) if unit == 1 else None
        return from_day_number(first) if unit == DAY else from_unix(first * unit)


def time_columns(table: Table, request: Request, values_column: int | None = None) -> list[int]:
    """The requested column; or those named or written as times; or else all numeric ones."""
    if request.time is None:
        return []
    if request.time != "auto":
        return [find_name(request.time, table.names, "time")]
    others = [
        at
        for at in range(len(table.names))
        if at != values_column and table.sample(at) and not table.holds(at, is_date)
    ]
    named = [at for at in others if names_time(table.names[at]) or table.holds(at, is_clock)]
    readable = [at for at in named if table.holds(at) or table.holds(at, is_clock)]
    return readable or named or [at for at in others if table.holds(at)]


def read_stamps(
    table: Table, column: int, request: Request, progress: Floats | None = None
) -> Stamps:
    """A missing stamp is interpolated along ``progress``, by default the number of its row."""
    holds_clock = table.holds(column, is_clock)
    values, origin = table.clock(column, request) if holds_clock else (table.numbers(column), None)
    if np.isinf(values).any() or np.isnan(values).all():
        line = table.lines()[int((~np.isfinite(values)).argmax())]
        raise at_line(line, "its time is missing or infinite.", *IGNORE_TIMES)
    is_known = ~np.isnan(values)
    if progress is None and 10 <= np.count_nonzero(is_known) < len(values) / 3:
        # Only the first or the last sample of each packet has a stamp, which the others share.
        cells = pd.Series(values)
        values = (cells.ffill() if is_known[0] else cells.bfill().ffill()).to_numpy()
    elif not is_known.all():
        progress = np.arange(len(values), dtype=np.float64) if progress is None else progress
        advance = np.diff(progress[is_known])
        paces = np.diff(values[is_known])[advance > 0] / advance[advance > 0]
        trend = progress * (np.median(paces) if len(paces) else 0.0)
        filled = trend + np.interp(progress, progress[is_known], (values - trend)[is_known])
        values = np.where(is_known, values, filled)
    return Stamps(values, holds_clock, origin)


def stated_unit(table: Table, column: int) -> float | None:
    """The seconds in one unit of a column's stamps, if its name or its cells tell."""
    # 11:39 may be hours and minutes, or minutes and seconds.
    is_ambiguous = table.holds(column, lambda cell: bool(re.fullmatch(r"\d+:\d+", cell.strip())))
    if table.holds(column, is_clock) and not is_ambiguous:
        return 1.0
    return parse_name(table.names[column]).unit


def stated_start(table: Table, request: Request) -> pd.Timestamp | None:
    """What the format gives, or a line such as ``Start time: 2024-01-31 10:00:00`` above."""
    if table.start_time is not None:
        return table.start_time
    moments = (moment_in(found[1], request) for found in _STATED_START.finditer(table.above))
    return next(filter(None, moments), None)


def rises(values: Floats) -> bool:
    """Whether a column goes up as times or row numbers do, and as no measure of the body does."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    if len(steps) == 0 or values[-1] <= values[0]:
        return False
    is_steady = np.mean(steps >= 0) >= 0.9 and values[-1] - values[0] >= 0.5 * np.abs(steps).sum()
    return bool(is_steady and (len(steps) > 9 or values[-1] > 1.5 * values[0] or values[0] > 1e4))


def counts_rows(values: Floats, share: float = 0.95) -> bool:
    """Whether these are row numbers, of which at least ``share`` are consecutive."""
    steps = np.diff(values)
    is_whole = bool((values == np.rint(values)).all()) and values[0] < 1e8
    return is_whole and len(steps) > 0 and steps.min() == 1 and bool(np.mean(steps == 1) >= share)
