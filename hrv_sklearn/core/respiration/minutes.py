"""A recording's rate of breathing, judged minute by minute."""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.waveform import Beats, Waveform
from hrv_sklearn.core.respiration.candidates import (
    CANDIDATES,
    RATE,
    describe,
    known_share,
    samples_a_minute,
    tuned_rate,
)
from hrv_sklearn.core.respiration.modulation import (
    Modulation,
    belt_series,
    binned,
    ecg_series,
    interval_series,
    ppg_series,
)
from hrv_sklearn.core.respiration.rate_model import (
    RateModel,
    likeliest_rate,
    probabilities,
    shipped_model,
)

BREATHING_RATES = (4.0, 45.0)
"""The default range of breaths a minute, which suits adults."""

WIDEST_RANGE = 20
"""The highest ratio of a range's ends that the candidates can hold."""

SHORTEST = 29.0
"""The seconds that can be judged: half a minute, less what its first and last beat may lack."""

MIN_CHANCE = {"intervals": 0.8, "ecg": 0.75, "ppg": 0.75, "belt": 0.9}
"""How likely a minute's rate must be to count."""

_FASTEST = 60.0  # breaths a minute, beyond which time is stretched
_RANGE_MARGIN = 1.08  # A rate at the very end of the range may be measured just outside it.
_FAR, _OUTSIDE_ODDS = 1.25, 0.03  # A rate so far outside the range is so much less likely.
_LONGEST_HOLE = 10.0  # s: a longer one parts two stretches
_LONGEST_FLAT = 15.0  # s: a belt that is constant for longer is a dead sensor
_FEWEST_SAMPLES, _LEAST_KNOWN = 12, 0.6  # beats in a minute, and their share of its time
_ALIAS_POWER = 5.0  # times that of the rate itself, and of its other side band


class Verdict(Enum):
    JUDGED = auto()
    INCOMPLETE = auto()
    UNCLEAR = auto()
    TOO_FAST = auto()
    """For the heart, or the belt's samples, to show."""
    OUTSIDE = auto()
    """Of the range that the subject can have."""


class Track(NamedTuple):
    """What a recording offers: its usable beats, or a belt's level a few times a second."""

    source: str
    times: Floats
    values: Floats
    """The seconds since the beat before, or NaN; for a belt, its level."""
    duration: float
    waveform: Waveform | None = None


class Minute(NamedTuple):
    start: float
    stop: float
    verdict: Verdict
    rate: float = np.nan
    """The likeliest breaths a minute, whatever the verdict."""
    chance: float = 0.0


def pace_of(rates: tuple[float, float]) -> float:
    """The factor by which time is stretched, to bring this range of rates to the model's."""
    return max(rates[1] / _FASTEST, min(rates[0] / BREATHING_RATES[0], 1.0))


def beat_track(
    source: str, waveform: Waveform, beats: Beats, min_confidence: float, duration: float
) -> Track:
    """The beats that begin or end a sure interval."""
    assert beats.confidence is not None
    sure = np.where(beats.confidence >= min_confidence, beats.intervals / 1000, np.nan)
    before, after = (np.insert(sure, at, np.nan)[: len(beats.times)] for at in (0, len(sure)))
    is_usable = ~(np.isnan(before) & np.isnan(after))
    return Track(source, beats.times[is_usable], before[is_usable], duration, waveform)


def belt_track(waveform: Waveform, duration: float, pace: float) -> Track:
    starts = np.arange(0, duration + 1e-9, 600)  # Ten minutes at a time keep the memory small.
    times, levels = np.hstack([binned(waveform, at, at + 600, RATE * pace) for at in starts])
    runs = np.cumsum(~np.isclose(levels, np.roll(levels, 1), rtol=1e-13, atol=0))
    is_alive = np.bincount(runs)[runs] < _LONGEST_FLAT * min(RATE, waveform.rate / pace)
    return Track("belt", times[is_alive], levels[is_alive], duration)


