"""Summaries over the window around each beat, and the smoothing of a beat's probability."""

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel


@kernel
def centred_means(
    indicators: Floats, positions: Integers, reaches: Integers
) -> NDArray[np.float32]:
    """For each position and reach: the indicators' means, then the window's sparseness.

    ``indicators`` has one row for each indicator. Windows are cut off at the ends and skip NaN.
    Sparseness is 1 / sqrt(1 + n), for n values of the first: it grows with the means' uncertainty.
    """
    n_kinds, length = indicators.shape
    totals, counts = np.empty((length + 1, n_kinds)), np.empty((length + 1, n_kinds))
    totals[0], counts[0] = 0.0, 0.0
    for i in range(length):
        for kind in range(n_kinds):
            is_defined = np.isfinite(indicators[kind, i])
            totals[i + 1, kind] = totals[i, kind] + (indicators[kind, i] if is_defined else 0.0)
            counts[i + 1, kind] = counts[i, kind] + is_defined
    table = np.empty((len(positions), len(reaches) * (n_kinds + 1)), np.float32)
    for row, position in enumerate(positions):
        for window, reach in enumerate(reaches):
            first, stop = max(position - reach, 0), min(position + reach + 1, length)
            means = table[row, window * (n_kinds + 1) :]
            for kind in range(n_kinds):
                total = totals[stop, kind] - totals[first, kind]
                means[kind] = total / (counts[stop, kind] - counts[first, kind])
            means[n_kinds] = 1 / np.sqrt(1 + counts[stop, 0] - counts[first, 0])
    return table


@kernel
def two_state_log_odds(evidence: Floats, switch: float) -> Floats:
    """The posterior log-odds in a hidden Markov chain of two equally likely states.

    ``evidence`` is each step's log-likelihood ratio, and ``switch`` the chance that the state
    changes at a step.
    """
    posterior = evidence.copy()
    for first, stop, step in ((0, len(evidence), 1), (len(evidence) - 1, -1, -1)):
        carried = 0.0
        for i in range(first, stop, step):
            posterior[i] += carried
            odds = np.exp(carried + evidence[i])
            carried = np.log((odds * (1 - switch) + switch) / (odds * switch + 1 - switch))
    return posterior
