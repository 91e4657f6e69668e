"""How a candidate fits among the beats around it: in timing, in size and in shape."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.curves import highest_between
from hrv_sklearn.core.common.learned import ModelInputs, input_columns
from hrv_sklearn.core.ecg.ecg_lead import MARGIN, RATE, Lead, largest, match
from hrv_sklearn.core.ecg.qrs_candidates import near_edge, relative

REFRACTORY = 20
"""Points (0.16 s) within which two crests are one complex."""

_REACH = 450  # points (3.6 s)
_NEIGHBOURS = 4  # beats to either side
_WAVE_REACH = 56  # points (0.45 s) within which a crest may be a beat's P or T wave
_USUAL_INTERVAL = 0.8 * RATE
_P_DELAYS = 12, 48  # points (0.1 to 0.38 s) from a conducted P wave to its QRS
_P_SIZES = 0.7  # The size ratio beyond which a candidate is not compared with a P wave.

OWN = input_columns("shape_log_odds log_odds start_proximity end_proximity neighbour_count")
RIVALS = input_columns(
    "chance_in_cycle_before chance_in_complex_before chance_in_cycle_after chance_in_complex_after "
    "uncertainty_before uncertainty_after artefact_load",
    after=OWN,
)
_NEAREST = "second_before", "first_before", "first_after", "second_after"
NEIGHBOUR = input_columns("exists log_distance chance size_ratio similarity")
NEAREST = input_columns(
    " ".join(f"{beat}_{name}" for beat in _NEAREST for name in NEIGHBOUR._fields), after=RIVALS
)
OVERALL = input_columns(
    "best_match second_best_match mean_match mean_similarity mean_size_ratio mean_size_difference "
    "mean_chance p_wave_match",
    after=NEAREST,
)
RHYTHM = input_columns(
    "has_rhythm log_median_interval irregularity interval_ratio_before interval_ratio_after "
    "interval_misfit_before interval_misfit_after span_ratio span_misfit_to_one_interval "
    "span_misfit_to_two_intervals phase_agreement neighbours_correlation recurrence_after "
    "recurrence_before",
    after=OVERALL,
)
CONTEXT_INPUTS = OWN._fields + RIVALS._fields + NEAREST._fields + OVERALL._fields + RHYTHM._fields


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
    lead: Lead, crests: Integers, shape_odds: Floats, odds: Floats
) -> ModelInputs:
    """``CONTEXT_INPUTS`` for each candidate, among the beats that the latest log-odds give."""
    beats = choose_beats(crests, odds, 0.0)
    chances = 1 / (1 + np.exp(-odds))
    p_waves = _find_p_waves(lead.band, crests, beats)
    rows = np.zeros((len(crests), len(CONTEXT_INPUTS)), np.float32)
    others, later = np.empty(2 * _NEIGHBOURS, np.int64), 0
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
        row[OWN.shape_log_odds] = bounded(shape_odds[k])
        row[OWN.log_odds] = bounded(odds[k])
        row[OWN.start_proximity] = near_edge(at - MARGIN)
        row[OWN.end_proximity] = near_edge(len(lead.band) - MARGIN - at)
        row[OWN.neighbour_count] = count / _NEIGHBOURS
        _describe_rivals(lead.envelope, crests, chances, k, row)
        _compare(lead, crests, chances, at, others[:count], split, row)
        _place(crests, at, others[:count], split, row)
        for j in others[max(split - 2, 0) : min(split + 2, count)]:
            # A blocked P wave is a copy of those that are conducted.
            size_ratio = relative(lead.envelope[p_waves[j]], lead.envelope[at])
            if abs(size_ratio) < _P_SIZES and abs(p_waves[j] - at) >= REFRACTORY:
                score = 1 + closeness(match(lead.band, at, p_waves[j])[0]) - abs(size_ratio)
                row[OVERALL.p_wave_match] = max(row[OVERALL.p_wave_match], score)
        if 0 < split < count:
            last, following = crests[others[split - 1]], crests[others[split]]
            row[RHYTHM.neighbours_correlation] = match(lead.band, last, following)[0]
            # A P or T wave recurs at the same delay from the other beats.
            row[RHYTHM.recurrence_after] = _size_at(lead.envelope, following + at - last, at)
            row[RHYTHM.recurrence_before] = _size_at(lead.envelope, last + at - following, at)
    return rows


@kernel
def _find_p_waves(band: Floats, crests: Integers, beats: Integers) -> Integers:
    """For the candidates that are ``beats``, the point of the largest wave shortly before each."""
    places = crests.copy()
    for k in beats:
        first, stop = crests[k] - _P_DELAYS[1], crests[k] - _P_DELAYS[0]
        up, down = highest_between(band, first, stop, 1.0), highest_between(band, first, stop, -1.0)
        places[k] = up if band[up] > -band[down] else down
    return places


@kernel
def _size_at(envelope: Floats, other: int, at: int) -> float:
    return relative(largest(envelope, max(other - 2, 0), max(other + 3, 0)), envelope[at])


@kernel
def _describe_rivals(
    envelope: Floats, crests: Integers, chances: Floats, k: int, row: ModelInputs
) -> None:
    """Fill in the likeliest other crests of the same complex or cycle, and how many are unsure."""
    artefacts = 0.0
    for step in (-1, 1):
        in_cycle = RIVALS.chance_in_cycle_before if step < 0 else RIVALS.chance_in_cycle_after
        in_complex = RIVALS.chance_in_complex_before if step < 0 else RIVALS.chance_in_complex_after
        uncertainty = RIVALS.uncertainty_before if step < 0 else RIVALS.uncertainty_after
        j = k + step
        while 0 <= j < len(crests) and abs(crests[j] - crests[k]) <= _REACH:
            delay = abs(crests[j] - crests[k])
            if delay < _WAVE_REACH:
                column = in_complex if delay < REFRACTORY else in_cycle
                row[column] = max(row[column], 2 * chances[j])
            row[uncertainty] += 2 * chances[j] * (1 - chances[j])
            if delay >= REFRACTORY:
                artefacts += (1 - chances[j]) * min(
                    envelope[crests[j]] / envelope[crests[k]], 1.0
                ) ** 2
            j += step
    # An odd complex is likely a beat in a clean signal, but not among rejected ones as large.
    row[RIVALS.artefact_load] = np.sqrt(artefacts)


@kernel
def _compare(
    lead: Lead,
    crests: Integers,
    chances: Floats,
    at: int,
    others: Integers,
    split: int,
    row: ModelInputs,
) -> None:
    """Fill in how like the candidate the two nearest beats on each side are, and all of them."""
    for n, j in enumerate(others):
        similarity = closeness(match(lead.band, at, crests[j])[0])
        size_ratio = relative(lead.envelope[crests[j]], lead.envelope[at])
        if -2 <= n - split < 2:
            beat = row[NEAREST.first_after_exists + len(NEIGHBOUR) * (n - split) :]
            beat[NEIGHBOUR.exists] = 1.0
            beat[NEIGHBOUR.log_distance] = np.log(abs(crests[j] - at) / _USUAL_INTERVAL)
            beat[NEIGHBOUR.chance] = 2 * chances[j] - 1
            beat[NEIGHBOUR.size_ratio] = size_ratio
            beat[NEIGHBOUR.similarity] = similarity
        score, best = max(1 + similarity - abs(size_ratio), 0.0), row[OVERALL.best_match]
        row[OVERALL.best_match] = max(best, score)
        row[OVERALL.second_best_match] = max(row[OVERALL.second_best_match], min(best, score))
        row[OVERALL.mean_match] += score / len(others)
        row[OVERALL.mean_similarity] += similarity / len(others)
        row[OVERALL.mean_size_ratio] += size_ratio / len(others)
        row[OVERALL.mean_size_difference] += abs(size_ratio) / len(others)
        row[OVERALL.mean_chance] += (4 * chances[j] - 3) / len(others)


@kernel
def _place(crests: Integers, at: int, others: Integers, split: int, row: ModelInputs) -> None:
    """Fill in where the candidate falls in the rhythm of the other beats."""
    steps, count = np.empty(len(others)), 0
    for n in range(1, len(others)):
        if n != split:
            steps[count] = crests[others[n]] - crests[others[n - 1]]
            count += 1
    if count == 0:
        return
    usual = _median_in_place(steps[:count])
    row[RHYTHM.has_rhythm] = 1.0
    row[RHYTHM.log_median_interval] = np.log(usual / _USUAL_INTERVAL)
    for step in steps[:count]:
        row[RHYTHM.irregularity] += _misfit(step, usual) / count
    before = float(at - crests[others[split - 1]]) if split > 0 else 0.0
    after = float(crests[others[split]] - at) if split < len(others) else 0.0
    if before:
        row[RHYTHM.interval_ratio_before] = 2 * relative(before, usual)
        row[RHYTHM.interval_misfit_before] = _misfit(before, usual)
    if after:
        row[RHYTHM.interval_ratio_after] = 2 * relative(after, usual)
        row[RHYTHM.interval_misfit_after] = _misfit(after, usual)
    if before and after:
        row[RHYTHM.span_ratio] = 2 * relative(before + after, 2 * usual)
        row[RHYTHM.span_misfit_to_one_interval] = _misfit(before + after, usual)
        row[RHYTHM.span_misfit_to_two_intervals] = _misfit(before + after, 2 * usual)
    for j in others[max(split - 2, 0) : split + 2]:  # The phase survives a missed neighbour.
        phase = abs(crests[j] - at) / usual
        row[RHYTHM.phase_agreement] += 0.5 - 2 * abs(phase - np.floor(phase + 0.5))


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
    """Log-odds, clipped at ±10 and scaled like the other inputs."""
    return min(max(odds / 4, -2.5), 2.5)
