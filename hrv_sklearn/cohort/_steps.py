"""Questions about a transformer that decide whether it can run in a worker."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from hrv_sklearn.base.composites import in_sequence, leaves, parts
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.cohort._beats import Chain
from hrv_sklearn.preprocessing import ECGIntervals, IntervalCleaner, PeakIntervals, PPGIntervals


class Branch(NamedTuple):
    """One way through a transformer, divided where the edits act."""

    chain: Chain
    rest: list[Any]


def judges_beats(step: Any) -> bool:
    return isinstance(step, ECGIntervals | PPGIntervals | PeakIntervals | IntervalCleaner)


def holds_judges(steps: Sequence[Any]) -> bool:
    return any(judges_beats(leaf) for step in steps for leaf in leaves(step))


def split_branches(steps: Sequence[Any], before: Chain = ()) -> list[Branch]:
    """A final union is taken apart if its branches find or clean beats for themselves."""
    leading = tuple(takewhile(judges_beats, steps))
    chain, rest = before + leading, list(steps[len(leading) :])
    if len(rest) == 1 and isinstance(union := rest[0], FeatureUnion) and holds_judges(rest):
        inner = [list(in_sequence(part)) for part in parts(union)]
        if not union.transformer_weights and len(inner) == len(union.transformer_list):
            return [branch for own in inner for branch in split_branches(own, chain)]
    return [Branch(chain, rest)]


def is_own(step: Any) -> bool:
    """Whether it consists of this library's steps alone, which treat each row by itself."""
    return all(
        isinstance(leaf, FeatureTransformer | IntervalStep) and leaf._is_built_in
        for leaf in leaves(step)
    )


def is_fitted(step: Any) -> bool:
    if isinstance(step, Pipeline | FeatureUnion):  # scikit-learn asks only a Pipeline's last step.
        return all(map(is_fitted, parts(step)))
    if isinstance(step, IntervalStep):  # It runs without a fit, but only a fit names its columns.
        return step.__sklearn_is_fitted__()
    try:
        check_is_fitted(step)
    except NotFittedError:
        return False
    except (TypeError, AttributeError):  # It is no scikit-learn estimator.
        return not hasattr(step, "fit")
    return True


def learns(step: Any) -> bool:
    """Whether a fresh copy depends on the rows that it is fitted on."""
    if isinstance(step, FrozenEstimator):
        return False
    if inner := parts(step):
        return any(map(learns, inner))
    if is_own(step):
        return getattr(step, "drop_empty", False) is True
    return not hasattr(step, "__sklearn_tags__") or get_tags(step).requires_fit


def has_steps_on_numbers(step: Any) -> bool:
    """Whether a Pipeline inside it goes on after a step that may yield numbers."""
    inner = parts(step)
    givers = inner[:-1] if isinstance(step, Pipeline) and not is_own(step) else []
    gives_series = (isinstance(leaf, IntervalStep) for part in givers for leaf in leaves(part))
    return not all(gives_series) or any(map(has_steps_on_numbers, inner))


def droppable_columns(step: Any) -> list[bool] | None:
    """For each column of our own step, whether ``drop_empty`` applies; None if that is unknown."""
    if not learns(step):
        return [False] * len(step.get_feature_names_out())
    if isinstance(step, FeatureTransformer):
        return [name in step.columns_ for name in step.get_feature_names_out()]
    inner = parts(step)
    if isinstance(step, Pipeline) and not any(map(learns, inner[:-1])):
        return droppable_columns(inner[-1])
    if isinstance(step, FeatureUnion) and len(inner) == len(step.transformer_list):
        masks = [mask for mask in map(droppable_columns, inner) if mask is not None]
        return [flag for mask in masks for flag in mask] if len(masks) == len(inner) else None
    return None
