"""What tells whether the interval between two detected beats is right."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs, input_columns
from hrv_sklearn.core.ecg.ecg_lead import RATE, Lead, largest
from hrv_sklearn.core.ecg.qrs_candidates import relative
from hrv_sklearn.core.ecg.qrs_context import CONTEXT_INPUTS, REFRACTORY, bounded, closeness
from hrv_sklearn.core.ecg.qrs_timing import Timing

INTERVAL = input_columns(
    "log_length timing_disagreement polarity_changes similarity skipped_crest_log_odds "
    "skipped_lobe_log_odds envelope_maximum envelope_minimum envelope_mean"
)
END = input_columns("final_log_odds template_misfit")
_END_INPUTS = END._fields + CONTEXT_INPUTS
INTERVAL_INPUTS = INTERVAL._fields + tuple(
    f"{end}_beat_{name}" for end in ("first", "last") for name in _END_INPUTS
)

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
    rows = np.empty((max(len(beats) - 1, 0), len(INTERVAL_INPUTS)), np.float32)
    for k, row in enumerate(rows):
        first, last = crests[beats[k]], crests[beats[k + 1]]
        row[INTERVAL.log_length] = np.log(min((last - first) / RATE, _LONGEST))
        row[INTERVAL.timing_disagreement] = np.sqrt(timing.slips[k])
        row[INTERVAL.polarity_changes] = timing.signs[k] != timing.signs[k + 1]
        row[INTERVAL.similarity] = closeness(timing.likenesses[k])

        # A crest that was passed over might have been a beat, unless it is a lobe of either end.
        row[INTERVAL.skipped_crest_log_odds] = bounded(-np.inf)
        row[INTERVAL.skipped_lobe_log_odds] = bounded(-np.inf)
        for j in range(beats[k] + 1, beats[k + 1]):
            is_lobe = min(crests[j] - first, last - crests[j]) < REFRACTORY
            column = INTERVAL.skipped_lobe_log_odds if is_lobe else INTERVAL.skipped_crest_log_odds
            row[column] = max(row[column], bounded(odds[j]))
        smaller = min(envelope[first], envelope[last])
        between = envelope[first + REFRACTORY // 2 : last - REFRACTORY // 2 + 1]
        highest = largest(envelope, first + _FLANK, last - _FLANK + 1)
        row[INTERVAL.envelope_maximum] = relative(highest, smaller)
        row[INTERVAL.envelope_minimum] = np.log(min(between.min() / smaller, 1.0) + 1e-3) / 2 + 1
        row[INTERVAL.envelope_mean] = relative(between.mean(), smaller)

        for end in range(2):
            beat = row[len(INTERVAL) + end * len(_END_INPUTS) :]
            beat[END.final_log_odds] = bounded(odds[beats[k + end]])
            beat[END.template_misfit] = np.log(min(timing.misfits[k + end], 5.0) + 0.02) + 2
            for i, value in enumerate(contexts[beats[k + end]]):
                beat[len(END) + i] = value
    return rows
