"""Recurrence quantification (Marwan et al. 2007), without ever storing the recurrence plot."""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.embedding import complete_starts
from hrv_sklearn.core.common.statistics import mean_and_sd
from hrv_sklearn.core.entropy.shannon_entropy import entropy_of_counts

LONGEST = 20_000
SHORTEST_LINE = 2


@kernel
def recurrence(batch: IntervalBatch, dim: int, r: float) -> Floats:
    """The rate, four measures of the diagonal lines and two of the vertical ones.

    Those are determinism, the mean and the greatest length, and the entropy of the lengths; then
    laminarity and trapping time. Two templates recur if their Euclidean distance is at most
    ``r sqrt(dim)`` SDs. A template does not recur with itself, and a gap ends every line.
    """
    table = nan_table(batch, 7)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        sd = mean_and_sd(values)[2]
        count = len(complete_starts(values, dim))
        if count < 2 or len(values) > LONGEST or not sd > batch.rounding[row]:
            continue
        diagonal, vertical = _count_lines(values, dim, dim * (r * sd) ** 2 * (1 + 1e-12))
        n_points, determinism, mean_line, longest = _describe_lines(diagonal)
        _, laminarity, trapping_time, _ = _describe_lines(vertical)
        table[row, 0] = 2 * n_points / (count * (count - 1))
        table[row, 1], table[row, 2], table[row, 3] = determinism, mean_line, longest
        table[row, 4] = entropy_of_counts(diagonal[SHORTEST_LINE:])
        table[row, 5], table[row, 6] = laminarity, trapping_time
    return table


@kernel
def _count_lines(values: Floats, dim: int, squared_radius: float) -> tuple[Floats, Floats]:
    """By length: the diagonal lines in one half of the plot, and the vertical lines in both.

    The plot is symmetric, so only the points (i, j) with j > i are visited, a row at a time. A
    run along such a row is the mirror image of a vertical line in the other half.
    """
    size = len(values) - dim + 1
    diagonal, vertical = np.zeros(size + 1), np.zeros(size + 1)
    by_lag, by_column = np.zeros(size, np.int64), np.zeros(size, np.int64)
    distances, ended = np.empty(size), np.empty(size + 1, np.int64)
    for i in range(size):
        to_later = distances[: size - i - 1]
        to_later[:] = 0
        for k in range(dim):
            own, later = values[i + k], values[i + k + 1 :]
            for j in range(len(to_later)):
                to_later[j] += (later[j] - own) ** 2
        _extend_lines(by_lag, to_later, squared_radius, ended, diagonal)
        _extend_lines(by_column[i + 1 :], to_later, squared_radius, ended, vertical)
        length, n_ended = 0, 0
        for j in range(len(to_later)):
            length, n_ended = _extend(length, to_later[j] <= squared_radius, ended, n_ended)
        ended[n_ended] = length
        _tally(ended, n_ended + 1, vertical)
    _tally(by_lag, size, diagonal)
    _tally(by_column, size, vertical)
    return diagonal, vertical


@kernel
def _extend_lines(
    lengths: Integers, distances: Floats, limit: float, ended: Integers, counts: Floats
) -> None:
    """Give each open line its next point, and count those that end. NaN is beyond the limit."""
    n_ended = 0
    for j in range(len(distances)):
        lengths[j], n_ended = _extend(lengths[j], distances[j] <= limit, ended, n_ended)
    _tally(ended, n_ended, counts)


@kernel
def _extend(length: int, recurs: bool, ended: Integers, n_ended: int) -> tuple[int, int]:
    """A line's length after one more point, and the number of lines noted in ``ended``.

    There is no branch: whether a point recurs cannot be predicted.
    """
    ended[np.uint64(n_ended)] = length
    return (length + 1) * recurs, n_ended + ((length > 0) & (not recurs))


@kernel
def _tally(lengths: Integers, count: int, counts: Floats) -> None:
    for j in range(count):
        counts[lengths[j]] += 1


@kernel
def _describe_lines(counts: Floats) -> tuple[float, float, float, float]:
    """All points, the share of them in lines, and those lines' mean and greatest length."""
    n_points, n_lines, in_lines, longest = 0.0, 0.0, 0.0, np.nan
    for length in range(1, len(counts)):
        n_points += length * counts[length]
        if length >= SHORTEST_LINE and counts[length] > 0:
            n_lines += counts[length]
            in_lines += length * counts[length]
            longest = length
    return n_points, in_lines / n_points, in_lines / n_lines, longest
