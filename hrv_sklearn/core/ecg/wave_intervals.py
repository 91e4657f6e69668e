"""The boundaries of a mean beat that can be trusted, and the intervals between them."""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.ecg.ecg_lead import RATE
from hrv_sklearn.core.ecg.mean_beat import AFTER, BEFORE
from hrv_sklearn.core.ecg.wave_boundaries import Boundaries, Delineated

_MS = 1000 / RATE
_LARGEST_ERRORS = Boundaries(
    p_onset=28, p_peak=28, p_offset=28, qrs_onset=16, qrs_offset=16, t_offset=40
)  # ms, as the network expects them
_LEAST_P_CHANCE = 0.7


class WaveIntervals(NamedTuple):
    """In ms."""

    p_duration: float
    pr_interval: float
    qrs_duration: float
    qt_interval: float
    qtc: float


def trusted_boundaries(found: Delineated) -> Boundaries:
    """In ms from the peak. NaN for one that is unsure, absent, or hidden by another beat."""
    at, errors, p_chance = found.waves
    cover, trusted = found.beat.wave.cover, []
    for name, place, error, limit in zip(at._fields, at, errors, _LARGEST_ERRORS, strict=True):
        is_seen = 1 - BEFORE < place < AFTER - 2 and cover[round(BEFORE + place)] > 0
        is_there = p_chance >= _LEAST_P_CHANCE or not name.startswith("p_")
        trusted.append(_MS * place if is_seen and is_there and _MS * error <= limit else np.nan)
    return Boundaries(*trusted)


def wave_intervals(found: Delineated) -> WaveIntervals:
    at = trusted_boundaries(found)
    qt = at.t_offset - at.qrs_onset
    return WaveIntervals(
        p_duration=at.p_offset - at.p_onset,
        pr_interval=at.qrs_onset - at.p_onset,
        qrs_duration=at.qrs_offset - at.qrs_onset,
        qt_interval=qt,
        qtc=qt / (found.beat.interval / RATE) ** (1 / 3),
    )
