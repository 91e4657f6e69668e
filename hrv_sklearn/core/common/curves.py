"""Turning points, crossings and flat runs of a sampled curve, to a fraction of a sample."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel


@kernel
def vertex(values: Floats, at: int) -> float:
    """Where between samples the parabola through ``at`` and its neighbours turns."""
    if not 0 < at < len(values) - 1:
        return float(at)
    shift = (values[at - 1] - values[at + 1]) / (values[at - 1] - 2 * values[at] + values[at + 1])
    return at + shift / 2 if abs(shift) <= 1 else float(at)


@kernel
def vertices(values: Floats, samples: Integers) -> Floats:
    positions = np.empty(len(samples))
    for k, at in enumerate(samples):
        positions[k] = vertex(values, at)
    return positions


@kernel
def crossing(values: Floats, at: int, level: float) -> float:
    """Where between ``at`` and the next sample the values pass ``level``."""
    return float(at + (level - values[at]) / (values[at + 1] - values[at]))


@kernel
def value_at(values: Floats, position: float) -> float:
    """The value between samples, on the parabola through the nearest three; NaN outside."""
    if not 0 <= position <= len(values) - 1 or len(values) < 3:
        return np.nan
    at = min(max(int(position + 0.5), 1), len(values) - 2)
    # Unsigned: no test for a negative index.
    before, here = values[np.uint64(at - 1)], values[np.uint64(at)]
    after, shift = values[np.uint64(at + 1)], position - at
    return float(here + shift * (after - before + shift * (before - 2 * here + after)) / 2)


@kernel
def slope_of(values: Floats) -> Floats:
    """The change per sample, by central differences. It needs two samples."""
    slope = np.empty(len(values))
    for i in range(1, len(values) - 1):
        slope[i] = (values[i + 1] - values[i - 1]) / 2
    slope[0], slope[-1] = values[1] - values[0], values[-1] - values[-2]
    return slope


@kernel
def highest_between(values: Floats, first: int, stop: int, sign: float) -> int:
    """The first sample of ``first:stop`` where ``sign * values`` is highest."""
    best, highest = first, sign * values[first] if first + 1 < stop else 0.0
    for i in range(first + 1, stop):
        if sign * values[i] > highest:
            best, highest = i, sign * values[i]
    return best


@kernel
def longest_flat_run(values: Floats, first: int, stop: int) -> tuple[int, int]:
    """The start and the length of the longest run of equal samples in ``first:stop``."""
    best, longest, start = first, 1, first
    for i in range(first + 1, stop):
        if values[i] != values[i - 1]:
            start = i
        elif i + 1 - start > longest:
            best, longest = start, i + 1 - start
    return best, longest


@kernel
def is_turn(values: Floats, at: int, sign: float) -> bool:
    """Whether ``sign * values`` has a local maximum at a sample that has two neighbours."""
    return bool(sign * values[at - 1] < sign * values[at] >= sign * values[at + 1])


@kernel
def next_turn(values: Floats, first: int, stop: int, sign: float) -> int:
    """The first local maximum of ``sign * values`` in ``first:stop``, or -1."""
    for i in range(max(first, 1), min(stop, len(values) - 1)):
        if is_turn(values, i, sign):
            return i
    return -1
