"""Beat times, or sample indices with a rate, become intervals."""

from typing import Any

import numpy as np

from hrv_sklearn.core.common.batch import MIN_ROUNDING
from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.inputs.intervals import unit_factor
from hrv_sklearn.series.cells import as_numbers, is_missing
from hrv_sklearn.series.checks import check_positive
from hrv_sklearn.series.types import Intervals, Signal

_FASTEST, _SLOWEST = 0.05, 10.0  # s: the median step between beats, of any species
_SHORTEST_AT_REST = 400  # ms. Sample indices at up to 360 Hz, read as ms, give less.
_MAX_ROUNDING = 0.25  # ms. Coarser rounding counts as noise, and must not shift thresholds.


def intervals_from_peaks(
    cell: Any, sampling_rate: Any = None, unit: str = "auto"
) -> tuple[Intervals, Problem | None]:
    """The intervals between rising peaks, and a doubt about their unit.

    A NaN peak makes a gap of the intervals on both its sides.
    """
    if isinstance(cell, Intervals | Signal):
        raise ValueError(f"it is {cell!r}, not beat times. Leave PeakIntervals out.")
    given = as_numbers(cell)
    peaks = given.astype(np.float64)
    known = np.flatnonzero(~np.isnan(peaks))
    if np.isinf(peaks).any():
        raise ValueError("it holds an infinite beat time. Mark an unknown one with NaN.")
    if len(known) < 2:
        return Intervals([]), None
    if (back := np.diff(peaks[known]) <= 0).any():
        at = known[back.argmax() + 1]
        raise ValueError(
            f"it does not rise at position {at} ({peaks[at]:g}), as beat times do. Sort them and "
            "drop repeats; if these are intervals already, leave PeakIntervals out."
        )
    # An unknown beat has no time, but its gap needs one.
    filled = np.interp(np.arange(len(peaks)), known, peaks[known])
    step = float(np.median(np.diff(filled[known[0] : known[-1] + 1])))
    doubt = None
    if not is_missing(sampling_rate):
        per_second = check_positive("sampling_rate", sampling_rate)
        if not _FASTEST < step / per_second < _SLOWEST:
            raise ValueError(
                f"as sample indices at {per_second:g} Hz, its beats are {step / per_second:.3g} s "
                "apart. Check the rate, or leave it out if these are times."
            )
    elif factor := unit_factor(step, unit):
        per_second = 1000 / factor
        if (
            unit == "auto"
            and factor == 1
            and step < _SHORTEST_AT_REST
            and (filled[known] % 1 == 0).all()
        ):
            doubt = Problem(
                f"its beats are whole numbers {step:.0f} apart. They were taken for ms, which "
                f"makes {60_000 / step:.0f} beats a minute, but they look like sample indices.",
                'Pass sampling_rate= for indices, or unit="ms" if they are times.',
                "sampling_rate",
            )
    else:
        raise InputError(
            "its steps fit neither seconds (0.15–5) nor ms (150–5000).",
            'Pass sampling_rate= for sample indices, or unit="s" or unit="ms" for times.',
            "sampling_rate",
        )
    spacing = float(np.spacing(np.abs(given[known]).max())) if given.dtype.kind == "f" else 0.0
    rounding = min(MIN_ROUNDING + 2 * spacing * 1000 / per_second, _MAX_ROUNDING)
    times = filled / per_second
    values = np.diff(peaks) * 1000 / per_second
    return Intervals.from_parts(values, times[1:], times[0], rounding), doubt
