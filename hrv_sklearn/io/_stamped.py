"""A waveform with a stamp for each sample, as a reader returns it."""

import numpy as np

from hrv_sklearn.io._request import Request
from hrv_sklearn.series.clock import even_rate
from hrv_sklearn.series.types import Signal


def with_rate(signal: Signal, request: Request) -> Signal:
    """Even times become a rate alone; others get their usual rate. Losses become a note."""
    assert signal.stamps is not None
    if signal._doubt is not None:
        request.note(*signal._doubt)
    if (rate := even_rate(signal.stamps)) is not None:
        return Signal.from_parts(signal.values, rate, None, signal.start, signal.start_time)
    steps = np.diff(signal.stamps)
    if steps.any():  # The median alone would be that of the rounded stamps: 125 Hz for 130.
        median = np.quantile(steps[steps > 0], 0.5, method="lower")
        rate = 1 / float(steps[steps < 1.5 * median].mean())
    return Signal.from_parts(signal.values, rate, signal.stamps, signal.start, signal.start_time)
