"""The bounded least-squares fit of two Gaussians to each of many pulses (Levenberg–Marquardt).

Several fits run at once, one in each SIMD lane. When one converges, the next takes over its lane.
"""

import math

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.curves import highest_between
from hrv_sklearn.core.common.lanes import (
    WIDTH,
    Lanes,
    at_least,
    at_most,
    load,
    look_up,
    root,
    spread,
    store,
    whole,
)

LOWER = (0.0, 0.0, 0.01) * 2
UPPER = (1.5, 1.0, 0.6) * 2
"""The bounds of (height, mean, SD) twice, for a pulse of height 1 that lasts from 0 to 1."""

FEWEST_POINTS = 8

_PARAMETERS, _STARTS = 6, 3
_MOST_STEPS = 200
_ROUGH, _FINE = 1e-3, 1e-7  # the share of the residual by which a step must lower it
_FIRST_DAMPING, _LEAST_DAMPING, _HOPELESS_DAMPING = 1e-2, 1e-5, 1e8

# A point has a derivative by each parameter, and then its residual. Row ``j * _TERMS + k`` of the
# equations sums term j times term k, which makes JᵀJ with Jᵀr beside it.
_TERMS = _PARAMETERS + 1
_LOWER_TRIANGLE = np.flatnonzero(np.tri(_TERMS)).astype(np.uint64)

# An exponential is a step of this table times a short series for the rest.
_VANISHED, _STEPS = 40.0, 32  # the exponent from which it is 0, and the steps to each unit
_DECAY = np.append(np.exp(-np.arange(_VANISHED * _STEPS) / _STEPS), 0.0)
_TAYLOR = tuple(1 / math.factorial(power) for power in range(7, -1, -1))


@kernel
def fit_two_gaussians(x: Floats, curves: Floats) -> tuple[Floats, Floats]:
    """For each curve, (height, mean, SD) of the earlier and the later wave; and R². NaN is no fit.

    ``x`` rises from 0 to 1, and a curve's top is 1. The best of three rough fits is finished.
    """
    best, r2 = np.full((len(curves), _PARAMETERS), np.nan), np.full(len(curves), np.nan)
    if len(x) < FEWEST_POINTS:
        return best, r2
    rough, variations = np.empty((len(curves) * _STARTS, _PARAMETERS)), np.empty(len(curves))
    for k in range(len(curves)):
        variations[k] = _guess(x, curves[k], rough[k * _STARTS :])
    costs = _descend(x, curves, rough, _ROUGH)
    for k in range(len(curves)):
        least = np.inf
        for start in range(k * _STARTS, (k + 1) * _STARTS):
            # A later start must do clearly better, or rounding would choose between equal fits.
            if costs[start] < least * (1 - _ROUGH):
                least = costs[start]
                for j in range(_PARAMETERS):
                    best[k, j] = rough[start, j]
    costs = _descend(x, curves, best, _FINE)
    for k in range(len(curves)):
        r2[k] = 1 - costs[k] / variations[k]
        if best[k, 4] < best[k, 1]:
            for j in range(3):
                best[k, j], best[k, j + 3] = best[k, j + 3], best[k, j]
    return best, r2


@kernel
def _guess(x: Floats, y: Floats, fits: Floats) -> float:
    """Write the starts; return the curve's sum of squares around its mean."""
    total = moment = squares = 0.0
    for i in range(len(x)):
        total, moment, squares = total + y[i], moment + x[i] * y[i], squares + y[i] ** 2
    crest = x[highest_between(y, 0, len(y), 1.0)]
    later = max(moment / total - crest, 0.3 * crest) if total > 0 else crest
    starts = (
        (0.7, 0.85 * crest, 0.35 * crest, 0.5, crest + 1.2 * later, 0.7 * crest),  # a broad tail
        (1.0, crest, 0.45 * crest, 0.3, crest + 3 * later, 0.45 * crest),  # a wave of its own
        (0.4, 0.6 * crest, 0.2 * crest, 0.9, 1.15 * crest, 0.5 * crest),  # an early shoulder
    )
    for start in range(_STARTS):
        for j in range(_PARAMETERS):
            fits[start, j] = min(max(starts[start][j], LOWER[j]), UPPER[j])
    return squares - total**2 / len(x)


