"""The networks that turn the evidence for each candidate rate into its probability."""

import functools
from importlib.resources import files
from typing import NamedTuple, cast

import numpy as np

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.learned import ModelInputs, Networks, parse_model
from hrv_sklearn.core.respiration.candidates import CANDIDATES, descriptors

NEIGHBOURS = np.array([-16, -10, -6, -3, -1, 0, 1, 3, 6, 10, 16])
"""The candidates that each is compared with, in steps. They reach a third and thrice its rate."""

_DISTANCES = np.abs(CANDIDATES - CANDIDATES[:, None])
_REACH = np.maximum(3, 0.12 * CANDIDATES)[:, None]  # breaths a minute
# A candidate on the edge of another's reach counts in part.
_IS_NEAR = ((_REACH - _DISTANCES) / np.gradient(CANDIDATES) + 0.5).clip(0, 1)
_NEARNESS = _IS_NEAR * (1 - 0.3 * _DISTANCES / _REACH)


class RateModel(NamedTuple):
    encoder: Networks
    """Sums up the evidence for one candidate."""
    scorer: Networks
    """From ``in_context``: the log-odds of a candidate, against no breathing that shows."""

    @classmethod
    def parse(cls, text: str, source: str) -> "RateModel":
        scorer, entries = parse_model(text, descriptors(source))
        return cls(Networks(entries["encoder"]), cast(Networks, scorer))

    def log_odds(self, inputs: ModelInputs) -> Floats:
        codes = np.maximum(self.encoder.scores(inputs), 0).astype(np.float32)
        return self.scorer.scores(in_context(codes[None])[0])[:, 0]


def model_file(source: str) -> str:
    return f"rate-{source}-1.json"


@functools.cache
def shipped_model(source: str) -> RateModel:
    return RateModel.parse((files(__package__) / model_file(source)).read_text("utf-8"), source)


def in_context(codes: ModelInputs) -> ModelInputs:
    """For some minutes, each candidate's code beside its neighbours' and the maximum of all."""
    count, beyond = len(CANDIDATES), len(CANDIDATES) + 1
    rows = np.concatenate([codes, codes.max(axis=1, keepdims=True), 0 * codes[:, :1]], axis=1)
    places = np.arange(count)[:, None] + NEIGHBOURS
    places = np.where((places >= 0) & (places < count), places, beyond)
    places = np.column_stack([places, np.full(count, count)])
    return rows.take(places, axis=1).reshape(len(codes), count, -1)


def probabilities(log_odds: Floats) -> Floats:
    """Of each candidate. What they lack to 1 is the chance that no breathing shows."""
    odds = np.exp(log_odds.clip(-300, 300))
    return np.asarray(odds / (1 + odds.sum()))


def likeliest_rate(chances: Floats) -> tuple[float, float]:
    """The rate, and the chance that it is within 3 breaths a minute, or 12% if that is more."""
    near = _IS_NEAR[(_NEARNESS @ chances).argmax()] * chances
    return float(np.exp(np.log(CANDIDATES) @ near / near.sum())), float(near.sum())
