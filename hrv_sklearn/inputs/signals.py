"""Cells become validated signals, each with its rate or its time stamps."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from hrv_sklearn.exceptions import InputError
from hrv_sklearn.inputs.recordings import Recordings, column_cells
from hrv_sklearn.series.cells import as_numbers, has_time_index, is_missing, is_sequence
from hrv_sklearn.series.checks import check_positive
from hrv_sklearn.series.types import Intervals, Signal


class TimedCell(NamedTuple):
    """A cell, with the rate and the time stamps that its row gives it."""

    cell: Any
    sampling_rate: Any
    time: Any


def check_timing(sampling_rate: Any, time: Any = None) -> None:
    if sampling_rate is not None and not isinstance(sampling_rate, str):
        check_positive("sampling_rate (in Hz, or else a column's name)", sampling_rate)
    if time is not None and not isinstance(time, str | int):
        raise ValueError(f"time must be the name of a column; got a {type(time).__name__}.")
    check_rate_or_time(sampling_rate, time)


def check_rate_or_time(sampling_rate: Any, time: Any) -> None:
    if sampling_rate is not None and time is not None:
        raise ValueError("Both sampling_rate and time were given. Pass only one of them.")


def timed_cells(
    recordings: Recordings, sampling_rate: float | str | None, time: Hashable | None = None
) -> list[TimedCell]:
    frame, cells = recordings.frame, recordings.cells
    if any(isinstance(cell, Signal) for cell in cells):  # from_long drops the column of times.
        time = time if time in frame.columns or not all(map(_needs_no_timing, cells)) else None
    rates: list[Any] = [sampling_rate] * len(frame)
    if isinstance(sampling_rate, str):
        rates = column_cells(frame, sampling_rate)
    stamps = [None] * len(frame) if time is None else column_cells(frame, time)
    return list(map(TimedCell, cells, rates, stamps))


def _needs_no_timing(cell: Any) -> bool:
    if isinstance(cell, Signal) and (cell.sampling_rate is not None or cell.stamps is not None):
        return True
    return is_missing(cell) or (is_sequence(cell) and len(cell) == 0)


def as_signal(cell: Any, sampling_rate: Any = None, time: Any = None) -> Signal:
    """One recording as a ``Signal`` with a rate or stamps, unless it is empty.

    A ``Signal`` that brings its own keeps them.
    """
    if isinstance(cell, Intervals):
        raise InputError(
            "it is intervals, not a waveform.",
            "Use TimeDomainFeatures or the like.",
            "kind",
            "intervals",
        )
    if not isinstance(cell, Signal) or (cell.sampling_rate is None and cell.stamps is None):
        values = as_numbers(cell)
        if len(values) == 0:
            return Signal(values)
        if is_missing(sampling_rate) and is_missing(time) and not has_time_index(cell):
            raise InputError(
                "it has no sampling rate, and there is no default.",
                "Pass sampling_rate= in Hz, or time= for time stamps in seconds.",
                "sampling_rate",
            )
        cell = Signal(
            cell if has_time_index(cell) else values,
            None if is_missing(sampling_rate) else sampling_rate,
            None if is_missing(time) else time,
            start_time=cell.start_time if isinstance(cell, Signal) else None,
        )
    if np.count_nonzero(np.isinf(cell.values)):
        raise ValueError("it holds infinite samples. Mark unusable samples with NaN.")
    return cell  # type: ignore[no-any-return]
