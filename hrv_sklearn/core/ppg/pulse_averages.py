"""Averages of aligned pulses, each with the averages of several halves of its pulses.

The halves differ from the whole by about as much as the whole differs from the truth, so they tell
how sure any measure of it is.
"""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import hadamard

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.curves import value_at
from hrv_sklearn.core.common.statistics import median, sort_with_order
from hrv_sklearn.core.ppg.pulse_blocks import Blocks
from hrv_sklearn.core.ppg.pulse_outline import OUTLINE, outline_pulses
from hrv_sklearn.core.ppg.pulse_smoothing import LOW_PASSES, RATE, copy_into, low_pass
from hrv_sklearn.core.ppg.pulses import PulseTable, named

SUBSETS = 8
"""The whole, and then seven halves."""

# Pulses are dealt into bins in turn. A row marks the bins of a subset, and any two are orthogonal.
_SUBSET_BINS = np.ascontiguousarray(hadamard(SUBSETS) > 0)
_BEFORE, _AFTER = int(0.4 * RATE), int(0.2 * RATE)  # samples around a pulse's two upstrokes
_LIKE_LENGTH = 0.25  # the share by which a pulse's length may differ from the typical one
# The typical length is this quantile. In bigeminy it is that of the normal beats, which the early
# ones cut short, whereas the median would be either.
_TYPICAL = 0.4
_STRETCHED = 0.5, 0.8  # the part of a pulse, in shares of it, that is stretched to the mean length
_COMPARED = tuple(range(-12, 38, 2))  # the lags from an upstroke that hold the waves a to e
_LAGS_OF_A = 7


@kernel
def curvature_noise(blocks: Blocks, points: Floats, offsets: Integers) -> Floats:
    """For each run of pulses, the RMS noise of one pulse's second derivative, as a share of a.

    A row of ``points`` is a pulse's block, upstroke and time. The noise is judged by how successive
    pulses differ, so a slow change of shape does not count. One pulse alone gives NaN.
    """
    noises, last = np.empty(len(offsets) - 1), np.empty(len(_COMPARED))
    for run in range(len(noises)):
        errors = np.empty(offsets[run + 1] - offsets[run])
        totals, counts = np.zeros(_LAGS_OF_A), np.zeros(_LAGS_OF_A)
        last[:] = np.nan
        for k in range(len(errors)):
            block, upstroke, time = points[offsets[run] + k]
            first, stop = blocks.offsets[int(block)], blocks.offsets[int(block) + 1]
            smooth, size = blocks.smooth[first:stop], blocks.slope[first + int(upstroke)]
            squares = count = 0.0
            before, here = value_at(smooth, time - 14), value_at(smooth, time - 12)
            for i in range(len(_COMPARED)):
                after = value_at(smooth, time + _COMPARED[i] + 2)
                bend = (before - 2 * here + after) / size
                if i < _LAGS_OF_A and bend == bend:
                    totals[i], counts[i] = totals[i] + bend, counts[i] + 1
                if not np.isnan(bend - last[i]):
                    squares, count = squares + (bend - last[i]) ** 2, count + 1
                before, here, last[i] = here, after, bend
            errors[k] = np.sqrt(squares / count / 2)
        a = 0.0
        for i in range(_LAGS_OF_A):
            a = max(a, totals[i] / max(counts[i], 1.0))
        noises[run] = median(errors) / a
    return noises


def average_pulses(
    blocks: Blocks, pulses: PulseTable, runs: Integers, carried: Iterable[str]
) -> tuple[Blocks, PulseTable]:
    """A block and a row for each subset of each run of whole pulses, which ``runs`` numbers from 0.

    ``weight`` is the number of pulses in a run's whole average, which are those of like length.
    The ``carried`` columns get the mean of those pulses.
    """
    bounds = np.arange(runs[-1] + 2)
    is_like = _are_of_like_length(pulses["length"], runs.searchsorted(bounds))
    pulses, runs = {name: column[is_like] for name, column in pulses.items()}, runs[is_like]
    firsts = runs.searchsorted(bounds)
    weights, units = np.diff(firsts), np.maximum.reduceat(pulses["unit"], firsts[:-1])
    scales, lengths = pulses["unit"] / units[runs], np.bincount(runs, pulses["length"]) / weights
    sizes = np.repeat(_BEFORE + lengths.round().astype(np.int64) + _AFTER, SUBSETS)
    offsets = np.append(0, sizes.cumsum())
    points = np.column_stack([pulses["block"], pulses["template"], pulses["length"], scales])
    level = _average(blocks, points, firsts, lengths, offsets)
    smooth, outlines = _outline(level, offsets)
    of_runs = {
        "recording": pulses["recording"][firsts[:-1]],
        "noise": pulses["noise"][firsts[:-1]] / np.sqrt(weights),
        **{name: np.bincount(runs, pulses[name] / weights[runs]) for name in carried},
        "unit": units,
        "weight": weights * 1.0,
        "usual_interval": lengths,
        "steepest": np.full(len(weights), float(_BEFORE)),
        "is_good": np.ones(len(weights)),
    }
    table = {name: np.repeat(column, SUBSETS) for name, column in of_runs.items()}
    table |= {"block": np.arange(len(sizes)) * 1.0, "subset": np.arange(len(sizes)) % SUBSETS * 1.0}
    table |= named((*OUTLINE, "end"), outlines)
    return Blocks(offsets, level, level, smooth, np.empty(0)), table


