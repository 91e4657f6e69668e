"""The networks of the QRS detector, and the order in which they judge a lead."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers
from hrv_sklearn.core.common.learned import ModelInputs, Networks, Trees, load_model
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

Models = Mapping[str, Networks | Trees]

MODEL_INPUTS = {
    "shape": SHAPE._fields,
    "context": CONTEXT_INPUTS + SHAPE._fields,
    "review": CONTEXT_INPUTS,
    "interval": INTERVAL_INPUTS,
    "ectopy": ECTOPY_INPUTS,
    "ectopy-review": ECTOPY_INPUTS,
}
"""The models in the order in which they run and are trained. Each gives log-odds."""

MODEL_FILE = "ecg-{}-1.json"

_HOPELESS = -4.5  # log-odds from the shape alone, below which no context makes a crest a beat
_LEAST_ODDS = -0.7  # a chance of one in three; the interval's confidence can still reject it
_CUT = 2.5  # points (20 ms): a peak that is closer to an end of the signal cannot be timed
_SUPPORT_REACH = 5 * RATE
_LEAST_SUPPORT, _FULL_SUPPORT = 0.9, 2.0  # right intervals that are expected within that reach
_CERTAIN = 0.95  # An interval this likely needs no likely neighbours, as in a strip of two beats.


class Candidates(NamedTuple):
    crests: Integers
    shapes: ModelInputs
    odds: Floats
    """From the shape alone."""


def shipped_models() -> Models:
    return {
        name: load_model(__package__, MODEL_FILE.format(name), inputs)
        for name, inputs in MODEL_INPUTS.items()
    }


def find_candidates(lead: Lead, models: Models) -> Candidates:
    crests, shapes = describe_shapes(lead, find_crests(lead.envelope))
    odds = models["shape"].scores(shapes)[:, 0]
    kept = odds > _HOPELESS
    return Candidates(crests[kept], shapes[kept], odds[kept])


def context_inputs(lead: Lead, candidates: Candidates) -> ModelInputs:
    return np.hstack([_contexts(lead, candidates, candidates.odds), candidates.shapes])


def review_inputs(lead: Lead, candidates: Candidates, models: Models) -> ModelInputs:
    """The contexts again, with the neighbours' log-odds as the context network revised them."""
    odds = models["context"].scores(context_inputs(lead, candidates))
    return _contexts(lead, candidates, odds.ravel())


def find_beats(lead: Lead, sign: float, models: Models) -> tuple[Timing, ModelInputs]:
    """The beats, timed by peaks of that sign (0 for either), and their intervals' inputs."""
    candidates = find_candidates(lead, models)
    contexts = review_inputs(lead, candidates, models)
    crests, odds = candidates.crests, models["review"].scores(contexts).ravel()
    beats = choose_beats(crests, odds, _LEAST_ODDS)
    timing = time_beats(lead, crests[beats], sign)
    return timing, describe_intervals(lead, crests, odds, contexts, beats, timing)


def interval_confidence(timing: Timing, inputs: ModelInputs, models: Models) -> Floats:
    """The chance that each interval is right, lowered if it is the only likely one in noise."""
    chances = np.where(timing.has_slipped, 0.0, expit(models["interval"].scores(inputs).ravel()))
    others = _sum_around(timing.points, chances)[1:] - chances
    return np.where(chances > _CERTAIN, chances, chances * (others / _FULL_SUPPORT).clip(0, 1))


def are_strays(lead: Lead, points: Floats, confidence: Floats) -> Booleans:
    """The beats with no likely interval nearby, at the signal's very end, or in the last QRS."""
    earliest = np.maximum.accumulate(np.append(MARGIN + _CUT, points[:-1] + REFRACTORY / 2))
    is_misplaced = (points < earliest) | (points > len(lead.wave) - MARGIN - 1 - _CUT)
    return np.asarray(is_misplaced | (_sum_around(points, confidence) < _LEAST_SUPPORT))


def ectopy_inputs(lead: Lead, points: Floats, is_sure: Booleans, models: Models) -> ModelInputs:
    """The inputs of the first network; or, once that is among the ``models``, of the second."""
    inputs = describe_ectopy(lead, points, is_sure, None)
    if "ectopy" not in models:
        return inputs
    return describe_ectopy(lead, points, is_sure, models["ectopy"].scores(inputs).ravel())


def ectopy_chances(lead: Lead, points: Floats, is_sure: Booleans, models: Models) -> Floats:
    inputs = ectopy_inputs(lead, points, is_sure, models)
    return np.asarray(expit(models["ectopy-review"].scores(inputs).ravel()))


def _sum_around(points: Floats, chances: Floats) -> Floats:
    """For each beat, how many of the intervals near it are expected to be right."""
    totals = np.append(0, np.cumsum(chances))
    first = np.maximum(points.searchsorted(points - _SUPPORT_REACH) - 1, 0)
    last = np.minimum(points.searchsorted(points + _SUPPORT_REACH), len(chances))
    return np.asarray(totals[last] - totals[first])


def _contexts(lead: Lead, candidates: Candidates, odds: Floats) -> ModelInputs:
    beats = choose_beats(candidates.crests, odds, 0.0)
    return describe_contexts(lead, candidates.crests, candidates.odds, odds, beats)
