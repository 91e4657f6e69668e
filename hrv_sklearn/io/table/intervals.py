"""The intervals in a table: plain text, CSV, workbooks, and the exports that are tables."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.io._errors import OtherKindError, ReadError, at_line, check_length, holds_waveform
from hrv_sklearn.io._names import (
    about_intervals,
    find_name,
    listed,
    mentions_intervals,
    names_id,
    names_intervals,
    names_time,
    parse_name,
    sensor_of,
)
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import dated
from hrv_sklearn.io.table.beats import beat_column, intervals_from_beats
from hrv_sklearn.io.table.events import check_not_events
from hrv_sklearn.io.table.interval_times import interval_times
from hrv_sklearn.io.table.interval_units import in_ms
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.io.table.time_columns import (
    read_stamps,
    rises,
    stated_start,
    stated_unit,
    time_columns,
)
from hrv_sklearn.series.agreement import FASTEST_HEART, check_agreement, is_held, is_repeat
from hrv_sklearn.series.clock import PHONE_JITTER
from hrv_sklearn.series.stamps import from_time_zero, intervals_from_stamps
from hrv_sklearn.series.types import Intervals, derive, rounding_error

_SET_BACK = 60.0  # s. A clock that steps back further gets a warning.


def intervals_from_table(table: Table, request: Request) -> Intervals:
    if table.kind == "signal":
        raise holds_waveform()
    if (beats := beat_column(table, request)) is not None:
        _check_one_recording(table)
        return intervals_from_beats(table, beats, request)
    column = _interval_column(table, request)
    _check_one_recording(table)
    is_named = about_intervals(table.names[column])
    values = in_ms(table, column, _given_values(table, column, is_named), request)
    times = interval_times(table, column, values, request, is_named=is_named)
    stamps = None if times is None else times.seconds
    rows = np.arange(len(values))[_rows_with_beats(values, stamps, is_alone=len(table.names) == 1)]

    start_time = stated_start(table, request)
    if times is None:
        intervals = Intervals(values[rows])
    else:
        if (is_copy := is_repeat(values[rows], times.seconds[rows])).any():
            request.note(f"{is_copy.sum()} of its rows repeat the row above, and were left out.")
        rows = rows[~is_copy]
        _check_not_waveform(values[rows], times.seconds[rows], is_named)
        if doubt := check_agreement(values[rows], times.seconds[rows]):
            request.note(*doubt)
        intervals = intervals_from_stamps(values[rows], times.seconds[rows], jitter=table.jitter)
        _note_steps_back(table, times.seconds, request)
        intervals = dated(intervals, times.start_time or start_time)
        intervals = from_time_zero(intervals) if times.is_dated else intervals
        start_time = intervals.start_time if times.start_time else start_time
    if table.flags is not None:
        intervals = _without_flagged(intervals, values[rows], table.numbers(table.flags)[rows])
    stored = rounding_error(table.rounding(column), np.nanmax(values))
    intervals.rounding = max(intervals.rounding, float(stored))
    return dated(intervals, start_time)


def _given_values(table: Table, column: int, is_named: bool) -> Floats:
    given = table.numbers(column)
    check_length(len(given), "intervals")
    # Among the rows of a faster signal, 0 or -1 stands for no beat.
    is_filler = (given == 0) | (given == -1)
    if is_named and len(table.names) > 1 and 0.9 < is_filler.mean() < 1:
        given = np.where(is_filler, np.nan, given)
    if np.isnan(given).all():
        raise at_line(table.head.lines[0], "the column of intervals is empty.")
    _check_values(table, given)
    return given


def _check_not_waveform(values: Floats, stamps: Floats, is_named: bool) -> None:
    step = np.diff(stamps).clip(0).sum() / max(len(stamps) - 1, 1)
    is_fast = len(stamps) > 2 and 0 < step < FASTEST_HEART and np.nanmedian(values) > 1200 * step
    if is_fast and not (is_named and is_held(values)):
        raise holds_waveform(f"its rows are {1000 * step:.3g} ms apart, so it holds a waveform.")


def _note_steps_back(table: Table, stamps: Floats, request: Request) -> None:
    if (is_back := np.diff(stamps) < -_SET_BACK).any():
        at = int(is_back.argmax())
        request.note(
            f"line {table.lines()[at + 1]}: its time steps back by "
            f"{stamps[at] - stamps[at + 1]:.0f} s. That was read as a clock that is set back, with "
            "no beat lost.",
            "If summer time ended, pass the zone as tz=. If a new recording begins, split it.",
            "tz",
        )


def _without_flagged(intervals: Intervals, values: Floats, flags: Floats) -> Intervals:
    """Flagged intervals become gaps only once they are placed, so that they keep their time."""
    masked = intervals.values.copy()
    masked[np.flatnonzero(~np.isnan(masked))[flags[~np.isnan(values)] > 0]] = np.nan
    return derive(intervals, values=masked)


def _interval_column(table: Table, request: Request) -> int:
    names = table.names
    if request.column is not None:
        return find_name(request.column, names, "column")
    for is_named in (names_intervals, mentions_intervals):
        named = [at for at, name in enumerate(names) if is_named(name)]
        if len(named) > 1:
            named = [at for at in named if table.holds(at)]
        if len(named) == 1:
            return named[0]
        if named:
            raise ReadError(
                f"several columns may hold the intervals: {listed([names[at] for at in named])}.",
                "Choose one with column=.",
                "column",
            )
    check_not_events(table)
    numeric = [at for at in range(len(names)) if table.holds(at)]
    if len(numeric) > 1:
        is_time = [names_time(name) and bool(parse_name(name).words) for name in names]
        numeric = [at for at in numeric if not is_time[at]]  # A bare "ms" may head the intervals.
    # A long name is a title. V1 is R's default name for a column, and so need not be a lead.
    labels = [names[at] for at in numeric if len(parse_name(names[at]).words) <= 3]
    sensors = {sensor_of(label) for label in labels if label != "V1"}
    if len(numeric) > 1:
        numeric = [at for at in numeric if not rises(table.numbers(at))]
    if len(names) > 1 and any(map(names_id, names)):
        raise OtherKindError(
            "it is a table of subjects or results.",
            "If it does hold intervals, pass column=.",
            "column",
        )
    is_camera = {"r", "g", "b"} <= {label.lower() for label in labels}
    if sensors & {"ecg", "ppg"} or is_camera or (len(numeric) > 1 and _is_fast(table, request)):
        raise holds_waveform()
    if numeric and all(sensor_of(names[at]) for at in numeric[:1]) and "other" in sensors:
        raise OtherKindError(
            f"it holds heart rates or a waveform ({listed(names)}), not intervals.",
            "Give the device's file of intervals.",
        )
    if len(numeric) != 1:
        raise at_line(
            table.head.lines[0],
            f"it is not clear which of {listed(names)} holds the intervals.",
            'Choose one with column=, or call it "rr".',
            "column",
        )
    return numeric[0]


def _is_fast(table: Table, request: Request) -> bool:
    """Whether its rows follow one another more quickly than any heart beats."""
    for at in time_columns(table, request):
        if unit := stated_unit(table, at):
            stamps = read_stamps(table, at, request).values
            return bool(0 < np.ptp(stamps) * unit < FASTEST_HEART * (len(stamps) - 1))
    return False


def _check_one_recording(table: Table) -> None:
    for name, cells in zip(table.names, table.head.columns, strict=True):
        if len(table.names) > 1 and names_id(name):
            ids = [cell for cell in dict.fromkeys(map(str.strip, cells)) if cell]
            if 1 < len(ids) <= len(cells) / 2:
                raise ReadError(
                    f"it holds several recordings: its column {name!r} has {listed(ids[:3])}.",
                    "Read it with pandas, and split it with from_long.",
                )


def _check_values(table: Table, values: Floats) -> None:
    """Refuse numbers that were split at a thousands comma, and a last row that is their total."""
    is_small = (values == 1) | (values == 2)
    is_split = is_small.any() or np.mean(values == 0) > 0.3
    if table.is_row and table.separator == "," and is_split and np.nanmax(values) > 150:
        raise at_line(
            table.head.lines[0],
            "it is ambiguous: commas seem to stand inside its numbers as well as between them.",
            "Save it with one number on each line.",
        )
    if len(values) > 9 and np.isfinite(values).all() and values[-1] == values[:-1].sum() > 0:
        raise at_line(table.lines()[-1], "this is the total of the numbers above.", "Delete it.")


def _rows_with_beats(values: Floats, stamps: Floats | None, *, is_alone: bool) -> Integers | slice:
    """An empty cell is a gap, unless its row belongs to other columns that go on or run faster."""
    present = np.flatnonzero(~np.isnan(values))
    if is_alone:
        return slice(None)
    if stamps is None:
        return slice(present[-1] + 1)
    lengths = values[present].clip(0, 60_000) / 1000
    unexplained = stamps[-1] - stamps[0] - lengths.sum()
    needed = (len(values) - len(present)) * np.median(lengths)
    return present if needed > 2 * max(unexplained, 2 * PHONE_JITTER) else slice(None)
