"""The beats of a recording's rows: found, cleaned and edited once, for all that show them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from hrv_sklearn.base.single import convert_series
from hrv_sklearn.base.waveforms import WaveformInput
from hrv_sklearn.core.common.batch import FILLED, REJECTED, TIME_TOLERANCE
from hrv_sklearn.core.variability.gaps import gap_statistics
from hrv_sklearn.inputs.intervals import as_series, pack_intervals
from hrv_sklearn.inputs.recordings import as_pandas
from hrv_sklearn.preprocessing import IntervalCleaner
from hrv_sklearn.report._methods import Tally
from hrv_sklearn.reshape.phases import Part, Phase
from hrv_sklearn.series import spans
from hrv_sklearn.series.annotations import Action, Annotations, Reason, stitch
from hrv_sklearn.series.cells import object_column
from hrv_sklearn.series.editing import REACH, Edit, apply_edits
from hrv_sklearn.series.types import Intervals, Signal

Chain = tuple[Any, ...]
"""Steps that find and clean beats, in their order. The edits act after the last."""

_REJECT_NOTHING = {"min_confidence": 0, "normal_only": False}


@dataclass(eq=False)
class RowBeats:
    """One row's series, after each chain of steps that has run on it."""

    part: Part
    stages: dict[Chain, Any]
    """The empty chain gives what the first step takes."""
    unit: str = "auto"
    edits: list[Edit] = field(default_factory=list)
    matched: set[int] = field(default_factory=set)
    """The numbers of the edits that have acted on it."""
    _unedited: dict[tuple[Chain, bool], Annotations] = field(default_factory=dict)
    _edited: dict[Chain, Annotations] = field(default_factory=dict)

    def set_edits(self, edits: Sequence[Edit]) -> None:
        """Take those of the recording's edits that may touch this row."""
        begin, end = spans.time_span(self.part.series)
        own = [edit for edit in edits if edit.start <= end + REACH and edit.end >= begin - REACH]
        own = own if len(self.part.series) else []
        if own != self.edits:
            self.edits, self.matched, self._edited = own, set(), {}

    def series(self, chain: Chain) -> Any:
        """What the steps after the chain get."""
        series = self.stages[chain]
        if not self.edits:
            return series
        if chain or isinstance(self.part.series, Intervals):
            return self.annotations(chain).intervals()
        return self._with_holes(self.part.series)

    def annotations(self, chain: Chain, *, with_doubtful: bool = False) -> Annotations:
        if not self.edits:
            return self._annotate(chain, with_doubtful)
        if chain not in self._edited:
            self._edited[chain], matched = apply_edits(self._annotate(chain, True), self.edits)
            self.matched |= matched
        return self._edited[chain]

    def count_edited(self, chain: Chain) -> int:
        if not self.edits:
            return 0
        rows = self.annotations(chain).rows
        return int(np.count_nonzero(rows["action"][rows["reason"] < Reason.DOUBTFUL]))

    def _annotate(self, chain: Chain, with_doubtful: bool) -> Annotations:
        if (chain, with_doubtful) not in self._unedited:
            finder = chain[:1] if chain and not isinstance(chain[0], IntervalCleaner) else ()
            measured, judged = (as_series(self.stages[own], self.unit) for own in (finder, chain))
            is_detected = bool(finder) and isinstance(finder[0], WaveformInput)
            found = Annotations.of(measured, judged, is_detected=is_detected)
            if with_doubtful and is_detected:
                found = found.with_doubtful(_all_beats(finder[0], self.stages[()]))
            self._unedited[chain, with_doubtful] = found
        return self._unedited[chain, with_doubtful]

    def _with_holes(self, signal: Signal) -> Signal:
        """Measures of a waveform's shape find their own beats, so only exclusions reach them."""
        holed = Signal(values := signal.values.copy())
        vars(holed).update(vars(signal), values=holed.values)
        for edit in self.edits:
            first, stop = spans.positions(signal, np.array([edit.start]), np.array([edit.end]))[
                :, 0
            ]
            if edit.action is Action.EXCLUDE and first < stop:
                values[first:stop] = np.nan
                self.matched.add(edit.number)
        return holed


def _all_beats(detector: Any, signal: Any) -> Intervals:
    """The detector keeps no record of the beats that it doubts, so it runs once more."""
    own = {name: value for name, value in _REJECT_NOTHING.items() if hasattr(detector, name)}
    return spans.within_signal(convert_series(clone(detector).set_params(**own), signal), signal)


