"""The verdict on each pulse and interval of a PPG, and on the whole recording."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.curves import slope_of
from hrv_sklearn.core.common.statistics import count_and_mean
from hrv_sklearn.core.common.waveform import median_around, near_stalls
from hrv_sklearn.core.ppg.pulse_smoothing import (
    FOOT,
    HALF_RISE,
    RATE,
    moving_average,
    without_trend,
)

MIN_CONFIDENCE = 0.5
"""An interval counts if it is this sure."""

NO_BEAT, INEXACT, RIGHT = range(3)
"""An interval has an end that is no heartbeat; or it skips one or is mistimed; or it is right."""

VERDICTS = ("is_pulse", "is_joined", "confidence", "is_good", "end", "seconds", "rate_outside")
"""In turn: it is a heartbeat; so is the next row, with none between; that interval's confidence;
its shape can be measured; the next onset; the seconds that it covers; and the local heart rate, if
the pulse was rejected only because that is out of range."""

_GOOD_LIKENESS = 0.8  # The least template correlation. The confidence judges only the upstrokes.
_CONTEXT = 12  # intervals to either side
_LEAST_BEAT_SHARE = 0.5  # Where fewer of those intervals join two beats, the signal is noise.
# Where the local mean confidence is below this, each interval's is scaled down. Amid movement, the
# few intervals that look right are mostly chance, and are so uneven that they would pass for AF.
_LEAST_MEAN_CONFIDENCE = 0.5
_LONE_ODDS = 2.0  # The log-odds that a lone pulse needs, since it has no interval to judge.
_LEEWAY = 1.25  # One early beat or pause may lie this far beyond the range of the heart's rate.
_CERTAIN = 50.0  # log-odds; far more would overflow
_NEIGHBOURS = 5  # pulses to either side
_BEFORE, _AFTER = int(0.2 * RATE), int(0.6 * RATE)  # the template's reach around the upstroke


def recording_quality(table: dict[str, Floats], duration: float) -> tuple[float, float, float]:
    """The defect score, the mean template correlation and the usable share of ``duration``."""
    shares = table["seconds"] / duration
    sure, usable = (min(float(shares @ table[name]), 1.0) for name in ("confidence", "is_good"))
    return 1 - sure, count_and_mean(table["likeness"])[1], usable


@kernel
def interval_chances(logits: Floats) -> tuple[Floats, Floats]:
    """How sure each interval is, and which share of the intervals around it join two beats."""
    confidence, joins_beats = np.empty(len(logits)), np.empty(len(logits))
    for k in range(len(logits)):
        no_beat = np.exp(min(logits[k, NO_BEAT] - logits[k, RIGHT], _CERTAIN))
        inexact = np.exp(min(logits[k, INEXACT] - logits[k, RIGHT], _CERTAIN))
        confidence[k] = 1 / (1 + no_beat + inexact)
        joins_beats[k] = 1 - no_beat * confidence[k]
    around = moving_average(confidence, _CONTEXT)
    for k in range(len(logits)):
        confidence[k] *= min(around[k] / _LEAST_MEAN_CONFIDENCE, 1.0)
    return confidence, moving_average(joins_beats, _CONTEXT)


@kernel
def judge_pulses(
    raw: Floats,
    upstrokes: Integers,
    times: Floats,
    log_odds: Floats,
    likeness: Floats,
    logits: Floats,
    outline: Floats,
    heart_rates: tuple[float, float],
) -> Floats:
    """One row for each name in ``VERDICTS``, from the networks' scores and the ``OUTLINE``.

    The last pulse has no interval, and shares the confidence of the one before it. A lone pulse has
    none to share, so it can be a pulse but never a good one.
    """
    count, (slowest, fastest) = len(times), heart_rates
    table = np.zeros((len(VERDICTS), count))
    is_pulse, is_joined, confidence, is_good, end, seconds, rate_outside = table
    onsets, is_clipped = outline[0], outline[3]
    for k in range(count):
        end[k], is_pulse[k] = np.nan, count == 1 and log_odds[k] >= _LONE_ODDS
    if count < 2:
        return table

    rates = np.empty(count - 1)
    for k in range(count - 1):
        seconds[k] = (times[k + 1] - times[k]) / RATE
        rates[k] = 60 / seconds[k]
    usual_rates = median_around(rates, _NEIGHBOURS)
    chances, beat_shares = interval_chances(logits)
    is_stalled = near_stalls(raw, upstrokes, RATE)
    for k in range(count - 1):
        is_sure = chances[k] >= MIN_CONFIDENCE
        if not slowest <= usual_rates[k] <= fastest:
            rate_outside[k] = usual_rates[k] * is_sure
        elif is_sure or beat_shares[k] >= _LEAST_BEAT_SHARE:
            is_pulse[k] = is_pulse[k + 1] = 1.0
            # The jump to or from a stalled sensor's value can look like an upstroke.
            is_cut = is_stalled[k] > is_clipped[k] or is_stalled[k + 1] > is_clipped[k + 1]
            if slowest / _LEEWAY <= rates[k] <= fastest * _LEEWAY and not is_cut:
                is_joined[k], confidence[k], end[k] = 1.0, chances[k], onsets[k + 1]
    confidence[-1] = confidence[-2]
    for k in range(count):
        is_alike = not likeness[k] < _GOOD_LIKENESS
        is_good[k] = confidence[k] >= MIN_CONFIDENCE and is_alike and not is_clipped[k]

    # A pulse that the recording's end cuts short is no defect, but its upstroke cannot be timed.
    lead, tail = times[0] / RATE, (len(raw) - 1 - times[-1]) / RATE
    seconds[0] += min(lead, _LEEWAY * 60 / usual_rates[0])
    seconds[-1] += min(tail, _LEEWAY * 60 / usual_rates[-1])
    is_joined[0] *= lead >= HALF_RISE
    is_joined[-2] *= tail >= HALF_RISE
    return table


@kernel
def template_correlations(
    raw: Floats, level: Floats, smooth: Floats, upstrokes: Integers
) -> Floats:
    """How well each pulse's slope correlates with the mean of its neighbours', upstrokes aligned.

    A pulse counts only until the next begins, so an uneven rhythm does not lower the result.
    """
    drifting = np.empty(len(raw))
    for i in range(len(raw)):
        drifting[i] = smooth[i] + (raw[i] - level[i])
    slope, count = without_trend(slope_of(drifting)), len(upstrokes)
    shapes, is_held = np.zeros((count, _BEFORE + _AFTER)), np.zeros((count, _BEFORE + _AFTER))
    for k in range(count):
        origin = upstrokes[k] - _BEFORE
        stop = upstrokes[k + 1] - FOOT if k + 1 < count else len(slope)
        for lag in range(max(-origin, 0), min(stop - origin, _BEFORE + _AFTER)):
            # Capped, so that one jolt cannot spoil its neighbours' templates.
            shapes[k, lag] = min(max(slope[origin + lag] / slope[upstrokes[k]], -1.0), 1.0)
            is_held[k, lag] = 1.0

    correlations = np.empty(count)
    for k in range(count):
        template, weights = np.zeros(_BEFORE + _AFTER), np.zeros(_BEFORE + _AFTER)
        for other in range(max(k - _NEIGHBOURS, 0), min(k + _NEIGHBOURS + 1, count)):
            if other != k:
                for lag in range(_BEFORE + _AFTER):
                    template[lag] += shapes[other, lag]
                    weights[lag] += is_held[other, lag]
        n = sum_x = sum_y = sum_xx = sum_yy = sum_xy = 0.0
        for lag in range(_BEFORE + _AFTER):
            if is_held[k, lag] and weights[lag]:
                x, y = shapes[k, lag], template[lag] / weights[lag]
                n, sum_x, sum_y = n + 1, sum_x + x, sum_y + y
                sum_xx, sum_yy, sum_xy = sum_xx + x * x, sum_yy + y * y, sum_xy + x * y
        spreads = (n * sum_xx - sum_x**2) * (n * sum_yy - sum_y**2)
        correlation = (n * sum_xy - sum_x * sum_y) / np.sqrt(spreads)
        correlations[k] = min(correlation, 1.0) if n > FOOT and spreads > 0 else np.nan
    return correlations
