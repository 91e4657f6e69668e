"""The Poincaré plot."""

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.base.single import measure_series
from hrv_sklearn.features._nonlinear import NonlinearFeatures
from hrv_sklearn.inputs.intervals import as_intervals
from hrv_sklearn.plots._axes import Axes, add_legend, dot_style, get_axes, write_message
from hrv_sklearn.plots._scales import interval_limits, padded


@fill_doc(OF_INTERVALS)
def poincare(
    rr: ArrayLike,
    *,
    ellipse: bool = True,
    vectors: bool = True,
    legend: bool = True,
    marker: str = "o",
    unit: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw each interval against the next, with the ellipse and the vectors of SD1 and SD2.

    Parameters
    ----------
    %(rr, ellipse, vectors, legend, marker, unit, ax)s

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> plots.poincare(np.random.default_rng(0).normal(800, 40, 400)).get_xlabel()
    'Interval (ms)'
    """
    series = as_intervals(rr, unit)
    sd1, sd2 = measure_series(NonlinearFeatures(["sd1", "sd2"]), series).values()
    ax = get_axes(ax, (5, 5))
    ax.set(xlabel="Interval (ms)", ylabel="Next interval (ms)", aspect="equal")
    values = series.values
    ax.plot(
        values[:-1], values[1:], linestyle="none", marker=marker, **dot_style(len(values), 3, 0.4)
    )
    low, high = padded(*interval_limits(values))
    if n_far := np.count_nonzero((values < low) | (values > high)):
        ax.set(xlim=(low, high), ylim=(low, high))
        write_message(ax, f"{n_far:,} off the scale")
    if not np.isnan(sd1):
        # As complex numbers: the centre, and the half axes along and across the diagonal.
        centre = np.nanmean(values) * (1 + 1j)
        along, across = sd2 * np.exp(0.25j * np.pi), sd1 * np.exp(0.75j * np.pi)
        if ellipse:
            angles = np.linspace(0, 2 * np.pi, 200)
            outline = centre + along * np.cos(angles) + across * np.sin(angles)
            ax.plot(outline.real, outline.imag, "k", label=f"Area {np.pi * sd1 * sd2:,.0f} ms²")
        for name, axis, color in (("SD1", across, "C2"), ("SD2", along, "C3")) if vectors else ():
            line = np.array([centre, centre + axis])
            ax.plot(line.real, line.imag, color, linewidth=2.5, label=f"{name} {abs(axis):.1f} ms")
        if legend and (ellipse or vectors):
            add_legend(ax, 3)
    return ax
