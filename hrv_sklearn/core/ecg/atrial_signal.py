"""What is left of a strip of ECG once the ventricles' waves are taken out.

The QRS is cut out and bridged, since the remains of a subtracted one outweigh the atria's waves.
The mean T wave is subtracted, and then the mean of what precedes the beats.
"""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel
from hrv_sklearn.core.common.statistics import count_and_mean, median
from hrv_sklearn.core.ecg.ecg_lead import RATE, pad
from hrv_sklearn.core.ecg.ecg_strips import PADDING, Strip, windows
from hrv_sklearn.core.ecg.mean_beat import AFTER, BEFORE, average_beats, mean_wave
from hrv_sklearn.core.ecg.wave_boundaries import Delineated

LEAD_IN = 56
"""Points (0.45 s) before a beat in which its P wave is sought: enough for first-degree block."""

_ECTOPIC_ONSET, _ECTOPIC_OFFSET = -11.0, 13.0  # points from the peak of a complex of unknown width
_NARROWEST, _WIDEST = 3.0, 20.0  # points from the peak to either end of a complex
_QRS_MARGIN, _T_MARGIN = 0.5, 8  # points beyond a wave's boundary, into which the filter smears it
_ST = 10  # points after a complex, within which no P wave is sought
_FIRST_REST = 100  # points before a strip's first beat, in which an unseen beat's T has ended
_FLUTTER = 3.3, 6.0  # Hz: 200 to 360 waves a minute
_FLUTTER_DRIFT = 0.2  # Hz to either side
_FLUTTER_SHARE = 0.5  # of the slopes' power, which P and T waves reach in 3 strips of 1000
_FEWEST_FLUTTER_WAVES = 2.5  # to a beat: two cannot be told from a P and a T wave
_HARMONICS = 3
_WAVES = 2.0, 15.0  # Hz


class AtrialSignal(NamedTuple):
    """Sizes are shares of the mean complex's height."""

    onset: float
    offset: float
    """The points from the peak between which a normal complex was cut out."""
    values: Floats
    """The strip without its QRS complexes and T waves."""
    residue: Floats
    """The same, also without the mean P wave."""
    is_known: Booleans
    """False within complexes, in the T waves of ectopic beats, and beyond the outer beats."""
    lead_ins: Floats
    """A row for each normal beat, from ``LEAD_IN`` points before its peak to its onset."""
    clear_from: Floats
    """The point from which each row lies clear of the beat before."""


@kernel
def atrial_signal(found: Delineated) -> AtrialSignal:
    strip, beat, waves = found
    beats, is_normal = strip.beats, strip.is_normal
    onset = -min(max(_QRS_MARGIN - waves.at.qrs_onset, _NARROWEST), _WIDEST)
    offset = min(max(_QRS_MARGIN + waves.at.qrs_offset, _NARROWEST), _WIDEST)
    is_known = np.ones(len(strip.values), np.bool_)
    for k, at in enumerate(beats):
        first = at + (onset if is_normal[k] else min(onset, _ECTOPIC_ONSET))
        last = at + (offset if is_normal[k] else max(offset, _ECTOPIC_OFFSET))
        is_known[int(first) + 1 : int(last) + 1] = False
    values = _bridged(strip.values / beat.height, is_known)

    # Flutter keeps step with the beats, so their mean would take it away.
    flutter = _flutter_waves(values[PADDING:-PADDING], median(strip.intervals))
    mean = beat.wave.values
    if flutter.any():
        values -= _bridged(flutter, is_known)
        steady = average_beats(strip, strip.values / beat.height - flutter)
        mean = steady.wave.values * steady.height

    next_p = beat.interval + waves.at.p_onset if waves.p_chance > 0.5 else np.inf
    t_end = int(max(min(waves.at.t_offset + _T_MARGIN, next_p, AFTER - 1), offset + _ST))
    start = int(np.floor(onset))
    is_outside = np.ones(t_end + 1 - start, np.bool_)
    is_outside[1 : int(offset) + 1 - start] = False
    mean_t = _bridged(mean[BEFORE + start : BEFORE + t_end + 1], is_outside)
    _subtract(values, mean_t, start, strip, 0.0)

    places, clear_from, count = np.empty(len(beats)), np.empty(len(beats)), 0
    for k, at in enumerate(beats):
        if is_normal[k] and (k > 0 or at - PADDING > _FIRST_REST):
            busy = offset + _ST if is_normal[k - 1] else 0.85 * t_end
            places[count] = at
            clear_from[count] = LEAD_IN + beats[k - 1] + busy - at if k else 0.0
            count += 1
    lead_ins, clear_from = windows(values, places[:count], -LEAD_IN, start + 1), clear_from[:count]
    residue = values.copy()
    mean_p = mean_wave(lead_ins, clear_from, np.full(count, float(LEAD_IN))).values
    _subtract(residue, mean_p, -LEAD_IN, strip, offset)

    for k, at in enumerate(beats):
        if not is_normal[k]:
            stop = min(at + t_end, beats[k + 1]) if k + 1 < len(beats) else at + t_end
            is_known[int(at) : int(stop) + 1] = False
    is_known[: int(beats[0])] = False
    is_known[min(int(beats[-1]) + t_end, PADDING + strip.length - _ST) :] = False
    values, residue = _bridged(values, is_known) + flutter, _bridged(residue, is_known) + flutter
    return AtrialSignal(onset, offset, values, residue, is_known, lead_ins, clear_from)


