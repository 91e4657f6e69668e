"""A cohort's table, and all that its user should be told about it."""

from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from hrv_sklearn.base.findings import Findings, describe_doubts, describe_undefined, warn
from hrv_sklearn.cohort._job import Job, Outcome
from hrv_sklearn.cohort._sources import Source
from hrv_sklearn.exceptions import DataQualityWarning, Problem, UndefinedFeatureWarning
from hrv_sklearn.report._html import Entry, write_html
from hrv_sklearn.series.cells import object_column

_SHOWN = 10
_MAIN_RESULTS = ("nn_mean", "sdnn", "rmssd", "lf", "hf", "lf_hf")

Note = tuple[str, Problem]
"""How a message begins (a file's name and a colon, or nothing), and what it has to say."""

Wording = Callable[[Problem], Problem]
"""Rewords a remedy for another front end, such as the command line."""


class CohortWarning(UserWarning):
    """Some files failed or were passed over, or the metadata or the events do not fit them."""


@dataclass(frozen=True)
class Report:
    table: pd.DataFrame
    recordings: list[tuple[Hashable, Source, Outcome]]
    skipped: dict[Path, Problem]
    """Why each file that a search found has no row."""
    cohort_notes: list[Note]
    findings: Findings
    """What the steps found wrong with the rows that did not fail."""
    rows: list[tuple[int, Hashable | None]]
    """For each row that did not fail, the position of its recording, and its phase."""
    starts: list[float]
    """When each of those rows starts; empty if the table has no column ``start``."""
    features: list[Hashable]
    """The table's columns that the transformer gave."""
    job: Job

    @cached_property
    def errors(self) -> dict[Hashable, Note]:
        """Why each recording that has a NaN row failed, by id."""
        return {i: (f"{s.path or i}: ", o.problem) for i, s, o in self.recordings if o.problem}

    @cached_property
    def notes(self) -> list[Note]:
        own = [(f"{s.path or i}: ", note) for i, s, o in self.recordings for note in o.notes]
        return self.cohort_notes + own

    def undefined(self, word: Wording = Problem._make) -> str:
        found = {(name, word(why)): rows for (name, why), rows in self.findings.undefined.items()}
        return describe_undefined(Findings(undefined=found), self._label, len(self.rows))

    def doubts(self) -> Iterator[tuple[int, Note]]:
        """A note for each recording and kind of doubt, with the recording's position."""
        kinds: dict[tuple[int, str], dict[int, Problem]] = {}
        for row, doubt in sorted(self.findings.doubts, key=lambda item: item[0]):
            kinds.setdefault((self.rows[row][0], doubt.remedy), {}).setdefault(row, doubt)
        for (owner, _), rows in kinds.items():
            places = [self._place(row) for row in rows]
            where = f"in {len(rows)} rows ({first_few(places)}). In the first, "
            where = where if len(rows) > 1 else places[0] and f"in {places[0]}, "
            yield owner, (where, next(iter(rows.values())))

    def warn(self) -> None:
        """One warning that sums it all up, and one for the results that are in doubt."""
        parts = []
        if self.errors:
            where, problem = next(iter(self.errors.values()))
            parts.append(
                f"{len(self.errors)} of the recordings failed, and are NaN: "
                f"{first_few(self.errors)}. return_errors=True gives each cause. The first: "
                f"{where}{problem}"
            )
        if self.skipped:
            path, reason = next(iter(self.skipped.items()))
            names = list(map(_short, self.skipped))
            parts.append(
                f"{len(names)} of the files hold something else, and have no row: "
                f"{first_few(names)}. {path.name}: {reason}"
            )
        parts += [f"{where}{problem}" for where, problem in self.notes[:_SHOWN]]
        if len(self.notes) > _SHOWN:
            parts.append(f"There are {len(self.notes) - _SHOWN} more such notes.")
        if message := "\n".join(filter(None, [*parts, self.undefined()])):
            warn(f"feature_table: {message}", CohortWarning if parts else UndefinedFeatureWarning)
        if doubts := describe_doubts(self.findings.doubts, self._label, len(self.rows)):
            warn(f"feature_table: {doubts}", DataQualityWarning)

    def entries(self, word: Wording = Problem._make) -> list[Entry]:
        """What the report and the review say of each recording, in the order of the table."""
        remarks = [[str(word(note)) for note in o.notes] for _, _, o in self.recordings]
        for owner, (where, doubt) in self.doubts():
            remarks[owner].append(f"{where}{word(doubt)}")
        return [
            Entry(str(id_), o.sketch or {}, str(word(o.problem)) if o.problem else "", own, values)
            for (id_, _, o), own, values in zip(
                self.recordings, remarks, self._results(), strict=True
            )
        ]

    def write_html(self, path: Path, word: Wording = Problem._make) -> None:
        notes = [f"{where}{word(problem)}" for where, problem in self.cohort_notes]
        notes += [f"{_short(path)} has no row: {word(why)}" for path, why in self.skipped.items()]
        notes += filter(None, [self.undefined(word)])
        methods, names = self.table.attrs["methods"], list(map(str, self._main_columns))
        write_html(path, self.entries(word), names, notes, methods, len(self.skipped))

    @cached_property
    def _main_columns(self) -> list[Hashable]:
        numbers = [name for name, dtype in self.table.dtypes.items() if dtype.kind == "f"]
        numbers = [name for name in dict.fromkeys(self.features) if numbers.count(name) == 1]
        usual = [name for name in numbers if str(name).rpartition("__")[2] in _MAIN_RESULTS]
        return (usual or numbers)[: len(_MAIN_RESULTS)]

    def _results(self) -> list[dict[str | None, list[float]]]:
        """By recording and phase, the table's main values; the medians if it has several rows."""
        counts = [1 if o.problem else len(o.rows) for _, _, o in self.recordings]
        is_good = np.repeat([not o.problem for _, _, o in self.recordings], counts)
        values = self.table.loc[is_good, self._main_columns].reset_index(drop=True)
        codes, places = pd.factorize(object_column(self.rows))
        results: list[dict[str | None, list[float]]] = [{} for _ in self.recordings]
        medians = values.groupby(codes).median().to_numpy().tolist()
        for (owner, phase), own in zip(places, medians, strict=True):
            results[owner][None if phase is None else str(phase)] = own
        return results

    def _place(self, row: int) -> str:
        """A row's phase, and when its window starts."""
        phase, window = self.rows[row][1], self.starts and f"the part from {self.starts[row]:g} s"
        return ": ".join(str(part) for part in (phase, window or None) if part is not None)

    def _label(self, row: int) -> Hashable:
        owner, phase = self.rows[row]
        id_ = self.recordings[owner][0]
        return id_ if phase is None else f"{id_}: {phase}"


def _short(path: Path) -> str:
    return f"{path.parent.name}/{path.name}"


def first_few(items: Collection[object]) -> str:
    shown = ", ".join(map(str, islice(items, _SHOWN)))
    return f"{shown} and {len(items) - _SHOWN} more" if len(items) > _SHOWN else shown
