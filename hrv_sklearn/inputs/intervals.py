"""Cells become validated intervals in ms: one batch for the kernels, or one series each."""

from collections.abc import Sequence
from itertools import accumulate, pairwise, starmap
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.core.common.batch import MIN_ROUNDING, IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.screening import (
    USUAL_MS,
    looks_like_beat_times,
    looks_like_waveform,
    screen,
)
from hrv_sklearn.core.common.statistics import extremes, quantile
from hrv_sklearn.core.common.timeline import fill_batch_times
from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.inputs.recordings import Problems, Recordings
from hrv_sklearn.series.agreement import check_stamps
from hrv_sklearn.series.cells import as_numbers, has_time_index, index_times
from hrv_sklearn.series.stamps import from_time_zero, intervals_from_stamps
from hrv_sklearn.series.types import (
    Intervals,
    Signal,
    derive,
    dtype_epsilon,
    flags_of,
    rounding_error,
    with_margins,
    without_margins,
)

UNITS = ("auto", "ms", "s")

_FACTORS = {"auto": np.nan, "ms": 1.0, "s": 1000.0}
_ITEMSIZE = attrgetter("itemsize")
_OUTLIER_SHARE = 0.01  # of the values, in each tail
_OUTLIER_DISTANCE = 3.0  # from the other values, in multiples of their range
WAVEFORM_NAMES = ("signal", "ppg", "ecg", "bvp", "pleth")
_USE_A_DETECTOR = "Find its beats first, with PPGIntervals or ECGIntervals."


def pack_intervals(
    cells: Sequence[Any], unit: str = "auto", *, allow_bad: bool = False
) -> tuple[IntervalBatch, Problems]:
    """Validate the cells and lay them end to end in ms. An invalid row is left empty.

    With ``allow_bad``, zero, negative and infinite values stay in the batch, for a cleaner.
    """
    return pack_with_clocks(cells, unit, allow_bad)[:2]


def pack_with_clocks(
    cells: Sequence[Any], unit: str, allow_bad: bool
) -> tuple[IntervalBatch, Problems, dict[int, Intervals]]:
    """As ``pack_intervals``, and the rows that have times of their own."""
    arrays, timed, problems = _as_arrays(cells, unit)
    own = {row: with_margins(series) for row, series in timed.items()}
    for row, cell in own.items():
        arrays[row] = cell.values
    bounds = list(accumulate(map(len, arrays), initial=0))
    # As one block, the allocator keeps this memory for the next chunk and saves its page faults.
    offsets, block = np.array(bounds), np.empty((2, bounds[-1]))
    values, times = block
    np.concatenate(arrays or [np.empty(0)], out=values, casting="unsafe")
    factors, has_times = np.full(len(arrays), _FACTORS[unit]), np.zeros(len(arrays), bool)
    if own:
        factors[list(own)], has_times[list(own)] = 1.0, True
    ranges, unclear = screen(values, offsets, factors)
    for row in unclear.tolist():
        series = values[bounds[row] : bounds[row + 1]]
        try:
            if np.isnan(factors[row]):
                factors[row] = _guess_factor(series, allow_bad)
            if not allow_bad:
                _check_possible(series)
        except ValueError as error:
            problems[row] = Problem.of(error)
    if any(len(arrays[row]) for row in problems):
        good = [None if row in problems else cell for row, cell in enumerate(cells)]
        batch, _, timed = pack_with_clocks(good, unit, allow_bad)
        return batch, problems, timed

    rounding = np.full(len(arrays), MIN_ROUNDING)
    is_scaled = 1000.0 in factors.tolist()
    if is_scaled or min(map(_ITEMSIZE, arrays), default=8) < 8:
        epsilons = np.array([dtype_epsilon(a.dtype) if a.itemsize < 8 else 0.0 for a in arrays])
        epsilons = np.maximum(epsilons, (factors != 1) * _widened_epsilon(*ranges.T))
        with np.errstate(over="ignore"):
            values *= np.repeat(factors, np.diff(offsets))
            rounding = rounding_error(epsilons, highest := ranges[:, 1] * factors)
        if not allow_bad and np.isinf(highest).any():  # Finite seconds can be infinite ms.
            values[np.isinf(values)] = np.finfo(np.float64).max
    flags = np.zeros(len(values), np.int8)
    for row, cell in own.items():
        span = slice(bounds[row], bounds[row + 1])
        np.subtract(cell.times, cell.start, times[span])
        rounding[row] = cell.rounding
        if cell.flags is not None:
            flags[span] = cell.flags
    if len(own) < len(arrays):
        fill_batch_times(values, offsets, rounding, has_times, times)
    return IntervalBatch(values, times, offsets, rounding, flags), problems, timed


