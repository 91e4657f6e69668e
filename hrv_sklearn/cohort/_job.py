"""What a worker does with a few recordings: read them, cut them and transform them."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import parallel_config

from hrv_sklearn.base.findings import Findings, collecting
from hrv_sklearn.cohort._beats import RecordingBeats, RowBeats, run_chain, tally
from hrv_sklearn.cohort._cache import Cache, load_entry, save_entry
from hrv_sklearn.cohort._plan import Plan, Rows, run_steps
from hrv_sklearn.cohort._sources import Source
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.intervals import as_series
from hrv_sklearn.inputs.signals import as_signal
from hrv_sklearn.io._atomic import hidden_file
from hrv_sklearn.io._errors import OtherKindError
from hrv_sklearn.io._load import load_intervals, load_signal
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.annotated_beats import write_beats
from hrv_sklearn.preprocessing import IntervalCleaner
from hrv_sklearn.report._methods import Tally
from hrv_sklearn.report._sketch import Sketch, sketch_recording
from hrv_sklearn.reshape.edits import describe_unmatched, place_edits
from hrv_sklearn.reshape.phases import Cutting, Part
from hrv_sklearn.series.cells import object_column


@dataclass
class Outcome:
    """What became of one recording."""

    rows: list[tuple[Hashable | None, float]] = field(default_factory=list)
    """The phase of each of its rows, and when that row starts."""
    notes: list[Problem] = field(default_factory=list)
    problem: Problem | None = None
    is_other_kind: bool = False
    sketch: Sketch | None = None
    tally: Tally | None = None
    is_pooled: bool = False
    beats_file: Path | None = None
    """Where its beats wait until its id is known."""


class Result(NamedTuple):
    """Some recordings' outcomes, all their rows, and what the steps found wrong with those."""

    outcomes: list[Outcome]
    rows: Rows | None = None
    findings: Findings | None = None


class Loaded(NamedTuple):
    source: Source
    outcome: Outcome
    beats: RecordingBeats


