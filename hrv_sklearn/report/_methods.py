"""The methods paragraph of a paper, from what the steps and their columns declare."""

import copy
import inspect
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from hrv_sklearn import _version
from hrv_sklearn.base.composites import in_sequence, leaves, parts
from hrv_sklearn.base.estimator import StoredEstimator
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.reshape.phases import Cutting

PLUMBING = ("features", "column", "drop_empty", "append", "on_error", "n_jobs", "verbose")
"""Parameters that change no value."""


def describe_methods(transformer: Any) -> str:
    """Describe a transformer in a paragraph for a paper.

    Parameters
    ----------
    transformer : estimator
        One of this library's, or a Pipeline, FeatureUnion or ColumnTransformer that holds them. It
        need not be fitted. Steps of other libraries are named with their settings and version.

    Returns
    -------
    str
        This library's version, then each step with its settings, columns and references.

    See Also
    --------
    feature_table : Its table has this paragraph in ``attrs["methods"]``, and so has its report.

    Notes
    -----
    References are given by author and year. Read the paragraph before you publish it: it knows
    nothing of your devices, or of the recordings that you left out.

    Examples
    --------
    >>> from hrv_sklearn import FrequencyDomainFeatures, describe_methods
    >>> print(describe_methods(FrequencyDomainFeatures(["lf", "hf"], window=120)))
    The recordings were analysed with hrv-sklearn ... Spectra were estimated by Welch's method, ...
    FrequencyDomainFeatures (window=120) gave lf and hf (Task Force 1996).
    """
    return describe_study(transformer, Cutting(), has_phases=False)


def describe_study(transformer: Any, cutting: Cutting, *, has_phases: bool) -> str:
    """The paragraph of ``describe_methods``, which also says how the recordings were cut."""
    if isinstance(transformer, type) or not any(
        hasattr(transformer, name) for name in ("fit", "transform")
    ):
        raise ValueError(f"transformer must be an estimator or a Pipeline; got {transformer!r}.")
    sentences = [f"The recordings were analysed with hrv-sklearn {_version.__version__}."]
    if has_phases:
        pooled = "; the spans of one phase were pooled, with no difference taken across a join"
        is_pooled = cutting.pool and cutting.duration is None
        sentences.append(f"Each was first cut into the phases of the study{pooled * is_pooled}.")
    if cutting.duration is not None:
        sentences.append(
            f"Each {'phase' if has_phases else 'recording'} was cut into complete windows of "
            f"{cutting.duration:g} s, one every {cutting.step or cutting.duration:g} s."
        )
    return " ".join([*sentences, *_sentences(transformer)])


def _sentences(step: Any) -> list[str]:
    if isinstance(step, Pipeline):
        return [sentence for part in in_sequence(step) for sentence in _sentences(part)]
    branches = parts(step)
    # A cleaner in one branch must not seem to apply to the next.
    if len(branches) > 1 and any(len(leaves(branch)) > 1 for branch in branches):
        opening = f"They then went to {len(branches)} separate analyses."
        numbered = (f"({at}) {' '.join(_sentences(one))}" for at, one in enumerate(branches, 1))
        return [opening, *numbered]
    return [sentence for branch in branches for sentence in _sentences(branch)] or [_describe(step)]


def _describe(step: Any) -> str:
    """A step that has a ``_method`` puts its usual settings in words. Others list them all."""
    is_ours = isinstance(step, StoredEstimator) and step._is_built_in
    words = step._method() if is_ours and hasattr(step, "_method") else ""
    settings = _settings(step, only_changed=bool(words) or not is_ours)
    name = type(step).__name__ + (f" ({settings})" if settings else "")
    if isinstance(step, FeatureTransformer):
        return f"{words} {name} gave {_columns(step)}.".strip()
    if words:
        return f"{words.removesuffix('.')} [{name}]."
    package = type(step).__module__.partition(".")[0]
    version = None if is_ours else getattr(sys.modules.get(package), "__version__", None)
    library = f" of {package.replace('sklearn', 'scikit-learn')} {version}" if version else ""
    return f"Then {name}{library} was applied."


def _columns(step: FeatureTransformer) -> str:
    unfitted = copy.copy(step)
    unfitted.append = False
    names = set(getattr(step, "columns_", None) or unfitted._requested())
    by_source: dict[str, list[str]] = {}
    for measure in step._measures():
        for column in measure.columns:
            if column.name in names:
                by_source.setdefault(measure.source, []).append(column.name)
    groups = (
        _listed(own) + (f" ({source})" if source else "") for source, own in by_source.items()
    )
    return "; ".join(groups)


def _settings(step: Any, *, only_changed: bool) -> str:
    given = step.get_params(deep=False) if hasattr(step, "get_params") else {}
    shown = []
    for name, parameter in inspect.signature(type(step).__init__).parameters.items():
        if name in given and name not in PLUMBING:
            value, default = _shown(given[name]), _shown(parameter.default)
            if value != default or not (only_changed or value in ("None", "'auto'")):
                shown.append(f"{name}={value}")
    return ", ".join(shown)


def _shown(value: Any) -> str:
    """As it would be typed, but without the addresses and the line breaks of a repr."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, BaseEstimator):
        return f"{type(value).__name__}({_settings(value, only_changed=True)})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"({', '.join(map(_shown, value))})"
    if callable(value):
        return str(getattr(value, "__name__", type(value).__name__))
    return " ".join(repr(value).split())


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
