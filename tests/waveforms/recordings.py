"""The recordings and scores that the waveform benchmarks and tests share."""

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit
from scipy.signal import resample_poly

from hrv_sklearn import PPGIntervals, functional
from hrv_sklearn.base.waveforms import read_recording
from hrv_sklearn.core.ppg import pulse_contour, two_gaussians
from hrv_sklearn.core.ppg.pulses import find_pulses
from hrv_sklearn.datasets._ppg import simulate_ppg

ECG_WAVES = (
    (-0.16, 0.12, 0.02), (-0.03, -0.1, 0.008), (0, 1, 0.01), (0.03, -0.2, 0.008), (0.25, 0.3, 0.04)
)  # fmt: skip
LANDMARK_TARGETS = {
    "onset": 5, "peak": 4.5, "notch": 7, "a": 1.5, "b": 2, "c": 4, "d": 4.5, "e": 2.5
}  # fmt: skip


def finger_ppg(data, subject, take=1):
    """2.1 s at 1000 Hz from PPG-BP."""
    text = (data / "ppg-bp" / "0_subject" / f"{subject}_{take}.txt").read_text()
    return np.array(text.split(), dtype=float)


def finger_subjects(data):
    table = pd.read_csv(data / "ppg-bp" / "subjects.csv", index_col="subject_ID")
    signals = [finger_ppg(data, subject) for subject in table.index]
    return pd.DataFrame({"age": table["Age(year)"], "signal": signals})


def bidmc(data):
    """Tables with the columns PLETH and II, at 125 Hz."""
    return [pd.read_csv(path) for path in sorted((data / "bidmc").glob("*.csv.gz"))]


def welltory(data):
    """The camera's red channel, its stamps, and the chest strap's median interval."""
    rows = []
    for folder in sorted((data / "welltory").iterdir()):
        frames = pd.read_csv(folder / "PPG.csv")
        strap = np.median(np.array((folder / "RR.txt").read_text().split(), dtype=float))
        rows.append((frames["time"].to_numpy() / 1000, frames["R"].to_numpy(), strap))
    return pd.DataFrame(rows, columns=["time", "signal", "strap"])


def simulated_ppg(rr, rate=125, age=40):
    """A PPG for the intervals ``rr`` (ms), and its onsets."""
    rr = np.asarray(rr, dtype=float)
    signal = simulate_ppg(rr, rate, age=age, rng=np.random.default_rng(age))
    return signal, (np.cumsum(rr) - rr) / 1000


def intervals(signal, rate=125, **parameters):
    return PPGIntervals(sampling_rate=rate, **parameters).fit_transform([signal])["rr"][0]


def sinus_rhythm(beats=60, mean=800):
    return mean * np.random.default_rng(beats).normal(1, 0.04, beats)


def simulated_ecg(rr, rate=250):
    """P, Q, R, S and T waves with a little noise, and the times of the R waves."""
    peaks = np.cumsum(rr) / 1000
    time = np.arange(int((peaks[-1] + 0.5) * rate)) / rate
    signal = np.random.default_rng(0).normal(0, 0.005, len(time))
    for delay, height, sd in ECG_WAVES:
        signal += height * np.exp(-0.5 * ((time - peaks[:, None] - delay) / sd) ** 2).sum(axis=0)
    return signal, peaks


def simulated_af(mean, age, rate=125, beats=600):
    """A PPG whose pulse size follows the preceding interval, and its onsets."""
    rng = np.random.default_rng([mean, age])
    rr = np.clip(mean * rng.lognormal(0, 0.25, beats), 280, 2000)
    return simulated_ppg(rr, rate, age)


def landmark_errors(data, rate=1000):
    """Our time less each annotator's, in ms. Every second subject is held out of development."""
    marks = pd.read_csv(data / "ppg-bp" / "landmarks.csv")
    points, rows = list(LANDMARK_TARGETS), []
    for number, (subject, marked) in enumerate(marks.groupby("subject")):
        signal = resample_poly(finger_ppg(data, subject), rate, 1000, padtype="line")
        found = functional.pulse_landmarks(signal, rate) * 1000
        for _, mark in marked.iterrows():
            near = found[(found["peak"] - mark["peak"]).abs() < 100]
            row = {"held_out": number % 2 == 1, "found": len(near) == 1}
            if row["found"]:
                ours, theirs = near.iloc[0][points], mark[points].astype(float)
                row |= dict(ours - theirs) | {"missing": (ours.isna() & theirs.notna()).sum()}
            rows.append(row)
    return pd.DataFrame(rows)


def count_matches(found, true, tolerance=0.15, lags=(0,)):
    """True beats found, false ones and missed ones, at the lag that matches most."""
    padded, hits = np.append(found, np.inf), 0
    for lag in lags:
        nearest = padded.searchsorted(true + lag - tolerance)
        hits = max(hits, len(set(nearest[padded[nearest] <= true + lag + tolerance])))
    return np.array([hits, len(found) - hits, len(true) - hits])


def f1(counts):
    hits, false, missed = counts
    return 2 * hits / (2 * hits + false + missed)


def fit_inputs(signal, rate):
    """The points of each good pulse, as ``DicroticNotchFeatures`` fits a single one."""
    inputs = []

    def collect(blocks, table):
        points = np.column_stack([table[name] for name in ("block", "onset", "end")])
        points = points[(table["is_good"] == 1) & (table["end"] > table["onset"])]
        curves = pulse_contour.fit_inputs(blocks.smooth, blocks.offsets, points)
        inputs.extend((pulse_contour.FIT_TIMES, y) for y in curves)
        return {}

    find_pulses([read_recording(signal, rate, None).waveform], "auto", [collect])
    return inputs


def bells(x, *fit):
    return sum(h * np.exp(-0.5 * ((x - mean) / sd) ** 2) for h, mean, sd in (fit[:3], fit[3:]))


def scipy_fit(x, y):
    crest = x[y.argmax()]
    start = [0.9, crest, 0.1, 0.4, min(crest + 0.25, 0.9), 0.15]
    bounds = two_gaussians.LOWER, two_gaussians.UPPER
    return curve_fit(bells, x, y, start, bounds=bounds, max_nfev=10_000)[0]


def residual_ratios(inputs):
    """Our sum of squares over that of SciPy's bounded ``curve_fit``."""
    return np.array([
        np.sum((y - bells(x, *two_gaussians.fit_two_gaussians(x, y[None])[0][0])) ** 2)
        / np.sum((y - bells(x, *scipy_fit(x, y))) ** 2)
        for x, y in inputs
    ])  # fmt: skip
