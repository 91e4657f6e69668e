"""The folder that gets each recording's beats."""

import os
import re
import shutil
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hrv_sklearn.cohort._job import Outcome
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.io._atomic import hidden_file, replacing
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.annotated_beats import is_beats_file

_UNSAFE = re.compile(r'[\x00-\x1f<>:"\\|?*%]|(?<![^/])[./]|/$')


def earlier_beats(folder: Path | None) -> list[Path]:
    """The files of an earlier run, which are no recordings even if they lie among them."""
    paths = [] if folder is None else folder.rglob("*.csv")
    return [path for path in paths if is_beats_file(Request(path))]


@contextmanager
def staging(folder: Path | None) -> Iterator[Path | None]:
    """A hidden folder for the workers, since ids are known only after all files have been read."""
    if folder is None:
        yield None
        return
    try:
        (hidden := hidden_file(folder.absolute())).mkdir(parents=True)
    except OSError as error:
        raise ValueError(f"{folder} cannot hold the beats: {error.strerror}.") from None
    try:
        yield hidden
    finally:
        shutil.rmtree(hidden, ignore_errors=True)


def publish(folder: Path, outcomes: Iterable[tuple[Hashable, Outcome]]) -> None:
    """Name each file for its id. An id cannot lead out of the folder, or replace another file."""
    for id_, outcome in outcomes:
        if outcome.beats_file is None:
            continue
        name = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", str(id_))
        try:
            if (path := folder / f"{name}.csv").exists() and not is_beats_file(Request(path)):
                raise FileExistsError(f"{path} holds something else. Name another folder.")
            os.makedirs(path.parent, exist_ok=True)
            with replacing(path) as partial:
                shutil.move(outcome.beats_file, partial)
        except OSError as error:
            outcome.beats_file = None
            outcome.notes.append(Problem(f"its beats were not written: {error}"))
