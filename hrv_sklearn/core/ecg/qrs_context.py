"""How a candidate fits among the beats around it: in timing, in size and in shape."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs
from hrv_sklearn.core.ecg.ecg_lead import MARGIN, RATE, Lead, largest, match
from hrv_sklearn.core.ecg.qrs_candidates import near_edge, relative

REFRACTORY = 20
"""Points (0.16 s) within which two crests are one complex."""

_REACH = 450  # points (3.6 s)
_NEIGHBOURS = 4  # beats to either side
_WAVE_REACH = 56  # points (0.45 s) within which a crest may be a beat's P or T wave
_USUAL_INTERVAL = 0.8 * RATE

_OWN = ("shape_odds", "odds", "near_start", "near_end", "neighbours")
_RIVALS = (
    "wave_before", "lobe_before", "wave_after", "lobe_after", "doubt_before", "doubt_after",
)  # fmt: skip
_EACH = ("exists", "delay", "chance", "size", "likeness")
_NEAREST = tuple(f"beat{place:+d}_{name}" for place in (-2, -1, 1, 2) for name in _EACH)
_ALL = ("best_copy", "next_copy", "copy", "likeness", "size", "size_spread", "chance")
_RHYTHM = (
    "has_rhythm", "usual_interval", "irregularity", "delay_before", "delay_after", "misfit_before",
    "misfit_after", "span", "span_misfit_one", "span_misfit_two", "phase",
)  # fmt: skip
_ECHOES = ("neighbours_likeness", "echo_after", "echo_before")
CONTEXT_INPUTS = _OWN + _RIVALS + _NEAREST + _ALL + _RHYTHM + _ECHOES
_RIVALS_AT, _NEAREST_AT, _ALL_AT, _RHYTHM_AT, _ECHOES_AT = (
    CONTEXT_INPUTS.index(group[0]) for group in (_RIVALS, _NEAREST, _ALL, _RHYTHM, _ECHOES)
)
_WIDTH, _EACH_WIDTH = len(CONTEXT_INPUTS), len(_EACH)


@kernel
def choose_beats(crests: Integers, odds: Floats, least: float) -> Integers:
    """Which candidates have log-odds over ``least``, and no better one in the same complex."""
    chosen, count, first = np.empty(len(crests), np.int64), 0, 0
    for k, at in enumerate(crests):
        while crests[first] <= at - REFRACTORY:
            first += 1
        is_best, j = odds[k] > least, first
        while is_best and j < len(crests) and crests[j] < at + REFRACTORY:
            is_best = odds[j] < odds[k] if j < k else odds[j] <= odds[k]
            j += 1
        if is_best:
            chosen[count] = k
            count += 1
    return chosen[:count]


@kernel
def describe_contexts(
    lead: Lead, crests: Integers, shape_odds: Floats, odds: Floats, beats: Integers
) -> ModelInputs:
    """``CONTEXT_INPUTS`` for each candidate, given the latest log-odds and the beats by them."""
    chances = np.empty(len(odds))
    for k in range(len(odds)):
        chances[k] = 1 / (1 + np.exp(-odds[k]))
    rows = np.zeros((len(crests), _WIDTH), np.float32)
    others, steps = np.empty(2 * _NEIGHBOURS, np.int64), np.empty(2 * _NEIGHBOURS)
    later = 0
    for k, at in enumerate(crests):
        while later < len(beats) and crests[beats[later]] < at + REFRACTORY:
            later += 1
        count = split = 0  # The first ``split`` of the others come before the candidate.
        own = later > 0 and crests[beats[later - 1]] > at - REFRACTORY
        for j in beats[max(later - own - _NEIGHBOURS, 0) : later + _NEIGHBOURS]:
            if REFRACTORY <= abs(crests[j] - at) <= _REACH:
                others[count] = j
                count += 1
                split += crests[j] < at

        row = rows[k]
        row[0], row[1] = bounded(shape_odds[k]), bounded(odds[k])
        row[2], row[3] = near_edge(at - MARGIN), near_edge(len(lead.band) - MARGIN - at)
        row[4] = count / _NEIGHBOURS
        _describe_rivals(crests, chances, k, row[_RIVALS_AT:])
        _compare(lead, crests, chances, at, others[:count], split, row[_NEAREST_AT:], row[_ALL_AT:])
        _place(crests, at, others[:count], split, steps, row[_RHYTHM_AT:])
        if 0 < split < count:
            last, following = crests[others[split - 1]], crests[others[split]]
            row[_ECHOES_AT] = match(lead.band, last, following)[0]
            # A P or T wave recurs at the same delay from the other beats.
            for column, echo in ((1, following + at - last), (2, last + at - following)):
                size = largest(lead.envelope, max(echo - 2, 0), max(echo + 3, 0))
                row[_ECHOES_AT + column] = relative(size, lead.envelope[at])
    return rows


@kernel
def _describe_rivals(crests: Integers, chances: Floats, k: int, row: ModelInputs) -> None:
    """Fill in the best other crests of the same complex or cycle, and how many are in doubt."""
    for side, step in enumerate((-1, 1)):
        j = k + step
        while 0 <= j < len(crests) and abs(crests[j] - crests[k]) <= _REACH:
            delay = abs(crests[j] - crests[k])
            if delay < _WAVE_REACH:
                column = 2 * side + (delay < REFRACTORY)
                row[column] = max(row[column], 2 * chances[j])
            row[4 + side] += 2 * chances[j] * (1 - chances[j])
            j += step


@kernel
def _compare(
    lead: Lead,
    crests: Integers,
    chances: Floats,
    at: int,
    others: Integers,
    split: int,
    nearest: ModelInputs,
    overall: ModelInputs,
) -> None:
    """Fill in how like the candidate the two nearest beats on each side are, and all of them."""
    for n, j in enumerate(others):
        alike = closeness(match(lead.band, at, crests[j])[0])
        larger = relative(lead.envelope[crests[j]], lead.envelope[at])
        if -2 <= n - split < 2:
            slot = _EACH_WIDTH * (n - split + 2)
            delay = np.log(abs(crests[j] - at) / _USUAL_INTERVAL)
            for i, value in enumerate((1.0, delay, 2 * chances[j] - 1, larger, alike)):
                nearest[slot + i] = value
        copy = max(1 + alike - abs(larger), 0.0)
        overall[0], overall[1] = max(overall[0], copy), max(overall[1], min(overall[0], copy))
        for i, value in enumerate((copy, alike, larger, abs(larger), 4 * chances[j] - 3)):
            overall[2 + i] += value / len(others)


@kernel
def _place(
    crests: Integers, at: int, others: Integers, split: int, steps: Floats, row: ModelInputs
) -> None:
    """Fill in where the candidate falls in the rhythm of the other beats."""
    count = 0
    for n in range(1, len(others)):
        if n != split:
            steps[count] = crests[others[n]] - crests[others[n - 1]]
            count += 1
    if count == 0:
        return
    usual = _median_in_place(steps[:count])
    row[0], row[1] = 1.0, np.log(usual / _USUAL_INTERVAL)
    for step in steps[:count]:
        row[2] += _misfit(step, usual) / count
    for side, n in enumerate((split - 1, split)):
        if 0 <= n < len(others):
            delay = float(abs(crests[others[n]] - at))
            row[3 + side], row[5 + side] = 2 * relative(delay, usual), _misfit(delay, usual)
    if 0 < split < len(others):
        span = float(crests[others[split]] - crests[others[split - 1]])
        row[7] = 2 * relative(span, 2 * usual)
        row[8], row[9] = _misfit(span, usual), _misfit(span, 2 * usual)
    for j in others[max(split - 2, 0) : split + 2]:  # This holds where a neighbour was missed.
        phase = abs(crests[j] - at) / usual
        row[10] += 0.5 - 2 * abs(phase - np.floor(phase + 0.5))


@kernel
def _misfit(step: float, usual: float) -> float:
    """-1 for equal intervals, 0 for ones a tenth apart, and up to 1."""
    off = abs(relative(step, usual))
    return (off - 0.1) / (off + 0.1)


@kernel
def _median_in_place(values: Floats) -> float:
    for i in range(1, len(values)):
        while i > 0 and values[i - 1] > values[i]:
            values[i - 1], values[i] = values[i], values[i - 1]
            i -= 1
    return float(values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2


@kernel
def closeness(correlation: float) -> float:
    """1 for a copy and -1 for no correlation, with the high correlations spread out."""
    return float(1 - 2 * np.sqrt(max(1 - correlation, 0.0)))


@kernel
def bounded(odds: float) -> float:
    """Log-odds on the scale of the other inputs, where certainty has a limit."""
    return min(max(odds / 4, -2.5), 2.5)
