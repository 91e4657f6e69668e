"""Spread recordings over one row per beat or sample."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrv_sklearn.core.common.batch import MIN_ROUNDING
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.recordings import (
    Recordings,
    as_pandas,
    as_recordings,
    column_cells,
    series_columns,
)
from hrv_sklearn.series.cells import (
    as_numbers,
    has_time_index,
    index_times,
    is_missing,
    is_sequence,
)
from hrv_sklearn.series.storage import format_start_time
from hrv_sklearn.series.types import Intervals, Signal

# Columns for what values and times cannot say. Each is written only if a recording needs it.
GAP_START = "gap_start"  # when a series begins, if its first value does not tell
SPAN = ("span_start", "span_end")  # where the recording reaches beyond its intervals
ROUNDING = "rr_rounding"  # the rounding in ms of intervals that came from float32
INTERPOLATED = "rr_interpolated"  # 1 where an interval is not the time since the last beat
FLAGS = "rr_flags"  # the sum of 1 for rejected, 2 filled in, 4 left out and 8 confirmed by an ECG
JOINS = "signal_joins"  # 1 where a pooled waveform goes on after time that was left out
START_TIME = "series_start_time"  # as text, since the zones of recordings may differ

_NUMBERS = ("sampling_rate", GAP_START, *SPAN, ROUNDING)
_SAME_LENGTH = 0.01  # ms, by which a value may differ from the time between its beats


def to_long(X: Any, *, column: Hashable | None = None) -> pd.DataFrame:
    """Spread recordings over one row per beat or sample, to store them as CSV or Parquet.

    The index becomes the first column, ``id`` unless it has a name. ``Intervals`` and ``Signal``
    add ``time`` (seconds), and a ``Signal`` its ``sampling_rate``. ``Intervals`` that need them add
    ``gap_start``, ``span_start``, ``span_end``, ``rr_rounding``, ``rr_interpolated`` and
    ``rr_flags``. A pooled ``Signal`` adds ``signal_joins``, and a series with a ``start_time`` adds
    ``series_start_time``. Single values are repeated. An empty recording takes one row of NaN.

    Parameters
    ----------
    X : list, Series or DataFrame
        One row for each recording.
    column : str, optional
        The column that holds the series; by default the only such one, ``rr`` or ``signal``.

    See Also
    --------
    from_long : The way back.

    Examples
    --------
    >>> from hrv_sklearn import Intervals, to_long
    >>> to_long([Intervals([800, 900]), Intervals([700])])
       id     rr  time
    0   0  800.0   0.8
    1   0  900.0   1.7
    2   1  700.0   0.7
    """
    recordings = _named_recordings(X, column)
    frame = _with_timing(recordings)
    lengths = [len(cell) if is_sequence(cell) else 0 for cell in recordings.cells]
    spread = dict.fromkeys([recordings.column, *series_columns(frame)])
    repeats = np.repeat(np.arange(len(frame)), np.maximum(lengths, 1).astype(np.int64))
    table = frame.drop(columns=list(spread)).iloc[repeats].reset_index(drop=True)
    for name in spread:
        parts = []
        for row, cell in enumerate(column_cells(frame, name)):
            try:
                values = as_numbers(cell) if name == recordings.column else cell
                parts.append(_one_per_row(values, lengths[row], name))
            except ValueError as error:
                raise recordings.error(row, Problem.of(error)) from None
        table[name] = np.concatenate(parts) if parts else np.empty(0)
    return table[frame.columns]


def _named_recordings(X: Any, column: Hashable | None) -> Recordings:
    X = as_pandas(X)
    is_table = isinstance(X, pd.DataFrame)
    has_signal = is_table and "signal" in X.columns and "rr" not in X.columns
    recordings = as_recordings(X, column, "signal" if has_signal else "rr")
    is_named = is_table or isinstance(getattr(X, "name", None), str)
    if not is_named and any(isinstance(cell, Signal) for cell in recordings.cells):
        recordings = Recordings(recordings.frame.set_axis(["signal"], axis=1), "signal")
    if recordings.frame.index.has_duplicates:
        raise ValueError("The index must name each recording once. Call X.reset_index() first.")
    return recordings


def _with_timing(recordings: Recordings) -> pd.DataFrame:
    """The table with its index as columns, and with what its series know of time."""
    frame, cells = recordings.frame, recordings.cells
    spans = [getattr(cell, "_span", None) or (None, None) for cell in cells]
    roundings = [cell.rounding if isinstance(cell, Intervals) else 0.0 for cell in cells]
    clocks = list(map(_clock, cells))
    timing: dict[str, list[Any]] = {
        "time": [times for times, _ in clocks],
        "sampling_rate": [getattr(cell, "sampling_rate", None) for cell in cells],
        GAP_START: [_gap_start(cell) for cell in cells],
        **{name: [span[at] for span in spans] for at, name in enumerate(SPAN)},
        ROUNDING: [rounding if rounding > MIN_ROUNDING else None for rounding in roundings],
        INTERPOLATED: [_interpolated(cell) for cell in cells],
        FLAGS: [cell.flags if isinstance(cell, Intervals) else None for cell in cells],
        JOINS: [_joins(cell) for cell in cells],
        START_TIME: [format_start_time(start_time) for _, start_time in clocks],
    }
    added = {
        name: pd.Series(values, dtype=np.float64 if name in _NUMBERS else object)
        for name, values in timing.items()
        if any(value is not None for value in values)
    }
    if "sampling_rate" in frame.columns and list(frame["sampling_rate"]) == timing["sampling_rate"]:
        del added["sampling_rate"]
    ids = [name or f"id{level or ''}" for level, name in enumerate(frame.index.names)]
    if ids == ["id"] and "id" in frame.columns and frame["id"].is_unique:
        ids = []  # The table names its recordings already.
    if taken := [name for name in [*ids, *added] if name in frame.columns]:
        raise ValueError(f"The long table needs the names {taken}. Rename those columns of X.")
    return frame.reset_index(names=ids or None, drop=not ids).assign(**added)


def _clock(cell: Any) -> tuple[Any, pd.Timestamp | None]:
    if isinstance(cell, Intervals | Signal):
        return cell.times, cell.start_time
    return index_times(cell) if has_time_index(cell) else (None, None)


def _gap_start(cell: Any) -> float | None:
    if not isinstance(cell, Intervals) or len(cell) == 0:
        return None
    unexplained = (cell.times[0] - cell.start) * 1000 - cell.values[0]
    return None if abs(unexplained) <= _SAME_LENGTH + cell.rounding else float(cell.start)


def _joins(cell: Any) -> NDArray[np.int8] | None:
    if not isinstance(cell, Signal) or cell.joins is None:
        return None
    return np.isin(np.arange(len(cell)), cell.joins).astype(np.int8)


def _interpolated(cell: Any) -> NDArray[np.int8] | None:
    if not isinstance(cell, Intervals):
        return None
    differs = np.abs(np.diff(cell.times) * 1000 - cell.values[1:]) > _SAME_LENGTH + cell.rounding
    return np.append(False, differs).astype(np.int8) if differs.any() else None


def _one_per_row(cell: Any, length: int, name: Hashable) -> NDArray[Any]:
    if is_missing(cell) or (length == 0 and is_sequence(cell) and len(cell) == 0):
        return np.full(max(length, 1), np.nan, dtype=np.float32)  # It widens no other dtype.
    values = np.asarray(cell)
    if values.shape != (length,):
        raise ValueError(
            f"its {name!r} has {values.size} values and its series {length}, so they cannot share "
            "rows. Store the two columns in separate tables."
        )
    return values.astype(object) if values.dtype.kind == "U" else values
