"""What is left of a strip of ECG once the ventricles' waves are taken out.

The QRS is cut out and bridged, since the remains of a subtracted one outweigh the atria's waves.
The mean T wave is subtracted, and then the mean of what precedes the beats.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.common.statistics import median
from hrv_sklearn.core.ecg.ecg_lead import RATE
from hrv_sklearn.core.ecg.ecg_strips import (
    PADDING,
    TINY,
    MeanComplex,
    Strip,
    mean_complex,
    windows,
)

LEAD_IN = 56
"""Points (0.45 s) before a beat in which its P wave is sought: enough for first-degree block."""

_ECTOPIC_ONSET, _ECTOPIC_OFFSET = -11, 13  # points from the peak of a complex of unknown width
_NARROW_OFFSET = 8  # points: a complex that ends later delays its T wave by as much
_T_END, _T_MARGIN = 0.42, 0.03  # s after the peak at 60 a minute, scaled as by Bazett; s more
_LATEST_T_END = 75  # points
_P_ONSET = 27  # points (0.22 s) before a beat, from which a usual P wave would spoil the mean T
_ST = 10  # points after a complex, within which no P wave is sought
_FIRST_REST = 100  # points before a strip's first beat, in which an unseen beat's T has ended
_FLUTTER = 3.3, 6.0  # Hz: 200 to 360 waves a minute
_FLUTTER_DRIFT = 0.2  # Hz to either side
_FLUTTER_SHARE = 0.5  # of the slopes' power, which P and T waves reach in 3 strips of 1000
_FEWEST_FLUTTER_WAVES = 2.5  # to a beat: two cannot be told from a P and a T wave
_WAVES = 2.0, 15.0  # Hz


class AtrialSignal(NamedTuple):
    """Sizes are shares of the mean complex's height."""

    qrs: MeanComplex
    values: Floats
    """The strip without its QRS complexes and T waves."""
    residue: Floats
    """The same, also without the mean P wave."""
    is_known: Booleans
    """False within complexes, in the T waves of ectopic beats, and beyond the outer beats."""
    lead_ins: Floats
    """A row for each normal beat, from ``LEAD_IN`` points before its peak to its onset."""
    is_clear: Booleans
    """Which of their points lie clear of the beat before."""


class _Neighbours(NamedTuple):
    """For each point: the beats on either side of it, and how far after each it lies."""

    last: np.ndarray
    next: np.ndarray
    after_last: Floats
    after_next: Floats


def atrial_signal(strip: Strip, is_normal: Booleans) -> AtrialSignal:
    beats, qrs = strip.beats, mean_complex(strip.values, strip.beats[is_normal])
    around = _neighbours(beats, len(strip.values))
    in_qrs = _in_complexes(around, is_normal, qrs)
    ventricular = _bridged(strip.values / qrs.height, in_qrs)
    # Flutter keeps step with the beats, so their mean would take it away.
    flutter = _flutter_waves(ventricular[PADDING:-PADDING], strip.usual_interval)
    ventricular -= _bridged(flutter, in_qrs)

    t_end = _t_end(strip.usual_interval, qrs)
    lags = np.arange(qrs.onset, t_end)
    room = np.append(np.diff(beats) - _P_ONSET, PADDING + strip.length - beats[-1])
    t_waves = windows(ventricular, beats[is_normal], qrs.onset, t_end)
    mean_t = _mean_wave(t_waves, lags < room[is_normal, None])
    values = ventricular - _at_each_beat(mean_t, lags, around, is_normal)

    has_lead_in = is_normal & np.append(
        beats[0] - PADDING > _FIRST_REST, np.ones(len(beats) - 1, bool)
    )
    lags = np.arange(-LEAD_IN, qrs.onset + 1)
    busy = np.where(is_normal[:-1], qrs.offset + _ST, 0.85 * t_end)
    is_clear = lags >= np.append(-LEAD_IN, busy - np.diff(beats))[has_lead_in, None]
    lead_ins = windows(values, beats[has_lead_in], -LEAD_IN, qrs.onset + 1)
    mean_p = np.interp(around.after_next, lags, _mean_wave(lead_ins, is_clear), 0, 0)
    residue = values - mean_p * (is_normal[around.next] & (around.after_last > qrs.offset))

    is_unknown = in_qrs | (~is_normal[around.last] & (around.after_last < t_end))
    is_unknown[: int(beats[0])] = True
    is_unknown[min(int(beats[-1]) + t_end, PADDING + strip.length - _ST) :] = True
    values, residue = (_bridged(part, is_unknown) + flutter for part in (values, residue))
    return AtrialSignal(qrs, values, residue, ~is_unknown, lead_ins, is_clear)


