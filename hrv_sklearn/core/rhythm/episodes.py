"""Runs of intervals: stretches of usable signal, and episodes of a rhythm."""

import numpy as np

from hrv_sklearn.core.common.batch import TIME_TOLERANCE
from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers

LONGEST_BRIDGED = 30.0
"""Seconds. A rhythm is taken to go on through a hole in the recording that is no longer."""


def find_runs(flags: Booleans) -> Integers:
    """For each run of true values: its first position, and the one after its last."""
    padded = np.concatenate([[False], flags, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def in_long_holes(is_hole: Booleans, edges: Floats) -> Booleans:
    """Which intervals lie in holes too long to bridge. Interval ``i`` begins at ``edges[i]`` s."""
    if not is_hole.any():
        return is_hole
    runs = find_runs(is_hole)
    is_long = edges[runs[:, 1]] - edges[runs[:, 0]] > LONGEST_BRIDGED + TIME_TOLERANCE
    flags = is_hole.copy()
    flags[is_hole] = np.repeat(is_long, runs[:, 1] - runs[:, 0])
    return flags


def find_episodes(probability: Floats, threshold: float, edges: Floats) -> Integers:
    """The runs above the threshold, joined across short holes of NaN."""
    is_hole = np.isnan(probability)
    kept = np.flatnonzero(~is_hole | in_long_holes(is_hole, edges))
    runs = find_runs(probability[kept] > threshold)
    return np.column_stack([kept[runs[:, 0]], kept[runs[:, 1] - 1] + 1])
