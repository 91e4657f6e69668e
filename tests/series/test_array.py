"""Columns of series in Parquet, polars and pickles, and in pandas's everyday idioms."""

import io
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal
from sklearn.pipeline import make_pipeline

import hrv_sklearn as hs

pytestmark = pytest.mark.filterwarnings("error::UserWarning:polars")

COLUMNS = hs.TimeDomainFeatures(["rmssd", "gap_share", "rejected_share", "recording_duration"])
VALUES = np.r_[[800.0] * 30, 500, 1100, [800] * 68]
CLOCK = pd.Timestamp("2024-03-01 08:00", tz="Europe/Rome")
RAW = hs.Intervals(VALUES, np.cumsum(VALUES) / 1000 + 20 * (np.arange(100) >= 60), start_time=CLOCK)


@pytest.fixture
def windows():
    cleaned = hs.IntervalCleaner().fit_transform([RAW, VALUES])
    return hs.make_windows(cleaned.assign(age=[30, 40]), duration=25)


def test_gaps_and_times_survive_a_pipeline_of_polars():
    pipeline = make_pipeline(hs.IntervalCleaner(), COLUMNS).set_output(transform="polars")
    table = pipeline.fit_transform(pd.DataFrame({"age": [30, 40], "rr": [RAW, None]}))
    assert isinstance(table, pl.DataFrame)
    assert table.row(0) == pytest.approx((0, 0.216, 0.02, 100))
    assert list(
        hs.make_windows(pipeline[0].transform(pd.DataFrame({"age": [1], "rr": [RAW]})), 101)["rr"]
    ) == list(hs.IntervalCleaner().fit_transform([RAW])["rr"])


def test_parquet_and_pickles_give_the_same_series_back(windows, tmp_path):
    windows.loc[2, "rr"] = None
    signals = [hs.Signal([0, 1, np.nan, 2], 2, start_time=CLOCK), hs.Signal([3, 4], times=[5, 6])]
    for table in (windows, windows[:0], hs.make_windows(signals, size=2)):
        table.to_parquet(tmp_path / "table.parquet")
        for back in (
            pd.read_parquet(tmp_path / "table.parquet"),
            pickle.loads(pickle.dumps(table)),
        ):
            assert back.iloc[:, 2].tolist() == table.iloc[:, 2].tolist()
            assert back.dtypes.iloc[2] == table.dtypes.iloc[2]


def test_the_file_opens_without_this_package_and_its_records_are_series(windows, tmp_path):
    windows.to_parquet(path := tmp_path / "table.parquet")
    code = "import sys, pandas as pd; pd.read_parquet(sys.argv[1]).to_pickle(sys.argv[1] + '.pkl')"
    subprocess.check_call([sys.executable, "-c", code, path])
    plain = pd.read_pickle(f"{path}.pkl")
    assert isinstance(plain["rr"].iat[0], dict)
    for X in (plain, plain["rr"], pl.read_parquet(path)):
        assert_frame_equal(
            hs.TimeDomainFeatures("all").fit_transform(X),
            hs.TimeDomainFeatures("all").fit_transform(windows),
        )


def test_a_csv_points_to_to_long(windows):
    assert "to_long" in windows.to_csv().splitlines()[1]


def changed(table, how):
    how(table := table.copy())
    return table


IDIOMS = {
    "apply": lambda t: t["rr"].apply(len),
    "apply to series": lambda t: t["rr"].apply(lambda rr: rr[:3]),
    "map": lambda t: t["rr"].map(np.nanmean),
    "rows": lambda t: t.apply(lambda row: len(row["rr"]), axis=1),
    "str.len": lambda t: t["rr"].str.len(),
    "str slice": lambda t: t["rr"].str[:2],
    "explode": lambda t: t.explode("rr"),
    "first": lambda t: t.groupby("record").first(),
    "lists": lambda t: t.groupby("record")["rr"].agg(list),
    "lengths by group": lambda t: t.groupby("record")["rr"].agg(lambda own: sum(map(len, own))),
    "concat": lambda t: pd.concat([t, pd.DataFrame({"rr": [np.ones(2)]})]),
    "merge": lambda t: t.merge(pd.DataFrame({"record": [1, 7]}), how="outer"),
    "sort and sample": lambda t: t.sort_values("start").sample(3, random_state=0),
    "dropna": lambda t: t.reindex([0, 99]).dropna(),
    "join arrays": lambda t: pd.Series(np.concatenate(t["rr"].values)),
    "describe": lambda t: t.describe(),
    "transpose": lambda t: t.T,
    "set an array": lambda t: changed(t, lambda own: own.at.__setitem__((1, "rr"), np.ones(3))),
    "set a series": lambda t: changed(t, lambda own: own.at.__setitem__((1, "rr"), RAW)),
    "blank": lambda t: changed(t, lambda own: own.loc.__setitem__((own["age"] > 35, "rr"), None)),
    "select": lambda t: t.select_dtypes(exclude="number"),
    "select objects": lambda t: t.select_dtypes(object),
    "replace": lambda t: t.replace([np.inf, -np.inf], np.nan),
    "compare": lambda t: t == 0,
    "memory": lambda t: t.memory_usage(deep=True),
    "info": lambda t: pd.Series(t.info(memory_usage="deep", buf=io.StringIO())),
    "fill": lambda t: t.reindex([0, 99]).fillna(0),
    "fill the column": lambda t: t["rr"].reindex([0, 99]).fillna(0),
    "fill forward": lambda t: t.reindex([0, 99]).ffill(),
    "reshape": lambda t: pd.DataFrame(t["rr"].values.reshape(-1, 1)),
    "new axis": lambda t: pd.DataFrame(t["rr"].values[:, None]),
    "flatten": lambda t: pd.Series(t["rr"].values.flatten()),
    "not objects": lambda t: t[[c for c in t if t[c].dtype != object]],
    "dtypes": lambda t: (t.dtypes == "O") & (t.dtypes == "object"),
    "infer": lambda t: t.infer_objects(),
    "convert": lambda t: t.convert_dtypes(),
    "where": lambda t: t.where(t["age"] > 35),
    "mask": lambda t: t["rr"].mask(t["age"] > 35, 0),
    "shift": lambda t: t.shift(1)[1:],
    "melt": lambda t: t.melt("record", ["rr"]),
    "unstack": lambda t: t.set_index(["record", "start"])["rr"].unstack(),
    "stack": lambda t: t[["rr"]].stack(),
    "count": lambda t: t.groupby("record").count(),
    "numeric mean": lambda t: t.groupby("record").mean(numeric_only=True),
    "concat objects": lambda t: pd.concat([t.astype({"rr": object}), t]),
    "concat to nothing": lambda t: pd.concat([t, t[["age"]]]),
    "append a row": lambda t: changed(t, lambda own: own.loc.__setitem__(99, own.iloc[0])),
    "combine": lambda t: t.reindex([0, 99]).combine_first(t),
    "equals": lambda t: pd.Series(t.equals(t.copy())),
    "to dict": lambda t: pd.DataFrame(t.to_dict("records")),
    "print": lambda t: pd.Series(len(t.to_string().splitlines())),
    "round": lambda t: t.round(1),
}


@pytest.mark.parametrize("name", IDIOMS)
def test_it_behaves_as_a_column_of_objects(windows, name):
    plain = windows.astype({"rr": object})
    assert type(plain["rr"].values) is np.ndarray
    found, expected = (IDIOMS[name](table) for table in (windows, plain))
    assert found.index.equals(expected.index)
    assert list(map(repr, found.to_numpy().ravel())) == list(map(repr, expected.to_numpy().ravel()))
