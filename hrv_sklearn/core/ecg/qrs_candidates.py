"""The crests of an ECG's envelope that may be a QRS, and what each looks like by itself."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs
from hrv_sklearn.core.ecg.ecg_lead import MARGIN, RATE, Lead, largest

_CREST = 4  # points (32 ms) to either side, within which a crest is the highest
_EDGE = 2  # points: a crest that is closer to an end belongs to a complex that was cut
_LEAST_SIZE = 0.06  # of the largest crests on both sides; a QRS beside giant ectopic ones has more
_SECONDS = 3  # to either side, which hold a beat of the slowest heart

_NEAR, _FAR, _FAR_STEP = 18, 11, 4  # every point within 0.14 s, then means of four up to 0.5 s
_BINS, _BIN = 14, 10  # the envelope's maxima over 80 ms, up to 1.15 s to either side
SHAPE_INPUTS = (
    *(f"wave{point:+d}" for point in range(-_NEAR, _NEAR + 1)),
    *(f"far_wave{sign}{k}" for k in range(1, _FAR + 1) for sign in "-+"),
    *(f"envelope{sign}{k}" for k in range(1, _BINS + 1) for sign in "-+"),
    *(f"largest_crest{second:+d}" for second in range(-_SECONDS, _SECONDS)),
    "start_nearby",
    "end_nearby",
)
_WIDTH = len(SHAPE_INPUTS)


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
    """The crests that are not negligible, and ``SHAPE_INPUTS`` for each.

    Neither the gain nor the polarity of the lead changes a row.
    """
    envelope = lead.envelope
    kept, rows = np.empty(len(crests), np.int64), np.empty((len(crests), _WIDTH), np.float32)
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
        column = _copy_wave(lead, at, row)
        for k in range(_BINS):
            for start in (at - _BIN // 2 - (k + 1) * _BIN, at + _BIN // 2 + 1 + k * _BIN):
                row[column] = relative(largest(envelope, start, start + _BIN), size)
                column += 1
        for rival in rivals:
            row[column] = relative(rival, size)
            column += 1
        row[-2], row[-1] = near_edge(at - MARGIN), near_edge(len(envelope) - MARGIN - at)
        kept[count] = at
        count += 1
    return kept[:count], rows[:count]


@kernel
def _copy_wave(lead: Lead, at: int, row: ModelInputs) -> int:
    """Fill in the wave around a crest's sharpest tip, which is turned up, and count the columns."""
    wave, band = lead.wave, lead.band
    tip = at
    for i in range(at - _CREST, at + _CREST + 1):
        if abs(band[i]) > abs(band[tip]):
            tip = i
    near = wave[tip - _NEAR : tip + _NEAR + 1]
    level = 0.0
    for value in near:
        level += value
    level /= len(near)
    gain = (0.5 if band[tip] > 0 else -0.5) / lead.envelope[at]
    for i in range(len(near)):
        row[i] = _compress((near[i] - level) * gain)
    column = len(near)
    for k in range(_FAR):
        for start in (tip - _NEAR - (k + 1) * _FAR_STEP, tip + _NEAR + 1 + k * _FAR_STEP):
            total = 0.0
            for i in range(_FAR_STEP):
                total += wave[start + i]
            row[column] = _compress((total / _FAR_STEP - level) * gain)
            column += 1
    return column


@kernel
def _compress(height: float) -> float:
    """Small heights as they are, and none beyond 4: a giant neighbour must not swamp the rest."""
    return height / (1 + abs(height) / 4)


@kernel
def relative(size: float, other: float) -> float:
    """Two sizes compared, from -2 to 2: near the logarithm of their ratio, but bounded."""
    return 2 * (size - other) / (size + other + 1e-300)


@kernel
def near_edge(points: int) -> float:
    """3 at an end of the signal, falling to 0 at a second from it."""
    return 3 * max(1 - points / RATE, 0.0) ** 2
