"""Folders, patterns, paths and series become one list of recordings."""

import glob
import os
import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hrv_sklearn.exceptions import Problem
from hrv_sklearn.io._load import main_file, reason_to_pass_over
from hrv_sklearn.io._names import names_intervals
from hrv_sklearn.reshape.edits import GivenEdit
from hrv_sklearn.reshape.events import Events

_HIDDEN = re.compile(r"\..*|~\$.*|.*~|__MACOSX|__pycache__")
_DOCUMENT = re.compile(
    r"(readme|licen[cs]e|changelog|sha\d+sums|md5sums)([._-].*)?|records|annotators|thumbs\.db"
    r"|desktop\.ini|.*\.(md|rst|pdf|docx?|pptx?|html?|png|jpe?g|gif|svg|py|ipynb|r|m|sh|toml|ya?ml)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Source:
    """One recording: a file, or a series in memory."""

    path: Path | None = None
    series: Any = None
    id: Hashable | None = None
    """The id that the caller gave. Without one, it is made from the path."""
    root: Path | None = None
    """The folder that was searched, unless the caller named the file."""
    events: Events | None = None
    events_id: str | None = None
    """What the table of events calls it."""
    edits: tuple[GivenEdit, ...] = ()


def find_sources(
    sources: Any, wants_signal: bool, leave_out: Collection[Path] = ()
) -> tuple[list[Source], dict[Path, Problem]]:
    """The recordings in a stable order, and the reason for skipping each other file."""
    if isinstance(sources, pd.DataFrame):
        raise ValueError(
            "sources is a table, whose other columns a transformer would not see. Pass its series "
            'by id, as table.set_index("record")["rr"], or call transformer.fit_transform(table).'
        )
    if isinstance(sources, pd.Series) and isinstance(sources.index, pd.RangeIndex):
        sources = list(sources) if all(map(_is_path, sources)) else sources
    if isinstance(sources, Mapping | pd.Series):
        return _named_sources(list(sources.items())), {}
    entries = [sources] if _is_path(sources) or not isinstance(sources, Iterable) else sources
    entries = sorted(entries, key=str) if isinstance(entries, set) else list(entries)
    if not entries or not all(map(_is_path, entries)):
        raise ValueError(
            "sources must be a folder, a glob pattern, a list of paths, or a mapping of ids to "
            "series or paths, and not empty. Give series their ids, as in dict(enumerate(series))."
        )
    left_out = {path.resolve() for path in leave_out}
    found: dict[Path, Source] = {}
    for entry in entries:
        for source in _expand(Path(entry).expanduser(), must_exist=len(entries) == 1):
            assert source.path is not None
            if source.path.resolve() not in left_out:
                found.setdefault(source.path, source)
    skipped: dict[Path, Problem] = {}
    kept = []
    for path, source in found.items():
        if (header := main_file(path)) != path and header in found:
            continue  # The header stands for all the files of its record.
        if source.root is not None and (reason := _reason_to_skip(path, wants_signal)):
            skipped[path] = Problem(reason)
        else:
            kept.append(source)
    return kept, skipped


def by_id(sources: list[Source]) -> dict[Hashable, Source]:
    """A file without a given id is named by its stem, and enough of its path to be unique."""
    paths = [source.path for source in sources if source.path is not None and source.id is None]
    if not paths:
        return {source.id: source for source in sources}
    root = Path(os.path.commonpath([path.parent for path in paths]))
    stems = [_stem(path) for path in paths]
    folders = [path.parent.relative_to(root) for path in paths]
    choices = [
        stems,
        [folder.as_posix() for folder in folders if len(set(stems)) == 1 and folder.name],
        [(folder / stem).as_posix() for folder, stem in zip(folders, stems, strict=True)],
        [path.relative_to(root).as_posix() for path in paths],
    ]
    unique = next(ids for ids in choices if len(set(ids)) == len(paths))
    ids = [os.fsencode(id_).decode(errors="backslashreplace") for id_ in unique]
    return dict(zip(ids, sources, strict=True))


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _absolute(path: Any) -> Path:
    """Workers may have another working folder. Links are not resolved, since they name ids."""
    return Path(os.path.abspath(Path(path).expanduser()))


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def _named_sources(items: list[tuple[Hashable, Any]]) -> list[Source]:
    ids = pd.Index([key for key, _ in items], tupleize_cols=False)
    if ids.has_duplicates or ids.empty:
        found = f"the id {ids[ids.duplicated()][0]!r} twice" if len(ids) else "no recordings"
        raise ValueError(f"sources holds {found}. Give each recording one id of its own.")
    return [
        Source(path=_absolute(value), id=key) if _is_path(value) else Source(series=value, id=key)
        for key, value in items
    ]


def _expand(entry: Path, *, must_exist: bool) -> Iterator[Source]:
    is_pattern = not entry.exists() and bool(re.search(r"[*?[]", str(entry)))
    if is_pattern:
        fixed = re.split(r"[*?[]", str(entry))[0]
        root = _absolute(os.path.dirname(fixed))
        matches = [_absolute(match) for match in glob.glob(str(entry), recursive=True)]
    elif entry.is_dir():
        root = _absolute(entry)
        matches = [root]
    elif must_exist and not entry.exists() and main_file(entry) == entry:
        raise FileNotFoundError(f"There is no file or folder {str(entry)!r}.")
    else:  # A listed file that is missing gets a row of NaN, and stops nothing.
        yield Source(_absolute(entry))
        return
    files = {file for match in matches for file in _files_in(match, ())}
    files = {file for file in files if not _DOCUMENT.fullmatch(file.name)}
    if not files:
        raise FileNotFoundError(f"There are no recordings in {str(entry)!r}.")
    yield from (Source(file, root=root) for file in sorted(files, key=lambda file: file.parts))


def _files_in(path: Path, parents: tuple[Path, ...]) -> Iterator[Path]:
    if not path.is_dir():
        yield path
    elif (real := path.resolve()) not in parents:  # A link may loop.
        for child in path.iterdir():
            if not _HIDDEN.fullmatch(child.name):
                yield from _files_in(child, (*parents, real))


def _reason_to_skip(path: Path, wants_signal: bool) -> str:
    """A reason that shows in the file's name. The readers find those in its content."""
    if reason := reason_to_pass_over(path):
        return reason
    if wants_signal and names_intervals(path.stem):
        return "its name says that it holds intervals, not a waveform."
    return ""
