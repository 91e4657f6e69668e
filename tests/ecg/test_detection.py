"""Which beats detect_rpeaks and ECGIntervals find in a sound ECG, and how they time them."""

import neurokit2 as nk
import numpy as np
import pandas as pd
import pytest

from hrv_sklearn import (
    ECGIntervals,
    IntervalCleaner,
    TimeDomainFeatures,
    from_long,
    functional,
    to_long,
)
from hrv_sklearn.base.waveforms import read_recording
from hrv_sklearn.core.ecg import rpeaks
from hrv_sklearn.exceptions import DataQualityWarning
from hrv_sklearn.functional import detect_rpeaks
from tests.ecg.signals import QRS, SINUS, VENTRICULAR, P, T, draw, errors, intervals, rhythm

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.exceptions.DataQualityWarning")

BEATS = rhythm(60)
ECG = draw(BEATS)
TIME = np.arange(len(ECG)) / 250
BIGEMINY = np.cumsum([1.1, 0.52] * 30)
BREATHING = np.cumsum([1.35, 1.3, 1.25, 1.15, 0.92, 0.85, 0.84, 0.95] * 8)
FIBRILLATION = np.cumsum(np.random.default_rng(0).uniform(0.33, 1.1, 80))


@pytest.mark.parametrize("rate", [50, 64, 128, 250, 1000, 5000])
@pytest.mark.parametrize("sign", [1, -1])
def test_peaks_are_finer_than_a_sample_on_either_lead(rate, sign):
    found = detect_rpeaks(sign * draw(BEATS, rate), rate)
    np.testing.assert_allclose(found, BEATS, atol=max(0.25 / rate, 0.001))


@pytest.mark.parametrize(("gain", "level"), [(-1, 0), (1e-200, 0), (1e200, 0), (1, 1e6)])
def test_the_unit_does_not_matter(gain, level):
    found = detect_rpeaks(gain * ECG + level, 250)
    np.testing.assert_allclose(found, detect_rpeaks(ECG, 250), rtol=0, atol=1e-7)


def test_a_lead_may_turn_over_midway():
    turn = (BEATS[29] + BEATS[30]) / 2 + 0.05
    waveform = read_recording(ECG * np.sign(turn - TIME), 250, None, "an ECG").waveform
    found = rpeaks.find_rpeaks(waveform)
    np.testing.assert_allclose(found.times, BEATS, atol=0.001)
    np.testing.assert_array_equal(found.polarity, [1] * 30 + [-1] * 30)


@pytest.mark.parametrize("depth", [0.8, 1, 1.3, 1.6, 1.9])
def test_timing_does_not_alternate_between_r_and_s(depth):
    breaths = depth * (1 + 0.15 * np.sin(np.arange(60) * 1.3))
    shapes = [[P, (0, 0.024, 1), (0.04, 0.024, -size), T] for size in breaths]
    off = errors(intervals(draw(BEATS, shapes=shapes)), BEATS)
    assert len(off) == 59
    assert off.max() < 4


@pytest.mark.parametrize(("flip", "delay"), [("auto", 0), (False, 0), (True, 0.05)])
def test_flip_chooses_the_peak(flip, delay):
    ecg = draw(BEATS, shapes=[[P, (0, 0.024, 1), (0.05, 0.024, -1), T]])
    np.testing.assert_allclose(detect_rpeaks(ecg, 250, flip=flip), BEATS + delay, atol=0.002)


def test_stamps_give_the_same_beats_on_their_own_clock():
    found = detect_rpeaks(ECG, time=TIME + 1.7e9)
    np.testing.assert_allclose(found - 1.7e9, detect_rpeaks(ECG, 250), atol=1e-5)


@pytest.mark.parametrize(
    ("beats", "shapes"),
    [
        (BEATS, [[P, *QRS, (0.24, 0.07, 2)]]),
        (BEATS, [[(-0.25, 0.003, 2), (-0.2, 0.05, 0.1), (-0.07, 0.003, 2), *VENTRICULAR]]),
        (BIGEMINY, [SINUS, VENTRICULAR]),
        (BREATHING, [SINUS]),
        (FIBRILLATION, [[*QRS, (0.2, 0.08, 0.2)]]),
        (rhythm(30, 2.1), [[P, *QRS, (0.38, 0.14, 0.35)]]),
        (rhythm(90, 0.28, 0.01), [[*QRS, (0.15, 0.06, 0.3)]]),
    ],
    ids=["tall T", "paced", "bigeminy", "deep breaths", "fibrillation", "slow", "fast"],
)
def test_unusual_hearts_keep_every_interval(beats, shapes):
    off = errors(intervals(draw(beats, 500, shapes), 500), beats)
    assert len(off) == len(beats) - 1
    assert off.max() < 5


@pytest.mark.parametrize("method", ["simple", "ecgsyn"])
@pytest.mark.parametrize("rate", [56, 72, 160])
def test_neurokits_simulations_have_their_rate(method, rate):
    ecg = nk.ecg_simulate(15, sampling_rate=250, heart_rate=rate, method=method, random_state=0)
    lengths = intervals(ecg).values
    assert np.nansum(lengths) > 12_000
    assert 60_000 / np.nanmean(lengths) == pytest.approx(rate, rel=0.05)


@pytest.mark.parametrize("seconds", [3.4, 8.2])
def test_a_short_strip_has_its_beats_at_both_edges(seconds):
    beats = np.arange(0.1, seconds, 0.8)
    np.testing.assert_allclose(
        detect_rpeaks(draw(beats)[: int(seconds * 250)], 250), beats, atol=1e-3
    )


