"""A waveform that was recorded in several blocks, with pauses between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.io._errors import check_length
from hrv_sklearn.io._request import Request
from hrv_sklearn.series.types import Signal

_BLANKED = 0.5  # s left out after a pause of unknown length, so that no interval spans it


class Block(NamedTuple):
    values: Floats
    rate: float
    onset: float | None
    """The time of its first sample, in seconds, if the file gives it."""


def place_blocks(blocks: Sequence[Block]) -> list[float]:
    """When each begins: by the clock, or else right after the block before."""
    onsets: list[float] = []
    end = -np.inf
    for values, rate, onset in blocks:
        is_placed = onset is not None and end <= onset < np.inf
        onsets.append(onset if onset is not None and is_placed else end if onsets else 0.0)
        end = onsets[-1] + len(values) / rate
    return onsets


def join_blocks(blocks: Sequence[Block], request: Request) -> Signal:
    """One signal. Its times jump at each pause, so that no interval spans one."""
    check_length(sum(len(block.values) for block in blocks), "samples")
    onsets = place_blocks(blocks)
    if len(blocks) == 1:
        return Signal.from_parts(blocks[0].values, blocks[0].rate, None, onsets[0])
    parts: list[Floats] = []
    times = []
    for (values, rate, stated), onset in zip(blocks, onsets, strict=True):
        # A clock that ticks in ms may put a block a little before the end of the last.
        if parts and (stated is None or not abs(stated - onset) < 0.002):
            values = np.where(np.arange(len(values)) < _BLANKED * rate, np.nan, values)
            request.note(
                f"it joins {len(blocks)} blocks without the length of each pause. They follow one "
                f"another, and the first {_BLANKED} s after such a join are left out."
            )
        parts.append(values)
        times.append(onset + np.arange(len(values)) / rate)
    longest = max(blocks, key=lambda block: len(block.values))
    return Signal.from_parts(np.concatenate(parts), longest.rate, np.concatenate(times))


class Segments(NamedTuple):
    """Where a file that stores its samples end to end has paused."""

    dates: dict[int, pd.Timestamp | None]
    """When each segment began, by its first sample."""
    rate: float

    @property
    def start_time(self) -> pd.Timestamp | None:
        return self.dates.get(0)

    def split(self, values: Floats, divider: int = 1) -> list[Block]:
        """The blocks of a channel that has one sample for each ``divider`` of the file's."""
        start_time = self.start_time
        onsets: dict[int, float | None] = {0: 0.0}
        for at, date in sorted(self.dates.items()):
            if 0 < (first := -(-at // divider)) < len(values):
                onsets[first] = (date - start_time).total_seconds() if date and start_time else None
        parts = np.split(values, list(onsets)[1:])
        return list(map(Block, parts, [self.rate / divider] * len(parts), onsets.values()))


def time_of_sample(sample: float, blocks: Sequence[Block]) -> float:
    """The time of a position in the joined samples."""
    firsts = np.cumsum([0, *(len(block.values) for block in blocks[:-1])])
    at = max(int(np.searchsorted(firsts, sample, side="right")) - 1, 0)
    return place_blocks(blocks)[at] + float(sample - firsts[at]) / blocks[at].rate
