"""ECGWaveFeatures, ecg_landmarks and plots.ecg_waves."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import resample_poly

from hrv_sklearn import AtrialFeatures, ECGWaveFeatures, Signal, UndefinedFeatureWarning, plots
from hrv_sklearn.functional import ecg_landmarks
from tests.ecg.signals import QRS, SINUS, VENTRICULAR, P, T, draw, rhythm
from training import ludb

BEATS = rhythm(37, spread=0.02)
ECG = draw(BEATS, 500)
INTERVALS = ["p_duration", "pr_interval", "qrs_duration", "qt_interval"]
TOLERANCES = [22, 20, 20, 30]


def measure(signal, rate=500, **options):
    return ECGWaveFeatures(sampling_rate=rate, **options).fit_transform([signal]).iloc[0]


def drawn_intervals(shape):
    """From where the raised cosines of the P wave, the QRS and the T wave leave the baseline."""
    (p_on, p_off), (on, _), *_, (_, off), (_, t_off) = ((at - w, at + w) for at, w, _ in shape)
    return 1000 * np.array([p_off - p_on, on - p_on, off - on, t_off - on])


SHAPES = {
    "normal": SINUS,
    "first-degree block": [(-0.3, 0.055, 0.13), *QRS, T],
    "short PR": [(-0.115, 0.045, 0.13), *QRS, T],
    "long QT": [P, *QRS, (0.37, 0.13, 0.28)],
    "inverted waves": [(-0.17, 0.055, -0.1), *QRS, (0.27, 0.11, -0.25)],
    "wide QRS": [(-0.2, 0.055, 0.13), (-0.02, 0.04, 1), (0.05, 0.045, -0.6), (0.3, 0.11, 0.3)],
}


@pytest.mark.parametrize("name", SHAPES)
def test_the_intervals_are_those_that_were_drawn(name):
    found = measure(draw(rhythm(30, 1.0, 0.02), 500, [SHAPES[name]]))
    np.testing.assert_array_less(abs(found[INTERVALS] - drawn_intervals(SHAPES[name])), TOLERANCES)


@pytest.mark.parametrize("seconds", [0.7, 1.3])
def test_qtc_is_fridericias(seconds):
    found = measure(draw(seconds * np.arange(1, 25), 500))
    assert found["qtc"] == pytest.approx(found["qt_interval"] / np.cbrt(seconds), rel=1e-3)


@pytest.mark.parametrize("gain", [-1, 1e-6, -3e4])
def test_gain_offset_and_polarity_change_nothing(gain):
    assert_allclose(measure(gain * (ECG + 7)), measure(ECG), atol=0.01, equal_nan=False)


@pytest.mark.parametrize("rate", [100, 128, 250, 2000])
def test_the_sampling_rate_changes_little(rate):
    assert_allclose(measure(resample_poly(ECG, rate, 500), rate), measure(ECG), atol=6)


def test_the_prevailing_beat_is_measured_among_ectopic_ones():
    beats = np.cumsum([1.1, 0.85, 0.6] * 12)
    found = measure(draw(beats, 500, [SINUS, SINUS, VENTRICULAR]))
    assert_allclose(found[INTERVALS], measure(ECG)[INTERVALS], atol=10)


@pytest.mark.parametrize("atria", ["fibrillation", "still", "complete block"])
def test_there_is_no_pr_without_a_conducted_p_wave(atria):
    lengths = np.random.default_rng(0).uniform(0.55, 1.1, 36)
    beats = np.cumsum(lengths) if atria == "fibrillation" else rhythm(24, 1.3, 0.01)
    ecg = draw(beats, 500, [[*QRS, T]])
    if atria == "fibrillation":
        ecg += 0.04 * np.sin(2 * np.pi * 6.3 * np.arange(len(ecg)) / 500)
    if atria == "complete block":
        ecg += draw(0.73 * np.arange(1, 50), 500, [[P]], noise=0)[: len(ecg)]
    with pytest.warns(UndefinedFeatureWarning, match="p_duration, pr_interval.*clear P wave"):
        found = measure(ecg)
    assert found.isna().tolist() == [True, True, False, False, False]


def test_there_is_no_qt_where_the_t_wave_cannot_be_seen():
    with pytest.warns(UndefinedFeatureWarning, match="qt_interval, qtc.*T wave"):
        found = measure(draw(BEATS, 500, [[P, *QRS]], noise=0.02))
    assert found.isna().tolist() == [False, False, False, True, True]


@pytest.mark.parametrize(
    ("rate", "heart_rates", "reason"),
    [
        (500, (40, 300), "animal's or an infant's"),
        (500, (18, 240), "animal's or an infant's"),
        (500, (120, 240), "animal's or an infant's"),
        (62.5, (25, 250), "below 100 Hz"),
    ],
)
def test_what_was_not_learnt_is_nan_with_the_reason(rate, heart_rates, reason):
    ecg = ECG[:: int(500 / rate)]
    with pytest.warns(UndefinedFeatureWarning, match=reason):
        assert measure(ecg, rate, heart_rates=heart_rates).isna().all()
    with pytest.warns(UndefinedFeatureWarning, match=reason):
        assert ecg_landmarks(ecg, rate, heart_rates=heart_rates).empty


def test_a_narrow_range_of_an_adult_does_not_rescale_the_waves():
    assert_allclose(measure(ECG, heart_rates=(60, 250)), measure(ECG), atol=2)


def test_landmarks_are_on_the_signals_clock_and_give_the_columns():
    marks = ecg_landmarks(ECG, time=50 + np.arange(len(ECG)) / 500)
    assert_allclose(marks["start"], 50 + np.arange(3) * len(ECG) / 1500, atol=0.02)
    assert_allclose(marks["end"][:-1], marks["start"][1:])
    assert len(BEATS) - 2 <= marks["n_beats"].sum() <= len(BEATS)
    assert (marks.loc[:, "p_onset":].diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
    assert_allclose(marks["p_peak"], P[0], atol=0.008)
    qt = 1000 * (marks["t_offset"] - marks["qrs_onset"]).median()
    assert qt == pytest.approx(measure(ECG)["qt_interval"], abs=0.1)


def test_the_plot_shows_the_intervals_of_the_chosen_strip():
    ecg = np.append(ECG, draw(BEATS, 500, [[*QRS, T]]))
    first, last = (plots.ecg_waves(ecg, 500, start=start) for start in (None, 55))
    marks = 1000 * ecg_landmarks(ecg, 500).iloc[0]
    assert first.texts[1].get_text() == f"PR: {marks['qrs_onset'] - marks['p_onset']:.0f} ms"
    assert first.lines[-1].get_xdata()[0] == pytest.approx(marks["t_offset"])
    assert last.texts[1].get_text() == "PR: not measurable"
    assert "No strip" in plots.ecg_waves(np.zeros(5000), 500).texts[0].get_text()
    plt.close("all")


@pytest.mark.filterwarnings("ignore::hrv_sklearn.UndefinedFeatureWarning")
def test_real_leads_agree_with_their_cardiologists(data_dir):
    """The network learnt from these patients; benchmarks/ecg_waves.py scores it by folds."""
    patients = list(ludb.load(data_dir))[::2]
    signals = [Signal(patient.leads[1], ludb.RATE) for patient in patients]
    at = pd.DataFrame(
        [pd.DataFrame(1000 * (p.marks[1] - p.marks[1][:, [3]])).median() for p in patients]
    )
    at.columns = ludb.MARKS
    found = ECGWaveFeatures().fit_transform(signals)
    for name, marked, tolerance in (
        ("pr_interval", -at["p_onset"], 20),
        ("qrs_duration", at["qrs_offset"], 20),
        ("qt_interval", at["t_offset"], 30),
    ):
        assert (abs(found[name] - marked)[marked.notna()] <= tolerance).mean() > 0.88
    assert found["pr_interval"][at["p_onset"].isna()].notna().mean() < 0.3

    delays = AtrialFeatures(["atrial_p_delay"]).fit_transform(signals)["atrial_p_delay"]
    peaks = [-1000 * ecg_landmarks(signal)["p_peak"].iat[0] for signal in signals]
    assert np.nanmax(abs(delays - peaks)) < 25
