"""Intervals with sinus arrhythmia of any depth and shape, and with faults at known places."""

import numpy as np


def sinus_rhythm(rng: np.random.Generator) -> np.ndarray:
    """Breathing that is paced or free, lasting or in bouts; one series in four is calm."""
    n_beats, mean = int(rng.choice([30, 80, 250, 250])), rng.uniform(550, 1450)
    is_calm, is_paced = rng.random() < 0.25, rng.random() < 0.5
    breath = 60 / (rng.uniform(3.5, 13) if rng.random() < 0.85 else rng.uniform(13, 18))
    depth = rng.uniform(0, 0.04) if is_calm else rng.uniform(0.06, 0.36)
    shape = _smooth_breath(rng) if rng.random() < 0.5 else _angular_breath(rng)
    breaths = breath * np.exp(rng.normal(0, rng.uniform(0, 0.04 if is_paced else 0.25), 400))
    depths = depth * np.exp(rng.normal(0, rng.uniform(0, 0.1 if is_paced else 0.3), 400))
    if not is_paced and rng.random() < 0.5:
        depths *= np.repeat(rng.choice([0.12, 1], 100), 4)
    edges = np.cumsum([-rng.uniform(0, breaths[0]), *breaths])
    noise = rng.choice([0, rng.uniform(0, 0.02), rng.uniform(0, 0.02 if is_calm else 0.05)])
    drift = np.cumsum(rng.normal(0, rng.choice([0, 0.002, 0.006]), n_beats))
    is_locked = rng.random() < 0.15  # Every breath has the same number of beats.
    beats_per_breath = max(round(breath * 1000 / mean), 5)
    values, time = np.empty(n_beats), 0.0
    for i in range(n_beats):
        k = int(edges.searchsorted(time, "right")) - 1
        phase = (i / beats_per_breath + 0.07) % 1 if is_locked else (time - edges[k]) / breaths[k]
        swing = np.interp(phase, *shape)
        values[i] = (
            mean * (1 + min(depths[k], 0.4) * swing) * np.exp(drift[i] + rng.normal(0, noise))
        )
        time += values[i] / 1000
    return values


def _smooth_breath(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Phases from 0 to 1, and the swing from -1 to 1 at each: one fall and one rise."""
    phases = np.linspace(0, 1, 200)
    fall = rng.choice([rng.uniform(0.02, 0.2), rng.uniform(0.1, 0.95)])
    heights = np.interp(phases, [0, fall, 1], [1, 0, 1])
    if rng.random() < 0.65:
        heights = (1 - np.cos(np.pi * heights)) / 2
    squareness, skew = rng.exponential(1), rng.choice([1, rng.uniform(0.5, 2)])
    return phases, np.tanh(squareness * (2 * heights**skew - 1)) / np.tanh(squareness)


def _angular_breath(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A slow phase and a quick one, either of which may overshoot, with steep edges between."""
    phases = np.cumsum([0, *rng.dirichlet([6, 1.5, 2.5, 2.5, 1.5])])
    high = (
        rng.permutation([1, rng.uniform(0.1, 1)]) if rng.random() < 0.3 else [1, rng.uniform(0, 1)]
    )
    return phases, np.array([*high, rng.uniform(-1, -0.5), -1, rng.uniform(-1, -0.4), high[0]])


def with_faults(values: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The intervals with ectopic, missed, extra and misplaced beats; and which are normal."""
    chance = rng.choice([0, 0.005, 0.01, 0.02, 0.04, 0.08])
    kinds = rng.dirichlet(np.full(len(_FAULTS), 0.3))
    coupling, result, is_normal, i = rng.uniform(0.45, 0.85), [], [], 0
    while i < len(values) - 1:
        if rng.random() >= chance:
            result.append(values[i])
            is_normal.append(True)
            i += 1
            continue
        fault, spacing = _FAULTS[rng.choice(len(_FAULTS), p=kinds)], int(rng.integers(0, 4))
        for _ in range(int(rng.integers(3, 25)) if rng.random() < 0.15 else 1):
            if i < len(values) - 1:
                early = min(coupling * rng.normal(1, 0.04), 0.9)
                spoiled = fault(values[i], values[i + 1], early, rng)
                between = values[i + 2 : i + 2 + spacing]
                result += [*spoiled, *between]
                is_normal += [False] * len(spoiled) + [True] * len(between)
                i += 2 + spacing
    series = np.array(result)
    series[rng.random(len(series)) < rng.choice([0, 0, 0, 0.03])] = np.nan
    return series, np.array(is_normal)


def _ventricular(first, second, early, rng):
    return [early * first, first + second - early * first]


def _atrial(first, second, early, rng):
    return [early * first, second * rng.uniform(1, 1.25)]


def _run(first, second, early, rng):
    run = min(early, 0.75) * first * rng.normal(1, 0.04, rng.integers(2, 7))
    return [*run, second * rng.uniform(1.1, 1.6)]


def _missed(first, second, early, rng):
    return [first + second]


def _extra(first, second, early, rng):
    return [early * first, (1 - early) * first]


def _late(first, second, early, rng):
    return [first + (1 - early) * second, early * second]


_FAULTS = (_ventricular, _ventricular, _atrial, _run, _missed, _extra, _late)
