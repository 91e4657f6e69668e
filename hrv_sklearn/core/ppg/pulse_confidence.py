"""The inputs of the network that says how sure each interval between a PPG's pulses is.

No input depends on the signal's gain or offset, and none tells sensors of 25 Hz or more apart.
After a change to one, run ``python -m training.train_ppg``.
"""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.curves import highest_between, longest_flat_run, vertex
from hrv_sklearn.core.common.learned import ModelInputs, input_columns
from hrv_sklearn.core.common.waveform import median_around
from hrv_sklearn.core.ppg.pulse_detection import highest_in, roughness, sample_at, squash
from hrv_sklearn.core.ppg.pulse_smoothing import FOOT, RATE, moving_average
from hrv_sklearn.core.ppg.pulse_timing import MATCH

_LOCAL, _WIDE = 4, 15  # pulses to either side, for a local and a wide mean or median
_DIASTOLE = int(0.45 * RATE)  # from an upstroke to past its dicrotic wave
_FINE_SPACING = 0.045  # s; samples that are closer than this add nothing to the timing
# An early beat without a pulse leaves an interval of about this many times its neighbours' mean.
_DOUBLE, _DOUBLE_SPREAD = 1.95, 0.35
_SURE_ODDS = 8.0  # Larger log-odds are clipped.
_TINY = 1e-30

QUALITY = input_columns(
    "detector_log_odds template_mismatch upstroke_residual timing_error relative_amplitude "
    "amplitude_deviation noise_level sample_spacing rise_time"
)
# Where these change from one pulse to the next, the interval depends on how it is measured.
OFFSET = input_columns(
    "steepest_point_lag foot_lag crest_lag baseline_slope baseline_curvature window_disagreement "
    "log_amplitude",
    after=QUALITY,
)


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
    """One column for each pulse, with the rows of ``QUALITY`` and ``OFFSET``."""
    times, gains = match[MATCH.time], match[MATCH.amplitude]
    usual_gains = median_around(gains, _LOCAL)
    grades = np.empty((len(QUALITY) + len(OFFSET), len(upstrokes)))
    for k, at in enumerate(upstrokes):
        grade, gain = grades[:, k], np.log(gains[k] / usual_gains[k])
        foot, crest = _sharpest_bend(slope, at, -1), _sharpest_bend(slope, at, 1)
        noise = min(roughness(raw, smooth, at) / gains[k], 20.0)
        mismatch = np.log(1.005 - likeness[k]) / 3
        grade[QUALITY.detector_log_odds] = min(log_odds[k] / _SURE_ODDS, 1.0)
        grade[QUALITY.template_mismatch] = 0.0 if np.isnan(mismatch) else mismatch
        grade[QUALITY.upstroke_residual] = np.log(match[MATCH.residual, k] + 1e-3) / 4
        grade[QUALITY.timing_error] = np.log(match[MATCH.timing_error, k] + 0.08) / 2
        grade[QUALITY.relative_amplitude] = squash(gain)
        grade[QUALITY.amplitude_deviation] = squash(2 * abs(gain))
        grade[QUALITY.noise_level] = np.log(noise + 0.05) / 2
        grade[QUALITY.sample_spacing] = np.log(max(spacings[k] / _FINE_SPACING, 1.0))
        grade[QUALITY.rise_time] = np.log((crest - foot + 1) / FOOT)
        grade[OFFSET.steepest_point_lag] = vertex(slope, at) - times[k]
        grade[OFFSET.foot_lag] = (foot - times[k]) / 2
        grade[OFFSET.crest_lag] = (crest - times[k]) / 2
        grade[OFFSET.baseline_slope] = 4 * match[MATCH.baseline_slope, k]
        grade[OFFSET.baseline_curvature] = 4 * match[MATCH.baseline_curvature, k]
        grade[OFFSET.window_disagreement] = match[MATCH.window_disagreement, k]
        grade[OFFSET.log_amplitude] = 4 * gain
    return grades


@kernel
def _sharpest_bend(slope: Floats, upstroke: int, side: int) -> float:
    """Where the slope falls off fastest, before the upstroke (``side`` -1) or after it (1)."""
    falls = np.empty(2 * FOOT)
    for i in range(len(falls)):
        at = upstroke + side * i
        falls[i] = sample_at(slope, at) - sample_at(slope, at + side)
    return upstroke + side * vertex(falls, highest_between(falls, 0, len(falls), 1.0))


