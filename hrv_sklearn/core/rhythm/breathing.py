"""Tell sinus arrhythmia from artefacts, among the intervals that look like artefacts.

A deep breath can shorten the interval as abruptly as an early beat does. What differs is the
context: breathing swings all the intervals around it, and comes again. Boosted trees weigh that.
"""

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs, load_model
from hrv_sklearn.core.common.statistics import count_and_mean, quantile, sort_with_order

MODEL_FILE = "breathing-1.json"

_NEIGHBOURS = 4  # on either side, that the model sees one by one
_REACH = 24  # intervals on either side: two slow breaths
_CYCLES = (3, 24)  # the beats in a breath
_FLOOR = 0.01  # of an interval, so that no ratio rests on the rounding of a steady series
_SURE_ARTEFACT = -3.0  # log-odds: a chance of 5% that it is breathing
_FEWEST_BREATHING = 5  # intervals, to show that a stretch is deep breathing
_MARGIN = 0.03  # by which one breath may go deeper than the others

DESCRIPTORS = (
    *(f"level_{lag}" for lag in range(-_NEIGHBOURS, _NEIGHBOURS + 1)),
    *(f"step_{lag}" for lag in range(-2, 4)),
    *(f"{name}_{lag}" for lag in (-1, 0, 1) for name in ("below", "above", "bend")),
    *("range", "quartile_share", "median_step", "upper_step", "own_step", "suspect_share"),
    *("correlation_1", "correlation_2", "least_correlation", "most_correlation", "cycle"),
    *("repeat_distance", "swing_before", "swing_after"),
)
_N_DESCRIPTORS = len(DESCRIPTORS)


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
    """Whether most suspects nearby are breathing, and that reaches the interval's length.

    To keep such an interval changes little. A missed beat would otherwise take its neighbours.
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
    """The ``DESCRIPTORS``. All are of logarithms, so they do not depend on the heart rate."""
    table = np.empty((len(positions), _N_DESCRIPTORS), np.float32)
    logs = np.empty(len(values) + 2 * _REACH)
    logs[:] = np.nan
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


@kernel
def _describe_one(around: Floats, window: Floats, suspects: int, row: ModelInputs) -> None:
    """``around`` is centred on the interval; ``window`` is as long, but within the series."""
    levels, steps = sort_with_order(window)[0], _ordered_steps(window)
    low, middle, high = quantile(levels, 0.08), quantile(levels, 0.5), quantile(levels, 0.92)
    swing, large_step = high - low + _FLOOR, quantile(steps, 0.9) + _FLOOR
    at = 0
    for i in range(_REACH - _NEIGHBOURS, _REACH + _NEIGHBOURS + 1):
        row[at] = (around[i] - middle) / swing
        at += 1
    for i in range(_REACH - 2, _REACH + 4):
        row[at] = around[i] - around[i - 1]
        at += 1
    for i in range(_REACH - 1, _REACH + 2):
        row[at], row[at + 1] = low - around[i], around[i] - high
        row[at + 2] = (around[i] - (around[i - 1] + around[i + 1]) / 2) / swing
        at += 3
    row[at], row[at + 1] = swing, (quantile(levels, 0.75) - quantile(levels, 0.25)) / swing
    row[at + 2], row[at + 3] = quantile(steps, 0.5) / swing, large_step / swing
    row[at + 4] = (around[_REACH] - around[_REACH - 1]) / large_step
    row[at + 5] = suspects / len(window)
    _describe_cycles(window, low, high, row[at + 6 :])
    row[at + 11] = _repeat_distance(around) / swing
    for side in range(2):
        half = sort_with_order(around[side * _REACH + side :][:_REACH])[0]
        row[at + 12 + side] = quantile(half, 0.8) - quantile(half, 0.2)


@kernel
def _ordered_steps(window: Floats) -> Floats:
    sizes = np.empty(max(len(window) - 1, 0))
    for i in range(len(sizes)):
        sizes[i] = abs(window[i + 1] - window[i])
    return sort_with_order(sizes)[0]


@kernel
def _describe_cycles(window: Floats, low: float, high: float, row: ModelInputs) -> None:
    """The autocorrelation at lags 1 and 2, its least, and its first high peak with that lag."""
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
            row[lag - 1] = correlation
        if lag >= _CYCLES[0] and least < 0 and correlation > most:
            most, cycle = correlation, lag
        least = min(least, correlation)
    row[2], row[3], row[4] = least, most, cycle


@kernel
def _repeat_distance(around: Floats) -> float:
    """How closely the interval and its two neighbours come again in another breath."""
    closest = np.inf
    for other in range(1, len(around) - 1):
        distance = 0.0
        for lag in range(-1, 2):
            distance += abs(around[other + lag] - around[_REACH + lag])
        if abs(other - _REACH) >= _CYCLES[0] and distance < closest:
            closest = distance
    return closest if closest < np.inf else np.nan
