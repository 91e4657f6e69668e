"""The measures that ``find_pulses`` can add to its table. Each needs only those above it."""

from collections.abc import Sequence

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.curves import value_at, vertices
from hrv_sklearn.core.ppg.pulse_contour import (
    CONTOUR,
    CONTOUR_POINTS,
    GAUSSIANS,
    fit_inputs,
    fit_pulses,
    measure_contours,
)
from hrv_sklearn.core.ppg.pulse_smoothing import RATE
from hrv_sklearn.core.ppg.pulse_waves import WAVE_TABLE, WAVES, find_waves
from hrv_sklearn.core.ppg.pulses import PulseTable, PulseTrain, for_each_pulse, side_by_side
from hrv_sklearn.core.ppg.zero_crossing import bend_crossings, second_derivative, waves_from


def waves(trains: Sequence[PulseTrain], table: PulseTable) -> PulseTable:
    """The waves a to e with their heights, the notch and the diastolic peak."""
    found = [find_waves(t.block.level, t.upstrokes, table["end"][t.rows]) for t in trains]
    return side_by_side(WAVE_TABLE, found)


def zero_crossing_waves(trains: Sequence[PulseTrain], table: PulseTable) -> PulseTable:
    """The waves again, as the extrema between zero crossings of the fourth derivative."""
    a, ends = table["a"], table["end"]
    found = [_between_crossings(t.block.smooth, a[t.rows], ends[t.rows]) for t in trains]
    return side_by_side([*WAVES, *(f"{wave}_height" for wave in WAVES)], found)


def rises(trains: Sequence[PulseTrain], table: PulseTable) -> PulseTable:
    """How far each pulse rises from its onset to its peak, in the block's unit."""
    onsets, peaks = table["onset"], table["peak"]
    found = [_rises(t.block.smooth, onsets[t.rows], peaks[t.rows]) for t in trains]
    return {"rise": np.concatenate(found)}


def contours(trains: Sequence[PulseTrain], table: PulseTable) -> PulseTable:
    points = np.column_stack([table[name] for name in CONTOUR_POINTS])
    found = side_by_side(
        CONTOUR, [measure_contours(t.block.smooth, points[t.rows]) for t in trains]
    )
    with np.errstate(over="ignore"):
        found["pulse_height"] *= for_each_pulse(trains, [train.block.unit for train in trains])
    return found


def gaussians(trains: Sequence[PulseTrain], table: PulseTable) -> PulseTable:
    """The two Gaussians of each good pulse."""
    onsets, ends = table["onset"], np.where(table["is_good"] == 1, table["end"], np.nan)
    curves = [fit_inputs(t.block.smooth, onsets[t.rows], ends[t.rows]) for t in trains]
    return dict(zip(GAUSSIANS, fit_pulses(np.concatenate(curves), ends - onsets), strict=True))


def _between_crossings(smooth: Floats, a: Floats, ends: Floats) -> Floats:
    time = np.arange(len(smooth)) / RATE
    sdppg = second_derivative(smooth, time)
    crossings = bend_crossings(sdppg, time)
    firsts = np.where(np.isnan(a), -1, crossings.searchsorted(a + 0.5) - 1)
    found = waves_from(sdppg, crossings, firsts)
    is_held = (found[-1] >= 0) & ~(found[-1] > ends)
    positions = vertices(sdppg, found.ravel()).reshape(found.shape)
    return np.where(is_held, np.concatenate([positions, sdppg[found]]), np.nan)


@kernel
def _rises(smooth: Floats, onsets: Floats, peaks: Floats) -> Floats:
    found = np.empty(len(onsets))
    for k in range(len(onsets)):
        found[k] = value_at(smooth, peaks[k]) - value_at(smooth, onsets[k])
    return found
