"""What the data cannot show is NaN, or comes with a warning."""

import numpy as np
import pytest

import hrv_sklearn as hs
from hrv_sklearn import DataQualityWarning, FrequencyDomainFeatures, Intervals

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.DataQualityWarning")

METHODS = ["welch", "lomb", "ar"]


def wave(mean, hertz, seconds=300):
    values, time = [], 0.0
    while time < seconds:
        values.append(mean + 40 * np.sin(2 * np.pi * hertz * time))
        time += values[-1] / 1000
    return np.array(values)


def columns(rr, names, **parameters):
    transformer = FrequencyDomainFeatures(names, tail=True, max_gap_share=1, **parameters)
    return transformer.fit_transform([rr]).iloc[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("window", [300, None])
@pytest.mark.parametrize(
    ("how", "seconds", "apart", "defined"),
    [
        ("select", 6, 2, []),
        ("select", 6, 20, []),
        ("reject", 6, 8, ["vlf"]),
        ("select", 15, 5, ["hf"]),
        ("select", 40, 5, ["lf", "hf"]),
        ("reject", 40, 12, ["vlf", "lf", "hf"]),
        ("reject", 6, 1.5, ["vlf", "lf", "hf"]),
    ],
)
def test_a_band_needs_unbroken_time_for_its_slowest_wave(
    how, seconds, apart, defined, method, window
):
    rr = Intervals(wave(700, 0.2, 80 * (seconds + apart)))
    in_trial = rr.times % (seconds + apart) < seconds
    trials = rr.select(in_trial) if how == "select" else rr.reject(~in_trial)
    row = columns(trials, ["vlf", "lf", "hf"], method=method, window=window)
    assert list(row.dropna().index) == defined


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("window", [300, None])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_has_no_spectrum(method, window, dtype):
    rr = hs.PeakIntervals().fit_transform([(np.arange(400) * 60 / 70).astype(dtype)]).iat[0, 0]
    found, steady = (columns(x, "all", method=method, window=window) for x in (rr, [857] * 400))
    assert found[["hf_nu", "lf_hf", "hf_peak"]].isna().all()
    np.testing.assert_array_equal(found, steady)


def test_power_near_half_the_heart_rate():
    rr = wave(1500, 0.28)
    with pytest.warns(DataQualityWarning, match=r'half its heart rate.*3\d% of it.*method="lomb"'):
        assert columns(rr, ["hf"])["hf"] == pytest.approx(518, rel=0.03)
    assert columns(rr, ["hf"], method="lomb")["hf"] == pytest.approx(800, rel=0.03)
    assert columns(rr, ["lf"])["lf"] < 10
    assert columns(wave(1500, 0.17), ["hf"])["hf"] == pytest.approx(800, rel=0.05)


def timed_at(rate, sd):
    beats = np.cumsum(np.random.default_rng(0).normal(651, sd, 400))
    return np.rint(beats * rate / 1000) * 1000 / rate


@pytest.mark.parametrize("transformer", [hs.TimeDomainFeatures(), hs.NonlinearFeatures(["sd1"])])
@pytest.mark.parametrize(
    ("rr", "step"),
    [
        (np.diff(timed_at(128, 1)), "7.8"),
        (np.diff(timed_at(128, 1)).round(), "8"),
        (np.diff(timed_at(128, 1).round()) / 1000, r"7\.\d"),
        (np.diff(timed_at(30, 15)), "33"),
        (np.diff(timed_at(1000, 0.4)), "1"),
    ],
)
def test_a_clock_that_explains_much_of_rmssd_is_named(rr, step, transformer):
    with pytest.warns(DataQualityWarning, match=f"steps of {step} ms"):
        transformer.fit_transform([rr])


def test_a_clock_that_is_fine_enough_or_does_not_matter_is_not():
    rows = [np.diff(timed_at(*own)) for own in [(128, 10), (1000, 1.5), (1e6, 0.5)]]
    rows += [[800] * 99, [800, 810] * 50, ([800] * 8 + [500, 1100]) * 20]
    assert hs.TimeDomainFeatures().fit_transform(rows)["rmssd"].notna().all()
    assert hs.TimeDomainFeatures(["hr_mean"]).fit_transform([np.diff(timed_at(128, 1))]).size == 1
