"""Whether a series can show a band's waves: for how long it is unbroken, and how fast it beats."""

import numpy as np

from hrv_sklearn.core.common.batch import LEFT_OUT, IntervalBatch, row_count
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.spectra.resampling import LONGEST_BRIDGED

_HARMLESS_GAP = 3.5  # s: An ectopic beat breaks no wave.
_BREAKING_SHARE = 0.25  # of a wave's period: a longer gap breaks it


@kernel
def stretches(batch: IntervalBatch) -> Floats:
    """The row, the start and the end (s) of each stretch, and the length of the gap before it.

    That gap is infinite at a join and at a row's start. A row in one piece is not listed.
    """
    found, count = np.empty((len(batch.values), 4)), 0
    for row in range(row_count(batch)):
        first, latest = count, -np.inf
        for i in range(batch.offsets[row], batch.offsets[row + 1]):
            latest = -np.inf if batch.flags[i] & LEFT_OUT else latest
            if batch.values[i] <= 1000 * LONGEST_BRIDGED:
                gap, latest = batch.times[i] - batch.values[i] / 1000 - latest, batch.times[i]
                if gap > _HARMLESS_GAP:
                    found[count, 0], found[count, 1], found[count, 3] = row, latest, gap
                    count += 1
                found[count - 1, 2] = latest
        count = first if count == first + 1 else count
    return found[:count].copy()


@kernel
def unbroken_seconds(pieces: Floats, n_rows: int, period: float) -> Floats:
    """For each row, the time in those of its ``stretches`` that hold a wave of this period.

    It is infinite for a row that is in one piece.
    """
    seconds, start = np.full(n_rows, np.inf), np.nan
    for k in range(len(pieces)):
        row = int(pieces[k, 0])
        seconds[row] = seconds[row] if seconds[row] < np.inf else 0.0
        start = pieces[k, 1] if pieces[k, 3] > _BREAKING_SHARE * period else start
        is_last = k + 1 == len(pieces) or pieces[k + 1, 3] > _BREAKING_SHARE * period
        if is_last and pieces[k, 2] - start >= period:
            seconds[row] += pieces[k, 2] - start
    return seconds


def spline_gain(cycles_per_beat: Floats) -> Floats:
    """The share of a wave's power that a cubic spline through the beats keeps."""
    gain: Floats = 3 * np.sinc(cycles_per_beat) ** 4 / (2 + np.cos(2 * np.pi * cycles_per_beat))
    return gain**2
