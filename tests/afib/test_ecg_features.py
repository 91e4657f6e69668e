"""ECGAFibFeatures, on simulated rhythms and on cardiologists' labels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import resample_poly

import hrv_sklearn as hs
from hrv_sklearn.afib._ecg_strips import _with_neighbours
from hrv_sklearn.cli import main
from hrv_sklearn.cohort._presets import feature_sets

RATE = 200


def simulate(seconds, rhythm, seed=0):
    """The rhythm "erratic" has the intervals of "afib", and the P waves of "sinus"."""
    rng, time = np.random.default_rng(seed), np.arange(seconds * RATE) / RATE
    steps = rng.normal(0.85, 0.02, 2 * seconds)
    if rhythm != "sinus":
        steps = 0.55 + rng.gamma(3, 0.09, 2 * seconds)
    waves = [(0, 0.012, 1), (0.03, 0.01, -0.2), (0.24, 0.04, 0.25)]
    ecg = rng.normal(0, 0.004, len(time))
    if rhythm == "afib":
        ecg += 0.04 * np.sin(2 * np.pi * np.cumsum(rng.normal(6.5, 6, len(time))) / RATE)
    else:
        waves.append((-0.15, 0.022, 0.15))
    for beat in np.cumsum(steps) - 0.3:
        near = slice(*time.searchsorted([beat - 0.4, beat + 0.5]))
        for delay, width, height in waves:
            ecg[near] += height * np.exp(-0.5 * ((time[near] - beat - delay) / width) ** 2)
    return ecg


def judge(*ecgs, rate=RATE, **parameters):
    return hs.ECGAFibFeatures("all", sampling_rate=rate, **parameters).fit_transform(list(ecgs))


@pytest.fixture(scope="module")
def paroxysm():
    """AF from 120 s to 240 s of 360 s."""
    return np.concatenate([simulate(120, rhythm) for rhythm in ("sinus", "afib", "sinus")])


@pytest.mark.parametrize("seconds", [8, 10, 30])
def test_strips(seconds):
    table = judge(simulate(seconds, "sinus"), simulate(seconds, "afib"))
    assert list(table) == list(hs.AFibFeatures(features="all").fit_transform([[800, 810] * 9]))
    assert table["afib_burden"].tolist() == table["afib_episodes"].tolist() == [0, 1]
    assert_allclose(table["afib_probability"], [0, 1], atol=0.25)


def test_p_waves_overrule_irregular_intervals():
    ecg = simulate(30, "erratic")
    intervals = hs.ECGIntervals(sampling_rate=RATE).fit_transform([ecg])
    assert hs.AFibFeatures().fit_transform(intervals)["afib_burden"][0] == 1
    assert judge(ecg)["afib_burden"][0] == 0


def test_gain_polarity_and_rate_hardly_matter(paroxysm):
    table = judge(paroxysm, 7 - 300 * paroxysm)
    assert_allclose(table.iloc[1], table.iloc[0], rtol=1e-3)
    faster = judge(resample_poly(paroxysm, 5, 2), rate=500)
    assert faster["afib_burden"][0] == pytest.approx(table["afib_burden"][0], abs=0.03)


def test_an_episode_and_the_threshold(paroxysm):
    row = judge(paroxysm).iloc[0]
    assert row["afib_episodes"] == 1
    assert row["afib_longest_episode"] == pytest.approx(120, abs=15)
    assert row["afib_burden"] == pytest.approx(1 / 3, abs=0.05)
    assert judge(paroxysm, threshold=1)["afib_burden"][0] == 0
    with pytest.raises(ValueError, match="threshold"):
        judge(paroxysm, threshold=50)


def test_noise_is_not_judged_and_a_long_hole_ends_an_episode():
    afib, noise = simulate(40, "afib"), np.random.default_rng(0).normal(0, 0.5, 120 * RATE)
    with pytest.warns(hs.DataQualityWarning, match="% of its time could be judged"):
        row = judge(np.concatenate([afib, noise, afib])).iloc[0]
    assert row["afib_judged_share"] == pytest.approx(0.4, abs=0.05)
    assert (row["afib_burden"], row["afib_episodes"]) == (1, 2)


def test_a_strip_that_is_mostly_noise_is_not_judged_by_its_few_beats():
    ecg = simulate(40, "sinus")
    ecg[round(12.8 * RATE) : 20 * RATE] = np.random.default_rng(0).normal(0, 1, 1440)
    assert judge(ecg)["afib_judged_share"][0] == pytest.approx(0.72, abs=0.04)


@pytest.mark.parametrize("ecg", [simulate(7, "afib"), np.zeros(30 * RATE)], ids=["short", "flat"])
def test_what_cannot_be_judged_is_nan_with_a_reason(ecg):
    with pytest.warns(hs.UndefinedFeatureWarning, match="8 s of ECG"):
        assert_allclose(judge(ecg).iloc[0], [np.nan] * 4 + [0])


def test_a_low_rate_is_doubted():
    with pytest.warns(hs.DataQualityWarning, match="sampled at 80 Hz"):
        judge(resample_poly(simulate(20, "sinus"), 2, 5), rate=80)


def test_neighbours_are_averaged_without_their_nan():
    table = np.array([[1, np.nan], [3, np.nan], [8, 4]], np.float32)
    assert_allclose(_with_neighbours(table), [[2, np.nan], [4, 4], [5.5, 4]])


@pytest.mark.parametrize("record", ["201", "208"])
def test_the_burden_of_a_holter_record(data_dir, record):
    file = np.load(data_dir / "ecg" / "mitdb" / f"{record}.npz")
    burden = np.average(file["afib"][1:], weights=np.diff(file["beats"]))
    assert judge(file["signal"], rate=360)["afib_burden"][0] == pytest.approx(burden, abs=0.06)


def test_the_command_and_its_flag_for_intervals(tmp_path, paroxysm):
    (folder := tmp_path / "cohort").mkdir()
    for name, ecg in (("erratic", simulate(30, "erratic")), ("paroxysm", paroxysm)):
        times = 1000 + np.arange(len(ecg)) / RATE
        pd.DataFrame({"time": times, "ecg": ecg}).to_csv(folder / f"{name}.csv", index=False)
    burden, episodes, found = tmp_path / "burden.csv", tmp_path / "episodes.csv", []
    command = ["afib", folder, "--kind", "ecg", "-o", burden, "--episodes", episodes]
    for flags in ([], ["--intervals-only"]):
        assert main([*map(str, command), "--cache", str(tmp_path / "cache"), *flags]) == 0
        table = pd.read_csv(burden, index_col="id")
        assert list(table) == ["burden", "episodes", "longest_episode", "judged_share"]
        spans = pd.read_csv(episodes, index_col="id").loc["paroxysm", ["start", "end"]]
        found.append((table.loc["erratic", "burden"], spans))
    assert [burden for burden, _ in found] == [0, 1]
    assert_allclose(found[0][1], found[1][1], atol=15)
    assert found[0][1]["end"] - found[0][1]["start"] == pytest.approx(120, abs=15)


def test_the_set_ecgafib_takes_the_place_of_afib():
    def kinds(*names):
        return set(map(type, feature_sets(names, kind="ecg").get_params().values()))

    assert hs.ECGAFibFeatures not in kinds("all") | kinds("afib_burden")
    assert hs.AFibFeatures not in kinds("all", "ecgafib")
    with pytest.raises(ValueError, match="same columns"):
        kinds("afib", "ecgafib")


def test_the_methods_give_the_threshold():
    assert "was above 0.8. The AF measures were" in hs.describe_methods(
        hs.ECGAFibFeatures(threshold=0.8)
    )


def test_advice_to_clean_says_that_it_erases_af():
    rr = 800 + 30 * np.sin(np.arange(400))
    for step, pause in ((hs.FrequencyDomainFeatures(["hf"]), 6000), (hs.IntervalDetrender(), 9e4)):
        rr[200] = pause
        with pytest.warns(hs.DataQualityWarning, match="IntervalCleaner.*erases atrial fib"):
            step.fit_transform([rr])
