import csv
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hrv_sklearn


def load(source):
    return pd.read_csv(source, dtype={"id": str}, index_col="id", float_precision="round_trip")


def test_version_and_help(run):
    printed = subprocess.check_output([sys.executable, "-m", "hrv_sklearn", "--version"], text=True)
    assert printed == f"hrv-sklearn {hrv_sklearn.__version__}\n"
    for command, option in [("features", "--clean"), ("afib", "--episodes"), ("demo", "--data")]:
        status, out, _ = run(command, "--help")
        assert (status, option in out) == (0, True)


def test_csv_parquet_and_printing_equal_the_library(run, folder):
    expected = hrv_sklearn.feature_table(folder)
    for _ in range(2):  # The second time, the outputs lie among the inputs.
        status, _, err = run("features", folder, "-o", folder / "table.csv")
        assert (status, "100%" in err) == (0, True)
        assert run("features", folder, "-o", folder / "table.parquet")[0] == 0
    printed = io.StringIO(run("features", folder, "-q")[1])
    for table in (
        load(folder / "table.csv"),
        pd.read_parquet(folder / "table.parquet"),
        load(printed),
    ):
        pd.testing.assert_frame_equal(table, expected, check_exact=True)


def test_options(run, tmp_path):
    np.savetxt(tmp_path / "a.txt", [800] * 50 + [2400] + [800] * 50)
    (tmp_path / "who.csv").write_text("n,name,age\n1,a,40\n")
    options = "--features time --clean --duration 60 --step 20 --metadata-id name -q".split()  # noqa: SIM905
    status, out, err = run("features", tmp_path, "--metadata", tmp_path / "who.csv", *options)
    assert (status, err) == (0, "")
    assert_allclose(load(io.StringIO(out))[["start", "age", "rmssd"]], [[0, 40, 0], [20, 40, 0]])


