"""The rate of breathing: right, or NaN with a reason."""

import warnings

import numpy as np
import pandas as pd
import pytest

import hrv_sklearn as hs
from benchmarks import breathing_accuracy
from hrv_sklearn import (
    BreathingFeatures,
    DataQualityWarning,
    Signal,
    UndefinedFeatureWarning,
    plots,
)
from tests.respiration.subjects import RATE, beat_times, record, sine, ventilator

SOURCES = ["intervals", "ecg", "ppg", "belt"]


def rates(source, recordings, **options):
    table = BreathingFeatures(source=source, **options).fit_transform(recordings)
    return table["breathing_rate"].to_numpy()


@pytest.mark.parametrize("source", SOURCES)
def test_it_holds_from_4_to_45_a_minute(source):
    true = [4, 6, 9, 12, 16, 22, 30, 38, 45]
    recordings = [record(source, sine(r), heart_rate=max(70, 3.1 * r)) for r in true]
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(rates(source, recordings), true, atol=0.4)


@pytest.mark.parametrize("source", SOURCES)
def test_an_infant_needs_its_own_range(source):
    infant = [record(source, sine(52), heart_rate=175)]
    with pytest.warns(DataQualityWarning, match="about 52 times a minute, outside .* 4 to 45"):
        assert np.isnan(rates(source, infant))
    infant.append(record(source, sine(74), heart_rate=190))
    found = rates(source, infant, breathing_rates=(20, 80), heart_rates=(70, 280))
    np.testing.assert_allclose(found, [52, 74], atol=1)


@pytest.mark.parametrize("source", SOURCES)
def test_slow_breaths_that_are_far_from_a_sine_are_not_doubled(source):
    true = [5, 6, 7, 8, 10]
    found = rates(source, [record(source, ventilator(rate), seed=rate) for rate in true])
    np.testing.assert_allclose(found, true, atol=0.7)


@pytest.mark.parametrize("source", SOURCES[:3])
def test_a_stronger_wave_of_blood_pressure_is_not_taken_for_breathing(source):
    true = [14, 15, 17, 20, 24]
    found = rates(source, [record(source, sine(r), pressure=0.06, seed=r) for r in true])
    np.testing.assert_allclose(found, true, atol=1)


def test_intervals_without_sinus_arrhythmia_give_nan():
    rng = np.random.default_rng(1)
    fibrillation = list(700 * rng.lognormal(0, 0.22, (12, 90)))
    noise = list(rng.normal(800, 20, (12, 75)))
    paced = [np.full(75, 857.0), rng.normal(857, 0.5, 75)]
    paced += [np.diff(np.round(np.arange(80) * rr * 128)) / 0.128 for rr in (0.8, 0.8571, 0.83)]
    with pytest.warns(UndefinedFeatureWarning, match="atrial fibrillation") as told:
        table = BreathingFeatures().fit_transform(fibrillation + noise + paced)
    assert table["breathing_rate"].isna().all()
    assert (table["breathing_judged_share"] == 0).all()
    assert "it needs 30 s" not in str(told[0].message)


@pytest.mark.parametrize("every", [2, 3, 4, 5])
def test_regular_ectopic_beats_are_not_taken_for_breaths(every):
    rr = np.random.default_rng(every).normal(800, 3, 150)
    rr[:-1:every] -= 240
    rr[1::every] += 240
    assert np.isnan(rates("intervals", [rr]))


def test_an_ecg_shows_breathing_in_atrial_fibrillation():
    t = np.arange(0, 60, 1 / RATE)
    beats = np.cumsum(0.65 * np.random.default_rng(0).lognormal(0, 0.2, 100))
    ecg = np.exp(-(((t - beats[:, None]) / 0.016) ** 2)).sum(axis=0) * (1 + 0.1 * sine(17)(t))
    assert rates("ecg", [ecg + 0.05 * sine(17)(t)], sampling_rate=RATE) == pytest.approx(17, abs=1)


@pytest.mark.parametrize("source", ["ecg", "ppg"])
@pytest.mark.parametrize(("rate", "heart_rate"), [(40, 60), (36, 52), (44, 70)])
def test_breathing_beyond_half_the_heart_rate_is_nan(source, rate, heart_rate):
    with pytest.warns(UndefinedFeatureWarning, match="faster than half the heart rate"):
        assert np.isnan(rates(source, [record(source, sine(rate), heart_rate=heart_rate)]))


@pytest.mark.parametrize("source", SOURCES[1:])
def test_noise_and_a_dead_sensor_give_nan(source):
    noise = np.random.default_rng(0).normal(size=(4, 60 * RATE))
    signals = [*noise, *noise.cumsum(axis=1), np.full(60 * RATE, 0.3), np.full(60 * RATE, np.nan)]
    assert np.isnan(rates(source, signals, sampling_rate=RATE)).all()


