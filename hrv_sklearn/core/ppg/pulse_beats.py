"""The heartbeats of a PPG, for a heart of any size."""

import math

import numpy as np

from hrv_sklearn.core.common.waveform import HEART_RATES, Beats, Waveform, middle_of
from hrv_sklearn.core.ppg.pulse_quality import MIN_CONFIDENCE
from hrv_sklearn.core.ppg.pulses import PulseModels, PulseTable, find_pulses

_EASIEST_RATE = 100.0  # beats a minute: the middle of the networks' training data
_MANY_OUTSIDE, _FEWEST_OUTSIDE = 0.1, 5  # a share of the sure intervals, and a count
_FEW_SURE, _MOSTLY_SURE = 0.25, 0.75  # shares of the time
_OTHER_HEARTS = (HEART_RATES, (200.0, 1200.0))  # people, and rodents
_TRIAL_SECONDS = 30.0


def pulse_beats(
    waveform: Waveform,
    flip: bool | str,
    landmark: str,
    heart_rates: tuple[float, float] = HEART_RATES,
    models: PulseModels | None = None,
) -> Beats:
    """The heartbeats, each timed by its ``landmark``."""
    beats = _beats(waveform, flip, landmark, heart_rates, models)
    if beats.rate_outside is not None or _sure_share(beats, waveform) >= _FEW_SURE:
        return beats
    # The networks find no pulses at a rate far outside the range, so try other ranges.
    trial = middle_of(waveform, _TRIAL_SECONDS)
    for others in _OTHER_HEARTS:
        if _pace(*others) != _pace(*heart_rates):
            found = _beats(trial, flip, "template", others, models)
            if len(found.times) > _FEWEST_OUTSIDE and _sure_share(found, trial) >= _MOSTLY_SURE:
                rate = 60_000 / float(np.nanmedian(found.intervals))
                if not heart_rates[0] <= rate <= heart_rates[1]:
                    return beats._replace(rate_outside=rate)
    return beats


def _beats(
    waveform: Waveform,
    flip: bool | str,
    landmark: str,
    heart_rates: tuple[float, float],
    models: PulseModels | None,
) -> Beats:
    def select(table: PulseTable) -> PulseTable:
        needed = (landmark, "is_pulse", "is_joined", "confidence", "rate_outside")
        return {name: table[name].copy() for name in needed}

    low, high = heart_rates
    pace = _pace(low, high)
    if pace != 1:
        waveform = Waveform(waveform.values, waveform.stamps * pace, waveform.rate / pace)
    table, _ = find_pulses([waveform], flip, (), select, (low / pace, high / pace), models)
    if not table:
        return Beats(np.empty(0), np.empty(0), np.empty(0))
    rows = np.flatnonzero((table["is_pulse"] == 1) & ~np.isnan(table[landmark]))
    times, confidence = table[landmark][rows] / pace, table["confidence"][rows[:-1]]
    is_joined = (np.diff(rows) == 1) & (table["is_joined"][rows[:-1]] == 1) & (np.diff(times) > 0)
    outside = table["rate_outside"][table["rate_outside"] > 0]
    is_many = len(outside) >= max(
        _MANY_OUTSIDE * (confidence >= MIN_CONFIDENCE).sum(), _FEWEST_OUTSIDE
    )
    return Beats(
        times,
        np.where(is_joined, np.diff(times) * 1000, np.nan),
        confidence * is_joined,
        pace * float(np.median(outside)) if is_many else None,
    )


def _pace(low: float, high: float) -> float:
    """The factor by which time is stretched, to bring this range of rates to a person's."""
    pace = max(high / HEART_RATES[1], min(low / HEART_RATES[0], 1.0))
    return max(pace, math.sqrt(low * high) / _EASIEST_RATE) if pace > 1 else pace


def _sure_share(beats: Beats, waveform: Waveform) -> float:
    assert beats.confidence is not None
    sure = beats.intervals[beats.confidence >= MIN_CONFIDENCE].sum() / 1000
    return float(sure * waveform.rate / max(len(waveform.values), 1))
