"""Lempel–Ziv complexity (Lempel & Ziv 1976) of the series as bits: above its mean, or not."""

import numpy as np

from hrv_sklearn.core.common.batch import (
    IntervalBatch,
    nan_table,
    row_count,
    row_values,
    without_gaps,
)
from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.statistics import count_and_mean


@kernel
def lempel_ziv(batch: IntervalBatch) -> Floats:
    """The number of phrases over n / log2(n), its limit for random bits.

    Gaps are closed up: ending a phrase at each would make a cleaned series look more complex.
    """
    table = nan_table(batch, 1)
    for row in range(row_count(batch)):
        values = without_gaps(row_values(batch, row))
        count, mean = count_and_mean(values)
        if count > 1:
            bits = np.empty(count, np.int64)
            for i in range(count):
                bits[i] = values[i] - mean > batch.rounding[row]
            table[row, 0] = _count_phrases(bits) * np.log2(count) / count
    return table


@kernel
def _count_phrases(bits: Integers) -> int:
    """A phrase ends with the first bit that makes it a string which has not occurred before."""
    following, first_end = _suffix_automaton(bits)
    count, state = 0, 0
    for i, bit in enumerate(bits):
        state = following[state, bit]
        if first_end[state] == i or i == len(bits) - 1:
            count += 1
            state = 0
    return count


@kernel
def _suffix_automaton(bits: Integers) -> tuple[Integers, Integers]:
    """The automaton of all substrings (Blumer et al. 1985), built in linear time.

    Reading a substring from state 0 through ``following`` leads to a state whose ``first_end`` is
    the position at which that substring first ends.
    """
    size = 2 * len(bits) + 1
    following, first_end = np.full((size, 2), -1), np.empty(size, np.int64)
    length, link = np.empty(size, np.int64), np.empty(size, np.int64)
    length[0], link[0] = 0, -1
    n_states, last = 1, 0
    for i, bit in enumerate(bits):
        suffix, last = last, n_states
        n_states += 1
        length[last], link[last], first_end[last] = i + 1, 0, i
        while suffix >= 0 and following[suffix, bit] < 0:
            following[suffix, bit] = last
            suffix = link[suffix]
        if suffix < 0:
            continue
        seen = link[last] = following[suffix, bit]
        if length[seen] > length[suffix] + 1:  # Only its shorter strings end here too: split it.
            clone = n_states
            n_states += 1
            following[clone, 0], following[clone, 1] = following[seen, 0], following[seen, 1]
            length[clone], first_end[clone] = length[suffix] + 1, first_end[seen]
            link[clone], link[seen], link[last] = link[seen], clone, clone
            while suffix >= 0 and following[suffix, bit] == seen:
                following[suffix, bit] = clone
                suffix = link[suffix]
    return following, first_end
