"""PhysioNet's beat-annotated databases, as tables with one row per record."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrv_sklearn.datasets._download import default_cache, download_files, list_records
from hrv_sklearn.io._errors import naming
from hrv_sklearn.io.formats.wfdb_annotations import (
    Annotations,
    beat_intervals,
    beat_samples,
    parse_annotations,
)
from hrv_sklearn.series.array import series_column
from hrv_sklearn.series.cells import object_column
from hrv_sklearn.series.checks import check_choice
from hrv_sklearn.series.types import Intervals

_BEAT_FILES = {"afdb": "qrs", "ltafdb": "atr", "mitdb": "atr", "nsrdb": "atr"}
DATABASES = tuple(_BEAT_FILES)
_VERSION = "1.0.0"
_ARCHIVES = {  # The folder in PhysioNet's ZIP file, before its version.
    "afdb": "mit-bih-atrial-fibrillation-database",
    "ltafdb": "long-term-af-database",
    "mitdb": "mit-bih-arrhythmia-database",
    "nsrdb": "mit-bih-normal-sinus-rhythm-database",
}


def load_physionet(
    name: str,
    path: str | os.PathLike[str] | None = None,
    *,
    records: Sequence[str] | None = None,
    cache: str | os.PathLike[str] | None = None,
    base_url: str = "https://physionet.org/files",
    verbose: int = 1,
) -> pd.DataFrame:
    """Load the intervals and rhythm labels of a PhysioNet database.

    Parameters
    ----------
    name : {"afdb", "ltafdb", "mitdb", "nsrdb"}
        The database.
    path : path, optional
        A folder with the database's files, or one that holds it: as ``name``, as PhysioNet's ZIP
        file unpacks, or as ``wget -r`` saves it. Without it, the headers and annotations are
        downloaded once, and checked against PhysioNet's SHA-256 sums.
    records : list of str, optional
        Download and load only these records.
    cache : path, optional
        Where downloads are kept: by default ``$HRV_SKLEARN_DATA``, or else ``hrv_sklearn`` in the
        user's cache folder.
    base_url : str
        PhysioNet's file tree, or a mirror of it.
    verbose : int, default=1
        Show the progress of a download.

    Returns
    -------
    DataFrame
        ``record``, ``rr`` (``Intervals``) and ``afib``. That is one label per interval, by the
        rhythm at the beat that ends it: 1 for ``(AFIB``, 0 for any other, -1 before the first
        rhythm mark. nsrdb has no marks and no AF, and is all 0. The time across ventricular
        flutter, which has no beats, is a gap.

    Notes
    -----
    The data is under the ODC-By 1.0 licence. Credit each database by its DOI (afdb
    10.13026/C2MW2D, ltafdb 10.13026/C2QG6Q, mitdb 10.13026/C2F305, nsrdb 10.13026/C2NK5R), and
    cite [1]_.

    References
    ----------
    .. [1] Goldberger et al. (2000). Circulation 101:e215.
    """
    check_choice("name", name, DATABASES)
    if path is None:
        folder = (default_cache() if cache is None else Path(cache).expanduser()) / name
        url = f"{base_url.rstrip('/')}/{name}/{_VERSION}"
        chosen = _choose(records, sorted(list_records(url, folder)), name)
        suffixes = sorted({"hea", "atr", _BEAT_FILES[name]})
        download_files(url, folder, [f"{r}.{s}" for r in chosen for s in suffixes], verbose)
    else:
        folder = _find_folder(Path(path).expanduser(), name)
        chosen = _choose(records, _records_in(folder), str(folder))
    loaded = [_read_record(folder, record, name) for record in chosen]
    rr = series_column([intervals for intervals, _ in loaded])
    afib = object_column([labels for _, labels in loaded])
    return pd.DataFrame({"record": chosen, "rr": rr, "afib": afib})


def _find_folder(root: Path, name: str) -> Path:
    own = [name, f"{_ARCHIVES[name]}-{_VERSION}", f"files/{name}", f"physionet.org/files/{name}"]
    for folder in [*(root / part for part in own), root]:
        for place in (folder, folder / _VERSION, folder / "files"):
            if _records_in(place):
                return place
    raise FileNotFoundError(
        f"{root} holds no WFDB records (.hea files). Give the folder of {name}, or leave out the "
        "path to download it."
    )


def _records_in(folder: Path) -> list[str]:
    return sorted(file.stem for file in folder.glob("*.hea") if not file.name.startswith("."))


def _choose(records: Sequence[str] | None, found: list[str], owner: str) -> list[str]:
    records = [records] if isinstance(records, str) else records
    chosen = found if records is None else [str(record) for record in records]
    if unknown := sorted(set(chosen) - set(found)):
        raise ValueError(f"{owner} has no records {unknown}. It has {', '.join(found)}.")
    return chosen


def _read_record(folder: Path, record: str, name: str) -> tuple[Intervals, NDArray[np.int8]]:
    beats = _read(folder / f"{record}.{_BEAT_FILES[name]}", name)
    rhythms = beats if _BEAT_FILES[name] == "atr" else _read(folder / f"{record}.atr", name)
    samples = beat_samples(beats)
    if len(samples) < 2:
        raise ValueError(
            f"Record {record} in {folder} has no beats in its .{_BEAT_FILES[name]} file. Check "
            f"that the folder holds {name}, and not another database."
        )
    marks = [at for at, note in rhythms.notes.items() if note.startswith("(")]
    is_afib = [rhythms.notes[at].rstrip("\0 ") == "(AFIB" for at in marks]
    labels = np.array([0 if name == "nsrdb" else -1, *is_afib], dtype=np.int8)
    marks_before = np.searchsorted(rhythms.sample[marks], samples[1:], side="right")
    return beat_intervals(beats, samples), labels[marks_before]


def _read(file: Path, name: str) -> Annotations:
    if not file.is_file():
        raise FileNotFoundError(
            f"{file} is missing. Check that the folder holds all of {name}, and no other database."
        )
    with naming(file):
        return parse_annotations(file)
