"""From one ECG to a description of each strip of 10 s, and from there to its probability of AF."""

import functools
from collections.abc import Mapping
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from hrv_sklearn.afib._beats import (
    DESCRIPTORS,
    beat_probabilities,
    describe,
    smooth_log_odds,
    stretches,
    to_log_odds,
)
from hrv_sklearn.afib._detector import pretrained_detector
from hrv_sklearn.afib._rhythm import Rhythm
from hrv_sklearn.afib._training import Scaling
from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.core.common.learned import ModelInputs, Networks, input_columns, parse_model
from hrv_sklearn.core.common.statistics import count_and_mean
from hrv_sklearn.core.common.waveform import Waveform
from hrv_sklearn.core.ecg.atrial_waves import ATRIAL, measure_atria
from hrv_sklearn.core.ecg.ecg_lead import RATE
from hrv_sklearn.core.ecg.ecg_strips import PADDING, Strip, cut_strips
from hrv_sklearn.core.ecg.rpeaks import MIN_CONFIDENCE, RPeaks
from hrv_sklearn.core.ecg.wave_boundaries import delineate, has_mean_beat

MODEL_FILE = "ecg-afib-1.json"

STRIP = input_columns(
    "p_wave_log_odds p_onset_error p_peak_error pr_interval p_duration normal_beats sure_share "
    "mean_confidence interval_log_odds normal_interval_log_odds",
    after=ATRIAL,
)
"""What describes a strip besides ``ATRIAL``. Times are in points."""

_OF_STRIP = (*ATRIAL._fields, *STRIP._fields)
_OF_INTERVALS = [at for at, name in enumerate(DESCRIPTORS) if name.endswith(("_15", "_41"))]
INPUTS = (
    *_OF_STRIP,
    *(f"{name}_with_neighbours" for name in _OF_STRIP),
    *(DESCRIPTORS[at] for at in _OF_INTERVALS),
)

_FLOORS = {
    "atrial_p_size": 0.002,
    "atrial_p_contrast": 0.3,
    "atrial_p_concordance": 1.0,
    "atrial_f_size": 0.001,
    "atrial_noise": 0.0005,
    "atrial_drift": 0.02,
    "qrs_irregularity": 0.01,
    "qrs_scatter": 0.01,
    "p_onset_error": 0.5,
    "p_peak_error": 0.5,
    "normal_beats": 1.0,
}
"""These inputs span orders of magnitude, so the networks get their logarithm above this floor."""

LEAST_SURE_SHARE = 0.4
"""A strip is too noisy to judge if its sure intervals cover less of its time."""

_EVIDENCE_PER_STRIP = 0.5  # Neighbours share their inputs, so each counts only in part.
_RUN_LENGTH = 30  # strips for which a rhythm is expected to last
_OVERCONFIDENCE = 1.5


class Stretch(NamedTuple):
    """The strips that can be judged, between two long holes."""

    inputs: ModelInputs
    bounds: Integers
    """For each strip, the position of its first interval and of the one after its last."""


class DescribedECG(NamedTuple):
    intervals: Floats
    """In ms; NaN unless sure."""
    beats: Floats
    """In seconds from the first sample."""
    stretches: list[Stretch]


class StripModel(NamedTuple):
    networks: Networks
    scaling: Scaling
    slope: float = 1.0
    intercept: float = 0.0
    """With the slope, it calibrates the smoothed log-odds."""

    @classmethod
    def from_entries(cls, entries: Mapping[str, Any]) -> "StripModel":
        scaling = Scaling(*np.array([entries[name] for name in Scaling._fields], np.float32))
        return cls(Networks(entries["networks"]), scaling, entries["slope"], entries["intercept"])

    def judge(self, ecg: DescribedECG) -> Rhythm:
        """Each sure interval gets the probability of its strip."""
        probability = np.full(len(ecg.intervals), np.nan)
        for inputs, bounds in ecg.stretches:
            log_odds = self.networks.scores(self.scaling.apply(inputs.copy()))[:, 0]
            smoothed = smooth_log_odds(log_odds, _EVIDENCE_PER_STRIP, _RUN_LENGTH, _OVERCONFIDENCE)
            chances = expit(self.slope * smoothed + self.intercept)
            for (first, stop), chance in zip(bounds.tolist(), chances, strict=True):
                probability[first:stop] = chance
        probability[np.isnan(ecg.intervals)] = np.nan
        return Rhythm(ecg.intervals, ecg.beats, probability)


