"""The time before a waveform's first beat and after its last is in the span, not in the values."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.pipeline import make_pipeline

import hrv_sklearn as hs
from hrv_sklearn.datasets import make_cohort

GAPS = hs.TimeDomainFeatures(["gap_share", "recording_duration"])


@pytest.fixture(scope="module")
def table():
    """Beats at 10.4, 11.2, ... 49.6 s of a minute."""
    time = np.arange(0, 60, 0.004)
    ecg = np.exp(-(((time % 0.8 - 0.4) / 0.015) ** 2))
    ecg = np.where((time > 10) & (time < 50), np.roll(ecg, 100), np.nan)
    return hs.ECGIntervals().fit_transform([hs.Signal(ecg, 250)])


def gaps(X):
    return GAPS.fit_transform(X).to_numpy()


@pytest.mark.parametrize(("step", "kind"), [(hs.ECGIntervals, "ecg"), (hs.PPGIntervals, "ppg")])
def test_numpy_gives_numbers_for_the_intervals_of_a_clean_waveform(step, kind):
    cohort = make_cohort(1, n_beats=80, afib_share=0, **{kind: True})
    found = step().fit_transform(
        cohort.iloc[:, [cohort.columns.get_loc({"ppg": "signal"}.get(kind, kind))]]
    )
    (rr,), (truth,) = found["rr"], cohort["rr"]
    assert (np.mean(rr), max(rr)) == pytest.approx((np.mean(truth), max(truth)), rel=0.02)
    assert hs.FunctionFeatures({"mean": np.mean}).fit_transform(found).iat[0, 0] == np.mean(rr)
    assert len(hs.to_long(found)) == len(hs.AFibDetector.pretrained().predict(found)[0]) == len(rr)


def test_the_span_is_the_whole_waveform(table):
    (rr,) = table["rr"]
    assert (len(rr), rr.start, *rr.span) == pytest.approx((49, 10.4, 0, 60), abs=1e-3)
    np.testing.assert_allclose(
        gaps([rr, rr[:], rr[1:-1]]), [[20.8 / 60, 60]] * 2 + [[0, 37.6]], atol=1e-3
    )


def through_parquet(read):
    def store(table, folder):
        table.to_parquet(folder / "table.parquet")
        return read(folder / "table.parquet")

    return store


WAYS = {
    "pickle": lambda t, _: pickle.loads(pickle.dumps(t)),
    "pickled series": lambda t, _: [pickle.loads(pickle.dumps(t["rr"][0]))],
    "parquet": through_parquet(pd.read_parquet),
    "polars": through_parquet(pl.read_parquet),
    "long table": lambda t, _: hs.from_long(hs.to_long(t)),
    "copy": lambda t, _: [hs.Intervals(t["rr"][0])],
    "steps": lambda t, _: make_pipeline(
        hs.IntervalCleaner(interpolate=True), hs.IntervalDetrender()
    ).fit_transform(t),
}


@pytest.mark.parametrize("way", WAYS)
def test_the_span_survives(table, way, tmp_path):
    back = WAYS[way](table, tmp_path)
    np.testing.assert_allclose(gaps(back), [[20.8 / 60, 60]], atol=1e-3)
    assert np.isfinite(hs.IntervalCleaner("range").transform(back)["rr"].iat[0]).all()


def test_windows_and_phases_share_the_span(table):
    windows = hs.make_windows(table, duration=20)
    assert windows["start"].tolist() == [0, 20, 40]
    assert all(np.isfinite(rr).all() for rr in windows["rr"])
    np.testing.assert_allclose(gaps(windows)[:, 0], [0.52, 0, 0.52], atol=0.025)
    events = {"phase": ["ends", "ends", "before"], "start": [5, 45.8, 0], "end": [15.3, 55, 8]}
    np.testing.assert_allclose(
        gaps(hs.make_phases(table, events)), [[10.8 / 19.6, 19.6], [1, 8]], atol=1e-3
    )


def test_episodes_lie_on_the_waveforms_clock(table):
    episodes = hs.AFibDetector.pretrained(threshold=0).episodes(table)
    found = episodes[["start", "end", "start_index", "stop_index"]].to_numpy()
    np.testing.assert_allclose(found, [[10.4, 49.6, 0, 49]], atol=1e-3)