def test_blocks_do_not_show(monkeypatch):
    beats = rhythm(200)
    whole = intervals(draw(beats))
    monkeypatch.setattr(rpeaks, "_BLOCK", 1500)
    np.testing.assert_allclose(intervals(draw(beats)).values, whole.values, atol=1e-5)
    np.testing.assert_allclose(whole.values, 1000 * np.diff(beats), atol=1)


@pytest.mark.parametrize(
    ("heart_rates", "rate", "speed"),
    [
        ((18, 240), 30, 0.7),
        ((40, 300), 160, 1.8),
        ((40, 300), 110, 1.5),
        ((120, 400), 240, 2.7),
        ((200, 600), 380, 4.5),
        ((250, 850), 650, 8),
    ],
    ids=["horse", "infant", "dog", "rabbit", "rat", "mouse"],
)
def test_heart_rates_scale_the_detector(heart_rates, rate, speed):
    beats = rhythm(50, 60 / rate)
    rr = intervals(draw(beats, 2000, speed=speed), 2000, heart_rates=heart_rates)
    np.testing.assert_allclose(rr.values, 1000 * np.diff(beats), atol=max(1 / speed, 0.3))


@pytest.mark.parametrize(
    ("heart_rates", "rate", "speed"),
    [
        ((25, 250), 280, 3),
        ((25, 250), 330, 4),
        ((25, 250), 400, 5),
        ((25, 250), 500, 6),
        ((25, 250), 750, 8),
        ((25, 250), 20, 0.8),
        ((40, 100), 120, 1.3),
        ((250, 850), 70, 1),
    ],
)
def test_a_heart_outside_the_range_gives_gaps_and_a_warning(heart_rates, rate, speed):
    ecg = draw(60 / rate * np.arange(1, 120), 1000, speed=speed)
    with pytest.warns(DataQualityWarning, match=f"about {rate} times.*heart_rates="):
        assert np.isnan(intervals(ecg, 1000, heart_rates=heart_rates).values).all()
    with pytest.warns(DataQualityWarning, match="heart_rates="):
        detect_rpeaks(ecg, 1000, heart_rates=heart_rates)


@pytest.mark.parametrize(("pause", "is_kept"), [(2.9, True), (3.1, False)])
def test_a_single_interval_may_exceed_the_range_by_a_quarter(pause, is_kept):
    beats = np.cumsum([1.2] * 12 + [pause] + [1.2] * 12)  # 25 a minute is 2.4 s.
    found = intervals(draw(beats), min_confidence=0).values
    np.testing.assert_allclose(
        found[10:13], [1200, 1000 * pause if is_kept else np.nan, 1200], 1e-3
    )


def test_a_function_of_an_ecg_warns_of_its_rate_too():
    ecg = draw(rhythm(100, 0.12), 1000, speed=6)
    with pytest.warns(DataQualityWarning) as caught:
        assert np.isnan(functional.time_domain(signal=ecg, sampling_rate=1000)["rmssd"])
    assert "heart_rates=" in str(caught[0].message)


@pytest.mark.parametrize("shape", [VENTRICULAR, [(-0.13, 0.04, -0.1), *QRS, T]], ids=["V", "A"])
def test_normal_only_rejects_the_intervals_of_ectopic_beats(shape):
    lengths, early = np.diff(BEATS, prepend=0), np.array([12, 30, 33, 47])
    lengths[early] *= 0.68
    lengths[early + 1] *= 1.3 if shape is VENTRICULAR else 1.1
    ecg = draw(np.cumsum(lengths), shapes=[shape if k in early else SINUS for k in range(60)])
    np.testing.assert_allclose(intervals(ecg).values, 1000 * lengths[1:], atol=3)
    nn = intervals(ecg, normal_only=True)
    np.testing.assert_array_equal(np.flatnonzero(nn.rejected), np.sort([*early - 1, *early]))

    lengths[[0, *early, *early + 1]] = np.nan
    table = TimeDomainFeatures(["rmssd"]).fit_transform(IntervalCleaner().fit_transform([nn]))
    assert table.iat[0, 0] == pytest.approx(1000 * np.nanmean(np.diff(lengths) ** 2) ** 0.5, 0.02)


def test_normal_only_tells_a_beat_that_is_on_time_by_its_shape():
    ecg = draw(BEATS, shapes=[VENTRICULAR if k == 20 else SINUS for k in range(60)])
    assert np.flatnonzero(intervals(ecg, normal_only=True).rejected).tolist() == [19, 20]


def test_the_cleaner_keeps_a_pause_only_if_the_ecg_confirmed_it():
    ecg, pause = draw(np.delete(BEATS, 30)), 1000 * (BEATS[31] - BEATS[29])
    plain, nn = intervals(ecg), intervals(ecg, normal_only=True)
    stored = from_long(to_long(pd.DataFrame({"rr": [nn]})))["rr"].iat[0]
    cleaned = IntervalCleaner().fit_transform([plain, nn, nn[10:50], stored])["rr"]
    assert [np.nanmax(rr.values) > pause - 2 for rr in cleaned] == [False, True, True, True]
    assert IntervalCleaner(limits=(300, 1200)).fit_transform([nn])["rr"][0].rejected.sum() == 1

    shares = TimeDomainFeatures(["gap_share", "rejected_share"]).fit_transform([plain, nn])
    np.testing.assert_array_equal(*shares.to_numpy())


def test_normal_only_spares_deep_breathing():
    assert not intervals(draw(BREATHING), normal_only=True).rejected.any()


@pytest.mark.parametrize(
    "wrong",
    [{"heart_rates": 60}, {"heart_rates": (200, 40)}, {"min_confidence": 2}, {"normal_only": "no"}],
)
def test_a_wrong_parameter_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        ECGIntervals(sampling_rate=250, **wrong).fit([ECG])
