"""A cohort's table by phase, in Python and on the command line."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import hrv_sklearn as hrv
from hrv_sklearn import CohortWarning, feature_table
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.cohort._presets import SETS, feature_sets
from tests.project.estimators import public_estimators

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.cohort.CohortWarning")

BASIC = hrv.TimeDomainFeatures(["nn_mean", "rmssd"])
EVENTS = pd.DataFrame({"phase": ["rest", "task", "rest"], "start": [0, 200, 400], "duration": 130})


def load(text):
    return pd.read_csv(io.StringIO(text), dtype={"id": str}, index_col="id")


@pytest.mark.parametrize("cutting", [{}, {"pool": False}, {"duration": 60, "step": 30}])
def test_equals_the_pipeline_on_the_phases(folder, series, cutting):
    pipeline = make_pipeline(hrv.IntervalCleaner(), BASIC, StandardScaler())
    table = feature_table(folder, pipeline, events=EVENTS, **cutting)
    phases = hrv.make_phases(series, EVENTS, **cutting)
    labels = ["phase", "start"] if cutting else ["phase"]
    assert list(table.columns) == [*labels, *BASIC.features]
    assert list(table.index) == list(phases["record"])
    assert_frame_equal(table[labels].reset_index(drop=True), phases[labels])
    assert_allclose(table[BASIC.features], pipeline.fit_transform(phases[["rr"]]))


def test_what_does_not_fit_is_reported(folder):
    (folder / "bad.txt").write_text("x")
    (folder / "events.csv").write_text(
        "subject,phase,start,end\n001,rest,0,60\n001,late,900,960\n002,rest,0,60\n"
        "bad,rest,0,60\n099,rest,0,60\n"
    )
    with pytest.warns(CohortWarning) as caught:
        table = feature_table(folder, BASIC, events=folder / "events.csv")
    message = str(caught[0].message)
    for fact in ("No events for 2 recordings: 007, 010", "ids of the events: 099", "phase 'late'"):
        assert fact in message
    assert "hold something else" not in message
    assert list(table.index) == ["001", "001", "002", "bad"]
    assert table["nn_mean"].isna().tolist() == [False, True, False, True]
    with pytest.raises(ValueError, match="the recordings are called 001"):
        feature_table(folder, BASIC, events=EVENTS.assign(id="nobody"))


def test_metadata_by_subject_and_phase(series):
    cohort = {"ann": series["001"], "bo": series["002"]}
    sheet = pd.DataFrame(
        {"id": ["bo", "ann", "ann"], "Condition": ["rest", "Task", "rest"], "stress": [1, 7, 2]}
    )
    with pytest.warns(CohortWarning, match="No metadata for 1 phases: bo: task"):
        table = feature_table(cohort, BASIC, events=EVENTS, metadata=sheet)
    assert list(table.columns) == ["phase", "metadata_id", "stress", *BASIC.features]
    assert list(table["metadata_id"]) == ["ann", "ann", "bo", "bo"]
    assert_allclose(table["stress"], [2, 7, 1, np.nan])
    with pytest.raises(ValueError, match="several rows for the ids bo: rest"):
        feature_table(cohort, BASIC, events=EVENTS, metadata=sheet.iloc[[0, 0, 1]])


def test_the_cache_follows_each_recordings_events_and_the_report(folder, series, reads, tmp_path):
    def read_again(events, **arguments):
        reads.clear()
        table = feature_table(folder, BASIC, events=events, cache=tmp_path / "c", **arguments)
        names = list(reads)
        assert_frame_equal(table, feature_table(folder, BASIC, events=events, **arguments))
        return len(names)

    events = pd.concat([EVENTS.assign(id=name) for name in series], ignore_index=True)
    assert [read_again(None), read_again(events), read_again(events)] == [4, 4, 0]
    events.loc[0, "start"], events.loc[4, "phase"] = 5, "test"
    assert [read_again(events), read_again(events, pool=False)] == [2, 4]
    assert read_again(events, report=tmp_path / "fresh.html") == 4
    feature_table(folder, BASIC, events=events, cache=tmp_path / "c", report=tmp_path / "kept.html")
    assert len(reads) == 8  # with the four of the run that had no cache
    assert (tmp_path / "kept.html").read_text() == (tmp_path / "fresh.html").read_text()


def test_a_whole_study_in_one_command(run, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    EVENTS.to_excel("events.xlsx", index=False)
    notes = ["=1+1", "https://example.org", "1e5", "a\x07b"]
    sheet = pd.DataFrame({"subject": ["001", "002", "007", "010"], "note": notes})
    sheet.to_csv("subjects.csv", index=False)
    command = (
        "features --clean cohort/ --events events.xlsx --metadata subjects.csv --report qc.html"
    )
    for output in ("cohort/table.xlsx", "cohort/table.xlsx", "table.parquet"):
        assert run(*command.split(), "-o", output)[0] == 0
    book = openpyxl.load_workbook("cohort/table.xlsx")
    header, *rows = book["table"].iter_rows()
    assert [cell.value for cell in header[:4]] == ["id", "phase", "subject", "note"]
    assert [cell.value for cell in rows[0][:4]] == ["001", "rest", "001", "=1+1"]
    assert [row[3].value for row in rows[2:6:2]] == notes[1:3]
    assert {(cell.data_type, cell.hyperlink) for row in rows for cell in row[:4]} == {("s", None)}
    table = pd.read_parquet("table.parquet")
    numbers = [[cell.value for cell in row[4:]] for row in rows]
    assert_allclose(np.array(numbers, float), table.iloc[:, 3:], rtol=1e-14)
    assert book["methods"]["A1"].value == table.attrs["methods"]
    assert "phases" in table.attrs["methods"]
    assert "Lipponen" in (tmp_path / "qc.html").read_text("utf-8")


def test_the_command_asks_for_a_zone(run, data_dir):
    recording, sheet = "devices/hrv_logger/test_rhythm.csv", "exports/events/test_events.csv"
    command = "features", data_dir / recording, "--events", data_dir / sheet, "--features", "rmssd"
    status, _, err = run(*command)
    assert (status, "--tz Europe/Amsterdam" in err) == (1, True)
    status, out, _ = run(*command, "--tz", "Europe/Amsterdam")
    assert (status, load(out)["rmssd"].count()) == (0, 8)


def test_columns_by_name_and_settings(run, folder):
    settings = "thresholds=30 clean.method=median limits=700,950 frequency.window=120 tail=true"
    settings = [f"--set={setting}" for setting in settings.split()]
    names = "--features", "pnn30,HF,rmssd"
    status, out, _ = run("features", folder, "--clean", "--detrend", *names, *settings)
    steps = hrv.IntervalCleaner("median", limits=(700, 950)), hrv.IntervalDetrender()
    time = hrv.TimeDomainFeatures(["pnn30", "rmssd"], thresholds=[30])
    frequency = hrv.FrequencyDomainFeatures(["hf"], window=120, tail=True)
    parts = [feature_table(folder, make_pipeline(*steps, last)) for last in (time, frequency)]
    assert status == 0
    assert_frame_equal(load(out), pd.concat(parts, axis=1))


def test_every_transformer_and_column_can_be_asked_for():
    public = {kind for kind in public_estimators() if issubclass(kind, FeatureTransformer)}
    assert set(SETS.values()) == public - {hrv.FunctionFeatures}
    reached = {}
    for kind, names in (("ppg", ["all"]), ("ecg", ["all"]), ("ecg", ["all", "ecgafib"])):
        steps = feature_sets(names, kind=kind).get_params().values()
        reached |= {type(step): step.features for step in steps if type(step) in public}
    for kind in SETS.values():
        assert reached[kind] == [
            column.name for one in kind()._measures() for column in one.columns
        ]


def test_remedies_name_options(run, tmp_path):
    np.savetxt(tmp_path / "fast.txt", np.random.default_rng(0).normal(305, 6, 1450))
    err = run("features", "--clean", tmp_path, "--features", "rmssd,hf")[2]
    for option in ("--set limits=", "--set tail=true"):
        assert option in err
    assert "limits=." not in err


@pytest.mark.parametrize(
    ("header", "peaks", "options"),
    [
        ("", 400 * np.arange(200), ["--sampling-rate", "500"]),
        ("", 0.8 * np.arange(200), []),
        ("peaks", 800 * np.arange(200), ["--unit", "ms"]),
        ("time", 0.8 * np.arange(200), ["--column", "time"]),
    ],
)
def test_files_of_peaks(run, tmp_path, header, peaks, options):
    np.savetxt(path := tmp_path / "a.txt", peaks, "%g", header=header, comments="")
    command = "features", path, "--kind", "peaks", "--features", "nn_mean", "--duration", "60"
    status, out, err = run(*command, *options, "--report", tmp_path / "qc.html")
    assert status == 0, err
    assert_allclose(load(out)["nn_mean"], [800, 800])
    assert "<svg" in (tmp_path / "qc.html").read_text("utf-8")


def test_cleaning_does_not_hide_atrial_fibrillation(run, tmp_path):
    rr = hrv.datasets.make_cohort(1, afib_share=1)["rr"][0].values
    np.savetxt(path := tmp_path / "a.txt", np.append(rr, 0))
    table = load(
        run("features", path, "--clean", "--features", "rejected_share,afib_probability")[1]
    )
    expected = hrv.AFibFeatures().fit_transform([rr])["afib_probability"]
    assert table["rejected_share"].item() > 0.05
    assert_allclose(table["afib_probability"], expected, rtol=1e-3)


def test_an_id_that_is_spelt_otherwise_gets_a_hint_and_no_join():
    sheet = pd.DataFrame({"id": ["P-3", "P30"], "age": [33, 60]})
    with pytest.warns(CohortWarning, match="If P-3 = P03, spell the id"):
        table = feature_table({"P03": [800, 810]}, metadata=sheet)
    assert table["age"].isna().all()


def test_events_that_mix_seconds_and_the_clock_are_refused_for_that(folder, tmp_path):
    (events := tmp_path / "events.csv").write_text(
        "phase,start,end\na,14:00:00,14:05:00\nb,0,300\n"
    )
    with pytest.raises(ValueError, match=r"'0' is a number, but other times.*all times alike"):
        feature_table(folder, events=events)
