"""How well the pulse's shape survives noise and repeats, and its RMSSD against the ECG's."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from benchmarks.harness import DATA, Result, as_markdown
from hrv_sklearn import (
    DicroticNotchFeatures,
    ECGIntervals,
    PPGIntervals,
    PulseQualityFeatures,
    SDPPGFeatures,
    Signal,
    TimeDomainFeatures,
)
from tests.waveforms import recordings

TOLERANCES = {"sdppg_agi": 0.1, "sdppg_b_a": 0.05, "notch_time": 20, "notch_height": 0.05}
RMSSD_BOUNDS = (0, 5, 10, 20, 40, np.inf)


def finger_minutes(pattern: str, starts: range, worst_quality: float) -> pd.DataFrame:
    """Minutes of PPG with their ECG. ``held_out`` marks every second record."""
    rows = []
    for number, path in enumerate(sorted((DATA / "ppg").glob(pattern))):
        record = dict(np.load(path))
        rate = int(record["rate"])
        for start in starts:
            own = slice(start * rate, (start + 60) * rate)
            signals = {key: record[key][own].astype(float) for key in ("signal", "ecg_signal")}
            rows.append({k: Signal(x, rate) for k, x in signals.items()} | {"held_out": number % 2})
    table = pd.DataFrame(rows)
    return table[PulseQualityFeatures().fit_transform(table)["quality"] <= worst_quality]


def shapes(signals: list[Signal]) -> pd.DataFrame:
    tables = [kind().fit_transform(signals) for kind in (SDPPGFeatures, DicroticNotchFeatures)]
    return pd.concat(tables, axis=1)[list(TOLERANCES)]


def in_noise() -> Iterator[Result]:
    minutes = finger_minutes("finger*/*.npz", range(60, 300, 60), 0.3).query("held_out == 1")
    signals = [signal for signal in minutes["signal"] if np.isfinite(signal.values).all()]
    clean, rng = shapes(signals), np.random.default_rng(0)
    for step, decibels in ((5, 20), (1, 10)):
        slower = [resample_poly(signal.values, 1, step, padtype="line") for signal in signals]
        noisy = [rng.normal(x, x.std() / 10 ** (decibels / 20)) for x in slower]
        off = (shapes([Signal(x, 125 / step) for x in noisy]) - clean).abs() / pd.Series(TOLERANCES)
        right, wrong = (100 * hits.sum() / clean.count() for hits in (off <= 1, off > 2))
        yield Result(
            f"% right / wrong at {125 // step} Hz with noise {decibels} dB below the signal",
            f"{len(signals)} minutes of fingers, held out",
            f"The same minutes as recorded; within {', '.join(map(str, TOLERANCES.values()))}",
            ", ".join(f"`{name}` {right[name]:.0f} / {wrong[name]:.0f}" for name in TOLERANCES),
        )


def repeats() -> Iterator[Result]:
    people = recordings.finger_subjects(DATA).index
    clips = [recordings.finger_ppg(DATA, person, take) for person in people for take in (1, 2, 3)]
    found = SDPPGFeatures(["sdppg_agi"], sampling_rate=1000).fit_transform(clips)
    takes = pd.DataFrame(found.to_numpy().reshape(-1, 3)).dropna()
    between, within = 3 * takes.mean(axis=1).var(), takes.var(axis=1).mean()
    agreement = f"ICC(1,1) = {(between - within) / (between + 2 * within):.3f}"
    yield Result("`sdppg_agi`, PPG-BP", f"{len(takes)} people", "Their other two clips", agreement)


def rmssd_ratios() -> Iterator[Result]:
    minutes = finger_minutes("finger*/*.npz", range(0, 480, 60), 0.1)
    measure = TimeDomainFeatures(["rmssd", "gap_share"]).fit_transform
    pulse = measure(PPGIntervals().fit_transform(minutes))
    heart = measure(ECGIntervals(column="ecg_signal").fit_transform(minutes))
    ratios = (pulse["rmssd"] / heart["rmssd"])[
        (pulse["gap_share"] < 0.05) & (heart["gap_share"] < 0.05)
    ]
    for band, own in ratios.groupby(pd.cut(heart["rmssd"], RMSSD_BOUNDS), observed=True):
        yield Result(
            f"A pulse's RMSSD, where the ECG's is {band.left:g} to {band.right:g} ms",
            f"{len(own)} minutes of clean fingers",
            "The ECG's, at 125 Hz",
            f"median {own.median():.2f}×",
        )


def run() -> Iterator[Result]:
    with warnings.catch_warnings(action="ignore"):
        results = [*in_noise(), *repeats(), *rmssd_ratios()]
    yield from results


if __name__ == "__main__":
    print(as_markdown(run()))