@pytest.mark.parametrize("source", SOURCES[1:])
def test_gain_polarity_and_time_stamps_do_not_matter(source):
    values = record(source, sine(13)).values
    stamped = Signal(values, times=500 + np.arange(len(values)) / RATE)
    found = rates(source, [values, 7e4 - 300 * values, 1e-9 * values, stamped], sampling_rate=RATE)
    np.testing.assert_allclose(found, 13, atol=0.2)


def test_a_long_recording_is_the_mean_of_its_judged_minutes():
    parts = [
        record("belt", sine(rate), 60 * minutes).values for rate, minutes in ((10, 3), (22, 1))
    ]
    belt = np.concatenate([parts[0], np.full(60 * RATE, np.nan), parts[1], np.zeros(60 * RATE)])
    table = BreathingFeatures(source="belt", sampling_rate=RATE).fit_transform([belt])
    np.testing.assert_allclose(table.iloc[0], [(3 * 10 + 22) / 4, 4 / 6], rtol=0.015)


def test_few_clear_minutes_give_a_warning_and_fewer_give_nan():
    clear = record("intervals", sine(15), 120)
    noise = np.random.default_rng(0).normal(800, 30, 600)
    with pytest.warns(DataQualityWarning, match="judged in only 40% of its time"):
        assert rates("intervals", [np.append(clear, noise[:225])]) == pytest.approx(15, abs=0.3)
    table = BreathingFeatures().fit_transform([np.append(clear, noise)])
    np.testing.assert_allclose(table.iloc[0], [np.nan, 0.2], atol=0.01)


@pytest.mark.parametrize("source", ["intervals", "belt"])
def test_time_between_the_spans_of_a_phase_is_not_unjudged(source):
    whole = pd.DataFrame(
        {"rr" if source == "intervals" else "signal": [record(source, sine(12), 300)]}
    )
    events = pd.DataFrame({"phase": "rest", "start": [10, 200], "end": [70, 290]})
    table = BreathingFeatures(source=source).fit_transform(hs.make_phases(whole, events))
    np.testing.assert_allclose(table.iloc[0], [12, 1], rtol=0.03)


def test_it_needs_half_a_minute():
    rr = 1000 * np.diff(beat_times(sine(15)))
    with pytest.warns(UndefinedFeatureWarning, match=r"1 of 2 rows \(1\): it needs .* 30 s"):
        found = rates("intervals", [rr[:38], rr[:30]])
    np.testing.assert_allclose(found, [15, np.nan], atol=0.5)


def test_a_slowly_sampled_belt_is_read():
    belt = sine(14)(np.arange(0, 60, 0.5))
    assert rates("belt", [belt], sampling_rate=2) == pytest.approx(14, abs=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "nose"}, "source must be"),
        ({"breathing_rates": 12}, r"\(low, high\) in breaths a minute"),
        ({"breathing_rates": (30, 10)}, "must rise"),
        ({"breathing_rates": (2, 200)}, "factor of 20"),
        ({"sampling_rate": 125}, 'source="ecg"'),
        ({}, "holds waveforms, not intervals"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        BreathingFeatures(**options).fit([record("belt", sine(12))])


@pytest.mark.parametrize(
    ("source", "least"), [("intervals", 0.7), ("ecg", 0.9), ("ppg", 0.8), ("belt", 0.9)]
)
def test_people_whom_no_model_learnt_from(source, least, data_dir):
    paths = sorted(data_dir.glob("marsh/*.npz"))[::4]
    errors = np.concatenate([breathing_accuracy.errors(path, source) for path in paths])
    assert len(errors) > 50
    assert np.mean(errors <= 2) >= least
    assert np.mean(errors > 4) <= 0.04


def test_real_atrial_fibrillation_gives_nan(physionet):
    rr = physionet("afdb", "07162")["rr"].iat[0].values[:3000]  # This record is all AF.
    assert BreathingFeatures().fit_transform([rr])["breathing_judged_share"].item() < 0.05


def test_the_plot_shows_each_minute_and_the_series_of_one():
    ax = plots.breathing(record("ecg", sine(18), 180), source="ecg", start=70)
    (dots,), beside = ax.get_lines(), ax.figure.axes[-1]
    np.testing.assert_allclose(dots.get_xydata(), [[30, 18], [90, 18], [150, 18]], atol=0.3)
    assert beside.get_xlim() == pytest.approx((60, 120), abs=0.3)
    assert "QRS shape" in [label.get_text() for label in beside.get_yticklabels()]
    assert "No minute" in plots.breathing([800, 810, 790]).figure.axes[-1].texts[0].get_text()
