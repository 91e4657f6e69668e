"""The training script's examples, and the models that it writes."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import softmax

from hrv_sklearn.core.common.learned import Networks
from hrv_sklearn.core.ecg import qrs_detection
from hrv_sklearn.functional import detect_rpeaks
from tests.ecg.signals import draw, rhythm
from training import ecg_examples, train_ecg, train_ecg_waves
from training.fit_network import fit_network


def test_an_interval_is_right_if_it_joins_successive_beats_at_their_distance():
    strip = SimpleNamespace(beats=100.0 * np.arange(1, 9), kinds=np.array([0] * 7 + [1]))
    points = np.array([104, 204, 260, 304, 504, 605, 712, 806])
    timing = SimpleNamespace(points=points, has_slipped=np.zeros(7, bool))
    # A delay that all share; a false beat; a missed one; a slip; a slip onto an ectopic beat.
    assert train_ecg.label_intervals(strip, timing).tolist() == [1, 0, 0, 0, 1, 0, 1]


def test_the_stress_test_shares_the_fold_of_its_record(data_dir):
    folds = train_ecg.fold_of_records(data_dir)
    assert folds["118e06"] == folds["118"] != folds["116"]


@pytest.mark.parametrize("odds", [[1, 3], [1, 2, 5]])
def test_a_fitted_network_gives_the_frequencies_of_its_classes(odds):
    rng, shares = np.random.default_rng(0), np.array(odds) / sum(odds)
    X = rng.choice(np.float32([-1, 1]), (20_000, 1))
    y = rng.choice(len(odds), len(X), p=shares)
    y = np.where(X[:, 0] > 0, y, y.max() - y)
    scores = Networks([fit_network(X, y, (8,), 8, 0)]).scores(np.float32([[1], [-1]]))
    chances = softmax(np.c_[0 * scores, scores] if len(odds) == 2 else scores, axis=1)
    np.testing.assert_allclose(chances, [shares, shares[::-1]], atol=0.02)


def test_each_point_gets_the_phase_that_its_marks_give():
    at = np.searchsorted(train_ecg_waves.POINTS, [-30, -22, -16, -9, 0, 20, 50])
    marks, label = np.array([-24.5, -18.5, -12.5, -5.5, 6.5, 44.5]), train_ecg_waves.label_points
    assert label(marks)[at].tolist() == [0, 1, 2, 3, 4, 5, 6]
    marks[[0, 1, 2, 5]] = np.nan
    assert label(marks)[at].tolist() == [7, 7, 7, 7, 4, -1, -1]


def test_training_is_repeatable_and_gives_a_detector(tmp_path, monkeypatch):
    monkeypatch.setattr(ecg_examples, "_SOURCES", {"simulated": 1})
    monkeypatch.setattr(ecg_examples, "_RHYTHM_SOURCES", {"simulated": 1})
    monkeypatch.setattr(ecg_examples, "load_records", lambda data: {})
    monkeypatch.setattr(ecg_examples, "load_motion", lambda data: np.sin(np.arange(9000) / 20))
    monkeypatch.setattr(train_ecg, "fold_of_records", lambda data: {})
    train_ecg.train(None, tmp_path, strips=400)
    files = {path: path.read_text() for path in tmp_path.iterdir()}
    train_ecg.train(None, tmp_path, strips=400, first="ectopy")
    assert {path: path.read_text() for path in files} == files

    models, beats = train_ecg.read_models(tmp_path), rhythm(30)
    monkeypatch.setattr(qrs_detection, "shipped_models", lambda: models)
    np.testing.assert_allclose(detect_rpeaks(draw(beats), 250), beats, atol=0.001)
