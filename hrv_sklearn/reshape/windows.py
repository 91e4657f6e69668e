"""Cut recordings into windows, by beats or by seconds."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrv_sklearn.base.findings import Findings, report
from hrv_sklearn.core.common.batch import TIME_TOLERANCE
from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.inputs.intervals import UNITS, as_series, check_not_waveform_column
from hrv_sklearn.inputs.labels import UNLABELLED, as_labels, code_text_labels
from hrv_sklearn.inputs.recordings import Recordings, as_recordings, column_cells, series_columns
from hrv_sklearn.series import spans
from hrv_sklearn.series.array import series_column
from hrv_sklearn.series.checks import check_choice, check_integer, check_positive
from hrv_sklearn.series.types import Intervals, Signal

_MOST_WINDOWS = 10_000_000  # of one recording: they would take about 5 GB


def make_windows(
    records: Any,
    size: int | None = None,
    duration: float | None = None,
    step: float | None = None,
    *,
    column: Hashable | None = None,
    labels: Hashable | None = None,
    unit: str = "auto",
) -> pd.DataFrame:
    """Cut each recording into complete windows, with one row for each.

    Parameters
    ----------
    records : list, Series or DataFrame
        One row per recording: intervals, or ``Signal`` objects with a rate or time stamps.
    size : int, optional
        The number of intervals (or samples) in a window. A gap counts as one.
    duration : float, optional
        The seconds in a window, instead of ``size``. An interval goes to the window it ends in,
        and a gap is shared among the windows that it covers.
    step : float, optional
        From the start of one window to the next, in the same unit; by default a whole window.
    column : str, optional
        The column that holds the series; by default the only such one, or ``rr``.
    labels : str, optional
        A column with one label per interval; by default ``afib``, or else the only other column of
        sequences of -1 to 9. A window gets the label that most of its intervals have (the highest,
        in a tie), and is left out if that is -1, for unlabelled. A column that is named here may
        hold text, such as sleep stages; None and "" are then unlabelled.
    unit : {"auto", "ms", "s"}, default="auto"
        The unit of plain intervals.

    Returns
    -------
    DataFrame
        ``record`` (that column, or else the index), ``start`` (seconds), ``rr`` (or ``signal``),
        the label, and the recording's columns of single values, such as its age.

    See Also
    --------
    make_phases : Cut recordings at a study's events, and into windows within those.

    Notes
    -----
    In a series that was pooled from several stretches, no window spans a join.

    Examples
    --------
    >>> from hrv_sklearn import make_windows
    >>> make_windows([[800] * 7], size=3)[["record", "start"]]
       record  start
    0       0    0.0
    1       0    2.4
    """
    check_window(size, duration, step)
    check_choice("unit", unit, UNITS)
    recordings = recordings_to_cut(records, column, unit)
    labels = _label_column(recordings) if labels is None else labels
    label_cells, classes = None, None
    if labels is not None:
        label_cells, classes = code_text_labels(column_cells(recordings.frame, labels))

    rows, starts, windows, majorities = [], [], [], []
    for row, cell in enumerate(recordings.cells):
        try:
            series = as_series(cell, unit)
            begins, firsts, stops = _window_bounds(series, size, duration, step)
            if len(begins) == 0:
                continue
            if label_cells is not None:
                majority = _majority(as_labels(label_cells[row], series.values), firsts, stops)
                keep = majority != UNLABELLED
                begins, firsts, stops = begins[keep], firsts[keep], stops[keep]
                majorities += majority[keep].tolist()
        except ValueError as error:
            raise recordings.error(row, Problem.of(error)) from None
        rows += [row] * len(begins)
        starts += begins.tolist()
        if duration is None:
            windows += [series[first : first + size] for first in firsts.tolist()]
        else:
            windows += spans.cut(series, begins, begins + duration)

    lossy = [(row, getattr(cell, "_doubt", None)) for row, cell in enumerate(recordings.cells)]
    findings = Findings(doubts=[(row, doubt) for row, doubt in lossy if doubt])
    report("make_windows", recordings.label, len(lossy), findings)
    before = {"start": np.array(starts, dtype=np.float64)}
    codes = np.array(majorities, dtype=np.int64)
    after = {} if labels is None else {labels: codes if classes is None else classes[codes]}
    return table_of_parts(recordings, rows, before, windows, after)


def recordings_to_cut(records: Any, column: Hashable | None, unit: str) -> Recordings:
    recordings = as_recordings(records, column)
    if column is None and unit == "auto" and not _holds_signals(recordings):
        check_not_waveform_column(recordings, "To cut a waveform, wrap it as Signal(values, rate).")
    return recordings


def table_of_parts(
    recordings: Recordings,
    rows: list[int],
    before: Mapping[str, Any],
    parts: list[Any],
    after: Mapping[Hashable, Any] | None = None,
) -> pd.DataFrame:
    """A row for each part of a recording, with new columns around it and the old ones last."""
    frame, after = recordings.frame, after or {}
    table = {"record": recordings.names.take(rows), **before}
    table["signal" if _holds_signals(recordings) else "rr"] = series_column(parts)
    table |= {str(name): cells for name, cells in after.items()}
    used = [*series_columns(frame), recordings.column, "record", *after]
    others = frame.drop(columns=used, errors="ignore").iloc[rows].reset_index(drop=True)
    others = others.rename(columns={name: f"record_{name}" for name in table})
    return pd.concat([pd.DataFrame(table), others], axis=1)


def check_window(size: Any, duration: Any, step: Any) -> None:
    if (size is None) == (duration is None):
        raise ValueError("Give either size (in beats) or duration (in seconds), and not both.")
    if size is not None:
        check_integer("size", size, 1)
        check_integer("step", 1 if step is None else step, 1)
    else:
        check_positive("duration", duration)
        check_positive("step", 1 if step is None else step)


def window_starts(begin: float, end: float, duration: float, step: float) -> Floats:
    """When each window starts that is complete before ``end``."""
    count = np.floor((end - begin - duration + TIME_TOLERANCE) / step) + 1
    if count > _MOST_WINDOWS:
        raise InputError(
            f"its {end - begin:,.0f} s would make {count:,.0f} windows, and the limit is "
            f"{_MOST_WINDOWS:,}.",
            "Give a longer step, in seconds.",
            "step",
        )
    starts: Floats = begin + step * np.arange(max(count, 0), dtype=np.float64)
    return starts


def _window_bounds(
    series: Intervals | Signal, size: int | None, duration: float | None, step: float | None
) -> tuple[Floats, Integers, Integers]:
    """When each complete window starts (s), its first position, and the one after its last."""
    if not (stretches := spans.stretches(series)):
        return np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64)
    if duration is not None:
        bounds = zip(*spans.stretch_times(series), strict=True)
        starts = np.concatenate([window_starts(*own, duration, step or duration) for own in bounds])
        firsts, stops = spans.positions(series, starts, starts + duration)
        return starts, firsts, stops
    assert size is not None
    times = spans.times_of(series)
    begins = np.append(series.start, times[:-1]) if isinstance(series, Intervals) else times
    hop = int(step or size)
    firsts = np.concatenate([np.arange(first, stop - size + 1, hop) for first, stop in stretches])
    return begins[firsts], firsts, firsts + size


def _holds_signals(recordings: Recordings) -> bool:
    return any(isinstance(cell, Signal) for cell in recordings.cells)


def _label_column(recordings: Recordings) -> Hashable | None:
    frame = recordings.frame
    others = [name for name in series_columns(frame) if name != recordings.column]
    if "afib" in others or ("afib" in frame.columns and frame["afib"].dtype.kind in "biuf"):
        return "afib"
    candidates = [name for name in others if _holds_labels(frame[name])]
    if len(candidates) > 1:
        raise ValueError(f"Several columns may hold labels: {candidates}. Choose one with labels=.")
    return candidates[0] if candidates else None


def _holds_labels(cells: pd.Series) -> bool:
    """Whether all values are whole numbers from -1 to 9, unlike times or measurements."""
    arrays = [np.asarray(cell) for cell in cells.dropna()]
    return all(
        array.dtype.kind in "biuf" and np.isin(array[array == array], np.arange(-1, 10)).all()
        for array in arrays
    )


def _majority(labels: NDArray[Any], firsts: Integers, stops: Integers) -> Integers:
    classes = np.union1d(labels, [UNLABELLED])[::-1]
    totals = np.zeros((len(classes), len(labels) + 1), dtype=np.int64)
    np.cumsum(labels == classes[:, None], axis=1, out=totals[:, 1:])
    winners = classes[(totals[:, stops] - totals[:, firsts]).argmax(axis=0)]
    return np.where(stops > firsts, winners, UNLABELLED)
