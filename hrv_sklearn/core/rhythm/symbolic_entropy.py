"""The entropy of three-beat words of heart rate (Zhou et al. 2015)."""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, Integers, kernel

_SYMBOLS = 64
_NO_WORD = -1


@kernel
def rate_words(values: Floats, rounding: float) -> Integers:
    """The word that each interval ends: three symbols min(floor(heart rate / 5), 63)."""
    words = np.empty(len(values), np.int64)
    word, run = 0, 0
    for i in range(len(values)):
        run = run + 1 if values[i] == values[i] else 0
        if run:
            symbol = int(min(12_000 / max(values[i] - rounding, 1.0), _SYMBOLS - 1))
            word = word % _SYMBOLS**2 * _SYMBOLS + symbol
        words[i] = word if run >= 3 else _NO_WORD
    return words


@kernel
def word_entropy(words: Integers, counts: Integers) -> float:
    """For N words, k of them distinct: the Shannon entropy in bits times k / (N log2 N).

    ``counts`` is work space from ``word_counter``, and is left as it was.
    """
    total = 0
    for word in words:
        if word != _NO_WORD:
            counts[word] += 1
            total += 1
    bits, distinct = 0.0, 0
    for word in words:
        if word != _NO_WORD and counts[word]:
            bits += counts[word] / total * np.log2(total / counts[word])
            distinct += 1
            counts[word] = 0
    return bits * distinct / (total * np.log2(total)) if total > 1 else np.nan


@kernel
def word_counter() -> Integers:
    return np.zeros(_SYMBOLS**3, np.int64)


@kernel
def symbolic_entropy(batch: IntervalBatch) -> Floats:
    table, counts = nan_table(batch, 1), word_counter()
    for row in range(row_count(batch)):
        words = rate_words(row_values(batch, row), batch.rounding[row])
        table[row, 0] = word_entropy(words, counts)
    return table