def batch_of(series: Intervals) -> IntervalBatch:
    """A batch of one series, which is not validated again."""
    series = with_margins(series)
    values, times = series.values.copy(), series.times - series.start
    offsets, rounding = np.array([0, len(values)]), np.array([series.rounding])
    return IntervalBatch(values, times, offsets, rounding, flags_of(series).copy())


def _as_arrays(
    cells: Sequence[Any], unit: str
) -> tuple[list[NDArray[Any]], dict[int, Intervals], Problems]:
    """An array for each cell, the rows that have their own times, and those that are invalid."""
    arrays, timed, problems = [], {}, {}
    for row, cell in enumerate(cells):
        try:
            if type(cell) is not np.ndarray and type(cell) is not list:
                if isinstance(cell, Signal):
                    cause = "it is a waveform, not intervals."
                    raise InputError(cause, _USE_A_DETECTOR, "kind", "signal")
                if isinstance(cell, Intervals) or has_time_index(cell):
                    timed[row] = cell if isinstance(cell, Intervals) else _by_index(cell, unit)
                    cell = timed[row].values
            arrays.append(as_numbers(cell))
        except ValueError as error:
            problems[row] = Problem.of(error)
            arrays.append(np.empty(0))
    return arrays, timed, problems


def _by_index(cell: Any, unit: str) -> Intervals:
    """A pandas Series whose index holds times, placed as a reader would place the same table."""
    given = as_intervals(as_numbers(cell), unit, allow_bad=True, prefix="")
    stamps, origin = index_times(cell)
    check_stamps(given.values, stamps)
    placed = intervals_from_stamps(given.values, stamps)
    placed.rounding, placed.start_time = given.rounding, origin
    return placed if origin is None else from_time_zero(placed)


def unpack_intervals(batch: IntervalBatch, timed: dict[int, Intervals]) -> list[Intervals]:
    """One series for each row of the batch. Those that are ``timed`` keep their own clock."""
    values, times, flags = batch.values.view(), batch.times.view(), batch.flags.view()
    values.flags.writeable = times.flags.writeable = flags.flags.writeable = False
    series, spans = [], starmap(slice, pairwise(batch.offsets.tolist()))
    for row, (span, rounding) in enumerate(zip(spans, batch.rounding.tolist(), strict=True)):
        if row not in timed:
            found = Intervals.from_parts(values[span], times[span], 0.0, rounding, flags[span])
        elif len(timed[row]) == span.stop - span.start:
            found = derive(timed[row], values=values[span], flags=flags[span])
        else:
            padded = derive(with_margins(timed[row]), values=values[span], flags=flags[span])
            found = without_margins(padded)
        series.append(found)
    return series


def as_intervals(
    cell: Any,
    unit: str = "auto",
    *,
    allow_bad: bool = False,
    prefix: str = "The series cannot be used: ",
) -> Intervals:
    """One recording as validated ``Intervals``. ``prefix`` begins the error for an invalid one."""
    batch, problems, timed = pack_with_clocks([cell], unit, allow_bad)
    if problems:
        raise InputError(*problems[0]).located(prefix)
    return timed[0] if timed else unpack_intervals(batch, timed)[0]


