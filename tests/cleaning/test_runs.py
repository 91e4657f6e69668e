"""Runs of bad beats go, real changes of rate stay, and no limit cuts one off in silence."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from hrv_sklearn import DataQualityWarning, IntervalCleaner, Intervals, TimeDomainFeatures
from hrv_sklearn.core.common.batch import CONFIRMED
from hrv_sklearn.series.types import derive

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.DataQualityWarning")

BEATS = np.arange(800)


def clean(rr, **parameters):
    return IntervalCleaner(**parameters).fit_transform([rr])["rr"].iat[0]


def measure(rr, name):
    return TimeDomainFeatures([name], max_gap_share=1).fit_transform([rr]).iat[0, 0]


def sinus(length, level=800, swing=0.02, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.005, length)
    return level * (1 + swing * np.sin(1.3 * np.arange(length)) + noise)


def bradycardia(width=6):
    return 380 + 720 * np.exp(-(((BEATS - 400) / width) ** 2)) + 3 * np.sin(2 * BEATS)


def test_six_missed_beats_in_a_row():
    assert measure(clean([468, 472] * 40 + [940] * 6 + [468, 472] * 40), "rmssd") == 4


@settings(deadline=None, derandomize=True, max_examples=200)
@given(
    st.integers(1, 30),
    st.sampled_from([(2,), (0.5,), (0.5, 0.5), (0.38, 0.62)]),
    st.integers(10, 150),
    st.floats(400, 1200),
    st.floats(0, 0.05),
)
@example(30, (0.5, 0.5), 100, 800, 0.02)
def test_a_run_of_doubled_or_halved_intervals_goes(count, parts, at, level, swing):
    rr = sinus(250, level, swing)
    run = np.outer(rr[at : at + count], parts).ravel()
    rejected = clean(np.r_[rr[:at], run, rr[at + count :]], limits=None).rejected
    assert rejected[at : at + len(run)].all()
    assert not rejected[:at].any()
    assert not rejected[at + len(run) + 1 :].any()


@pytest.mark.parametrize("factor", [2, 0.5])
@pytest.mark.parametrize(
    "spans",
    [[(0, 12)], [(188, 200)], [(50, 70), (80, 100)], [(0, 10), (25, 35), (42, 60)]],
    ids=["first", "last", "normal beats between", "several"],
)
def test_runs_at_the_ends_and_beside_each_other(spans, factor):
    is_bad = np.isin(np.arange(200), np.concatenate([np.arange(*span) for span in spans]))
    rejected = clean(sinus(200) * np.where(is_bad, factor, 1)).rejected
    assert rejected[is_bad].all()
    assert rejected[~is_bad].sum() <= len(spans)


@pytest.mark.parametrize(
    "levels",
    [
        pytest.param([1000] * 150 + [500] * 150, id="a lasting change"),
        pytest.param([800] * 99 + [1600] * 99 + [800] * 99, id="a long 2:1 block"),
        pytest.param([800] * 90 + [1600] * 20 + [800] * 90 + [1600] * 70, id="and a brief one"),
        pytest.param([500] * 99 + [*np.linspace(1000, 500, 30)] + [500] * 99, id="slow recovery"),
    ],
)
def test_a_real_change_loses_no_more_than_its_borders(levels):
    assert clean(sinus(len(levels), np.array(levels), 0.01)).rejected.sum() <= 4


def test_pooled_phases_at_different_rates_are_no_runs():
    rr = Intervals(np.r_[sinus(100, 1000), sinus(22, 500), sinus(100, 1000)])
    assert not clean(rr.select(~np.isin(np.arange(222), [100, 121]))).rejected.any()


def test_a_run_of_pauses_that_the_ecg_confirms_stays():
    rr = Intervals(np.r_[sinus(80), sinus(12, 1600), sinus(80)])
    assert not clean(derive(rr, flags=np.full(len(rr), CONFIRMED))).rejected[80:92].any()


@pytest.mark.parametrize("pattern", [[850, 680, 1020], [850, 600, 900]])
@pytest.mark.parametrize("seed", range(6))
def test_trigeminy_leaves_only_its_normal_intervals(pattern, seed):
    levels = np.roll(pattern * 110, seed)
    cleaned = clean(levels + np.random.default_rng(seed).normal(0, 15, 330))
    assert_array_equal(cleaned.rejected, levels != 850)
    assert np.isnan(measure(cleaned, "rmssd"))
    assert measure(cleaned, "sdnn") == pytest.approx(15, abs=3)


@pytest.mark.parametrize("beats_per_breath", [3.3, 4, 5])
@pytest.mark.parametrize("phase", [0, 0.8])
def test_quick_deep_breathing_is_no_ectopy(beats_per_breath, phase):
    rr = 1100 + 170 * np.sin(2 * np.pi * BEATS[:300] / beats_per_breath + phase)
    assert clean(rr).rejected.mean() < 0.01


@pytest.mark.parametrize("width", [3, 6, 12])
def test_an_infants_bradycardia_stays_within_the_manuals_limits(width):
    assert measure(clean(bradycardia(width), limits=(200, 1500)), "hr_min") == pytest.approx(
        55, abs=1
    )


@pytest.mark.parametrize("method", ["adaptive", "range"])
@pytest.mark.parametrize(
    ("rr", "limits", "named"),
    [
        (bradycardia(), (210, 860), 860),
        (bradycardia(3), (210, 1050), 1050),
        (bradycardia()[:401], (210, 860), 860),
        (600 - 302 * np.exp(-(((BEATS - 400) / 25) ** 2)), (300, 2000), 300),
    ],
)
def test_a_limit_that_cuts_off_a_smooth_extreme_is_named(rr, limits, named, method):
    with pytest.warns(DataQualityWarning, match=f"limit of {named} ms smoothly.*limits="):
        clean(rr, method=method, limits=limits)


def test_a_missed_beat_or_a_gap_near_a_limit_gives_no_warning():
    assert clean(np.insert(sinus(200, 1500), 100, 3000)).rejected.sum() == 1
    assert not clean(np.insert(sinus(200, 1980, 0), 100, np.nan), limits=(300, 2020)).rejected.any()


def test_rows_are_cleaned_together_as_they_are_alone(real_windows):
    rows = [
        *real_windows[:12],
        [],
        [800],
        np.r_[sinus(50), [1600] * 9],
        np.r_[[1600] * 9, sinus(50)],
    ]
    cleaner = IntervalCleaner(limits=None, interpolate=True)
    assert list(cleaner.fit_transform(rows)["rr"]) == [
        cleaner.transform([rr]).iat[0, 0] for rr in rows
    ]
