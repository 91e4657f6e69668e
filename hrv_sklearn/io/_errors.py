"""What readers raise, and the limits beyond which they refuse a file."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hrv_sklearn.exceptions import InputError, Problem

MAX_BYTES = 1_000_000_000
"""The largest file that is read whole, once unpacked. Long waveforms are read in part."""

MAX_LENGTH = {"intervals": 10_000_000, "samples": 650_000_000, "cells": 50_000_000}
"""Fourteen days are 4 million intervals at 200 bpm, and 620 million samples at 512 Hz."""

COPY_AGAIN = "Export or copy it again."

_PIECE = 16_384  # bytes at a time, because unpacking can make them a thousand times as many


class ReadError(InputError):
    """A file is damaged, ambiguous, too large or of another kind.

    The message names the file, the line and the cause. ``problem`` holds the cause, the remedy and
    the argument that mends it.
    """


class OtherKindError(ReadError):
    """The file is intact, but holds something else. A search of a folder passes it over."""


class ReadWarning(UserWarning):
    """A file was read, but something about it deserves a look."""


def at_line(
    line: int, cause: str, remedy: str = "", argument: str | None = None, value: str | None = None
) -> ReadError:
    return ReadError(f"line {line}: {cause}", remedy, argument, value)


def holds_waveform(cause: str = "it holds a waveform, not intervals.") -> OtherKindError:
    return OtherKindError(cause, "Read it with read_signal.", "kind", "signal")


def holds_intervals(cause: str = "it holds intervals, not a waveform.") -> OtherKindError:
    return OtherKindError(cause, "Read it with read_intervals.", "kind", "intervals")


def within(part: str, error: ValueError) -> ReadError:
    """The same error, with a cause that begins with the sheet or the other file that it is in."""
    problem, kind = Problem.of(error), type(error) if isinstance(error, ReadError) else ReadError
    return kind(*problem._replace(cause=f"{part}: {problem.cause}"))


def check_size(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise ReadError(
            f"it is too large: the limit is {MAX_BYTES:,} bytes, unpacked.",
            "Split it, or store a long waveform as EDF, WFDB or .npy.",
        )


def check_length(count: float, what: str) -> None:
    if not count <= MAX_LENGTH[what]:
        raise ReadError(
            f"it is too long: it has {count:,.0f} {what}, and the limit is {MAX_LENGTH[what]:,}.",
            "Split it.",
        )


def unpacked_size(packed: bytes | memoryview) -> int:
    """The size of a zlib stream, which is unpacked piece by piece and refused if too large."""
    stream, size = zlib.decompressobj(), 0
    for at in range(0, len(packed), _PIECE):
        size += len(stream.decompress(packed[at : at + _PIECE]))
        check_size(size)
    return size


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of whatever is wrong with it."""
    try:
        yield
    except ValueError as error:
        own = error if isinstance(error, ReadError) else ReadError(*Problem.of(error))
        raise own.located(f"{path}: ") from error.__cause__


@contextmanager
def parsing(format_name: str) -> Iterator[None]:
    """Turn whatever a format's library raises for a damaged file into our own error."""
    try:
        yield
    except (InputError, ImportError, PermissionError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a Rust library is no Exception.
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise ReadError(
            f"it is truncated, damaged or not {format_name} ({detail}).", COPY_AGAIN
        ) from error
