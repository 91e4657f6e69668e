"""Training examples for the AF detector: excerpts of one record, altered or joined to simulations.

ltafdb holds audited beats of AF patients, timed at 128 Hz. What it lacks is added here: healthy
sinus arrhythmia, denser ectopy, flutter, detector faults, other clocks, gaps and short recordings.
Every example comes from a single record, so that folds split by record share no beats.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.ndimage import median_filter
from scipy.signal import lfilter

LENGTH = 500
"""Intervals in an example."""

SHARES = {
    "real": 0.32,
    "irregular": 0.10,
    "onset": 0.06,
    "sinus": 0.12,
    "ectopic": 0.15,
    "af_ectopic": 0.06,
    "spliced": 0.10,
    "block": 0.03,
    "amplified": 0.06,
}

Example = tuple[np.ndarray, np.ndarray]
"""Intervals in ms, and their labels."""


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def drift(rng: Generator, memory: float, size: int = LENGTH) -> np.ndarray:
    """Noise of unit variance that forgets its past in about ``memory`` beats."""
    kept = np.exp(-1 / memory)
    start = [kept * rng.normal()]
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=size), zi=start)[0]


def oscillation(rng: Generator, period: float, wobble: float) -> np.ndarray:
    """A lopsided wave of ``period`` beats, whose pace and depth wander."""
    phase = rng.uniform(0, 7) + np.cumsum(2 * np.pi / period * np.exp(wobble * drift(rng, 3)))
    wave = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase + rng.uniform(0, 7))
    return wave * np.exp(rng.uniform(0.1, 0.5) * drift(rng, log_uniform(rng, 3, 40)))


def sinus_rhythm(rng: Generator, depth: float) -> np.ndarray:
    """Breathing of relative ``depth``, a 10 s wave, slow drift, and sudden arousals."""
    mean = rng.uniform(450 + 2500 * min(depth, 0.1), 1350)
    beat = mean / 1000
    breath = oscillation(rng, max(rng.uniform(2.7, 7) / beat, 2.2), rng.uniform(0.03, 0.35))
    vagal = breath + log_uniform(rng, 0.1, 1.0) * drift(rng, log_uniform(rng, 0.5, 3))
    pressure = log_uniform(rng, 0.005, 0.07) * oscillation(rng, rng.uniform(8, 14) / beat, 0.3)
    level = log_uniform(rng, 0.01, 0.1) * drift(rng, log_uniform(rng, 10, 100))
    for start in rng.integers(LENGTH, size=rng.poisson(1.5)):
        span = level[start : start + rng.integers(6, 40)]
        span -= rng.uniform(0.1, 0.4) * np.linspace(0.2, 1, len(span)) ** 0.5
    sighs = rng.exponential(size=LENGTH) * (rng.random(LENGTH) < rng.uniform(0, 0.08))
    vagal += lfilter([1], [1, -rng.uniform(0.3, 0.8)], sighs)
    # Sinus arrhythmia fades as the heart speeds up.
    swing = depth * np.exp(3 * level) * vagal
    return mean * np.exp(level + pressure + 0.4 * np.tanh(swing / 0.4))


def with_ectopy(rng: Generator, rr: np.ndarray, share: float, *, in_af: bool = False) -> np.ndarray:
    """Premature beats of one or two foci: alone, in bigeminy or trigeminy, in pairs and runs."""
    foci = [
        (rng.uniform(0.45, 0.85), log_uniform(rng, 0.01, 0.15), rng.random() < 0.5 or in_af)
        for _ in range(rng.integers(1, 3))
    ]
    cycle, persistence = rng.choice([0, 0, 1, 2]), rng.choice([0, 0.5, 0.8, 0.95])
    repeats, interpolated = rng.choice([0, 0, 0.15, 0.4, 0.7]), rng.choice([0, 0, 0, 0.4])
    chances = share * np.exp(rng.uniform(0, 1) * drift(rng, 40, len(rr)))
    typical, reset = np.median(rr), rng.uniform(1, 1.25)
    altered, due = [], -1
    for i, (interval, chance) in enumerate(zip(rr.tolist(), chances.tolist(), strict=True)):
        if i < due or (i > due and rng.random() > chance):
            altered.append(interval)
            continue
        prematurity, scatter, is_ventricular = foci[rng.integers(len(foci))]
        early = max(typical * prematurity * np.exp(scatter * rng.normal()), 260)
        if early > interval:
            altered.append(interval)
        elif is_ventricular and interval - early > 350 and rng.random() < interpolated:
            altered += [early, interval * rng.uniform(1, 1.15) - early]
        else:
            run = [early]
            while rng.random() < repeats and not (in_af and len(run) > 1):
                run.append(max(early * np.exp(rng.normal(-0.08, 0.02 + scatter / 2)), 240))
            if is_ventricular and not in_af:  # The sinus node keeps its own time.
                pause = 350 + (-sum(run) - 350) % interval
            else:
                pause = interval * reset * np.exp(0.04 * rng.normal())
            altered += [*run, pause]
        due = i + 1 + cycle if rng.random() < persistence else -1
    return np.array(altered[: len(rr)])


def conduction_block(rng: Generator) -> np.ndarray:
    """Regular atria whose beats are not all conducted: flutter, or second-degree block."""
    if rng.random() < 0.6:
        cycle, ratios = rng.uniform(180, 290), [[2, 4], [2, 3], [2, 3, 4], [3, 4, 5], [2], [4]]
        choices = ratios[rng.integers(len(ratios))]
        counts = rng.choice(choices, LENGTH, p=rng.dirichlet(np.ones(len(choices))))
    else:
        cycle = rng.uniform(550, 1000)
        counts = 1 + (rng.random(LENGTH) < rng.uniform(0.03, 0.5))
    rr = counts * cycle * np.exp(0.01 * drift(rng, 20))
    # The AV node conducts faster after a longer rest.
    delay = rng.uniform(0, 60) * (counts == counts.min()) + rng.normal(0, rng.uniform(1, 8), LENGTH)
    return rr + np.diff(delay, prepend=delay[0])


def as_detected(rng: Generator, rr: np.ndarray, labels: np.ndarray) -> Example:
    """The beats as a detector gives them: some missed, some false, all on its own clock."""
    times = np.cumsum(rr)
    beats = times
    if rng.random() < 0.25:
        faults = log_uniform(rng, 0.002, 0.06) * np.exp(drift(rng, 25, len(rr)))
        missed, false = faults * rng.random(), faults * rng.random()
        extra = (times - rr * rng.uniform(0.2, 0.8, len(rr)))[rng.random(len(rr)) < false]
        beats = np.append(times[rng.random(len(rr)) > missed], extra)
    beats = beats + rng.normal(0, rng.choice([0, 0, 1, 2, 4, 8]), len(beats))
    if rng.random() < 0.08:  # The mark jumps between two waves of the QRS complex.
        beats += rng.uniform(10, 50) * (rng.random(len(beats)) < rng.uniform(0.02, 0.5))
    tick = 1000 / rng.choice([128, 128, 250, 360, 1000])
    beats = np.unique(np.rint(beats / tick)) * tick
    return np.diff(beats), labels[np.searchsorted(times[:-1], beats[1:] - 50)]


def trusted_labels(record: str, rr: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The labels, with -1 where the intervals plainly contradict them."""
    steps = np.abs(np.diff(rr, append=rr[-1]))
    is_steady_af = (labels == 1) & (median_filter(steps, 61) < 10)
    # Record 103 is marked as sinus rhythm through hours that cannot be told from its AF.
    return np.where(is_steady_af | ((record == "103") & (labels == 0)), -1, labels)


