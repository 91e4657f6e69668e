"""Plain statistics that the kernels share. They skip NaN, and give NaN where undefined.

Numba's versions of NumPy's own raise on empty input and take seconds to compile.
"""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.lanes import (
    WIDTH,
    at_least,
    at_most,
    highest_of,
    load_padded,
    lowest_of,
    spread,
    total_of,
    where_valid,
)

_LONGEST_BUCKETED = 2000  # An outlier can crowd one bucket, and make that sort quadratic.


@kernel
def count_and_mean(values: Floats) -> tuple[int, float]:
    """The count, and the mean, which for equal values is exactly that value."""
    origin = np.nan
    for origin in values:
        if origin == origin:
            break
    counts = sums = spread(0.0)
    for i in range(0, len(values), WIDTH):
        some = load_padded(values, i)
        counts += where_valid(some, 1.0)
        sums += where_valid(some, some - origin)
    count = total_of(counts)
    return int(count), origin + total_of(sums) / count


@kernel
def mean_and_sd(values: Floats) -> tuple[int, float, float]:
    """The count, the mean and the SD (ddof 1), which is exactly 0 for equal values."""
    count, mean = count_and_mean(values)
    squares = spread(0.0)
    for i in range(0, len(values), WIDTH):
        some = load_padded(values, i)
        squares += where_valid(some, (some - mean) * (some - mean))
    return count, mean, np.sqrt(total_of(squares) / (count - 1)) if count > 1 else np.nan


@kernel
def extremes(values: Floats) -> tuple[float, float]:
    """The lowest and the highest value."""
    lows, highs = spread(np.inf), spread(-np.inf)
    for i in range(0, len(values), WIDTH):
        some = load_padded(values, i)
        lows, highs = at_most(some, lows), at_least(some, highs)
    lowest, highest = lowest_of(lows), highest_of(highs)
    return (lowest, highest) if lowest <= highest else (np.nan, np.nan)


@kernel
def sort_with_order(values: Floats) -> tuple[Floats, Integers]:
    """The valid values in rising order, and where each came from. Equal ones keep their order."""
    lowest, highest = extremes(values)
    if len(values) <= _LONGEST_BUCKETED and 1e-300 < highest - lowest < np.inf:
        return _bucket_sort(values, lowest, highest)
    return _merge_sort(values)


@kernel
def _bucket_sort(values: Floats, lowest: float, highest: float) -> tuple[Floats, Integers]:
    """Deal the values into narrow buckets, which leaves an insertion sort little to do."""
    n_buckets = 2 * len(values)
    scale = (n_buckets - 1) / (highest - lowest)
    starts = np.empty(n_buckets + 1, np.int64)
    starts[:] = 0
    for value in values:
        if value == value:
            starts[int((value - lowest) * scale) + 1] += 1
    count = 0
    for bucket in range(len(starts)):
        count += starts[bucket]
        starts[bucket] = count
    keys, order = np.empty(count), np.empty(count, np.int64)
    for i in range(len(values)):
        if values[i] == values[i]:
            bucket = int((values[i] - lowest) * scale)
            keys[starts[bucket]], order[starts[bucket]] = values[i], i
            starts[bucket] += 1
    for i in range(1, count):
        key, origin, at = keys[i], order[i], i
        while at > 0 and keys[at - 1] > key:
            keys[at], order[at] = keys[at - 1], order[at - 1]
            at -= 1
        keys[at], order[at] = key, origin
    return keys, order


@kernel
def _merge_sort(values: Floats) -> tuple[Floats, Integers]:
    keys, merged_keys = np.empty(len(values) + 1), np.empty(len(values) + 1)
    order, merged_order = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64)
    count = 0
    for i in range(len(values)):
        keys[count], order[count] = values[i], i
        count += values[i] == values[i]
    width = 1
    while width < count:
        for start in range(0, count, 2 * width):
            middle, stop = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for target in range(start, stop):
                # No branch: which side is next cannot be predicted.
                from_right = (right < stop) & ((left == middle) | (keys[right] < keys[left]))
                source = right if from_right else left
                merged_keys[target], merged_order[target] = keys[source], order[source]
                right += from_right
                left += 1 - from_right
        keys, merged_keys, order, merged_order = merged_keys, keys, merged_order, order
        width *= 2
    return keys[:count], order[:count]


@kernel
def quantile(ordered: Floats, share: float) -> float:
    """The linearly interpolated quantile of sorted values without NaN, as ``np.quantile``."""
    if len(ordered) == 0:
        return np.nan
    position = share * (len(ordered) - 1)
    below = int(position)
    above = min(below + 1, len(ordered) - 1)
    return float(ordered[below] + (position - below) * (ordered[above] - ordered[below]))


@kernel
def median(values: Floats) -> float:
    return quantile(sort_with_order(values)[0], 0.5)


@kernel
def median_deviation(values: Floats, centre: float) -> float:
    """The median distance from ``centre``, unscaled."""
    distances = np.empty(len(values))
    for i in range(len(values)):
        distances[i] = abs(values[i] - centre)
    return median(distances)


@kernel
def fit_line(x: Floats, y: Floats) -> tuple[float, float]:
    """The least-squares slope and intercept, over the points whose ``y`` is finite."""
    count, sum_x, sum_y = 0, 0.0, 0.0
    for i in range(len(y)):
        if np.isfinite(y[i]):
            count += 1
            sum_x += x[i]
            sum_y += y[i]
    if count < 2:
        return np.nan, np.nan
    mean_x, mean_y = sum_x / count, sum_y / count
    covariance, variance = 0.0, 0.0
    for i in range(len(y)):
        if np.isfinite(y[i]):
            covariance += (x[i] - mean_x) * (y[i] - mean_y)
            variance += (x[i] - mean_x) ** 2
    slope = covariance / variance
    return slope, mean_y - slope * mean_x
