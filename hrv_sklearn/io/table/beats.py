"""A list of beats, as times or as positions among samples."""

import re

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.inputs.peaks import intervals_from_peaks
from hrv_sklearn.io._errors import OtherKindError, ReadError, at_line, check_length
from hrv_sklearn.io._names import (
    SECONDS,
    about_intervals,
    find_name,
    listed,
    names_time,
    parse_name,
)
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import DAY, dated, from_day_number, from_unix
from hrv_sklearn.io.table.clock import is_clock
from hrv_sklearn.io.table.events import holds_events
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.io.table.time_columns import counts_rows, stated_start
from hrv_sklearn.series.types import Intervals

_BEAT_NAME = re.compile(r"[rq]?peaks?|beats?|qrs|rwaves?")
_BEAT_CODES = list("NLRBAaJSVrFejnE/fQ?")  # as WFDB writes them
_OTHER_CODES = list('+~|"x[]!()ptu^sT*D=@')
_HEART_STEPS = (0.05, 5.0)  # s: the median step between beats, from a mouse to a horse


def beat_column(table: Table, request: Request) -> int | None:
    """The column of beats, in a table that has none of intervals."""
    names = table.names
    if request.column is not None:
        columns = [find_name(request.column, names, "column")]
    elif any(map(about_intervals, names)):
        columns = []
    else:
        columns = [at for at in range(len(names)) if table.holds(at) or table.holds(at, is_clock)]
    if len(columns) > 1:
        numbered = [at for at in columns if table.holds(at) and counts_rows(table.numbers(at))]
        columns = [at for at in columns if at not in numbered]
    if request.format == "beats":
        columns = [at for at in columns if _names_beats(names[at])] or columns
        if len(columns) != 1:
            raise ReadError(
                f"it is not clear which of {listed(names)} holds the beats.",
                "Choose one with column=.",
                "column",
            )
        return columns[0]
    if holds_events(table) or not all(_lists_beats(table, at, request) for at in columns):
        return None
    # A column of times is preferred to one of sample positions, since it needs no rate.
    return max(columns, key=lambda at: names_time(names[at]), default=None)


def intervals_from_beats(table: Table, column: int, request: Request) -> Intervals:
    start_time = stated_start(table, request)
    if table.holds(column, is_clock):
        (beats, origin), per_second = table.clock(column, request), 1.0
        start_time = origin or start_time
    else:
        beats = table.numbers(column)
        per_second = _per_second(table, column, beats, request)
        first = float(np.nanmin(beats))
        origin = from_day_number(first) if per_second < 1 / 3600 else from_unix(first / per_second)
        if origin is not None:
            beats, start_time = beats - first, origin
    check_length(len(beats) - 1, "intervals")
    rows = np.flatnonzero(_is_beat(table, len(beats)))
    known = rows[~np.isnan(beats[rows])]
    if (back := np.diff(beats[known]) <= 0).any():
        raise at_line(
            table.lines()[known[back.argmax() + 1]],
            "its beat does not follow that of the line above.",
            "Sort the beats, and drop those that repeat.",
        )
    return dated(intervals_from_peaks(beats[rows], per_second)[0], start_time)


def only_rises(values: Floats) -> bool:
    """Whether nearly all the values rise, as beat times do, unlike intervals or samples."""
    values = values[np.isfinite(values)][:8000]
    if len(values) < 10 or np.mean(np.diff(values) > 0) <= 0.95:
        return False
    return len(values) >= 30 or bool(values[-1] > 5 * values[0])


def _names_beats(name: str) -> bool:
    return any(map(_BEAT_NAME.fullmatch, parse_name(name).words))


def _lists_beats(table: Table, column: int, request: Request) -> bool:
    name = table.names[column]
    if about_intervals(name):
        return False
    if table.holds(column, is_clock):
        return len(table.lines()) > 2
    values = table.numbers(column)
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 2:
        return False
    if request.unit != "auto" and not np.median(steps) * SECONDS[request.unit] > _HEART_STEPS[0]:
        return False  # They are intervals that grow.
    is_announced = _names_beats(name) or request.sampling_rate is not None
    is_steep = (steps > 0).all() and np.nanmax(values) > 2 * np.nanmin(values)
    return only_rises(values) or bool(is_announced and is_steep)


def _per_second(table: Table, column: int, beats: Floats, request: Request) -> float:
    name, known = table.names[column], beats[np.isfinite(beats)]
    if len(known) < 2:
        raise at_line(table.head.lines[0], "there are fewer than two beats.")
    steps = np.diff(known)
    step = float(np.median(steps))
    if len(steps) > 9 and np.ptp(steps) <= 1e-6 * step and request.format != "beats":
        raise OtherKindError(
            f"its values rise in even steps of {step:g}, like row numbers or a clock.",
            'If they are beats, pass format="beats".',
            "format",
            "beats",
        )
    if unit := SECONDS.get(request.unit) or parse_name(name).unit:
        return 1 / unit
    is_whole = bool((known == np.rint(known)).all())
    rate = request.sampling_rate or table.rate
    if rate and not names_time(name) and (is_whole or step > _HEART_STEPS[1]):
        return rate
    for size in (1.0, 1e-3, 1e-6, 1e-9, DAY):
        is_date = from_day_number(known[0]) if size == DAY else from_unix(known[0] * size)
        is_time = size in (1.0, 1e-3) and (names_time(name) or not is_whole)
        if (is_date or is_time) and _HEART_STEPS[0] < step * size < _HEART_STEPS[1]:
            return 1 / size
    raise ReadError(
        f"its values rise in steps of about {step:g}, like the positions of beats among samples.",
        "Pass the rate as sampling_rate=, which is 1000 for times in ms. If they are intervals, "
        'pass unit="ms" or unit="s".',
        "sampling_rate",
    )


def _is_beat(table: Table, n_rows: int) -> Booleans:
    """Which rows are beats. A column of WFDB codes also marks noise and changes of rhythm."""
    for at in range(len(table.names)):
        if table.holds(at, lambda cell: cell.strip() in _BEAT_CODES):
            return ~np.isin([cell.strip() for cell in table.cells(at)], _OTHER_CODES)
    return np.ones(n_rows, dtype=bool)
