"""Tell whether a limit has cut the extreme off a smooth change of the heart's rate."""

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel

_FLANK = 5  # intervals on either side of the cut
_JITTER = 0.03  # of an interval: the most that a flank may step away from the limit
_STEEPEST = 0.3  # of an interval: the most that it may step towards it
_MARGIN = 1.5  # A flank may end this many of its last steps short of the limit.


@kernel
def limit_crossed(values: Floats, is_cut: Booleans, low: float, high: float) -> float:
    """The limit that the intervals approach, pass and leave without a jump; NaN if there is none.

    Only the flanks are looked at, since a detector may report nothing in between. An end of the
    series may stand for one of them.
    """
    first = 0
    while first < len(values):
        stop, has_cut = first, False
        while stop < len(values) and not low <= values[stop] <= high:
            has_cut |= is_cut[stop]
            stop += 1
        if has_cut and stop - first < len(values):
            for limit, sign in ((low, -1.0), (high, 1.0)):
                enters = first == 0 or _heads_past(values, first - 1, -1, limit, sign)
                if enters and (stop == len(values) or _heads_past(values, stop, 1, limit, sign)):
                    return limit
        first = stop + 1
    return np.nan


@kernel
def _heads_past(values: Floats, nearest: int, outwards: int, limit: float, sign: float) -> bool:
    """Whether the flank that ends at ``nearest`` rises (``sign`` 1) or falls to the limit."""
    if not 0 <= nearest + outwards * (_FLANK - 1) < len(values):
        return False
    is_smooth = True
    for i in range(nearest, nearest + outwards * (_FLANK - 1), outwards):
        is_smooth &= -_JITTER <= sign * (values[i] / values[i + outwards] - 1) <= _STEEPEST
    step = sign * (values[nearest] - values[nearest + outwards])
    return is_smooth and sign * (limit - values[nearest]) <= max(_MARGIN * step, _JITTER * limit)
