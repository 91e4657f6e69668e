"""The time of each QRS, finer than a sample and at the same point of complexes that are alike."""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.curves import vertex
from hrv_sklearn.core.ecg.ecg_lead import Lead, largest, match

_REACH = 625  # points (5 s)
_NEIGHBOURS = 6  # beats to either side
_LEAST_LIKENESS = 0.75  # a correlation below which a neighbour is another kind of beat
_HALF = 20  # points (0.16 s) from the crest to the baseline on either side of a QRS
_SEARCH = 8  # points (64 ms) from the crest within which a peak lies, or its flank
_LEAST_HEIGHT = 0.6  # of the tallest peak of a complex, for an earlier one to be taken instead
_CENTRING = 14  # points (0.11 s) to either side, which reach both flanks of a wide complex
_ODD = 0.5  # A beat that weighs more than this in its own template resembles no neighbour.
_SHARP = 6  # points (48 ms) to either side, which hold the sharp part of a QRS
_LEAST_COPY = 0.84  # the match of a QRS under an artefact, which few ventricular beats reach
_SAME_SHAPE = 0.9  # a correlation
_LARGEST_SLIP = 1.5  # points (12 ms)


class Timing(NamedTuple):
    points: Floats
    """Where each beat peaks on the grid."""
    signs: Floats
    """1 where that peak points up, and -1 where it points down."""
    misfits: Floats
    """How far each beat departs from its template (the mean of those like it), over its size."""
    likenesses: Floats
    """For each interval, the correlation of its two complexes."""
    slips: Floats
    """The points by which each interval differs from the lag at which those correlate best."""
    has_slipped: Booleans
    """Where two complexes of one shape were timed at different peaks."""


@kernel
def time_beats(lead: Lead, crests: Integers, sign: float) -> Timing:
    """Time the beats at these crests by peaks of the given sign, or of either if it is 0.

    A single complex may be notched or noisy, so the peak is sought in the mean of the complex and
    those like it, laid over it where they correlate best. The time is then the mean of the
    estimates from all those templates, so that no interval jumps if the choice of peak changes.
    """
    count, beats = len(crests), _centre(lead.envelope, crests)
    weights, lags, likenesses = _relate(lead.band, beats)
    peaks, signs, misfits = np.empty(count), np.empty(count), np.zeros(count)
    mean, heights = np.empty(2 * _HALF + 1), np.empty(2 * _HALF + 1)
    for k, at in enumerate(beats):
        mean[:] = 0.0
        for n, weight in enumerate(weights[k]):
            if weight > 0:
                size = lead.envelope[crests[k + n - _NEIGHBOURS]]
                add_shifted(mean, lead.wave, at + lags[k, n] - _HALF, weight / size)
        peak, signs[k] = _first_tall_peak(mean, sign, heights)
        peaks[k] = at - _HALF + vertex(mean, peak)
        own = lead.wave[at - _HALF : at + _HALF + 1]
        for i in range(1, len(mean)):  # Slopes, since the baseline does not matter.
            slope = (own[i] - own[i - 1]) / lead.envelope[crests[k]]
            misfits[k] += abs(slope - mean[i] + mean[i - 1]) / len(mean)

    points = peaks.copy()
    for k in range(count):
        for n, weight in enumerate(weights[k]):
            if weight > 0:
                points[k] += weight * (peaks[k + n - _NEIGHBOURS] - lags[k, n] - peaks[k])
    _retime_odd_beats(lead.wave, beats, weights[:, _NEIGHBOURS], points, signs)
    slips, has_slipped = np.empty(len(likenesses)), np.empty(len(likenesses), np.bool_)
    for k in range(len(slips)):
        slips[k] = abs(points[k + 1] - points[k] - lags[k, _NEIGHBOURS + 1])
        has_slipped[k] = likenesses[k] > _SAME_SHAPE and slips[k] > _LARGEST_SLIP
    return Timing(points, signs, misfits, likenesses, slips, has_slipped)


@kernel
def _retime_odd_beats(
    wave: Floats, beats: Integers, own_shares: Floats, points: Floats, signs: Floats
) -> None:
    """Retime a beat that resembles no neighbour, if it is a normal QRS under an artefact."""
    for k, at in enumerate(beats):
        best = _LEAST_COPY
        for j in range(max(k - 2, 0), min(k + 3, len(beats))):
            if own_shares[k] > _ODD >= own_shares[j] and abs(beats[j] - at) < _REACH:
                score, place = _seek_sharp_copy(wave, at, beats[j])
                if score > best:
                    best, points[k], signs[k] = score, place + points[j] - beats[j], signs[j]


