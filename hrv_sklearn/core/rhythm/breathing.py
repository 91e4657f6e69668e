"""Tell sinus arrhythmia from artefacts, among the intervals that look like artefacts.

A deep breath can shorten the interval as abruptly as an early beat does. What differs is the
context: breathing swings all the intervals around it, and comes again. Boosted trees weigh that.
"""

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs, input_columns, load_model
from hrv_sklearn.core.common.statistics import count_and_mean, quantile, sort_with_order
from hrv_sklearn.core.variability.time_domain import absolute_differences

MODEL_FILE = "breathing-1.json"

_REACH = 24  # intervals on either side: two slow breaths
_CYCLES = (3, 24)  # the fewest and the most beats in a breath
_FLOOR = 0.01  # of an interval, so that no ratio rests on the rounding of a steady series
_SURE_ARTEFACT = -3.0  # log-odds: a chance of 5% that it is breathing
_FEWEST_BREATHING = 5  # intervals, to show that a stretch is deep breathing
_MARGIN = 0.03  # the share by which one breath may go deeper than the others


def is_breathing(values: Floats, is_suspect: Booleans) -> Booleans:
    """Which of the suspect intervals are sinus arrhythmia after all."""
    found = np.zeros(len(values), dtype=bool)
    if len(positions := np.flatnonzero(is_suspect)):
        model = load_model(__package__, MODEL_FILE, DESCRIPTORS)
        log_odds = model.scores(describe(values, is_suspect, positions))[:, 0]
        found[positions] = log_odds > 0
        unsure = positions[(log_odds <= 0) & (log_odds > _SURE_ARTEFACT)]
        found[unsure] = _fit_among_breaths(values, is_suspect, found, unsure)
    return found


@kernel
def _fit_among_breaths(
    values: Floats, is_suspect: Booleans, is_breath: Booleans, positions: Integers
) -> Booleans:
    """Whether most suspects nearby are breathing, and the interval lies within their range.

    Keeping such an interval changes little, and spares the neighbours of a missed beat.
    """
    fits = np.empty(len(positions), np.bool_)
    for k, at in enumerate(positions):
        breaths, artefacts, lowest, highest = 0, 0, np.inf, -np.inf
        for i in range(max(at - _REACH, 0), min(at + _REACH + 1, len(values))):
            breaths += is_breath[i]
            if is_suspect[i] and not is_breath[i]:
                artefacts += 1
            elif values[i] == values[i]:
                lowest, highest = min(lowest, values[i]), max(highest, values[i])
        is_within = lowest * (1 - _MARGIN) <= values[at] <= highest * (1 + _MARGIN)
        fits[k] = is_within and breaths >= max(artefacts, _FEWEST_BREATHING)
    return fits


@kernel
def describe(values: Floats, is_suspect: Booleans, positions: Integers) -> ModelInputs:
    """The ``DESCRIPTORS``. They are taken of log intervals, so the heart rate does not matter."""
    table = np.empty((len(positions), _N_DESCRIPTORS), np.float32)
    logs = np.full(len(values) + 2 * _REACH, np.nan)
    for i in range(len(values)):
        logs[i + _REACH] = np.log(values[i])
    for k in range(len(positions)):
        first = max(min(positions[k] - _REACH, len(values) - 2 * _REACH - 1), 0)
        stop = min(first + 2 * _REACH + 1, len(values))
        suspects = 0
        for i in range(first, stop):
            suspects += is_suspect[i]
        around = logs[positions[k] : positions[k] + 2 * _REACH + 1]
        _describe_one(around, logs[first + _REACH : stop + _REACH], suspects, table[k])
    return table


_SHAPE = input_columns(
    "deviation_back4 deviation_back3 deviation_back2 deviation_back1 deviation deviation_ahead1 "
    "deviation_ahead2 deviation_ahead3 deviation_ahead4 difference_back2 difference_back1 "
    "difference difference_ahead1 difference_ahead2 difference_ahead3 undershoot_back1 "
    "overshoot_back1 curvature_back1 undershoot overshoot curvature undershoot_ahead1 "
    "overshoot_ahead1 curvature_ahead1 amplitude relative_iqr median_difference upper_difference "
    "relative_difference suspect_share"
)