def as_series(cell: Any, unit: str) -> Any:
    """``Intervals``, unless the cell is a ``Signal``."""
    if isinstance(cell, Intervals | Signal):
        return cell
    # Impossible values stay, so that a cleaner can follow; any other transformer refuses them.
    return as_intervals(cell, unit, allow_bad=True, prefix="")


def unit_factor(median: float, unit: str) -> float | None:
    """The factor that turns intervals with this median into ms; None if "auto" cannot tell."""
    if unit != "auto":
        return _FACTORS[unit]
    return next((f for f in (1000.0, 1.0) if USUAL_MS[0] / f <= median <= USUAL_MS[1] / f), None)


def check_not_waveform_column(recordings: Recordings, remedy: str = _USE_A_DETECTOR) -> None:
    """Refuse a column that was chosen by default although its name says it holds waveforms."""
    if str(recordings.column).lower() in WAVEFORM_NAMES and not any(
        isinstance(cell, Intervals) for cell in recordings.cells
    ):
        raise ValueError(
            f"The column {recordings.column!r} is named as a waveform, not as intervals. "
            f"{remedy} If it does hold intervals, pass column={recordings.column!r}."
        )


def _widened_epsilon(lowest: Floats, highest: Floats) -> Floats:
    """The epsilon of float32 for rows whose extremes show them to come from float32; else 0."""
    ends = np.stack([lowest, highest])
    with np.errstate(over="ignore", invalid="ignore"):
        is_exact_anyway = (ends * 4096 % 1 == 0).all(axis=0)  # as seconds at 128 Hz are
        were_float32 = (ends.astype(np.float32) == ends).all(axis=0) & ~is_exact_anyway
    return np.where(were_float32, dtype_epsilon(np.dtype(np.float32)), 0.0)


def _guess_factor(values: Floats, allow_bad: bool) -> float:
    if looks_like_beat_times(values):
        raise InputError(
            "its values only rise, like beat times.",
            'Turn them into intervals with PeakIntervals, or pass unit="ms" or unit="s" if they '
            "are intervals.",
            "kind",
            "peaks",
        )
    negative = values[values < 0]  # A device's code for a lost beat, such as -1, does not vary.
    swings_around_zero = 0.25 < len(negative) / max(len(values), 1) < 0.9 and len(set(negative)) > 5
    usual = _without_outliers(values)
    if swings_around_zero or looks_like_waveform(usual, *extremes(usual)):
        raise InputError(
            "it looks like a waveform, not intervals.",
            f'{_USE_A_DETECTOR} If it is intervals, pass unit="ms" or unit="s".',
            "kind",
            "signal",
        )
    if not allow_bad:
        _check_possible(values)
    possible = values[(values > 0) & (values < np.inf)]
    if len(possible) == 0:
        return 1.0
    median = quantile(np.sort(possible), 0.5)
    if factor := unit_factor(median, "auto"):
        return factor
    raise InputError(
        f"its median, {median:g}, fits neither seconds (0.15–5) nor ms (150–5000).",
        'Pass unit="ms" or unit="s" if these are intervals. Convert heart rates with 60000 / '
        "rate, and beat times with PeakIntervals.",
        "unit",
    )


def _without_outliers(values: Floats) -> Floats:
    """Replace extreme values with NaN: beside them, intervals look as smooth as a waveform."""
    finite = np.sort(values[np.isfinite(values)])
    if len(finite) == 0:
        return values
    low, high = quantile(finite, _OUTLIER_SHARE), quantile(finite, 1 - _OUTLIER_SHARE)
    reach = _OUTLIER_DISTANCE * (high - low)
    return np.where((values < low - reach) | (values > high + reach), np.nan, values)


def _check_possible(values: Floats) -> None:
    if (impossible := (values <= 0) | (values == np.inf)).any():
        at = int(impossible.argmax())
        raise InputError(
            f"it holds {values[at]:g} at position {at}, but intervals are positive and finite.",
            "IntervalCleaner turns such values into gaps; it also erases atrial fibrillation, "
            'unless method="range". For beat times use PeakIntervals, and for a waveform '
            "PPGIntervals or ECGIntervals.",
            "clean",
        )
