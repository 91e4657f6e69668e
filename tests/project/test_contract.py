"""What scikit-learn expects of an estimator, for each public one, with series as input."""

import pickle
import zlib

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import FeatureUnion, make_pipeline
from sklearn.utils import estimator_checks

import hrv_sklearn as hs
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.inputs.recordings import Recordings
from tests.project.estimators import (
    ECG_FEATURES,
    INTERVAL_FEATURES,
    PPG_FEATURES,
    assert_same,
    case,
    public_estimators,
)

ESTIMATORS = public_estimators()
TRANSFORMERS = [kind for kind in ESTIMATORS if hasattr(kind, "transform")]
FEATURES = [*INTERVAL_FEATURES, *PPG_FEATURES, *ECG_FEATURES]


def output(estimator, X):
    return estimator.transform(X) if hasattr(estimator, "transform") else estimator.predict(X)


def described(estimator):
    return {name: repr(value) for name, value in estimator.get_params().items()}


@pytest.mark.parametrize("kind", ESTIMATORS)
class TestEveryEstimator:
    def test_init_only_stores(self, kind):
        given = {name: object() for name in case(kind)[0].get_params(deep=False)}
        assert vars(kind(**given)) == given

    def test_fit_keeps_the_parameters_and_a_clone_fits_alike(self, kind):
        estimator, X, y = case(kind)
        before = described(estimator)
        assert estimator.fit(X, y) is estimator
        assert described(estimator) == described(clone(estimator)) == before
        assert_same(output(clone(estimator).fit(X, y), X), output(estimator, X))

    def test_only_a_step_to_intervals_can_be_used_without_a_fit(self, kind):
        estimator, X, _ = case(kind)
        if issubclass(kind, IntervalStep):
            assert_same(estimator.transform(X), clone(estimator).fit_transform(X))
            assert vars(estimator) == vars(clone(estimator))
        else:
            with pytest.raises(NotFittedError):
                output(estimator, X)

    def test_it_pickles(self, kind):
        estimator, X, y = case(kind)
        estimator.fit(X, y)
        assert_same(output(pickle.loads(pickle.dumps(estimator)), X), output(estimator, X))

    def test_it_ends_a_pipeline(self, kind):
        estimator, X, y = case(kind)
        pipeline = make_pipeline(hs.CleanDB(), clone(estimator)).fit(X, y)
        assert_same(output(pipeline, X), output(estimator.fit(X, y), X))

    @pytest.mark.parametrize(
        "check",
        [
            estimator_checks.check_parameters_default_constructible,
            estimator_checks.check_no_attributes_set_in_init,
            estimator_checks.check_get_params_invariance,
            estimator_checks.check_set_params,
            estimator_checks.check_estimator_repr,
            estimator_checks.check_valid_tag_types,
            estimator_checks.check_mixin_order,
        ],
    )
    def test_scikit_learns_checks_that_need_no_data(self, kind, check):
        check(kind.__name__, case(kind)[0])


@pytest.mark.parametrize("kind", TRANSFORMERS)
class TestEveryTransformer:
    def test_names_index_and_fit_transform(self, kind):
        transformer, X, _ = case(kind)
        with pytest.raises(NotFittedError):
            transformer.get_feature_names_out()
        table = transformer.fit_transform(X)
        assert table.index.equals(X.index)
        assert list(table.columns) == list(transformer.get_feature_names_out(X.columns))
        assert (transformer.n_features_in_, list(transformer.feature_names_in_)) == (2, list(X))
        assert_same(table, clone(transformer).fit(X).transform(X))
        with pytest.raises(ValueError, match="input_features"):
            transformer.get_feature_names_out(["other", "names"])

    def test_set_output(self, kind):
        transformer, X, _ = case(kind)
        expected = clone(transformer).fit_transform(X)
        assert_same(transformer.set_output(transform="pandas").fit_transform(X), expected)
        assert_same(transformer.transform(X), expected)

    @pytest.mark.parametrize("select", [str, lambda name: [name]], ids=["series", "frame"])
    def test_in_a_column_transformer(self, kind, select):
        transformer, X, _ = case(kind)
        expected = clone(transformer).fit_transform(X.iloc[:, 1:])
        both = ColumnTransformer(
            [("ours", transformer, select(X.columns[1]))], remainder="passthrough"
        )
        assert both.fit_transform(X).shape == (4, expected.shape[1] + 1)
        table = both.set_output(transform="pandas").fit(X).transform(X)
        assert_same(table.iloc[:, :-1], expected.add_prefix("ours__"))

    def test_in_a_feature_union(self, kind):
        transformer, X, _ = case(kind)
        expected = clone(transformer).fit_transform(X)
        union = FeatureUnion([("a", transformer), ("b", clone(transformer))], n_jobs=1)
        table = union.set_output(transform="pandas").fit_transform(X)
        assert_same(table, expected.add_prefix("a__").join(expected.add_prefix("b__")))


