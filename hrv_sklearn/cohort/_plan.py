"""Split a transformer into steps that see one recording at a time, and steps that see them all.

Together they give what its ``fit_transform`` gives. Steps up to the first that yields numbers run
in the workers. All after it, and all from the first that has yet to learn, run once.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import pandas as pd
from scipy import sparse
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from hrv_sklearn.base.composites import first_steps, in_sequence, interval_steps, leaves
from hrv_sklearn.base.estimator import SeriesEstimator
from hrv_sklearn.base.features import NO_COLUMN_LEFT
from hrv_sklearn.cohort import _steps
from hrv_sklearn.cohort._beats import Chain, RowBeats, run_chain
from hrv_sklearn.cohort._presets import beat_steps, kind_of
from hrv_sklearn.features import FunctionFeatures
from hrv_sklearn.inputs.recordings import as_pandas
from hrv_sklearn.series.cells import object_column


class Rows(NamedTuple):
    """A table on its way through the steps."""

    frame: pd.DataFrame
    steps_done: int = 0
    library: str = "pandas"
    """The library of the last step's output, which the next step gets in the same form."""


@dataclass(frozen=True)
class Plan:
    """How a transformer is run over a cohort."""

    kind: str
    """What the files hold: "intervals", "peaks", "ecg", "ppg", "belt", or any "signal"."""
    column: Hashable
    entry: Any
    """The first transformer that sees the series. Its ``unit`` or ``sampling_rate`` applies."""
    steps: list[Any]
    n_own: int
    """The number of leading steps that are this library's. They are fitted, and learn nothing."""
    n_separable: int
    """The number of leading steps that can transform one recording without the others."""
    names: list[Hashable]
    """The columns after this library's leading steps."""
    droppable: list[bool]
    """For each of those columns, whether it is dropped if it is NaN throughout the cohort."""
    can_cache: bool
    library: str
    """The library of the table that this library's leading steps give."""
    branches: list[_steps.Branch]
    """Those leading steps."""
    chain: Chain
    """The steps that find and clean the beats which the report and the review show."""
    after_edits: list[Any]
    """The steps that then change their intervals, such as a detrender."""

    @property
    def can_edit(self) -> bool:
        """Whether every step that finds or cleans beats runs before the edits."""
        later = [step for branch in self.branches for step in branch.rest]
        lacks_beats = self.kind == "peaks" and not all(branch.chain for branch in self.branches)
        return not (lacks_beats or _steps.holds_judges([*later, *self.steps[self.n_own :]]))

    @property
    def uses_chain(self) -> bool:
        """Whether the table is computed from the beats that are shown."""
        has_beats = bool(self.chain) or self.kind == "intervals"
        return has_beats and any(branch.chain == self.chain for branch in self.branches)

    def in_worker(self, beats: Sequence[RowBeats], steps_done: int) -> Rows:
        frames = []
        for chain, rest in self.branches:
            run_chain(chain, beats, self.column)
            cells = object_column([row.series(chain) for row in beats])
            frame = pd.DataFrame({"rr" if chain or steps_done else self.column: cells})
            frames.append(run_steps(rest, Rows(frame)).frame)
        frame = frames[0] if len(frames) == 1 else pd.concat(frames, axis=1)
        frame = frame.set_axis(self.names, axis=1) if self.n_own else frame
        rows = Rows(frame, max(self.n_own, steps_done), self.library)
        for step in self.steps[self.n_own : self.n_separable]:
            if any(_are_numbers(rows)):
                break
            rows = run_steps([step], rows)
        if rows.steps_done == 0 and _steps.is_own(self.entry):  # A bad recording fails here, alone.
            clone(self.entry).set_params(column=None).fit(rows.frame)
        return rows

    def pooled(self, rows: Rows) -> pd.DataFrame:
        if any(self.droppable):
            if rows.frame.isna().all(axis=None):
                raise ValueError(NO_COLUMN_LEFT)
            is_dropped = rows.frame.isna().all().to_numpy() & self.droppable
            rows = rows._replace(frame=rows.frame.loc[:, ~is_dropped])
        return run_steps(self.steps[rows.steps_done :], rows).frame


