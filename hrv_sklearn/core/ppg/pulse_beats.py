"""The heartbeats of a PPG, for a heart of any size."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hrv_sklearn.core.common.waveform import HEART_RATES, Beats, Waveform, middle_of
from hrv_sklearn.core.ppg.pulse_quality import MIN_CONFIDENCE
from hrv_sklearn.core.ppg.pulses import PulseTable, find_pulses

_EASIEST_RATE = 100.0  # beats a minute: the middle of the networks' training data
_WIDEST_RANGE = HEART_RATES[1] / HEART_RATES[0]  # the ratio of rates that the networks can follow
_MANY_OUTSIDE, _FEWEST_OUTSIDE = 0.1, 5  # a share of the sure intervals, and a count
_FEW_SURE, _MOSTLY_SURE = 0.25, 0.75  # shares of the time
_OTHER_HEARTS = (HEART_RATES, (200.0, 1200.0))  # people, and rodents
_TRIAL_SECONDS = 30.0


def pulse_beats(
    waveforms: Sequence[Waveform],
    flip: bool | str,
    landmark: str,
    heart_rates: tuple[float, float] = HEART_RATES,
) -> list[Beats]:
    """The heartbeats of each recording, timed by their ``landmark``."""
    (low, high), (pace, *other_paces) = heart_rates, _paces(*heart_rates)
    results = _beats(waveforms, flip, landmark, heart_rates, pace)
    for other in other_paces:
        tried = _beats(waveforms, flip, landmark, heart_rates, other)
        results = [
            max(pair, key=lambda result: result[1]) for pair in zip(results, tried, strict=True)
        ]
    found = [beats for beats, _ in results]
    # The networks find no pulses at a rate far outside the range, so try other ranges.
    rows = [row for row, (_, sure) in enumerate(results) if sure < _FEW_SURE]
    for others in _OTHER_HEARTS:
        rows = [row for row in rows if found[row].rate_outside is None]
        if rows and _pace(*others) != pace:
            trials = [middle_of(waveforms[row], _TRIAL_SECONDS) for row in rows]
            tried = _beats(trials, flip, "template", others, _pace(*others))
            for row, (beats, sure) in zip(rows, tried, strict=True):
                if len(beats.times) > _FEWEST_OUTSIDE and sure >= _MOSTLY_SURE:
                    rate = 60_000 / float(np.nanmedian(beats.intervals))
                    if not low <= rate <= high:
                        found[row] = found[row]._replace(rate_outside=rate)
    return found


def _beats(
    waveforms: Sequence[Waveform],
    flip: bool | str,
    landmark: str,
    heart_rates: tuple[float, float],
    pace: float,
) -> list[tuple[Beats, float]]:
    """Each recording's beats, and the share of its time that is in sure intervals."""

    def select(table: PulseTable) -> PulseTable:
        needed = ("recording", landmark, "is_pulse", "is_joined", "confidence", "rate_outside")
        return {name: table[name].copy() for name in needed}

    count, (low, high) = len(waveforms), heart_rates
    seconds = np.array([max(len(values), 1) / rate for values, _, rate in waveforms])
    if pace != 1:
        waveforms = [
            Waveform(values, times * pace, rate / pace) for values, times, rate in waveforms
        ]
    table, _ = find_pulses(waveforms, flip, (), select, (low / pace, high / pace))
    if not table:
        return [(Beats(np.empty(0), np.empty(0), np.empty(0)), 0.0)] * count
    rows = np.flatnonzero((table["is_pulse"] == 1) & ~np.isnan(table[landmark]))
    owners, times = table["recording"].astype(np.int64), table[landmark][rows] / pace
    # Each beat gets the interval that follows it. A recording's last beat is never joined.
    lengths, confidence = np.diff(times, append=np.nan), table["confidence"][rows]
    is_joined = (np.diff(rows, append=0) == 1) & (table["is_joined"][rows] == 1) & (lengths > 0)
    intervals, confidence = np.where(is_joined, lengths * 1000, np.nan), confidence * is_joined
    is_sure, is_outside = confidence >= MIN_CONFIDENCE, table["rate_outside"] > 0
    sure = np.bincount(owners[rows][is_sure], lengths[is_sure], count) / seconds
    n_sure, n_outside = (
        np.bincount(o, None, count) for o in (owners[rows][is_sure], owners[is_outside])
    )
    rates = {
        int(row): pace * float(np.median(table["rate_outside"][is_outside & (owners == row)]))
        for row in np.flatnonzero(n_outside >= np.maximum(_MANY_OUTSIDE * n_sure, _FEWEST_OUTSIDE))
    }
    bounds = pairwise(owners[rows].searchsorted(np.arange(count + 1)).tolist())
    found = [
        Beats(times[a:b], intervals[a:b][:-1], confidence[a:b][:-1], rates.get(row))
        for row, (a, b) in enumerate(bounds)
    ]
    return list(zip(found, sure.tolist(), strict=True))


def _paces(low: float, high: float) -> list[float]:
    """One ``_pace``, or several that overlap if the networks cannot follow so wide a range."""
    if high / low <= _WIDEST_RANGE:
        return [_pace(low, high)]
    slowest, fastest = low / HEART_RATES[0], high / HEART_RATES[1]
    count = math.ceil(math.log(fastest / slowest, _WIDEST_RANGE / 2)) + 1
    return list(np.geomspace(slowest, fastest, count).tolist())


def _pace(low: float, high: float) -> float:
    """The factor by which time is stretched, to bring this range of rates to a person's."""
    pace = max(high / HEART_RATES[1], min(low / HEART_RATES[0], 1.0))
    return max(pace, math.sqrt(low * high) / _EASIEST_RATE) if pace > 1 else pace
