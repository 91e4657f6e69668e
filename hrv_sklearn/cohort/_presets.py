"""The transformers that ``feature_table`` and the command line put together from names."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from sklearn.pipeline import FeatureUnion, make_pipeline

from hrv_sklearn import afib, features
from hrv_sklearn.base.breathing import SOURCES
from hrv_sklearn.base.columns import declared_columns, select_columns
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.waveforms import WaveformInput
from hrv_sklearn.exceptions import InputError
from hrv_sklearn.preprocessing import (
    ECGIntervals,
    IntervalCleaner,
    IntervalDetrender,
    PeakIntervals,
    PPGIntervals,
)
from hrv_sklearn.series.checks import check_choice, spelling_hint

DEFAULT_SETS = ("time", "frequency", "nonlinear")

_DETECTORS = {"ppg": PPGIntervals, "ecg": ECGIntervals, "peaks": PeakIntervals}
_SHORT_NAMES = {
    "timedomain": "time",
    "frequencydomain": "frequency",
    "dicroticnotch": "notch",
    "pulsequality": "quality",
    "ecgwave": "waves",
}


def _find_sets() -> dict[str, type[FeatureTransformer]]:
    """Every public transformer of features that needs no argument, by its short name."""
    found = {}
    for kind in (getattr(module, name) for module in (features, afib) for name in module.__all__):
        if inspect.isclass(kind) and issubclass(kind, FeatureTransformer):
            name = kind.__name__.removesuffix("Features").lower()
            if all(p.default is not p.empty for p in inspect.signature(kind).parameters.values()):
                found[_SHORT_NAMES.get(name, name)] = kind
    return {name: found[name] for name in DEFAULT_SETS} | found


SETS = _find_sets()


def kind_of(step: Any) -> str:
    """What the files must hold for a transformer that sees them first."""
    if isinstance(step, features.BreathingFeatures):
        return step.source
    if isinstance(step, WaveformInput):
        return "ecg" if step._kind == ECGIntervals._kind else "ppg"
    return "peaks" if isinstance(step, PeakIntervals) else "intervals"


def known_columns() -> set[str]:
    return {name for kind in SETS.values() for name in declared_columns(kind()._measures())}


def feature_sets(
    names: Sequence[str] = DEFAULT_SETS,
    *,
    kind: str = "intervals",
    clean: str | None = None,
    detrend: bool = False,
    settings: Mapping[str, Any] | None = None,
    read_options: Mapping[str, Any] | None = None,
) -> Any:
    """The transformer that gives the named sets and columns, for files of this kind.

    ``settings`` are parameters of the steps, as ``"limits"`` or ``"frequency.window"``.
    """
    chain = dict(zip(["beats"], beat_steps(kind, read_options or {}), strict=False))
    chain |= {"clean": IntervalCleaner(clean)} if clean else {}
    chain |= {"detrend": IntervalDetrender()} if detrend else {}
    if "afib" in names and "ecgafib" in names:
        raise ValueError("The sets afib and ecgafib have the same columns. Choose one of them.")
    unused = "afib" if "ecgafib" in names else "ecgafib"
    sets = {name: make() for name, make in SETS.items() if name != unused}
    sets["breathing"].set_params(source=kind if kind in SOURCES else "intervals")
    offered = (kind,) if kind == "belt" else ("intervals", kind)
    suited = {name: step for name, step in sets.items() if kind_of(step) in offered}
    targets = {key: _set(key, value, chain | suited) for key, value in (settings or {}).items()}
    wanted: dict[str, list[str]] = {}
    for name in ["breathing"] if kind == "belt" and tuple(names) == DEFAULT_SETS else names:
        for set_name, columns in _look_up(name, suited if name == "all" else sets, clean).items():
            if (needed := kind_of(sets[set_name])) not in offered:
                check_choice("source", needed, SOURCES)
                cause = f"{name!r} describes {SOURCES[needed]}."
                raise InputError(cause, f'Pass kind="{needed}".', "kind", needed)
            wanted[set_name] = list(dict.fromkeys([*wanted.get(set_name, ()), *columns]))
    parts = [(name, sets[name].set_params(features=own)) for name, own in wanted.items()]
    of_intervals = [part for part in parts if kind_of(part[1]) == "intervals"]
    of_waveforms = [part for part in parts if part not in of_intervals]
    if not of_intervals and (clean or detrend):
        raise ValueError("Cleaning and detrending apply to intervals, but no feature is of those.")
    for key, steps in targets.items():
        if set(steps).isdisjoint([*wanted, *(chain if of_intervals else ())]):
            raise ValueError(f"{key!r} belongs to {', '.join(steps)}, which no feature here uses.")
    if not of_intervals:
        return _side_by_side(of_waveforms)
    intervals = _after_steps(chain, of_intervals)
    return _side_by_side([("intervals", intervals), *of_waveforms]) if of_waveforms else intervals


def beat_steps(kind: str, read_options: Mapping[str, Any]) -> list[Any]:
    """The step that turns files of this kind into intervals, unless they hold intervals."""
    if kind == "signal":
        raise ValueError('Without a transformer, say which waveform it is: kind="ppg" or "ecg".')
    # A file of peaks is read as bare numbers, so the step has to know their unit or rate.
    names = {"sampling_rate", "unit"} & set(read_options) if kind == "peaks" else ()
    return [_DETECTORS[kind](**{n: read_options[n] for n in names})] if kind in _DETECTORS else []


def _after_steps(chain: Mapping[str, Any], parts: list[tuple[str, Any]]) -> Any:
    """Cleaning would erase AF, so for its detector only impossible values are removed."""
    detectors = [step for name, step in chain.items() if name == "beats"]
    changes = [step for name, step in chain.items() if name != "beats"]
    of_afib = [part for part in parts if isinstance(part[1], afib.AFibFeatures)]
    if not (changes and of_afib):
        return make_pipeline(*chain.values(), _side_by_side(parts))
    others = [part for part in parts if part not in of_afib]
    branches = [("changed", make_pipeline(*changes, _side_by_side(others)))] if others else []
    as_measured = make_pipeline(IntervalCleaner("range", limits=None), _side_by_side(of_afib))
    return make_pipeline(*detectors, _side_by_side([*branches, ("as_measured", as_measured)]))


def _look_up(name: str, sets: Mapping[str, Any], clean: str | None) -> dict[str, list[str]]:
    """The columns that one name stands for, by their set."""
    if name in sets:
        # A cohort's recordings are often long enough for SDANN. gap_share shows what was cleaned.
        extra = ["sdnn_index", "sdann", *(["gap_share"] if clean else [])] if name == "time" else []
        return {name: [*select_columns(sets[name]._measures(), sets[name].features), *extra]}
    columns = {key: list(declared_columns(step._measures())) for key, step in sets.items()}
    if name == "all":
        return columns
    if owners := [key for key, own in columns.items() if name in own]:
        return {owners[0]: [name]}
    known = [*SETS, *(column for own in columns.values() for column in own)]
    raise ValueError(
        f"There is no set or column {name!r}.{spelling_hint(name, known)} The sets are all, "
        f"{', '.join(SETS)}."
    )


def _set(key: str, value: Any, steps: Mapping[str, Any]) -> list[str]:
    """Give the value to the steps that the key names, and return their names."""
    prefix, _, parameter = key.replace("__", ".").rpartition(".")
    if key == "features":
        raise ValueError("Name the columns in the list of features, and not as a setting.")
    owners = {
        name: inspect.signature(type(step)).parameters[parameter].default
        for name, step in steps.items()
        if parameter in step.get_params(deep=False)
        and prefix.lower() in ("", name, type(step).__name__.lower())
    }
    if not owners:
        known = [f"{name}.{own}" for name, step in steps.items() for own in step.get_params()]
        known = known if prefix else [one.partition(".")[2] for one in known]
        cause = f"No step here has the parameter {key!r}.{spelling_hint(key, known)}"
        raise InputError(f"{cause} The steps are {', '.join(steps)}.", argument="settings")
    if len(set(map(repr, owners.values()))) > 1:  # Equal defaults suggest an equal meaning.
        choices = " or ".join(f"{name}.{parameter}" for name in owners)
        raise ValueError(f"{key!r} means something else to each step. Name one: {choices}.")
    for name in owners:
        steps[name].set_params(**{parameter: value})
    return list(owners)


def _side_by_side(parts: list[tuple[str, Any]]) -> Any:
    return FeatureUnion(parts, verbose_feature_names_out=False)
