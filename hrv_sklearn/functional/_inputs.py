"""What the functions on intervals accept, and how they hand over their figures."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn.base.findings import warn
from hrv_sklearn.exceptions import DataQualityWarning
from hrv_sklearn.inputs.intervals import UNITS, as_intervals
from hrv_sklearn.inputs.peaks import intervals_from_peaks
from hrv_sklearn.inputs.signals import as_signal
from hrv_sklearn.plots._axes import get_axes, pyplot
from hrv_sklearn.preprocessing._ecg_intervals import ecg_intervals
from hrv_sklearn.series.cells import as_numbers
from hrv_sklearn.series.checks import check_choice
from hrv_sklearn.series.types import Intervals

Series = ArrayLike | None
Figsize = tuple[float, float] | None


def given_intervals(
    nn: Series,
    nni: Series,
    rpeaks: Series,
    unit: str,
    signal: Series = None,
    sampling_rate: float | None = None,
) -> Intervals:
    """The intervals from an ECG if one is given, or else from ``nn``, or else from ``rpeaks``."""
    check_choice("unit", unit, UNITS)
    if nn is not None and nni is not None:
        raise TypeError("nn and nni are the same argument. Pass only one of them.")
    intervals = nn if nni is None else nni
    if signal is None and intervals is not None:
        return as_intervals(intervals, unit)
    if signal is None and rpeaks is None:
        raise TypeError("No data was given. Pass intervals as nn, or beat times as rpeaks.")
    try:
        if signal is not None:
            return ecg_intervals(as_signal(signal, sampling_rate))
        series, doubt = intervals_from_peaks(rpeaks, None, unit)
        may_be_indices = (
            unit == "auto" and len(series) and np.nanmax(np.diff(as_numbers(rpeaks))) > 150
        )
        if may_be_indices and sampling_rate not in (None, 1000):
            raise ValueError(
                "sampling_rate is that of signal, and rpeaks are times. Divide sample indices by "
                'the rate, or pass unit="ms".'
            )
        if doubt is not None:
            remedy = "Divide indices by their sampling_rate, or use PeakIntervals(sampling_rate=)."
            warn(f'rpeaks: {doubt.cause} {remedy} For times, pass unit="ms".', DataQualityWarning)
        return series
    except ValueError as error:
        name = "rpeaks" if signal is None else "signal"
        raise ValueError(f"{name} cannot be used: {error}") from None


def figure(draw: Callable[..., Any], figsize: Figsize, show: bool) -> Any:
    """Draw on a new figure, show it if asked, and return it."""
    ax = get_axes(None, figsize or (6, 6))
    draw(ax=ax)
    if show:
        pyplot().show()
    return ax.figure
