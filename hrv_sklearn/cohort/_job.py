"""What a worker does with a few recordings: read them, cut them and transform them."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import parallel_config

from hrv_sklearn.base.findings import Findings, collecting
from hrv_sklearn.cohort._cache import Cache, load_entry, save_entry
from hrv_sklearn.cohort._plan import Plan, Rows, run_steps
from hrv_sklearn.cohort._sources import Source
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.intervals import as_series
from hrv_sklearn.inputs.signals import as_signal
from hrv_sklearn.io._errors import OtherKindError
from hrv_sklearn.io._load import load_intervals, load_signal
from hrv_sklearn.io._request import Request
from hrv_sklearn.report._sketch import Sketch, sketch_recording
from hrv_sklearn.reshape.phases import Cutting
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


class Result(NamedTuple):
    """Some recordings' outcomes, all their rows, and what the steps found wrong with those."""

    outcomes: list[Outcome]
    rows: Rows | None = None
    findings: Findings | None = None


@dataclass(frozen=True, eq=False)  # Dask hangs on a task that cannot be hashed.
class Job:
    """The task that each worker runs. A faulty recording gets a problem, and raises no error."""

    plan: Plan
    read_options: Mapping[str, Any]
    cutting: Cutting
    has_events: bool
    has_report: bool
    cache: Cache | None

    @property
    def _is_cut(self) -> bool:
        return self.has_events or self.cutting.duration is not None

    def __call__(self, sources: Sequence[Source]) -> list[Result]:
        if self.cache is not None:
            return [self._cached(self.cache, source) for source in sources]
        loaded = [self._load(source) for source in sources]
        if len(loaded) > 1 and self.plan.n_separable == self.plan.n_own:
            together = self._transform(loaded)  # One call for many short recordings is far faster.
            if len(together.outcomes) == len(loaded):
                return [together]
        return [self._transform([one]) for one in loaded]

    def _cached(self, cache: Cache, source: Source) -> Result:
        try:
            entry = cache.entry(source)
        except Exception:  # The reader will report what is wrong with the file.
            return self._transform([self._load(source)])
        stored = load_entry(entry)
        if stored is not None and (stored["sketch"] is not None or not self.has_report):
            notes = [Problem(*note) for note in stored["notes"]]
            sketch = stored["sketch"] if self.has_report else None
            outcome = Outcome(stored["rows"], notes, sketch=sketch)
            frame = pd.DataFrame(stored["values"], columns=self.plan.names)
            rows = Rows(frame, self.plan.n_own, stored["library"])
            return Result([outcome], rows, Findings.from_lists(stored["findings"]))
        result = self._transform([self._load(source)])
        if result.rows is not None and result.findings is not None:
            (outcome,), (frame, _, library) = result.outcomes, result.rows
            stored = {"rows": outcome.rows, "notes": outcome.notes, "sketch": outcome.sketch}
            stored |= {"values": frame.to_numpy().tolist(), "findings": result.findings.as_lists()}
            stored["library"] = library
            try:
                if cache.entry(source) == entry:  # It differs if the file changed meanwhile.
                    save_entry(entry, stored)
            except (TypeError, OSError) as error:
                outcome.notes.append(Problem(f"its rows could not be cached ({error})."))
        return result

    def _transform(self, loaded: Sequence[tuple[Outcome, list[Any]]]) -> Result:
        """If a step raises, the result has a single outcome, which says why."""
        outcomes, cells = [o for o, _ in loaded], [cell for _, own in loaded for cell in own]
        if not cells:
            return Result(outcomes)
        is_converted = self.plan.kind == "peaks" and self._is_cut
        frame = pd.DataFrame({"rr" if is_converted else self.plan.column: object_column(cells)})
        failure = Outcome(notes=outcomes[0].notes, sketch=outcomes[0].sketch)
        with _guarded(failure) as findings:
            return Result(outcomes, self.plan.in_worker(Rows(frame, int(is_converted))), findings)
        return Result([failure])

    def _load(self, source: Source) -> tuple[Outcome, list[Any]]:
        """The recording's series, or its phases or windows."""
        outcome = Outcome()
        with _guarded(outcome):
            series = source.series if source.path is None else self._read(source, outcome)
            if self.has_report:
                outcome.sketch = self._sketch(series, source)
            if not self._is_cut:
                outcome.rows = [(None, 0.0)]
                return outcome, [series]
            if source.events is not None or not self.has_events:
                parts, doubts = self.cutting.split(self._with_times(series, outcome), source.events)
                outcome.notes += doubts
                outcome.rows = [(part.phase, part.start) for part in parts]
                return outcome, [part.series for part in parts]
        return outcome, []

    def _with_times(self, series: Any, outcome: Outcome) -> Any:
        """The series as ``Intervals`` or a ``Signal``, which have times and so can be cut."""
        if self.plan.kind == "intervals":
            return as_series(series, self.read_options.get("unit", "auto"))
        if self.plan.kind != "peaks":
            return as_signal(series, self.read_options.get("sampling_rate"))
        rows = Rows(pd.DataFrame({self.plan.column: object_column([series])}))
        with collecting() as findings:
            intervals = run_steps(self.plan.steps[:1], rows).frame.iat[0, 0]
        outcome.notes += [doubt for _, doubt in findings.doubts]
        return intervals

    def _sketch(self, series: Any, source: Source) -> Sketch:
        """Errors are ignored here: one that affects the table is raised again, and reported."""
        with _guarded(unreported := Outcome()):
            series, phases = self._with_times(series, unreported), []
            with _guarded(unreported):
                if source.events is not None:
                    phases = replace(self.cutting, pool=True).phases(series, source.events)[0]
            steps = self.plan.to_intervals[1 if self.plan.kind == "peaks" else 0 :]
            return sketch_recording(series, steps, phases)
        return {}

    def _read(self, source: Source, outcome: Outcome) -> Any:
        assert source.path is not None
        kind = self.plan.kind
        sensor = kind if kind in ("ecg", "ppg") else None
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
