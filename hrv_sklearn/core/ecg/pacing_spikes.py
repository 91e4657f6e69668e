"""Pacing spikes, which are cut out of an ECG before a filter can smear them into waves."""

from hrv_sklearn.core.common.compiled import Floats, kernel

_CALM, _WIDEST, _LONGEST, _NEARBY = 6, 4, 6, 25  # steps of 4 ms

# Shares of a spike's rise. They are not round, so that whole-numbered samples never lie on one.
_CALM_LEVEL = 0.213  # within which the signal stays for ``_CALM`` steps before the spike
_MEAN_STEP = 0.164  # the most within ``_NEARBY`` steps; noise and a QRS have more
_OVERSHOOT, _RETURNED = 1.37, 0.43  # the highest that it gets, and how low within ``_WIDEST`` steps
_SETTLED = 0.053  # A smaller step ends the spike's tail, which lasts ``_LONGEST`` steps at most.


@kernel
def remove_spikes(values: Floats, step: int) -> None:
    """Bridge each spike with a straight line, in place. A ``step`` is the samples in 4 ms.

    A spike leaves a calm signal, rises within one step, and soon returns. A QRS builds up.
    """
    first = _CALM * step
    earlier, before = values, values[first - step :]
    level, after = values[first:], values[first + step : len(values) - (_LONGEST + 1) * step]
    for k in range(len(after)):
        drift = max(abs(level[k] - before[k]), abs(level[k] - earlier[k]))
        if drift < _CALM_LEVEL * abs(after[k] - level[k]):
            end = _end_of_spike(values, first + k, step) - first - k
            for i in range(1, end):
                level[k + i] = level[k] + (level[k + end] - level[k]) * i / end


@kernel
def _end_of_spike(values: Floats, foot: int, step: int) -> int:
    """Where a spike that starts at ``foot`` ends; ``foot`` itself if it is no spike."""
    level, end = values[foot], foot + step
    rise = values[end] - level
    while (values[end] - level) / rise > _RETURNED:
        if end == foot + (1 + _WIDEST) * step or (values[end] - level) / rise > _OVERSHOOT:
            return foot
        end += 1
    # A small QRS can be nearly as abrupt, so a wide spike needs a calmer signal before it.
    width = max((end - foot) / step - 1, 1.0)
    for value in values[foot - _CALM * step : foot]:
        if abs(value - level) * width**2 > _CALM_LEVEL * abs(rise):
            return foot
    nearby, total = values[max(foot - _NEARBY * step, 0) : foot + _NEARBY * step], 0.0
    for i in range(step, len(nearby)):
        total += abs(nearby[i] - nearby[i - step])
    if total > _MEAN_STEP * abs(rise) * len(nearby):
        return foot
    last = foot + (1 + _LONGEST) * step
    while end < last and abs((values[end + step] - values[end]) / rise) > _SETTLED:
        end += 1
    return end
