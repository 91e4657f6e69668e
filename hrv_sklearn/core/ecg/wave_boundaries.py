"""Where the P wave, the QRS and the T wave of a mean beat begin and end.

A network gives each point its chance of lying in each phase of the beat. The phases come in a fixed
order, so the chance that a boundary has been passed is the sum over the phases after it.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.learned import (
    Layers,
    ModelInputs,
    Networks,
    input_columns,
    load_model,
    run_network,
)
from hrv_sklearn.core.common.statistics import count_and_mean, median
from hrv_sklearn.core.common.waveform import Beats, Waveform
from hrv_sklearn.core.ecg.ecg_lead import RATE, pad
from hrv_sklearn.core.ecg.ecg_strips import FEWEST_BEATS, Strip, cut_strips
from hrv_sklearn.core.ecg.mean_beat import AFTER, BEFORE, MeanBeat, average_beats

MODEL_FILE = "ecg-waves-1.json"

PHASE = input_columns("before_p p_rise p_fall pr_segment qrs st_and_t after_t no_p_wave")
"""The network's outputs. ``no_p_wave`` replaces the first four in a beat that has none."""

_LAGS = np.array([1, 2, 3, 4, 6, 8, 10, 12, 15, 18, 22, 26, 31, 37, 44])  # points
_SLOPES, _ACTIVITY_LAGS = 7, np.array([4, 10, 16, 22, 29, 37])  # points
_MARGIN = 50  # points: more than any lag


def _either_side(name: str, lags: np.ndarray) -> str:
    return "".join(f"{name}_{lag}_before {name}_{lag}_after " for lag in lags)


POINT = input_columns(
    _either_side("height", _LAGS)
    + _either_side("slope", np.arange(1, _SLOPES + 1))
    + _either_side("activity", _ACTIVITY_LAGS)
    + "slope noise noise_before noise_after cover cover_before cover_after time time_near_peak "
    "time_in_intervals time_by_bazett log_interval irregularity log_beat_count median_noise"
)

_SMALL_HEIGHT, _SMALL_SLOPE = 0.02, 0.004  # of the QRS: up to here an input is linear
_P_REACH = 25  # points before the QRS, whose verdicts on the P wave are averaged
_FINE = 3  # points to either side of a boundary, whose chances place it between two


class Boundaries(NamedTuple):
    p_onset: float
    p_peak: float
    p_offset: float
    qrs_onset: float
    qrs_offset: float
    t_offset: float


class Waves(NamedTuple):
    """The network's best guess. Every boundary has a value, even where there is no such wave."""

    at: Boundaries
    """In points from the peak by which the beats are timed."""
    errors: Boundaries
    """The points by which each is expected to be off."""
    p_chance: float
    """That a P wave keeps step with the beats."""


class Delineated(NamedTuple):
    strip: Strip
    beat: MeanBeat
    waves: Waves


@functools.cache
def shipped_network() -> Layers:
    return cast(Networks, load_model(__package__, MODEL_FILE, POINT._fields)).padded[0]


def has_mean_beat(strip: Strip) -> bool:
    return int(np.count_nonzero(strip.is_normal)) >= FEWEST_BEATS


def delineate(strip: Strip) -> Delineated:
    """The mean beat and its waves, of a strip that ``has_mean_beat``."""
    beat = average_beats(strip, strip.values)
    return Delineated(strip, beat, find_waves(beat, shipped_network()))


def delineate_strips(
    waveform: Waveform, beats: Beats, min_confidence: float, rate: float
) -> Iterator[Delineated]:
    return map(delineate, filter(has_mean_beat, cut_strips(waveform, beats, min_confidence, rate)))