@kernel
def _descend(x: Floats, curves: Floats, fits: Floats, tolerance: float) -> Floats:
    """Move each fit to the nearest minimum within the bounds; return the sums of squares there.

    Each curve has the same number of fits, in consecutive rows.
    """
    costs = np.empty(len(fits))
    y, terms = np.zeros((len(x), WIDTH)), np.empty((len(x) * _TERMS, WIDTH))
    trial, moves = np.ones((_PARAMETERS, WIDTH)), np.empty((_PARAMETERS, WIDTH))
    tried, held = np.zeros((_TERMS**2, WIDTH)), np.zeros((_TERMS**2, WIDTH))
    damping, factor = np.zeros(WIDTH), np.empty((_PARAMETERS**2, WIDTH))
    tasks, steps = np.full(WIDTH, -1), np.empty(WIDTH, np.int64)
    begun = done = 0
    while done < len(fits):
        _solve(held, load(damping, 0), factor, moves)
        for lane in range(WIDTH):
            task = tasks[lane]
            if task >= 0:
                for j in range(_PARAMETERS):
                    trial[j, lane] = min(max(fits[task, j] + moves[j, lane], LOWER[j]), UPPER[j])
            elif begun < len(fits):
                curve = begun * len(curves) // len(fits)
                for i in range(len(x)):
                    y[i, lane] = curves[curve, i]
                for j in range(_PARAMETERS):
                    trial[j, lane] = fits[begun, j]
                tasks[lane], steps[lane], begun = begun, 0, begun + 1
        _evaluate(x, y, trial, terms)
        _sum_products(terms, tried)
        for lane in range(WIDTH):
            task = tasks[lane]
            if task < 0:
                continue
            cost, is_first = tried[-1, lane], steps[lane] == 0
            is_settled = not is_first and abs(costs[task] - cost) <= tolerance * costs[task]
            if is_first or cost < costs[task]:
                costs[task] = cost
                damping[lane] = _FIRST_DAMPING if is_first else damping[lane] / 5
                for j in range(_PARAMETERS):
                    fits[task, j] = trial[j, lane]
                _hold(trial, tried, held, lane)
            else:
                damping[lane] = max(damping[lane] * 8, _LEAST_DAMPING)
            if is_settled or damping[lane] > _HOPELESS_DAMPING or steps[lane] == _MOST_STEPS:
                tasks[lane], done = -1, done + 1
            steps[lane] += 1
    return costs


@kernel
def _evaluate(x: Floats, y: Floats, fit: Floats, terms: Floats) -> None:
    """Write the terms of each point. Two short loops keep the CPU busier than one long one."""
    heights, means = (load(fit, 0), load(fit, 3)), (load(fit, 1), load(fit, 4))
    narrowness = 1 / load(fit, 2), 1 / load(fit, 5)
    for i in range(len(x)):
        for wave in range(2):
            row, z = i * _TERMS + 3 * wave, (x[i] - means[wave]) * narrowness[wave]
            exponent = at_most(0.5 * z * z, _VANISHED)
            step = whole(exponent * _STEPS)
            store(terms, row, look_up(_DECAY, step))
            store(terms, row + 1, step * (1 / _STEPS) - exponent)
            store(terms, row + 2, z)
    for i in range(len(x)):
        residual = load(y, i)
        for wave in range(2):
            row = i * _TERMS + 3 * wave
            bell, z = load(terms, row) * _exp_near_zero(load(terms, row + 1)), load(terms, row + 2)
            curve = heights[wave] * bell
            along = curve * z * narrowness[wave]
            store(terms, row, bell)
            store(terms, row + 1, along)
            store(terms, row + 2, along * z)
            residual -= curve
        store(terms, i * _TERMS + _PARAMETERS, residual)


@kernel
def _exp_near_zero(exponent: Lanes) -> Lanes:
    series = spread(_TAYLOR[0])
    for power in range(1, len(_TAYLOR)):
        series = series * exponent + _TAYLOR[power]
    return series


@kernel
def _sum_products(terms: Floats, equations: Floats) -> None:
    """Write the normal equations. Each term with itself and the next three covers all pairs."""
    for j in range(_TERMS):
        others = j, (j + 1) % _TERMS, (j + 2) % _TERMS, (j + 3) % _TERMS
        s0 = s1 = s2 = s3 = spread(0.0)
        for row in range(0, len(terms), _TERMS):
            own = load(terms, row + j)
            s0 += own * own
            s1 += own * load(terms, row + others[1])
            s2 += own * load(terms, row + others[2])
            s3 += own * load(terms, row + others[3])
        for place, total in enumerate((s0, s1, s2, s3)):
            k = others[place]
            store(equations, max(j, k) * _TERMS + min(j, k), total)


@kernel
def _hold(fit: Floats, tried: Floats, held: Floats, lane: int) -> None:
    """Keep one lane's equations, with a parameter that presses against its bound held still."""
    for row in _LOWER_TRIANGLE:
        held[row, np.uint64(lane)] = tried[row, np.uint64(lane)]
    for j in range(_PARAMETERS):
        value, pull = fit[j, lane], tried[_PARAMETERS * _TERMS + j, lane]
        if (value <= LOWER[j] and pull < 0) or (value >= UPPER[j] and pull > 0):
            for k in range(_TERMS):
                held[j * _TERMS + k, lane] = held[k * _TERMS + j, lane] = 0.0


@kernel
def _solve(equations: Floats, damping: Lanes, factor: Floats, moves: Floats) -> None:
    """Write the damped Gauss–Newton step, by Cholesky's method."""
    n = _PARAMETERS
    for j in range(n):
        for k in range(j + 1):
            rest = load(equations, j * _TERMS + k)
            rest = rest if k < j else rest * (1 + damping) + 1e-12
            for m in range(k):
                rest -= load(factor, j * n + m) * load(factor, k * n + m)
            entry = rest / load(factor, k * n + k) if k < j else root(at_least(rest, 1e-30))
            store(factor, j * n + k, entry)
        move = load(equations, n * _TERMS + j)
        for m in range(j):
            move -= load(factor, j * n + m) * load(moves, m)
        store(moves, j, move / load(factor, j * n + j))
    for j in range(n - 1, -1, -1):
        move = load(moves, j)
        for m in range(j + 1, n):
            move -= load(factor, m * n + j) * load(moves, m)
        store(moves, j, move / load(factor, j * n + j))
