"""Spectra of a day, of recordings with long gaps, and of a tail that completes no window."""

import tracemalloc

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import lombscargle, periodogram

from hrv_sklearn import DataQualityWarning, FrequencyDomainFeatures, IntervalCleaner, Intervals
from hrv_sklearn.core.spectra.lomb import _fourier_sums

DAY = 86_400
METHODS = ["welch", "lomb", "ar"]


def beats(interval_at, seconds):
    values, time = [], 0.0
    while time < seconds:
        values.append(interval_at(time))
        time += values[-1] / 1000
    return np.array(values)


def columns(rr, **parameters):
    return FrequencyDomainFeatures("all", **parameters).fit_transform([rr]).iloc[0]


@pytest.fixture(scope="module")
def day():
    return beats(
        lambda t: 850 + 100 * np.cos(2 * np.pi * t / DAY) + 20 * np.sin(0.2 * np.pi * t), DAY
    )


def test_the_share_of_ulf_is_of_the_whole_recordings_power(day):
    assert columns(day)["ulf_rel"] == pytest.approx(100 * 5000 / 5200, abs=0.3)


@pytest.mark.parametrize("method", METHODS)
def test_one_spectrum_of_a_day_sums_to_its_variance(day, method):
    row = columns(day, window=None, method=method)
    assert row[["ulf", "lf", "total_power"]].tolist() == pytest.approx([5000, 200, 5200], rel=0.02)
    assert row[["ulf_rel", "vlf_rel", "lf_rel", "hf_rel"]].sum() == pytest.approx(100)
    assert row["lf_peak"] == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize("hour", [0, 3, 8, 20])
def test_ulf_does_not_depend_on_the_hour_at_which_a_day_began(hour):
    rr = beats(lambda t: 1000 if (t / 3600 - hour) % 24 < 8 else 800, DAY)
    assert columns(rr)["ulf"] == pytest.approx(200**2 * 2 / 9, rel=0.01)


def test_a_real_day_agrees_with_scipy(physionet):
    rr = IntervalCleaner().fit_transform(physionet("nsrdb", "16265"))["rr"].iat[0]
    valid = ~np.isnan(rr.values)
    even = np.interp(np.arange(rr.times[0], rr.times[-1], 0.25), rr.times[valid], rr.values[valid])
    frequencies, density = periodogram(even, 4)
    row = columns(rr, window=None)
    assert row["total_power"] == pytest.approx(even.var(), rel=0.02)
    vlf = density[(frequencies >= 0.0033) & (frequencies < 0.04)].sum() * frequencies[1]
    assert row["vlf"] == pytest.approx(vlf, rel=0.05)


def test_five_minutes_have_a_total_but_no_ulf_of_their_own():
    rr = beats(lambda t: 800 + 0.2 * t + 30 * np.sin(0.2 * np.pi * t), 300)
    times = np.cumsum(rr) / 1000
    even = CubicSpline(times, rr)(np.arange(times[0], times[-1], 0.25))
    row = columns(rr, window=None)
    assert (np.isnan(row["ulf"]), row["total_power"]) == (True, pytest.approx(even.var(), rel=1e-3))


def test_no_share_exceeds_100():
    rr = beats(lambda t: 400 + 30 * np.sin(0.9 * np.pi * t) + np.sin(0.2 * np.pi * t), 3000)
    shares = columns(rr).filter(regex="_rel|_nu")
    assert shares["vhf_rel"] > 99
    assert shares.between(0, 100).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("window", [300, 1e9, None])
def test_memory_follows_the_beats(method, window):
    rr = 1000 + 30 * np.sin(0.2 * np.pi * np.arange(600))
    parted = Intervals(rr, np.cumsum(rr) / 1000 + 30 * DAY * (np.arange(600) >= 300))
    columns(parted, method=method, window=window)  # Compiling takes memory too.
    tracemalloc.start()
    row = columns(parted, method=method, window=window)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6  # The gap alone would take 166 MB.
    assert row["lf"] == pytest.approx(450, rel=0.06)


def test_one_long_interval_is_left_out_as_a_gap_is():
    rr = 1000 + 30 * np.sin(0.2 * np.pi * np.arange(600))
    assert columns(np.insert(rr, 300, 25_000))["total_power"] == pytest.approx(450, rel=0.03)


def test_long_windows_have_the_lomb_scargle_sums_of_scipy():
    rng = np.random.default_rng(0)
    turns, values = np.sort(rng.random(500)), rng.normal(size=500)
    exact = np.exp(2j * np.pi * np.outer(np.arange(200), turns)) @ values
    np.testing.assert_allclose(_fourier_sums(turns, values, 200), exact, atol=1e-9)
    rr = rng.normal(1000, 30, 3700)
    times, frequencies = np.cumsum(rr) / 1000, np.arange(0.15, 0.4, 1 / 3700)
    expected = 2 * lombscargle(times, rr - rr.mean(), 2 * np.pi * frequencies).sum() / 3700
    assert columns(rr, method="lomb", window=1e9)["hf"] == pytest.approx(expected, rel=0.01)


@pytest.mark.filterwarnings("error::hrv_sklearn.DataQualityWarning")
def test_a_long_tail_warns_and_can_be_taken_in():
    rr = beats(lambda t: 900 + (10 if t < 300 else 60) * np.sin(0.5 * np.pi * t), 440)
    with pytest.warns(DataQualityWarning, match="last 32% completes no window.*tail=True"):
        assert columns(rr)["hf"] == pytest.approx(50, rel=0.05)
    assert columns(rr, tail=True)["hf"] > 300
    assert columns(rr[:400])["hf"] == pytest.approx(50, rel=0.05)


@pytest.mark.filterwarnings("error::hrv_sklearn.DataQualityWarning")
@pytest.mark.parametrize("method", ["welch", "lomb", "ar"])
def test_lost_beats_that_inflate_a_spectrum_are_named(method):
    rr = np.random.default_rng(0).normal(800, 30, 400)
    with_pause = np.insert(rr, 200, 6400)
    weighted = with_pause * (with_pause - with_pause.mean()) ** 2
    share = f"{weighted[200] / weighted.sum():.0%}"
    spectra = FrequencyDomainFeatures(["hf"], method=method, tail=True)
    with pytest.warns(DataQualityWarning, match=f"Row 1: .* 6.4 s hold {share}.*IntervalCleaner"):
        spectra.fit_transform([rr, with_pause])
    cleaned = IntervalCleaner().fit_transform([rr, with_pause])
    whole, mended = spectra.fit_transform(cleaned)["hf"]
    assert mended == pytest.approx(whole, rel=0.15)


@pytest.mark.filterwarnings("error::hrv_sklearn.DataQualityWarning")
def test_fibrillation_and_an_interval_that_is_left_out_are_no_pauses():
    rng = np.random.default_rng(0)
    steady = rng.normal(800, 30, 400)
    rows = [700 * rng.lognormal(0, 0.25, 400), steady, np.insert(steady, 200, 15_000), []]
    hf = FrequencyDomainFeatures(["hf"], tail=True).fit_transform(rows)["hf"]
    assert hf[2] == pytest.approx(hf[1], rel=0.15)
