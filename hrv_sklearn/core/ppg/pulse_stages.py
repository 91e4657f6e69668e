"""The measures that can be added to a table of pulses. Each needs only those above it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.curves import vertices
from hrv_sklearn.core.ppg import pulse_contour as contour
from hrv_sklearn.core.ppg.pulse_blocks import Blocks
from hrv_sklearn.core.ppg.pulse_smoothing import RATE
from hrv_sklearn.core.ppg.pulse_waves import WAVE_POINTS, WAVE_TABLE, WAVES, find_waves
from hrv_sklearn.core.ppg.pulses import PulseTable, named
from hrv_sklearn.core.ppg.zero_crossing import bend_crossings, second_derivative, waves_from


def waves(blocks: Blocks, table: PulseTable) -> PulseTable:
    """The waves a to e with their heights, the notch and the diastolic peak."""
    points = _points({"prominence": np.zeros_like(table["block"])} | table, WAVE_POINTS)
    return named(WAVE_TABLE, find_waves(blocks.level, blocks.offsets, points))


def zero_crossing_waves(blocks: Blocks, table: PulseTable) -> PulseTable:
    """The waves again, as the extrema between zero crossings of the fourth derivative."""
    found = np.empty((2 * len(WAVES), len(table["a"])))
    firsts = table["block"].searchsorted(np.arange(len(blocks.offsets)))
    for (start, stop), (first, last) in zip(
        pairwise(blocks.offsets), pairwise(firsts), strict=True
    ):
        if first < last:
            a, ends = table["a"][first:last], table["end"][first:last]
            found[:, first:last] = _between_crossings(blocks.smooth[start:stop], a, ends)
    return named([*WAVES, *(f"{wave}_height" for wave in WAVES)], found)


def extents(blocks: Blocks, table: PulseTable) -> PulseTable:
    """The columns of ``EXTENT``. The rise is in the block's unit."""
    points = _points(table, contour.EXTENT_POINTS)
    found = contour.measure_extents(blocks.level, blocks.smooth, blocks.offsets, points)
    return named(contour.EXTENT._fields, found)


def contours(blocks: Blocks, table: PulseTable) -> PulseTable:
    """The columns of ``CONTOUR``. The height is in the block's unit."""
    points = _points(table, contour.CONTOUR_POINTS)
    found = contour.measure_contours(blocks.smooth, blocks.offsets, points)
    return named(contour.CONTOUR._fields, found)


def levels(blocks: Blocks, table: PulseTable) -> PulseTable:
    """The size of the signal's level in its own unit, or NaN if that has been removed."""
    points = _points(table, ("block", "onset", "end"))
    return {"level": contour.mean_levels(blocks.raw, blocks.offsets, points) * table["unit"]}


def dips(blocks: Blocks, table: PulseTable) -> PulseTable:
    """Whether the notch is a dip, and the roughness that could mimic one."""
    has_dip, roughness = waves(blocks, table)["has_dip"], extents(blocks, table)["roughness"]
    return {"dip_share": has_dip, "single_roughness": roughness}


def gaussians(blocks: Blocks, table: PulseTable) -> PulseTable:
    """The two Gaussians of each good pulse."""
    lengths = np.where(table["is_good"] == 1, table["end"] - table["onset"], np.nan)
    points = _points(table, ("block", "onset", "end"))[lengths > 0]
    curves = contour.fit_inputs(blocks.smooth, blocks.offsets, points)
    return named(contour.GAUSSIANS, contour.fit_pulses(curves, lengths))


def _points(table: PulseTable, names: Sequence[str]) -> Floats:
    return np.column_stack([table[name] for name in names])


def _between_crossings(smooth: Floats, a: Floats, ends: Floats) -> Floats:
    time = np.arange(len(smooth)) / RATE
    sdppg = second_derivative(smooth, time)
    crossings = bend_crossings(sdppg, time)
    firsts = np.where(np.isnan(a), -1, crossings.searchsorted(a + 0.5) - 1)
    found = waves_from(sdppg, crossings, firsts)
    is_held = (found[-1] >= 0) & ~(found[-1] > ends)
    positions = vertices(sdppg, found.ravel()).reshape(found.shape)
    return np.where(is_held, np.concatenate([positions, sdppg[found]]), np.nan)
