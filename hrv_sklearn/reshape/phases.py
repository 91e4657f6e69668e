"""Cut recordings into the phases of a study."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.base.findings import Findings, report
from hrv_sklearn.core.common.batch import TIME_TOLERANCE
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.inputs.ids import as_key
from hrv_sklearn.inputs.intervals import UNITS, as_series
from hrv_sklearn.inputs.recordings import Recordings
from hrv_sklearn.reshape.event_times import EDGE, Zone, check_zone, is_dated, locate
from hrv_sklearn.reshape.events import Events, check_events
from hrv_sklearn.reshape.windows import (
    check_window,
    recordings_to_cut,
    table_of_parts,
    window_starts,
)
from hrv_sklearn.series import spans
from hrv_sklearn.series.checks import check_choice, check_flag
from hrv_sklearn.series.types import Intervals, Signal

NO_EVENTS = Problem("the events do not name it, so it has no row.", "Check their ids.")

_EDGE_SHARE = 0.05  # A short phase or window may overhang by this share of its length at most.
_NAMED = 5  # phases or ids in one message
_CHECK_THE_CLOCK = "If that is unexpected, check the events' times and their time zone."


class Phase(NamedTuple):
    """When a phase takes place: sorted, disjoint spans, which may overhang the recording."""

    name: Hashable
    starts: Floats
    ends: Floats

    def within(self, begin: float, end: float) -> tuple[Floats, Floats]:
        starts, ends = self.starts.clip(begin, end), self.ends.clip(begin, end)
        return starts[ends > starts], ends[ends > starts]

    @property
    def seconds(self) -> float:
        return float((self.ends - self.starts).sum())

    def unrecorded(self, begin: float, end: float) -> tuple[float, float]:
        """Its seconds before and after the recording, unless they are too few to matter."""
        if self.starts[0] >= begin and self.ends[-1] <= end:
            return 0.0, 0.0
        before = float((self.ends.clip(max=begin) - self.starts).clip(0).sum())
        after = float((self.ends - self.starts.clip(end)).clip(0).sum())
        is_slight = before + after <= min(EDGE, _EDGE_SHARE * self.seconds)
        return (0.0, 0.0) if is_slight else (before, after)


class Part(NamedTuple):
    """A phase or a window of one recording, which becomes one row."""

    phase: Hashable
    starts: Floats
    ends: Floats
    """The spans that it was cut from. A window may begin a little before the recording."""
    series: Any

    @property
    def start(self) -> float:
        return float(self.starts[0]) if len(self.starts) else np.nan


@dataclass(frozen=True)
class Cutting:
    """How recordings become rows: the arguments of ``make_phases``, checked."""

    duration: float | None = None
    step: float | None = None
    pool: bool = True
    tz: Zone = None

    def __post_init__(self) -> None:
        check_flag("pool", self.pool)
        check_zone(self.tz)
        if self.duration is not None:
            check_window(None, self.duration, self.step)
        elif self.step is not None:
            raise InputError(
                "A step is from one window to the next.", "It needs duration=.", "duration"
            )

    def split(self, series: Any, events: Events | None) -> tuple[list[Part], list[Problem]]:
        """The rows of one recording, and the doubts about them. Without events it is one phase."""
        parts, doubts = self._split(series, events)
        return parts, [*filter(None, [getattr(series, "_doubt", None)]), *doubts]

    def _split(self, series: Any, events: Events | None) -> tuple[list[Part], list[Problem]]:
        if events is None:
            if parts := self._parts(series, [Phase(None, *spans.stretch_times(series))])[0]:
                return parts, []
            cause = f"it is shorter than one window of {self.duration:g} s, and has no row."
            return [], [Problem(cause)]
        phases, doubts = self.phases(series, events)
        parts, too_short = self._parts(series, phases)
        if too_short:
            cause = f"no window of {self.duration:g} s fits into {_named(too_short)}."
            doubts.append(Problem(cause, "Such a phase has no row. Shorter windows would fit."))
        return parts, doubts

    def phases(
        self, series: Intervals | Signal, events: Events
    ) -> tuple[list[Phase], list[Problem]]:
        """The phases on the recording's own time axis, and what is doubtful about them."""
        if len(series) == 0:
            return [Phase(name, *np.zeros((2, 1))) for name in dict.fromkeys(events.phases)], []
        span = spans.time_span(series)
        rows, starts, ends, doubts = locate(events, series.start_time, span, self.tz)
        order = np.argsort(starts, kind="stable").tolist()
        if self.pool:
            groups: dict[Hashable, list[int]] = {name: [] for name in events.phases}
            for at in order:
                groups[events.phases[rows[at]]].append(at)
            phases = [Phase(name, *_merged(starts[at], ends[at])) for name, at in groups.items()]
        else:
            phases = [Phase(events.phases[rows[at]], starts[[at]], ends[[at]]) for at in order]
        return phases, doubts + list(_doubt_cover(phases, series, span))

    def _parts(self, series: Any, phases: list[Phase]) -> tuple[list[Part], list[Hashable]]:
        """A part for each phase or window, and the names of the phases too short for a window."""
        parts, too_short, span = [], [], spans.time_span(series)
        for phase in phases:
            starts, ends = phase.within(*span)
            if self.duration is None:
                pooled = spans.pool(series, starts, ends) if len(starts) else series[:0]
                if len(pooled) and any(unrecorded := phase.unrecorded(*span)):
                    pooled = spans.with_unrecorded(pooled, *unrecorded)
                parts.append(Part(phase.name, starts, ends, pooled))
            elif len(starts):
                starts = self._window_starts(phase, span, self.duration)
                ends = starts + self.duration
                windows = spans.cut(series, starts.clip(*span), ends.clip(*span))
                parts += map(
                    Part, [phase.name] * len(starts), starts[:, None], ends[:, None], windows
                )
                too_short += [] if windows else [phase.name]
        return parts, too_short

    def _window_starts(self, phase: Phase, span: tuple[float, float], duration: float) -> Floats:
        """Windows count from the start of the phase, even if the recording begins later."""
        step, edge = self.step or duration, min(EDGE, _EDGE_SHARE * duration)
        firsts = phase.starts + step * np.ceil((span[0] - edge - phase.starts).clip(0) / step)
        bounds = zip(firsts, np.minimum(phase.ends, span[1] + edge), strict=True)
        return np.concatenate([window_starts(first, end, duration, step) for first, end in bounds])