@kernel
def _bridged(values: Floats, is_kept: Booleans) -> Floats:
    """The values, with straight lines in place of the others; level before and after them."""
    bridged, last = values.copy(), -1
    for at in range(len(values)):
        if is_kept[at]:
            before = values[at] if last < 0 else values[last]
            for i in range(last + 1, at):
                bridged[i] = before + (values[at] - before) * (i - last) / (at - last)
            last = at
    bridged[last + 1 :] = values[last]
    return bridged


@kernel
def _subtract(values: Floats, wave: Floats, start: int, strip: Strip, busy: float) -> None:
    """Take a wave that begins ``start`` points from the peak out of each normal beat, in place.

    The wave is levelled at both ends. It reaches from ``busy`` points after the beat before to the
    next beat, at most.
    """
    beats, slope = strip.beats, (wave[-1] - wave[0]) / (len(wave) - 1)
    for k, at in enumerate(beats):
        if strip.is_normal[k]:
            origin, end = at + start, at + start + len(wave) - 1
            first = max(origin, beats[k - 1] + busy) if k else origin
            last = min(end, beats[k + 1]) if k + 1 < len(beats) else end
            for i in range(int(first) + 1, int(last) + 1):
                j = min(int(i - origin), len(wave) - 2)
                height = wave[j] + (i - origin - j) * (wave[j + 1] - wave[j])
                values[i] -= height - wave[0] - slope * (i - origin)


@kernel
def _flutter_waves(values: Floats, interval: float) -> Floats:
    """A steady wave that dominates between the complexes, padded; zeros if there is none."""
    slopes, step = values[1:] - values[:-1], RATE / (2 * len(values))
    count = int(_HARMONICS * (_FLUTTER[1] + _FLUTTER_DRIFT) / step)
    hertz = step * np.arange(count).astype(np.float64)
    cosines, sines = fourier_sums(slopes - count_and_mean(slopes)[1], hertz)
    power = cosines**2 + sines**2
    lowest, found, strongest = max(_FLUTTER[0], _FEWEST_FLUTTER_WAVES * RATE / interval), 0.0, 0.0
    for k, frequency in enumerate(hertz):
        if lowest <= frequency <= _FLUTTER[1] and power[k] > strongest:
            found, strongest = frequency, power[k]

    waves, is_own = np.zeros(len(values)), np.empty(len(hertz), np.bool_)
    own = total = 0.0
    for k, frequency in enumerate(hertz):
        harmonic = min(max(np.rint(frequency / found), 1), _HARMONICS)
        is_own[k] = found > 0 and abs(frequency / harmonic - found) < _FLUTTER_DRIFT
        if _WAVES[0] <= frequency <= _WAVES[1]:
            own, total = own + is_own[k] * power[k], total + power[k]
    if own > _FLUTTER_SHARE * total:
        for i in range(len(slopes)):
            waves[i + 1] = waves[i]
            for k, frequency in enumerate(hertz):
                if is_own[k]:
                    angle = 2 * np.pi * frequency * i / RATE
                    waves[i + 1] += cosines[k] * np.cos(angle) + sines[k] * np.sin(angle)
    return pad(waves - count_and_mean(waves)[1], PADDING, 1 / len(values))


@kernel
def fourier_sums(values: Floats, hertz: Floats) -> tuple[Floats, Floats]:
    """The sums of the values times the cosine and the sine of each frequency (Goertzel).

    NumPy's FFT cannot be called from a kernel, and few frequencies are needed.
    """
    angles = 2 * np.pi / RATE * hertz
    cosines, latest, earlier = np.cos(angles), np.zeros(len(hertz)), np.zeros(len(hertz))
    for value in values[::-1]:
        for k in range(len(hertz)):
            latest[k], earlier[k] = value + 2 * cosines[k] * latest[k] - earlier[k], latest[k]
    return latest - cosines * earlier, np.sin(angles) * earlier
