"""The intervals between a PPG's pulses, described for the network that says how sure each is.

No description depends on the signal's gain or offset, and none tells sensors of 25 Hz or more
apart. A change to one needs ``python -m training.train_ppg``.
"""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.curves import highest_between, longest_flat_run, vertex
from hrv_sklearn.core.common.learned import ModelInputs
from hrv_sklearn.core.common.waveform import median_around
from hrv_sklearn.core.ppg.pulse_detection import highest_in, roughness, sample_at, squash
from hrv_sklearn.core.ppg.pulse_smoothing import FOOT, RATE, moving_average
from hrv_sklearn.core.ppg.pulse_timing import (
    BASELINE_BEND,
    BASELINE_SLOPE,
    DISAGREEMENT,
    GAIN,
    MISFIT,
    TIME,
    TIMING_ERROR,
)

_NEAR, _WIDE = 4, 15  # pulses to either side
_DIASTOLE = int(0.45 * RATE)  # from an upstroke to past its dicrotic wave
_FINE_SPACING = 0.045  # s; samples that are closer than this add nothing to the timing
_DOUBLE, _DOUBLE_SPREAD = 1.95, 0.35  # what a silent early beat leaves, in neighbouring intervals
_SURE_ODDS = 8.0  # log-odds beyond this say no more
_TINY = 1e-30

_GRADE_NAMES = (
    *("log_odds", "unlikeness", "misfit", "timing_error", "gain", "odd_gain", "roughness"),
    *("spacing", "rise_time"),
)
_OFFSET_NAMES = ("steepest", "bend", "unbend", "baseline_slope", "baseline_bend", "view", "size")
_CONTENT_NAMES = ("rise_odds", "rise_delay", "surplus", "shortfall", "swing", "steepest", "flat")
_RHYTHM_NAMES = (
    *("length", "wide_length", "over_near", "over_wide", "doubling", "with_last", "with_next"),
    *("change_0", "change_+1", "change_-1", "change_+2", "off_between", "off_usual"),
    *("off_alternate", "unrest", "wide_unrest", "filling", "brevity", "near_start", "near_end"),
)
_PLACES = ("before", "start", "end", "after", "near", "wide")
INTERVAL_DESCRIPTORS = (
    *(f"{name}_{place}" for name in _GRADE_NAMES for place in _PLACES),
    *(f"{name}_{kind}" for name in _OFFSET_NAMES for kind in ("jump", "leap", "leap_near")),
    *(f"inner_{name}_{at}" for name in _CONTENT_NAMES for at in ("last", "own", "next", "near")),
    *_RHYTHM_NAMES,
)
_GRADES, _OFFSETS, _CONTENTS = len(_GRADE_NAMES), len(_OFFSET_NAMES), len(_CONTENT_NAMES)
_COLUMNS = len(INTERVAL_DESCRIPTORS)


@kernel
def grade_pulses(
    raw: Floats,
    smooth: Floats,
    slope: Floats,
    upstrokes: Integers,
    log_odds: Floats,
    likeness: Floats,
    spacings: Floats,
    match: Floats,
) -> Floats:
    """A column for each pulse: ``_GRADES`` rows on how clear it is, and then ``_OFFSETS`` rows.

    Those say where its other points and its baseline lie. Where they differ from one pulse to the
    next, the interval depends on how it is measured.
    """
    times, gains = match[TIME], match[GAIN]
    usual_gains = median_around(gains, _NEAR)
    grades = np.empty((_GRADES + _OFFSETS, len(upstrokes)))
    for k, at in enumerate(upstrokes):
        gain = np.log(gains[k] / usual_gains[k])
        bend, unbend = _sharpest_bend(slope, at, -1), _sharpest_bend(slope, at, 1)
        values = (
            min(log_odds[k] / _SURE_ODDS, 1.0),
            np.log(1.005 - likeness[k]) / 3 if likeness[k] == likeness[k] else 0.0,
            np.log(match[MISFIT, k] + 1e-3) / 4,
            np.log(match[TIMING_ERROR, k] + 0.08) / 2,
            squash(gain),
            squash(2 * abs(gain)),
            np.log(min(roughness(raw, smooth, at) / gains[k], 20.0) + 0.05) / 2,
            np.log(max(spacings[k] / _FINE_SPACING, 1.0)),
            np.log((unbend - bend + 1) / FOOT),
            vertex(slope, at) - times[k],
            (bend - times[k]) / 2,
            (unbend - times[k]) / 2,
            4 * match[BASELINE_SLOPE, k],
            4 * match[BASELINE_BEND, k],
            match[DISAGREEMENT, k],
            4 * gain,
        )
        for row, value in enumerate(values):
            grades[row, k] = value
    return grades


