"""What tells whether the interval between two detected beats is right."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs
from hrv_sklearn.core.ecg.ecg_lead import RATE, Lead, largest
from hrv_sklearn.core.ecg.qrs_candidates import relative
from hrv_sklearn.core.ecg.qrs_context import CONTEXT_INPUTS, REFRACTORY, bounded, closeness
from hrv_sklearn.core.ecg.qrs_timing import Timing

_OWN = (
    "length", "slip", "turned", "likeness", "skipped_crest", "skipped_lobe", "highest_between",
    "lowest_between", "mean_between",
)  # fmt: skip
_END = ("final_odds", "shape_misfit", *CONTEXT_INPUTS)
INTERVAL_INPUTS = (*_OWN, *(f"{end}_{name}" for end in ("first", "last") for name in _END))
_OWN_WIDTH, _END_WIDTH = len(_OWN), len(_END)

_LONGEST = 4.0  # s: the model has seen few longer intervals
_FLANK = 16  # points (0.13 s) from a crest, at which its complex has died away


@kernel
def describe_intervals(
    lead: Lead,
    crests: Integers,
    odds: Floats,
    contexts: ModelInputs,
    beats: Integers,
    timing: Timing,
) -> ModelInputs:
    """``INTERVAL_INPUTS`` for each interval between the candidates that are ``beats``."""
    envelope = lead.envelope
    rows = np.empty((max(len(beats) - 1, 0), _OWN_WIDTH + 2 * _END_WIDTH), np.float32)
    for k, row in enumerate(rows):
        first, last = crests[beats[k]], crests[beats[k + 1]]
        row[0] = np.log(min((last - first) / RATE, _LONGEST))
        row[1] = np.sqrt(timing.slips[k])
        row[2] = timing.signs[k] != timing.signs[k + 1]
        row[3] = closeness(timing.likenesses[k])

        # What was passed over between the two might have been a beat.
        row[4] = row[5] = bounded(-np.inf)
        for j in range(beats[k] + 1, beats[k + 1]):
            column = 4 + (min(crests[j] - first, last - crests[j]) < REFRACTORY)
            row[column] = max(row[column], bounded(odds[j]))
        smaller = lowest = min(envelope[first], envelope[last])
        between, total = envelope[first + REFRACTORY // 2 : last - REFRACTORY // 2 + 1], 0.0
        for size in between:
            lowest, total = min(lowest, size), total + size
        row[6] = relative(largest(envelope, first + _FLANK, last - _FLANK + 1), smaller)
        row[7] = np.log(lowest / smaller + 1e-3) / 2 + 1
        row[8] = relative(total / len(between), smaller)

        for end in range(2):
            part = row[_OWN_WIDTH + end * _END_WIDTH :]
            part[0] = bounded(odds[beats[k + end]])
            part[1] = np.log(min(timing.misfits[k + end], 5.0) + 0.02) + 2
            for i, value in enumerate(contexts[beats[k + end]]):
                part[2 + i] = value
    return rows
