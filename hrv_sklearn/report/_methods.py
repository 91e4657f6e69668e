"""The methods of a paper, from what the steps and their columns declare."""

import copy
import inspect
import re
import sys
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from hrv_sklearn import _version
from hrv_sklearn.base.columns import Column
from hrv_sklearn.base.composites import in_sequence, leaves, parts
from hrv_sklearn.base.estimator import StoredEstimator
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.preprocessing import IntervalCleaner
from hrv_sklearn.report._references import cited_in
from hrv_sklearn.reshape.phases import Cutting

PLUMBING = ("features", "column", "drop_empty", "append", "on_error", "n_jobs", "verbose")
"""Parameters that change no value."""
_STATED_ONCE = ("unit", "time", "sampling_rate", "max_gap_share")


class Tally(NamedTuple):
    """What became of one recording's intervals."""

    rejected_share: float = 0.0
    """By the steps, before any edit."""
    edited_share: float = 0.0
    gap_share: float = np.nan
    sampling_rate: float | None = None


def describe_methods(transformer: Any) -> str:
    """Describe a transformer in a paragraph for a paper, followed by its references.

    Parameters
    ----------
    transformer : estimator
        One of this library's, or a Pipeline, FeatureUnion or ColumnTransformer that holds them. It
        need not be fitted. Steps of other libraries are named with their settings and version.

    Returns
    -------
    str
        This library's version, each step with the settings that its columns depend on, and the
        measures by their usual names. After an empty line comes one line for each reference.

    See Also
    --------
    feature_table : Its ``attrs["methods"]`` adds the shares that were rejected and edited.

    Notes
    -----
    Read the paragraph before you publish it: it knows nothing of your devices, or of the
    recordings that you left out.

    Examples
    --------
    >>> from hrv_sklearn import TimeDomainFeatures, describe_methods
    >>> print(describe_methods(TimeDomainFeatures(["sdnn", "rmssd"])))
    The recordings were analysed with hrv-sklearn ... The time-domain measures were SDNN and RMSSD
    (Task Force 1996).
    <BLANKLINE>
    References
    Task Force of the European Society of Cardiology ... Circulation 93(5):1043–1065.
    """
    return describe_study(transformer, Cutting(), False, False, [])


def describe_study(
    transformer: Any, cutting: Cutting, has_phases: bool, is_pooled: bool, tallies: list[Tally]
) -> str:
    """The text of ``describe_methods``, with how the recordings were cut and what was rejected."""
    if isinstance(transformer, type) or not any(
        hasattr(transformer, name) for name in ("fit", "transform")
    ):
        raise ValueError(f"transformer must be an estimator or a Pipeline; got {transformer!r}.")
    sentences = [f"The recordings were analysed with hrv-sklearn {_version.__version__}."]
    steps = leaves(transformer)
    sentences += _on_sampling(tallies or steps)
    if has_phases:
        pooled = "; repeats of a phase were pooled, with no difference taken across a join"
        sentences.append(f"Each recording was cut into the study's phases{pooled * is_pooled}.")
    if cutting.duration is not None:
        sentences.append(
            f"Each {'phase' if has_phases else 'recording'} was cut into complete windows of "
            f"{cutting.duration:g} s, one every {cutting.step or cutting.duration:g} s."
        )
    limits = {step.max_gap_share for step in steps if hasattr(step, "max_gap_share")}
    sentences += _sentences(transformer, has_own_limits=len(limits) > 1)
    sentences += _on_tallies(tallies, any(isinstance(step, IntervalCleaner) for step in steps))
    sentences += _on_limit("Results", *limits) if len(limits) == 1 else []
    references = cited_in(paragraph := " ".join(sentences), steps)
    return "\n".join([paragraph, "", "References", *references]) if references else paragraph


def _on_sampling(holders: Sequence[Any]) -> list[str]:
    given = [getattr(one, "sampling_rate", None) for one in holders]
    rates = sorted(float(rate) for rate in given if isinstance(rate, Real))
    ends = dict.fromkeys(f"{rate:.5g}" for rate in rates[:1] + rates[-1:])
    return [f"They were sampled at {' to '.join(ends)} Hz."] if rates else []


def _on_limit(what: str, limit: Any) -> list[str]:
    if limit is None or limit >= 1:
        return []
    return [f"{what} were withheld where gaps took over {100 * limit:g}% of the time."]


def _on_tallies(tallies: list[Tally], is_cleaned: bool) -> list[str]:
    if not tallies:
        return []
    rejected, edited, gaps = 100 * np.array([tally[:3] for tally in tallies]).T
    is_many = len(tallies) > 1

    def spread(shares: Floats) -> str:
        low, median, high = map(_percent, np.percentile(shares, (0, 50, 100)))
        return f"{median}%" if len(shares) == 1 else f"{median}% (range {low}–{high}%)"

    sentences, clauses = [], []
    if is_cleaned or rejected.any():
        clauses.append(f"{spread(rejected)} of the intervals were rejected as artefacts or ectopic")
    if edited.any():
        which = f"In {np.count_nonzero(edited)} of the recordings, beats" if is_many else "Beats"
        sentences.append(f"{which} were edited by hand before the measures were computed.")
        clauses.append(f"{spread(edited)} of the intervals were edited")
    if not np.isnan(gaps).any():
        clauses.append(f"{spread(gaps)} of the time was left in gaps")
    scope = f"Across the {len(tallies)} recordings, a median of" if is_many else "In all,"
    return sentences + ([f"{scope} {_listed(clauses)}."] if clauses else [])