@kernel
def _seek_sharp_copy(wave: Floats, at: int, other: int) -> tuple[float, float]:
    """The best match near ``at`` to the QRS at ``other`` (1 if perfect), and where it lies.

    It compares second differences, in which a QRS outweighs a taller but rounder artefact.
    """
    scores = np.empty(2 * _CENTRING + 1)
    for n in range(len(scores)):
        product = energy = 0.0
        for i in range(-_SHARP, _SHARP + 1):
            ours, theirs = _curvature(wave, at + n - _CENTRING + i), _curvature(wave, other + i)
            product, energy = product + ours * theirs, energy + (ours**2 + theirs**2) / 2
        scores[n] = product / (energy + 1e-300)
    best = int(scores.argmax())
    return scores[best], at - _CENTRING + vertex(scores, best)


@kernel
def _curvature(wave: Floats, at: int) -> float:
    return float(wave[at - 1] - 2 * wave[at] + wave[at + 1])


@kernel
def _centre(envelope: Floats, crests: Integers) -> Integers:
    """The middle of each complex. A wide one has a crest on each flank, and either may win."""
    centres = crests.copy()
    for k, crest in enumerate(crests):
        for _ in range(2):
            total = moment = 0.0
            for at in range(centres[k] - _CENTRING, centres[k] + _CENTRING + 1):
                # What stands under half the crest is noise or another wave.
                weight = min(max(envelope[at] / envelope[crest] - 0.45, 0.0), 0.3)
                total, moment = total + weight, moment + weight * (at - crest)
            centres[k] = crest + int(np.floor(moment / total + 0.5))
    return centres


@kernel
def _relate(band: Floats, beats: Integers) -> tuple[Floats, Floats, Floats]:
    """For each beat: its own and its neighbours' weights and lags, and the next one's likeness."""
    likenesses = np.empty(max(len(beats) - 1, 0))
    weights = np.zeros((len(beats), 2 * _NEIGHBOURS + 1))
    lags = np.zeros((len(beats), 2 * _NEIGHBOURS + 1))
    for k, at in enumerate(beats):
        weights[k, _NEIGHBOURS] = 1.0
        for n in range(1, min(_NEIGHBOURS + 1, len(beats) - k)):
            nearness = 1 - max((beats[k + n] - at) / _REACH, n / (_NEIGHBOURS + 1)) ** 2
            likeness, lag = match(band, at, beats[k + n])
            lags[k, _NEIGHBOURS + n], lags[k + n, _NEIGHBOURS - n] = lag, -lag
            if n == 1:
                likenesses[k] = likeness
            if nearness > 0 and likeness > _LEAST_LIKENESS:
                weight = nearness * ((likeness - _LEAST_LIKENESS) / (1 - _LEAST_LIKENESS)) ** 2
                weights[k, _NEIGHBOURS + n] = weights[k + n, _NEIGHBOURS - n] = weight
        total = weights[k].sum()
        for n in range(2 * _NEIGHBOURS + 1):
            weights[k, n] /= total
    return weights, lags, likenesses


@kernel
def _first_tall_peak(mean: Floats, sign: float, heights: Floats) -> tuple[int, float]:
    """The position and the sign of the peak that times a complex.

    The tallest would alternate between an R and an S of about one size. The first of the tall
    ones is the R wave, whichever way the lead is turned.
    """
    baseline = (mean[0] + mean[2] + mean[4] + mean[-5] + mean[-3] + mean[-1]) / 6
    heights[:] = 0.0
    for start in range(_HALF - _SEARCH, _HALF + _SEARCH + 1):
        way = sign if sign else 1.0 if mean[start] > baseline else -1.0
        at = start
        while 0 < at < 2 * _HALF and max(way * mean[at - 1], way * mean[at + 1]) > way * mean[at]:
            at += 1 if way * mean[at + 1] > way * mean[at - 1] else -1
        # A peak further out belongs to the complex if its flank is still high here.
        heights[at] = max(heights[at], way * (mean[start] - baseline))
    tallest = largest(heights, 0, len(heights))
    for at, height in enumerate(heights):
        if height > _LEAST_HEIGHT * tallest:
            return at, 1.0 if mean[at] > baseline else -1.0
    return _HALF, sign if sign else 1.0


@kernel
def add_shifted(sums: Floats, values: Floats, start: float, weight: float) -> None:
    """Add the values from ``start`` on, which may lie between points, by a cubic through four."""
    whole = int(start)
    u = start - whole
    a, b = -u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2
    c, d = -(u + 1) * u * (u - 2) / 2, (u + 1) * u * (u - 1) / 6
    part = values[whole - 1 :]
    for i in range(len(sums)):
        sums[i] += weight * (a * part[i] + b * part[i + 1] + c * part[i + 2] + d * part[i + 3])
