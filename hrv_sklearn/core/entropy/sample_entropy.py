"""Sample entropy (Richman & Moorman 2000)."""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.statistics import mean_and_sd
from hrv_sklearn.core.entropy.range_counting import count_pairs_by_ranges
from hrv_sklearn.core.entropy.templates import count_pairs, rank_values

LONGEST_QUADRATIC = 10_000  # Beyond this many values, range counting is the faster.
LONGEST_BEYOND_DIM_2 = 200_000
"""Range counting ends at templates of 2, so longer ones cost the square of the length."""


@kernel
def match_radius(values: Floats, r: float, tolerance: float, rounding: float) -> float:
    """The distance below which values match: ``tolerance`` ms, or ``r`` SDs if that is NaN.

    It is slightly less, so that a distance of exactly the tolerance never matches.
    """
    if tolerance == tolerance:
        return max(tolerance - rounding, tolerance / 2)
    sd = mean_and_sd(values)[2]
    return r * sd * (1 - 1e-12) if sd > rounding else np.nan


def sample_entropy(batch: IntervalBatch, dim: int, r: float, tolerance: float) -> Floats:
    """-ln(A / B), where B pairs of templates match in ``dim`` values and A in one more."""
    return _each_row(batch, dim, r, tolerance, switch_to_ranges(batch))


def switch_to_ranges(batch: IntervalBatch) -> int | None:
    """The length from which to count by ranges, or None if no row reaches it.

    Numba drops a branch on None, so users of short series never wait for that code to compile.
    """
    return LONGEST_QUADRATIC if (np.diff(batch.offsets) > LONGEST_QUADRATIC).any() else None


@kernel
def _each_row(
    batch: IntervalBatch, dim: int, r: float, tolerance: float, longest_quadratic: int | None
) -> Floats:
    table = nan_table(batch, 1)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        radius = match_radius(values, r, tolerance, batch.rounding[row])
        table[row, 0] = series_sample_entropy(values, dim, radius, longest_quadratic)
    return table


@kernel
def series_sample_entropy(
    values: Floats, dim: int, radius: float, longest_quadratic: int | None = LONGEST_QUADRATIC
) -> float:
    if not radius > 0 or (dim > 2 and len(values) > LONGEST_BEYOND_DIM_2):
        return np.nan
    ranks = rank_values(values, radius)
    if longest_quadratic is not None and dim <= 2 and len(values) > longest_quadratic:
        b, a = count_pairs_by_ranges(ranks, dim)
    else:
        b, a = count_pairs(ranks, dim)
    return np.log(b / a) if a > 0 else np.nan