def run_chain(chain: Chain, rows: Sequence[RowBeats], column: Hashable) -> None:
    """Run each step that has not yet run, on all the rows at once."""
    for count, step in enumerate(chain, 1):
        if waiting := [row for row in rows if chain[:count] not in row.stages]:
            cells = object_column([row.stages[chain[: count - 1]] for row in waiting])
            found = step.transform(pd.DataFrame({column if count == 1 else "rr": cells}))
            for row, series in zip(waiting, as_pandas(found)["rr"], strict=True):
                row.stages[chain[:count]] = series


@dataclass(eq=False)
class RecordingBeats:
    """One recording, and its rows of the table."""

    series: Any
    """``Intervals`` or a ``Signal``; None if the rows do not need its times."""
    rows: list[RowBeats]
    start_row: Callable[[Part], RowBeats]
    phases: Sequence[Phase] = ()
    edits: Sequence[Edit] = ()

    @cached_property
    def between(self) -> list[RowBeats]:
        """The time that belongs to no row of the table, so that it can be shown too."""
        begin, end = spans.time_span(self.series)
        bounds = _sorted_spans(self.rows)
        starts = np.maximum.accumulate([begin, *(stop for _, stop, _ in bounds)])
        ends = np.minimum([*(start for start, _, _ in bounds), end], end)
        starts, ends = (one[ends > starts + TIME_TOLERANCE] for one in (starts, ends))
        cut = spans.cut(self.series, starts, ends)
        parts = map(Part, [None] * len(cut), starts[:, None], ends[:, None], cut)
        return [self.start_row(part) for part in parts if len(part.series)]

    def set_edits(self, edits: Sequence[Edit]) -> None:
        self.edits = edits
        for row in self.rows:
            row.set_edits(edits)

    def unmatched(self) -> list[int]:
        """The numbers of the edits that found nothing, but for those between the table's rows."""
        numbers = {edit.number for edit in self.edits if not self._lies_between_rows(edit)}
        return sorted(numbers.difference(*(row.matched for row in self.rows)))

    def whole(self, chain: Chain, column: Hashable, *, with_doubtful: bool) -> Annotations:
        """The beats of all its rows. Where rows overlap, those of the one that began first."""
        for row in self.between:
            row.set_edits(self.edits)
        run_chain(chain, rows := [*self.rows, *self.between], column)
        pieces = [
            (row.annotations(chain, with_doubtful=with_doubtful), end)
            for _, end, row in _sorted_spans(rows)
        ]
        return stitch(pieces, spans.time_span(self.series))

    def _lies_between_rows(self, edit: Edit) -> bool:
        begin, end = spans.time_span(self.series)
        parts = (row.part for row in self.rows)
        is_in_a_row = any(((p.starts <= edit.end) & (p.ends >= edit.start)).any() for p in parts)
        return edit.start <= end and edit.end >= begin and not is_in_a_row


def tally(recordings: Sequence[RecordingBeats], chain: Chain) -> list[Tally | None]:
    """What became of the intervals in each recording's rows; None if they hold no time."""
    rows = [row for recording in recordings for row in recording.rows]
    if not rows or not (chain or any(recording.edits for recording in recordings)):
        return [Tally()] * len(recordings)
    batch = pack_intervals([row.stages[chain] for row in rows], rows[0].unit, allow_bad=True)[0]
    is_rejected = batch.flags & REJECTED > 0
    is_measured = is_rejected | (~np.isnan(batch.values) & (batch.flags & FILLED == 0))
    counts = [
        np.diff(np.append(0, own.cumsum())[batch.offsets]) for own in (is_measured, is_rejected)
    ]
    if any(row.edits for row in rows):
        batch = pack_intervals([row.series(chain) for row in rows], rows[0].unit)[0]
    gap_shares, _, seconds = np.nan_to_num(gap_statistics(batch)).T
    by_row = np.c_[
        *counts, [row.count_edited(chain) for row in rows], gap_shares * seconds, seconds
    ]
    firsts = np.cumsum([0, *(len(recording.rows) for recording in recordings[:-1])])
    tallies: list[Tally | None] = []
    for first, totals in zip(firsts, np.add.reduceat(by_row, firsts).tolist(), strict=True):
        count, rejected, edited, in_gaps, length = totals
        shares = rejected / max(count, 1), min(edited / max(count, 1), 1)
        rate = getattr(rows[first].stages[()], "sampling_rate", None)
        # Without a chain, gaps are not counted for the recordings that have no edits.
        tallies.append(
            Tally(*shares, in_gaps / length if chain else np.nan, rate) if length else None
        )
    return tallies


def _sorted_spans(rows: Sequence[RowBeats]) -> list[tuple[float, float, RowBeats]]:
    found = [
        (*own, row) for row in rows for own in zip(row.part.starts, row.part.ends, strict=True)
    ]
    return sorted(found, key=lambda span: span[0])
