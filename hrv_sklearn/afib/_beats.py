"""From one recording to a description of each beat, and from there to its probability of AF."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import expit, logit

from hrv_sklearn.core.common.batch import MIN_ROUNDING
from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.core.common.learned import ModelInputs
from hrv_sklearn.core.rhythm.episodes import find_runs, in_long_holes
from hrv_sklearn.core.rhythm.indicators import INDICATORS, REACH, beat_indicators
from hrv_sklearn.core.rhythm.sliding import centred_means, two_state_log_odds

WINDOWS = (5, 15, 41, 127, 301)
DESCRIPTORS = tuple(f"{name}_{size}" for size in WINDOWS for name in (*INDICATORS, "sparseness"))
FEWEST_DIFFERENCES = 4

_REACHES = np.array(WINDOWS, dtype=np.int64) // 2
_LONGEST_BEAT = 4000.0 + MIN_ROUNDING  # ms: a pause or lost signal, which tells nothing about AF
_BLOCK = 2048  # Beats described at a time: few enough to stay in the CPU's cache.
_LEAST_PROBABILITY = 1e-4
_EVIDENCE_PER_BEAT = 0.15  # Neighbours share their windows, so each adds only a little.
_OVERCONFIDENCE = 2.5  # The chain's log-odds were this much too large on held-out ltafdb.


def stretches(values: Floats, edges: Floats) -> Iterator[tuple[slice, Floats]]:
    """The parts between long holes that hold enough to judge, with their pauses as gaps."""
    is_hole = ~(values <= _LONGEST_BEAT)
    for first, stop in find_runs(~in_long_holes(is_hole, edges)).tolist():
        part = np.where(is_hole[first:stop], np.nan, values[first:stop])
        if np.count_nonzero(~np.isnan(np.diff(part))) >= FEWEST_DIFFERENCES:
            yield slice(first, stop), part


def describe(values: Floats, positions: Integers) -> Iterator[ModelInputs]:
    """The ``DESCRIPTORS`` of the beats at rising positions, in blocks of rows."""
    margin = _REACHES.max() + REACH
    for start in range(0, len(values), _BLOCK):
        low, high = np.searchsorted(positions, [start, start + _BLOCK])
        if high > low:
            first = max(start - margin, 0)
            indicators = beat_indicators(values[first : start + _BLOCK + margin])
            yield centred_means(indicators, positions[low:high] - first, _REACHES)


def beat_probabilities(
    values: Floats,
    edges: Floats,
    classify: Callable[[ModelInputs], Floats],
    smoothing: float | None,
) -> Floats:
    """The probability of AF; NaN at gaps and where there is too little to judge."""
    probability = np.full(len(values), np.nan)
    for span, part in stretches(values, edges):
        found = np.concatenate([classify(rows) for rows in describe(part, np.arange(len(part)))])
        probability[span] = found if smoothing is None else smooth(found, smoothing)
    probability[np.isnan(values)] = np.nan
    return probability


def smooth(probability: Floats, run_length: float) -> Floats:
    """Favour rhythms that last, by a Markov chain that changes state once in ``run_length``."""
    log_odds = to_log_odds(probability)
    smoothed: Floats = expit(
        smooth_log_odds(log_odds, _EVIDENCE_PER_BEAT, run_length, _OVERCONFIDENCE)
    )
    return smoothed


def to_log_odds(probability: Floats) -> Floats:
    bounded = probability.astype(float).clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
    return np.asarray(logit(bounded))


def smooth_log_odds(
    log_odds: Floats, weight: float, run_length: float, overconfidence: float
) -> Floats:
    """The chain's log-odds, if each step's own count with this ``weight``."""
    posterior = two_state_log_odds(weight * log_odds, 1 / run_length)
    # In a short recording every step has the same evidence, which must count once.
    return posterior / min(weight * len(log_odds), overconfidence)
