"""The columns that an estimator was fitted on, as scikit-learn expects them to be kept."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted


def remember_columns(estimator: Any, frame: pd.DataFrame, is_table: bool) -> None:
    estimator._input_columns = list(frame.columns)
    for stale in ("n_features_in_", "feature_names_in_"):
        vars(estimator).pop(stale, None)
    if is_table:  # The width of a padded array means nothing, so it is not recorded.
        estimator.n_features_in_ = frame.shape[1]
        if all(isinstance(name, str) for name in estimator._input_columns):
            estimator.feature_names_in_ = np.asarray(estimator._input_columns, dtype=object)


def as_fitted(
    estimator: Any, frame: pd.DataFrame, optional: Sequence[Hashable] = ()
) -> pd.DataFrame:
    """The columns seen in ``fit``, in that order, for an output that passes them on."""
    expected = [name for name in estimator._input_columns if name not in optional]
    given = [name for name in frame.columns if name not in optional]
    if set(given) != set(expected):
        raise ValueError(
            f"X has the columns {given}, but {type(estimator).__name__} was fitted on {expected}. "
            "Pass the same columns, or fit it again."
        )
    return frame[expected]


def check_input_features(estimator: Any, input_features: Any) -> None:
    check_is_fitted(estimator)
    known = getattr(estimator, "feature_names_in_", None)
    if input_features is not None and known is not None and list(input_features) != list(known):
        raise ValueError(
            f"input_features is not equal to feature_names_in_, {list(known)}. Leave it out."
        )
