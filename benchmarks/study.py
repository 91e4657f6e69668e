"""What the report and the phases add to a cohort's run, and how quick the review is."""

import json
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, Result, as_markdown, best_times, database, format_time
from hrv_sklearn import Signal, feature_table, make_windows
from hrv_sklearn.cohort._presets import feature_sets
from hrv_sklearn.cohort._run import run_cohort
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.review._session import Review, prepare_file

PHASES = pd.DataFrame({"phase": ["rest", "task"], "start": [0, 150], "duration": 140})


def run() -> Iterator[Result]:
    warnings.filterwarnings("ignore", "feature_table")
    days = database("nsrdb")[["rr"]]
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name) / "cohort").mkdir()
        for number, rr in enumerate(make_windows(days, duration=300)["rr"][::4][:1000]):
            np.savetxt(folder / f"{number:04}.txt", rr.values, "%.0f")
        report = Path(name) / "report.html"
        many = "1,000 five-minute files"
        yield from _cost(many, partial(feature_table, folder), report)
        cleaned = partial(feature_table, folder, feature_sets(clean="adaptive"), events=PHASES)
        yield from _cost(f"{many}, cleaned, in two phases", cleaned, report)
        week = {"week": np.concatenate([rr.values for rr in days["rr"][:8]])}
        cleaned = partial(feature_table, week, feature_sets(clean="adaptive"))
        yield from _cost("a week's recording, cleaned", cleaned, report)
        yield from _a_day_of_ecg(Path(name) / "edits.csv")


def _a_day_of_ecg(edits: Path) -> Iterator[Result]:
    piece = np.load(sorted((DATA / "ecg/qtdb").glob("*.npz"))[0])["signal"]
    day = {"day": Signal(np.resize(piece.astype(float), 86_400 * 250), 250)}
    steps = feature_sets(["rmssd"], kind="ecg", clean="adaptive")
    events = pd.DataFrame({"phase": range(100), "start": 864 * np.arange(100), "duration": 864})
    table = partial(feature_table, day, steps)
    whole, in_phases = best_times(table, partial(table, events=events), repeats=1)
    times = format_time(in_phases), f"as one row: {format_time(whole)}"
    yield Result("A day of ECG in 100 phases (warm)", *times, f"{in_phases / whole:.2f}× as long")

    prepare_file(edits)
    review = Review(run_cohort(day, steps, is_review=True), steps, edits, Problem._make)
    beats, sizes = review.view(0, 40_000, 40_100)["waveform"]["beats"]["x"][5::3], []

    def show(begin: float, seconds: float = 20) -> None:
        sizes.append(len(json.dumps(review.view(0, begin, begin + seconds))))

    def edit() -> None:
        review.put(0, {"action": "remove", "start": str(beats.pop())})
        show(40_000)

    actions = {
        "a jump": lambda: show(review.next_doubt(0, 50_000, 1)["time"] or 50_000),
        "a view of it all": partial(show, 0, 86_400),
        "an edit and its results": edit,
    }
    for what, action in actions.items():
        (seconds,) = best_times(action, repeats=3)
        times = format_time(seconds), f"the table: {format_time(whole)}"
        figure = f"{seconds / whole:.3f}× as long; {sizes[-1] / 1e3:.0f} kB"
        yield Result(
            f"Review of a day of ECG at 250 Hz: {what} (warm, server only)", *times, figure
        )


def _cost(what: str, table: partial, report: Path) -> Iterator[Result]:
    without, with_report = best_times(table, partial(table, report=report), repeats=2)
    times = format_time(with_report), f"the table alone: {format_time(without)}"
    size = f"{report.stat().st_size / 1e6:.2g} MB"
    figure = f"{with_report / without:.2f}× as long; {size}"
    yield Result(f"Table and report of {what} (batched, warm)", *times, figure)


if __name__ == "__main__":
    print(as_markdown(run()))
