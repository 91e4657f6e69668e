import json
import pickle
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from hrv_sklearn.afib import AFibDetector, make_beat_scorer
from hrv_sklearn.afib._detector import PRETRAINED_FILE
from hrv_sklearn.exceptions import UndefinedFeatureWarning
from hrv_sklearn.series.types import Intervals
from tests.afib.rhythms import bigeminy, fibrillation, paroxysm, sinus, timed_at
from training.train_afib import as_json


@pytest.fixture(scope="module")
def detector():
    return AFibDetector.pretrained()


@pytest.fixture(scope="module")
def cohort():
    rr, labels = zip(*(paroxysm(100 + 10 * seed, seed) for seed in range(6)), strict=True)
    return pd.DataFrame({"record": list("abcdef"), "rr": rr, "afib": labels}, index=range(10, 16))


def test_one_episode_is_found_in_its_place(detector):
    rr, labels = paroxysm()
    (found,), (probability,) = detector.predict([rr]), detector.predict_proba([rr])
    assert (found != labels).sum() <= 6
    assert_array_equal(found, probability.argmax(axis=1))
    assert_allclose(probability.sum(axis=1), 1)
    (episode,) = detector.episodes([rr]).itertuples()
    assert_array_equal(np.flatnonzero(found), range(episode.start_index, episode.stop_index))
    assert episode.start == pytest.approx(rr[: episode.start_index].sum() / 1000)
    assert episode.end == pytest.approx(rr[: episode.stop_index].sum() / 1000)
    assert detector.burden([rr]) == pytest.approx([episode.duration * 1000 / rr.sum()])


@pytest.mark.parametrize("rate", [128, 250, 1000])
def test_other_irregular_rhythms_are_not_af(detector, rate):
    ectopic = sinus(600)
    ectopic[5::7] -= 300
    ectopic[6::7] += 300
    missed = np.diff(np.delete(np.cumsum(sinus(600)), np.arange(3, 600, 11)))
    rhythms = [sinus(600, depth=150), bigeminy(600), ectopic, missed, [640] * 40, fibrillation(600)]
    assert detector.burden([timed_at(rr, rate) for rr in rhythms]).tolist() == [0] * 5 + [1]


@pytest.mark.parametrize("length", [8, 30])
def test_short_recordings(detector, length):
    X = [make(length, seed) for make in (sinus, fibrillation) for seed in range(50)]
    assert detector.score(X, np.repeat([0, 1], 50)) > 0.9


def test_too_little_to_judge_is_reported(detector):
    X = [[], None, [800], [500, 900, 600, 1000], [np.nan] * 3, fibrillation(50)]
    with pytest.warns(UndefinedFeatureWarning, match="5 of 6 rows .* too short") as caught:
        labels = detector.predict(X)
    assert len(caught) == 1
    assert [row.tolist() for row in labels] == [[], [], [0], [0] * 4, [-1] * 3, [1] * 50]
    assert [row.shape for row in detector.predict_proba(X[:3])] == [(0, 2), (0, 2), (1, 2)]
    assert_array_equal(detector.burden(X), [np.nan] * 5 + [1])
    assert detector.episodes(X)["record"].tolist() == [5]


def test_no_recordings(detector):
    assert detector.predict([]) == []
    assert detector.burden([]).shape == (0,)
    assert list(detector.episodes([])) == list(detector.episodes([fibrillation(50)]))


def test_gaps_are_unlabelled_and_do_not_end_an_episode(detector):
    rr = fibrillation(300)
    rr[::13] = np.nan
    assert_array_equal(detector.predict([rr])[0], np.where(np.isnan(rr), -1, 1))
    assert_array_equal(np.isnan(detector.predict_proba([rr])[0]).T, [np.isnan(rr)] * 2)
    assert detector.episodes([rr])[["start_index", "stop_index"]].to_numpy().tolist() == [[1, 299]]
    assert detector.burden([rr]) == [1]


