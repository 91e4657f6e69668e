"""Fit an estimator on the clean rows, and predict for all."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import MetaEstimatorMixin, clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from hrv_sklearn.base.estimator import StoredEstimator
from hrv_sklearn.base.findings import warn
from hrv_sklearn.core.common.compiled import Booleans
from hrv_sklearn.exceptions import DataQualityWarning
from hrv_sklearn.series.cells import is_sequence

_MOST_DROPPED = 1 / 3  # Leaving out a larger share of the rows gives a warning.


def _estimator_has(method: str) -> Callable[[Any], bool]:
    return lambda self: hasattr(getattr(self, "estimator_", self.estimator), method)


class FitOnClean(MetaEstimatorMixin, StoredEstimator, built_in=True):
    """Leave the rows that fail a cleaner's rules out of training, and predict for every row.

    It is a classifier or a regressor as its estimator is. The rows that it predicts are cleaned as
    by ``rows="keep"``, so the estimator must accept NaN, or begin with an imputer. A warning
    says so if over a third of the rows is left out.

    Parameters
    ----------
    cleaner : CleanDB
        Its rules say which rows are fit for training.
    estimator : estimator or Pipeline
        What to fit on them.

    Attributes
    ----------
    cleaner_, estimator_ : estimator
        The fitted copies.
    n_dropped_ : int
        The number of rows that were left out of training.

    See Also
    --------
    CleanDB : The rules.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn.dummy import DummyRegressor
    >>> from hrv_sklearn import CleanDB, FitOnClean
    >>> table = pd.DataFrame({"age": [0, 40, 60]})
    >>> FitOnClean(CleanDB(), DummyRegressor()).fit(table, [999, 1, 3]).predict(table)
    array([2., 2., 2.])
    """

    def __init__(self, cleaner: Any, estimator: Any) -> None:
        self.cleaner = cleaner
        self.estimator = estimator

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any) -> Self:
        """Fit on the rows in ``cleaner.row_mask(X)``.

        The same rows are taken from ``y``, ``sample_weight`` and any of ``params`` with one entry
        for each row. A Pipeline's last step gets ``sample_weight``.
        """
        if not hasattr(self.cleaner, "row_mask"):
            raise ValueError(f"cleaner must be a CleanDB; got {self.cleaner!r}.")
        cleaner = clone(self.cleaner).set_params(rows="keep").set_output(transform="default")
        keep = cleaner.fit(X).row_mask(X)
        if not keep.any():
            raise ValueError(
                f"None of the {len(keep)} rows passes {cleaner!r}. Relax its rules, or leave out "
                "those on columns that are always missing."
            )
        if keep.mean() < 1 - _MOST_DROPPED:
            warn(_describe_dropped(cleaner, X, keep), DataQualityWarning)
        for name, given in (("y", y), ("sample_weight", sample_weight)):
            if is_sequence(given) and len(given) != len(keep):
                raise ValueError(f"X has {len(keep)} rows and {name} {len(given)}. Give one each.")
        if sample_weight is not None:
            params[_weight_argument(self.estimator)] = sample_weight
        params = {name: _take(value, keep) for name, value in params.items()}
        clean_rows = cleaner.transform(X).loc[keep]
        self.estimator_ = clone(self.estimator).fit(clean_rows, _take(y, keep), **params)
        self.cleaner_ = cleaner
        self.n_dropped_ = int((~keep).sum())
        return self

    def predict(self, X: Any) -> Any:
        """Predict for every row."""
        return self._call("predict", X)

    @available_if(_estimator_has("predict_proba"))  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any) -> Any:
        """The class probabilities of every row."""
        return self._call("predict_proba", X)

    @available_if(_estimator_has("predict_log_proba"))  # type: ignore[untyped-decorator]
    def predict_log_proba(self, X: Any) -> Any:
        """The logarithms of the class probabilities of every row."""
        return self._call("predict_log_proba", X)

    @available_if(_estimator_has("decision_function"))  # type: ignore[untyped-decorator]
    def decision_function(self, X: Any) -> Any:
        """The decision values of every row."""
        return self._call("decision_function", X)

    @available_if(_estimator_has("score"))  # type: ignore[untyped-decorator]
    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """The estimator's score over every row, clean or not."""
        weights = {} if sample_weight is None else {"sample_weight": sample_weight}
        return self._call("score", X, y, **weights)

    def get_metadata_routing(self) -> Any:
        """With metadata routing on, what the estimator requests, such as ``groups``, reaches it."""
        calls = MethodMapping().add(caller="fit", callee="fit").add(caller="score", callee="score")
        router = MetadataRouter(type(self).__name__)
        return router.add(estimator=self.estimator, method_mapping=calls)

    @property
    def classes_(self) -> Any:
        return self.estimator_.classes_

    @property
    def n_features_in_(self) -> Any:
        return self.cleaner_.n_features_in_

    @property
    def feature_names_in_(self) -> Any:
        return self.cleaner_.feature_names_in_

    def _call(self, method: str, X: Any, *args: Any, **kwargs: Any) -> Any:
        check_is_fitted(self)
        return getattr(self.estimator_, method)(self.cleaner_.transform(X), *args, **kwargs)

    def __sklearn_tags__(self) -> Any:
        tags, inner = super().__sklearn_tags__(), deepcopy(get_tags(self.estimator))
        tags.estimator_type, tags.target_tags = inner.estimator_type, inner.target_tags
        tags.classifier_tags, tags.regressor_tags = inner.classifier_tags, inner.regressor_tags
        tags.input_tags.allow_nan = True
        tags.input_tags.two_d_array = False
        return tags


def _describe_dropped(cleaner: Any, X: Any, keep: Booleans) -> str:
    failures = cleaner._failures(X) if hasattr(cleaner, "_failures") else {"its rules": ~keep}
    reasons = [f"{rows.sum()} for {reason}" for reason, rows in failures.items() if rows.any()]
    return (
        f"FitOnClean: {(~keep).sum()} of {len(keep)} rows are left out of training: "
        f"{', '.join(reasons)}. Take a column out of its rule if the model can do without it."
    )


def _take(values: Any, keep: Booleans) -> Any:
    """The kept rows of something that has one entry for each row; anything else as it is."""
    if not is_sequence(values) or len(values) != len(keep):
        return values
    if isinstance(values, pd.Series | pd.DataFrame):
        return values.loc[keep]
    if isinstance(values, list | tuple):
        return [value for value, kept in zip(values, keep, strict=True) if kept]
    return np.asarray(values)[keep]


def _weight_argument(estimator: Any) -> str:
    if isinstance(estimator, Pipeline) and not get_config()["enable_metadata_routing"]:
        name, last = estimator.steps[-1]
        return f"{name}__{_weight_argument(last)}"
    return "sample_weight"