def _neighbours(beats: Floats, length: int) -> _Neighbours:
    points = np.arange(length)
    following = beats.searchsorted(points, "right")
    last, next_ = np.maximum(following - 1, 0), np.minimum(following, len(beats) - 1)
    after_last = np.where(following > 0, points - beats[last], np.inf)
    after_next = np.where(following < len(beats), points - beats[next_], -np.inf)
    return _Neighbours(last, next_, after_last, after_next)


def _in_complexes(around: _Neighbours, is_normal: Booleans, qrs: MeanComplex) -> Booleans:
    onsets = np.where(is_normal, qrs.onset, min(qrs.onset, _ECTOPIC_ONSET))
    offsets = np.where(is_normal, qrs.offset, max(qrs.offset, _ECTOPIC_OFFSET))
    is_late = around.after_last < offsets[around.last]
    return np.asarray(is_late | (around.after_next > onsets[around.next]))


def _bridged(values: Floats, is_cut: Booleans) -> Floats:
    kept = np.flatnonzero(~is_cut)
    return np.asarray(np.interp(np.arange(len(values)), kept, values[kept]))


def _t_end(interval: float, qrs: MeanComplex) -> int:
    seconds = _T_END * np.sqrt(interval / RATE) + _T_MARGIN
    return min(int(RATE * seconds) + max(qrs.offset - _NARROW_OFFSET, 0), _LATEST_T_END)


def _mean_wave(rows: Floats, is_valid: Booleans) -> Floats:
    """The mean of the rows' valid parts, level at both ends. A noisy row counts less.

    Slopes are averaged, so that the baseline leaves no step where a row drops out.
    """
    slopes, is_valid = np.diff(rows), is_valid[:, 1:] & is_valid[:, :-1]
    weights = quiet_weights(slopes, is_valid)
    is_shared = is_valid.sum(axis=0) >= 2
    mean = is_shared * (slopes * weights).sum(axis=0) / (weights.sum(axis=0) + TINY)
    mean -= is_shared * mean.sum() / max(is_shared.sum(), 1)
    return np.append(0.0, np.cumsum(mean))


def quiet_weights(rows: Floats, is_valid: Booleans) -> Floats:
    """0 where not valid, 1 in rows of up to the usual power, and less in those with more."""
    powers = (rows**2 * is_valid).sum(axis=1) / np.maximum(is_valid.sum(axis=1), 1)
    usual = median(powers) + TINY**2
    return np.asarray(is_valid * (usual / np.maximum(powers, usual))[:, None])


def _at_each_beat(wave: Floats, lags: np.ndarray, around: _Neighbours, has_it: Booleans) -> Floats:
    after = np.interp(around.after_last, lags, wave, 0, 0) * has_it[around.last]
    before = np.interp(around.after_next, lags, wave, 0, 0) * has_it[around.next]
    return np.asarray(after + before)


def _flutter_waves(values: Floats, interval: float) -> Floats:
    """A steady wave that dominates between the complexes, padded; zeros if there is none."""
    size = fft.next_fast_len(2 * len(values), real=True)
    slopes = np.diff(values, prepend=values[0])
    spectrum, hertz = fft.rfft(slopes - slopes.mean(), size), fft.rfftfreq(size, 1 / RATE)
    power = np.abs(spectrum) ** 2
    lowest = max(_FLUTTER[0], _FEWEST_FLUTTER_WAVES * RATE / interval)
    found = hertz[np.argmax(power * ((hertz >= lowest) & (hertz <= _FLUTTER[1])))]
    if found >= lowest:
        harmonic = np.rint(hertz / found).clip(1, 3)
        is_own = np.abs(hertz / harmonic - found) < _FLUTTER_DRIFT
        is_wave = (hertz >= _WAVES[0]) & (hertz <= _WAVES[1])
        if power[is_own & is_wave].sum() > _FLUTTER_SHARE * power[is_wave].sum():
            waves = np.cumsum(fft.irfft(spectrum * is_own, size)[: len(values)])
            return np.pad(waves - waves.mean(), PADDING, mode="edge")
    return np.zeros(len(values) + 2 * PADDING)
