"""Real ECGs, against people's marks and SleepECG."""

import numpy as np
import pytest
import sleepecg

from hrv_sklearn.base.waveforms import read_recording
from hrv_sklearn.core.ecg.rpeaks import ECTOPIC, find_rpeaks
from hrv_sklearn.functional import detect_rpeaks
from tests.ecg.signals import errors, intervals
from tests.waveforms.recordings import count_matches, f1


@pytest.mark.parametrize("name", ["mitdb/105", "mitdb/108", "mitdb/203", "nstdb/118e06"])
def test_hard_records_have_fewer_errors_than_by_sleepecg(data_dir, name):
    record = np.load(data_dir / "ecg" / f"{name}.npz")
    signal = record["signal"].astype(float)
    ours = f1(count_matches(detect_rpeaks(signal, 360), record["beats"]))
    assert ours > max(
        0.985, f1(count_matches(sleepecg.detect_heartbeats(signal, 360) / 360, record["beats"]))
    )


def test_noise_that_drowns_the_beats_gives_gaps(data_dir):
    record = np.load(data_dir / "ecg" / "nstdb" / "118e_6.npz")
    off = errors(intervals(record["signal"].astype(float), 360), record["beats"])
    assert len(off) > 1200  # Over half of the record is clean.
    assert np.mean(off > 50) < 0.02


@pytest.mark.parametrize("name", ["Dog_01", "Rabbit_02_part_2", "Mouse_24"])
def test_animals_match_their_marks(data_dir, name):
    record = np.load(data_dir / "ecg" / "animals" / f"{name}.npz")
    rr = intervals(record["signal"], int(record["rate"]), heart_rates=record["heart_rates"])
    assert np.sum(errors(rr, record["beats"]) < 5) > 0.98 * len(record["beats"])


def test_a_mouse_is_not_read_as_a_person(data_dir):
    signal = np.load(data_dir / "ecg" / "animals" / "Mouse_24.npz")["signal"]
    with pytest.warns(UserWarning, match="heart_rates="):
        assert np.isnan(intervals(signal, 1000).values).all()


@pytest.mark.parametrize("name", ["mitdb/106", "mitdb/220", "qtdb/sele0411"])
def test_ectopic_beats_are_those_that_were_marked(data_dir, name):
    record = np.load(data_dir / "ecg" / f"{name}.npz")
    waveform = read_recording(record["signal"], float(record["rate"]), None, "an ECG").waveform
    found = find_rpeaks(waveform, ectopy=True)
    marked = record["beats"][record["symbols"] != "N"]
    assert f1(count_matches(found.times[found.ectopy >= ECTOPIC], marked)) > 0.9


def test_handheld_strips_keep_their_beats_when_cut_to_8_s(data_dir):
    file = np.load(data_dir / "cinc2017" / "A08.npz")  # not used in training
    counts = 0
    for strip in np.split(file["samples"], file["ends"][:-1])[:150]:
        if len(strip) >= 6000:
            whole, cut = detect_rpeaks(strip, 300), 6 + detect_rpeaks(strip[1800:4200], 300)
            counts += count_matches(*(t[abs(t - 10) < 3.94] for t in (cut, whole)), 0.02)
    assert f1(counts) > 0.98