@kernel
def _are_of_like_length(lengths: Floats, offsets: Integers) -> Booleans:
    is_like = np.empty(len(lengths), np.bool_)
    for run in range(len(offsets) - 1):
        ordered = sort_with_order(lengths[offsets[run] : offsets[run + 1]])[0]
        typical = ordered[int(_TYPICAL * len(ordered))]
        for k in range(offsets[run], offsets[run + 1]):
            is_like[k] = abs(lengths[k] / typical - 1) <= _LIKE_LENGTH
    return is_like


@kernel
def _average(
    blocks: Blocks, points: Floats, firsts: Integers, lengths: Floats, offsets: Integers
) -> Floats:
    """The averages, end to end. A row of ``points`` is a pulse's block, time, length and scale.

    Systole is aligned at a pulse's own upstroke, and the end of diastole at the next pulse's.
    """
    averages = np.zeros(offsets[-1])
    for run, mean_length in enumerate(lengths):
        size = offsets[run * SUBSETS + 1] - offsets[run * SUBSETS]
        sums, counts = np.zeros((SUBSETS, size)), np.zeros(SUBSETS)
        early = _BEFORE + int(_STRETCHED[0] * mean_length)
        late = _BEFORE + int(_STRETCHED[1] * mean_length)
        for k in range(firsts[run], firsts[run + 1]):
            block, time, length, scale = points[k]
            level = blocks.level[blocks.offsets[int(block)] : blocks.offsets[int(block) + 1]]
            dealt = (k - firsts[run]) % SUBSETS
            counts[dealt] += 1
            start, excess, total = time - _BEFORE, length - mean_length, sums[dealt]
            _add_stretch(level, start, 1.0, scale, total[:early])
            _add_stretch(
                level, start + early, 1 + excess / (late - early), scale, total[early:late]
            )
            _add_stretch(level, start + late + excess, 1.0, scale, total[late:])
        for subset, has_bin in enumerate(_SUBSET_BINS):
            average, count = averages[offsets[run * SUBSETS + subset] :], 0.0
            for dealt in range(SUBSETS):
                count += counts[dealt] * has_bin[dealt]
            for dealt in range(SUBSETS):
                if has_bin[dealt] and counts[dealt]:
                    total, share = sums[dealt], 1 / count
                    for i in range(size):
                        average[i] += total[i] * share
    return averages


@kernel
def _add_stretch(signal: Floats, start: float, step: float, scale: float, total: Floats) -> None:
    """Add the signal at ``start``, ``start + step`` and so on. Beyond its ends, it stays level."""
    nearest = int(start + 0.5)
    if step == 1 and 0 < nearest < len(signal) - len(total):
        # The parabola of ``value_at``, as a filter with three taps that the compiler vectorises.
        shift = start - nearest
        taps = (
            scale * shift * (shift - 1) / 2,
            scale * (1 - shift**2),
            scale * shift * (shift + 1) / 2,
        )
        before, here, after = signal[nearest - 1 :], signal[nearest:], signal[nearest + 1 :]
        for i in range(len(total)):
            total[i] += taps[0] * before[i] + taps[1] * here[i] + taps[2] * after[i]
        return
    for i in range(len(total)):
        total[i] += scale * value_at(signal, min(max(start + step * i, 0.0), len(signal) - 1.0))


@kernel
def _outline(averages: Floats, offsets: Integers) -> tuple[Floats, Floats]:
    """The averages after the low-pass filter; and the rows of ``OUTLINE``, and their ends."""
    smooth, table = np.empty(len(averages)), np.empty((len(OUTLINE) + 1, len(offsets) - 1))
    upstrokes = np.empty(2, np.int64)
    for k in range(len(offsets) - 1):
        average = averages[offsets[k] : offsets[k + 1]]
        filtered = low_pass(average, 0, len(average), LOW_PASSES[0])
        copy_into(filtered, smooth[offsets[k] :])
        upstrokes[0], upstrokes[1] = _BEFORE, len(average) - _AFTER
        outline = outline_pulses(average, filtered, upstrokes)
        for row in range(len(OUTLINE)):
            table[row, k] = outline[row, 0]
        table[-1, k] = outline[0, 1]
    return smooth, table
