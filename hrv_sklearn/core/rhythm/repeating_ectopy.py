"""Early beats and pauses that come again every few beats, as in bigeminy and trigeminy."""

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel

_FEWEST_REPEATS = 8
_LONGEST_PERIOD = 4  # intervals from one early beat to the next. The pattern rules find rarer ones.
_ALIKE = 0.15  # the share by which an early interval may differ from the one before
# Every repeat shows at least a slight dip, and most of them a clear one.
_SLIGHTLY_EARLY, _EARLY = 0.97, 0.9  # the early interval over the normal one
_SLIGHT_REBOUND, _REBOUND = 1.1, 1.2  # the pause over the early interval
_CLEAR_SHARE = 0.85
_SHORTEST_PAUSE, _LONGEST_WITH_PAUSE = 0.92, 2.2  # in normal intervals


@kernel
def mark_repeating_ectopy(values: Floats, is_ectopic: Booleans) -> None:
    """Unlike breathing, the pattern keeps its count of beats, and is level between early ones."""
    first, latest, period = 0, -_LONGEST_PERIOD, 0
    for i in range(1, len(values) - 1):
        early = values[i]
        if (early < _SLIGHTLY_EARLY * values[i - 1]) & (values[i + 1] > _SLIGHT_REBOUND * early):
            goes_on = i - latest <= _LONGEST_PERIOD and abs(early / values[latest] - 1) < _ALIKE
            if not goes_on or i - latest != period:
                _mark_if_clear(values, first, latest, period, is_ectopic)
                first, period = (latest, i - latest) if goes_on else (i, 0)
            latest = i
    _mark_if_clear(values, first, latest, period, is_ectopic)


@kernel
def _mark_if_clear(
    values: Floats, first: int, last: int, period: int, is_ectopic: Booleans
) -> None:
    """Judge the dips from ``first`` to ``last``, which lie ``period`` apart."""
    if last - first < (_FEWEST_REPEATS - 1) * max(period, 1):
        return
    n_clear = 0
    for at in range(first + period, last + 1, period):
        normal, early, pause = values[at - 1], values[at], values[at + 1]
        is_level = period < 4 or abs(values[at - 2] - normal) < (normal - early) / 2
        is_early = early < _EARLY * normal and early + pause < _LONGEST_WITH_PAUSE * normal
        n_clear += is_level and is_early and pause > max(_REBOUND * early, _SHORTEST_PAUSE * normal)
    if n_clear * period >= _CLEAR_SHARE * (last - first):
        # One more repeat at either end counts if a gap or the end of the series hides part of it.
        for at in range(first - period, last + period + 1, period):
            is_inner = 0 < at < len(values) - 1
            is_seen = is_inner and not np.isnan(values[at - 1] + values[at] + values[at + 1])
            if first <= at <= last or not is_seen:
                is_ectopic[max(at, 0) : max(at + 2, 0)] = True
