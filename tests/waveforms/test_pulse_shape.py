"""A column of the pulse's shape is right, or NaN with a reason: in noise, and on real sensors."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, find_peaks, lfilter

from hrv_sklearn import DicroticNotchFeatures, PPGIntervals, SDPPGFeatures, Signal
from hrv_sklearn.core.ppg.aggregation import GroupBy
from hrv_sklearn.exceptions import UndefinedFeatureWarning
from hrv_sklearn.functional import pulse_landmarks
from tests.waveforms.recordings import finger_ppg, simulated_af, simulated_ppg, sinus_rhythm

BOTH = (SDPPGFeatures, DicroticNotchFeatures)
OF_NOTCH = ["notch_time", "notch_height", "area_ratio", "reflection_index", "peak_delay"]


def shape(signal, rate=125, **parameters):
    tables = (
        kind("all", sampling_rate=rate, **parameters).fit_transform([signal]) for kind in BOTH
    )
    return pd.concat(tables, axis=1).iloc[0]


def noisy(signal, decibels, seed=0):
    noise = np.random.default_rng(seed).normal(size=len(signal))
    return signal + signal.std() * 10 ** (-decibels / 20) * noise


def pulse_at(lag, later):
    """A systolic, a diastolic and a broad wave. The notch is a dip if ``later`` is above 0.3."""
    waves = ((1, 0.22, 0.075), (later, 0.5, 0.1), (0.2, 0.45, 0.17))
    return sum(height * np.exp(-0.5 * ((lag - at) / sd) ** 2) for height, at, sd in waves)


def train(laters):
    """One pulse a second, at 125 Hz."""
    lags = np.arange(125 * len(laters)) / 125 - np.arange(len(laters))[:, None]
    return pulse_at(lags, np.array(laters)[:, None]).sum(axis=0)


def second_minute(data_dir, name):
    record = np.load(data_dir / "ppg" / f"{name}.npz")
    rate = int(record["rate"])
    return Signal(record["signal"][60 * rate : 120 * rate].astype(float), rate)


@pytest.mark.parametrize("age", [25, 50, 80])
def test_noise_does_not_change_the_shape(age):
    signal, _ = simulated_ppg(sinus_rhythm(150), age=age)
    clean, found = shape(signal), shape(noisy(signal, 12))
    limits = {"sdppg_agi": 0.1, "sdppg_b_a": 0.05, "sdppg_e_a": 0.05, "notch_height": 0.05}
    for name, limit in (limits | {"crest_time": 15, "notch_time": 20, "pulse_duration": 8}).items():
        assert found[name] == pytest.approx(clean[name], abs=limit), name


def test_an_average_across_holes_keeps_the_signals_unit():
    signal = 40 * noisy(train([0.45] * 60), 20)
    signal[2500:2600], signal[5000:5100] = np.nan, np.nan
    signal[2600:5000] += 900  # This stretch is analysed in another unit.
    found = shape(signal)
    assert found["gauss_pulses"] > 50
    assert found["pulse_height"] == pytest.approx(40 * 1.08, rel=0.04)


def test_pulses_of_unlike_length_stay_out_of_the_average():
    signal, _ = simulated_ppg([800, 810, 790, 520, 1090, 805] * 15)
    found = shape(noisy(signal, 25))
    assert 55 <= found["gauss_pulses"] <= 60
    assert found["pulse_duration"] == pytest.approx(802, abs=8)


def test_median_and_mean_differ_where_the_shape_changes():
    signal = noisy(train([0.3] * 140 + [0.7] * 60), 35)
    low, high = (shape(train([later] * 9))["reflection_index"] for later in (0.3, 0.7))
    found = shape(signal, aggregate=["median", "mean"])
    assert found["reflection_index_median"] == pytest.approx(low, abs=0.02)
    assert found["reflection_index_mean"] == pytest.approx(0.7 * low + 0.3 * high, abs=0.02)


def test_weights_count_as_repeated_values():
    table = {
        "x": np.array([1.0, 5, 2, np.nan, 7, np.nan]),
        "weight": np.array([3.0, 1, 3, 2, 1, 2]),
    }
    groups = GroupBy(table, np.ones(6, bool), np.array([0.0, 0, 0, 0, 1, 1]), 2)
    np.testing.assert_allclose(groups.aggregate(["x"], "mean"), [[2, np.nan]])
    np.testing.assert_allclose(groups.aggregate(["x"], "median"), [[1 + 2 / 3, np.nan]])
    np.testing.assert_allclose(groups.aggregate(["x"], "sum"), [[14, 7]])


def test_a_spread_is_that_of_single_pulses_where_the_median_is_of_averages():
    signal = noisy(simulated_af(750, 60, beats=80)[0], 35)
    points = pulse_landmarks(signal, 125)
    found = shape(signal, aggregate=["median", "std"])
    durations = 1000 * (points["end"] - points["onset"])
    assert found["pulse_duration_std"] == pytest.approx(durations.std(), rel=0.1)
    assert found["pulse_duration_median"] == pytest.approx(durations.median(), rel=0.01)
    assert found["sdppg_b_a_median"] == shape(signal)["sdppg_b_a"]


@pytest.mark.parametrize("seconds", [3, 12])
def test_too_little_of_a_noisy_signal_is_unsure(seconds):
    signal, _ = simulated_ppg(sinus_rhythm(320), age=60)
    clips = noisy(signal, 10)[: 20 * 125 * seconds].reshape(20, -1)
    features = SDPPGFeatures(["sdppg_agi"], sampling_rate=125)
    with pytest.warns(UndefinedFeatureWarning, match="noise leaves it unsure"):
        errors = features.fit_transform(clips)["sdppg_agi"] - shape(signal)["sdppg_agi"]
    assert (errors.abs() > 0.25).sum() <= 3


def test_a_few_pulses_amid_noise_give_no_shape_but_alone_they_do():
    clip = simulated_ppg([800] * 9)[0][60:460]
    signal = 0.3 * np.random.default_rng(0).normal(size=7500) + clip.mean()
    signal[3000:3400] = clip
    assert shape(clip)[["sdppg_agi", "notch_time"]].notna().all()
    assert shape(signal)[["sdppg_agi", "notch_time"]].isna().all()


def test_the_index_changes_smoothly_as_c_and_d_fade():
    lag = np.arange(1250) / 125 % 1
    reflected = np.exp(-0.5 * ((lag - 0.33) / 0.04) ** 2)
    signals = [pulse_at(lag, 0.4) + size * reflected for size in np.arange(0, 0.26, 0.002)]
    found = SDPPGFeatures("all", sampling_rate=125).fit_transform(signals)
    assert found["sdppg_t_cd"].iloc[0] == 0 < found["sdppg_t_cd"].iloc[-1]
    assert found["sdppg_agi"].diff().abs().max() < 0.1
    first = found.iloc[0]
    assert first["sdppg_c"] == pytest.approx((first["sdppg_b"] + first["sdppg_e"]) / 2, abs=2)


@pytest.mark.parametrize("decibels", [np.inf, 15])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_new_columns_are_the_formulas(decibels, sign):
    lag = np.arange(0, 1, 1e-4)
    curve = pulse_at(lag, 0.5)
    found = shape(200 + sign * 5 * noisy(train([0.5] * 60), decibels))
    assert found["peak_delay"] == pytest.approx(np.ptp(find_peaks(curve)[0]) / 10, abs=10)
    assert found["max_upslope"] == pytest.approx(
        np.gradient(curve, lag).max() / np.ptp(curve), 0.05
    )
    level = 200 + sign * 5 * curve.mean()
    assert found["perfusion_index"] == pytest.approx(500 * np.ptp(curve) / level, rel=0.05)
    assert found["notch_seen_share"] == 1


@pytest.mark.parametrize(
    ("laters", "decibels", "share"),
    [([0.1], 60, 0), ([0.1], 12, 0), ([0.1, 0.1, 0.5, 0.1], 60, 0.25)],
)
def test_the_share_of_real_dips(laters, decibels, share):
    found = shape(noisy(train(np.resize(laters, 61)), decibels))
    assert found["notch_seen_share"] == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize("kind", ["centred", "from 0 to 1", "centred, with a drift"])
def test_a_signal_without_its_level_has_no_perfusion_index(kind):
    signal = train([0.5] * 30)
    signal = signal + ("drift" in kind) * np.linspace(0, 15, len(signal))
    signal = signal - (signal.mean() if "centred" in kind else 0)
    with pytest.warns(UndefinedFeatureWarning, match="level has been removed"):
        found = DicroticNotchFeatures(["perfusion_index"], sampling_rate=125).fit_transform(
            [signal]
        )
    assert found.isna().all(axis=None)


def test_a_high_pass_filter_gives_no_impossible_notch(data_dir):
    paths = sorted((data_dir / "ppg" / "finger").glob("bidmc*"))
    minutes = [second_minute(data_dir, f"finger/{path.stem}").values for path in paths]
    filtered = [lfilter(*butter(1, 1, "high", fs=125), x - x.mean()) for x in minutes]
    features = DicroticNotchFeatures([*OF_NOTCH, "pulse_duration"], sampling_rate=125)
    assert features.fit_transform(minutes)["notch_height"].count() >= 26
    with pytest.warns(UndefinedFeatureWarning, match="high-pass filter") as caught:
        found = features.transform(filtered)
    assert "2 clean pulses" not in str(caught[0].message)
    assert not (found < 0).any(axis=None)
    assert found["notch_height"].isna().sum() >= 22
    assert found["pulse_duration"].notna().all()
    assert SDPPGFeatures(sampling_rate=125).fit_transform(filtered)["sdppg_agi"].count() <= 6


def test_the_trough_of_diastole_is_no_notch(data_dir):
    signal = second_minute(data_dir, "icu-pressure/v557l")
    with pytest.warns(UndefinedFeatureWarning, match="upside down"):
        assert shape(signal, None)[OF_NOTCH].isna().all()
    points = pulse_landmarks(signal)
    assert not (points["notch"] - points["onset"] > 0.51).any()


def test_the_notch_of_a_fast_heart_is_not_on_the_systolic_fall(data_dir):
    assert 240 <= shape(second_minute(data_dir, "icu-pressure/v398s"), None)["notch_time"] <= 320


def test_two_pulses_in_a_minute_give_no_shape_but_two_in_a_clip_do(data_dir):
    with pytest.warns(UndefinedFeatureWarning, match="may be chance"):
        found = shape(second_minute(data_dir, "icu/v322s"), None)
    assert found.dropna().to_dict() == dict.fromkeys(
        ["sdppg_pulses", "sdppg_merged", "gauss_pulses", "gauss_failed"], 0
    )
    assert shape(finger_ppg(data_dir, 2), 1000)[["sdppg_agi", *OF_NOTCH]].notna().all()


@pytest.mark.parametrize("beats_a_minute", [30, 61, 150, 400, 800])
def test_a_wide_range_of_rates_finds_any_heart_within_it(beats_a_minute):
    pace = max(beats_a_minute / 75, 1)
    rr = sinus_rhythm(60, 60_000 / beats_a_minute * pace)
    step = PPGIntervals(sampling_rate=125 * pace, heart_rates=(25, 850))
    found = step.fit_transform([simulated_ppg(rr)[0]])["rr"][0].values * pace
    assert np.isfinite(found).sum() >= 55
    assert np.nanmean(found) == pytest.approx(rr.mean(), abs=5)


def test_intervals_are_the_same_in_any_batch():
    signal, _ = simulated_ppg(sinus_rhythm(60))
    holed = np.where(np.arange(len(signal)) // 200 == 9, np.nan, signal)
    noise = np.random.default_rng(0).normal(size=2000)
    rows = [Signal(x, 125) for x in ([], signal[:300], -signal, noise, holed, np.ones(400))]
    rows += [Signal(signal[::8], 125 / 8), Signal(signal, 600), Signal(-np.tile(signal, 40), 125)]
    rows += [Signal(signal[::4], times=np.arange(0, len(signal), 4) / 125 + 7), Signal([], 125)]
    together = PPGIntervals(n_jobs=2).fit_transform(rows)["rr"].tolist()
    assert together == [PPGIntervals().fit_transform([row])["rr"][0] for row in rows]
    assert together[:8] == PPGIntervals().fit_transform(rows[:8])["rr"].tolist()
    assert [np.isfinite(rr.values).any() for rr in together] == [0, 1, 1, 0, 1, 0, 1, 0, 1, 1, 0]
