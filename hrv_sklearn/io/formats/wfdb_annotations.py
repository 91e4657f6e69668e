"""Beats and rhythms from WFDB annotation files.

They are decoded here, because ``wfdb.rdann`` would take most of the time of a cohort's table. The
tests compare the two.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrv_sklearn.core.common.batch import MIN_ROUNDING
from hrv_sklearn.core.common.compiled import Integers, kernel
from hrv_sklearn.io._errors import COPY_AGAIN, ReadError, check_size
from hrv_sklearn.io._start_time import dated
from hrv_sklearn.io.formats.wfdb_header import read_header, record_file
from hrv_sklearn.series.types import Intervals

# The codes of N L R a V F J A S E j / Q, and of B ? e n f r.
_IS_BEAT = np.isin(np.arange(64), [*range(1, 14), 25, 30, 34, 35, 38, 41])
_COMMENT, _SKIP, _CHANNEL, _NOTE = 22, 59, 62, 63
_IS_FLUTTER = np.isin(np.arange(64), [31, 32, 33])  # its waves, its start and its end
_SAME_BEAT = 0.15  # s: marks on two channels that lie closer are of one beat


@dataclass(frozen=True)
class Annotations:
    """The marks of one file. ``notes`` holds the texts, by the position of their mark."""

    sample: Integers
    label_store: Integers
    channel: Integers
    notes: dict[int, str]
    fs: float
    start_time: pd.Timestamp | None


def parse_annotations(path: Path, sampling_rate: float | None = None) -> Annotations:
    """Read a file such as ``100.atr``. ``sampling_rate`` is used if it and its header have none."""
    check_size(path.stat().st_size)
    data = path.read_bytes()
    words = np.frombuffer(data, "<u2", len(data) // 2).astype(np.uint16)
    samples, codes, channels, notes_at, end = _decode(words)
    if end < 0 or len(data) % 2 or words[end:].any():
        raise ReadError(
            "it is truncated, or not a WFDB annotation file: it does not end in the mark that "
            "closes one.",
            COPY_AGAIN,
        )
    notes = {}
    for position in np.flatnonzero(notes_at).tolist():
        at = 2 * int(notes_at[position])
        notes[position] = data[at + 2 : at + 2 + data[at]].decode("latin-1")
    comments = " ".join(note for at, note in notes.items() if codes[at] == _COMMENT)
    stated = re.search(r"## time resolution: (\d+\.?\d*(?:[eE][-+]?\d+)?)", comments)
    header = read_header(file) if (file := record_file(path, ".hea")) else None
    rate = float(stated[1]) if stated else header.rate if header else sampling_rate
    if not rate:
        raise ReadError(
            f"it states no sampling rate, and {path.stem}.hea is not beside it.",
            "Put the header there, or pass sampling_rate=.",
            "sampling_rate",
        )
    return Annotations(samples, codes, channels, notes, rate, header.start_time if header else None)


def beat_samples(annotations: Annotations) -> Integers:
    """The sample of each beat, once. Rhythm changes, noise marks and comments are not beats."""
    is_beat = _IS_BEAT[annotations.label_store]
    samples, channels = annotations.sample[is_beat], annotations.channel[is_beat]
    if len(samples) and channels.min() != channels.max():
        samples = _merge_channels(samples, channels, annotations.fs)
    return samples if (samples[1:] > samples[:-1]).all() else np.unique(samples)


def beat_intervals(annotations: Annotations, beats: Integers) -> Intervals:
    """Ventricular flutter has no beats, so the time across it is a gap."""
    flutter = annotations.sample[_IS_FLUTTER[annotations.label_store]]
    return dated(intervals_between(beats, annotations.fs, flutter), annotations.start_time)


def intervals_between(beats: Integers, sampling_rate: float, breaks: Integers) -> Intervals:
    """An interval within which one of ``breaks`` lies is a gap."""
    start = float(beats[0] / sampling_rate) if len(beats) else 0.0
    values = np.diff(beats) * 1000 / sampling_rate
    before, after = (np.searchsorted(beats, breaks, side) for side in ("left", "right"))
    broken = before[before == after] - 1
    values[broken[(broken >= 0) & (broken < len(values))]] = np.nan
    return Intervals.from_parts(values, beats[1:] / sampling_rate, start, MIN_ROUNDING)


def _merge_channels(samples: Integers, channels: Integers, rate: float) -> Integers:
    """The beats of the channel that has most, and those that only other channels have.

    Some databases use the channel field for something else, so no channel can just be dropped.
    """
    reach = _SAME_BEAT * rate
    while True:
        is_close = (channels[1:] != channels[:-1]) & (np.abs(np.diff(samples)) <= reach)
        if not is_close.any():
            return samples
        counts = np.bincount(channels)
        steps = np.diff(samples[channels == counts.argmax()])
        if len(steps) and np.median(steps) / 3 < reach:  # A small animal's beats are that close.
            reach = float(np.median(steps)) / 3
            continue
        pairs = np.flatnonzero(is_close)
        ranks = np.argsort(np.argsort(-counts, kind="stable"))[channels]
        lesser = pairs + (ranks[pairs + 1] > ranks[pairs])
        samples, channels = np.delete(samples, lesser), np.delete(channels, lesser)


@kernel
def _decode(words: NDArray[np.uint16]) -> tuple[Integers, Integers, Integers, Integers, int]:
    """Each mark's sample, code, channel and the word where its note begins; and the end, or -1.

    A word holds a code in its upper 6 bits, and the samples since the last mark in the lower 10.
    """
    samples = np.empty(len(words), np.int64)
    codes = np.empty(len(words), np.int64)
    notes_at = np.zeros(len(words), np.int64)
    channels = np.empty(len(words), np.int64)
    count, sample, channel, at = 0, 0, 0, 0
    while at < len(words) and words[at] != 0:
        code, value = np.int64(words[at]) >> 10, np.int64(words[at]) & 1023
        if code == _SKIP and at + 2 < len(words):  # A signed step follows, high word first.
            step = int(words[at + 1]) * 65536 + int(words[at + 2])
            sample += step - 2**32 if step >= 2**31 else step
            at += 2
        elif code == _NOTE:
            if count:
                notes_at[count - 1] = at
            at += (int(value & 255) + 1) // 2
        elif code == _CHANNEL:  # It holds for the mark before, and for those that follow.
            channel = int(value)
            if count:
                channels[count - 1] = channel
        elif code < _SKIP:
            sample += int(value)
            samples[count], codes[count], channels[count] = sample, code, channel
            count += 1
        at += 1
    end = at if at < len(words) else -1
    return samples[:count], codes[:count], channels[:count], notes_at[:count], end
