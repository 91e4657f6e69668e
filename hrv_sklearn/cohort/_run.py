"""Run a transformer over a cohort, and put its table together."""

import os
import warnings
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.parallel import progress_bar
from hrv_sklearn.cohort import _beat_files, _join
from hrv_sklearn.cohort._cache import SUFFIX, Cache
from hrv_sklearn.cohort._job import Job, Outcome, Result, locally
from hrv_sklearn.cohort._plan import Plan, make_plan
from hrv_sklearn.cohort._presets import known_columns
from hrv_sklearn.cohort._report import Note, Report
from hrv_sklearn.cohort._sources import Source, by_id, find_sources
from hrv_sklearn.cohort._workers import run_job
from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.io._load import check_format
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._write_table import check_output, is_earlier_output
from hrv_sklearn.report._methods import describe_study
from hrv_sklearn.reshape.edits import GivenEdit
from hrv_sklearn.reshape.phases import Cutting
from hrv_sklearn.series.annotations import Action
from hrv_sklearn.series.checks import check_choice, check_n_jobs

_KINDS = ("auto", "intervals", "peaks", "ppg", "ecg", "belt", "signal")
_SHARED_OPTIONS = (
    "format",
    "time",
    "tz",
    "sampling_rate",
    "decimal",
    "encoding",
    "sheet",
    "day_first",
)
_OWN_OPTIONS = {"intervals": ("column", "unit"), "peaks": ("column", "channel", "unit")}
# A file of events with another suffix is a recording with marks, and stays in the cohort.
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_WHOLE = Cutting()
_NOT_CACHED = Problem(
    "cache= cannot help here, and is not used: it keeps only columns that this library's own "
    "steps compute from each recording, since it cannot tell when other code has changed."
)


def run_cohort(
    sources: Any,
    transformer: Any,
    *,
    cutting: Cutting = _WHOLE,
    events: Any = None,
    edits: Any = None,
    metadata: Any = None,
    metadata_id: Hashable | None = None,
    kind: str = "auto",
    read_options: Mapping[str, Any] | None = None,
    cache: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    verbose: int = 0,
    outputs: Collection[Path] = (),
    html: Path | None = None,
    beats: Path | None = None,
    is_review: bool = False,
) -> Report:
    """The work of ``feature_table``. ``outputs`` are the files that the caller will write."""
    check_choice("kind", kind, _KINDS)
    check_n_jobs(n_jobs)
    with locally():
        plan = make_plan(transformer, kind)
    options = _read_options(plan, read_options or {}, cutting)
    cutting = replace(cutting, tz=options.get("tz"))
    found, skipped = _find(sources, plan, _sheets(metadata, events, edits), outputs, html, beats)
    notes: list[Note] = []
    if events is not None:
        events = _join.read_study(events, cutting.tz, options.get("day_first"), notes)
        found = _join.with_events(events, by_id(found), notes)
    edits = [] if edits is None else _usable_edits(_join.read_edits(edits, notes), plan, notes)
    if edits:
        found = _join.with_edits(edits, by_id(found))
    if metadata is not None:
        metadata = _join.read_subjects(metadata, metadata_id, by_id(found), notes)

    settings = sorted(options.items()), cutting, events is None
    store = None if cache is None else Cache.open(cache, plan, settings)
    if cache is not None and store is None:
        notes.insert(0, ("", _NOT_CACHED))
    job = Job(plan, options, cutting, events is not None, is_review or html is not None, store)
    beats = None if is_review else beats  # They are written when the review is over.
    with _beat_files.staging(beats) as folder:
        results = _run_all(replace(job, beats_folder=folder), found, n_jobs, verbose)
        named, outcomes = _sort_out(found, results, skipped)
        _join.check_edit_ids(edits, named, notes)
        if beats is not None:
            _beat_files.publish(beats, zip(named, outcomes, strict=True))

    kept, rows = list(named.values()), _rows(outcomes)
    index = pd.Index(list(named), name="id", tupleize_cols=False).take(rows["owner"])
    good = rows[rows["is_good"]]
    features, findings = _pool(plan, results, index.take(good.index))
    has_start = cutting.duration is not None or (job.has_events and not cutting.pool)
    parts = [rows[["phase"] * job.has_events + ["start"] * has_start]]
    if isinstance(events, dict):
        _join.note_unmatched(list(events), [s.events_id for s in kept], named, "events", notes)
    if metadata is not None:
        taken = ("id", "start", *parts[0], *features)
        subjects = _join.subject_rows(metadata, named, rows, notes)
        parts.append(subjects.rename(columns={name: f"metadata_{name}" for name in taken}))
    parts.append(features.set_axis(good.index).reindex(rows.index))
    table = pd.concat(parts, axis=1).set_axis(index)
    tallies = [outcome.tally for outcome in outcomes if outcome.tally]
    is_pooled = any(outcome.is_pooled for outcome in outcomes)
    table.attrs["methods"] = describe_study(
        transformer, cutting, job.has_events, is_pooled, tallies
    )
    recordings = list(zip(named, kept, outcomes, strict=True))
    owners = list(zip(good["owner"], good["phase"], strict=True))
    starts, skipped = good["start"].tolist() if has_start else [], dict(sorted(skipped.items()))
    return Report(table, recordings, skipped, notes, findings, owners, starts, list(features), job)


