"""Score a detector on the labelled beats of many recordings together."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import get_scorer, log_loss, make_scorer

from hrv_sklearn.afib._labels import read_labels
from hrv_sklearn.inputs.labels import UNLABELLED
from hrv_sklearn.series.checks import check_choice, check_flag

_PROBABILITY_ARGUMENTS = {"y_score", "y_prob", "y_proba"}


def make_beat_scorer(
    metric: str | Callable[..., Any],
    *,
    response_method: str = "auto",
    greater_is_better: bool = True,
    **kwargs: Any,
) -> Callable[[Any, Any, Any], Any]:
    """Adapt a scikit-learn metric to labels that come as one array for each recording.

    The labelled beats of all recordings are pooled; gaps and labels of -1 are left out.

    Parameters
    ----------
    metric : callable or str
        A function ``metric(y_true, y_pred)``, or the name of a scorer, such as ``"roc_auc"``.
    response_method : {"auto", "predict", "predict_proba"}, default="auto"
        Whether the function gets labels or the probability of AF. "auto" gives the probability to
        ``log_loss`` and to functions that take ``y_score``, ``y_prob`` or ``y_proba``.
    greater_is_better : bool, default=True
        False for a loss, whose sign is then flipped.
    **kwargs
        Passed to the function.

    Returns
    -------
    callable
        ``scorer(detector, X, y)``, for ``scoring=``. The detector may end a Pipeline.

    Examples
    --------
    >>> from sklearn.metrics import recall_score
    >>> from hrv_sklearn.afib import AFibDetector, make_beat_scorer
    >>> specificity = make_beat_scorer(recall_score, pos_label=0)
    >>> specificity(AFibDetector.pretrained(), [[800, 810] * 20], [[0] * 40])
    1.0
    """
    check_choice("response_method", response_method, ("auto", "predict", "predict_proba"))
    check_flag("greater_is_better", greater_is_better)
    if isinstance(metric, str):
        if kwargs or response_method != "auto" or not greater_is_better:
            raise ValueError(
                f"The scorer {metric!r} takes no options. Pass the metric's function instead."
            )
        return _BeatScorer(get_scorer(metric))
    if not callable(metric):
        raise ValueError(f"metric must be a function or the name of a scorer; got {metric!r}.")
    if response_method == "auto":
        response_method = "predict_proba" if _takes_probabilities(metric) else "predict"
    return _BeatScorer(
        make_scorer(
            metric, response_method=response_method, greater_is_better=greater_is_better, **kwargs
        )
    )


def _takes_probabilities(metric: Callable[..., Any]) -> bool:
    # Older versions of scikit-learn call log_loss's probabilities y_pred.
    return getattr(metric, "func", metric) is log_loss or not _PROBABILITY_ARGUMENTS.isdisjoint(
        inspect.signature(metric).parameters
    )


@dataclass(frozen=True)
class _BeatScorer:
    scorer: Callable[[Any, Any, Any], Any]

    def __call__(self, detector: Any, X: Any, y: Any) -> Any:
        predicted = detector.predict(X)
        gaps = [np.where(labels == UNLABELLED, np.nan, 0.0) for labels in predicted]
        index = X.index if isinstance(X, pd.Series | pd.DataFrame) else pd.RangeIndex(len(gaps))
        truth = np.concatenate([np.empty(0, np.int64), *read_labels(y, gaps, index)])
        is_scored = truth != UNLABELLED
        if not is_scored.any():
            raise ValueError("No interval has a label of 0 or 1, so there is nothing to score.")
        pooled = _PooledBeats(detector, np.concatenate(predicted), is_scored)
        return self.scorer(pooled, X, truth[is_scored])


class _PooledBeats(ClassifierMixin, BaseEstimator):
    """Shows a detector to scikit-learn's scorers as a classifier with one row for each beat."""

    classes_ = np.arange(2)

    def __init__(self, detector: Any, predicted: Any, is_scored: Any) -> None:
        self.detector = detector
        self.predicted = predicted
        self.is_scored = is_scored

    def predict(self, X: Any) -> Any:
        return self.predicted[self.is_scored]

    def predict_proba(self, X: Any) -> Any:
        return np.concatenate(self.detector.predict_proba(X))[self.is_scored]
