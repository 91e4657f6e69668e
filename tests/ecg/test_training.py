"""The training script's examples, and the models that it writes."""

from types import SimpleNamespace

import numpy as np

from hrv_sklearn.core.ecg import qrs_detection
from hrv_sklearn.functional import detect_rpeaks
from tests.ecg.signals import draw, rhythm
from training import ecg_examples, train_ecg


def test_an_interval_is_right_if_it_joins_successive_beats_at_their_distance():
    strip = SimpleNamespace(beats=100.0 * np.arange(1, 9), kinds=np.array([0] * 7 + [1]))
    points = np.array([104, 204, 260, 304, 504, 605, 712, 806])
    timing = SimpleNamespace(points=points, has_slipped=np.zeros(7, bool))
    # A delay that all share; a false beat; a missed one; a slip; a slip onto an ectopic beat.
    assert train_ecg.label_intervals(strip, timing).tolist() == [1, 0, 0, 0, 1, 0, 1]


def test_the_stress_test_shares_the_fold_of_its_record(data_dir):
    folds = train_ecg.fold_of_records(data_dir)
    assert folds["118e06"] == folds["118"] != folds["116"]


def test_training_is_repeatable_and_gives_a_detector(tmp_path, monkeypatch):
    monkeypatch.setattr(ecg_examples, "_SOURCES", {"simulated": 1})
    monkeypatch.setattr(ecg_examples, "_RHYTHM_SOURCES", {"simulated": 1})
    monkeypatch.setattr(ecg_examples, "load_records", lambda data: {})
    monkeypatch.setattr(ecg_examples, "load_motion", lambda data: np.sin(np.arange(9000) / 20))
    monkeypatch.setattr(train_ecg, "fold_of_records", lambda data: {})
    train_ecg.train(None, tmp_path, strips=80)
    files = {path: path.read_text() for path in tmp_path.iterdir()}
    train_ecg.train(None, tmp_path, strips=80, first="interval")
    assert {path: path.read_text() for path in files} == files

    models, beats = train_ecg.read_models(tmp_path), rhythm(30)
    monkeypatch.setattr(qrs_detection, "shipped_models", lambda: models)
    np.testing.assert_allclose(detect_rpeaks(draw(beats), 250), beats, atol=0.001)
