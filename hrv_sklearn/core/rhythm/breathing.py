"""Tell sinus arrhythmia from artefacts, among the intervals that look like artefacts.

A deep breath can shorten the interval as abruptly as an early beat does. What differs is the
context: breathing swings all the intervals around it, and comes again. Boosted trees weigh that.
"""

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.lanes import (
    WIDTH,
    at_least,
    at_most,
    load,
    lowest_of,
    spread,
    store,
    total_of,
)
from hrv_sklearn.core.common.learned import ModelInputs, input_columns, load_model
from hrv_sklearn.core.common.running import running_mean, slide, sorted_window
from hrv_sklearn.core.common.statistics import count_and_mean, extremes

MODEL_FILE = "breathing-1.json"

_REACH = 24  # intervals on either side: two slow breaths
_SPAN = 2 * _REACH + 1
_CYCLES = (3, 24)  # the fewest and the most beats in a breath
_FLOOR = 0.01  # of an interval, so that no ratio rests on the rounding of a steady series
_SURE_ARTEFACT = -3.0  # log-odds: a chance of 5% that it is breathing
_FEWEST_BREATHING = 5  # intervals, to show that a stretch is deep breathing
_MARGIN = 0.03  # the share by which one breath may go deeper than the others


_RANDOM_WINDOW, _FEWEST_RANDOM = 97, 90  # intervals, and how many of them must be valid
_RANDOM_STEP = 0.07  # of the interval: the least median successive difference
_MOST_CORRELATION = 0.22  # the sum of the squared autocorrelations; white noise has 0.07
_LARGEST_DEVIATION = 0.2  # of the local mean, so that one missed beat hides no breathing


