"""Each recording's rows, kept as a JSON file under a digest of all that they depend on."""

import copy
import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import joblib
import numpy as np
import scipy

from hrv_sklearn import _version
from hrv_sklearn.base.composites import leaves
from hrv_sklearn.cohort._plan import Plan
from hrv_sklearn.cohort._sources import Source
from hrv_sklearn.io._atomic import replacing
from hrv_sklearn.io._load import source_files

FORMAT = 2
"""The version of an entry's layout. An entry of any other is computed again."""

SUFFIX = ".hrv-cache"


@dataclass(frozen=True)
class Cache:
    folder: Path
    settings: str

    @classmethod
    def open(cls, folder: str | os.PathLike[str], plan: Plan, options: Any) -> Self | None:
        """The cache, or None if code other than this library's helps to compute the columns."""
        path = Path(folder).expanduser().absolute()
        if path.exists() and not path.is_dir():
            raise ValueError(f"cache must be a folder, but {path} is a file.")
        if not plan.can_cache:
            return None
        own = copy.deepcopy(plan.steps[: plan.n_own])
        for leaf in (leaf for step in own for leaf in leaves(step)):
            leaf.n_jobs = leaf.verbose = None
        path.mkdir(parents=True, exist_ok=True)
        versions = [module.__version__ for module in (_version, np, scipy)]
        return cls(path, joblib.hash([FORMAT, versions, plan.kind, own, options], "sha1"))

    def entry(self, source: Source) -> Path:
        """The entry's name depends on the file's content, so it survives a move but not an edit."""
        content = [source.series]
        if source.path is not None:
            content = [source.path.suffix, *map(_digest, source_files(source.path))]
        edits = [(edit.text, joblib.hash(edit.when)) for edit in source.edits]
        name = joblib.hash([self.settings, content, source.events, edits], "sha1")
        return self.folder / f"{name}{SUFFIX}"


def load_entry(entry: Path) -> Any:
    """The content, or None if the entry is absent, damaged or outdated."""
    try:
        stored = json.loads(entry.read_bytes())
        is_intact = stored["checksum"] == _checksum(entry, stored["content"])
        return stored["content"] if is_intact and stored["format"] == FORMAT else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def save_entry(entry: Path, content: Any) -> None:
    stored = {"format": FORMAT, "checksum": _checksum(entry, content), "content": content}
    with replacing(entry) as partial:
        partial.write_text(json.dumps(stored), encoding="ascii")


def _checksum(entry: Path, content: Any) -> str:
    return hashlib.sha256((entry.name + json.dumps(content)).encode()).hexdigest()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return path.suffix + hashlib.file_digest(file, "sha256").hexdigest()