@kernel
def describe_points(beat: MeanBeat, sign: float) -> ModelInputs:
    """The ``POINT`` inputs of each point of the beat, which ``sign`` may turn over."""
    values = pad(beat.wave.values, _MARGIN, sign)
    noise, cover = pad(beat.wave.noise, _MARGIN, 1.0), pad(beat.wave.cover, _MARGIN, 1.0)
    slopes, activity, scatter = np.zeros(len(values)), np.zeros(len(values)), np.zeros(len(values))
    for at in range(4, len(values) - 4):
        slopes[at] = _compress((values[at + 1] - values[at - 1]) / 2, _SMALL_SLOPE)
        scatter[at] = _compress(count_and_mean(noise[at - 3 : at + 4])[1], _SMALL_SLOPE)
        for i in range(at - 3, at + 4):
            activity[i] += abs(slopes[at]) / 7
    median_noise = _compress(median(beat.wave.noise[BEFORE - _P_REACH :][:_P_REACH]), _SMALL_SLOPE)

    rows = np.empty((BEFORE + AFTER, len(POINT)), np.float32)
    for point, row in enumerate(rows):
        at, time = point + _MARGIN, point - BEFORE
        for k, lag in enumerate(_LAGS):
            before, after = values[at - lag] - values[at], values[at + lag] - values[at]
            row[POINT.height_1_before + 2 * k] = _compress(before, _SMALL_HEIGHT)
            row[POINT.height_1_after + 2 * k] = _compress(after, _SMALL_HEIGHT)
        for k in range(_SLOPES):
            row[POINT.slope_1_before + 2 * k] = slopes[at - k - 1]
            row[POINT.slope_1_after + 2 * k] = slopes[at + k + 1]
        for k, lag in enumerate(_ACTIVITY_LAGS):
            row[POINT.activity_4_before + 2 * k] = 2 * activity[at - lag] - 1
            row[POINT.activity_4_after + 2 * k] = 2 * activity[at + lag] - 1
        row[POINT.slope] = slopes[at]
        row[POINT.noise] = 3 * scatter[at] - 1
        row[POINT.noise_before] = 3 * scatter[at - 7] - 1
        row[POINT.noise_after] = 3 * scatter[at + 7] - 1
        row[POINT.cover] = 1 - cover[at]
        row[POINT.cover_before] = 1 - cover[at - 10]
        row[POINT.cover_after] = 1 - cover[at + 10]
        row[POINT.time] = time / 25
        row[POINT.time_near_peak] = 3 * time / (abs(time) + 10)
        row[POINT.time_in_intervals] = min(max(3 * time / beat.interval, -4.0), 4.0)
        row[POINT.time_by_bazett] = time / np.sqrt(beat.interval * RATE) * 5 - 1
        row[POINT.log_interval] = 2 * np.log(beat.interval / 100)
        row[POINT.irregularity] = _compress(beat.irregularity, 0.02)
        row[POINT.log_beat_count] = np.log(beat.n_beats / 10)
        row[POINT.median_noise] = 3 * median_noise - 1
    return rows


@kernel
def _compress(value: float, small: float) -> float:
    """Linear for small values and near a logarithm beyond, so that a P wave and a QRS both show."""
    return float(np.sign(value) * 1.5 * (np.sqrt(np.sqrt(1 + 2 * abs(value) / small)) - 1))


@kernel
def find_waves(beat: MeanBeat, network: Layers) -> Waves:
    """The beat is judged both ways up, so that the lead's polarity changes nothing."""
    chances = np.zeros((len(PHASE), BEFORE + AFTER))
    for sign in (1.0, -1.0):
        for point, scores in enumerate(run_network(describe_points(beat, sign), network)):
            odds = np.exp(scores[: len(PHASE)].astype(np.float64))
            total = odds.sum()
            for phase in range(len(PHASE)):
                chances[phase, point] += odds[phase] / total / 2

    at, errors = np.empty(len(PHASE)), np.empty(len(PHASE))
    passed, latest = np.zeros(BEFORE + AFTER), np.inf
    for phase in range(PHASE.after_t, PHASE.before_p, -1):
        passed += chances[phase]
        # The boundaries of the P wave are where they would be, given that there is one.
        given = 1 + 1e-9 - chances[PHASE.no_p_wave] * (phase < PHASE.qrs)
        place, errors[phase] = _likeliest_step(passed / given)
        at[phase] = latest = min(place - BEFORE, latest)
    stop = max(BEFORE + int(at[PHASE.qrs]) - 2, 1)
    p_chance = 1 - count_and_mean(chances[PHASE.no_p_wave, max(stop - _P_REACH, 0) : stop])[1]
    return Waves(_boundaries(at), _boundaries(errors), p_chance)


@kernel
def _boundaries(starts: Floats) -> Boundaries:
    return Boundaries(
        p_onset=starts[PHASE.p_rise],
        p_peak=starts[PHASE.p_fall],
        p_offset=starts[PHASE.pr_segment],
        qrs_onset=starts[PHASE.qrs],
        qrs_offset=starts[PHASE.st_and_t],
        t_offset=starts[PHASE.after_t],
    )


@kernel
def _likeliest_step(passed: Floats) -> tuple[float, float]:
    """Where a step from 0 to 1 fits these chances best, and the area between the two.

    The chances are the boundary's cumulative distribution, so these are its median and its mean
    absolute error.
    """
    area = least = len(passed) - passed.sum()
    first = 0
    for point, chance in enumerate(passed):
        area += 2 * chance - 1
        if area < least:
            least, first = area, point + 1
    stop = min(first + _FINE, len(passed))
    return stop - 0.5 - passed[max(first - _FINE, 0) : stop].sum(), least
