"""The public entry to a cohort's table."""

import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

from hrv_sklearn.cohort._presets import feature_sets
from hrv_sklearn.cohort._run import run_cohort
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.reshape.event_times import Zone
from hrv_sklearn.reshape.phases import Cutting
from hrv_sklearn.series.checks import check_flag


def feature_table(
    sources: Any,
    transformer: Any = None,
    *,
    events: Any = None,
    edits: Any = None,
    pool: bool = True,
    tz: Zone = None,
    duration: float | None = None,
    step: float | None = None,
    metadata: Any = None,
    metadata_id: Hashable | None = None,
    kind: str = "auto",
    read_options: Mapping[str, Any] | None = None,
    report: str | os.PathLike[str] | None = None,
    beats: str | os.PathLike[str] | None = None,
    cache: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    verbose: int = 0,
    return_errors: bool = False,
) -> Any:
    """Compute one row of features for each recording of a cohort, or each phase or window.

    Each worker reads one file at a time. A recording that fails gets a row of NaN, and one
    ``CohortWarning`` sums up the failures, the files passed over and the ids that match nothing.
    A ``DataQualityWarning`` names the recordings that are largely gaps, or otherwise in doubt.

    Parameters
    ----------
    sources : path, list of paths, mapping or Series
        A folder, which is searched with its subfolders; a glob pattern; a list of these or of
        files; or a mapping of ids to series or files.
    transformer : transformer or Pipeline, optional
        By default the time-domain (with ``sdann`` and ``sdnn_index``), frequency and nonlinear
        columns. The table is what its ``fit_transform`` gives for all good recordings, but a
        fitted step is used as it is. Steps up to the first that yields numbers run in the workers,
        and all after it run once. The transformer is not changed.
    events : DataFrame or path, optional
        The phases of the study, as ``make_phases`` takes them or in a file for ``io.read_events``.
        Each recording is cut into them before the transformer sees it. Their ids are matched as
        those of the metadata are. A phase that a recording does not cover is named in the warning.
    edits : DataFrame or path, optional
        Corrections, with the columns ``id``, ``action``, ``start`` and ``end``, and times as in
        ``events``. They act after beats are found and cleaned. "exclude" makes a gap of every
        interval that touches the span, and "keep" restores what a detector or a cleaner rejected
        there. "add" puts a beat at ``start``, and "remove" takes away the nearest within 150 ms.
        ``hrv-sklearn review`` writes such a file.
    pool : bool, default=True
        Give one row to all the spans of a phase. False gives one to each span.
    tz : str or tzinfo, optional
        The time zone of the study, such as "Europe/Amsterdam", for the files and the events.
    duration : float, optional
        Cut each recording, or each phase, into complete windows of this many seconds.
    step : float, optional
        The seconds from one window's start to the next; by default ``duration``.
    metadata : DataFrame or path, optional
        A table of subjects (CSV, xlsx or cardio's JSON), whose columns are joined by id. With
        ``events`` it may have a row for each subject and phase.
    metadata_id : str, optional
        Its column of ids. By default its index or a column that is named as an id, whichever
        matches most recordings, or else its first column.
    kind : {"auto", "intervals", "peaks", "ppg", "ecg", "belt", "signal"}, default="auto"
        What the files hold. "auto" goes by the transformer's first step.
    read_options : dict, optional
        Arguments for ``io.read_intervals`` or ``io.read_signal``, such as ``{"channel": "V5"}``.
    report : path, optional
        An HTML file to write, which shows each recording's gaps, rejected beats and phases.
    beats : path, optional
        A folder that gets ``<id>.csv`` for each recording: every beat's time, its interval, and
        why that was rejected or edited. ``io.read_intervals`` reads it, with the same gaps.
    cache : path, optional
        A folder that keeps each recording's rows, so that an interrupted run resumes. A changed
        file, edit or setting is computed again. Only this library's own steps are cached.
    n_jobs : int, optional
        The number of joblib workers; -1 uses every core.
    verbose : int, default=0
        Show a progress bar.
    return_errors : bool, default=False
        Also return the cause of each failure.

    Returns
    -------
    table : DataFrame
        Indexed by ``id``. Its columns are ``phase`` (with ``events``), ``start`` (seconds, with
        ``duration`` or ``pool=False``), the metadata, and the features. The metadata's own id is
        kept with ``events``, and where a subject has several recordings: use it for ``GroupKFold``.
        ``table.attrs["methods"]`` is a paragraph for a paper, with its references.
    errors : dict
        The message for each id that failed. Only with ``return_errors=True``.

    See Also
    --------
    make_phases, make_windows : Cut recordings that are in memory.
    describe_methods : The paragraph for any transformer.

    Examples
    --------
    >>> from hrv_sklearn import TimeDomainFeatures, feature_table
    >>> cohort = {"ann": [800, 810, 800], "bo": [0.9, 0.95]}
    >>> feature_table(cohort, TimeDomainFeatures(["rmssd"]))
         rmssd
    id
    ann   10.0
    bo    50.0
    """
    check_flag("return_errors", return_errors)
    if transformer is None:
        transformer = feature_sets(kind=kind, read_options=read_options)
    html = None if report is None else Path(report).expanduser()
    result = run_cohort(
        sources,
        transformer,
        cutting=Cutting(duration, step, pool, tz),
        events=events,
        edits=edits,
        metadata=metadata,
        metadata_id=metadata_id,
        kind=kind,
        read_options=read_options,
        cache=cache,
        n_jobs=n_jobs,
        verbose=verbose,
        html=html,
        beats=None if beats is None else Path(beats).expanduser(),
    )
    if html is not None:
        try:
            result.write_html(html)
        except OSError as error:  # That must not cost the table.
            result.notes.insert(0, ("", Problem(str(error))))
    result.warn()
    errors = {id_: f"{where}{problem}" for id_, (where, problem) in result.errors.items()}
    return (result.table, errors) if return_errors else result.table