def make_phases(
    records: Any,
    events: Any,
    pool: bool = True,
    *,
    duration: float | None = None,
    step: float | None = None,
    tz: Zone = None,
    column: Hashable | None = None,
    unit: str = "auto",
) -> pd.DataFrame:
    """Cut each recording into the phases of a study, with one row for each.

    Parameters
    ----------
    records : list, mapping, Series or DataFrame
        One row per recording: intervals, or ``Signal`` objects with a rate or time stamps.
    events : DataFrame
        The columns ``phase``, ``start``, and ``end`` or ``duration`` (seconds). Times are seconds
        on the recording's own axis, time stamps, or times of day, which recur daily and may pass
        midnight. A missing end is that of the recording, and a duration of 0 lasts until the next
        event. With a column of ids, such as ``id`` or ``subject``, a row applies to the recordings
        that have this id in a column of that name, in ``record`` or in the index. Without one it
        applies to all.
    pool : bool, default=True
        Join the spans of one phase, such as a sleep stage, into one row. No difference spans a
        join, and the time between them is no gap. False gives each span a row, in order of time.
    duration : float, optional
        Give a row to each complete window of this many seconds, from the start of each span.
    step : float, optional
        The seconds from one window's start to the next; by default ``duration``.
    tz : str or tzinfo, optional
        The time zone of the study, such as "Europe/Amsterdam". By default it is that of the
        recording's ``start_time``, unless that is in UTC, as Unix times are.
    column : str, optional
        The column that holds the series; by default the only such one, or ``rr``.
    unit : {"auto", "ms", "s"}, default="auto"
        The unit of plain intervals.

    Returns
    -------
    DataFrame
        ``record`` (that column, or else the index), ``phase``, ``start`` (seconds), ``rr`` (or
        ``signal``), and the recording's columns of single values, such as its age.

    Warns
    -----
    DataQualityWarning
        For a recording without events, and for a phase that its recording does not cover. Its row
        holds the part that was recorded, which may be nothing. The rest counts as a gap.

    See Also
    --------
    hrv_sklearn.io.read_events : Read the events from a file.
    feature_table : Go from files to features by phase in one call.
    make_windows : Cut whole recordings into windows.

    Notes
    -----
    An interval belongs to the span that it ends in. Spans of one phase that touch or overlap are
    one span.

    Examples
    --------
    >>> from hrv_sklearn import make_phases
    >>> events = {"phase": ["rest", "task", "rest"], "start": [0, 60, 90], "end": [60, 90, 120]}
    >>> phases = make_phases({"ann": [1000] * 60 + [600] * 50 + [1000] * 30}, events)
    >>> phases[["record", "phase", "start"]]
      record phase  start
    0    ann  rest    0.0
    1    ann  task   60.0
    >>> phases["rr"][1]
    Intervals(50 intervals, 0 gaps, 30.0 s)
    """
    cutting = Cutting(duration, step, pool, tz)
    check_choice("unit", unit, UNITS)
    recordings = recordings_to_cut(records, column, unit)
    rows, parts, findings = [], [], Findings()
    own_events = _events_of_each(recordings, events)
    for row, (cell, own) in enumerate(zip(recordings.cells, own_events, strict=True)):
        if own is None:
            findings.doubts.append((row, NO_EVENTS))
            continue
        try:
            found, doubts = cutting.split(as_series(cell, unit), own)
        except ValueError as error:
            raise recordings.error(row, Problem.of(error)) from None
        findings.doubts += [(row, doubt) for doubt in doubts]
        rows += [row] * len(found)
        parts += found
    report(
        "make_phases", pd.Index(recordings.names).tolist().__getitem__, len(own_events), findings
    )
    starts = np.array([part.start for part in parts], dtype=np.float64)
    columns = {"phase": [part.phase for part in parts], "start": starts}
    return table_of_parts(recordings, rows, columns, [part.series for part in parts])


