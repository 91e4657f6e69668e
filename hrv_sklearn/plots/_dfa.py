"""The plot of detrended fluctuation analysis."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.core.common.batch import without_gaps
from hrv_sklearn.core.common.statistics import fit_line
from hrv_sklearn.core.fractal.dfa import fluctuations
from hrv_sklearn.inputs.intervals import as_intervals
from hrv_sklearn.plots._axes import Axes, add_legend, get_axes, write_message
from hrv_sklearn.series.checks import check_integer_range


@fill_doc(OF_INTERVALS)
def dfa(
    rr: ArrayLike,
    *,
    dfa_short: Sequence[int] = (4, 16),
    dfa_long: Sequence[int] = (17, 64),
    legend: bool = True,
    unit: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw the fluctuation against the box size, with both fits or why one is absent.

    Parameters
    ----------
    %(rr)s
    dfa_short, dfa_long : (int, int), default=(4, 16) and (17, 64)
        The smallest and the largest box of each fit, in intervals.
    %(legend, unit, ax)s

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> plots.dfa(np.random.default_rng(0).normal(800, 40, 400)).get_xlabel()
    'Box size (intervals)'
    """
    series = as_intervals(rr, unit)
    values = without_gaps(series.values.copy())
    ranges = {
        "α1": check_integer_range("dfa_short", dfa_short, 3),
        "α2": check_integer_range("dfa_long", dfa_long, 3),
    }
    ax = get_axes(ax, (5, 4))
    ax.margins(y=0.15)  # room for a message
    messages = []
    for color, (name, (smallest, largest)) in zip(("C0", "C1"), ranges.items(), strict=True):
        if len(values) <= largest:
            messages.append(f"Insufficient intervals for DFA {name}: it needs {largest + 1}")
            continue
        sizes = np.arange(smallest, largest + 1)
        found = fluctuations(values, smallest, largest, series.rounding)
        found[found == 0] = np.nan
        slope, intercept = fit_line(np.log(sizes), np.log(found))
        if np.isnan(slope):
            messages.append(f"No fluctuation for {name}")
            continue
        ax.loglog(sizes, found, "o", color=color, markersize=3)
        ax.loglog(sizes, np.exp(intercept) * sizes**slope, color, label=f"{name} = {slope:.2f}")
    if ax.lines:
        ax.set_xticks([], minor=True)
        low, high = ax.get_xlim()
        ticks = [2**power for power in range(1, 24) if low <= 2**power <= high]
        ax.set_xticks(ticks, list(map(str, ticks)))
        if legend:
            add_legend(ax, 2)
    write_message(ax, "\n".join(messages))
    ax.set(xlabel="Box size (intervals)", ylabel="Fluctuation (ms)")
    return ax