def modulation_between(track: Track, start: float, stop: float, pace: float) -> Modulation | None:
    """Its series with time stretched by ``pace``; None if too much of them is missing."""
    own = slice(*track.times.searchsorted([start, stop]))
    times, values = track.times[own], track.values[own]
    if np.count_nonzero(~np.isnan(values)) < _FEWEST_SAMPLES:
        return None
    if track.waveform is not None:
        series = (ecg_series if track.source == "ecg" else ppg_series)(
            track.waveform, times, values
        )
    else:
        is_belt = track.source == "belt"
        series = belt_series(values) if is_belt else {"interval": interval_series(values)}
    modulation = Modulation((times - start) * pace, series, (stop - start) * pace)
    return modulation if is_complete(modulation) else None


def is_complete(modulation: Modulation) -> bool:
    return known_share(modulation) >= _LEAST_KNOWN


def judge_minutes(
    track: Track, rates: tuple[float, float] = BREATHING_RATES, model: RateModel | None = None
) -> list[Minute]:
    """Each unbroken stretch that is long enough is cut into equal parts of about a minute."""
    model = model or shipped_model(track.source)
    return [_judge(track, *span, rates, model) for span in _spans(track, pace_of(rates))]


def _spans(track: Track, pace: float) -> Iterator[tuple[float, float]]:
    holes = np.flatnonzero(np.diff(track.times) > _LONGEST_HOLE / pace)
    for times in np.split(track.times, holes + 1) if len(track.times) else []:
        # The first and the last beat of a recording lie a little way from its ends.
        start = 0.0 if times[0] < 4 / pace else times[0]
        stop = track.duration if times[-1] > track.duration - 4 / pace else times[-1]
        if (seconds := (stop - start) * pace) >= SHORTEST:
            yield from pairwise(np.linspace(start, stop, int(seconds / 60 + 0.52) + 1).tolist())


def _judge(
    track: Track, start: float, stop: float, rates: tuple[float, float], model: RateModel
) -> Minute:
    pace = pace_of(rates)
    if (modulation := modulation_between(track, start, stop, pace)) is None:
        return Minute(start, stop, Verdict.INCOMPLETE)
    low, high = rates[0] / _RANGE_MARGIN, rates[1] * _RANGE_MARGIN
    inputs = describe(track.source, modulation)
    # Candidates just outside keep their odds, or a rate there would be drawn into the range.
    is_outside = (CANDIDATES * pace < low / _FAR) | (CANDIDATES * pace > high * _FAR)
    chances = probabilities(model.log_odds(inputs) + np.log(_OUTSIDE_ODDS) * is_outside)
    rate, chance = likeliest_rate(chances)
    rate, sampled = (
        pace * tuned_rate(track.source, inputs, rate),
        pace * samples_a_minute(modulation),
    )
    if rates[0] >= sampled / 2 or _is_alias(track.waveform, start, stop, rate, sampled, high):
        verdict = Verdict.TOO_FAST
    elif chance < MIN_CHANCE[track.source]:
        verdict = Verdict.UNCLEAR
    elif rate >= sampled / 2:
        verdict = Verdict.TOO_FAST
    else:
        verdict = Verdict.JUDGED if low <= rate <= high else Verdict.OUTSIDE
    return Minute(start, stop, verdict, rate, chance)


def _is_alias(
    waveform: Waveform | None, start: float, stop: float, rate: float, heart: float, high: float
) -> bool:
    """Whether the baseline between the beats shows breathing at ``heart - rate`` instead.

    The beats alone look the same in both cases. Breathing at ``rate`` would leave its power at
    that rate, and about equally on either side of the heart's.
    """
    if waveform is None or not rate < heart - rate < 1.2 * high:
        return False
    times, levels = binned(waveform, start, stop, heart / 5)  # 12 to a beat
    even = np.interp(np.arange(start, stop, 5 / heart), times, levels / np.abs(levels).max())
    power = np.abs(fft.rfft((even - even.mean()) * np.hanning(len(even)))) ** 2
    per_minute = fft.rfftfreq(len(even), 5 / heart) * 60
    reach = np.clip((heart - 2 * rate) / 2, 60 / (stop - start), 0.05 * heart)
    own, lower, upper = (
        power[abs(per_minute - at) <= reach].sum() for at in (rate, heart - rate, heart + rate)
    )
    return bool(lower > _ALIAS_POWER * max(own, upper))
