"""The files of small learned models give what scikit-learn's own estimators give."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.neural_network import MLPClassifier

import hrv_sklearn
from hrv_sklearn.core.common.learned import Networks, format_model, parse_model
from training.export_model import network_entries, tree_entries

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

NAMES = ("a", "b", "c")


@pytest.fixture(scope="module", params=["networks", "trees"])
def fitted(request):
    """A model from its file, a table, and scikit-learn's probabilities."""
    X = np.random.default_rng(0).normal(5, 2, (700, 3)).astype(np.float32)
    y = X[:, 0] * X[:, 1] > 5 * X[:, 2]
    if request.param == "trees":
        X[::7, 1] = X[np.flatnonzero(y)[::3], 2] = np.nan
        booster = HistGradientBoostingClassifier(max_iter=20).fit(X, y)
        entries, expected = tree_entries(booster), booster.predict_proba(X)
    else:
        network = MLPClassifier((16, 8), max_iter=30, random_state=0).fit((X - 5) / 2, y)
        entries, expected = network_entries([network], 5, 2), network.predict_proba((X - 5) / 2)
    return parse_model(format_model("A test.", NAMES, entries), NAMES)[0], X, expected[:, 1]


def test_it_equals_scikit_learn(fitted):
    model, X, expected = fitted
    np.testing.assert_allclose(expit(model.scores(X)[:, 0]), expected, atol=2e-3)


def test_a_row_scores_the_same_in_any_batch(fitted):
    model, X, _ = fitted
    parts = [model.scores(part) for part in np.split(X, [0, 1, 4, 135])]
    np.testing.assert_array_equal(np.concatenate(parts), model.scores(X))


@pytest.mark.parametrize("widths", [(5, 1), (7, 16, 3), (33, 40, 17, 2)])
def test_networks_of_any_shape_follow_the_formula_whatever_a_rows_place(widths):
    rng = np.random.default_rng(0)
    layers = [rng.normal(size=(n + 1, m)).astype(np.float32) for n, m in pairwise(widths)]
    X, model = rng.normal(size=(29, widths[0])).astype(np.float32), Networks([layers, layers])
    expected = X.astype(np.float64)
    for layer in layers:
        expected = (expected if layer is layers[0] else expected.clip(0)) @ layer[:-1] + layer[-1]
    np.testing.assert_allclose(model.scores(X), expected, rtol=1e-4, atol=1e-3)
    np.testing.assert_array_equal([model.scores(row[None])[0] for row in X], model.scores(X))
    with pytest.raises(ValueError, match=f"takes {widths[0]} inputs"):
        model.scores(X[:, 1:])


def test_a_file_for_other_inputs_or_of_another_version_is_refused():
    text = format_model("A test.", NAMES, {"trees": [0.5]})
    with pytest.raises(ValueError, match="describes beats otherwise"):
        parse_model(text, NAMES[::-1])
    with pytest.raises(ValueError, match="format version 9"):
        parse_model(text.replace('version": 1', 'version": 9'), NAMES)


def test_all_models_together_stay_small():
    sizes = [path.stat().st_size for path in Path(hrv_sklearn.__file__).parent.rglob("*.json")]
    assert 0 < sum(sizes) < 3_000_000
