"""The crests (local maxima) of an ECG's envelope that may be a QRS, and the shape of each."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs, input_columns
from hrv_sklearn.core.ecg.ecg_lead import MARGIN, RATE, Lead, largest

_CREST = 4  # points (32 ms) to either side, within which a crest is the highest
_EDGE = 2  # points: a crest that is closer to an end belongs to a complex that was cut off
_LEAST_SIZE = 0.06  # of the largest crests on both sides; a QRS between giant ectopic beats is more
_SECONDS = 3  # to either side, which hold a beat of the slowest heart
_NEAR, _FAR, _FAR_STEP = 18, 11, 4  # every point within 0.14 s, then means of four up to 0.5 s
_BINS, _BIN = 14, 10  # the envelope's maxima over 80 ms, up to 1.15 s to either side

SHAPE = input_columns(
    " ".join(
        [f"sample_{k}" for k in range(2 * _NEAR + 1)]
        + [f"mean_{side}_{k}" for k in range(_FAR) for side in ("before", "after")]
        + [f"envelope_{side}_{k}" for k in range(_BINS) for side in ("before", "after")]
        + [f"largest_crest_in_second_{k}" for k in range(2 * _SECONDS)]
        + ["near_start", "near_end"]
    )
)


@kernel
def find_crests(envelope: Floats) -> Integers:
    """The points at which the envelope is higher than all around."""
    crests, count = np.empty(len(envelope) // _CREST, np.int64), 0
    for at in range(MARGIN + _EDGE, len(envelope) - MARGIN - _EDGE):
        size = envelope[at]
        if envelope[at - 1] < size >= envelope[at + 1] and (
            largest(envelope, at - _CREST, at) < size >= largest(envelope, at + 1, at + 1 + _CREST)
        ):
            crests[count] = at
            count += 1
    return crests[:count]


@kernel
def describe_shapes(lead: Lead, crests: Integers) -> tuple[Integers, ModelInputs]:
    """The crests that are not negligible, and the ``SHAPE`` inputs of each.

    Neither the gain nor the polarity of the lead changes a row.
    """
    envelope = lead.envelope
    kept, rows = np.empty(len(crests), np.int64), np.empty((len(crests), len(SHAPE)), np.float32)
    rivals = np.empty(2 * _SECONDS)
    count = first = 0
    for at in crests:
        size = envelope[at]
        rivals[:] = 0.0
        while crests[first] <= at - _SECONDS * RATE:
            first += 1
        for other in crests[first:]:
            if other >= at + _SECONDS * RATE:
                break
            if other != at:
                second = (other - at + _SECONDS * RATE) // RATE
                rivals[second] = max(rivals[second], envelope[other])
        before, after = largest(rivals, 0, _SECONDS), largest(rivals, _SECONDS, 2 * _SECONDS)
        if size < _LEAST_SIZE * min(before, after):
            continue

        row = rows[count]
        _copy_wave(lead, at, row)
        for k in range(_BINS):
            near, far = _BIN // 2 + k * _BIN, _BIN // 2 + (k + 1) * _BIN
            before = largest(envelope, at - far, at - near)
            after = largest(envelope, at + 1 + near, at + 1 + far)
            row[SHAPE.envelope_before_0 + 2 * k] = relative(before, size)
            row[SHAPE.envelope_after_0 + 2 * k] = relative(after, size)
        for second, rival in enumerate(rivals):
            row[SHAPE.largest_crest_in_second_0 + second] = relative(rival, size)
        row[SHAPE.near_start] = near_edge(at - MARGIN)
        row[SHAPE.near_end] = near_edge(len(envelope) - MARGIN - at)
        kept[count] = at
        count += 1
    return kept[:count], rows[:count]


@kernel
def _copy_wave(lead: Lead, at: int, row: ModelInputs) -> None:
    """Fill in the ECG around the sharpest peak of a crest, inverted if that peak points down."""
    wave, band = lead.wave, lead.band
    tip = at - _CREST + np.abs(band[at - _CREST : at + _CREST + 1]).argmax()
    near = wave[tip - _NEAR : tip + _NEAR + 1]
    level = near.mean()
    gain = (0.5 if band[tip] > 0 else -0.5) / lead.envelope[at]
    for i, value in enumerate(near):
        row[SHAPE.sample_0 + i] = _compress((value - level) * gain)
    for k in range(_FAR):
        before = wave[tip - _NEAR - (k + 1) * _FAR_STEP :][:_FAR_STEP].mean()
        after = wave[tip + _NEAR + 1 + k * _FAR_STEP :][:_FAR_STEP].mean()
        row[SHAPE.mean_before_0 + 2 * k] = _compress((before - level) * gain)
        row[SHAPE.mean_after_0 + 2 * k] = _compress((after - level) * gain)


@kernel
def _compress(height: float) -> float:
    """A soft limit at 4, so that a giant neighbour does not swamp the other inputs."""
    return height / (1 + abs(height) / 4)


@kernel
def relative(size: float, other: float) -> float:
    """Two sizes compared, from -2 to 2: near the logarithm of their ratio, but bounded."""
    return 2 * (size - other) / (size + other + 1e-300)


@kernel
def near_edge(points: int) -> float:
    """3 at an end of the signal, falling to 0 at a second from it."""
    return 3 * max(1 - points / RATE, 0.0) ** 2