def _events_of_each(recordings: Recordings, table: Any) -> list[Events | None]:
    events, id_column = check_events(table)
    if isinstance(events, Events):
        return [events] * len(recordings.frame)
    ids = list(map(as_key, recordings.frame.get(id_column, recordings.names)))
    if ids and events.keys().isdisjoint(ids):
        raise InputError(
            f"The events are for the ids {list(events)[:_NAMED]}, but the recordings are called "
            f"{ids[:_NAMED]}.",
            f"Give them the same ids, or drop the events' column {id_column!r} to use them all.",
        )
    return [events.get(id_) for id_ in ids]


def _merged(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Spans in order of their starts, with those that touch or overlap made one."""
    ends = np.maximum.accumulate(ends)
    is_apart = starts[1:] > ends[:-1] + TIME_TOLERANCE
    return starts[np.append(True, is_apart)], ends[np.append(is_apart, True)]


def _doubt_cover(
    phases: list[Phase], series: Intervals | Signal, span: tuple[float, float]
) -> Iterator[Problem]:
    outside, partly = [], []
    for phase in phases:
        covered = Phase(phase.name, *phase.within(*span)).seconds
        if covered == 0:
            outside.append(phase.name)
        elif any(phase.unrecorded(*span)):
            partly.append(f"{covered:,.0f} of the {phase.seconds:,.0f} s of {phase.name!r}")
    runs = f"it runs from {span[0]:,.0f} to {span[1]:,.0f} s"
    if series.start_time is not None and (outside or partly):
        begin, end = (series.start_time + pd.Timedelta(seconds=time) for time in span)
        day = "%Y-%m-%d " if is_dated(begin) else ""
        runs += f" ({begin:{day}%H:%M:%S} to {end:{day}%H:%M:%S})"
    if outside:
        yield Problem(f"{runs}, and holds nothing of {_named(outside)}.", _CHECK_THE_CLOCK)
    if partly:
        more = f" and parts of {len(partly) - _NAMED} more" if len(partly) > _NAMED else ""
        cause = f"{runs}, and holds only {', '.join(partly[:_NAMED])}{more}."
        yield Problem(cause, "The results describe that part, and the rest counts as a gap.")


def _named(phases: list[Hashable]) -> str:
    names = list(map(repr, dict.fromkeys(phases)))
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return f"the phase{'s' * (len(names) > 1)} {', '.join(names[:_NAMED])}{more}"