@kernel
def _sharpest_bend(slope: Floats, upstroke: int, side: int) -> float:
    """Where the slope falls off fastest, before the upstroke (``side`` -1) or after it (1)."""
    falls = np.empty(2 * FOOT)
    for i in range(len(falls)):
        at = upstroke + side * i
        falls[i] = sample_at(slope, at) - sample_at(slope, at + side)
    return upstroke + side * vertex(falls, highest_between(falls, 0, len(falls), 1.0))


@kernel
def survey_intervals(
    raw: Floats, slope: Floats, rises: Integers, log_odds: Floats, upstrokes: Integers
) -> Floats:
    """A column for each interval: ``_CONTENTS`` rows of signs that it hides another beat."""
    contents = np.zeros((_CONTENTS, len(upstrokes) - 1))
    rise = 0
    for k in range(len(upstrokes) - 1):
        start, end = upstrokes[k], upstrokes[k + 1]
        steepness = max((slope[start] + slope[end]) / 2, _TINY)
        likeliest, delay = -_SURE_ODDS, 0
        while rises[rise] < end:
            if rises[rise] > start and log_odds[rise] > likeliest:
                likeliest, delay = log_odds[rise], rises[rise] - start
            rise += 1
        surplus = shortfall = lowest = swing = 0.0
        for lag in range(FOOT, end - start - FOOT, 2):
            here = slope[start + lag] / steepness
            above, below = _beyond_neighbours(slope, upstrokes, k, lag, here)
            surplus, shortfall = max(surplus, above), max(shortfall, below)
            lowest = min(lowest, here) if lag > _DIASTOLE else here
            swing = max(swing, here - lowest)
        values = (
            1 + likeliest / _SURE_ODDS,
            squash(delay / _DIASTOLE),
            squash(4 * surplus),
            squash(4 * shortfall),
            squash(6 * swing),
            squash(2 * highest_in(slope, start + 2 * FOOT, end - 2 * FOOT) / steepness),
            squash(max(longest_flat_run(raw, start, end)[1] / FOOT - 1, 0.0)),
        )
        for row, value in enumerate(values):
            contents[row, k] = value
    return contents


@kernel
def _beyond_neighbours(
    slope: Floats, upstrokes: Integers, k: int, lag: int, here: float
) -> tuple[float, float]:
    """How far a slope lies above and below those of both neighbouring pulses at the same lag."""
    lowest, highest = np.inf, -np.inf
    for other in (k - 1, k + 1):
        if 0 <= other < len(upstrokes) - 1 and upstrokes[other] + lag + FOOT < upstrokes[other + 1]:
            there = slope[upstrokes[other] + lag] / max(slope[upstrokes[other]], _TINY)
            lowest, highest = min(lowest, there), max(highest, there)
    return (here - highest, lowest - here) if lowest <= highest else (here, 0.0)


