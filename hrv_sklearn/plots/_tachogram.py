"""Intervals over time."""

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.core.common.batch import LEFT_OUT, TIME_TOLERANCE
from hrv_sklearn.inputs.intervals import as_intervals
from hrv_sklearn.plots._axes import (
    MOST_DISTINCT,
    Axes,
    add_legend,
    get_axes,
    limit_heights,
    set_time_axis,
)
from hrv_sklearn.plots._scales import interval_limits, is_long
from hrv_sklearn.series.types import flags_of, with_margins


@fill_doc(OF_INTERVALS)
def tachogram(
    rr: ArrayLike,
    cleaned: ArrayLike | None = None,
    *,
    legend: bool = True,
    unit: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw the intervals over time, with their gaps shaded.

    Parameters
    ----------
    %(rr)s
    cleaned : array-like or Intervals, optional
        What ``IntervalCleaner`` made of ``rr``. It is drawn instead, with crosses where the
        rejected intervals were.
    %(legend, unit, ax)s

    Returns
    -------
    Axes
        Its data are in seconds. Beyond 15 minutes they are labelled by the clock if ``rr`` has a
        ``start_time``, and else in minutes or hours. An interval far from all others is marked on
        the edge.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> plots.tachogram(np.random.default_rng(0).normal(800, 40, 400)).get_xlabel()
    'Time (s)'
    """
    raw = as_intervals(rr, unit, allow_bad=True)
    shown = with_margins(raw if cleaned is None else as_intervals(cleaned, unit))
    ax = get_axes(ax)
    is_dense = len(shown) > MOST_DISTINCT
    style, size = (".", 0.6) if is_dense else (".-", 3)
    ax.plot(
        shown.times, shown.values, style, ms=size, lw=0.7, label="Intervals", rasterized=is_dense
    )
    heights, is_gap = shown.values, np.isnan(shown.values) & (flags_of(shown) & LEFT_OUT == 0)
    if is_gap.any():
        begins = np.append(shown.start, shown.times[:-1])[is_gap]
        spans = list(zip(begins, shown.times[is_gap] - begins, strict=True))
        full_height = ax.get_xaxis_transform()
        ax.broken_barh(
            spans, (0, 1), transform=full_height, color="0.88", lw=0, snap=False, label="Gaps"
        )
    times = shown.times
    if cleaned is not None and len(shown):
        # By time, because interpolation may have changed the number of intervals.
        nearest = np.searchsorted(shown.times, raw.times - TIME_TOLERANCE).clip(max=len(shown) - 1)
        is_rejected = np.isfinite(raw.values) & (shown.values[nearest] != raw.values)
        rejected = raw.times[is_rejected], raw.values[is_rejected]
        ax.plot(
            *rejected, "C3x", ms=2 if is_dense else 6, mew=0.5 if is_dense else 1, label="Rejected"
        )
        times, heights = np.append(times, rejected[0]), np.append(heights, rejected[1])
    limit_heights(ax, times, heights, interval_limits(heights))
    has_clock = len(times) > 0 and is_long(np.ptp(times))
    set_time_axis(ax, times, raw.start_time if has_clock else None)
    if legend:
        add_legend(ax, 4)
    ax.set(ylabel="Interval (ms)")
    return ax
