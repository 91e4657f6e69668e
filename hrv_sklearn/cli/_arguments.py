"""The commands and options of ``hrv-sklearn``, and their help."""

import argparse
import ast
import os
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

from hrv_sklearn._version import __version__

SOME_FAILED, CANNOT_RUN, INTERRUPTED = 1, 2, 130
LEAST_JUDGED = 0.5  # If less of a waveform can be judged, the rest may well have another rhythm.
_CLEANERS = ("adaptive", "median", "range")
_CONSTANTS = {"true": True, "false": False, "none": None}
_STATUS = (
    "exit status: 0 if no recording failed (skipped files do not count), 1 if some did or an "
    "output other than the table could not be written, 2 if nothing was done."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(CANNOT_RUN, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def parse(words: Sequence[str]) -> argparse.Namespace:
    return make_parser().parse_args(_with_cleaner(words))


def read_options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ["format", "column", "channel", "unit", "sampling_rate", "decimal", "sheet", "tz"]
    names += ["encoding", "day_first"]
    options = {n: v for n in names if (v := getattr(arguments, n)) is not None}
    return options | ({"time": None} if arguments.no_times else {})


def _with_cleaner(words: Sequence[str]) -> list[str]:
    """Keep a bare ``--clean`` from taking the path that follows it for the name of a method."""
    spelled = list(words)
    for at, (word, following) in enumerate(pairwise(words)):
        is_path = not following.isalpha() or os.path.exists(following)
        if word == "--clean" and is_path and following not in _CLEANERS:
            spelled[at] = f"--clean={_CLEANERS[0]}"
    return spelled


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"give NAME=VALUE, as limits=250,2200; got {text!r}")
    name = name.replace("-", "_")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError, TypeError):  # It is a word, or several.
        words = [word.strip() for word in value.split(",")]
        return name, words if len(words) > 1 else _CONSTANTS.get(value.lower(), value)


def _name_or_position(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _job_count(text: str) -> int:
    if not text.removeprefix("-").isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"give a number of workers, or -1 for all; got {text!r}")
    return int(text)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65_535:
        raise argparse.ArgumentTypeError(f"give a number up to 65535; got {text!r}")
    return int(text)


def _path(text: str) -> Path:
    return Path(text).expanduser()


_FILE: dict[str, Any] = {"type": _path, "metavar": "FILE"}
_JOBS: dict[str, Any] = {"type": _job_count, "metavar": "N"}


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="hrv-sklearn",
        description="Heart-rate variability, PPG and ECG features from files of recordings.",
        epilog="example: hrv-sklearn features cohort/ -o table.csv",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)

    features = commands.add_parser(
        "features",
        help="write a table of features, with one row for each recording",
        description="Write a table of features, with one row for each recording, phase or window. "
        "Example: hrv-sklearn features --clean study/ --events events.xlsx --metadata "
        "subjects.xlsx --report qc.html -o table.xlsx",
        epilog=_STATUS,
    )
    _add_study_arguments(features)

    review = commands.add_parser(
        "review",
        help="check and correct beats by eye, in a browser",
        description="Open a page on which the beats of each recording are checked and corrected. "
        "It takes the arguments of the command features. Each edit is saved at once in the file of "
        "--edits (default: edits.csv). When you stop it with Ctrl+C, it writes what -o, --report "
        "and --beats name. Example: hrv-sklearn review --kind ecg study/ --clean -o table.xlsx",
    )
    _add_study_arguments(review)
    review.set_defaults(edits=Path("edits.csv"))
    option = review.add_argument_group("page").add_argument
    option("--port", type=_port, default=0, help="its port on 127.0.0.1 (default: a free one)")
    option("--no-browser", action="store_true", help="only print its address")

    afib = commands.add_parser(
        "afib",
        help="estimate the burden and the episodes of atrial fibrillation",
        description="Estimate each recording's share of time in atrial fibrillation (burden), and "
        "its episodes, in seconds. This is for research, not for diagnosis. Example: hrv-sklearn "
        "afib holter/ -o burden.csv --episodes episodes.csv",
        epilog=_STATUS,
    )
    _add_cohort_arguments(afib)
    afib.add_argument("--episodes", **_FILE, help="a .csv or .parquet file for the episodes")
    afib.add_argument(
        "--min-judged",
        type=float,
        metavar="SHARE",
        help="report the share (0 to 1) of each recording's time that could be judged, and give no "
        f"burden below this (default: {LEAST_JUDGED} for an ECG or a PPG)",
    )
    afib.add_argument(
        "--intervals-only",
        action="store_true",
        help="with --kind ecg, judge the intervals alone, and not the P waves too",
    )

    demo = commands.add_parser(
        "demo",
        help="train and score an AF classifier, with a search over DFA windows",
        description="Clean a table, extract features, grid-search the DFA window with folds split "
        "by subject, and score the subjects outside the search.",
    )
    demo.add_argument(
        "--data", type=_path, metavar="DIR", help="PhysioNet's afdb (default: a simulated cohort)"
    )

    ahead = commands.add_parser(
        "compile",
        help="compile everything now, for an image or a cluster",
        description="Compile every kernel ahead of its first use, and cache it beside the package "
        "or in NUMBA_CACHE_DIR. Run it on the kind of processor that will do the work.",
    )
    ahead.add_argument("-j", "--jobs", **_JOBS, default=-1, help="workers (default: every core)")
    return parser