@kernel
def describe_intervals(times: Floats, length: int, grades: Floats, contents: Floats) -> ModelInputs:
    """A row of numbers for each interval: its ends, what it holds, its neighbours, the rhythm."""
    count = len(times) - 1
    rows = np.empty((count, _COLUMNS), np.float32)
    column = 0
    for grade in grades[:_GRADES]:
        near, wide = moving_average(grade, _NEAR), moving_average(grade, _WIDE)
        for k in range(count):
            before, after = grade[max(k - 1, 0)], grade[min(k + 2, count)]
            for j, value in enumerate((before, grade[k], grade[k + 1], after, near[k], wide[k])):
                rows[k, column + j] = value
        column += 6
    sizes = np.empty(count)
    for offset in grades[_GRADES:]:
        for k in range(count):
            rows[k, column] = squash(offset[k + 1] - offset[k])
            rows[k, column + 1] = sizes[k] = abs(rows[k, column])
        near = moving_average(sizes, _NEAR)
        for k in range(count):
            rows[k, column + 2] = near[k]
        column += 3
    for content in contents:
        near = moving_average(content, _NEAR)
        for k in range(count):
            last, following = content[max(k - 1, 0)], content[min(k + 1, count - 1)]
            for j, value in enumerate((last, content[k], following, near[k])):
                rows[k, column + j] = value
        column += 4
    _describe_rhythm(times, length, grades[_GRADES + _OFFSETS - 1], rows, column)
    return rows


@kernel
def _describe_rhythm(
    times: Floats, length: int, gains: Floats, rows: ModelInputs, column: int
) -> None:
    """Write the ``_RHYTHM_NAMES`` to each row, from ``column`` on."""
    count = len(rows)
    lengths, changes = np.empty(count), np.empty(count)
    for k in range(count):
        lengths[k] = max(times[k + 1] - times[k], 1.0)
    for k in range(count):
        changes[k] = abs(lengths[k] - lengths[_mirrored(k - 1, count)])
    usual, wide = median_around(lengths, _NEAR), median_around(lengths, _WIDE)
    unrest, wide_unrest = median_around(changes, _NEAR), median_around(changes, _WIDE)
    # A heart that had longer to fill gives a larger pulse. Noise does not follow that rule.
    fillings = np.empty(count)
    for k in range(count):
        fillings[k] = squash(gains[k + 1]) * squash(8 * (lengths[k] / usual[k] - 1))
    filling = moving_average(fillings, _WIDE)
    for k in range(count):
        own = lengths[k]
        before, after = lengths[_mirrored(k - 1, count)], lengths[_mirrored(k + 1, count)]
        earlier, later = lengths[_mirrored(k - 2, count)], lengths[_mirrored(k + 2, count)]
        values = (
            np.log(own / RATE),
            np.log(wide[k] / RATE),
            squash(2 * np.log(own / usual[k])),
            squash(2 * np.log(own / wide[k])),
            max(1 - abs(2 * own / (before + after) - _DOUBLE) / _DOUBLE_SPREAD, 0.0),
            squash(4 * ((before + own) / (2 * usual[k]) - 1)),
            squash(4 * ((own + after) / (2 * usual[k]) - 1)),
            _signed_log(own - before),
            _signed_log(after - own),
            _signed_log(before - earlier),
            _signed_log(later - after),
            _signed_log(abs(own - (before + after) / 2)),
            _signed_log(abs(own - usual[k])),
            _signed_log(min(abs(own - earlier), abs(own - later))),
            _signed_log(unrest[k]),
            _signed_log(wide_unrest[k]),
            filling[k],
            2 / (count + 1) if count < 2 * _WIDE else 0.0,
            max(1 - times[k] / (2 * FOOT), 0.0),
            max(1 - (length - times[k + 1]) / (2 * FOOT), 0.0),
        )
        for j, value in enumerate(values):
            rows[k, column + j] = value


@kernel
def _mirrored(at: int, count: int) -> int:
    """The index, reflected at both ends of ``count`` items."""
    return max(count - 1 - abs(count - 1 - abs(at)), 0)


@kernel
def _signed_log(samples: float) -> float:
    """A time difference, on a scale that resolves a few ms and still holds a whole beat."""
    return float(np.sign(samples) * np.log(1 + abs(samples)) / 2)
