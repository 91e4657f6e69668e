"""Phases that overhang their recording, and phases of recordings that last for days."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

import hrv_sklearn as hrv
from hrv_sklearn.series import spans

pytestmark = pytest.mark.filterwarnings("ignore::hrv_sklearn.cohort.CohortWarning")

COLUMNS = ["nn_mean", "gap_share", "recording_duration"]
DAY = 86_400


def ecg(seconds, rate=100):
    return np.resize(np.exp(-(((np.arange(0, 0.8, 1 / rate) - 0.4) / 0.02) ** 2)), seconds * rate)


@pytest.mark.parametrize(
    "bounds", [[(60, 220)], [(-120, 40)], [(0, 20), (80, 140), (300, 380)], [(0, 40), (200, 320)]]
)
def test_unrecorded_time_is_a_gap(bounds):
    events = pd.DataFrame(bounds, columns=["start", "end"]).assign(phase="a")
    rr, time = [990, 1010] * 50, hrv.TimeDomainFeatures(COLUMNS)
    phases = hrv.make_phases([rr], events)
    assert np.allclose(time.fit_transform(phases), [[1000, 0.75, 160]])
    strict = hrv.TimeDomainFeatures(COLUMNS, max_gap_share=0.2)
    row = hrv.feature_table({"x": rr}, make_pipeline(hrv.IntervalCleaner(), strict), events=events)
    assert np.allclose(row[COLUMNS], [[np.nan, 0.75, 160]], equal_nan=True)


def test_unrecorded_time_of_a_waveform_is_a_gap_also_after_storage(tmp_path):
    events = pd.DataFrame({"phase": ["a", "b"], "start": [60, 60], "end": [220, 101]})
    phases = hrv.make_phases([hrv.Signal(ecg(100), 100)], events)[["signal"]]
    phases.to_parquet(tmp_path / "t.parquet")
    pipeline = make_pipeline(hrv.ECGIntervals(), hrv.TimeDomainFeatures(COLUMNS))
    for table in (
        phases,
        pd.read_parquet(tmp_path / "t.parquet"),
        hrv.from_long(hrv.to_long(phases), value="signal"),
    ):
        expected = [[800, 1 - 39.2 / 160, 160], [800, 0.8 / 40, 40]]
        assert np.allclose(pipeline.fit_transform(table[["signal"]]), expected, atol=0.02)


@pytest.mark.parametrize("rate", [100, 128, 130.3])
def test_samples_are_found_without_their_times(rate):
    signal = hrv.Signal(np.zeros(5000), rate)[7:]
    starts = np.concatenate([signal.times[::9], np.random.default_rng(0).uniform(-5, 60, 200)])
    stamped = hrv.Signal(signal.values, times=signal.times)
    found, expected = (spans.positions(one, starts, starts + 3) for one in (signal, stamped))
    assert np.array_equal(found, expected)


def test_a_phase_on_the_first_and_the_last_of_nine_days_costs_only_its_length():
    values = np.zeros(9 * DAY * 50)  # Pages that are never touched take no memory.
    values[: 60 * 50] = values[-60 * 50 :] = ecg(60, 50)
    cohort = {"x": hrv.Signal(values, 50)}
    events = pd.DataFrame({"phase": "a", "start": [0, 9 * DAY - 60], "duration": 60})
    pipeline = make_pipeline(hrv.ECGIntervals(), hrv.TimeDomainFeatures(COLUMNS))
    assert np.allclose(
        hrv.feature_table(cohort, pipeline, events=events)[COLUMNS], [[800, 0.015, 120]], atol=0.05
    )
    tracemalloc.start()
    hrv.feature_table(cohort, pipeline, events=events)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 4
