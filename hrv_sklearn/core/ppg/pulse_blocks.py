"""PPGs become upright blocks at one rate, a few minutes at a time so that memory stays small."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.learned import Networks
from hrv_sklearn.core.common.waveform import Span, Waveform, cut_spans, resample
from hrv_sklearn.core.ppg.pulse_detection import describe_extremes
from hrv_sklearn.core.ppg.pulse_smoothing import RATE, decimate, filter_block

_Item = TypeVar("_Item")

_SHORTEST_STRETCH = 0.5  # s
_BLOCK = int(600 * RATE)
_GROUP = _BLOCK // 4  # Short blocks are taken together until they have so many samples.
_VOTING_SAMPLES = 3 * _BLOCK
_SUREST_VOTE = 5.0  # Log-odds are clipped here, so that a few windows cannot decide alone.
_UPRIGHT_PRIOR = 0.1  # Added to each window's vote, so that a symmetric wave is not turned over.


class Block(NamedTuple):
    """A part of a usable stretch, at ``RATE``."""

    waveform: Waveform
    recording: int
    """The index of that waveform among those that are analysed together."""
    start: float
    owned: range
    unit: float
    """The factor from its samples to the recording's own unit."""
    raw: Floats
    level: Floats
    """``raw`` without steep drift."""
    smooth: Floats
    """``level`` after the low-pass filter."""
    slope: Floats
    """The ``upstroke_slope``."""


def upright_groups(
    waveforms: Sequence[Waveform], flip: bool | str, polarity: Networks
) -> Iterator[list[Block]]:
    """The blocks of the recordings in their order, with short ones grouped to share a call."""
    plans = ((recording, block_spans(waveform)) for recording, waveform in enumerate(waveforms))
    for together in _in_groups(plans, lambda plan: _length(plan[1])):
        blocks = _upright_blocks(waveforms, dict(together), flip, polarity)
        yield from _in_groups(blocks, lambda block: len(block.raw))


def block_spans(waveform: Waveform) -> list[Span]:
    return list(cut_spans(waveform, RATE, _BLOCK, _SHORTEST_STRETCH))


def load_block(waveform: Waveform, span: Span, recording: int = 0) -> Block:
    # A rate just above a multiple of ours, such as 128 Hz, needs no anti-aliasing filter.
    factor = max(math.ceil(waveform.rate / RATE - 0.1), 1)
    count = (span.length - 1) * factor + 1
    raw, unit = resample(waveform, span.first, span.last, span.start, RATE * factor, count)
    raw = decimate(raw, factor) if factor > 1 else raw
    return Block(waveform, recording, span.start, span.owned, unit, raw, *filter_block(raw))


def _upright_blocks(
    waveforms: Sequence[Waveform],
    plans: dict[int, list[Span]],
    flip: bool | str,
    polarity: Networks,
) -> Iterator[Block]:
    """With ``flip="auto"``, a sample of each recording's blocks votes on which way is up."""
    voters = {
        (recording, span): load_block(waveforms[recording], span, recording)
        for recording, spans in plans.items()
        for span in (spans[:: _length(spans) // _VOTING_SAMPLES + 1] if flip == "auto" else ())
    }
    votes = _upright_votes(list(voters.values()), polarity) if voters else []
    for recording, spans in plans.items():
        for span in spans:
            block = voters.pop((recording, span), None)
            block = block or load_block(waveforms[recording], span, recording)
            if votes[recording] < 0 if flip == "auto" else flip:
                for samples in (block.raw, block.level, block.smooth, block.slope):
                    np.negative(samples, out=samples)
            yield block


def _upright_votes(blocks: list[Block], polarity: Networks) -> list[float]:
    """Each recording's vote. It grows with the odds, so clear windows outweigh noisy ones."""
    extremes = [describe_extremes(block.slope) for block in blocks]
    rises, falls = polarity.scores(np.concatenate(extremes)).reshape(-1, 2).T
    votes = np.sinh(((rises - falls) / 2).clip(-_SUREST_VOTE, _SUREST_VOTE)) + _UPRIGHT_PRIOR
    recordings = np.repeat([block.recording for block in blocks], [len(e) // 2 for e in extremes])
    return list(np.bincount(recordings, votes))


def _length(spans: list[Span]) -> int:
    return sum(span.length for span in spans)


def _in_groups(items: Iterable[_Item], size: Callable[[_Item], int]) -> Iterator[list[_Item]]:
    group, total = [], 0
    for item in items:
        group.append(item)
        total += size(item)
        if total >= _GROUP:
            yield group
            group, total = [], 0
    if group:
        yield group
