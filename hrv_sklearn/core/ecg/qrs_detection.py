"""The networks of the QRS detector, and the order in which they judge a lead."""

import functools
from typing import NamedTuple, cast

import numpy as np
from scipy.special import expit

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.learned import Layers, ModelInputs, Networks, load_model, run_network
from hrv_sklearn.core.ecg.ecg_lead import MARGIN, RATE, Lead
from hrv_sklearn.core.ecg.qrs_candidates import SHAPE, describe_shapes, find_crests
from hrv_sklearn.core.ecg.qrs_context import (
    CONTEXT_INPUTS,
    REFRACTORY,
    choose_beats,
    describe_contexts,
)
from hrv_sklearn.core.ecg.qrs_ectopy import ECTOPY_INPUTS, describe_ectopy
from hrv_sklearn.core.ecg.qrs_intervals import INTERVAL_INPUTS, describe_intervals
from hrv_sklearn.core.ecg.qrs_timing import Timing, time_beats

MODEL_INPUTS = {
    "shape": SHAPE._fields,
    "context": CONTEXT_INPUTS + SHAPE._fields,
    "review": CONTEXT_INPUTS,
    "interval": INTERVAL_INPUTS,
    "ectopy": ECTOPY_INPUTS,
    "ectopy_review": ECTOPY_INPUTS,
}

_HOPELESS = -4.5  # log-odds from the shape alone, below which no context makes a crest a beat
_LEAST_ODDS = -0.7  # a chance of one in three; the interval's confidence can still reject it
_CUT = 2.5  # points (20 ms): a peak that is closer to an end of the signal cannot be timed
_SUPPORT_REACH = 5 * RATE
_LEAST_SUPPORT, _FULL_SUPPORT = 0.9, 2.0  # right intervals that are expected within that reach
_CERTAIN = 0.95  # An interval this likely needs no likely neighbours, as in a strip of two beats.


class Models(NamedTuple):
    """The networks in the order in which they run and are trained. Each gives log-odds."""

    shape: Layers
    context: Layers
    review: Layers
    interval: Layers
    ectopy: Layers
    ectopy_review: Layers


class Detection(NamedTuple):
    """The beats of a lead, and what each network was shown, which training needs."""

    timing: Timing
    confidence: Floats
    """The chance that each interval is right."""
    is_stray: Booleans
    """The beats with no likely interval nearby, at the signal's very end, or in the last QRS."""
    crests: Integers
    shape_inputs: ModelInputs
    candidates: Integers
    """The crests that their shape does not rule out."""
    context_inputs: ModelInputs
    review_inputs: ModelInputs
    interval_inputs: ModelInputs


def model_file(name: str) -> str:
    return f"ecg-{name.replace('_', '-')}-2.json"


@functools.cache
def shipped_models() -> Models:
    found = {
        name: load_model(__package__, model_file(name), own) for name, own in MODEL_INPUTS.items()
    }
    return Models(**{name: cast(Networks, model).padded[0] for name, model in found.items()})


@kernel
def find_beats(lead: Lead, sign: float, models: Models) -> Detection:
    """The beats, timed by peaks of that sign, or of either if it is 0."""
    crests, shapes = describe_shapes(lead, find_crests(lead.envelope))
    shape_odds = _log_odds(shapes, models.shape)
    kept = np.flatnonzero(shape_odds > _HOPELESS)
    candidates, shape_odds = crests[kept], shape_odds[kept]
    contexts = _beside(describe_contexts(lead, candidates, shape_odds, shape_odds), shapes, kept)
    reviews = describe_contexts(lead, candidates, shape_odds, _log_odds(contexts, models.context))
    odds = _log_odds(reviews, models.review)
    beats = choose_beats(candidates, odds, _LEAST_ODDS)
    timing = time_beats(lead, candidates[beats], sign)
    intervals = describe_intervals(lead, candidates, odds, reviews, beats, timing)
    confidence = _confidence(timing, _log_odds(intervals, models.interval))
    is_stray = _are_strays(timing.points, confidence, len(lead.wave))
    return Detection(
        timing, confidence, is_stray, crests, shapes, candidates, contexts, reviews, intervals
    )


def ectopy_review_inputs(
    lead: Lead, points: Floats, is_sure: Booleans, models: Models
) -> ModelInputs:
    odds = _log_odds(describe_ectopy(lead, points, is_sure, None), models.ectopy)
    return describe_ectopy(lead, points, is_sure, odds)


def ectopy_chances(lead: Lead, points: Floats, is_sure: Booleans, models: Models) -> Floats:
    inputs = ectopy_review_inputs(lead, points, is_sure, models)
    return np.asarray(expit(_log_odds(inputs, models.ectopy_review)))


@kernel
def _log_odds(inputs: ModelInputs, layers: Layers) -> Floats:
    return run_network(inputs, layers)[:, 0].astype(np.float64)


@kernel
def _beside(left: ModelInputs, right: ModelInputs, rows: Integers) -> ModelInputs:
    """``np.hstack([left, right[rows]])``, which Numba takes seconds to compile."""
    both = np.empty((len(left), left.shape[1] + right.shape[1]), np.float32)
    for k, row in enumerate(rows):
        for i in range(left.shape[1]):
            both[k, i] = left[k, i]
        for i in range(right.shape[1]):
            both[k, left.shape[1] + i] = right[row, i]
    return both


@kernel
def _confidence(timing: Timing, odds: Floats) -> Floats:
    """The chance that each interval is right, lowered if it is the only likely one in noise."""
    chances = np.empty(len(odds))
    for k in range(len(odds)):
        chances[k] = 0.0 if timing.has_slipped[k] else 1 / (1 + np.exp(-odds[k]))
    support = _sum_around(timing.points, chances)
    for k, chance in enumerate(chances):
        if chance <= _CERTAIN:
            chances[k] *= min((support[k + 1] - chance) / _FULL_SUPPORT, 1.0)
    return chances


@kernel
def _are_strays(points: Floats, confidence: Floats, length: int) -> Booleans:
    support, is_stray = _sum_around(points, confidence), np.empty(len(points), np.bool_)
    earliest, latest = MARGIN + _CUT, length - MARGIN - 1 - _CUT
    for k, point in enumerate(points):
        is_stray[k] = support[k] < _LEAST_SUPPORT or not earliest <= point <= latest
        earliest = max(earliest, point + REFRACTORY / 2)
    return is_stray


@kernel
def _sum_around(points: Floats, chances: Floats) -> Floats:
    """For each beat, how many of the intervals near it are expected to be right."""
    sums, first = np.zeros(len(points)), 0
    for k, point in enumerate(points):
        while first < k and points[first + 1] < point - _SUPPORT_REACH:
            first += 1
        for j in range(first, len(chances)):
            if points[j] >= point + _SUPPORT_REACH:
                break
            sums[k] += chances[j]
    return sums
