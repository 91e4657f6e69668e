"""Download a PhysioNet database's small files once, and keep only those that are right."""

import hashlib
import os
import re
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from hrv_sklearn.base.parallel import progress_bar
from hrv_sklearn.io._atomic import replacing
from hrv_sklearn.io._errors import ReadWarning

_TIMEOUT = 60  # s
_PAUSES = (0.0, 0.5, 2.0)  # s before each attempt
_MAX_BYTES = 100_000_000  # The largest annotation file has under 1 MB.
_SUMS = "SHA256SUMS.txt"
_SUM = re.compile(r"^([0-9a-f]{64}) +\*?(\S+)\s*?$", re.MULTILINE)
_PAGE = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|head|body|\?xml|!--|meta|script)", re.I)


def default_cache() -> Path:
    if chosen := os.environ.get("HRV_SKLEARN_DATA"):
        return Path(chosen).expanduser()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hrv_sklearn"


def list_records(url: str, folder: Path) -> list[str]:
    listing = folder / "RECORDS"
    if not (listing.exists() and _is_listing(listing.read_bytes())):
        _store(listing, _fetch(f"{url}/RECORDS", _is_listing, "it is not a list of records"))
    return listing.read_text("ascii").split()


def download_files(url: str, folder: Path, names: Sequence[str], verbose: int) -> None:
    """Fetch those that ``folder`` lacks, or has wrong. With all in place, no network is needed."""
    sums = _parse_sums((folder / _SUMS).read_bytes()) if (folder / _SUMS).exists() else {}

    def is_right(name: str, content: bytes) -> bool:
        if name in sums:
            return hashlib.sha256(content).hexdigest() == sums[name]
        return bool(content) and not _PAGE.match(content)

    def lacking() -> list[str]:
        files = (folder / name for name in names)
        return [f.name for f in files if not (f.exists() and is_right(f.name, f.read_bytes()))]

    if not sums and lacking():
        sums |= _fetch_sums(url, folder)
    missing, label = lacking(), f"Downloading {folder.name}"
    with progress_bar(len(missing), verbose if missing else 0, label, "file") as bar:
        for name in missing:
            fault = f"it does not match {_SUMS}" if name in sums else "it is a web page, or empty"
            _store(folder / name, _fetch(f"{url}/{name}", partial(is_right, name), fault))
            bar.update()


def _is_listing(content: bytes) -> bool:
    return bool(content.split()) and all(re.fullmatch(rb"[\w-]+", name) for name in content.split())


def _parse_sums(content: bytes) -> dict[str, str]:
    return {name: digest for digest, name in _SUM.findall(content.decode("latin-1"))}


def _fetch_sums(url: str, folder: Path) -> dict[str, str]:
    """The checksums, or none and a warning, since a mirror need not have them."""
    try:
        content = _fetch(f"{url}/{_SUMS}", lambda got: bool(_parse_sums(got)), "it lists no sums")
    except OSError:
        cause = f"{url}/{_SUMS} could not be fetched, so the downloads are not checked against it."
        warnings.warn(cause, ReadWarning, stacklevel=4)
        return {}
    _store(folder / _SUMS, content)
    return _parse_sums(content)


def _fetch(url: str, is_right: Callable[[bytes], bool], fault: str) -> bytes:
    """``fault`` says what is wrong with content that is not right."""
    for pause in _PAUSES:
        time.sleep(pause)
        try:
            with urlopen(url, timeout=_TIMEOUT) as response:
                content: bytes = response.read(_MAX_BYTES)
                is_whole = not response.read(1) and not getattr(response, "length", 0)
        except (OSError, HTTPException) as error:
            cause = str(error)
            if isinstance(error, HTTPError) and error.code == HTTPStatus.NOT_FOUND:
                break
        else:
            if is_whole and is_right(content):
                return content
            cause = fault if is_whole else "it is not of its stated length"
    raise OSError(
        f"Could not download {url} ({cause}). Call again to resume; check base_url and any proxy; "
        "or download the database yourself and pass its folder as path."
    )


def _store(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as unfinished:
        unfinished.write_bytes(content)
