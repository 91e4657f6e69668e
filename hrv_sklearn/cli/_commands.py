"""What each command does, and what it prints.

Each imports its work when it runs, so that ``--help`` and a mistyped option are quick.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hrv_sklearn.cli._arguments import (
    CANNOT_RUN,
    INTERRUPTED,
    LEAST_JUDGED,
    SOME_FAILED,
    parse,
    read_options,
)
from hrv_sklearn.cli._remedies import for_afib, for_the_shell
from hrv_sklearn.exceptions import InputError

if TYPE_CHECKING:
    from hrv_sklearn.cohort._report import Report


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    commands = {"features": _features, "review": _review, "afib": _afib}
    commands |= {"compile": _compile, "demo": _demo}
    try:
        return commands[arguments.command](arguments)
    except BrokenPipeError:  # The program that reads our output, such as head, has closed it.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except InputError as error:
        _tell("error", f"{error.where}{for_the_shell(error.problem)}")
    except (ValueError, OSError, ImportError, MemoryError) as error:
        _tell("error", str(error) or type(error).__name__)
    except KeyboardInterrupt:
        _tell("stopped", "With --cache, the next run goes on from here.")
        return INTERRUPTED
    return CANNOT_RUN


def _study(arguments: argparse.Namespace, *, is_review: bool = False) -> tuple[Any, "Report"]:
    """The transformer that the options describe, and its results."""
    from hrv_sklearn.cohort._presets import feature_sets
    from hrv_sklearn.reshape.phases import Cutting

    transformer = feature_sets(
        [name.strip().lower() for name in arguments.features.strip(" ,").split(",")],
        kind=arguments.kind,
        clean=arguments.clean,
        detrend=arguments.detrend,
        settings=dict(arguments.settings),
        read_options=read_options(arguments),
    )
    cutting = Cutting(arguments.duration, arguments.step, not arguments.no_pool)
    study = {"cutting": cutting, "events": arguments.events, "html": arguments.report}
    study |= {"edits": arguments.edits, "beats": arguments.beats, "is_review": is_review}
    return transformer, _run(arguments, transformer, [arguments.output], **study)


def _review(arguments: argparse.Namespace) -> int:
    from hrv_sklearn.review._server import Server
    from hrv_sklearn.review._session import Review, prepare_file

    with Server(arguments.port) as server:
        prepare_file(arguments.edits)
        transformer, report = _study(arguments, is_review=True)
        server.review = Review(report, transformer, arguments.edits, for_the_shell)
        _tell("review", f"Edits are saved in {arguments.edits}. Stop with Ctrl+C. The page is at")
        print(server.address, flush=True)
        server.run(opens_browser=not arguments.no_browser)
    _tell("stopped", f"To apply the edits again, run features with --edits {arguments.edits}")
    return _features(arguments) if arguments.output or arguments.report or arguments.beats else 0


def _features(arguments: argparse.Namespace) -> int:
    from hrv_sklearn.cohort._layout import define_columns, widen
    from hrv_sklearn.io._write_table import as_csv

    transformer, report = _study(arguments)
    table, definitions = report.table, define_columns(report.table, transformer)
    if arguments.wide:
        table, definitions = widen(table, definitions, report.features)
    if arguments.output is None:
        print(as_csv(table).replace("\r\n", "\n"), end="")
    _write(table, arguments.output, arguments.quiet, definitions)
    if arguments.report is not None:
        try:
            report.write_html(arguments.report, for_the_shell)
        except OSError as error:
            _tell("error", f"{error} The table is complete.")
            return SOME_FAILED
        if not arguments.quiet:
            _tell("wrote", f"{arguments.report}. Open it in a browser.")
    lacks_beats = arguments.beats and not all(o.beats_file for _, _, o in report.recordings)
    return SOME_FAILED if report.errors or lacks_beats else 0


def _afib(arguments: argparse.Namespace) -> int:
    from hrv_sklearn.afib._summary import split_episodes, summary_pipeline
    from hrv_sklearn.cohort._layout import define_columns
    from hrv_sklearn.cohort._presets import beat_steps

    outputs = [arguments.output, arguments.episodes]
    if all(outputs) and outputs[0].resolve() == outputs[1].resolve():
        raise ValueError("--output and --episodes name the same file. Give each its own.")
    least = arguments.min_judged
    if least is None and arguments.kind in ("ecg", "ppg"):
        least = LEAST_JUDGED
    sees_waves = arguments.kind == "ecg" and not arguments.intervals_only
    steps = None if sees_waves else beat_steps(arguments.kind, read_options(arguments))
    report = _run(arguments, pipeline := summary_pipeline(steps, least), outputs)
    burden, episodes = split_episodes(report.table)
    if arguments.output is None:
        print(burden.reset_index().to_string(index=False, float_format="{:.6g}".format))
    if not any(outputs) and len(episodes):
        print(f"\n{episodes.reset_index().to_string(index=False, float_format='{:.1f}'.format)}")
    _write(burden, arguments.output, arguments.quiet, define_columns(burden, pipeline))
    _write(episodes, arguments.episodes, arguments.quiet)
    return SOME_FAILED if report.errors else 0


def _compile(arguments: argparse.Namespace) -> int:
    from hrv_sklearn.precompile import compile_kernels

    for name in compile_kernels(arguments.jobs):
        _tell("compiled", name)
    return 0


def _demo(arguments: argparse.Namespace) -> int:
    from hrv_sklearn.demo import run_demo

    for text in run_demo(arguments.data):
        print(text, flush=True)
    return 0


def _run(
    arguments: argparse.Namespace, transformer: Any, outputs: list[Path | None], **study: Any
) -> "Report":
    from hrv_sklearn.cohort._run import run_cohort

    report = run_cohort(
        arguments.sources,
        transformer,
        **study,
        metadata=arguments.metadata,
        metadata_id=arguments.metadata_id,
        kind=arguments.kind,
        read_options=read_options(arguments),
        cache=arguments.cache,
        n_jobs=arguments.jobs,
        verbose=not arguments.quiet,
        outputs=[path for path in outputs if path is not None],
    )
    word = for_afib if arguments.command == "afib" else for_the_shell
    for path, reason in report.skipped.items():
        _tell("skipped", f"{path}: {word(reason)}")
    for where, note in report.notes:
        _tell("warning", f"{where}{word(note)}")
    if not arguments.quiet and (undefined := report.undefined(word)):
        _tell("note", undefined)
    for owner, (where, doubt) in report.doubts():
        _tell("warning", f"{report.recordings[owner][0]}: {where}{word(doubt)}")
    for where, problem in report.errors.values():
        _tell("error", f"{where}{word(problem)}")
    return report


def _write(table: Any, path: Path | None, quiet: bool, definitions: Any = None) -> None:
    from hrv_sklearn.io._write_table import write_table

    if path is not None:
        write_table(table, path, definitions)
        if not quiet:
            _tell("wrote", f"{path}, with {len(table)} rows and {table.shape[1] + 1} columns.")


def _tell(label: str, message: str) -> None:
    line = "".join(letter if letter.isprintable() else " " for letter in message)
    print(f"hrv-sklearn: {label}: {line}", file=sys.stderr)
