"""What a call found wrong with its rows, and the warnings that tell the user."""

import sys
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Self

from hrv_sklearn.exceptions import DataQualityWarning, Problem, UndefinedFeatureWarning
from hrv_sklearn.inputs.recordings import Problems

Label = Callable[[int], Hashable]
"""From a row's position to its label in the index."""

Doubts = list[tuple[int, Problem]]
"""Rows, by position, that have results which deserve a second look; and why."""

_LIBRARIES = ("hrv_sklearn", "sklearn", "joblib")
_NAMED = 10  # rows or columns in one message
_ROWS_LOOKED_UP = 5000  # It can take this many rows to find 10 labels, since windows share one.
_EXPECTED_SHARE = 0.05  # of the rows


@dataclass
class Findings:
    invalid: Problems = field(default_factory=dict)
    doubts: Doubts = field(default_factory=list)
    blanked: list[int] = field(default_factory=list)
    """The rows that were set to NaN because of one of these doubts."""
    undefined: dict[tuple[str, Problem], list[int]] = field(default_factory=dict)
    """For a column and a cause, the rows in which it is NaN, if not invalid or blanked."""

    def extend(self, other: "Findings", first_row: int = 0) -> None:
        self.invalid |= {first_row + row: other.invalid[row] for row in sorted(other.invalid)}
        self.doubts += [(first_row + row, doubt) for row, doubt in other.doubts]
        self.blanked += [first_row + row for row in other.blanked]
        for key, rows in other.undefined.items():
            self.undefined.setdefault(key, []).extend(first_row + row for row in rows)

    def as_lists(self) -> list[Any]:
        """For JSON."""
        return [self.doubts, list(self.undefined.items())]

    @classmethod
    def from_lists(cls, stored: list[Any]) -> Self:
        return cls(
            doubts=[(row, Problem(*doubt)) for row, doubt in stored[0]],
            undefined={(name, Problem(*cause)): rows for (name, cause), rows in stored[1]},
        )


_collected: ContextVar[Findings | None] = ContextVar("collected", default=None)


@contextmanager
def collecting() -> Iterator[Findings]:
    """Gather this thread's findings in place of warnings, for a job that gives its own summary."""
    token = _collected.set(findings := Findings())
    try:
        yield findings
    finally:
        _collected.reset(token)


def report(source: str, label: Label, n_rows: int, findings: Findings, advice: str = "") -> None:
    """At most one warning of results that are NaN, and one of results that are in doubt."""
    if not (findings.invalid or findings.doubts or findings.undefined):
        return
    if (collected := _collected.get()) is not None:
        doubts = [*findings.invalid.items(), *findings.doubts]
        collected.extend(Findings(doubts=doubts, undefined=findings.undefined))
        return
    if message := describe_undefined(findings, label, n_rows, advice):
        warn(f"{source}: {message}", UndefinedFeatureWarning)
    if message := describe_doubts(findings.doubts, label, n_rows):
        warn(f"{source}: {message}", DataQualityWarning)


def describe_undefined(findings: Findings, label: Label, n_rows: int, advice: str = "") -> str:
    """Which results are NaN, and why. ``advice`` is for columns that are NaN in every row."""
    parts = []
    if invalid := list(findings.invalid):
        first = f"Row {label(invalid[0])!r}: {findings.invalid[invalid[0]]}"
        parts.append(f"{name_rows(invalid, label, n_rows)} are invalid, and NaN. {first}")
    groups: dict[tuple[Problem, tuple[int, ...]], list[str]] = {}
    for (name, problem), rows in findings.undefined.items():
        # A NaN that another setting would avoid is not a fault of the recording, so it is only
        # reported if it is common.
        if problem.argument is None or len(rows) > _EXPECTED_SHARE * n_rows:
            groups.setdefault((problem, tuple(sorted(set(rows)))), []).append(name)
    for (problem, own), names in groups.items():
        more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        where = name_rows(own, label, n_rows)
        parts.append(f"NaN for {', '.join(names[:_NAMED])}{more} in {where}: {problem}")
    is_advised = any(len(own) == n_rows and not problem.remedy for problem, own in groups)
    return " ".join([*parts, advice] if is_advised and advice else parts)


def name_rows(rows: Sequence[int], label: Label, n_rows: int) -> str:
    """Such as ``"2 of 9 rows ('a', 'b')"``."""
    labels = list(dict.fromkeys(map(label, rows[:_ROWS_LOOKED_UP])))
    more = ", ..." if len(labels) > _NAMED or len(rows) > _ROWS_LOOKED_UP else ""
    return f"{len(rows)} of {n_rows} rows ({', '.join(map(repr, labels[:_NAMED]))}{more})"


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first code outside this package and those that call into it."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def describe_doubts(doubts: Doubts, label: Label, n_rows: int) -> str:
    """Group the doubts by their remedy, and quote the first of each group."""
    kinds: dict[str, Doubts] = {}
    for row, doubt in doubts:
        kinds.setdefault(doubt.remedy, []).append((row, doubt))
    parts = []
    for alike in kinds.values():
        row, first = alike[0]
        rows = sorted({row for row, _ in alike})
        others = f" This concerns {name_rows(rows, label, n_rows)}." if len(rows) > 1 else ""
        parts.append(f"Row {label(row)!r}: {first.cause}{others} {first.remedy}".strip())
    return " ".join(parts)
