"""What a Pipeline, a FeatureUnion or a ColumnTransformer is made of."""

from itertools import takewhile
from typing import Any

from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline

from hrv_sklearn.base.steps import IntervalStep


def parts(step: Any) -> list[Any]:
    """The transformers directly inside it."""
    found = []
    if isinstance(step, Pipeline | FeatureUnion):
        found = [part for _, part in getattr(step, "steps", None) or step.transformer_list]
    elif isinstance(step, ColumnTransformer):
        named = getattr(step, "transformers_", [*step.transformers, ("", step.remainder, ())])
        found = [part for _, part, _ in named]
    elif isinstance(step, FrozenEstimator):
        found = [step.estimator]
    return [part for part in found if not isinstance(part, str | None)]


def leaves(step: Any) -> list[Any]:
    return [leaf for part in parts(step) for leaf in leaves(part)] or [step]


def in_sequence(step: Any) -> list[Any]:
    """The steps of a Pipeline, and of the Pipelines in it."""
    if not isinstance(step, Pipeline):
        return [step]
    return [inner for part in parts(step) for inner in in_sequence(part)]


def first_steps(step: Any) -> list[Any]:
    """The transformers that are handed the series themselves."""
    inner = parts(step)[:1] if isinstance(step, Pipeline) else parts(step)
    return [first for part in inner for first in first_steps(part)] or [step]


def interval_steps(step: Any) -> list[IntervalStep]:
    """The steps that find and clean the intervals, along the branch that has most of them."""
    steps = in_sequence(step)
    leading = list(takewhile(lambda one: isinstance(one, IntervalStep), steps))
    branches = parts(steps[len(leading)]) if len(leading) < len(steps) else []
    return leading + max(map(interval_steps, branches), key=len, default=[])