@kernel
def mark_random(
    values: Floats, relative_steps: Floats, is_suspect: Booleans, is_spoiled: Booleans
) -> None:
    """Mark the suspects amid large differences that have no autocorrelation at the lags 1 to 7.

    That is AF, which has so many suspects that asking the model would take most of the time.
    """
    if len(values) < _RANDOM_WINDOW or not extremes(relative_steps)[1] > _RANDOM_STEP:
        return
    means, deviations = running_mean(values, _REACH + 1), np.zeros(len(values) + WIDTH)
    for i in range(len(values)):
        deviation = min(max(values[i] / means[i] - 1, -_LARGEST_DEVIATION), _LARGEST_DEVIATION)
        deviations[i] = deviation if values[i] == values[i] else 0.0
    sums, squares, count, centre = spread(0.0), 0.0, 0, 0
    for last in range(len(values)):
        sums += deviations[last] * load(deviations, last)
        squares, count = squares + deviations[last] ** 2, count + (values[last] == values[last])
        first = last + 1 - _RANDOM_WINDOW
        if first < 0:
            continue
        is_random = total_of(sums * sums) < (1 + _MOST_CORRELATION) * squares**2
        # The first and the last window also serve the intervals beyond their centres.
        while centre <= (last if last == len(values) - 1 else last - _RANDOM_WINDOW // 2):
            is_large = relative_steps[centre] > _RANDOM_STEP
            is_spoiled[centre] |= (
                is_suspect[centre] & is_random & is_large & (count >= _FEWEST_RANDOM)
            )
            centre += 1
        sums -= deviations[first] * load(deviations, first)
        squares, count = squares - deviations[first] ** 2, count - (values[first] == values[first])


def is_breathing(
    values: Floats, offsets: Integers, is_suspect: Booleans, is_asked: Booleans
) -> Booleans:
    """Which of the suspects of a batch that are asked about are sinus arrhythmia after all."""
    log_odds, positions = np.full(len(values), -np.inf), np.flatnonzero(is_suspect & is_asked)
    if len(positions):
        model = load_model(__package__, MODEL_FILE, DESCRIPTORS)
        log_odds[positions] = model.scores(describe(values, offsets, is_suspect, positions))[:, 0]
    return _verdicts(values, offsets, is_suspect, log_odds)


@kernel
def _verdicts(
    values: Floats, offsets: Integers, is_suspect: Booleans, log_odds: Floats
) -> Booleans:
    """A doubtful interval stays if most suspects nearby are breathing, and it is in their range.

    Keeping such an interval changes little, and spares the neighbours of a missed beat.
    """
    is_kept = np.empty(len(values), np.bool_)
    for row in range(len(offsets) - 1):
        first, stop, breaths = offsets[row], offsets[row + 1], 0
        for at in range(first - _REACH, stop):
            breaths += at + _REACH < stop and log_odds[at + _REACH] > 0
            breaths -= at - _REACH > first and log_odds[at - _REACH - 1] > 0
            if at < first:
                continue
            is_kept[at] = log_odds[at] > 0
            if breaths >= _FEWEST_BREATHING and _SURE_ARTEFACT < log_odds[at] <= 0:
                artefacts, lowest, highest = 0, np.inf, -np.inf
                for i in range(max(at - _REACH, first), min(at + _REACH + 1, stop)):
                    if is_suspect[i] and not log_odds[i] > 0:
                        artefacts += 1
                    elif values[i] == values[i]:
                        lowest, highest = min(lowest, values[i]), max(highest, values[i])
                is_within = lowest * (1 - _MARGIN) <= values[at] <= highest * (1 + _MARGIN)
                is_kept[at] = is_within and breaths >= artefacts
    return is_kept


@kernel
def describe(
    values: Floats, offsets: Integers, is_suspect: Booleans, positions: Integers
) -> ModelInputs:
    """The ``DESCRIPTORS`` at rising positions. All are ratios, so the rate does not matter."""
    table, stop = np.empty((len(positions), _N_DESCRIPTORS), np.float32), 0
    for row in range(len(offsets) - 1):
        first, span = stop, slice(offsets[row], offsets[row + 1])
        while stop < len(positions) and positions[stop] < offsets[row + 1]:
            stop += 1
        if stop > first:
            own = positions[first:stop]
            _describe_series(values[span], is_suspect[span], own, offsets[row], table[first:])
    return table


@kernel
def _describe_series(
    values: Floats, is_suspect: Booleans, positions: Integers, offset: int, table: ModelInputs
) -> None:
    """Four sorted windows follow the positions. Each begins in the padding, where it is empty."""
    pad, length = _SPAN + _REACH, min(_SPAN, len(values))
    logs, steps = np.full(len(values) + 2 * pad, np.nan), np.full(len(values) + 2 * pad, np.nan)
    n_suspects = np.zeros(len(values) + 1, np.int64)
    for i in range(len(values)):
        logs[pad + i] = np.log(values[i])
        steps[pad + i - 1] = abs(logs[pad + i] - logs[pad + i - 1])
        n_suspects[i + 1] = n_suspects[i] + is_suspect[i]
    levels, sizes = sorted_window(_SPAN), sorted_window(_SPAN - 1)
    earlier, later = sorted_window(_REACH), sorted_window(_REACH)
    n_levels = n_sizes = n_earlier = n_later = start = 0
    at, scratch = _REACH, np.zeros((4, _SPAN + _CYCLES[1]))
    for k in range(len(positions)):
        i = positions[k] - offset
        first = max(min(i - _REACH, len(values) - _SPAN), 0)  # The window stays within the series.
        n_levels += _move(levels, logs, start, pad + first, _SPAN)
        n_sizes += _move(sizes, steps, start, pad + first, _SPAN - 1)
        n_earlier += _move(earlier, logs, at - _REACH, pad + i - _REACH, _REACH)
        n_later += _move(later, logs, at + 1, pad + i + 1, _REACH)
        start, at, row = pad + first, pad + i, table[k]
        around = logs[at - _REACH :]
        low, high, amplitude = _describe_shape(around, levels, n_levels, sizes, n_sizes, row)
        row[_CONTEXT.suspect_share] = (n_suspects[first + length] - n_suspects[first]) / length
        _describe_cycles(logs[start:], low, high, scratch, row)
        row[_REPEAT.repeat_distance] = _repeat_distance(around) / amplitude
        row[_REPEAT.amplitude_before] = _quantile(earlier, n_earlier, 0.8) - _quantile(
            earlier, n_earlier, 0.2
        )
        row[_REPEAT.amplitude_after] = _quantile(later, n_later, 0.8) - _quantile(
            later, n_later, 0.2
        )


@kernel
def _move(ordered: Floats, values: Floats, start: int, target: int, size: int) -> int:
    """Move a sorted window from ``start`` on to ``target``, and return the change in its count."""
    n_new, change = min(target - start, size), 0
    for k in range(n_new):
        change += slide(ordered, values[start + k], values[target + size - n_new + k])
    return change


@kernel
def _quantile(ordered: Floats, count: int, share: float) -> float:
    position = share * (count - 1)
    low, high = ordered[int(position) + 1], ordered[min(int(position) + 2, count)]
    return float(low + (position - int(position)) * (high - low)) if count else np.nan


_SHAPE = input_columns(
    "deviation_back4 deviation_back3 deviation_back2 deviation_back1 deviation deviation_ahead1 "
    "deviation_ahead2 deviation_ahead3 deviation_ahead4 difference_back2 difference_back1 "
    "difference difference_ahead1 difference_ahead2 difference_ahead3 undershoot_back1 "
    "overshoot_back1 curvature_back1 undershoot overshoot curvature undershoot_ahead1 "
    "overshoot_ahead1 curvature_ahead1 amplitude relative_iqr median_difference upper_difference "
    "relative_difference"
)


@kernel
def _describe_shape(
    around: Floats, levels: Floats, n_levels: int, sizes: Floats, n_sizes: int, row: ModelInputs
) -> tuple[float, float, float]:
    """Return the bounds and the width of the usual range. The interval is ``around[_REACH]``."""
    low, high = _quantile(levels, n_levels, 0.08), _quantile(levels, n_levels, 0.92)
    middle, iqr = (
        _quantile(levels, n_levels, 0.5),
        _quantile(levels, n_levels, 0.75) - _quantile(levels, n_levels, 0.25),
    )
    amplitude, large_step = high - low + _FLOOR, _quantile(sizes, n_sizes, 0.9) + _FLOOR
    before, own, after = around[_REACH - 1], around[_REACH], around[_REACH + 1]
    row[_SHAPE.deviation_back4] = (around[_REACH - 4] - middle) / amplitude
    row[_SHAPE.deviation_back3] = (around[_REACH - 3] - middle) / amplitude
    row[_SHAPE.deviation_back2] = (around[_REACH - 2] - middle) / amplitude
    row[_SHAPE.deviation_back1] = (before - middle) / amplitude
    row[_SHAPE.deviation] = (own - middle) / amplitude
    row[_SHAPE.deviation_ahead1] = (after - middle) / amplitude
    row[_SHAPE.deviation_ahead2] = (around[_REACH + 2] - middle) / amplitude
    row[_SHAPE.deviation_ahead3] = (around[_REACH + 3] - middle) / amplitude
    row[_SHAPE.deviation_ahead4] = (around[_REACH + 4] - middle) / amplitude
    row[_SHAPE.difference_back2] = around[_REACH - 2] - around[_REACH - 3]
    row[_SHAPE.difference_back1] = before - around[_REACH - 2]
    row[_SHAPE.difference] = own - before
    row[_SHAPE.difference_ahead1] = after - own
    row[_SHAPE.difference_ahead2] = around[_REACH + 2] - after
    row[_SHAPE.difference_ahead3] = around[_REACH + 3] - around[_REACH + 2]
    row[_SHAPE.undershoot_back1] = low - before
    row[_SHAPE.undershoot] = low - own
    row[_SHAPE.undershoot_ahead1] = low - after
    row[_SHAPE.overshoot_back1] = before - high
    row[_SHAPE.overshoot] = own - high
    row[_SHAPE.overshoot_ahead1] = after - high
    row[_SHAPE.curvature_back1] = (before - (around[_REACH - 2] + own) / 2) / amplitude
    row[_SHAPE.curvature] = (own - (before + after) / 2) / amplitude
    row[_SHAPE.curvature_ahead1] = (after - (own + around[_REACH + 2]) / 2) / amplitude
    row[_SHAPE.amplitude] = amplitude
    row[_SHAPE.relative_iqr] = iqr / amplitude
    row[_SHAPE.median_difference] = _quantile(sizes, n_sizes, 0.5) / amplitude
    row[_SHAPE.upper_difference] = large_step / amplitude
    row[_SHAPE.relative_difference] = (own - before) / large_step
    return low, high, amplitude


_CONTEXT = input_columns("suspect_share", after=_SHAPE)
_CYCLE = input_columns(
    "autocorrelation_lag1 autocorrelation_lag2 autocorrelation_trough autocorrelation_peak "
    "beats_per_breath",
    after=_CONTEXT,
)


@kernel
def _describe_cycles(
    window: Floats, low: float, high: float, scratch: Floats, row: ModelInputs
) -> None:
    """The autocorrelation of the window, which is first clipped to its usual range."""
    centred, is_valid, totals, counts = scratch[0], scratch[1], scratch[2], scratch[3]
    for i in range(_SPAN):
        centred[i] = low if window[i] < low else high if window[i] > high else window[i]
    count, mean = count_and_mean(centred[:_SPAN])
    for i in range(_SPAN):
        is_valid[i] = window[i] == window[i]
        centred[i] = centred[i] - mean if window[i] == window[i] else 0.0
    squares = _lagged_products(centred, totals)
    _lagged_products(is_valid, counts)
    variance, least, most, cycle = squares / count + (_FLOOR / 10) ** 2, 1.0, -1.0, 0
    for lag in range(1, _CYCLES[1] + 1):
        # Longer lags are shrunk, so that the first peak wins.
        correlation = totals[lag] / (counts[lag] + lag / 4) / variance
        if lag <= 2:
            column = _CYCLE.autocorrelation_lag1 if lag == 1 else _CYCLE.autocorrelation_lag2
            row[column] = correlation
        if lag >= _CYCLES[0] and least < 0 and correlation > most:
            most, cycle = correlation, lag
        least = min(least, correlation)
    row[_CYCLE.autocorrelation_trough] = least
    row[_CYCLE.autocorrelation_peak] = most
    row[_CYCLE.beats_per_breath] = cycle


@kernel
def _lagged_products(values: Floats, sums: Floats) -> float:
    """Write the sums of products at the lags 1 to 24, and return that at lag 0."""
    squares, near, middle, far = 0.0, spread(0.0), spread(0.0), spread(0.0)
    for i in range(_SPAN):
        squares += values[i] * values[i]
        near += values[i] * load(values, i + 1)
        middle += values[i] * load(values, i + 1 + WIDTH)
        far += values[i] * load(values, i + 1 + 2 * WIDTH)
    store(sums, 1, near)
    store(sums, 1 + WIDTH, middle)
    store(sums, 1 + 2 * WIDTH, far)
    return squares


_REPEAT = input_columns("repeat_distance amplitude_before amplitude_after", after=_CYCLE)


@kernel
def _repeat_distance(around: Floats) -> float:
    """How closely the interval and its two neighbours come again in another breath."""
    closest, last = spread(np.inf), _REACH - _CYCLES[0] - WIDTH + 1
    # These blocks overlap. They cover the places that are at least a short breath away.
    for first in (
        1,
        1 + WIDTH,
        last,
        _SPAN - WIDTH - last,
        _SPAN - 1 - 2 * WIDTH,
        _SPAN - 1 - WIDTH,
    ):
        distances = spread(0.0)
        for lag in range(-1, 2):
            offsets = load(around, first + lag) - around[_REACH + lag]
            distances += at_least(offsets, 0 - offsets)
        closest = at_most(distances, closest)
    return float(lowest_of(closest)) if lowest_of(closest) < np.inf else np.nan


DESCRIPTORS = (*_SHAPE._fields, *_CONTEXT._fields, *_CYCLE._fields, *_REPEAT._fields)
_N_DESCRIPTORS = len(DESCRIPTORS)