@dataclass(frozen=True, eq=False)  # Dask hangs on a task that cannot be hashed.
class Job:
    """The task that each worker runs. A faulty recording gets a problem, and raises no error."""

    plan: Plan
    read_options: Mapping[str, Any]
    cutting: Cutting
    has_events: bool
    has_report: bool
    cache: Cache | None
    beats_folder: Path | None = None

    @property
    def _is_cut(self) -> bool:
        return self.has_events or self.cutting.duration is not None

    @property
    def _steps_done(self) -> int:
        """Beat times become intervals before they are cut."""
        return int(self.plan.kind == "peaks" and self._is_cut)

    @property
    def _unit(self) -> str:
        return str(self.read_options.get("unit", "auto"))

    def __call__(self, sources: Sequence[Source]) -> list[Result]:
        if self.cache is not None:
            return [self._cached(self.cache, source) for source in sources]
        loaded = [self.load(source) for source in sources]
        if len(loaded) > 1 and self.plan.n_separable == self.plan.n_own:
            together = self._transform(loaded)  # One call for many short recordings is far faster.
            if together.rows is not None:
                return [self._finish(together, loaded)]
        return [self._finish(self._transform([one]), [one]) for one in loaded]

    def _cached(self, cache: Cache, source: Source) -> Result:
        try:
            entry = cache.entry(source)
        except Exception:  # The reader will report what is wrong with the file.
            return self._uncached(source)
        stored = None if self.beats_folder else load_entry(entry)
        if stored is not None and (stored["sketch"] is not None or not self.has_report):
            notes = [Problem(*note) for note in stored["notes"]]
            sketch = stored["sketch"] if self.has_report else None
            outcome = Outcome(stored["rows"], notes, sketch=sketch, is_pooled=stored["is_pooled"])
            outcome.tally = stored["tally"] and Tally(*stored["tally"])
            frame = pd.DataFrame(stored["values"], columns=self.plan.names)
            rows = Rows(frame, self.plan.n_own, stored["library"])
            return Result([outcome], rows, Findings.from_lists(stored["findings"]))
        result = self._uncached(source)
        if result.rows is not None and result.findings is not None:
            (outcome,), (frame, _, library) = result.outcomes, result.rows
            stored = {"rows": outcome.rows, "notes": outcome.notes, "sketch": outcome.sketch}
            stored |= {"values": frame.to_numpy().tolist(), "findings": result.findings.as_lists()}
            stored |= {"library": library, "tally": outcome.tally, "is_pooled": outcome.is_pooled}
            try:
                if cache.entry(source) == entry:  # It differs if the file changed meanwhile.
                    save_entry(entry, stored)
            except (TypeError, OSError) as error:
                outcome.notes.append(Problem(f"its rows could not be cached ({error})."))
        return result

    def _uncached(self, source: Source) -> Result:
        (result,) = replace(self, cache=None)([source])
        return result

    def load(self, source: Source) -> Loaded:
        """Read a recording, cut it into its rows, and give them their edits."""
        outcome, beats = Outcome(), RecordingBeats(None, [], self._start_row)
        with _guarded(outcome):
            cell = source.series if source.path is None else self._read(source, outcome)
            if self._is_cut or source.edits:
                beats.series = self._with_times(cell, outcome if self._is_cut else Outcome())
            elif self.has_report or self.beats_folder:
                with _guarded(Outcome()):  # The table's own steps will say what is wrong.
                    beats.series = self._with_times(cell, Outcome())
            if not self._is_cut:
                whole = Part(None, np.array([-np.inf]), np.array([np.inf]), beats.series)
                beats.rows = [RowBeats(whole, {(): cell}, self._unit)]
            elif source.events is not None or not self.has_events:
                parts, doubts = self.cutting.split(beats.series, source.events)
                beats.rows = list(map(self._start_row, parts))
                outcome.notes += doubts
            if source.events is not None and self.has_report:
                pooled = replace(self.cutting, pool=True)
                beats.phases = pooled.phases(beats.series, source.events)[0]
            if source.edits:
                placed, doubts = place_edits(source.edits, beats.series, self.cutting.tz)
                beats.set_edits(placed)
                outcome.notes += doubts
            outcome.rows = [(row.part.phase, row.part.start) for row in beats.rows]
            outcome.is_pooled = any(len(row.part.starts) > 1 for row in beats.rows)
        if outcome.problem:
            beats.rows = []
        return Loaded(source, outcome, beats)

    def _start_row(self, part: Part) -> RowBeats:
        done = tuple(self.plan.steps[: self._steps_done])
        return RowBeats(part, {(): part.series, done: part.series}, self._unit)

    def _transform(self, loaded: Sequence[Loaded]) -> Result:
        """If a step raises, the result has no rows. A recording by itself then gets the problem."""
        outcomes, rows = (
            [one.outcome for one in loaded],
            [r for one in loaded for r in one.beats.rows],
        )
        if not rows:
            return Result(outcomes)
        before = [dict(row.stages) for row in rows]
        with _guarded(outcomes[0] if len(loaded) == 1 else Outcome()) as findings:
            return Result(outcomes, self.plan.in_worker(rows, self._steps_done), findings)
        for row, stages in zip(rows, before, strict=True):
            row.stages = stages  # The steps must give their warnings again at the next try.
        return Result(outcomes)

    def _finish(self, result: Result, loaded: Sequence[Loaded]) -> Result:
        """Add what the methods, the report and the files of beats say of each recording."""
        chain, good = self.plan.chain, [one for one in loaded if one.outcome.rows and result.rows]
        if self.plan.uses_chain:
            with _guarded(Outcome()):
                for one, own in zip(good, tally([one.beats for one in good], chain), strict=True):
                    one.outcome.tally = own
        if self.has_report or self.beats_folder:
            with _guarded(Outcome()):  # One call for all is faster. A failure is met again below.
                between = [row for one in good for row in one.beats.between]
                run_chain(chain, between, self.plan.column)
        for source, outcome, beats in loaded:
            if not outcome.problem and (unmatched := beats.unmatched()):
                outcome.notes.append(describe_unmatched(source.edits[at] for at in unmatched))
            if self.has_report:
                outcome.sketch = {}
                with _guarded(Outcome()):  # An error that affects the table is reported there.
                    outcome.sketch = self._sketch(source, beats)
            if self.beats_folder and not outcome.problem:
                with _guarded(failure := Outcome()):
                    whole = beats.whole(self.plan.chain, self.plan.column, with_doubtful=True)
                    write_beats(whole, path := hidden_file(self.beats_folder))
                    outcome.beats_file = path
                if failure.problem:
                    cause = f"its beats were not written: {failure.problem.cause}"
                    outcome.notes.append(Problem(cause))
        return result

    def _with_times(self, series: Any, outcome: Outcome) -> Any:
        """The series as ``Intervals`` or a ``Signal``, which have times and so can be cut."""
        if self.plan.kind == "intervals":
            return as_series(series, self._unit)
        if self.plan.kind != "peaks":
            return as_signal(series, self.read_options.get("sampling_rate"))
        rows = Rows(pd.DataFrame({self.plan.column: object_column([series])}))
        with collecting() as findings:
            intervals = run_steps(self.plan.steps[:1], rows).frame.iat[0, 0]
        outcome.notes += [doubt for _, doubt in findings.doubts]
        return intervals

    def _sketch(self, source: Source, beats: RecordingBeats) -> Sketch:
        chain, own_rows = self.plan.chain, defaultdict(list)
        whole = beats.whole(chain, self.plan.column, with_doubtful=False)
        for row in beats.rows:
            own_rows[row.part.phase].append(row)
        # A phase may overlap another, so the figures of its one row are taken from that row.
        alone = {name: own[0] for name, own in own_rows.items() if len(own) == 1}
        by_phase = {
            name: as_series(row.series(chain), self._unit)
            for name, row in alone.items()
            if name is not None and self.cutting.duration is None
        }
        sketch = sketch_recording(beats.series, whole, beats.phases, by_phase)
        is_cleaned = any(isinstance(step, IntervalCleaner) for step in chain)
        return sketch and sketch | {
            "is_cleaned": is_cleaned,
            "edits": [e.text for e in source.edits],
        }

    def _read(self, source: Source, outcome: Outcome) -> Any:
        assert source.path is not None
        kind = self.plan.kind
        sensor = kind if kind in ("ecg", "ppg", "belt") else None
        request = Request(source.path, sensor=sensor, notes=outcome.notes, **self.read_options)
        series = load_intervals(request) if kind == "intervals" else load_signal(request)
        return np.asarray(series) if kind == "peaks" else series


@contextmanager
def locally() -> Iterator[Findings]:
    """Keep a transformer's own use of joblib in this process, and gather its warnings."""
    with parallel_config("threading", n_jobs=1), collecting() as findings:
        yield findings


@contextmanager
def _guarded(outcome: Outcome) -> Iterator[Findings]:
    """An error ends the block, and becomes the outcome's problem."""
    try:
        with locally() as findings:
            yield findings
    except ImportError:
        raise
    except Exception as error:
        outcome.problem = Problem.of(error)
        outcome.is_other_kind = isinstance(error, OtherKindError)
        if isinstance(error, OSError) and error.strerror:
            outcome.problem = Problem(f"{error.strerror}.")
        elif not isinstance(error, ValueError):
            outcome.problem = Problem(f"{type(error).__name__}: {error}")
