"""Gaps know their cause, and all of a recording's time is accounted for."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.pipeline import make_pipeline

import hrv_sklearn as hs
from hrv_sklearn import IntervalCleaner, Intervals, TimeDomainFeatures
from tests.project.estimators import INTERVAL_FEATURES, RATE, case, make_ecg

NAN = np.nan
GAP_COLUMNS = ["gap_share", "rejected_share", "recording_duration"]


def measure(rr, *names):
    return TimeDomainFeatures(list(names or GAP_COLUMNS)).fit_transform([rr]).iloc[0].tolist()


def clean(rr, **parameters):
    return IntervalCleaner(**parameters).fit_transform([rr])["rr"].iat[0]


@pytest.fixture
def spoiled():
    """100 intervals of which two are an ectopic beat's, and a dropout of 20 s."""
    values = np.r_[[800.0] * 30, 500, 1100, [800] * 68]
    times = np.cumsum(values) / 1000 + 20 * (np.arange(100) >= 60)
    return Intervals(values, times, start_time=pd.Timestamp("2024-03-01 08:00", tz="Europe/Rome"))


@pytest.mark.parametrize("blank", [NAN, 0])
def test_a_dropout_after_a_blank_counts(blank):
    rr = clean(Intervals([800, 800, blank, 800, 800], [0.8, 1.6, 2.4, 100, 100.8]))
    assert measure(rr, "gap_share") == pytest.approx([97.6 / 100.8])


@pytest.mark.parametrize(("interpolate", "gap_time"), [(False, 21.6), (True, 20)])
def test_rejected_intervals_are_told_from_dropouts(spoiled, interpolate, gap_time):
    rr = clean(spoiled, interpolate=interpolate)
    assert measure(rr) == pytest.approx([gap_time / 100, 0.02, 100])
    assert (np.flatnonzero(rr.rejected).tolist(), np.flatnonzero(rr.lost).tolist()) == (
        [30, 31],
        [60],
    )


def test_one_filled_value_does_not_hide_a_dropout_of_five_beats():
    rr = Intervals([1000] * 20, np.r_[1:11, 16:26])
    assert measure(clean(rr, interpolate=True)) == pytest.approx([4 / 25, 0, 25])


@pytest.mark.parametrize("interpolate", [False, True])
def test_causes_survive_slices_windows_pickles_and_long_tables(spoiled, interpolate, tmp_path):
    rr = clean(spoiled, interpolate=interpolate)
    hs.to_long([rr]).to_csv(tmp_path / "long.csv", index=False)
    from_file = hs.from_long(pd.read_csv(tmp_path / "long.csv", float_precision="round_trip"))
    for copy in (pickle.loads(pickle.dumps(rr)), from_file["rr"].iat[0], clean(rr), Intervals(rr)):
        assert copy == rr
        assert str(copy.start_time.tz) == "Europe/Rome"
    assert (measure(rr[25:35], "rejected_share"), rr[25:35].start_time) == ([0.2], rr.start_time)
    for windows in (hs.make_windows([rr], size=20), hs.make_windows([rr], duration=25)):
        assert sum(window.rejected.sum() for window in windows["rr"]) == 2
        assert {window.start_time for window in windows["rr"]} == {rr.start_time}


