"""plots.beats shades what the steps give up, and zooms."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from hrv_sklearn import plots
from tests.ecg.signals import SINUS, VENTRICULAR, draw, intervals, rhythm

BEATS = rhythm(75)
ECG = draw(BEATS, shapes=[VENTRICULAR if k == 40 else SINUS for k in range(75)])
ECG[:1500] = np.nan
ECG[5000:6000] = np.random.default_rng(0).normal(0, 5, 1000)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def shaded(ax):
    return [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in ax.patches]


def test_the_shading_is_the_gaps_of_the_step():
    ax = plots.beats(ECG, 250, kind="ecg", normal_only=True)
    rr = intervals(ECG)
    (noise,) = np.flatnonzero(rr.lost)
    expected = [(0, rr.start), rr.times[noise - 1 : noise + 1], BEATS[[39, 41]]]
    np.testing.assert_allclose(shaded(ax), expected, atol=0.002)
    assert ax.get_legend_handles_labels()[1][1:] == ["Gap", "Ectopic"]


@pytest.mark.parametrize("start", [None, 1000])
def test_a_span_draws_only_its_own_samples_beats_and_gaps(start):
    timing = {"time": start + np.arange(len(ECG)) / 250} if start else {"sampling_rate": 250}
    first, last = np.array([22.002, 30.002]) + (start or 0)
    ax = plots.beats(ECG, kind="ecg", span=(first, last), **timing)
    assert ax.get_xlim() == (first, last)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), ECG[5501:7501])
    marks = ax.lines[1].get_xdata() - (start or 0)
    np.testing.assert_allclose(marks[marks > 25], BEATS[(BEATS > 25) & (BEATS < 30)], atol=0.002)
    assert [begin for begin, _ in shaded(ax)] == [first]


def test_a_signal_without_beats_is_shaded_throughout():
    assert shaded(plots.beats(np.zeros(2500), 250, kind="ecg")) == [(0, 10)]


@pytest.mark.parametrize(
    "wrong", [{"span": (100, 110)}, {"span": (9, 3)}, {"span": 5}, {"normal_only": True}]
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        plots.beats(ECG, 250, **wrong)
