"""What a file in this folder declares about its format."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.table.separators import Row
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.series.types import Intervals, Signal


@dataclass(frozen=True, kw_only=True)
class Format:
    """A format reads its series itself, or gives a table, or adapts a table that it recognises."""

    names: tuple[str, ...]
    """For ``format=``."""
    title: str
    reads: str
    """What is read, for the manual."""
    clock: str = ""
    """Where ``start_time`` comes from, for the manual."""
    marked: str = ""
    """What ``read_events`` gives, for the manual."""
    extra: str = ""
    """The extra that installs its library."""

    recognise: Callable[[Request], bool] | None = None
    """Whether a file is of this format, by its first bytes or lines."""
    intervals: Callable[[Request], Intervals] | None = None
    signal: Callable[[Request], Signal] | None = None
    marks: Callable[[Request], list[Mark]] | None = None

    table: Callable[[Request, str], Table] | None = None
    """Its second argument is ``"intervals"`` or ``"samples"``: what is wanted of the table."""
    sheets: Callable[[Request], Iterable[tuple[str, list[Row]]]] | None = None
    adapt: Callable[[Table, Request], Table | None] | None = None
    """For a dialect of tables: the table with what the dialect knows, or None for any other."""

    files: Callable[[Path], list[Path]] | None = None
    """The other files that the recording is read from."""
    main: Callable[[Path], Path | None] | None = None
    """For one of a recording's several files, the one that stands for them all."""
    passed_over: Callable[[Path], str | None] | None = None
    """Why a search of a folder skips a file of this name, such as a sidecar."""