MISSED_BEAT = input_columns(
    "candidate_log_odds candidate_delay slope_excess slope_deficit diastolic_rebound max_slope "
    "flat_run"
)


@kernel
def survey_intervals(
    raw: Floats, slope: Floats, rises: Integers, log_odds: Floats, upstrokes: Integers
) -> Floats:
    """One column for each interval, whose rows are the signs that it holds a ``MISSED_BEAT``."""
    contents = np.zeros((len(MISSED_BEAT), len(upstrokes) - 1))
    rise = 0
    for k in range(len(upstrokes) - 1):
        start, end = upstrokes[k], upstrokes[k + 1]
        steepness = max((slope[start] + slope[end]) / 2, _TINY)
        likeliest, delay = -_SURE_ODDS, 0
        while rises[rise] < end:
            if rises[rise] > start and log_odds[rise] > likeliest:
                likeliest, delay = log_odds[rise], rises[rise] - start
            rise += 1
        excess = deficit = lowest = rebound = 0.0
        for lag in range(FOOT, end - start - FOOT, 2):
            here = slope[start + lag] / steepness
            above, below = _beyond_neighbours(slope, upstrokes, k, lag, here)
            excess, deficit = max(excess, above), max(deficit, below)
            lowest = min(lowest, here) if lag > _DIASTOLE else here
            rebound = max(rebound, here - lowest)
        signs, steepest = contents[:, k], highest_in(slope, start + 2 * FOOT, end - 2 * FOOT)
        flat = longest_flat_run(raw, start, end)[1]
        signs[MISSED_BEAT.candidate_log_odds] = 1 + likeliest / _SURE_ODDS
        signs[MISSED_BEAT.candidate_delay] = squash(delay / _DIASTOLE)
        signs[MISSED_BEAT.slope_excess] = squash(4 * excess)
        signs[MISSED_BEAT.slope_deficit] = squash(4 * deficit)
        signs[MISSED_BEAT.diastolic_rebound] = squash(6 * rebound)
        signs[MISSED_BEAT.max_slope] = squash(2 * steepest / steepness)
        signs[MISSED_BEAT.flat_run] = squash(max(flat / FOOT - 1, 0.0))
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


# Each row of the two tables above gives an interval several inputs.
_AT = input_columns("at_previous_pulse at_start at_end at_next_pulse local_mean wide_mean")
_CHANGE = input_columns("change abs_change abs_change_local_mean")
_IN = input_columns("in_previous in_interval in_next local_mean")
_GROUPS = (QUALITY, _AT), (OFFSET, _CHANGE), (MISSED_BEAT, _IN)
_DERIVED = [
    f"{row}_{how}" for rows, hows in _GROUPS for row in rows._fields for how in hows._fields
]
# A "step" is the difference between two successive intervals.
RHYTHM = input_columns(
    "log_interval log_wide_median ratio_to_local_median ratio_to_wide_median closeness_to_double "
    "mean_with_previous mean_with_next step_into step_out step_into_previous step_out_of_next "
    "deviation_from_neighbours deviation_from_median deviation_at_lag_2 local_median_step "
    "wide_median_step interval_amplitude_covariance inverse_pulse_count closeness_to_start "
    "closeness_to_end",
    after=range(len(_DERIVED)),
)
INTERVAL_DESCRIPTORS = (*_DERIVED, *RHYTHM._fields)


@kernel
def describe_intervals(times: Floats, length: int, grades: Floats, contents: Floats) -> ModelInputs:
    """A row of ``INTERVAL_DESCRIPTORS`` for each interval."""
    count, column = len(times) - 1, 0
    rows = np.empty((count, RHYTHM[-1] + 1), np.float32)
    for grade in grades[: len(QUALITY)]:
        local, wide = moving_average(grade, _LOCAL), moving_average(grade, _WIDE)
        for k, row in enumerate(rows[:, column:]):
            row[_AT.at_previous_pulse] = grade[max(k - 1, 0)]
            row[_AT.at_start] = grade[k]
            row[_AT.at_end] = grade[k + 1]
            row[_AT.at_next_pulse] = grade[min(k + 2, count)]
            row[_AT.local_mean] = local[k]
            row[_AT.wide_mean] = wide[k]
        column += len(_AT)
    sizes = np.empty(count)
    for offset in grades[len(QUALITY) :]:
        for k, row in enumerate(rows[:, column:]):
            row[_CHANGE.change] = squash(offset[k + 1] - offset[k])
            row[_CHANGE.abs_change] = sizes[k] = abs(row[_CHANGE.change])
        for k, mean in enumerate(moving_average(sizes, _LOCAL)):
            rows[k, column + _CHANGE.abs_change_local_mean] = mean
        column += len(_CHANGE)
    for content in contents:
        local = moving_average(content, _LOCAL)
        for k, row in enumerate(rows[:, column:]):
            row[_IN.in_previous] = content[max(k - 1, 0)]
            row[_IN.in_interval] = content[k]
            row[_IN.in_next] = content[min(k + 1, count - 1)]
            row[_IN.local_mean] = local[k]
        column += len(_IN)
    _describe_rhythm(times, length, grades[OFFSET.log_amplitude], rows)
    return rows


