"""Statistics of a window that runs along a series with gaps."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.lanes import WIDTH, at_least, at_most, load, store


@kernel
def sorted_window(size: int) -> Floats:
    """An empty window for ``slide``. Its values rise from position 1, and its gaps are infinite."""
    ordered = np.empty((size + WIDTH - 1) // WIDTH * WIDTH + 2)
    ordered[:] = np.inf
    ordered[0] = -np.inf
    return ordered


@kernel
def slide(ordered: Floats, leaving: float, entering: float) -> int:
    """Replace one value of a ``sorted_window``, and return the change in its valid values' count.

    There is no branch on the values, since the CPU could not predict one.
    """
    old, new = (
        leaving if leaving == leaving else np.inf,
        entering if entering == entering else np.inf,
    )
    below = load(ordered, 0)
    for i in range(1, len(ordered) - 1, WIDTH):
        own, above = load(ordered, i), load(ordered, i + 1)
        # Values from ``old`` on move down one place: the product is -inf only for those below it.
        lower = at_most(at_least(below, (below - old) * np.inf), own)
        upper = at_most(at_least(own, (own - old) * np.inf), above)
        if i + WIDTH < len(ordered) - 1:
            below = load(ordered, i + WIDTH - 1)
        store(ordered, i, at_least(lower, at_most(upper, new)))
    return int(entering == entering) - int(leaving == leaving)


@kernel
def running_median(values: Floats, window: int) -> Floats:
    """The median of the valid values in a centred window, which is cut short at the ends."""
    half = min(window // 2, len(values))
    medians, ordered = np.empty(len(values)), sorted_window(2 * half + 1)
    count = 0
    for i in range(-half, len(values)):
        leaving = values[i - half - 1] if i > half else np.nan
        count += slide(ordered, leaving, values[i + half] if i + half < len(values) else np.nan)
        if i >= 0:
            low, high = ordered[(count + 1) // 2], ordered[count // 2 + 1]
            medians[i] = low + 0.5 * (high - low)  # Of an empty window it is NaN.
    return medians


@kernel
def running_mean(values: Floats, window: int) -> Floats:
    """As ``running_median``, but 0 where a window has no valid value."""
    half, means = window // 2, np.empty(len(values))
    count, total = 0, 0.0
    for i in range(-half, len(values)):
        leaving = values[i - half - 1] if i > half else np.nan
        entering = values[i + half] if i + half < len(values) else np.nan
        count += int(entering == entering) - int(leaving == leaving)
        total += (entering if entering == entering else 0) - (leaving if leaving == leaving else 0)
        if i >= 0:
            means[i] = total / count if count else 0.0
    return means
