"""PPGs become upright blocks at one rate.

A long recording is taken a few minutes at a time, so that memory stays small. Short ones are laid
end to end, so that one call of a kernel does them all without the GIL.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs, Networks, input_columns
from hrv_sklearn.core.common.waveform import Waveform, resample, span_table
from hrv_sklearn.core.ppg.pulse_detection import EXTREME, describe_extremes, window_count
from hrv_sklearn.core.ppg.pulse_smoothing import RATE, copy_into, decimate, filter_block

SPAN = input_columns("first last start length first_owned stop_owned waveform")
"""The fields of a ``Span``, and the index of its waveform in a bundle."""

_SHORTEST_STRETCH = 0.5  # s
_BLOCK = int(600 * RATE)
_GROUP = _BLOCK // 2  # Short blocks are taken together until they have so many samples.
_VOTING_SAMPLES = 3 * _BLOCK  # Of a longer recording, only a sample votes on which way is up.
_SUREST_VOTE = 5.0  # Log-odds are clipped here, so that a few windows cannot decide alone.
_UPRIGHT_PRIOR = 0.1  # Added to each window's vote, so that a symmetric wave is not turned over.


class Bundle(NamedTuple):
    """Waveforms laid end to end."""

    values: Floats
    offsets: Integers
    stamps: Floats
    stamp_offsets: Integers
    rates: Floats


class Blocks(NamedTuple):
    """Stretches of signal at ``RATE``, end to end. A position counts from its block's start."""

    offsets: Integers
    raw: Floats
    level: Floats
    """``raw`` without steep drift."""
    smooth: Floats
    """``level`` after the low-pass filter."""
    slope: Floats
    """The ``upstroke_slope``."""


class Group(NamedTuple):
    """Blocks that are analysed together, and where each came from."""

    blocks: Blocks
    recordings: Integers
    bundle: Bundle
    spans: Floats
    """A row of ``SPAN`` for each block."""
    units: Floats
    """The factor from a block's samples to its recording's own unit."""


def upright_groups(
    waveforms: Sequence[Waveform], flip: bool | str, polarity: Networks
) -> Iterator[Group]:
    """The recordings in their order. Where one is split does not depend on the others."""
    lengths = [len(values) * RATE / rate for values, _, rate in waveforms]
    for rows in _in_groups(lengths):
        for group, is_inverted in _voted_groups(waveforms[rows], rows.start, flip, polarity):
            if is_inverted.any():
                signs = np.repeat(1.0 - 2.0 * is_inverted, np.diff(group.blocks.offsets))
                for samples in group.blocks[1:]:
                    samples *= signs
            yield group


def _voted_groups(
    waveforms: Sequence[Waveform], first: int, flip: bool | str, polarity: Networks
) -> Iterator[tuple[Group, Booleans]]:
    """The groups of one long recording or of several short ones, and which blocks are inverted."""
    bundle = bundled(waveforms)
    if len(spans := block_spans(bundle)) == 0:
        return
    step = int(spans[:, SPAN.length].sum()) // _VOTING_SAMPLES + 1 if len(waveforms) == 1 else 1
    parts = list(_in_groups(spans[:, SPAN.length].tolist())) if step > 1 else [slice(0, len(spans))]
    voters = {
        at: load_group(bundle, spans[parts[at]], first)
        for at in range(0, len(parts), step)
        if flip == "auto"
    }
    votes = np.zeros(len(waveforms))
    for group in voters.values():
        votes += np.bincount(group.recordings - first, _votes(group.blocks, polarity), len(votes))
    is_inverted = votes < 0 if flip == "auto" else np.full(len(votes), flip)
    for at, part in enumerate(parts):
        group = voters.pop(at) if at in voters else load_group(bundle, spans[part], first)
        yield group, is_inverted[group.recordings - first]


def bundled(waveforms: Sequence[Waveform]) -> Bundle:
    values, stamps, rates = zip(*waveforms, strict=True)
    bundle = Bundle(*_joined(values), *_joined(stamps), np.array(rates, np.float64))
    bundle.values.flags.writeable = False  # As in a ``Waveform``, so that kernels compile once.
    return bundle