@pytest.mark.parametrize("kind", FEATURES)
class TestEveryFeatureTransformer:
    def test_each_column_is_the_same_alone_as_among_all(self, kind):
        transformer, X, _ = case(kind)
        X = X[:1]
        everything = transformer.set_params(features="all").fit_transform(X)
        assert set(everything.dtypes) == {np.dtype(np.float64)}
        for name in everything:
            assert_same(
                transformer.set_params(features=[name]).fit_transform(X), everything[[name]]
            )

    def test_fit_fixes_the_columns(self, kind):
        transformer, X, _ = case(kind)
        fixed = list(transformer.fit(X).get_feature_names_out())
        transformer.features = "all"  # as when a later version's "all" has grown
        assert list(transformer.transform(X)) == fixed

    def test_append(self, kind):
        transformer, X, _ = case(kind)
        expected = pd.concat([X, clone(transformer).fit_transform(X)], axis=1)
        assert_same(transformer.set_params(append=True).fit_transform(X), expected)
        assert list(transformer.get_feature_names_out()) == list(expected)


def test_no_two_transformers_share_a_column_name():
    names = []
    # ECGAFibFeatures stands in for AFibFeatures, and so has the same columns.
    for kind in (kind for kind in FEATURES if kind.__name__ != "ECGAFibFeatures"):
        transformer, X, _ = case(kind)
        names += list(transformer.set_params(features="all").fit(X).get_feature_names_out())
    assert len(names) == len(set(names))


# These treat a matrix's columns as features, where ours are positions in a padded recording.
NOT_FOR_SERIES = {
    "check_n_features_in": "the width of a padded array is not recorded",
    "check_n_features_in_after_fitting": "the width of a padded array is not recorded",
    "check_transformer_general": "the width may differ between fit and transform",
    "check_estimators_empty_data_messages": "no recordings give an empty table",
    "check_complex_data": 'on_error="nan" turns what is not a number into a NaN row',
    "check_dtype_object": 'on_error="nan" turns what is not a number into a NaN row',
    "check_fit2d_predict1d": "the remedy is not to reshape",
}


@pytest.mark.parametrize("kind", FEATURES)
def test_scikit_learns_checks_on_random_matrices(kind):
    transformer = case(kind)[0].set_params(on_error="nan")
    if kind in INTERVAL_FEATURES:
        transformer.set_params(unit="s")
    results = estimator_checks.check_estimator(
        transformer, expected_failed_checks=NOT_FOR_SERIES, on_skip=None
    )
    assert sum(result["status"] == "passed" for result in results) >= 30


@pytest.mark.parametrize("kind", [hs.FrequencyDomainFeatures, *PPG_FEATURES])
def test_scikit_learns_checks_on_real_series(kind, data_dir, real_windows, monkeypatch):
    """Those matrices are too narrow for these: here each row stands for a real recording."""
    transformer = case(kind)[0].set_params(on_error="nan")
    pool = [np.tile(rr, 2) for rr in real_windows]
    if kind in PPG_FEATURES:
        record = np.load(min(data_dir.glob("ppg/finger/*.npz")))
        pool = np.split(record["signal"][5000:9000].astype(float), 8)
        transformer.set_params(sampling_rate=float(record["rate"]))
    cells_of = kind._cells

    def real_cells(self, recordings):
        keys = [zlib.crc32(repr(np.float32(cell).tolist()).encode()) for cell in recordings.cells]
        frame = pd.DataFrame({"series": [pool[key % len(pool)] for key in keys]})
        return cells_of(self, Recordings(frame, "series"))

    monkeypatch.setattr(kind, "_cells", real_cells)
    table = clone(transformer).fit_transform(np.random.default_rng(0).random((30, 4)))
    assert table.notna().all(axis=None)
    assert len(table.drop_duplicates()) > 5
    results = estimator_checks.check_estimator(
        transformer, expected_failed_checks=NOT_FOR_SERIES, on_skip=None
    )
    assert sum(result["status"] == "passed" for result in results) >= 30
