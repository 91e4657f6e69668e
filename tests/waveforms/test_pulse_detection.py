"""detect_pulses and PPGIntervals, on simulated signals whose beats are known."""

import numpy as np
import pandas as pd
import pytest

from hrv_sklearn import PPGIntervals, Signal, TimeDomainFeatures
from hrv_sklearn.functional import detect_pulses
from tests.waveforms.recordings import (
    count_matches,
    f1,
    intervals,
    simulated_af,
    simulated_ppg,
    sinus_rhythm,
)

RR = sinus_rhythm()
PPG, ONSETS = simulated_ppg(RR)
TIME = np.arange(len(PPG)) / 125
PEAKS = ONSETS + 0.17
NOISE = np.random.default_rng(0).normal(size=len(PPG))


def replaced(value, seconds):
    return np.where((TIME > 20) & (20 + seconds > TIME), value, PPG)


@pytest.mark.parametrize("rate", [25, 64, 125, 256, 1000])
@pytest.mark.parametrize("beats_a_minute", [40, 75, 180])
def test_finds_every_pulse_either_way_up(rate, beats_a_minute):
    signal, onsets = simulated_ppg(sinus_rhythm(30, 60000 / beats_a_minute), rate)
    found = detect_pulses(signal, rate)
    assert count_matches(found, onsets + 0.15, 0.1).tolist() == [30, 0, 0]
    np.testing.assert_allclose(detect_pulses(5 - signal, rate), found, atol=1e-6)


@pytest.mark.parametrize("landmark", ["template", "peak", "upstroke", "onset"])
def test_intervals_are_finer_than_a_sample(landmark):
    found = intervals(simulated_ppg(RR, 25)[0], 25, landmark=landmark)
    assert np.abs(found.values[-50:] - RR[-51:-1]).mean() < 5  # A sample is 40 ms.


def test_intervals_lie_between_the_detected_peaks():
    peaks, found = detect_pulses(PPG, 125), intervals(PPG, landmark="peak")
    np.testing.assert_allclose(found.values, np.diff(peaks) * 1000)
    np.testing.assert_allclose([found.start, *found.times], peaks)
    assert found.span == (0, len(PPG) / 125)


@pytest.mark.parametrize("mean", [450, 700, 1100])
@pytest.mark.parametrize("age", [20, 85])
def test_atrial_fibrillation(mean, age):
    signal, onsets = simulated_af(mean, age, beats=200)
    assert f1(count_matches(detect_pulses(-signal, 125), onsets + 0.15)) >= 0.98


@pytest.mark.parametrize(
    "rr",
    [[800, 480, 1120] * 15, ([800] * 12 + [420, 800]) * 3, [520, 1080] * 20],
    ids=["trigeminy", "early beats", "bigeminy"],
)
def test_small_early_pulses_are_found(rr):
    signal, onsets = simulated_ppg(rr)
    assert f1(count_matches(detect_pulses(signal, 125), onsets + 0.15)) >= 0.98


@pytest.mark.parametrize("pause", [1200, 2400, 2800])
@pytest.mark.parametrize("age", [20, 50, 85])
def test_a_real_pause_stays_an_interval(pause, age):
    found = intervals(simulated_ppg([800] * 20 + [pause] + [800] * 20, age=age)[0])
    assert np.nanmax(found) == pytest.approx(pause, abs=60)