def _run_all(job: Job, sources: list[Source], n_jobs: int | None, verbose: int) -> list[Result]:
    results = []
    # In threads, scikit-learn's unions would undo each other's changes to the warning filters.
    with (
        warnings.catch_warnings(),
        progress_bar(len(sources), verbose, "Recordings", "file") as bar,
    ):
        for result in run_job(job, sources, n_jobs):
            results.append(result)
            bar.update(len(result.outcomes))
    return results


def _sort_out(
    sources: list[Source], results: list[Result], skipped: dict[Path, Problem]
) -> tuple[dict[Hashable, Source], list[Outcome]]:
    """The recordings and their outcomes. Files that hold something else are added to skipped."""
    kept, outcomes = [], []
    for source, outcome in zip(sources, (o for r in results for o in r.outcomes), strict=True):
        if outcome.problem and outcome.is_other_kind and source.path and source.root:
            skipped[source.path] = outcome.problem
        else:
            kept.append(source)
            outcomes.append(outcome)
    _check_some(kept, skipped)
    return by_id(kept), outcomes


def _usable_edits(edits: list[GivenEdit], plan: Plan, notes: list[Note]) -> list[GivenEdit]:
    if edits and not plan.can_edit:
        raise InputError(
            "Edits act after beats are found and cleaned, but here a detector or a cleaner comes "
            "after or inside another kind of step.",
            "Begin the Pipeline, or each branch of a FeatureUnion, with those steps.",
        )
    usable = [edit for edit in edits if plan.uses_chain or edit.action is Action.EXCLUDE]
    if len(usable) < len(edits):
        cause = "No column here is of intervals, so of the edits only the exclusions apply."
        notes.append(("", Problem(cause)))
    return usable


def _read_options(plan: Plan, given: Mapping[str, Any], cutting: Cutting) -> dict[str, Any]:
    """The reader's options. The transformer's unit or sampling rate is their default."""
    allowed = (*_OWN_OPTIONS.get(plan.kind, ("channel",)), *_SHARED_OPTIONS)
    if unknown := [name for name in given if name not in allowed]:
        raise InputError(
            f"The option {unknown[0]!r} does not apply to files of the kind {plan.kind!r}.",
            f"Their read_options are: {', '.join(allowed)}.",
            "read_options",
        )
    name = "unit" if plan.kind == "intervals" else "sampling_rate"
    inherited: dict[str, Any] = {name: getattr(plan.entry, name, None), "tz": cutting.tz}
    options = {key: value for key, value in inherited.items() if value is not None} | dict(given)
    check_format(Request(Path(), **options))  # A bad value is raised once, not for each file.
    return options


def _sheets(metadata: Any, events: Any, edits: Any) -> list[Path]:
    """The study's files that are no recordings."""
    tables = [path for path in _as_paths(events) if path.suffix.lower() in _TABLES]
    return [*_as_paths(metadata), *_as_paths(edits), *tables]


def _find(
    sources: Any, plan: Plan, sheets: list[Path], outputs: Collection[Path], html: Any, beats: Any
) -> tuple[list[Source], dict[Path, Problem]]:
    """The recordings, without the study's other files. Raises if an output would replace one."""
    earlier = [path for path in outputs if is_earlier_output(path, known_columns())]
    earlier += _beat_files.earlier_beats(beats)
    wants_signal = plan.kind not in ("intervals", "peaks")
    found, skipped = find_sources(sources, wants_signal, [*sheets, *earlier])
    found = [source for source in found if source.path is None or source.path.suffix != SUFFIX]
    inputs = [*sheets, *skipped, *(source.path for source in found if source.path)]
    for output in outputs:
        check_output(output, inputs)
    if html is not None:
        check_output(html, inputs, (".html", ".htm"))
    _check_some(found, skipped)
    return found, skipped


def _as_paths(given: Any) -> list[Path]:
    return [Path(given).expanduser()] if isinstance(given, str | os.PathLike) else []


def _check_some(sources: Sequence[Source], skipped: Mapping[Path, Problem]) -> None:
    if not sources:
        cause = "None of the files is a recording of the kind that is wanted."
        for path, reason in skipped.items():
            raise InputError(*reason).located(f"{cause} {path}: ")
        raise InputError(cause)


def _rows(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """The table's rows, each with its recording's position. A failure has one, which is NaN."""
    rows = [
        (owner, outcome.problem is None, phase, start)
        for owner, outcome in enumerate(outcomes)
        for phase, start in ([(None, np.nan)] if outcome.problem else outcome.rows)
    ]
    frame = pd.DataFrame(rows, columns=["owner", "is_good", "phase", "start"])
    return frame.astype({"owner": np.int64, "is_good": bool, "start": np.float64})


def _pool(plan: Plan, results: Sequence[Result], index: pd.Index) -> tuple[pd.DataFrame, Findings]:
    """The rows of all good recordings, after the steps that see them all."""
    parts, n_rows = [], 0
    with locally() as findings:
        for _, rows, found in results:
            if rows is not None and found is not None:
                findings.extend(found, n_rows)
                parts.append(rows)
                n_rows += len(rows.frame)
        if not parts:
            return pd.DataFrame(index=index, columns=plan.names, dtype=np.float64), findings
        if len({rows.steps_done for rows in parts}) > 1:
            raise ValueError(
                "A step yields numbers for some recordings and other objects for others. Let it "
                "give NaN for a missing number."
            )
        frame = pd.concat([rows.frame for rows in parts]).set_axis(index)
        return plan.pooled(parts[0]._replace(frame=frame)), findings
