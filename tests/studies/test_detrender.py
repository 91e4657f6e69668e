import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrv_sklearn import DataQualityWarning, IntervalDetrender, Intervals


def detrended(rr, **parameters):
    return IntervalDetrender(**parameters).fit_transform([rr])["rr"][0]


def dense(z, smoothing=500):
    """Tarvainen's formula, with a weight of 0 for each gap."""
    second, weights = np.diff(np.eye(len(z)), 2, axis=0), np.diag(~np.isnan(z))
    return z - np.linalg.solve(weights + smoothing**2 * second.T @ second, np.nan_to_num(z))


@pytest.mark.parametrize("smoothing", [10, 500])
def test_equals_the_dense_formula(real_windows, smoothing):
    for z in real_windows[:8]:
        found = detrended(z, smoothing=smoothing)
        assert_allclose(found.values, dense(z, smoothing) + z.mean(), rtol=0, atol=1e-6)
        assert_array_equal(found.times, Intervals(z).times)


def test_the_trend_passes_short_gaps_and_begins_anew_after_long_ones(real_windows):
    z = real_windows[0]
    rr = Intervals(z, start_time="2024-01-01").reject(
        np.isin(np.arange(300), [50, 51, *range(150, 200)])
    )
    found = detrended(rr)
    expected = np.r_[dense(rr.values[:150]), [np.nan] * 50, dense(z[200:])] + np.nanmean(rr.values)
    assert_allclose(found.values, expected, rtol=0, atol=1e-6)
    assert (found.rejected.sum(), found.start_time) == (52, rr.start_time)


@pytest.mark.parametrize(("seconds", "begins_anew"), [(9, False), (11, True)])
def test_the_trend_begins_anew_after_ten_seconds(seconds, begins_anew):
    rr = np.r_[[700.0] * 40, np.nan, [1000.0] * 40]
    found = detrended(Intervals(rr, np.cumsum(np.nan_to_num(rr, nan=1000 * seconds)) / 1000))
    assert_allclose(found.values, 850 + (0 * rr if begins_anew else dense(rr)), atol=1e-5)


def test_no_trend_spans_a_join():
    pooled = Intervals([600] * 20 + [1000] * 21).select(np.arange(41) != 20)
    assert_allclose(detrended(pooled).values, [800] * 20 + [np.nan] + [800] * 20)


@pytest.mark.parametrize(("rate", "period"), [(None, 140 * 0.6), (4, 35)])
def test_the_wave_that_is_halved(rate, period):
    wave = np.sin(2 * np.pi * 0.6 * np.arange(5000) / period)
    found = detrended(600 + 5 * wave, resample_rate=rate).values
    assert found[500:-500].std() == pytest.approx(0.5 * 5 * wave.std(), rel=0.03)


@pytest.mark.parametrize("rr", [[], [800], [800, 900], [np.nan, 800, np.nan]])
def test_too_few_intervals_stay(rr):
    assert_allclose(detrended(rr).values, rr)


def test_no_interval_becomes_negative():
    with pytest.warns(DataQualityWarning, match="IntervalCleaner"):
        found = detrended([800] * 900 + [200_000] + [800] * 900)
    assert np.nanmin(found.values) > 0
