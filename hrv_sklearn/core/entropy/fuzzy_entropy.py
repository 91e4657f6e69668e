"""Fuzzy entropy (Chen et al. 2007), with the membership exp(-distance / radius)."""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.embedding import complete_starts
from hrv_sklearn.core.entropy.sample_entropy import match_radius

LONGEST = 20_000

_SAFE_EXPONENT = 300.0


@kernel
def fuzzy_entropy(batch: IntervalBatch, dim: int, r: float, tolerance: float) -> Floats:
    """ln of the summed similarity of templates of ``dim`` values, over that with one more."""
    table = nan_table(batch, 1)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        radius = match_radius(values, r, tolerance, batch.rounding[row])
        if radius > 0 and len(values) <= LONGEST:
            starts = complete_starts(values, dim + 1)
            shorter = _total_similarity(_centred_templates(values, starts, dim, radius))
            longer = _total_similarity(_centred_templates(values, starts, dim + 1, radius))
            if shorter > 0 and longer > 0:
                table[row, 0] = np.log(shorter) - np.log(longer)
    return table


@kernel
def _centred_templates(values: Floats, starts: Integers, length: int, radius: float) -> Floats:
    """One column for each template, less its own mean and in units of the radius."""
    templates = np.empty((length, len(starts)))
    for i, start in enumerate(starts):
        mean = 0.0
        for k in range(length):
            mean += values[start + k] / length
        for k in range(length):
            templates[k, i] = (values[start + k] - mean) / radius
    return templates


@kernel
def _total_similarity(templates: Floats) -> float:
    """The sum of exp(-Chebyshev distance) over all pairs of columns.

    exp(-|a - b|) is the smaller of exp(a) exp(-b) and exp(-a) exp(b), so a pair costs only
    products, unless a factor is near to overflowing.
    """
    length, count = templates.shape
    rising = np.exp(templates)
    falling = 1 / rising
    similarity, sums = np.empty(count), np.zeros(count)
    for i in range(count):
        similarity[:i] = 1
        for k in range(length):
            own, up, down = templates[k, i], rising[k, i], falling[k, i]
            if abs(own) < _SAFE_EXPONENT:
                for j in range(i):
                    similarity[j] = min(similarity[j], up * falling[k, j], down * rising[k, j])
            else:
                for j in range(i):
                    similarity[j] = min(similarity[j], np.exp(-abs(own - templates[k, j])))
        for j in range(i):
            sums[j] += similarity[j]
    return float(sums.sum())
