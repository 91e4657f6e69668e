"""Series in memory that have stamps are placed and checked as those in files are."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hrv_sklearn as hrv
from hrv_sklearn import Intervals, Signal

VALUES = [800, 810, 800, 600, 610, 600]
ELAPSED = pd.to_timedelta([0.8, 1.61, 2.41, 60, 60.61, 61.21], unit="s")
NOON = pd.Timestamp("2025-03-04 12:00", tz="Europe/Paris")
RR = np.random.default_rng(0).normal(800, 40, 200).round()
ENDS = np.cumsum(RR) / 1000


@pytest.mark.parametrize("index", [ELAPSED, NOON + ELAPSED], ids=["timedeltas", "stamps"])
@pytest.mark.parametrize(
    "way",
    [
        lambda rr: [rr],
        lambda rr: [rr / 1000],
        lambda rr: [Intervals(rr)],
        lambda rr: hrv.IntervalCleaner().fit_transform([rr]),
        lambda rr: hrv.from_long(hrv.to_long([rr])),
    ],
    ids=["ms", "s", "Intervals", "cleaned", "long"],
)
def test_an_index_of_times_shows_a_dropout(index, way):
    features = hrv.TimeDomainFeatures(["rmssd", "gap_share"])
    found = features.fit_transform(way(pd.Series(VALUES, index)))
    assert_allclose(found, [[10, 56.99 / 61.21]])


def test_an_index_of_stamps_is_the_clock_for_phases():
    events = {"phase": ["late"], "start": ["12:00:59"], "duration": [2]}
    (part,) = hrv.make_phases([pd.Series(VALUES, NOON + ELAPSED)], events)["rr"]
    assert_array_equal(part, [np.nan, 600, 610])
    long = pd.DataFrame({"id": 0, "rr": VALUES, "time": NOON + ELAPSED})
    assert_array_equal(hrv.make_phases(hrv.from_long(long), events)["rr"][0], part)


def test_any_other_index_means_nothing():
    found = hrv.IntervalCleaner().fit_transform([pd.Series(RR, 100.0 * np.arange(200))])
    assert_allclose(found["rr"][0].times, ENDS)


def test_a_signals_index():
    seconds = np.r_[:500, 700:1000] / 100
    signal = Signal(pd.Series(seconds, NOON + pd.to_timedelta(seconds, unit="s")), 100)
    assert_allclose(signal.times, seconds)
    assert signal.start_time == NOON
    numbered = pd.Series(seconds, pd.date_range(NOON, periods=800, freq="s"))
    assert Signal(numbered, 100).times[-1] == pytest.approx(7.99)


IN_MEMORY = {
    "Intervals": lambda values, times: Intervals(values, times),
    "from_long": lambda values, times: hrv.from_long(
        pd.DataFrame({"id": 0, "rr": values, "time": times})
    ),
    "index": lambda values, times: hrv.TimeDomainFeatures().fit(
        [pd.Series(values, pd.to_timedelta(times, unit="s"))]
    ),
}
GRID = np.arange(241) / 4


@pytest.mark.parametrize("way", IN_MEMORY)
@pytest.mark.parametrize(
    ("values", "times", "message"),
    [
        (800 + 30 * np.sin(1.5 * GRID), GRID, "even steps of 0.25"),
        (RR * 1.024, ENDS, "1/1024 s"),
        (np.insert(RR, 9, RR[9]), np.insert(ENDS, 9, ENDS[9]), "1 of its rows repeat"),
    ],
    ids=["resampled", "unit", "repeated"],
)
def test_intervals_that_contradict_their_times_are_refused(way, values, times, message):
    with pytest.raises(ValueError, match=message):
        IN_MEMORY[way](values, times)


@pytest.mark.parametrize("ppm", [50, -50])
def test_phases_follow_the_stamps_for_three_days(ppm):
    rng = np.random.default_rng(0)
    values = rng.normal(900, 40, 288_000).round()
    ends = np.cumsum(values) / 1000 * (1 + ppm / 1e6)
    kept = np.r_[:150_000, 150_020 : len(values)]
    arrivals = np.maximum.accumulate(ends + rng.uniform(0, 1, len(ends)))
    table = hrv.from_long(pd.DataFrame({"id": 0, "rr": values, "time": arrivals}).iloc[kept])
    rr = table["rr"][0]
    assert_array_equal(rr.values, np.insert(values[kept], 150_000, np.nan))
    assert_allclose(np.delete(rr.times, 150_000), ends[kept], rtol=0, atol=0.15)
    last = {"phase": ["last"], "start": [ends[-101] + 0.4], "end": [ends[-1] + 0.4]}
    assert_array_equal(hrv.make_phases(table, last)["rr"][0], values[-100:])
    assert_allclose(hrv.from_long(hrv.to_long(table))["rr"][0].times, rr.times, rtol=0, atol=1e-6)
