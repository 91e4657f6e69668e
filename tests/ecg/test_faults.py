"""Noise and lost signal give gaps, never wrong intervals, and harm nothing further away."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from hrv_sklearn import Signal
from hrv_sklearn.functional import detect_rpeaks
from hrv_sklearn.io import read_signal
from hrv_sklearn.preprocessing._ecg_intervals import ecg_intervals
from tests.ecg.signals import draw, errors, intervals, rhythm

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.exceptions.DataQualityWarning")

BEATS = rhythm(150)
ECG = draw(BEATS)
TIME = np.arange(len(ECG)) / 250
NOISE = np.random.default_rng(0).normal(size=len(ECG))


def during(start, stop):
    return (start < TIME) & (stop > TIME)


def test_one_missing_sample_loses_nothing():
    holed = ECG.copy()
    holed[int(BEATS[20] * 250)] = np.nan
    np.testing.assert_allclose(intervals(holed).values, 1000 * np.diff(BEATS), atol=2)


@pytest.mark.parametrize("seconds", [0.9, 3, 10])
@pytest.mark.parametrize("filler", [np.nan, 0.0, 5.0])
def test_a_hole_or_flat_line_is_one_gap(filler, seconds):
    signal = np.where(during(10, 10 + seconds), filler, ECG)
    found = intervals(signal)
    assert np.isnan(found.values).sum() == 1
    assert errors(found, BEATS).max() < 2
    assert found.span == (0, len(ECG) / 250)
    assert ecg_intervals(Signal(signal, 250)) == found


def test_a_short_hole_that_hides_a_beat_is_a_gap():
    found = intervals(np.where(abs(TIME - BEATS[20]) < 0.06, np.nan, ECG), min_confidence=0)
    assert np.isnan(found.values).sum() == 1
    assert errors(found, BEATS).max() < 2


NO_ECG = {
    "flat": 0 * TIME,
    "ramp": TIME,
    "white": NOISE,
    "brown": NOISE.cumsum(),
    "bit": (NOISE > 2.3) * 1.0,
    "50 Hz": np.sin(2 * np.pi * 50 * TIME),
    "60 Hz": np.sin(2 * np.pi * 60 * TIME),
    "2.4 s of hum": np.sin(2 * np.pi * 50 * TIME[:591]),
    "short": ECG[:100],
    "empty": [],
}


@pytest.mark.parametrize("name", NO_ECG)
def test_what_is_no_ecg_gives_no_beats(name):
    assert len(detect_rpeaks(NO_ECG[name], 250)) == 0
    assert np.isnan(intervals(NO_ECG[name]).values).all()


FAULTS = {
    "strong noise": (ECG + 10 * NOISE * during(30, 40), 133),
    "a jolt at the start": (ECG + 5 * np.exp(-(((TIME - 1.2) / 0.03) ** 2)), 146),
    "the lead off": (np.where(during(30, 90), NOISE / 1000, ECG), 71),
    "a rise in gain": (ECG * np.where(TIME > 50, 10, 1), 147),
    "a fall in gain": (ECG * np.where(TIME > 50, 0.1, 1), 147),
    "hum": (ECG + 3 * np.sin(2 * np.pi * 50 * TIME), 147),
    "drift": (ECG + 5 * np.sin(2 * np.pi * 0.3 * TIME), 149),
    "muscle": (ECG + 0.12 * NOISE, 147),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_costs_only_the_intervals_that_it_hides(name):
    signal, fewest = FAULTS[name]
    off = errors(intervals(signal), BEATS)
    assert len(off) >= fewest
    assert off.max() < 10


@pytest.mark.parametrize("mains", [50, 59.9])
def test_hum_is_taken_out_of_a_mouses_band(mains):
    beats = rhythm(200, 0.11)
    ecg = draw(beats, 1000, speed=6)
    hum = np.sin(2 * np.pi * mains * np.arange(len(ecg)) / 1000)
    off = errors(intervals(ecg + hum, 1000, heart_rates=(250, 850)), beats)
    assert len(off) > 185
    assert off.max() < 2


def test_confidence_sorts_the_intervals_of_a_moving_electrode():
    jolts = gaussian_filter1d(np.roll(NOISE, 1) * (NOISE > 2.5), 5) * 15
    all_, usual, sure = (
        errors(intervals(ECG + jolts, **options), BEATS)
        for options in ({"min_confidence": 0}, {}, {"min_confidence": 0.98})
    )
    assert len(all_) > len(usual) > len(sure) > 30
    assert np.mean(all_ > 20) > 0.02 >= max(np.mean(usual > 20), np.mean(sure > 20))


@pytest.mark.parametrize("seed", range(30))
def test_a_burst_of_any_size_changes_no_beat_over_15_s_away(seed):
    rng = np.random.default_rng(seed)
    start, seconds = rng.uniform(0, 100), 10 ** rng.uniform(-1.5, 1.4)
    burst = rng.choice([NOISE, gaussian_filter1d(NOISE, 4), np.sign(NOISE), 1 + 0 * NOISE])
    size = 10.0 ** rng.choice([rng.uniform(-1, 2), rng.uniform(2, 300)])
    calm = ECG + 0.05 * NOISE[::-1]
    before, after = (
        intervals(signal, normal_only=seed % 2 == 1)
        for signal in (calm, calm + size * burst * during(start, start + seconds))
    )
    far = [abs(rr.times - start - seconds / 2) > seconds / 2 + 15 for rr in (before, after)]
    assert far[0].sum() > 70
    np.testing.assert_allclose(after.times[far[1]], before.times[far[0]], rtol=0, atol=1e-7)
    np.testing.assert_array_equal(np.isnan(after.values[far[1]]), np.isnan(before.values[far[0]]))


def test_bursts_of_movement_give_no_intervals(data_dir):
    lead = read_signal(data_dir / "devices" / "edf" / "testfile_read.EDF", "ECG")  # hum and jolts
    assert np.isnan(ecg_intervals(lead).values).all()