def test_a_long_dropout_splits_the_recording_and_episodes_keep_its_clock(detector):
    first, second = fibrillation(40), fibrillation(60, 1)
    times = np.append(100 + first.cumsum() / 1000, 5000 + second.cumsum() / 1000)
    rr = Intervals(np.append(first, second), times)
    alone = detector.predict_proba([first, [np.nan], second])
    assert_array_equal(detector.predict_proba([rr])[0], np.concatenate(alone))
    spans = detector.episodes([rr])[["start", "end"]]
    assert_allclose(spans, [[100, times[39]], [5000, times[-1]]])
    assert detector.episodes([rr], min_duration=second.sum() / 1000)["start_index"].tolist() == [41]


def test_a_pause_follows_its_neighbours_but_lost_signal_is_no_burden(detector):
    rr = fibrillation(300)
    rr[[100, 200]] = 6000, 515_000
    assert np.flatnonzero(detector.predict([rr])[0] != 1).tolist() == [200]
    assert detector.episodes([rr])["stop_index"].tolist() == [200, 300]
    assert detector.burden([rr]) == [1]


def test_a_row_depends_on_nothing_else(detector, cohort):
    together = AFibDetector.pretrained(n_jobs=2).predict_proba(cohort)
    for rr, expected in zip(cohort["rr"], together, strict=True):
        assert_array_equal(detector.predict_proba([rr])[0], expected)
        assert_allclose(detector.predict_proba([rr / 1000])[0], expected, atol=1e-5)


def test_blocks_of_a_long_recording_leave_no_seam():
    rough = AFibDetector.pretrained(smoothing=None)
    rr = np.concatenate([paroxysm(40, seed)[0] for seed in range(40)])
    whole, tail = rough.predict_proba([rr, rr[3000:]])
    assert_allclose(whole[3200:], tail[200:], atol=1e-5)


def test_episodes_name_their_records(detector, cohort):
    assert detector.episodes(cohort)["record"].tolist() == list("abcdef")
    assert detector.episodes(cohort["rr"])["record"].tolist() == list(range(10, 16))


def test_wrong_rows(detector):
    X, y = [[800, -1, 800], fibrillation(30)], [[0, 0, 0], [1] * 30]
    with pytest.raises(ValueError, match="Row 0: it holds -1"):
        detector.predict(X)
    tolerant = AFibDetector.pretrained(on_error="nan")
    with pytest.warns(UndefinedFeatureWarning, match="1 of 2 rows .* are invalid"):
        assert tolerant.predict(X)[0].tolist() == [-1] * 3
    assert_array_equal(tolerant.burden(X), [np.nan, 1])
    assert tolerant.score(X, y) == 1


def test_threshold_and_smoothing_need_no_new_fit():
    rr = np.concatenate([paroxysm(12, seed)[0] for seed in range(20)])
    low, high = (AFibDetector.pretrained(threshold=t).burden([rr]) for t in (0.01, 0.99))
    assert low > high
    rough, smooth = (len(AFibDetector.pretrained(smoothing=s).episodes([rr])) for s in (None, 1e9))
    assert rough > smooth


def test_pickling_and_cloning(detector, cohort):
    expected = detector.predict_proba(cohort)[0]
    for kept in (pickle.loads(pickle.dumps(detector)), clone(FrozenEstimator(detector))):
        assert_array_equal(kept.predict_proba(cohort)[0], expected)
    assert clone(detector).get_params() == AFibDetector().get_params()
    with pytest.raises(NotFittedError):
        clone(detector).predict(cohort)


@pytest.mark.parametrize("estimator", [None, LogisticRegression(), DecisionTreeClassifier()])
def test_fit_learns_the_labels_that_it_is_given(cohort, estimator):
    rr, labels = paroxysm(seed=50)
    fitted = AFibDetector(estimator).fit(cohort, [1 - row for row in cohort["afib"]])
    assert pickle.loads(pickle.dumps(fitted)).score([rr], [1 - labels]) > 0.95