def _add_study_arguments(parser: argparse.ArgumentParser) -> None:
    _add_cohort_arguments(parser, "belt")
    option = parser.add_argument_group("features").add_argument
    option(
        "--features",
        metavar="NAMES",
        default="time,frequency,nonlinear",
        help="separated by commas: all; columns, such as rmssd,hf; or sets, such as time, "
        "frequency, nonlinear, irregularity, afib, breathing, rsa, and for a PPG sdppg, notch, "
        "quality, for an ECG atrial, waves, ecgafib (default: %(default)s; for a belt breathing)",
    )
    option(
        "--clean",
        nargs="?",
        const=_CLEANERS[0],
        choices=_CLEANERS,
        help="turn artefacts and ectopic beats into gaps (default method: %(const)s)",
    )
    option("--detrend", action="store_true", help="remove the slow trend, by smoothness priors")
    option(
        "--set",
        dest="settings",
        action="append",
        default=[],
        type=_setting,
        metavar="NAME=VALUE",
        help="a parameter of any step, such as max_gap_share=0.2 or limits=250,2200; repeat it for "
        "more. The name may begin with its step: beats, clean, detrend or a set, as in "
        "frequency.method=lomb",
    )

    option = parser.add_argument_group("study").add_argument
    option(
        "--events",
        **_FILE,
        help="a table of phase, start, and end or duration, with a column id if they differ by "
        "subject; gives one row for each recording and phase",
    )
    option("--edits", **_FILE, help="corrections by hand: a table of id, action, start and end")
    option("--beats", type=_path, metavar="DIR", help="write each recording's beats to this folder")
    option("--no-pool", action="store_true", help="give each repeat of a phase its own row")
    option("--wide", action="store_true", help="one row for each recording, with rmssd_rest etc.")
    option("--duration", type=float, metavar="SECONDS", help="give each window this long a row")
    option("--step", type=float, metavar="SECONDS", help="from one window's start to the next")
    option("--report", **_FILE, help="write an .html report on each recording's quality")


def _add_cohort_arguments(parser: argparse.ArgumentParser, *more_kinds: str) -> None:
    option = parser.add_argument
    option("sources", nargs="+", metavar="SOURCES", help="folders, files or glob patterns")
    option("-o", "--output", **_FILE, help="a .csv, .xlsx or .parquet file (default: print it)")
    option("-j", "--jobs", **_JOBS, help="the number of workers; -1 uses every core (default: 1)")
    option("--metadata", **_FILE, help="a table of subjects, as CSV, xlsx or cardio JSON")
    option("--metadata-id", metavar="NAME", help="the metadata's column of ids (default: by name)")
    option("--cache", type=_path, metavar="DIR", help="keep results here, so that a run can resume")
    option("-q", "--quiet", action="store_true", help="no progress bar; print only problems")

    option = parser.add_argument_group("reading").add_argument
    option(
        "--kind",
        choices=("intervals", "peaks", "ppg", "ecg", *more_kinds),
        default="intervals",
        help="what the files hold (default: %(default)s)",
    )
    option("--sampling-rate", type=float, metavar="HZ", help="the rate of files that state none")
    named: dict[str, Any] = {"type": _name_or_position, "metavar": "NAME"}
    option("--channel", **named, help="the waveform to read (default: the first of that kind)")
    option("--column", **named, help="the column that holds the intervals (default: by its name)")
    option(
        "--sheet", **named, help="the workbook's sheet to read (default: the only one with data)"
    )
    option("--unit", choices=("ms", "s"), help="the intervals' unit (default: by header or size)")
    option("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: '.' or ','")
    option("--encoding", metavar="NAME", help="the encoding of text files, such as cp1251")
    option("--format", metavar="NAME", help="the files' format, such as hrm (default: by content)")
    option("--tz", metavar="ZONE", help="the time zone of the study, such as Europe/Amsterdam")
    order: dict[str, Any] = {"dest": "day_first", "action": "store_const"}
    option("--day-first", const=True, help="read 04/03/2025 as the 4th of March", **order)
    option("--month-first", const=False, help="read 04/03/2025 as the 3rd of April", **order)
    option("--no-times", action="store_true", help="ignore the time stamps in tables")