def make_plan(transformer: Any, kind: str) -> Plan:
    """This library's steps are fitted on a missing recording, which checks their parameters."""
    steps = list(in_sequence(transformer))
    for step in steps or [None]:
        if isinstance(step, type) or not hasattr(step, "transform"):
            raise ValueError(
                f"transformer must be a transformer, or a Pipeline of them; got {step!r}. Leave a "
                "final predictor out with pipeline[:-1]."
            )
    firsts = first_steps(steps[0])
    entry = next((step for step in firsts if isinstance(step, SeriesEstimator)), firsts[0])
    kind = kind_of(entry) if kind == "auto" else kind
    column = getattr(entry, "column", None) or getattr(entry, "_fitted_column", None)
    column = column or ("rr" if kind in ("intervals", "peaks") else "signal")

    rows, droppable = Rows(pd.DataFrame({column: [None]})), list[bool]()
    for at, step in enumerate(steps):
        if any(droppable) or not _steps.is_own(step):
            break
        if not _steps.is_fitted(step):
            if (fitted := _fit_with_all_columns(step, rows)) is None:
                break
            steps[at], droppable = fitted
        rows = run_steps([steps[at]], rows)
    n_separable = n_own = rows.steps_done
    for step in [] if any(_are_numbers(rows)) else steps[n_own:]:
        has_to_learn = _steps.learns(step) and not _steps.is_fitted(step)
        if has_to_learn or _steps.has_steps_on_numbers(step):
            break
        n_separable += 1
    own = [leaf for step in steps[:n_own] for leaf in leaves(step)]
    can_cache = all(_are_numbers(rows)) and FunctionFeatures not in map(type, own)
    names = list(rows.frame) if n_own else []
    branches = _steps.split_branches(steps[:n_own])
    shown = interval_steps(Pipeline([(str(at), step) for at, step in enumerate(steps)]))
    if not shown and kind != "signal":
        shown = beat_steps(kind, {})
    chain = tuple(filter(_steps.judges_beats, shown))
    after = [step for step in shown if step not in chain]
    facts = n_own, n_separable, names, droppable, can_cache, rows.library
    return Plan(kind, column, entry, steps, *facts, branches, chain, after)


def run_steps(steps: Sequence[Any], rows: Rows) -> Rows:
    """Pass data on as a Pipeline would, and name the result. What is fitted is not fitted again."""
    for step in steps:
        frame, X = rows.frame, _as_given(rows)
        X = step.transform(X) if _steps.is_fitted(step) else _fit_transform(step := clone(step), X)
        library = type(X).__module__.partition(".")[0]
        X = X.toarray() if sparse.issparse(X) else as_pandas(X)
        if len(X) != len(frame):
            raise ValueError(
                f"the transformer turned {len(frame)} rows into {len(X)}. It must keep each row."
            )
        table = pd.DataFrame(X).set_axis(frame.index)
        if not isinstance(X, pd.DataFrame | pd.Series):
            table.columns = _names_out(step, list(frame.columns), table.shape[1])
        rows = Rows(table, rows.steps_done + 1, library)
    return rows


def _are_numbers(rows: Rows) -> list[bool]:
    return [dtype.kind != "O" for dtype in rows.frame.infer_objects().dtypes]


def _as_given(rows: Rows) -> Any:
    if rows.library == "polars":
        return import_module("polars").from_pandas(rows.frame)
    return rows.frame if rows.library == "pandas" else rows.frame.to_numpy(copy=True)


def _fit_transform(step: Any, X: Any) -> Any:
    return step.fit_transform(X) if hasattr(step, "fit_transform") else step.fit(X).transform(X)


def _names_out(step: Any, names: list[Any], count: int) -> list[Any]:
    try:
        names = list(step.get_feature_names_out(names))
    except (AttributeError, ValueError):
        names = []
    return names if len(names) == count else [f"x{at}" for at in range(count)]


def _fit_with_all_columns(step: Any, rows: Rows) -> tuple[Any, list[bool]] | None:
    """Which columns are empty shows only in the whole cohort, so they are dropped there."""
    step = clone(step)
    names = [name for name, on in step.get_params().items() if name.endswith("drop_empty") and on]
    step.set_params(**dict.fromkeys(names, False)).fit(_as_given(rows))
    if not names:
        return step, []
    droppable = _steps.droppable_columns(step.set_params(**dict.fromkeys(names, True)))
    return None if droppable is None else (step, droppable)
