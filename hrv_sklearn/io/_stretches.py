"""Intervals that an analysis program exported as several stretches of one recording."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.timeline import STAMP_ROUNDING
from hrv_sklearn.io._errors import ReadError, check_length
from hrv_sklearn.series.types import Intervals


class Stretch(NamedTuple):
    name: str
    values: Floats
    """In ms. NaN is a gap."""
    ends: Floats
    """The time at which each interval ends, in seconds."""


def join_stretches(stretches: Sequence[Stretch]) -> Intervals:
    """One series, with a gap between stretches. Where two overlap, each beat counts once."""
    check_length(sum(len(stretch.values) for stretch in stretches), "intervals")
    filled = [stretch for stretch in stretches if not np.isnan(stretch.values).all()]
    if not filled:
        raise ReadError("it holds no whole interval.")
    (_, values, ends), *others = sorted(filled, key=lambda stretch: stretch.ends[0])
    for other in others:
        is_new = other.ends > ends[-1] + STAMP_ROUNDING
        repeated = other.ends[~is_new]
        nearest = ends[np.searchsorted(ends, repeated - STAMP_ROUNDING).clip(max=len(ends) - 1)]
        if np.count_nonzero(np.abs(nearest - repeated) > STAMP_ROUNDING) > len(repeated) / 2:
            raise ReadError(
                f"{other.name!r} overlaps an earlier stretch in time, but has other beats.",
                "Choose one stretch with column=.",
                "column",
            )
        values, ends = np.append(values, other.values[is_new]), np.append(ends, other.ends[is_new])
    return Intervals(values, ends)