@pytest.mark.parametrize("seed", range(30))
def test_valid_time_and_gap_time_add_up_to_the_span(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(800, 20, 200) * rng.choice([1, 2, 0.5], 200, p=[0.96, 0.02, 0.02])
    dropouts = rng.choice([0, 1.3, 6, 400], 200, p=[0.91, 0.03, 0.03, 0.03]) * (np.arange(200) > 0)
    times = np.cumsum(values / 1000 + dropouts)
    values[1:] *= rng.choice([1, NAN, 0], 199, p=[0.9, 0.05, 0.05])
    span = times[-1]
    method = rng.choice(["adaptive", "median", "range"])
    cleaned = clean(Intervals(values, times), method=str(method))
    from_table = hs.from_long(hs.to_long([cleaned]))["rr"].iat[0]
    beats = np.where(rng.random(201) < 0.05, NAN, np.r_[0, times])
    beats[[0, -1]] = 0, span
    from_beats = hs.PeakIntervals().fit_transform([beats])["rr"].iat[0]
    windows = hs.make_windows([cleaned], duration=span / 4)["rr"]
    for parts in ([cleaned], [from_table], [from_beats], [cleaned[:77], cleaned[77:]], windows):
        shares, _, durations = np.transpose([measure(part) for part in parts])
        valid_time = sum(np.nansum(part) for part in parts) / 1000
        assert valid_time + shares @ durations == pytest.approx(
            span, rel=1e-3 * (len(parts) > 2) + 1e-9
        )


def test_the_time_around_a_waveforms_beats_is_a_gap():
    ecg = np.r_[np.zeros(30 * RATE), make_ecg([800.0] * 40), np.zeros(38 * RATE)]
    signal = hs.Signal(ecg, RATE, start_time="2024-03-01 08:00")
    rr = hs.ECGIntervals().fit_transform([signal])["rr"].iat[0]
    assert measure(rr) == pytest.approx([1 - np.nansum(rr) / 100_000, 0, 100])
    assert (np.nansum(rr) > 28_000, rr.start_time) == (True, signal.start_time)


@pytest.mark.parametrize(("count", "corrupt"), [(900, 1.5e9), (2000, 2.4e6), (900, 1e300)])
def test_a_corrupt_value_costs_one_interval(count, corrupt):
    values = 900 + 20 * np.sin(np.arange(count))
    values[400] = corrupt
    for rr in (clean(values), clean(values / 1000), clean(values, limits=None, method="range")):
        assert np.flatnonzero(np.isnan(rr)).tolist() == [400]
        assert measure(rr, "recording_duration") == pytest.approx([0.9 * count], rel=1e-3)


def test_an_hour_without_beats_in_a_day_keeps_its_time():
    rr = clean(np.r_[[1000] * 5000, 3.6e6, [1000] * 5000])
    assert measure(rr, "recording_duration") == [13_600]


def test_selecting_joins_nothing_and_makes_no_gap():
    rr = Intervals([1000] * 5 + [800] * 5 + [600] * 5)
    mask = rr.values != 800
    assert_array_equal(rr[mask], [1000] * 5 + [600] * 5)
    assert measure(rr.select(mask), "rmssd", *GAP_COLUMNS) == pytest.approx([0, 0, 0, 8])
    assert measure(rr.reject(~mask), "rmssd", *GAP_COLUMNS) == pytest.approx([0, 1 / 3, 1 / 3, 12])
    assert clean(rr.select(mask), method="range", interpolate=True) == rr.select(mask)
    with pytest.raises(ValueError, match="15 booleans"):
        rr.select([0, 1])


def test_ln_rmssd():
    assert measure([800, 850, 800], "ln_rmssd") == pytest.approx([np.log(50)])


@pytest.mark.filterwarnings("error::hrv_sklearn.DataQualityWarning")
@pytest.mark.parametrize("kind", INTERVAL_FEATURES)
def test_rows_that_are_largely_gaps_warn_and_can_be_left_out(kind):
    transformer, X, _ = case(kind)
    X = pd.Series({"whole": X["rr"].iat[0][:200], "holed": np.r_[X["rr"].iat[0][:120], [NAN] * 80]})
    with pytest.warns(hs.DataQualityWarning, match="'holed': 4.% .*max_gap_share=") as caught:
        table = transformer.set_params(features="all").fit_transform(X)
    assert sum(warning.category is hs.DataQualityWarning for warning in caught) == 1
    assert transformer.set_params(max_gap_share=0.5).fit_transform(X).equals(table)
    with pytest.warns(hs.DataQualityWarning, match="'holed'.*so the results are NaN"):
        strict = transformer.set_params(max_gap_share=0.1).fit_transform(X)
    table.loc["holed", table.columns.difference(GAP_COLUMNS)] = NAN
    assert strict.equals(table)


def test_a_real_file_that_is_largely_gaps_is_named(data_dir):
    (path,) = data_dir.glob("devices/**/IBI.csv")
    with pytest.warns(hs.DataQualityWarning, match="'IBI': 39% of its time is gaps"):
        hs.feature_table([path])


@pytest.mark.filterwarnings("error::hrv_sklearn.DataQualityWarning")
def test_sample_indices_without_a_rate_warn():
    positions = np.cumsum(np.random.default_rng(0).integers(190, 210, 50))
    with pytest.warns(hs.DataQualityWarning, match="sampling_rate="):
        hs.PeakIntervals().fit_transform([positions])
    with pytest.warns(hs.DataQualityWarning, match="sampling_rate="):
        hs.functional.rmssd(rpeaks=positions)
    mean = make_pipeline(hs.PeakIntervals(250), TimeDomainFeatures(["nn_mean"]))
    assert mean.fit_transform([positions]).iat[0, 0] == pytest.approx(800, abs=10)
    hs.PeakIntervals().fit_transform([positions * 4])


def test_too_many_windows_are_refused_with_their_count():
    with pytest.raises(ValueError, match="861,000,001 windows"):
        hs.make_windows([np.full(86_400, 1000)], duration=300, step=1e-4)
