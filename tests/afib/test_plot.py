import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hrv_sklearn import plots
from hrv_sklearn.datasets._ecg import Heart, simulate_ecg
from tests.afib.rhythms import fibrillation, sinus

RR, PROBABILITY = [1000, 500, 500, np.nan, 500, 1000], np.array([0.1, 0.9, 0.8, np.nan, 0.7, 0.2])


@pytest.fixture
def ax():
    figure, ax = plt.subplots()
    yield ax
    plt.close(figure)


def shaded(ax):
    return [tuple(path.get_extents().intervalx) for path in ax.collections[0].get_paths()]


@pytest.mark.parametrize("given", [PROBABILITY, np.column_stack([1 - PROBABILITY, PROBABILITY])])
def test_intervals_probability_and_episodes(ax, given):
    assert plots.afib(RR, given, ax=ax) is ax
    assert_allclose(ax.lines[0].get_data(), [[1, 1.5, 2, 2.5, 3, 4], RR])
    assert_allclose(ax.figure.axes[1].lines[0].get_ydata(), PROBABILITY)
    assert shaded(ax) == [(1, 3)]


@pytest.mark.parametrize("episodes", [[(60, 120)], pd.DataFrame({"end": [120], "start": [60]})])
def test_given_episodes_follow_the_time_unit(ax, episodes):
    plots.afib([1000] * 900, np.zeros(900), episodes, ax=ax)
    assert (ax.get_xlabel(), shaded(ax)) == ("Time (min)", [(1, 2)])


def test_an_empty_recording(ax):
    assert shaded(plots.afib([], [], ax=ax)) == []


@pytest.mark.parametrize(
    ("probability", "episodes", "message"),
    [
        (PROBABILITY[1:], None, "there are 6 intervals"),
        (100 * PROBABILITY, None, "between 0 and 1"),
        (PROBABILITY, [1, 2, 3], "start and end"),
        (PROBABILITY, pd.DataFrame({"record": [1, 2], "start": 0, "end": 1}), "several records"),
    ],
)
def test_bad_input(ax, probability, episodes, message):
    with pytest.raises(ValueError, match=message):
        plots.afib(RR, probability, episodes, ax=ax)


def test_a_day_has_its_probability_in_a_band_above_the_intervals(ax):
    rr, probability = np.resize([800.0, 900], 100_000), np.repeat([0.1, 0.9], 50_000)
    rr[70], probability[500:510] = 25_000, 0.9
    plots.afib(rr, probability, ax=ax)
    (band,) = ax.figure.axes[1].patches
    assert_allclose(band.get_data().values[[100, 500]], [0.1, 0.9])
    assert len(shaded(ax)) == 2
    floor = ax.figure.axes[1].transData.transform((0, 0))[1]
    assert ax.transData.transform((0, 900))[1] < floor < ax.transData.transform((0, 25_000))[1]


def test_the_averaged_beat_and_the_atrial_signal(ax):
    rng = np.random.default_rng(0)
    first = simulate_ecg(sinus(33), 250, Heart(p_delay=0.2), rng)
    second = simulate_ecg(fibrillation(45), 250, Heart(0, f_height=0.05, f_wander=0), rng)
    assert plots.atrial(np.append(first, second), 250, ax=ax) is ax
    mean, crest = ax.lines
    assert mean.get_xdata()[np.nanargmax(mean.get_ydata())] == 0
    assert crest.get_xdata()[0] == pytest.approx(-200, abs=5)

    figure = plt.figure()
    plots.atrial(np.append(first, second), 250, start=45, ax=figure.add_axes((0.1, 0.1, 0.8, 0.8)))
    beat, strip = figure.axes
    assert "No P wave" in beat.texts[0].get_text()
    assert "6.5 Hz" in strip.lines[1].get_label()
    assert strip.get_xlim()[0] < 45 < strip.get_xlim()[1]
    plt.close(figure)


def test_an_ecg_without_beats_says_so(ax):
    plots.atrial(np.zeros(2500), 250, ax=ax)
    assert "No strip" in ax.figure.axes[-1].texts[0].get_text()
