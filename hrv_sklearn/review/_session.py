"""What the page asks for. The file of edits is the only state, so tabs cannot disagree."""

import functools
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.cohort._beats import RecordingBeats, RowBeats
from hrv_sklearn.cohort._job import locally
from hrv_sklearn.cohort._join import EditIds
from hrv_sklearn.cohort._report import Report, Wording
from hrv_sklearn.io._edits import load_edits, save_edits
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._write_table import as_csv, check_output
from hrv_sklearn.reshape.edits import NO_MATCH, GivenEdit, check_edits, place_edits, with_own_names
from hrv_sklearn.review import _places, _traces
from hrv_sklearn.review._results import RowResults
from hrv_sklearn.series import spans
from hrv_sklearn.series.annotations import Annotations
from hrv_sklearn.series.types import Signal

_KEPT_OPEN = 2  # Recordings whose samples and beats stay in memory, for as many tabs.

Cells = dict[str, str]
"""A row of the file of edits."""


def prepare_file(path: Path) -> None:
    check_output(path, [], (".csv",))
    if not path.exists():
        save_edits(with_own_names({}), path)


@dataclass
class _Opened:
    beats: RecordingBeats
    whole: Annotations | None = None


class Review:
    """Each public method answers one request. ``recording`` is a position in the cohort."""

    def __init__(self, report: Report, transformer: Any, path: Path, word: Wording) -> None:
        if not report.job.plan.uses_chain:
            raise ValueError("The review corrects beats, but no feature here is of intervals.")
        self._job, self._path, self._word = report.job, path, word
        self._sources = [replace(source, edits=()) for _, source, _ in report.recordings]
        self._entries = report.entries(word)
        self._ids = EditIds({id_: source for id_, source, _ in report.recordings})
        self._results = RowResults(transformer, report.job.plan)
        self._open = functools.lru_cache(_KEPT_OPEN)(self._load)
        self._parse = functools.lru_cache(1)(self._parse_file)

    def recordings(self) -> dict[str, Any]:
        """Worst first, as they were when the review began."""
        counts = list(map(len, self._file()[2]))
        ranked = sorted(enumerate(self._entries), key=lambda pair: pair[1].badness, reverse=True)
        listed = [
            {"position": at, "name": one.name, "missing": one.missing_share, "edits": counts[at]}
            | {"error": one.error, "remarks": one.remarks}
            for at, one in ranked
        ]
        return {"recordings": listed, "file": str(self._path)}

    def view(
        self, recording: float, begin: float = 0, end: float = 0, focus: float = 0, row: float = -1
    ) -> dict[str, Any]:
        """What is drawn between two times, and the results of the row that holds ``focus``.

        Of several such rows, ``row`` is preferred. Without times, it is the start of the first row.
        """
        table, edits, rows = self._file()
        own = rows[position := self._position(recording)]
        beats, whole = self._edited(position, [edits[at] for at in own])
        span = spans.time_span(beats.series)
        if not end > begin:
            starts = [one.part.start for one in beats.rows if len(one.part.series)]
            focus = begin = max(min(starts, default=span[0]), span[0])
            end = min(begin + _traces.first_length(whole), span[1])
        chosen = _row_at(beats.rows, focus, int(row))
        unmatched = beats.unmatched()
        placed = {edit.number: edit.start for edit in beats.edits}
        signal = beats.series if isinstance(beats.series, Signal) else None
        return {
            "span": span,
            "shown": (begin, end),
            "overview": _traces.intervals(whole, *span) | _traces.ticks(whole, *span),
            "intervals": _traces.intervals(whole, begin, end),
            "waveform": _traces.waveform(signal, whole, begin, end),
            "phases": _traces.phases(beats.phases, *span),
            "rows": [self._label(one) for one in beats.rows],
            "row": chosen,
            "results": None if chosen is None else self._results.of(beats.rows[chosen]),
            "edits": [
                {"cells": _cells(table, at), "text": edits[at].text, "time": placed[number]}
                | {"problem": NO_MATCH[edits[at].action] if number in unmatched else ""}
                for number, at in enumerate(own)
            ],
        }

    def next_doubt(self, recording: float, time: float, direction: float) -> dict[str, Any]:
        beats, whole = self._current(recording)
        places = _places.doubtful_places(whole, [row.part for row in beats.rows])
        at = places.searchsorted(time, "right") if direction > 0 else places.searchsorted(time) - 1
        found = float(places[at]) if 0 <= at < len(places) else None
        return {"time": found, "number": int(at) + 1, "count": len(places)}

    def snap(self, recording: float, time: float) -> float:
        """Where a beat belongs that is added near this time."""
        beats, whole = self._current(recording)
        removed = [edit.start for edit in beats.edits if edit.action.name == "REMOVE"]
        return _places.likely_beat(beats.series, whole, removed, time)

    def put(self, recording: int, cells: Cells) -> Cells:
        """Save one more edit, if it changes something."""
        table, edits, rows = self._file()
        position = self._position(recording)
        row = {name: str(cells.get(name, "")) or None for name in table.columns}
        new = pd.DataFrame([row | {"id": self._entries[position].name}], dtype=object)
        own = [*(edits[at] for at in rows[position]), *check_edits(new)]
        beats, _ = self._edited(position, own)
        if not any(len(own) - 1 in one.matched for one in (*beats.rows, *beats.between)):
            raise ValueError(f"Nothing was changed: {NO_MATCH[own[-1].action]}.")
        self._save(table, pd.concat([table, new]))
        return _cells(self._file()[0], -1)

    def drop(self, recording: int, cells: Cells) -> Cells:
        """Take the last edit with these cells out of the file."""
        table, _, rows = self._file()
        given = {name: cell for name, cell in dict(cells).items() if cell}
        own = [at for at in rows[self._position(recording)] if _cells(table, at) == given]
        if not own:
            raise ValueError("That edit is no longer in the file.")
        self._save(table, table.drop(index=own[-1]))
        return given

    def _position(self, recording: float) -> int:
        if recording not in range(len(self._sources)):
            raise LookupError("There is no such recording.")
        return int(recording)

    def _file(self) -> tuple[pd.DataFrame, list[GivenEdit], list[list[int]]]:
        """The file as it is now, its edits, and the positions of each recording's edits."""
        return self._parse(self._path.read_bytes())

    def _parse_file(self, _: bytes) -> tuple[pd.DataFrame, list[GivenEdit], list[list[int]]]:
        edits = check_edits(table := load_edits(Request(self._path)))
        return table, edits, self._ids.rows(edits)

    def _save(self, old: pd.DataFrame, new: pd.DataFrame) -> None:
        content = self._path.read_bytes().decode("utf-8-sig", errors="replace")
        if content != as_csv(old.set_index("id")):  # It was typed, perhaps with comments.
            shutil.copyfile(self._path, self._path.with_name(f"{self._path.name}~"))
        save_edits(new, self._path)

    def _load(self, position: int) -> _Opened:
        _, outcome, beats = self._job.load(self._sources[position])
        if outcome.problem or beats.series is None or not len(beats.series):
            problem = self._word(outcome.problem) if outcome.problem else "it holds no beats."
            raise ValueError(f"It cannot be shown: {self._entries[position].error or problem}")
        return _Opened(beats)

    def _current(self, recording: float) -> tuple[RecordingBeats, Annotations]:
        _, edits, rows = self._file()
        position = self._position(recording)
        return self._edited(position, [edits[at] for at in rows[position]])

    def _edited(self, position: int, edits: list[GivenEdit]) -> tuple[RecordingBeats, Annotations]:
        """Beats are found once for each recording. An edit changes only the rows it touches."""
        opened, plan = self._open(position), self._job.plan
        placed = place_edits(edits, opened.beats.series, self._job.cutting.tz)[0]
        if opened.whole is None or placed != opened.beats.edits:
            opened.whole = None
            opened.beats.set_edits(placed)
            with locally():
                opened.whole = opened.beats.whole(plan.chain, plan.column, with_doubtful=True)
        return opened.beats, opened.whole

    def _label(self, row: RowBeats) -> dict[str, Any]:
        (phase, *_), start, cutting = row.part, row.part.start, self._job.cutting
        words = [] if phase is None else [str(phase)]
        if cutting.duration is not None or (words and not cutting.pool):
            words.append(f"from {start:g} s")
        is_placed = np.isfinite(start)
        return {
            "name": " ".join(words) or "The whole recording",
            "start": start if is_placed else None,
        }


def _cells(table: pd.DataFrame, position: int) -> Cells:
    cells = zip(table.columns, table.to_numpy()[position], strict=True)
    return {name: cell for name, cell in cells if isinstance(cell, str) and cell}


def _row_at(rows: Sequence[RowBeats], time: float, preferred: int) -> int | None:
    """The row that holds this time, or else the nearest."""
    distances = [
        np.maximum(row.part.starts - time, time - row.part.ends).clip(0).min(initial=np.inf)
        for row in rows
    ]
    return min(range(len(rows)), key=lambda at: (distances[at], at != preferred), default=None)