@functools.cache
def shipped_model() -> StripModel:
    text = (files(__package__) / MODEL_FILE).read_text("utf-8")
    return StripModel.from_entries(parse_model(text, INPUTS)[1])


def describe_ecg(waveform: Waveform, peaks: RPeaks) -> DescribedECG:
    """The ``INPUTS`` of each strip that is clean enough. Only one strip is in memory at a time."""
    intervals = np.where(peaks.confidence >= MIN_CONFIDENCE, peaks.intervals, np.nan)
    beats = peaks.times if len(peaks.times) else np.zeros(1)
    log_odds, middles = _judge_intervals(intervals, beats), (beats[:-1] + beats[1:]) / 2
    rows, spans, is_normal = [], [], np.zeros(len(beats), bool)
    for strip in cut_strips(waveform, peaks.beats, MIN_CONFIDENCE, RATE):
        seconds = strip.length / RATE
        first, stop = middles.searchsorted((strip.start, strip.start + seconds)).tolist()
        is_sure = ~np.isnan(log_odds[first:stop])
        sure_share = intervals[first:stop][is_sure].sum() / 1000 / seconds
        if sure_share >= LEAST_SURE_SHARE:
            row = _measure_waves(strip)
            row[STRIP.sure_share] = min(sure_share, 1)
            row[STRIP.mean_confidence] = peaks.confidence[first:stop].mean()
            rows.append(row)
            spans.append((first, stop))
            first_beat = middles.searchsorted(strip.start + (strip.beats[0] - PADDING) / RATE)
            is_normal[first_beat : first_beat + len(strip.beats)] = strip.is_normal
    table = np.array(rows, np.float32).reshape(-1, len(_OF_STRIP))
    for name, floor in _FLOORS.items():
        column = table[:, _OF_STRIP.index(name)]
        column[:] = np.arcsinh(column / floor)
    # Without its ventricular beats a sinus rhythm is regular, and AF is not.
    of_normal = _judge_intervals(np.where(is_normal[:-1] & is_normal[1:], intervals, np.nan), beats)
    for at, (first, stop) in enumerate(spans):
        table[at, STRIP.interval_log_odds] = count_and_mean(log_odds[first:stop])[1]
        table[at, STRIP.normal_interval_log_odds] = count_and_mean(of_normal[first:stop])[1]

    bounds, found = np.array(spans, np.int64).reshape(-1, 2), []
    centres = bounds.sum(axis=1) // 2
    for span, part in stretches(intervals, beats):
        if (own := slice(*centres.searchsorted((span.start, span.stop)))).stop > own.start:
            around = [
                block[:, _OF_INTERVALS] for block in describe(part, centres[own] - span.start)
            ]
            inputs = np.hstack([table[own], _with_neighbours(table[own]), np.vstack(around)])
            found.append(Stretch(np.ascontiguousarray(inputs), bounds[own]))
    return DescribedECG(intervals, beats, found)


def _judge_intervals(intervals: Floats, beats: Floats) -> Floats:
    """The log-odds of each interval, from the detector that sees intervals alone."""
    return to_log_odds(beat_probabilities(intervals, beats, pretrained_detector()._classify, None))


def _measure_waves(strip: Strip) -> Floats:
    """A strip's row, in which the waves are NaN if too few of its beats are alike."""
    row = np.full(len(_OF_STRIP), np.nan)
    if has_mean_beat(strip):
        found = delineate(strip)
        at, errors, p_chance = found.waves
        row[: len(ATRIAL)] = measure_atria(found)
        row[STRIP.p_wave_log_odds] = np.log((p_chance + 1e-3) / (1 - p_chance + 1e-3))
        row[STRIP.p_onset_error] = errors.p_onset
        row[STRIP.p_peak_error] = errors.p_peak
        row[STRIP.pr_interval] = at.qrs_onset - at.p_onset
        row[STRIP.p_duration] = at.p_offset - at.p_onset
    row[ATRIAL.qrs_likeness] = strip.likeness
    row[ATRIAL.qrs_normal_share] = strip.prevailing_share
    row[STRIP.normal_beats] = np.count_nonzero(strip.is_normal)
    return row


def _with_neighbours(table: ModelInputs) -> ModelInputs:
    """The mean of each row, the one before and the one after, without their NaN."""
    padded = np.full((len(table) + 2, table.shape[1]), np.nan, np.float32)
    padded[1:-1] = table
    three = np.stack([padded[:-2], table, padded[2:]])
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(three, axis=0) / (~np.isnan(three)).sum(axis=0), np.float32)