@pytest.mark.parametrize(
    "signal",
    [
        PPG + 5 * np.sin(1.5 * TIME),
        PPG + np.sin(2 * np.pi * 50 * TIME),
        PPG + 0.1 * NOISE,
        np.minimum(PPG, np.quantile(PPG, 0.7)),
        np.maximum(PPG, np.quantile(PPG, 0.4)),
        np.round(12 * PPG).astype(np.int16),
        PPG * np.interp(TIME, [20, 22], [1, 0.1]),
        PPG * 1e300,
        PPG + 1e6,
    ],
    ids=["drift", "hum", "noise", "top", "bottom", "coarse", "gain", "huge", "offset"],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_distortion_hides_no_pulse(signal, sign):
    assert f1(count_matches(detect_pulses(sign * signal, 125), PEAKS, 0.1)) >= 0.98


def test_a_steady_rhythm_is_found_under_heavy_noise():
    signal, onsets = simulated_ppg(sinus_rhythm(100), 25)
    found = detect_pulses(signal + 0.3 * NOISE[: len(signal)], 25)
    assert f1(count_matches(found, onsets + 0.2)) >= 0.97


@pytest.mark.parametrize("seconds", [1, 2, 10])
@pytest.mark.parametrize("filler", [np.nan, -20, 0.5, NOISE], ids=["NaN", "off", "held", "noise"])
def test_an_unusable_stretch_is_a_gap(filler, seconds):
    found = intervals(replaced(filler, seconds))
    assert np.isnan(found.values).sum() >= 1
    assert RR.min() - 60 < np.nanmin(found) < np.nanmax(found) < RR.max() + 60
    assert found.times[-1] == pytest.approx(ONSETS[-1] + 0.07, abs=0.05)
    assert np.isfinite(found.values).sum() >= len(RR) - seconds / 0.8 - 8


def test_one_missing_sample_loses_nothing():
    np.testing.assert_allclose(intervals(replaced(np.nan, 0.01)), intervals(PPG), atol=1)


@pytest.mark.parametrize(
    "signal",
    [
        0 * TIME,
        TIME,
        NOISE,
        NOISE.cumsum(),
        NOISE > 2.3,
        np.sin(2 * np.pi * 50 * TIME),
        np.sin(2 * np.pi * 6 * TIME),
        np.sin(2 * np.pi * 0.25 * TIME),
        np.nan * TIME,
        [],
        [1],
    ],
    ids=["flat", "ramp", "white", "brown", "bit", "hum", "tremor", "breath", "NaN", "none", "one"],
)
def test_what_is_no_pulse_gives_no_beats(signal):
    signal = np.asarray(signal, dtype=float)
    assert len(detect_pulses(signal, 125)) == 0
    hrv = TimeDomainFeatures(["rmssd"]).fit_transform([intervals(signal)])
    assert hrv.isna().all(axis=None)


def test_a_longer_recording_has_the_same_early_pulses():
    short, long = (detect_pulses(PPG[: seconds * 125], 125) for seconds in (20, 40))
    np.testing.assert_allclose(short[short < 19], long[long < 19], atol=1e-9)


def test_no_pulse_is_lost_or_doubled_between_blocks():
    rr = sinus_rhythm(1700)
    found = intervals(simulated_ppg(rr, 25)[0], 25)
    np.testing.assert_allclose(found.values, rr[:-1], atol=30)


def test_uneven_stamps_and_a_dropout():
    fine, _ = simulated_ppg(RR, 1000)
    frames = np.cumsum(np.random.default_rng(1).integers(15, 60, 1200))
    frames = frames[(frames < 20_000) | (frames > 23_000)]
    found = intervals(Signal(fine[frames], times=frames / 1000), None)
    assert np.isnan(found.values).sum() == 1
    ends = np.abs(found.times[:, None] - PEAKS).argmin(axis=1)
    assert np.nanmax(np.abs(found.values - RR[ends - 1])) < 25


def test_samples_that_share_their_packets_stamp():
    found = detect_pulses(PPG, time=TIME[np.arange(len(PPG)) // 25 * 25])
    np.testing.assert_allclose(found, detect_pulses(PPG, 125), atol=1e-4)


def test_the_clock_may_start_anywhere():
    epoch = 1_766_000_000.25
    table = pd.DataFrame({"signal": [PPG, PPG], "time": [TIME, epoch + TIME]})
    plain, late = PPGIntervals(time="time").fit_transform(table)["rr"]
    np.testing.assert_array_equal(late.values, plain.values)
    np.testing.assert_allclose(late.times - epoch, plain.times, atol=1e-6)
    np.testing.assert_allclose(plain.values, intervals(PPG).values, atol=1e-6)


def test_a_slice_of_a_signal_keeps_its_clock():
    found = detect_pulses(Signal(PPG, 125)[1250:])
    np.testing.assert_allclose(found[-20:], detect_pulses(PPG, 125)[-20:], atol=1e-6)
