"""Kernels that take several values at once, against NumPy and with any number left over."""

import numpy as np
import pytest

from hrv_sklearn.core.common.lanes import WIDTH
from hrv_sklearn.core.common.statistics import extremes, mean_and_sd
from hrv_sklearn.core.fractal.dfa import fluctuations
from hrv_sklearn.core.ppg.pulse_smoothing import LOW_PASSES, low_pass

LENGTHS = range(3, 3 * WIDTH + 2)


@pytest.mark.parametrize("step", [1, -2])
def test_statistics_skip_nan_and_read_nothing_beyond_the_end(step):
    for length in LENGTHS:
        around = np.full(4 * length + 4 * WIDTH, 1e9)
        values = around[2 * WIDTH :: step][:length] if step > 0 else around[::step][1 : length + 1]
        values[:] = np.random.default_rng(length).normal(800, 50, length)
        values[length // 2] = np.nan
        expected = length - 1, np.nanmean(values), np.nanstd(values, ddof=1)
        assert mean_and_sd(values) == pytest.approx(expected, rel=1e-12)
        assert extremes(values) == (np.nanmin(values), np.nanmax(values))


def test_statistics_of_nothing_are_nan():
    for values in (np.empty(0), np.full(WIDTH + 1, np.nan)):
        np.testing.assert_array_equal(mean_and_sd(values), [0, np.nan, np.nan])
        assert np.isnan(extremes(values)).all()


def test_the_filter_is_a_convolution_of_the_mirrored_signal():
    taps = LOW_PASSES[0]
    values = np.random.default_rng(0).normal(size=120)
    mirrored = np.pad(values, len(taps) // 2, "reflect", reflect_type="odd")
    expected = np.correlate(mirrored, taps, "valid")
    for length in LENGTHS:
        for first in (0, 40, len(values) - length):
            found = low_pass(values, first, first + length, taps)
            np.testing.assert_allclose(found, expected[first : first + length], atol=1e-12)


def test_fluctuations_are_the_residuals_of_lines():
    for length in range(21, 21 + 2 * WIDTH):
        values = np.random.default_rng(length).normal(800, 50, length)
        walk, expected = np.cumsum(values - values.mean()), []
        for size in range(4, 21):
            boxes = walk[: length // size * size].reshape(-1, size).T
            residuals = np.polyfit(np.arange(size), boxes, 1, full=True)[1]
            expected.append(np.sqrt(residuals.sum() / boxes.size))
        np.testing.assert_allclose(fluctuations(values, 4, 20, 1e-6), expected, rtol=1e-9)