@kernel
def _describe_one(around: Floats, window: Floats, suspects: int, row: ModelInputs) -> None:
    """``around`` is centred on the interval; ``window`` is as long, but within the series."""
    levels, steps = sort_with_order(window)[0], sort_with_order(absolute_differences(window))[0]
    low, middle, high = quantile(levels, 0.08), quantile(levels, 0.5), quantile(levels, 0.92)
    amplitude, large_step = high - low + _FLOOR, quantile(steps, 0.9) + _FLOOR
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
    row[_SHAPE.relative_iqr] = (quantile(levels, 0.75) - quantile(levels, 0.25)) / amplitude
    row[_SHAPE.median_difference] = quantile(steps, 0.5) / amplitude
    row[_SHAPE.upper_difference] = large_step / amplitude
    row[_SHAPE.relative_difference] = (own - before) / large_step
    row[_SHAPE.suspect_share] = suspects / len(window)
    _describe_cycles(window, low, high, row)
    _describe_repeats(around, amplitude, row)


_CYCLE = input_columns(
    "autocorrelation_lag1 autocorrelation_lag2 autocorrelation_trough autocorrelation_peak "
    "beats_per_breath",
    after=_SHAPE,
)


@kernel
def _describe_cycles(window: Floats, low: float, high: float, row: ModelInputs) -> None:
    """The autocorrelation of the window, which is first clipped to its usual range."""
    centred = np.empty(len(window))
    for i in range(len(window)):
        centred[i] = low if window[i] < low else high if window[i] > high else window[i]
    mean = count_and_mean(centred)[1]
    variance, least, most, cycle = 0.0, 1.0, -1.0, 0
    for lag in range(_CYCLES[1] + 1):
        total, count = 0.0, 0
        for i in range(len(window) - lag):
            product = (centred[i] - mean) * (centred[i + lag] - mean)
            total += product if product == product else 0.0
            count += product == product
        if lag == 0:
            variance = total / count + (_FLOOR / 10) ** 2
            continue
        correlation = total / (count + lag / 4) / variance  # Shrunk, so that the first peak wins.
        if lag <= 2:
            column = _CYCLE.autocorrelation_lag1 if lag == 1 else _CYCLE.autocorrelation_lag2
            row[column] = correlation
        if lag >= _CYCLES[0] and least < 0 and correlation > most:
            most, cycle = correlation, lag
        least = min(least, correlation)
    row[_CYCLE.autocorrelation_trough] = least
    row[_CYCLE.autocorrelation_peak] = most
    row[_CYCLE.beats_per_breath] = cycle


_REPEAT = input_columns("repeat_distance amplitude_before amplitude_after", after=_CYCLE)


@kernel
def _describe_repeats(around: Floats, amplitude: float, row: ModelInputs) -> None:
    """How closely the interval and its neighbours recur, and how wide the swings beside it are."""
    closest = np.inf
    for other in range(1, len(around) - 1):
        distance = 0.0
        for lag in range(-1, 2):
            distance += abs(around[other + lag] - around[_REACH + lag])
        if abs(other - _REACH) >= _CYCLES[0] and distance < closest:
            closest = distance
    row[_REPEAT.repeat_distance] = closest / amplitude if closest < np.inf else np.nan
    before, after = sort_with_order(around[:_REACH])[0], sort_with_order(around[_REACH + 1 :])[0]
    row[_REPEAT.amplitude_before] = quantile(before, 0.8) - quantile(before, 0.2)
    row[_REPEAT.amplitude_after] = quantile(after, 0.8) - quantile(after, 0.2)


DESCRIPTORS = (*_SHAPE._fields, *_CYCLE._fields, *_REPEAT._fields)
_N_DESCRIPTORS = len(DESCRIPTORS)
