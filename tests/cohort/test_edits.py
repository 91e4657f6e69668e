"""Edits, and the files of beats. The expected intervals are written out by hand."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import hrv_sklearn as hrv
from hrv_sklearn import CohortWarning, feature_table
from hrv_sklearn.cohort._presets import feature_sets
from hrv_sklearn.io import read_intervals

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.cohort.CohortWarning")

NAN = np.nan
BASIC = hrv.TimeDomainFeatures(["nn_counter", "rmssd", "gap_share", "rejected_share"])
RANGE = hrv.IntervalCleaner("range", limits=(600, 1400))
RR = [1000, 900, 1100, 1000, 950, 1050]  # The beats are at 0, 1, 1.9, 3, 4, 4.95 and 6 s.


def table_of(*rows, id="a"):
    padded = [(id, *row, None)[:4] for row in rows]
    return pd.DataFrame(padded, columns=["id", "action", "start", "end"])


def edited(series, rows, *steps, **arguments):
    """The intervals that the step after the edits gets."""
    last = FunctionTransformer()
    table = feature_table(
        {"a": series}, make_pipeline(*steps, last), edits=table_of(*rows), **arguments
    )
    return table["rr"].iloc[0]


def ecg(beats, seconds):
    times = np.arange(0, seconds, 0.004)
    return sum(np.exp(-(((times - beat) / 0.015) ** 2)) for beat in beats)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("remove", 3.14)], [1000, 900, 2100, 950, 1050]),
        ([("remove", 3), ("remove", 4)], [1000, 900, 3050, 1050]),
        ([("remove", 0), ("remove", 6.1)], [NAN, 900, 1100, 1000, 950, NAN]),
        ([("add", 2.3)], [1000, 900, 400, 700, 1000, 950, 1050]),
        ([("remove", 3), ("add", 3)], RR),
        ([("add", 2.3), ("remove", 2.35)], RR),
        ([("remove", 3), ("add", 2.95)], [1000, 900, 1050, 1050, 950, 1050]),
        ([("add", 2.95), ("remove", 3)], [1000, 900, 1050, 1050, 950, 1050]),
        ([("exclude", 1.5, 3.1)], [1000, NAN, NAN, NAN, 950, 1050]),
        ([("exclude", 1, 3)], [1000, NAN, NAN, 1000, 950, 1050]),
        ([("exclude", 2.1, 2.2)], [1000, 900, NAN, 1000, 950, 1050]),
        ([("Exclude ", 4.5)], [1000, 900, 1100, 1000, NAN, NAN]),
        ([("exclude", 2.4, 2.5), ("add", 2.3)], [1000, 900, 400, NAN, 1000, 950, 1050]),
    ],
)
def test_each_action(rows, expected):
    series = edited(RR, rows)
    assert_allclose(series.values, expected)
    assert series.span == pytest.approx((0, 6))


@pytest.mark.parametrize(
    ("middle", "rows", "expected"),
    [
        ([2000], [("keep", 3.5, 4)], [2000]),
        ([2000], [("exclude", 3.5, 4), ("keep", 0, 9)], [NAN]),
        ([2000], [("add", 3.9)], [900, 1100]),
        ([300, 700], [("remove", 3.3)], [1000]),
        ([500, 1500], [("keep", 3, 3.5)], [500, NAN]),
        # What may still hide a beat stays a gap, until it is kept.
        ([3000], [("add", 4)], [1000, NAN]),
        ([3000], [("add", 4), ("add", 5)], [1000, 1000, 1000]),
        ([3000], [("add", 4), ("keep", 4, 6)], [1000, 2000]),
        ([500, 1500], [("remove", 3.5)], [NAN]),
    ],
)
def test_edits_act_after_the_cleaner(middle, rows, expected):
    series = edited([1000] * 3 + middle + [1000] * 3, rows, RANGE)
    assert_allclose(series.values, [1000] * 3 + expected + [1000] * 3)
    assert list(series.rejected) == list(np.isnan(series.values))


def test_a_beat_in_a_dropout_makes_no_long_interval():
    rr = hrv.Intervals([1000] * 6, [1, 2, 3, 14, 15, 16])
    series = edited(rr, [("add", 4), ("add", 9)])
    assert_allclose(series.values, [1000] * 4 + [NAN, NAN] + [1000] * 3)
    with pytest.warns(CohortWarning, match="keep from 0 to 16 .nothing there can be restored"):
        assert edited(rr, [("add", 4), ("add", 9), ("keep", "0", "16")]) == series


def test_rounded_stamps_do_not_blur_the_intervals():
    rr = hrv.Intervals([803, 797, 806, 794], [0.8, 1.6, 2.41, 3.2])
    assert_allclose(edited(rr, [("remove", 1.6)]).values, [803, 1603, 794])


def test_edits_come_before_detrending_and_after_filling():
    rr, rows = [1000, 900, 1100, 2000, 950, 1050, 980], [("add", 4), ("exclude", 7.5, 9)]
    by_hand = hrv.Intervals([1000, 900, 1100, 1000, 1000, 950, 1050, NAN])
    expected = hrv.IntervalDetrender().fit_transform([by_hand])["rr"][0].values
    filling = hrv.IntervalCleaner("range", limits=(600, 1400), interpolate=True)
    assert_allclose(edited(rr, rows, filling, hrv.IntervalDetrender()).values, expected)


def test_beat_times_and_seconds_can_be_edited():
    beats, expected = np.cumsum([10_000, *RR]) / 1000, [1000, 900, 2100, 950, 1050]
    assert_allclose(edited(beats, [("remove", 13)], hrv.PeakIntervals()).values, expected)
    events = {"phase": ["all"], "start": [10], "end": [16]}
    assert_allclose(edited(beats, [("remove", 13)], hrv.PeakIntervals(), events=events), expected)
    assert_allclose(edited(np.divide(RR, 1000), [("remove", 3)]).values, expected)


def test_each_phase_gets_its_own_edits():
    events = pd.DataFrame({"phase": list("aba"), "start": [0, 10, 30], "duration": 10})
    edits = table_of(("exclude", 9.5, 10.5), ("remove", 25), ("remove", 35), ("remove", 30))
    counting = hrv.TimeDomainFeatures(["nn_counter", "nn_max", "recording_duration"])
    table = feature_table({"a": [1000] * 50}, counting, events=events, edits=edits)
    assert_allclose(table.iloc[:, 1:], [[17, 2000, 20], [9, 1000, 10]])


def test_random_edits_keep_the_clock_and_reach_every_output(tmp_path):
    rng, cohort, rows = np.random.default_rng(0), {}, []
    for id_ in map(str, range(60)):
        values = rng.choice(
            [900.0, 1000, 1100, 400, 2000, NAN], 40, p=[0.3, 0.3, 0.25] + [0.05] * 3
        )
        cohort[id_] = rr = hrv.Intervals(values)
        for action in rng.choice(["add", "remove", "keep", "exclude"], 12, p=[0.4, 0.4, 0.1, 0.1]):
            start = rng.choice(rr.times) if rng.random() < 0.6 else rng.uniform(-1, 45)
            rows.append((id_, action, start, start + rng.uniform(0.1, 3)))
    study = {"events": {"phase": list("abac"), "start": [2, 10, 25, 5], "end": [10, 20, 60, 12]}}
    pipeline = make_pipeline(RANGE, FunctionTransformer())
    with pytest.warns(CohortWarning, match="holds only"):
        before = feature_table(cohort, pipeline, **study)["rr"]
    study |= {"edits": pd.DataFrame(rows, columns=["id", "action", "start", "end"])}
    with pytest.warns(CohortWarning):
        after = feature_table(
            cohort, pipeline, **study, beats=tmp_path, report=tmp_path / "qc.html"
        )
    assert (tmp_path / "qc.html").read_text("utf-8").count("<svg") == len(cohort)
    assert_allclose([rr.span for rr in after["rr"]], [rr.span for rr in before])
    assert sum(old != new for old, new in zip(before, after["rr"], strict=True)) > 100
    for rr in [*after["rr"], *(read_intervals(tmp_path / f"{id_}.csv") for id_ in cohort)]:
        lengths, is_used = 1000 * np.diff(rr.times, prepend=rr.start), ~np.isnan(rr.values)
        assert_allclose(rr.values[is_used], lengths[is_used], atol=0.002)
        assert (lengths > 0).all()


def test_times_are_those_of_events_and_may_be_mixed():
    rr = hrv.Intervals(RR, start_time="2024-03-01 23:59:57")
    rows = [("remove", "00:00:00"), ("add", 0.5), ("exclude", "2024-03-02 00:00:02.5")]
    assert_allclose(edited(rr, rows).values, [500, 500, 900, 2100, 950, NAN])
    with pytest.warns(CohortWarning, match="remove at 00:00:00: it has no clock, but its edits"):
        assert feature_table({"a": RR}, BASIC, edits=table_of(*rows)).isna().all(axis=None)


def test_what_matches_nothing_is_named_and_changes_nothing():
    rows = [("remove", 2.5), ("add", 3.02), ("add", 7), ("exclude", 8, 9), ("remove", 1)]
    edits = pd.concat([table_of(*rows), table_of(("remove", 3), id="nobody")])
    with pytest.warns(CohortWarning) as caught:
        table = feature_table({"a": RR}, BASIC, edits=edits)
    for fact in (
        "edits: nobody",
        "remove at 2.5",
        "add at 3.02",
        "add at 7",
        "exclude from 8 to 9",
    ):
        assert fact in str(caught[0].message)
    assert "remove at 1 " not in str(caught[0].message)
    assert table["nn_counter"].item() == 5


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        (table_of(("delete", 1)), "no known action"),
        (table_of(("exclude", 5, 4)), "exclude from 5 to 4"),
        (table_of(("add", "soon")), "'add at soon' of 'a' has no valid times"),
        (table_of(("add", None)), "'add at ' of 'a'"),
        (table_of(("add", 1), id=None), "has no id"),
        ({"action": ["add"], "start": [1]}, "need the columns id"),
    ],
)
def test_a_bad_edit_is_refused(edits, message):
    with pytest.raises(hrv.InputError, match=message):
        feature_table({"a": RR}, BASIC, edits=edits)


def test_a_spreadsheets_error_is_no_open_end(tmp_path):
    (path := tmp_path / "edits.csv").write_text("id,action,start,end\na,exclude,1,#REF!\n")
    with pytest.raises(hrv.InputError, match="no valid times"):
        feature_table({"a": RR}, BASIC, edits=path)


def test_a_cleaner_that_would_undo_the_edits_is_refused():
    pipeline = make_pipeline(hrv.IntervalDetrender(), RANGE, BASIC)
    with pytest.raises(hrv.InputError, match="Begin the Pipeline"):
        feature_table({"a": RR}, pipeline, edits=table_of(("add", 0.5)))


def test_an_edit_is_for_one_recording(tmp_path):
    for name in ("s1/007", "s1/007_retest", "s2/8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(tmp_path / f"{name}.txt", RR)

    def counts(id_):
        edits = table_of(("remove", 3), id=id_)
        return list(feature_table(tmp_path, BASIC, edits=edits)["nn_counter"])

    assert (counts("007"), counts("s2/8.txt")) == ([5, 6, 6], [6, 6, 5])
    with pytest.warns(CohortWarning, match="loosely: 007 = 7"):
        assert counts(7) == [5, 6, 6]
    with pytest.raises(hrv.InputError, match="fits several recordings: 007, 007_retest"):
        counts("s1")
    (tmp_path / "s1/007.txt").unlink()
    with pytest.warns(CohortWarning, match="No recording for 1 ids of the edits: 007"):
        assert counts("007") == [6, 6]


def test_the_cache_follows_each_recordings_edits(folder, reads, tmp_path):
    def read_again(*rows):
        reads.clear()
        edits = table_of(*rows, id="002")
        table, names = feature_table(folder, BASIC, edits=edits, cache=tmp_path / "c"), list(reads)
        fresh = feature_table(folder, BASIC, edits=edits)
        pd.testing.assert_frame_equal(table, fresh)
        assert table.attrs == fresh.attrs
        return names

    assert len(read_again()) == 4
    assert [read_again(("exclude", 0, end)) for end in (9, 9, 20)] == [["002"], [], ["002"]]


@pytest.mark.parametrize(
    "text",
    [
        "id,action,start,end\na,exclude,4.5,5.5\na,remove,1.9",
        "Subject;Action;Start;End;Note\r\na;Remove;1,9;;extra\r\n\r\na;EXCLUDE;4,5;5,5;cough\r\n",
        "id\taction\tstart\tduration\na\tremove\t1.9\t\na\texclude\t4.5\t1\n",
    ],
)
def test_a_typed_file_among_the_recordings(run, tmp_path, text):
    np.savetxt(tmp_path / "a.txt", RR, "%d")
    before = (tmp_path / "a.txt").read_bytes()
    (tmp_path / "edits.csv").write_text(text, newline="")
    options = "--edits", tmp_path / "edits.csv", "--report", tmp_path / "qc.html", "-q"
    status, out, _ = run("features", tmp_path, "--features", "nn_counter,nn_max", *options)
    assert (status, out.split()[1:]) == (0, ["a,3.0,2000.0"])
    assert "remove at 1.9" in (tmp_path / "qc.html").read_text("utf-8")
    assert (tmp_path / "a.txt").read_bytes() == before


def test_keep_restores_what_a_detector_doubted_or_rejected(data_dir):
    stored = np.load(next((data_dir / "ecg/nstdb").glob("*e06*")))
    rate = float(stored["rate"])
    signal = hrv.Signal(stored["signal"][int(280 * rate) : int(400 * rate)], rate)
    strict = hrv.ECGIntervals(normal_only=True, min_confidence=0.95)
    found = hrv.ECGIntervals(min_confidence=0).fit_transform([signal])["rr"][0]
    automatic = strict.fit_transform([signal])["rr"][0]
    assert np.isfinite(automatic.values).sum() < np.isfinite(found.values).sum() - 10
    kept = edited(signal, [("keep", 0)], strict, hrv.IntervalCleaner())
    assert_allclose(kept.values, found.values)
    assert_allclose([*kept.times, *kept.span], [*found.times, *found.span])
    beat = automatic.times[np.isfinite(automatic.values)][3]
    assert edited(signal, [("remove", beat), ("add", beat)], strict) == automatic


def test_every_branch_gets_the_edits():
    signal = hrv.Signal(ecg(np.arange(0.5, 60, 0.8), 60), 250)
    names = ["nn_counter", "afib_judged_share", "atrial_usable_share"]
    transformer = feature_sets(names, kind="ecg", clean="adaptive")
    plain = feature_table({"a": signal}, transformer).iloc[0]
    assert_allclose(plain, transformer.fit_transform([signal])[0])
    table = feature_table({"a": signal}, transformer, edits=table_of(("exclude", 0, 30))).iloc[0]
    assert list(table) == pytest.approx([37, 0.5, 0.5], abs=0.03)
    assert not np.isnan(signal.values).any()


@pytest.mark.filterwarnings("ignore:.*mostly gaps")
@pytest.mark.parametrize("interpolate", [False, True])
def test_the_beats_are_read_back_with_their_gaps(tmp_path, interpolate):
    values, times = [1000, 2000, 1000, 1000, 900, 1100, 1000], [1, 3, 4, 25, 25.9, 27, 28]
    rr = hrv.Intervals(values, times, start_time=pd.Timestamp("2024-03-01", tz="Europe/Paris"))
    cleaner = hrv.IntervalCleaner("range", limits=(600, 1400), interpolate=interpolate)
    used = edited(rr, [("exclude", 26, 26.5), ("add", 27.4)], cleaner, beats=tmp_path)
    back = read_intervals(tmp_path / "a.csv")
    assert_allclose([back.values, back.times], [used.values, used.times])
    assert (list(back.flags), back.start_time) == (list(used.flags), rr.start_time)
    listed = pd.read_csv(tmp_path / "a.csv", keep_default_na=False)
    assert list(listed["time"]) == [0, 1, 3, 4, 24, 25, 25.9, 27, 27.4, 28]
    assert list(listed.loc[2, ["measured", "rejected"]]) == ["2000.0", "cleaner"]
    assert list(listed["rejected"][4:8]) == ["lost", "", "", "excluded"]
    assert list(listed["edit"][6:]) == ["", "exclude", "add", "add"]


@pytest.mark.parametrize("cutting", [{}, {"duration": 20, "step": 10}])
def test_the_beats_of_a_waveform_give_the_tables_numbers(tmp_path, cutting):
    beats = 0.5 + np.cumsum(0.8 + 0.05 * np.sin(np.arange(120)))
    values = ecg(beats, 98)
    values[250 * 44 : 250 * 47] = np.nan
    events = pd.DataFrame({"phase": list("aba"), "start": [10, 30, 70], "duration": 20})
    pipeline = make_pipeline(hrv.ECGIntervals(), BASIC)
    cohort = {"x": hrv.Signal(values, 250)}
    table = feature_table(cohort, pipeline, events=events, beats=tmp_path, **cutting)
    back = read_intervals(tmp_path / "x.csv")
    assert back.span == pytest.approx((0, 98))
    assert np.abs(back.times[np.isfinite(back.values), None] - beats).min(axis=1).max() < 0.005
    again = feature_table({"x": back}, BASIC, events=events, **cutting)
    assert_allclose(again[BASIC.features], table[BASIC.features], atol=1e-4)


def test_the_folder_of_beats_takes_any_id_and_replaces_nothing_else(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    feature_table({"../up": RR, "/root": RR, "s1/pre": RR}, BASIC, beats="out/beats")
    names = sorted(path.as_posix() for path in Path().rglob("*") if path.is_file())
    assert names == [f"out/beats/{name}.csv" for name in ("%2E./up", "%2Froot", "s1/pre")]
    Path("study").mkdir()
    Path("study/a.csv").write_text(text := "rr\n800\n820\n")
    for _ in range(2):
        status, out, _ = run("features", "study", "--features", "sdnn", "--beats", "study/beats")
        assert (status, list(pd.read_csv(io.StringIO(out))["id"])) == (0, ["a"])
    status, _, err = run("features", "study/a.csv", "--beats", "study")
    assert (status, "holds something else" in err, Path("study/a.csv").read_text()) == (
        1,
        True,
        text,
    )
