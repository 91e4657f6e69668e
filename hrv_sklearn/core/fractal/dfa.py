"""Detrended fluctuation analysis (Peng et al. 1995)."""

import numpy as np

from hrv_sklearn.core.common.batch import (
    IntervalBatch,
    nan_table,
    row_count,
    row_values,
    without_gaps,
)
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.lanes import WIDTH, load, load_padded, spread, store
from hrv_sklearn.core.common.statistics import fit_line


@kernel
def dfa(batch: IntervalBatch, smallest: int, largest: int) -> Floats:
    """The slope of log F(n) on log n, for every box size n from ``smallest`` to ``largest``.

    Gaps are closed up. A row must be longer than the largest box.
    """
    table = nan_table(batch, 1)
    log_sizes = np.empty(0)
    for row in range(row_count(batch)):
        values = without_gaps(row_values(batch, row))
        if len(values) > largest:
            logs = fluctuations(values, smallest, largest, batch.rounding[row])
            if len(log_sizes) == 0:
                log_sizes = np.empty(len(logs))
                for k in range(len(logs)):
                    log_sizes[k] = np.log(smallest + k)
            for k in range(len(logs)):
                logs[k] = np.log(logs[k])
            table[row, 0] = fit_line(log_sizes, logs)[0]
    return table


@kernel
def fluctuations(values: Floats, smallest: int, largest: int, rounding: float) -> Floats:
    """F(n) for each size: the pooled RMS residual of boxes that do not overlap.

    It is 0 where it is mere rounding. The cumulative sums are those of ``pooled_residual``, but one
    starts at every position, in SIMD lanes, and each size uses those at which its boxes begin.
    """
    sums, starts = np.zeros((largest + 1, 3)), np.zeros(largest + 1, np.int64)
    padded, walked = np.empty(len(values) + WIDTH), np.empty((3, WIDTH))
    for i in range(0, len(values) + 1, WIDTH):
        store(padded, i, load_padded(values, i))
    for first in range(0, len(values) - smallest + 1, WIDTH):
        walk = total = running = squares = spread(0.0)
        level = load(padded, first + 1)
        for size in range(3, min(largest, len(values) - first) + 1):
            walk += load(padded, first + size - 1) - level
            total += walk
            running += total
            squares += walk * walk
            row, beyond = np.uint64(size), min(first + WIDTH, len(values) - size + 1)
            while size >= smallest and starts[row] < beyond:
                store(walked, 0, squares)
                store(walked, 1, total)
                store(walked, 2, running)
                lane = np.uint64(starts[row] - first)
                moment = _moment(walked[1, lane], walked[2, lane], size)
                sums[row, 0] += walked[0, lane]
                sums[row, 1] += walked[1, lane] * walked[1, lane]
                sums[row, 2] += moment * moment
                starts[row] += size
    found = np.empty(largest - smallest + 1)
    for size in range(smallest, largest + 1):
        residual = _residual(sums[size, 0], sums[size, 1], sums[size, 2], size)
        rms = np.sqrt(residual / (len(values) // size * size))
        found[size - smallest] = rms if rms > rounding else 0.0
    return found


@kernel
def pooled_residual(values: Floats, size: int, start: int, n_boxes: int) -> float:
    """The squared residuals of consecutive boxes' cumulative sums, each around its own line.

    The line absorbs a box's first value and any constant, so the walk is taken within the box,
    around its second value. That keeps the sums small, however long the recording is.
    """
    squares, totals, moments = 0.0, 0.0, 0.0
    for first in range(start, start + n_boxes * size, size):
        level = values[first + 1]
        walk, total, running, box_squares = 0.0, 0.0, 0.0, 0.0
        for i in range(first + 2, first + size):
            walk += values[np.uint64(i)] - level  # Unsigned: no test for a negative index.
            total += walk
            running += total
            box_squares += walk * walk
        squares += box_squares
        totals += total**2
        moments += _moment(total, running, size) ** 2
    return _residual(squares, totals, moments, size)


@kernel
def _moment(total: float, running: float, size: int) -> float:
    """The sum of walk × (position - centre)."""
    return total * (size + 1) / 2 - running


@kernel
def _residual(squares: float, totals: float, moments: float, size: int) -> float:
    return max(squares - totals / size - 12 * moments / (size * (size * size - 1.0)), 0.0)
