"""The second-order difference plot, on which phase entropy rests."""

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.core.common.batch import differences
from hrv_sklearn.core.entropy.phase_entropy import locate
from hrv_sklearn.inputs.any_signal import as_unitless_batch
from hrv_sklearn.plots._axes import Axes, dot_style, get_axes, write_message
from hrv_sklearn.plots._scales import bulk_limits
from hrv_sklearn.series.checks import check_integer


@fill_doc(OF_INTERVALS)
def sodp(signal: ArrayLike, *, k: int = 4, delay: int = 1, ax: Axes | None = None) -> Axes:
    """Draw each difference of any series against the next, coloured by its sector of ``k``.

    Points on an edge, which phase entropy leaves out, are grey.

    Parameters
    ----------
    signal : array-like
        Any series of numbers. NaN is a gap.
    k : int, default=4
        The number of sectors.
    delay : int, default=1
        How many values apart the two of a difference are.
    %(ax)s

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> plots.sodp(np.random.default_rng(0).normal(800, 40, 400)).get_xlabel()
    'Difference'
    """
    k, delay = check_integer("k", k, 2), check_integer("delay", delay, 1)
    batch = as_unitless_batch(signal)
    steps = differences(batch.values, delay)
    x, y = steps[:-delay], steps[delay:]
    sectors = locate(steps, delay, k, batch.rounding[0])[0]
    reach = 1.1 * np.fmax.reduce(np.abs(bulk_limits(steps)), initial=0.0) or 1.0
    ax = get_axes(ax, (5, 5))
    if n_far := np.count_nonzero(np.maximum(np.abs(x), np.abs(y)) > reach):
        write_message(ax, f"{n_far:,} off the scale")
    for sector in range(k):
        edge = 2 * reach * np.exp(2j * np.pi * sector / k)
        ax.plot([0, edge.real], [0, edge.imag], "k", linewidth=0.6)
    for sector in range(-1, k):
        inside = sectors == sector
        color = "0.6" if sector < 0 else f"C{sector % 7}"
        ax.plot(x[inside], y[inside], ".", color=color, **dot_style(len(x), 6, 1))
    ax.set(xlabel="Difference", ylabel="Next difference", aspect="equal")
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach))
    return ax
