"""Respiratory sinus arrhythmia by the method of Porges and Bohrer."""

import functools
import math
from itertools import pairwise

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.spectra.long_gaps import shorten_gaps
from hrv_sklearn.core.spectra.resampling import LONGEST_BRIDGED, resample
from hrv_sklearn.core.spectra.spectrum import Band, seconds_needed

EPOCH = 30.0  # s

_ADULT_RATE, _ADULT_EDGE = 2.0, 0.12  # Hz: of the samples, and of the band's lower end
_POLYNOMIAL_REACH, _BAND_PASS_REACH = 10, 40  # samples to either side


def porges_grid(band: Band) -> tuple[float, int]:
    """The rate in Hz of the even series, and the points of the moving polynomial.

    Adults' are 2 Hz and 21 points. The polynomial shortens as the band's lower edge rises, and a
    very wide band is sampled more finely.
    """
    rate = _ADULT_RATE * band[0] / _ADULT_EDGE
    finer = math.ceil(band[1] / (0.3 * rate))
    return rate * finer, (2 * _POLYNOMIAL_REACH + 1) * finer | 1


def porges_rsa(batch: IntervalBatch, band: Band) -> Floats:
    """For each row, the mean over epochs of the log variance of the filtered intervals."""
    rate, taps = porges_grid(band)[0], _taps(band)
    even = resample(shorten_gaps(batch, 2 * LONGEST_BRIDGED, 0.0), rate)
    table = np.full((len(even.origins), 1), np.nan)
    for row, (first, stop) in enumerate(pairwise(even.offsets.tolist())):
        edges = np.flatnonzero(np.diff(even.weights[first:stop] > 0, prepend=False, append=False))
        epochs = []
        for begin, end in (first + edges).reshape(-1, 2).tolist():
            if end - begin >= seconds_needed(band) * rate:
                mirrored = np.pad(even.values[begin:end], len(taps) // 2, mode="reflect")
                waves = np.convolve(mirrored, taps, "valid")
                epochs += np.array_split(waves, max(round(len(waves) / rate / EPOCH), 1))
        variances, lengths = np.array([(e.var(ddof=1), len(e)) for e in epochs]).reshape(-1, 2).T
        if (varies := variances > batch.rounding[row] ** 2).any():
            table[row] = np.average(np.log(variances[varies]), weights=lengths[varies])
    return table


@functools.lru_cache(maxsize=16)
def _taps(band: Band) -> Floats:
    """One filter that subtracts the moving cubic polynomial, and then keeps the band."""
    rate, points = porges_grid(band)
    detrending = -np.linalg.pinv(np.vander(np.linspace(-1, 1, points), 4))[-1]
    detrending[points // 2] += 1
    reach = _BAND_PASS_REACH * (points // 2) // _POLYNOMIAL_REACH
    lags = np.arange(-reach, reach + 1)
    below_low, below_high = (2 * edge / rate * np.sinc(2 * edge / rate * lags) for edge in band)
    return np.convolve(detrending, (below_high - below_low) * np.hamming(len(lags)))
