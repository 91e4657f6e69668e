"""cardio's SDPPG method: each wave is the extremum between two zeros of the fourth derivative."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.curves import highest_between

_WAVES = 5


def second_derivative(values: Floats, time: Floats) -> Floats:
    return np.asarray(np.gradient(np.gradient(values, time), time))


def bend_crossings(sdppg: Floats, time: Floats) -> Integers:
    """The samples after which the SDPPG's own second derivative changes its sign."""
    bend = second_derivative(sdppg, time)
    signed = np.flatnonzero(bend)
    return signed[:-1][np.diff(bend[signed] > 0)]


def first_maximum(sdppg: Floats, crossings: Integers) -> int:
    """0 if the SDPPG arches upwards in the intervals 0, 2, 4, ... between crossings, or else 1."""
    # All intervals count, since the first alone may be too short to show its curvature.
    left, right = crossings[:-1], crossings[1:]
    arches = sdppg[(left + right + 1) // 2] - (sdppg[left] + sdppg[right]) / 2
    return int(arches[::2].sum() <= arches[1::2].sum())


def a_waves(sdppg: Floats, crossings: Integers) -> Integers:
    """Which of the intervals between the crossings hold an a wave.

    It is a positive crest followed by a trough below zero, with a drop between them that the
    next two crests (c and e) do not exceed, and that is over half of the deepest nearby.
    """
    if len(crossings) < 3:
        return np.empty(0, np.int64)
    firsts = np.arange(first_maximum(sdppg, crossings), len(crossings) - 2, 2)
    crests = np.maximum.reduceat(sdppg, crossings)[firsts]
    troughs = np.minimum.reduceat(sdppg, crossings)[firsts + 1]
    drops = crests - troughs
    is_deepest = drops >= maximum_filter1d(drops, 3, origin=-1, mode="nearest") * (1 - 1e-3)
    is_deep = drops > maximum_filter1d(drops, 13, mode="nearest") / 2
    return np.asarray(firsts[(crests > 0) & (troughs < 0) & is_deepest & is_deep])


@kernel
def waves_from(sdppg: Floats, crossings: Integers, firsts: Integers) -> Integers:
    """The samples of a to e (rows) for each interval that holds an a; -1 unless all five exist."""
    found = np.full((_WAVES, len(firsts)), -1)
    for pulse, first in enumerate(firsts):
        if 0 <= first < len(crossings) - _WAVES:
            for wave in range(_WAVES):
                begin, stop = crossings[first + wave], crossings[first + wave + 1]
                found[wave, pulse] = highest_between(sdppg, begin, stop, 1.0 - 2 * (wave % 2))
    return found


def ageing_index(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats) -> Floats:
    return (b - c - d - e) / a