@kernel
def _describe_rhythm(times: Floats, length: int, amplitudes: Floats, rows: ModelInputs) -> None:
    count = len(rows)
    lengths, steps, products = np.empty(count), np.empty(count), np.empty(count)
    for k in range(count):
        lengths[k] = max(times[k + 1] - times[k], 1.0)
    local, wide = median_around(lengths, _LOCAL), median_around(lengths, _WIDE)
    for k in range(count):
        steps[k] = abs(lengths[k] - lengths[_mirrored(k - 1, count)])
        # A heart that had longer to fill gives a larger pulse. Noise does not follow that rule.
        products[k] = squash(amplitudes[k + 1]) * squash(8 * (lengths[k] / local[k] - 1))
    local_steps, wide_steps = median_around(steps, _LOCAL), median_around(steps, _WIDE)
    covariances = moving_average(products, _WIDE)
    for k, own in enumerate(lengths):
        before, after = lengths[_mirrored(k - 1, count)], lengths[_mirrored(k + 1, count)]
        earlier, later = lengths[_mirrored(k - 2, count)], lengths[_mirrored(k + 2, count)]
        row, ratio = rows[k], 2 * own / (before + after)
        row[RHYTHM.log_interval] = np.log(own / RATE)
        row[RHYTHM.log_wide_median] = np.log(wide[k] / RATE)
        row[RHYTHM.ratio_to_local_median] = squash(2 * np.log(own / local[k]))
        row[RHYTHM.ratio_to_wide_median] = squash(2 * np.log(own / wide[k]))
        row[RHYTHM.closeness_to_double] = max(1 - abs(ratio - _DOUBLE) / _DOUBLE_SPREAD, 0.0)
        row[RHYTHM.mean_with_previous] = squash(4 * ((before + own) / (2 * local[k]) - 1))
        row[RHYTHM.mean_with_next] = squash(4 * ((own + after) / (2 * local[k]) - 1))
        row[RHYTHM.step_into] = _signed_log(own - before)
        row[RHYTHM.step_out] = _signed_log(after - own)
        row[RHYTHM.step_into_previous] = _signed_log(before - earlier)
        row[RHYTHM.step_out_of_next] = _signed_log(later - after)
        row[RHYTHM.deviation_from_neighbours] = _signed_log(abs(own - (before + after) / 2))
        row[RHYTHM.deviation_from_median] = _signed_log(abs(own - local[k]))
        row[RHYTHM.deviation_at_lag_2] = _signed_log(min(abs(own - earlier), abs(own - later)))
        row[RHYTHM.local_median_step] = _signed_log(local_steps[k])
        row[RHYTHM.wide_median_step] = _signed_log(wide_steps[k])
        row[RHYTHM.interval_amplitude_covariance] = covariances[k]
        row[RHYTHM.inverse_pulse_count] = 2 / (count + 1) if count < 2 * _WIDE else 0.0
        row[RHYTHM.closeness_to_start] = max(1 - times[k] / (2 * FOOT), 0.0)
        row[RHYTHM.closeness_to_end] = max(1 - (length - times[k + 1]) / (2 * FOOT), 0.0)


@kernel
def _mirrored(at: int, count: int) -> int:
    """The index, reflected at both ends of ``count`` items."""
    return max(count - 1 - abs(count - 1 - abs(at)), 0)


@kernel
def _signed_log(samples: float) -> float:
    """A time difference, on a scale that resolves a few ms and still holds a whole beat."""
    return float(np.sign(samples) * np.log(1 + abs(samples)) / 2)
