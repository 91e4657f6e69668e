"""The files that a study's command writes."""

import datetime
import errno
import io
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hrv_sklearn as hrv

MEAN = "--features", "nn_mean,rmssd", "-q"


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Two subjects who rest for 60 s, and then work for 60 s with a faster heart."""
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    np.savetxt("study/ann.txt", [990, 1010] * 30 + [580, 620] * 50, "%d")
    np.savetxt("study/bo.txt", [745, 755] * 40 + [485, 515] * 60, "%d")
    Path("events.csv").write_text("phase,start,end\nrest,0,60\nhard task,60,120\n")
    return "features", "study", "--events", "events.csv", *MEAN


def load(text):
    return pd.read_csv(io.StringIO(text), index_col="id").round(9)


def test_a_wide_table_has_a_row_for_each_recording(run, study):
    Path("study/cy.txt").write_text("x")
    Path("who.csv").write_text(
        "subject,phase,age,stress\nann,rest,30,1\nann,hard task,30,7\nbo,rest,40,2\n"
        "bo,hard task,40,5\n"
    )
    table = load(run(*study, "--wide", "--metadata", "who.csv")[1])
    names = [f"{n}_{p}" for n in ("stress", "nn_mean", "rmssd") for p in ("rest", "hard_task")]
    assert list(table.columns) == ["subject", "age", *names]
    assert list(table.loc["ann"]) == ["ann", 30, 1, 7, 1000, 600, 20, 40]
    assert list(table.loc["bo"]) == ["bo", 40, 2, 5, 750, 500, 10, 30]
    assert table.loc["cy"].isna().all()


def test_wide_windows_are_numbered_and_the_table_can_be_written_again(run, study):
    for _ in range(2):
        assert run(*study, "--wide", "--duration", "30", "-o", "study/table.csv")[0] == 0
    ann = load(Path("study/table.csv").read_text()).loc["ann"]
    assert list(ann[["start_rest_2", "start_hard_task_1", "rmssd_hard_task_2"]]) == [30, 60, 40]
    windows = load(run("features", "study/ann.txt", *MEAN, "--wide", "--duration", "60")[1])
    assert list(windows.loc["ann", ["nn_mean_1", "nn_mean_2"]]) == [1000, 600]
    assert list(load(run("features", "study/ann.txt", *MEAN, "--wide")[1])) == ["nn_mean", "rmssd"]


@pytest.mark.parametrize("wide", [[], ["--wide"]])
def test_a_workbook_defines_its_columns_and_keeps_dates(run, study, wide):
    born, seen = datetime.datetime(1990, 5, 17), datetime.datetime(2024, 3, 1, 14, 9, 20)
    sheet = {"id": ["ann", "bo"], "born": [born, None], "seen": seen, "text": "01/02/2024"}
    pd.DataFrame(sheet).to_excel("who.xlsx", index=False)
    assert run(*study, *wide, "--metadata", "who.xlsx", "-o", "t.xlsx")[0] == 0
    book = openpyxl.load_workbook("t.xlsx")
    header, ann, *_, bo = book["table"].values
    ann, bo = (dict(zip(header, row, strict=True)) for row in (ann, bo))
    assert (ann["born"], bo["born"], ann["seen"], ann["text"]) == (born, None, seen, "01/02/2024")
    defined = {name: facts for name, *facts in list(book["columns"].values)[1:]}
    assert list(defined) == list(header)
    rmssd = ["ms", "Root mean square of successive differences", "Task Force 1996"]
    assert defined["rmssd_rest" if wide else "rmssd"] == rmssd + ["rest"] * len(wide)
    assert defined["born"][1] == "From the metadata"


def test_a_full_disk_costs_the_report_and_not_the_table(run, study, monkeypatch):
    def fill_the_disk(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("jinja2.Template.generate", lambda *_, **__: map(fill_the_disk, "x"))
    status, _, err = run(*study, "--report", "qc.html", "-o", "t.csv")
    assert (status, len(load(Path("t.csv").read_text()))) == (1, 4)
    assert "qc.html could not be written: No space left" in err
    with pytest.warns(hrv.CohortWarning, match="qc.html could not be written"):
        table = hrv.feature_table("study", hrv.TimeDomainFeatures(["nn_max"]), report="qc.html")
    assert list(table["nn_max"]) == [1010, 755]
    assert sorted(os.listdir()) == ["events.csv", "study", "t.csv"]


@pytest.mark.parametrize("exists", [True, False])
def test_a_link_stays_and_its_target_is_written(run, study, exists):
    Path("results").mkdir()
    if exists:
        Path("results/t.csv").write_text("old")
    Path("t.csv").symlink_to("results/t.csv")
    assert run(*study, "-o", "t.csv")[0] == 0
    assert Path("t.csv").is_symlink()
    assert list(load(Path("results/t.csv").read_text())["rmssd"]) == [20, 40, 10, 30]
