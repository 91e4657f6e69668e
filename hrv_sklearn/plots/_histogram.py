"""The histogram of intervals."""

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.base.single import measure_series
from hrv_sklearn.core.variability.histogram import histogram as count_bins
from hrv_sklearn.features._time_domain import TimeDomainFeatures
from hrv_sklearn.inputs.intervals import as_intervals
from hrv_sklearn.plots._axes import Axes, add_legend, get_axes, write_message
from hrv_sklearn.plots._scales import interval_limits, padded


@fill_doc(OF_INTERVALS)
def histogram(
    rr: ArrayLike,
    *,
    binsize: float = 7.8125,
    legend: bool = True,
    unit: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw the histogram of the intervals, with the triangle whose base is TINN.

    Parameters
    ----------
    %(rr, binsize, legend, unit, ax)s

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> plots.histogram(np.random.default_rng(0).normal(800, 40, 400)).get_xlabel()
    'Interval (ms)'
    """
    series = as_intervals(rr, unit)
    transformer = TimeDomainFeatures(["tinn", "tinn_n", "tinn_m", "tri_index"], binsize=binsize)
    tinn, left, right, index = measure_series(transformer, series).values()
    first, counts = count_bins(series.values.copy(), float(binsize), series.rounding)
    ax = get_axes(ax, (6, 4))
    if len(counts):
        edges = (first + np.arange(len(counts) + 1)) * binsize
        ax.stairs(counts, edges, fill=True, alpha=0.6, label=f"Triangular index {index:.1f}")
        if not np.isnan(tinn):
            apex = edges[counts.argmax()] + binsize / 2
            ax.plot([left, apex, right], [0, counts.max(), 0], "C3", label=f"TINN {tinn:.0f} ms")
        low, high = interval_limits(series.values)
        if n_far := np.count_nonzero((series.values < low) | (series.values > high)):
            ax.set_xlim(padded(low - binsize, high + binsize, 0.02))
            ax.set_ylim(0, 1.15 * counts.max())  # room for the message
            write_message(ax, f"{n_far:,} off the scale")
        if legend:
            add_legend(ax, 2)
    ax.set(xlabel="Interval (ms)", ylabel="Count")
    return ax