class Source:
    """Makes examples from one record."""

    def __init__(self, rr: np.ndarray, labels: np.ndarray, rng: Generator) -> None:
        self.rr, self.labels, self.rng = rr, labels, rng
        self.starts = np.arange(0, len(rr) - LENGTH, 50)
        self.af_starts = self.starts[self._means(labels == 1) == 1]
        self.other_starts = self.starts[self._means(labels == 0) == 1]
        self.onset_starts = self.starts[self._means(np.diff(labels, append=labels[-1]) != 0) > 0]
        is_jump = np.abs(np.diff(np.log(rr), append=np.log(rr[-1]))) > 0.08
        self.irregularity = self._means(is_jump & (labels == 0)) ** 2

    def _means(self, values: np.ndarray) -> np.ndarray:
        totals = np.append(0, np.cumsum(values))
        return (totals[self.starts + LENGTH] - totals[self.starts]) / LENGTH

    def _excerpt(self, starts: np.ndarray, weights: np.ndarray | None = None) -> Example:
        start = self.rng.choice(starts if len(starts) else self.starts, p=weights)
        span = slice(start, start + LENGTH)
        return self.rr[span] * np.exp(self.rng.normal(0, 0.08)), self.labels[span]

    def _not_af(self) -> np.ndarray:
        if len(self.other_starts) and self.rng.random() < 0.7:
            return self._excerpt(self.other_starts)[0]
        return sinus_rhythm(self.rng, log_uniform(self.rng, 0.003, 0.06))

    def real(self) -> Example:
        return self._excerpt(self.starts)

    def irregular(self) -> Example:
        """An excerpt that is the likelier, the more its beats jump outside AF."""
        if self.irregularity.max() < 0.01:
            return self.real()
        return self._excerpt(self.starts, self.irregularity / self.irregularity.sum())

    def onset(self) -> Example:
        return self._excerpt(self.onset_starts)

    def sinus(self) -> Example:
        return sinus_rhythm(self.rng, log_uniform(self.rng, 0.015, 0.16)), np.zeros(LENGTH, int)

    def amplified(self) -> Example:
        """The record's own sinus rhythm, varying as much as that of a young person."""
        if not len(self.other_starts):
            return self.sinus()
        logs = np.log(self._excerpt(self.other_starts)[0])
        smooth = median_filter(logs, 7)
        logs = np.where(np.abs(logs - smooth) > 0.1, smooth, logs)  # Without its ectopic beats.
        swing = (logs - np.median(logs)) * self.rng.uniform(1.5, 4)
        rr = self.rng.uniform(750, 1250) * np.exp(0.5 * np.tanh(swing / 0.5))
        return rr, np.zeros(LENGTH, int)

    def ectopic(self) -> Example:
        share = log_uniform(self.rng, 0.02, 0.4)
        return with_ectopy(self.rng, self._not_af(), share), np.zeros(LENGTH, int)

    def af_ectopic(self) -> Example:
        if not len(self.af_starts):
            return self.real()
        rr, labels = self._excerpt(self.af_starts)
        return with_ectopy(self.rng, rr, log_uniform(self.rng, 0.02, 0.3), in_af=True), labels

    def spliced(self) -> Example:
        """Short episodes of the record's AF, between stretches of another rhythm."""
        if not len(self.af_starts):
            return self.onset()
        af = self._excerpt(self.af_starts)[0]
        other = self.ectopic()[0] if self.rng.random() < 0.4 else self._not_af()
        other = other * np.clip(af.mean() * self.rng.uniform(0.9, 1.6) / other.mean(), 0.75, 1.3)
        lengths = [int(log_uniform(self.rng, 15, 400)) for _ in range(LENGTH // 15 + 1)]
        labels = np.repeat((np.arange(len(lengths)) + self.rng.integers(2)) % 2, lengths)[:LENGTH]
        return np.where(labels == 1, af, other), labels

    def block(self) -> Example:
        return conduction_block(self.rng), np.zeros(LENGTH, int)

    def examples(self, count: int) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """The kind, intervals and labels of ``count`` examples; some come in short pieces."""
        rng = self.rng
        for kind in rng.choice(list(SHARES), count, p=list(SHARES.values())).tolist():
            rr, labels = as_detected(rng, *getattr(self, kind)())
            if rng.random() < 0.1:
                rr[rng.random(len(rr)) < log_uniform(rng, 0.005, 0.2)] = np.nan
            size = int(log_uniform(rng, 6, 150)) if rng.random() < 0.15 else len(rr)
            for start in range(0, len(rr) - size + 1, size):
                yield kind, rr[start : start + size], labels[start : start + size]
