"""Phases equal the spans that one would cut by hand."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hrv_sklearn as hrv
from hrv_sklearn import DataQualityWarning, InputError, Intervals, Signal, io, make_phases
from hrv_sklearn.datasets import make_cohort

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.exceptions.DataQualityWarning")

ZONE = "Europe/Amsterdam"
BASIC = hrv.TimeDomainFeatures(["nn_counter", "nn_mean", "sdnn", "rmssd"])
TIMING = hrv.TimeDomainFeatures(["gap_share", "recording_duration"])


def beats(seconds, start_time=None):
    """A recording, and the same as a pandas Series by the time at which each interval ends."""
    values = np.random.default_rng(0).normal(900, 50, int(seconds / 0.9)).round()
    ends = np.cumsum(values) / 1000
    index = ends if start_time is None else start_time + pd.to_timedelta(ends, unit="s")
    return Intervals(values, start_time=start_time), pd.Series(values, index)


def by_hand(rr, is_inside):
    own = rr.where(np.asarray(is_inside))
    return [own.count(), own.mean(), own.std(), np.sqrt((own.diff() ** 2).mean())]


def events(*rows):
    return pd.DataFrame(rows, columns=["phase", "start", "end"])


def steady(seconds, start_time=None):
    return Intervals([1000] * seconds, start_time=start_time)


def test_eight_phases_of_a_real_session(data_dir):
    recording = data_dir / "devices/hrv_logger/test_rhythm.csv"
    sheet = data_dir / "exports/events/test_events.csv"
    with pytest.warns(DataQualityWarning, match="walking': 29% of its time is gaps"):
        table = hrv.feature_table(recording, BASIC, events=sheet, tz=ZONE)

    rr = io.read_intervals(recording)
    clock = (rr.start_time + pd.to_timedelta(rr.times, unit="s")).tz_convert(ZONE)
    series = pd.Series(rr.values, clock.tz_localize(None))
    marks = pd.read_csv(sheet).set_index(["conditions", "datapoint"])["timestamp"]
    marks = pd.to_datetime("2023-06-30 " + marks)
    names = list(marks.index.unique(0))
    inside = [(series.index > marks[n, "start"]) & (series.index <= marks[n, "end"]) for n in names]
    assert list(table["phase"]) == names
    assert len(names) == 8
    assert_allclose(table[BASIC.features], [by_hand(series, own) for own in inside])

    # The file's own stamps say when each interval reached the phone, which is a beat or so later.
    arrived = pd.to_datetime(pd.read_csv(recording)["timestamp"], unit="ms") + pd.Timedelta("2h")
    counts = [arrived.between(marks[n, "start"], marks[n, "end"]).sum() for n in names]
    assert_allclose(table["nn_counter"], counts, atol=3)


def test_a_hypnogram_is_pooled_by_stage():
    rr, series = beats(8 * 3600)
    rng = np.random.default_rng(1)
    stages = np.repeat(rng.choice(["W", "N2", "N3", "REM"], 400), rng.integers(1, 9, 400))[:900]
    hypnogram = pd.DataFrame({"phase": stages, "start": 30 * np.arange(900), "duration": 30})
    phases = make_phases([rr], hypnogram)
    assert list(phases["phase"]) == list(pd.unique(stages))
    stage_of = np.append(stages, [""] * 99)[np.ceil(series.index.to_numpy() / 30).astype(int) - 1]
    expected = [by_hand(series, stage_of == stage) for stage in phases["phase"]]
    assert_allclose(BASIC.fit_transform(phases), expected)
    lengths = [series[stage_of == stage].sum() / 1000 for stage in phases["phase"]]
    assert_allclose(TIMING.fit_transform(phases), np.c_[np.zeros(4), lengths])


@pytest.mark.parametrize(("day", "hours"), [("2024-03-29", 6), ("2024-10-25", 8)])
def test_nights_over_three_days_and_a_clock_change(day, hours):
    rr, series = beats(3 * 86_400, pd.Timestamp(f"{day} 12:00", tz=ZONE))
    night = events(("night", "23:00", datetime.time(6)))
    is_night = series.index.isin(series.between_time("23:00", "06:00", inclusive="right").index)
    assert_allclose(BASIC.fit_transform(make_phases([rr], night)), [by_hand(series, is_night)])
    each = TIMING.fit_transform(make_phases([rr], night, pool=False))
    assert_allclose(each["recording_duration"], 3600 * np.array([7, hours, 7]), atol=1.2)


@pytest.mark.parametrize(
    "table",
    [
        {"start": [60], "end": [90.0]},
        {"Start": ["60"], "Duration": [pd.Timedelta("30s")]},
        {"start": ["23:59:30"], "end": ["24:00"]},
        {"start": [datetime.time(23, 59, 30)], "duration": [30]},
        {"start": ["2024-01-31 23:59:30"], "end": [pd.Timestamp("2024-02-01")]},
        {"start": pd.to_datetime(["2024-01-31 22:59:30Z"]), "duration": [30]},
    ],
)
def test_every_way_to_give_a_time(table):
    rr = steady(200, pd.Timestamp("2024-01-31 23:58:30", tz=ZONE))
    (part,) = make_phases([rr], table | {"phase": ["task"]})["rr"]
    assert part == rr[60:90]


def test_a_recording_in_utc_needs_a_zone(tmp_path):
    rr, task = steady(200, "2024-07-01 12:00Z"), events(("task", "14:01", "14:02"))
    with pytest.raises(InputError, match="in UTC") as caught:
        make_phases([rr], task)
    assert caught.value.problem.argument == "tz"
    assert make_phases([rr], task, tz=ZONE)["start"].item() == 60
    unix = 1_719_842_400 + np.arange(1, 200)  # from 14:00 UTC
    pd.DataFrame({"timestamp": unix, "rr": 1000}).to_csv(path := tmp_path / "a.csv", index=False)
    assert make_phases([io.read_intervals(path, tz="UTC")], task)["start"].item() == 60


def test_the_hour_that_comes_twice_is_doubted():
    rr = steady(20_000, pd.Timestamp("2024-10-27 00:00", tz=ZONE))
    with pytest.warns(DataQualityWarning, match="comes twice"):
        phases = make_phases([rr], events(("a", "02:30", "03:00")))
    assert (phases["start"].item(), len(phases["rr"][0])) == (9000, 5400)


def test_an_open_mark_lasts_to_the_end_and_yesterdays_does_not_count():
    marks = events(("rest", "14:01", "14:02"), ("recovery", "14:02", None))
    rr = steady(300, "2024-07-01 14:00")
    assert list(make_phases([rr], marks)["rr"]) == [rr[60:120], rr[120:]]
    assert make_phases([rr], events(("recovery", 120, np.nan)))["rr"][0] == rr[120:]


def test_a_phase_outside_its_recording_is_reported():
    table = events(("whole", -1, 60), ("part", 80, 140), ("none", 500, 560))
    with pytest.warns(DataQualityWarning) as caught:
        phases = make_phases({"ann": steady(100)}, table)
    (message,) = (str(warning.message) for warning in caught)
    assert "'ann': it runs from 0 to 100 s, and holds nothing of the phase 'none'" in message
    assert "holds only 20 of the 60 s of 'part'." in message
    assert list(map(len, phases["rr"])) == [60, 20, 0]
    assert_array_equal(phases["start"], [0, 80, np.nan])


def test_a_dropout_counts_only_within_the_phase():
    times = np.r_[1:41, 101:141]
    rr = Intervals([1000] * 80, times)
    phases = make_phases([rr], events(("a", 20, 50), ("b", 50, 90), ("a", 90, 120)))
    assert_allclose(
        TIMING.set_params(max_gap_share=1).fit_transform(phases), [[1 / 3, 60], [1, 40]]
    )


def test_windows_begin_with_each_span_and_cross_no_join():
    rr, series = beats(700)
    table = events(("rest", 10, 130), ("task", 130, 170), ("rest", 300, 450))
    with pytest.warns(DataQualityWarning, match="no window of 60 s fits into the phase 'task'"):
        windows = make_phases([rr], table, duration=60)
    assert list(windows["start"]) == [10, 70, 300, 360]
    inside = [(series.index > start) & (series.index <= start + 60) for start in windows["start"]]
    assert_allclose(BASIC.fit_transform(windows), [by_hand(series, own) for own in inside])


def test_events_by_id_and_the_other_columns():
    records = pd.DataFrame({"subject": [7, 8, 9], "rr": [steady(100)] * 3, "age": [30, 40, 50]})
    table = events(("rest", 0, 10), ("rest", 20, 50)).assign(subject=["8", "7"])
    with pytest.warns(DataQualityWarning, match="Row 2: the events do not name it"):
        phases = make_phases(records, table)
    assert list(phases.columns) == ["record", "phase", "start", "rr", "subject", "age"]
    assert phases[["start", "age"]].to_numpy().tolist() == [[20, 30], [0, 40]]
    with pytest.raises(InputError, match="the recordings are called"):
        make_phases(records["rr"], table)


def test_the_time_between_the_spans_of_a_waveform_is_no_gap(tmp_path):
    subject = make_cohort(1, n_beats=400, afib_share=0, ppg=True).iloc[0]
    table = events(("rest", 10, 70), ("rest", 200, 260))
    phases = make_phases([subject["signal"]], table)
    (signal,) = phases["signal"]
    assert (len(signal), list(signal.joins)) == (120 * 125, [60 * 125])
    found = hrv.PPGIntervals().fit_transform(phases)
    gap_share, seconds = TIMING.fit_transform(found).iloc[0]
    assert (gap_share < 0.06, seconds) == (True, pytest.approx(120, abs=0.1))
    true = BASIC.fit_transform(make_phases([subject["rr"]], table))
    assert_allclose(BASIC.fit_transform(found), true, rtol=0.1)
    assert hrv.PulseQualityFeatures().fit_transform(phases)["usable_share"].item() > 0.9
    assert list(hrv.make_windows(phases, duration=25)["start"]) == pytest.approx([10, 35, 200, 225])
    assert list(signal[7000:].joins) == [500]
    phases.to_parquet(tmp_path / "phases.parquet")
    assert pd.read_parquet(tmp_path / "phases.parquet")["signal"][0] == signal


def test_a_missing_recording_has_empty_phases():
    for cell in (None, Signal([])):
        phases = make_phases([cell], events(("rest", "14:00", "14:05")))
        assert (list(phases["phase"]), len(phases.iloc[0, 3])) == (["rest"], 0)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("events.csv", "io.read_events"),
        ({"phase": ["a"], "start": [0]}, "end or duration"),
        (events(("a", 60, 30)), "'a', in row 0 of the events, ends before it starts"),
        (events(("a", 0, 30), ("b", None, 30)), "'b', in row 1 of the events, has no start"),
        (events(("a", "14:00", 300)), "mix seconds and times of day"),
        (events(("a", "01/02/2024 14:00", None)), "is ambiguous"),
        (events(("a", "30:00", None)), "not a time"),
        ({"phase": ["a"], "start": [0], "duration": ["5:00"]}, "in seconds"),
        (events(("a", 0, 9), ("b", 9, 20)).assign(id=[None, "0"]), "has no id"),
        (events(("a", "14:00", "14:05")), "it has no clock"),
    ],
)
def test_bad_events_are_refused(table, message):
    with pytest.raises(ValueError, match=message):
        make_phases([steady(100)], table)


def test_the_pooled_spans_of_a_real_ecg(data_dir):
    record = np.load(data_dir / "ecg/mitdb/100.npz")
    ecg = Signal(record["signal"][:200_000], float(record["rate"]))
    table = events(("a", 20, 80), ("a", 200, 260), ("a", 400, 460))
    found = hrv.ECGIntervals().fit_transform(make_phases([ecg], table))
    marked = make_phases(hrv.PeakIntervals().fit_transform([record["beats"]]), table)
    assert_allclose(BASIC.fit_transform(found), BASIC.fit_transform(marked), rtol=0.05)
    assert_allclose(TIMING.fit_transform(found), [[0, 180]], atol=0.04)
    atrial = hrv.AtrialFeatures(features=["atrial_usable_share"])
    assert atrial.fit_transform(make_phases([ecg], table)).iat[0, 0] > 0.8


@pytest.mark.parametrize("name", ["event_id", "code", "Trial ID"])
def test_the_ids_of_events_are_not_those_of_recordings(name):
    table = events(("rest", 0, 10), ("task", 10, 20)).assign(**{name: [1, 2]})
    phases = make_phases({1: steady(20), 2: steady(20)}, table)
    assert list(phases["phase"]) == ["rest", "task"] * 2
