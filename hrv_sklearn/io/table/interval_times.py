"""Which column of a table times its intervals, and in which unit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.exceptions import InputError
from hrv_sklearn.io._errors import at_line, holds_waveform
from hrv_sklearn.io._names import SECONDS, names_time
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import DAY, later
from hrv_sklearn.io.table.clock import is_clock
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.io.table.time_columns import (
    counts_rows,
    read_stamps,
    rises,
    stated_unit,
    time_columns,
)
from hrv_sklearn.series.agreement import check_not_held, check_not_sampled, copies_row
from hrv_sklearn.series.types import Intervals

_EPOCH = 1e8  # s: a larger stamp is a date, and not a time since the start
_TIME_UNITS = [*SECONDS.values(), DAY]
_FIRST_ROWS = 30  # The offset between two columns of times is their median over these rows.


class Times(NamedTuple):
    seconds: Floats
    is_dated: bool
    """Whether they were dates or times of day, and so now count from the first."""
    start_time: pd.Timestamp | None
    """The clock at second 0."""


def interval_times(
    table: Table, column: int, values: Floats, request: Request, *, is_named: bool
) -> Times | None:
    """The times in the column that covers most time, since any other hides dropouts.

    ``is_named`` says that the header calls the values intervals.
    """
    is_sparse = np.isnan(values).mean() > 0.5  # Most rows belong to a faster column.
    elapsed = np.nancumsum(values.clip(0)) / 1000 if is_sparse else Intervals(values).times
    found, misfits = [], []
    for at in time_columns(table, request, column):
        name = table.names[at]
        is_time = request.time != "auto" or names_time(name) or table.holds(at, is_clock)
        if not is_time and not rises(table.numbers(at)):
            continue
        stamps = read_stamps(table, at, request, elapsed)
        ticks, unit = stamps.values, stated_unit(table, at)
        if unit is None and counts_rows(ticks, 1 if is_time else 0.95):
            continue
        if len(ticks) > 9 and not np.ptp(ticks) > 0:
            request.note(f"its column {name!r} never advances, so dropouts cannot be seen.")
            continue
        is_only_other = len(table.names) == 2 and not name
        if (is_time or is_only_other) and not is_sparse:
            try:
                check_not_sampled(values, ticks, [unit] if unit else _TIME_UNITS)
            except InputError:
                if is_named:
                    raise
                cause = f"its rows come at even steps of {np.median(np.diff(ticks)):g}"
                raise holds_waveform(f"{cause}, so it holds a waveform.") from None
        if unit := unit or _fitting_unit(ticks, values, elapsed, is_time):
            is_dated = stamps.is_clock or bool(ticks[0] * unit > _EPOCH)
            seconds = (ticks - ticks[0] * is_dated) * unit
            found.append(Times(seconds, is_dated, stamps.first_moment(unit)))
        elif is_time or is_only_other:
            misfits.append(repr(name) if name else f"column {at}")
        else:
            request.note(f"its column {name or at!r} rises, but was not taken for times.")
    if misfits and not found:
        check_not_held(values)
        raise at_line(
            table.head.lines[0],
            f"the times in {misfits[0]} do not fit the intervals in any unit.",
            'Sort the rows by time, give the unit in the header, as in "time (s)", or pass '
            "time=None.",
            "time",
            "None",
        )
    best = max(found, key=lambda times: np.ptp(times.seconds), default=None)
    other = next((times for times in found if times.start_time is not None), None)
    if best is None or other is None or best.start_time is not None:
        return best
    lead = float(np.median((other.seconds - best.seconds)[:_FIRST_ROWS]))
    return best._replace(start_time=later(other.start_time, lead))


def _fitting_unit(stamps: Floats, values: Floats, elapsed: Floats, is_time: bool) -> float | None:
    """The seconds in one unit of the stamps, such that the intervals fit."""
    if len(stamps) < 2 or not np.ptp(stamps) > 0:
        return 1.0
    if (is_copy := copies_row(values, stamps)).mean() > 0.4 and len(set(values)) > 2:
        stamps, elapsed = stamps[~is_copy], Intervals(values[~is_copy]).times
    # Exact times fit from one beat to the next, and coarse or late ones over longer stretches.
    ratios = []
    for lag in {min(lag, len(stamps) - 1) for lag in (1, 10, 200, 20_000)}:
        clock, beats = stamps[lag:] - stamps[:-lag], elapsed[lag:] - elapsed[:-lag]
        if (beats > 0).any():
            ratios.append(np.median(clock[beats > 0] / beats[beats > 0]))
    for low, high in [(0.9, 1.1), (0.7, 1.5), (0.4, 20)][: 3 if is_time else 2]:
        for unit in _TIME_UNITS if high < 2 else (1.0, 1e-3):
            if any(low <= ratio * unit <= high for ratio in ratios):
                return unit
    return None
