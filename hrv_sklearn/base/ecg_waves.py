"""The waves of one ECG, for the transformer, the function and the plot that give them."""

from collections.abc import Iterator
from typing import Any

from hrv_sklearn.base.findings import warn
from hrv_sklearn.base.waveforms import (
    Recording,
    check_flip,
    check_heart_rates,
    warn_of_heart_rate,
)
from hrv_sklearn.core.ecg.ecg_lead import RATE
from hrv_sklearn.core.ecg.ecg_strips import LOWEST_RATE
from hrv_sklearn.core.ecg.rpeaks import MIN_CONFIDENCE, find_rpeaks
from hrv_sklearn.core.ecg.wave_boundaries import Delineated, delineate_strips
from hrv_sklearn.exceptions import Problem, UndefinedFeatureWarning

_SLOWEST, _FASTEST = (20, 100), 250  # beats a minute: the ends of a range that a person can have


def refuse_waves(recording: Recording, heart_rates: tuple[float, float]) -> Problem | None:
    """Why the waves of this recording cannot be measured, if that is so."""
    low, high = heart_rates
    if not _SLOWEST[0] <= low <= _SLOWEST[1] or high > _FASTEST:
        return Problem(
            f"a range of {low:g} to {high:g} beats a minute is an animal's or an infant's, and the "
            "boundaries of the waves were learnt from adults.",
            "For an adult, leave heart_rates at its default.",
            "heart_rates",
        )
    if len(recording.waveform.values) > 1 and recording.waveform.rate < 0.99 * LOWEST_RATE:
        return Problem(f"it is sampled below {LOWEST_RATE:g} Hz, which blurs its waves.")
    return None


def waves_of(
    source: str, recording: Recording, flip: Any, heart_rates: Any
) -> Iterator[Delineated]:
    """The strips of a recording, from the arguments of the plain function ``source``."""
    check_flip(flip)
    heart_rates = check_heart_rates(heart_rates)
    if refusal := refuse_waves(recording, heart_rates):
        warn(f"{source}: No waves are given: {refusal}", UndefinedFeatureWarning)
        return iter(())
    beats = find_rpeaks(recording.waveform, flip, heart_rates).beats
    warn_of_heart_rate(source, beats, heart_rates)
    return delineate_strips(recording.waveform, beats, MIN_CONFIDENCE, RATE)
