"""The mean of a strip's prevailing beats, and how much they differ from it."""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.statistics import count_and_mean, extremes, median
from hrv_sklearn.core.ecg.ecg_strips import PADDING, QRS_REACH, TINY, Strip, windows

BEFORE, AFTER = 64, 96
"""Points (0.51 and 0.77 s) of a mean beat before and after its peak."""

_ECTOPIC_T_END = 50  # points after an ectopic beat, in which its T wave hides the next P wave
_OWN = 20  # points to either side of a beat, which no neighbour takes from it
_LEAST_COVER = 0.3  # of the rows: where fewer are valid, the mean stays level


class MeanWave(NamedTuple):
    values: Floats
    noise: Floats
    """The SD of the rows' slopes about that of the mean, at each point."""
    cover: Floats
    """The share of the rows that were averaged at each point."""


class MeanBeat(NamedTuple):
    """Its peak is at point ``BEFORE``. It reaches to the complexes on either side, at most."""

    wave: MeanWave
    """In heights of its complex."""
    height: float
    """From the lowest point of the complex to the highest, in the strip's unit."""
    n_beats: int
    interval: float
    """The mean of the strip's sure intervals, in points."""
    irregularity: float
    """The median difference of successive intervals, over that mean."""


@kernel
def average_beats(strip: Strip, values: Floats) -> MeanBeat:
    """The mean at a strip's normal beats of ``values``: its own, or filtered from them."""
    beats, last = strip.beats, len(strip.beats) - 1
    places, firsts, stops = np.empty(len(beats)), np.empty(len(beats)), np.empty(len(beats))
    count = 0
    for k, at in enumerate(beats):
        if strip.is_normal[k]:
            # Another complex may lie just inside either end of the strip.
            before = beats[k - 1] if k else PADDING + QRS_REACH
            after = beats[k + 1] if k < last else PADDING + strip.length - QRS_REACH
            busy = _ECTOPIC_T_END if k and not strip.is_normal[k - 1] else QRS_REACH + 2
            places[count] = at
            firsts[count] = BEFORE + min(before + busy - at, -_OWN)
            stops[count] = BEFORE + max(after - QRS_REACH - at, _OWN)
            count += 1
    mean, noise, cover = mean_wave(windows(values, places[:count], -BEFORE, AFTER), firsts, stops)
    lowest, highest = extremes(mean[BEFORE - QRS_REACH : BEFORE + QRS_REACH + 1])
    height, interval = highest - lowest + TINY, count_and_mean(strip.intervals)[1]
    change = median(np.abs(strip.intervals[1:] - strip.intervals[:-1])) / interval
    wave = MeanWave(mean / height, noise / height, cover)
    return MeanBeat(wave, height, count, interval, change if change == change else 0.0)


@kernel
def mean_wave(rows: Floats, firsts: Floats, stops: Floats) -> MeanWave:
    """The mean of the rows, each from its first point up to its stop. A noisy row counts less.

    Slopes are averaged, so that the baseline leaves no step where a row drops out.
    """
    count, width = rows.shape
    slopes = np.full((count, width), np.nan)
    for k in range(count):
        for i in range(max(int(firsts[k]) + 2, 1), min(int(stops[k]), width)):
            slopes[k, i] = rows[k, i] - rows[k, i - 1]
    first_guess = weighted_columns(slopes, np.ones(count))[0]
    mean, variance, cover = weighted_columns(slopes, quiet_weights(slopes, first_guess))
    level = 0.0
    for i in range(width):
        if cover[i] < max(_LEAST_COVER, 1.5 / count):
            mean[i] = variance[i] = cover[i] = 0.0
        level += mean[i]
        mean[i] = level
    return MeanWave(mean, np.sqrt(variance), cover)


@kernel
def weighted_columns(rows: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column's weighted mean and unbiased variance, and the share of it that is not NaN."""
    width = rows.shape[1]
    means, variances, cover = np.zeros(width), np.zeros(width), np.zeros(width)
    for i in range(width):
        total, squares, first, second = TINY, 0.0, 0.0, 0.0
        for k, weight in enumerate(weights):
            value = rows[k, i]
            if value == value:
                total, squares = total + weight, squares + weight**2
                first, second = first + weight * value, second + weight * value**2
                cover[i] += 1 / len(rows)
        means[i] = first / total
        variances[i] = max(second - first * means[i], 0.0) * total / max(total**2 - squares, TINY)
    return means, variances, cover


@kernel
def quiet_weights(rows: Floats, mean: Floats) -> Floats:
    """1 for rows that differ from the mean by up to the usual power, and less for the others."""
    powers = np.empty(len(rows))
    for k, row in enumerate(rows):
        powers[k] = count_and_mean((row - mean) ** 2)[1]
    usual = median(powers) + TINY**2
    for k, power in enumerate(powers):
        powers[k] = usual / power if power > usual else 1.0
    return powers