def test_a_failed_file_is_one_line_and_status_1(run, folder, tmp_path):
    (folder / "bad.txt").write_text("1,024\n1,100\n")
    status, _, err = run("features", folder, "-qo", tmp_path / "t.csv", "--features", "time")
    assert (status, err.count("\n")) == (1, 1)
    assert "bad.txt: line 1: '1,024' is ambiguous" in err
    assert "--decimal ','" in err
    assert load(tmp_path / "t.csv")["sdnn"].isna().tolist() == [False] * 4 + [True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("features", "required"),
        ("features nowhere", "nowhere"),
        ("features cohort --features tiem", "'time'"),
        ("features cohort --features sdppg", "--kind ppg"),
        ("features cohort --step 5", "--duration"),
        ("features cohort -j 0", "--jobs"),
        ("features cohort -o t.json", ".parquet"),
        ("features cohort --report qc.csv", ".html"),
        ("features cohort --report nowhere/qc.html", "cannot be written"),
        ("features cohort --features rmsd", "Did you mean 'rmssd'"),
        ("features --clean medain cohort", "invalid choice"),
        ("features cohort --set limits", "NAME=VALUE"),
        ("features cohort --set limits=250,2200", "--clean"),
        ("features cohort --set tial=true", "Did you mean 'tail'"),
        ("features cohort --clean --set window=5", "clean.window or frequency.window"),
        ("features cohort --features rmssd --set tail=true", "no feature here uses"),
        ("features cohort --set features=sdnn", "list of features"),
        ("features cohort --set overlap=7", "overlap must be"),
        ("features cohort --tz Mars/Olympus", "time zone"),
        ("features cohort --events nowhere.csv", "nowhere.csv"),
        ("features cohort -o nowhere/t.csv", "cannot be written"),
        ("features cohort -o cohort/rr.csv", "one of the inputs"),
        ("features cohort/rr.csv -o cohort/../link.csv", "one of the inputs"),
        ("features cohort --metadata who.csv -o who.csv", "one of the inputs"),
        ("afib cohort -o a.csv --episodes a.csv", "same file"),
    ],
)
def test_fatal_errors_are_one_line_and_change_nothing(run, folder, monkeypatch, arguments, message):
    monkeypatch.chdir(root := folder.parent)
    (folder / "rr.csv").write_text("id,value\n1,800\n2,810\n")
    (root / "link.csv").symlink_to(folder / "rr.csv")
    (root / "who.csv").write_text("id,sdnn\n001,40\n")
    before = {path: path.read_bytes() for path in root.rglob("*.*")}
    status, out, err = run(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {path: path.read_bytes() for path in root.rglob("*.*")} == before


def test_a_failed_write_keeps_the_old_table(run, folder, tmp_path, monkeypatch):
    def fill_the_disk(self, path):
        path.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_parquet", fill_the_disk)
    (output := tmp_path / "t.parquet").write_text("old")
    assert run("features", folder, "-o", output)[0] == 2
    assert output.read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cohort", "t.parquet"]


def test_formulas_stay_text_and_negative_numbers_stay_numbers(run, tmp_path):
    (tmp_path / "=1+1.txt").write_text("800\n810\n")
    (tmp_path / "who.csv").write_text("id,@note,change,mood,name\n=1+1,+A1,-2.5,-ok,Zoë\n", "utf-8")
    run("features", tmp_path, "--metadata", tmp_path / "who.csv", "-o", tmp_path / "t.csv")
    header, row = csv.reader(io.StringIO((tmp_path / "t.csv").read_text("utf-8-sig")))
    assert header[:2] == ["id", "'@note"]
    assert row[:5] == ["'=1+1", "'+A1", "-2.5", "'-ok", "Zoë"]


def test_afib(run, physionet, tmp_path):
    record = physionet("afdb", "04746").iloc[0]
    onset = int(np.flatnonzero(record["afib"] == 1)[2000])
    onset -= int(np.argmin(record["afib"][onset::-1])) - 1
    rr = record["rr"].values[onset - 1000 : onset + 1000]
    np.savetxt(tmp_path / "a.txt", rr)
    outputs = "-o", tmp_path / "burden.csv", "--episodes", tmp_path / "episodes.csv"
    assert run("afib", tmp_path / "a.txt", *outputs)[0] == 0
    assert load(outputs[1]).loc["a", "burden"] == pytest.approx(rr[1000:].sum() / rr.sum(), abs=0.1)
    assert load(outputs[3])["end"].iloc[-1] == pytest.approx(rr.sum() / 1000, abs=5)


def test_afib_prints_a_regular_rhythm_and_a_failure(run, tmp_path):
    np.savetxt(tmp_path / "calm.txt", 800 + 20 * np.sin(np.arange(150)))
    (tmp_path / "empty.txt").touch()
    status, out, _ = run("afib", tmp_path, "--cache", tmp_path / "cache")
    assert status == 1
    assert out.split()[4:] == ["calm", "0", "0", "0", "empty", "NaN", "NaN", "NaN"]


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        ([], ["testfile_read", "IBI", "test_rhythm", "exercise_rri", "Polar_Sense_PPI"]),
        (["--kind", "ecg"], ["testfile_read", "SampleECG"]),
        (["--kind", "ppg", "--features", "time,quality"], ["BVP"]),
    ],
)
def test_a_folder_of_mixed_exports(run, data_dir, options, ids):
    status, out, err = run("features", data_dir / "devices", *options)
    table = load(io.StringIO(out))
    assert (status, list(table.index), err.count("skipped")) == (0, ids, 7 - len(ids))
    heart_rates = table["hr_mean"].drop("testfile_read", errors="ignore")  # That is mains hum.
    assert heart_rates.between(40, 130).all()


def test_demo_prints_what_it_is_given(run, monkeypatch, tmp_path):
    monkeypatch.setattr("hrv_sklearn.demo.run_demo", lambda data: iter(["data:", str(data)]))
    assert run("demo", "--data", tmp_path)[:2] == (0, f"data:\n{tmp_path}\n")
    assert run("demo")[1] == "data:\nNone\n"


def test_afib_names_only_its_own_options(run, tmp_path):
    (tmp_path / "holed.txt").write_text("800\n810\n" * 20 + "NaN\n" * 40)
    (tmp_path / "zero.txt").write_text("800\n810\n" * 20 + "0\n")
    err = run("afib", tmp_path)[2]
    assert "--min-judged" in err
    assert "Write NaN" in err
    assert "--set" not in err
    assert "--clean" not in err