def _percent(value: float) -> str:
    digits = 3 if value >= 10 else 2
    return np.format_float_positional(value, digits, unique=False, fractional=False, trim="-")


def _sentences(step: Any, has_own_limits: bool, number: str = "") -> list[str]:
    branches = list(in_sequence(step)) if isinstance(step, Pipeline) else parts(step)
    # A cleaner in one branch must not seem to apply to the next.
    has_chains = any(isinstance(one, Pipeline) and len(leaves(one)) > 1 for one in branches)
    if not isinstance(step, Pipeline) and len(branches) > 1 and has_chains:
        numbered = (
            f"({number}{at}) {' '.join(_sentences(one, has_own_limits, f'{number}{at}.'))}"
            for at, one in enumerate(branches, 1)
        )
        return [f"They then went to {len(branches)} separate analyses.", *numbered]
    told = [sentence for one in branches for sentence in _sentences(one, has_own_limits, number)]
    limit = getattr(step, "max_gap_share", None) if has_own_limits else None
    return told or [_describe(step), *_on_limit("These", limit)]


def _describe(step: Any) -> str:
    """A step of ours is put in words, followed by any setting that its words leave out."""
    is_ours = isinstance(step, StoredEstimator) and step._is_built_in
    if isinstance(step, FeatureTransformer) or (is_ours and hasattr(step, "_method")):
        settings = _unstated_settings(step)
        return f"{_words(step)} Further settings were {settings}." if settings else _words(step)
    settings = _spelled(_settings(step, only_changed=not is_ours))
    package = type(step).__module__.partition(".")[0]
    version = None if is_ours else getattr(sys.modules.get(package), "__version__", None)
    library = f" of {package.replace('sklearn', 'scikit-learn')} {version}" if version else ""
    return f"Then {type(step).__name__}{settings and f' ({settings})'}{library} was applied."


def _words(step: Any) -> str:
    method = step._method() if hasattr(step, "_method") else ""
    if not isinstance(step, FeatureTransformer):
        return str(method)
    by_source: dict[str, dict[str, None]] = {}
    for column, source, term in _named_columns(step):
        by_source.setdefault(source, {})[term or f"{_meaning(column)} ({column.name})"] = None
    groups = [_cited(_listed(list(terms)), source) for source, terms in by_source.items()]
    is_one = sum(map(len, by_source.values())) == 1 and len(_named_columns(step)) == 1
    opening = f"The {step._topic} measure" if step._topic else "The measure"
    listed = "; ".join([*groups[:-1], "and " * (len(groups) > 1) + groups[-1]])
    return f"{method} {opening}{' was' if is_one else 's were'} {listed}.".strip()


def _named_columns(step: FeatureTransformer) -> list[tuple[Column, str, str]]:
    """The columns that it gives, each with its source and the name that it declares, if any."""
    unfitted = copy.copy(step)
    unfitted.append = False
    names = set(getattr(step, "columns_", None) or unfitted._requested())
    terms = [(re.compile(pattern), term) for pattern, term in step._terms().items()]
    named = []
    for measure in step._measures():
        for column in (column for column in measure.columns if column.name in names):
            found = (own.expand(term) for key, term in terms if (own := key.fullmatch(column.name)))
            named.append((column, measure.source, next(found, "")))
    return named


def _meaning(column: Column) -> str:
    """The first clause of its definition, as a part of a sentence."""
    text = re.split(r"[.;:] ", column.meaning.replace("`", ""))[0]
    return text[0].lower() + text[1:] if re.match(r"[A-Z][a-z]|A [a-z]", text) else text


def _cited(text: str, source: str) -> str:
    source = source.replace("`", "").replace("After ", "after ")
    if not source:
        return text
    return f"{text[:-1]}; {source})" if text.endswith(")") else f"{text} ({source})"


def _unstated_settings(step: Any) -> str:
    """A setting that shows only in the words for other columns does not matter for these."""
    is_features = isinstance(step, FeatureTransformer)
    is_named = is_features and all(term for _, _, term in _named_columns(step))
    settings = _settings(step, only_changed=is_named or hasattr(step, "_method"))
    views = [step]
    if is_named:
        views.append(copy.copy(step))
        views[1].features = "all"
        vars(views[1]).pop("columns_", None)
    unstated = [
        n for n in settings if n not in _STATED_ONCE and not any(_shows(n, v) for v in views)
    ]
    return _spelled({name: settings[name] for name in unstated})


def _shows(name: str, step: Any) -> bool:
    """Whether the step's words would be different with the default for this setting."""
    other = copy.copy(step)
    setattr(other, name, inspect.signature(type(step)).parameters[name].default)
    try:
        return _words(other) != _words(step)
    except (ValueError, IndexError, TypeError):  # With the default it lacks the chosen columns.
        return False


def _settings(step: Any, *, only_changed: bool) -> dict[str, str]:
    given = step.get_params(deep=False) if hasattr(step, "get_params") else {}
    shown = {}
    for name, parameter in inspect.signature(type(step).__init__).parameters.items():
        if name in given and name not in PLUMBING:
            value, default = _shown(given[name]), _shown(parameter.default)
            if value != default or not (only_changed or value in ("None", "'auto'")):
                shown[name] = value
    return shown


def _spelled(settings: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in settings.items())


def _shown(value: Any) -> str:
    """As it would be typed, but without the addresses and the line breaks of a repr."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, BaseEstimator):
        return f"{type(value).__name__}({_spelled(_settings(value, only_changed=True))})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"({', '.join(map(_shown, value))})"
    if callable(value):
        return str(getattr(value, "__name__", type(value).__name__))
    return " ".join(repr(value).split())


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