def test_fit_skips_gaps_and_unlabelled_beats_and_thins_the_rest():
    rr, labels = paroxysm(100)
    rr[50], labels[:10] = np.nan, -1
    for limit, expected in [(None, 289), (40, 40)]:
        fitted = AFibDetector(DecisionTreeClassifier(), max_samples=limit).fit([rr], [labels])
        assert fitted.estimator_.tree_.n_node_samples[0] == expected


def test_every_form_of_labels_gives_the_same_fit(cohort):
    def weights(X, y):
        return AFibDetector(LogisticRegression()).fit(X, y).estimator_.coef_

    expected = weights(cohort, cohort["afib"])
    rr, labels = (
        np.array([np.append(row, [np.nan] * (450 - len(row))) for row in cohort[name]])
        for name in ("rr", "afib")
    )
    assert_array_equal(weights(rr, labels), expected)
    assert_array_equal(weights(cohort, cohort[["afib"]]), expected)
    assert_array_equal(weights(cohort, [row == 1 for row in cohort["afib"]]), expected)


def test_fit_on_recordings_too_short_for_some_marks():
    X = [make(5, seed) for seed in range(30) for make in (sinus, fibrillation)]
    assert AFibDetector(LogisticRegression()).fit(X, [0, 1] * 30).score(X, [0, 1] * 30) > 0.95


@pytest.mark.parametrize("cv", [3, GroupKFold(3)])
def test_grid_search(cohort, cv):
    model = make_pipeline(FunctionTransformer(), AFibDetector(LogisticRegression()))
    grid = {"afibdetector__threshold": [1, 0.5], "afibdetector__estimator__C": [0.1]}
    groups, scoring = (None, None) if cv == 3 else (cohort["record"], make_beat_scorer("f1"))
    search = GridSearchCV(model, grid, cv=cv, scoring=scoring, error_score="raise")
    search.fit(cohort[["rr"]], cohort["afib"], groups=groups)
    assert search.best_params_["afibdetector__threshold"] == 0.5
    assert search.best_score_ > 0.95


@pytest.mark.parametrize(
    ("params", "y", "message"),
    [
        ({}, None, "y is None"),
        ({}, [0] * 20, "1 recordings, but y has 20"),
        ({}, [[0] * 19], "Row 0: it has 19 labels for 20"),
        ({}, [[0, 2] * 10], "include 2"),
        ({}, [["N", "AF"] * 10], "not numbers"),
        ({}, [[0] * 20], r"only the labels \[0\]"),
        ({}, [[-1] * 20], r"only the labels \[\]"),
        ({"threshold": 50}, [0], "threshold must be"),
        ({"smoothing": 1}, [0], "smoothing must be"),
        ({"max_samples": 0.5}, [0], "max_samples must be"),
        ({"estimator": LinearSVC()}, [0], "predict_proba"),
    ],
)
def test_bad_fits(params, y, message):
    with pytest.raises(ValueError, match=message):
        AFibDetector(**params).fit([sinus(20)], y)


def test_the_pretrained_detector_takes_no_other_classifier():
    with pytest.raises(ValueError, match="its own classifier"):
        AFibDetector.pretrained(estimator=LogisticRegression())


def test_the_stored_model():
    text = (files("hrv_sklearn.afib") / PRETRAINED_FILE).read_text()
    entries, load = json.loads(text), AFibDetector._from_model_file
    assert len(text) < 500_000
    assert json.loads(as_json(AFibDetector.pretrained())) == entries
    with pytest.raises(ValueError, match=r"format version 2.*reads version 1"):
        load(json.dumps(entries | {"format_version": 2}))
    with pytest.raises(ValueError, match="describes beats otherwise"):
        load(json.dumps(entries | {"descriptors": entries["descriptors"][::-1]}))


def test_a_record_that_it_was_trained_on(detector, physionet):
    record = physionet("ltafdb", "00")
    assert detector.score(record, record["afib"]) > 0.98
