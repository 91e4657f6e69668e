"""Many interval series in flat arrays: what the interval kernels loop over."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel

MIN_ROUNDING = 1e-6
"""The rounding (ms) of float64 intervals, wide enough for differences of two weeks' beat times."""

TIME_TOLERANCE = 1e-6
"""Two times (s) that are this close count as the same."""

Flags = NDArray[np.int8]
"""For each interval, a sum of the following. A NaN without one is lost signal."""
REJECTED = 1
"""A cleaner rejected it."""
FILLED = 2
"""Its value is interpolated."""
LEFT_OUT = 4
"""A NaN for time that the user left out. It parts its neighbours, but it is no gap."""
CONFIRMED = 8
"""Its ECG shows a normal beat at each end and none between them. It is as it was measured."""
MARGIN = 16
"""A NaN for the time of a series' span that lies before its first value or after its last."""


class IntervalBatch(NamedTuple):
    """Series laid end to end; row ``i`` is ``offsets[i]:offsets[i + 1]``. A row may be empty."""

    values: Floats
    """Intervals in ms. NaN is a gap; all else is finite and positive."""
    times: Floats
    """The end of each interval or gap, in seconds from the start of its row."""
    offsets: Integers
    rounding: Floats
    """Per row, the input's rounding in ms. Values or differences this close count as equal."""
    flags: Flags


def own_values(batch: IntervalBatch) -> Iterator[slice]:
    """Where the values of each series lie: its row, without the margins."""
    for first, stop in pairwise(batch.offsets.tolist()):
        before, after = (
            (batch.flags[[first, stop - 1]] == MARGIN).tolist() if stop > first else (0, 0)
        )
        yield slice(first + before, stop - after)


@kernel
def row_count(batch: IntervalBatch) -> int:
    return len(batch.offsets) - 1


@kernel
def row_values(batch: IntervalBatch, row: int) -> Floats:
    return batch.values[batch.offsets[row] : batch.offsets[row + 1]]


@kernel
def row_times(batch: IntervalBatch, row: int) -> Floats:
    return batch.times[batch.offsets[row] : batch.offsets[row + 1]]


@kernel
def nan_table(batch: IntervalBatch, n_columns: int) -> Floats:
    """A result table full of NaN, for a kernel to fill where its measures are defined."""
    table = np.empty((row_count(batch), n_columns))
    table[:] = np.nan
    return table


@kernel
def without_gaps(values: Floats) -> Floats:
    """A copy that joins the valid values."""
    joined = np.empty(len(values))
    count = 0
    for value in values:
        joined[count] = value
        count += value == value
    return joined[:count]


@kernel
def differences(values: Floats, lag: int) -> Floats:
    """``values[i + lag] - values[i]``, and NaN where that would touch or span a gap."""
    steps = np.empty(max(len(values) - lag, 0))
    for i in range(len(steps)):
        steps[i] = values[i + lag] - values[i]
    for between in range(1, lag):
        for i in range(len(steps)):
            if np.isnan(values[i + between]):
                steps[i] = np.nan
    return steps