def _joined(parts: Sequence[Floats]) -> tuple[Floats, Integers]:
    """A lone part, which may be very long, is not copied."""
    whole = np.concatenate(parts) if len(parts) > 1 else parts[0].view()
    return whole, np.array([0, *accumulate(map(len, parts))], np.int64)


@kernel
def waveform_of(bundle: Bundle, at: int) -> Waveform:
    values = bundle.values[bundle.offsets[at] : bundle.offsets[at + 1]]
    stamps = bundle.stamps[bundle.stamp_offsets[at] : bundle.stamp_offsets[at + 1]]
    return Waveform(values, stamps, bundle.rates[at])


@kernel
def block_spans(bundle: Bundle) -> Floats:
    """A row of ``SPAN`` for each block of each waveform."""
    cells = [0.0][:0]
    for at in range(len(bundle.rates)):
        for span in span_table(waveform_of(bundle, at), RATE, _BLOCK, _SHORTEST_STRETCH):
            for cell in span:
                cells.append(cell)
            cells.append(at)
    return np.array(cells).reshape(-1, len(SPAN))


def load_group(bundle: Bundle, spans: Floats, first_recording: int = 0) -> Group:
    offsets = np.append(0, spans[:, SPAN.length].astype(np.int64).cumsum())
    units, *curves = _load_each(bundle, spans, offsets)
    recordings = first_recording + spans[:, SPAN.waveform].astype(np.int64)
    return Group(Blocks(offsets, *curves), recordings, bundle, spans, units)


@kernel
def _load_each(bundle: Bundle, spans: Floats, offsets: Integers) -> tuple[Floats, ...]:
    """The blocks' units, and then their curves."""
    units, size = np.empty(len(spans)), offsets[-1] if len(spans) > 1 else 0
    curves = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for block, span in enumerate(spans):
        waveform = waveform_of(bundle, int(span[SPAN.waveform]))
        # A rate just above a multiple of ours, such as 128 Hz, needs no anti-aliasing filter.
        factor = max(math.ceil(waveform.rate / RATE - 0.1), 1)
        first, last, length = int(span[SPAN.first]), int(span[SPAN.last]), int(span[SPAN.length])
        count = (length - 1) * factor + 1
        raw, units[block] = resample(waveform, first, last, span[SPAN.start], RATE * factor, count)
        raw = decimate(raw, factor) if factor > 1 else raw
        level, smooth, slope = filter_block(raw)
        if len(spans) == 1:
            return units, raw, level, smooth, slope
        for at, curve in enumerate((raw, level, smooth, slope)):
            copy_into(curve, curves[at][offsets[block] :])
    return units, curves[0], curves[1], curves[2], curves[3]


def _votes(blocks: Blocks, polarity: Networks) -> Floats:
    """Each block's vote. It grows with the odds, so clear windows outweigh noisy ones."""
    rows, firsts = _describe_each(blocks.slope, blocks.offsets)
    rises, falls = polarity.scores(rows).reshape(-1, 2).T
    votes = np.sinh(((rises - falls) / 2).clip(-_SUREST_VOTE, _SUREST_VOTE)) + _UPRIGHT_PRIOR
    return np.asarray(np.bincount(np.repeat(np.arange(len(firsts) - 1), np.diff(firsts)), votes))


@kernel
def _describe_each(slope: Floats, offsets: Integers) -> tuple[ModelInputs, Integers]:
    """The ``describe_extremes`` of all blocks, and the offsets of their windows."""
    firsts = np.zeros(len(offsets), np.int64)
    for block in range(len(offsets) - 1):
        firsts[block + 1] = firsts[block] + window_count(offsets[block + 1] - offsets[block])
    rows = np.empty((2 * firsts[-1], EXTREME[-1] + 1), np.float32)
    for block in range(len(offsets) - 1):
        own = describe_extremes(slope[offsets[block] : offsets[block + 1]])
        copy_into(own, rows[2 * firsts[block] :])
    return rows, firsts


def _in_groups(lengths: Sequence[float]) -> Iterator[slice]:
    """Runs of short items that are together about ``_GROUP`` long. A longer one stands alone."""
    first, total = 0, 0.0
    for at, length in enumerate(lengths):
        if total + length > _GROUP and at > first:
            yield slice(first, at)
            first, total = at, 0.0
        total += length
    if lengths:
        yield slice(first, len(lengths))
