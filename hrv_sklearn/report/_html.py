"""The report on a cohort's quality: one HTML file that loads nothing."""

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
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
    results: Mapping[str | None, Sequence[float]]
    """The table's main values by phase, or under None."""

    @property
    def worst_phase(self) -> Any:
        phases = self.sketch.get("phases", ())
        return max(phases, key=lambda phase: phase["missing_share"], default=None)

    @property
    def is_cleaned(self) -> bool:
        """Whether a cleaner ran, in this job or before it."""
        return bool(self.sketch.get("is_cleaned") or self.sketch.get("rejected_share"))

    @property
    def missing_share(self) -> float:
        """With phases, that of the worst. A rejected interval counts even if it was filled in."""
        figures = self.worst_phase or self.sketch
        missing = figures.get("missing_share", figures.get("gap_share", 1.0))
        return float(max(missing, figures.get("rejected_share", 0.0)))

    @property
    def badness(self) -> tuple[bool, float, int, float]:
        """The sort key. Of recordings that miss nothing, the least regular comes first."""
        worst = self.sketch.get("worst_deviation", 0.0)
        return bool(self.error), round(self.missing_share, 3), len(self.remarks), worst


def write_html(
    path: Path,
    entries: list[Entry],
    columns: list[str],
    notes: list[str],
    methods: str,
    n_skipped: int,
) -> None:
    """``columns`` names the entries' results. ``notes`` concern the cohort as a whole."""
    import jinja2  # Most runs write no report, and need not wait for it.

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"length_of_time": _length_of_time, "percent": "{:.1%}".format}
    environment.filters["result"] = _result
    script = (_FOLDER / "sort.js").read_text(encoding="utf-8")
    names = dict.fromkeys(p["name"] for entry in entries for p in entry.sketch.get("phases", ()))
    page = environment.get_template("report.html").generate(
        entries=sorted(entries, key=lambda entry: entry.badness, reverse=True),
        is_cleaned=any(entry.is_cleaned for entry in entries),
        is_edited=any(entry.sketch.get("edits") for entry in entries),
        columns=columns,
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


def _result(value: float) -> str:
    return "" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 999.95 else f"{value:.4g}"


def _length_of_time(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
