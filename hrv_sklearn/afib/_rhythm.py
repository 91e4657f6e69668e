"""One recording as a detector has judged it, and what follows from that."""

from typing import Any, NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.core.rhythm.episodes import find_episodes
from hrv_sklearn.series.types import Intervals


class Rhythm(NamedTuple):
    values: Floats
    edges: Floats
    """When each interval begins, and when the last ends, in seconds from the row's start."""
    probability: Floats
    """NaN at gaps, and where there is too little to judge."""

    @property
    def judged_ms(self) -> float:
        return float(self.values[~np.isnan(self.probability)].sum())

    def burden(self, threshold: float) -> float:
        """The share of the judged time that is AF; NaN if none was judged."""
        judged = self.judged_ms
        return float(self.values[self.probability > threshold].sum() / judged) if judged else np.nan

    def episodes(self, threshold: float) -> Integers:
        """For each episode, the positions in ``edges`` at which it begins and ends."""
        return find_episodes(self.probability, threshold, self.edges)


def start_of(cell: Any) -> float:
    """The seconds on a recording's own clock at which its row of a batch begins."""
    return cell.span[0] if isinstance(cell, Intervals) else 0.0
