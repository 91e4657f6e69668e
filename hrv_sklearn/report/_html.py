"""The report on a cohort's quality: one HTML file that loads nothing."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hrv_sklearn.base.interval_input import DOUBTFUL_GAP_SHARE
from hrv_sklearn.io._atomic import replacing
from hrv_sklearn.report._chart import WIDTH
from hrv_sklearn.report._sketch import Sketch

_FOLDER = Path(__file__).parent
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#b8a900", "#7a5195", "#8c613c")


class Entry(NamedTuple):
    """What the report says of one recording."""

    name: str
    sketch: Sketch
    error: str
    remarks: Sequence[str]

    @property
    def worst_phase(self) -> Any:
        phases = self.sketch.get("phases", ())
        return max(phases, key=lambda phase: phase["missing_share"], default=None)

    @property
    def is_cleaned(self) -> bool:
        """Whether a cleaner ran, in this job or before it."""
        return bool(self.sketch.get("is_cleaned") or self.sketch.get("rejected_share"))

    @property
    def badness(self) -> tuple[bool, float, int]:
        """The sort key. With phases, the time between them does not count."""
        phase = self.worst_phase
        share = self.sketch.get("gap_share", 1.0) if phase is None else phase["missing_share"]
        return bool(self.error), round(share, 3), len(self.remarks)


def write_html(
    path: Path, entries: Sequence[Entry], notes: Sequence[str], methods: str, n_skipped: int
) -> None:
    """``notes`` concern the cohort as a whole."""
    import jinja2  # Most runs write no report, and need not wait for it.

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"length_of_time": _length_of_time, "percent": "{:.1%}".format}
    script = (_FOLDER / "sort.js").read_text(encoding="utf-8")
    names = dict.fromkeys(p["name"] for entry in entries for p in entry.sketch.get("phases", ()))
    page = environment.get_template("report.html").generate(
        entries=sorted(entries, key=lambda entry: entry.badness, reverse=True),
        is_cleaned=any(entry.is_cleaned for entry in entries),
        notes=notes,
        n_skipped=n_skipped,
        methods=methods,
        colours={name: _COLOURS[at % len(_COLOURS)] for at, name in enumerate(names)},
        width=WIDTH,
        doubtful=DOUBTFUL_GAP_SHARE,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with (
        replacing(path) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace") as file,
    ):
        file.writelines(page)


def _length_of_time(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
