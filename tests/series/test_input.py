"""The rules for containers, units, gaps and errors that every transformer shares."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from joblib import parallel_config
from pandas.testing import assert_frame_equal

from hrv_sklearn import (
    IntervalCleaner,
    Intervals,
    NonlinearFeatures,
    PPGIntervals,
    SDPPGFeatures,
    Signal,
    TimeDomainFeatures,
    UndefinedFeatureWarning,
)
from hrv_sklearn.datasets import make_cohort

ROWS = [[800, 860, 790, 905, 850], [700, 710, 690], [1000, 1100, 950, 990]]
PADDED = np.array([row + [np.nan] * (6 - len(row)) for row in ROWS])


def features(X, names=None, **parameters):
    return TimeDomainFeatures(names, **parameters).fit_transform(X)


def read_only(values):
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


CONTAINERS = {
    "tuples": lambda: tuple(map(tuple, ROWS)),
    "generator": lambda: (row for row in ROWS),
    "series": lambda: pd.Series(ROWS),
    "series of series": lambda: [
        pd.Series(row, index=range(1000, 1000 + len(row))) for row in ROWS
    ],
    "nullable": lambda: [pd.array(row, dtype="Int64") for row in ROWS],
    "frame": lambda: pd.DataFrame({"age": [1, 2, 3], "name": list("abc"), "beats": ROWS}),
    "by name": lambda: pd.DataFrame({"labels": [[0]] * 3, "RR": ROWS}),
    "arrow lists": lambda: pa.table({"rr": ROWS}).to_pandas(types_mapper=pd.ArrowDtype),
    "arrow table": lambda: pa.table({"rr": ROWS}),
    "padded": lambda: PADDED,
    "padded fortran": lambda: np.asfortranarray(PADDED),
    "masked": lambda: np.ma.masked_equal(np.nan_to_num(PADDED), 0),
    "object column": lambda: pd.DataFrame({"rr": ROWS}).to_numpy(),
    "read-only": lambda: [read_only(row) for row in ROWS],
    "strided": lambda: [np.repeat(row, 2)[::2] for row in ROWS],
    "unsigned": lambda: [np.array(row, dtype=np.uint16) for row in ROWS],
    "big-endian": lambda: [np.array(row, dtype=">f8") for row in ROWS],
    "float32": lambda: [np.array(row, dtype=np.float32) for row in ROWS],
    "our own": lambda: [Intervals(row) for row in ROWS],
    "mixed units": lambda: [ROWS[0], np.divide(ROWS[1], 1000), ROWS[2]],
}


@pytest.mark.parametrize("make", CONTAINERS.values(), ids=CONTAINERS)
def test_every_container_reads_as_lists_do(make):
    assert_frame_equal(features(make(), "all"), features(ROWS, "all"), rtol=1e-9)


@pytest.mark.parametrize("index", [[1000, 1001, 1002], ["a", "a", "b"]])
def test_the_index_is_kept(index):
    table = pd.DataFrame({"age": [1, 2, 3], "rr": ROWS}, index=index)
    assert_frame_equal(features(table["rr"]), features(ROWS).set_axis(index))
    appended = features(table, ["nn_max"], append=True)
    assert list(appended.columns) == ["age", "rr", "nn_max"]
    assert appended["nn_max"].to_dict() == dict(zip(index, [905, 710, 1100], strict=True))


def test_several_columns_need_a_choice():
    table = pd.DataFrame({"rest": ROWS, "stress": ROWS[::-1]})
    with pytest.raises(ValueError, match=r"\['rest', 'stress'\].*column="):
        features(table)
    with pytest.raises(ValueError, match="no column 'run'"):
        features(table, column="run")
    assert features(table, column="stress")["nn_max"][0] == 1100


def test_the_column_of_time_stamps_is_no_candidate():
    signal = make_cohort(1, n_beats=20, ppg=True)["signal"][0]
    table = pd.DataFrame({"t": [signal.times], "green": [signal.values]})
    assert list(PPGIntervals(time="t").fit_transform(table)) == ["t", "rr"]


def test_missing_rr_is_not_replaced_by_another_column():
    table = pd.DataFrame({"rr": [None], "afib": [[1, 1, 1]]})
    assert np.isnan(features(table)["nn_mean"][0])


def test_transform_wants_the_column_of_fit():
    fitted = TimeDomainFeatures().fit(pd.DataFrame({"rest": ROWS}))
    with pytest.raises(ValueError, match="no column 'rest'"):
        fitted.transform(pd.DataFrame({"stress": ROWS}))


def test_the_padded_width_may_change():
    assert TimeDomainFeatures().fit(PADDED).transform(PADDED[:, :4])["nn_counter"][0] == 4


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_tie_does_not_move_in_seconds(dtype):
    seconds = np.array([0.80, 0.85, 0.90, 0.95], dtype=dtype)
    assert features([seconds])["nn50"][0] == 0
    assert features([seconds], thresholds=[49.99])["nn49.99"][0] == 3


def test_float32_is_recognised_after_it_was_widened():
    assert features([np.float32([0.80, 0.85, 0.90, 0.95]).tolist()])["nn50"][0] == 0


def test_a_value_on_a_bin_edge_does_not_move_in_seconds():
    ms = np.arange(500, 1500, 10).repeat(2)[np.random.default_rng(0).permutation(200)]
    for dtype in (np.float64, np.float32):
        assert features([(ms / 1000).astype(dtype)], binsize=10)["tri_index"][0] == 100


def test_values_are_not_rounded():
    assert features([[0.8001234]])["nn_mean"][0] == pytest.approx(800.1234, abs=1e-9)


def test_a_stated_unit_is_used_and_intervals_are_not_converted():
    assert features([[100, 110]], unit="ms")["nn_mean"][0] == 105
    assert features([[6, 8]], unit="s")["nn_mean"][0] == 7000
    assert features([Intervals([1, 2])], unit="s")["nn_mean"][0] == 1.5


def test_the_unit_follows_the_median():
    assert features([[0.8, 0.81, 515.0]])["nn_max"][0] == 515_000


def test_no_difference_spans_a_gap():
    row = features([[800, 810, np.nan, 1000, 1010]], "all").iloc[0]
    assert (row["rmssd"], row["nn_counter"], row["nn_diff_max"]) == (10, 4, 10)
    assert row["gap_share"] == pytest.approx(905 / (3620 + 905))


def test_a_dropout_keeps_its_time():
    rr = Intervals([1000, 1000, 1000, 1000], times=[1, 2, 9, 10])
    assert features([rr], ["gap_share"]).iloc[0, 0] == pytest.approx(0.6)


def test_short_and_missing_rows_are_nan_with_one_warning():
    with pytest.warns(UndefinedFeatureWarning, match="sdnn.*needs 2 intervals") as caught:
        table = features([ROWS[0], [], None, [800], np.nan, [np.nan], ROWS[2]])
    assert [warning.category for warning in caught].count(UndefinedFeatureWarning) == 1
    assert table["nn_counter"].tolist() == [5, 0, 0, 1, 0, 0, 4]
    assert table["sdnn"].isna().tolist() == [False, *[True] * 5, False]
    assert_frame_equal(table.iloc[[0, 6]].reset_index(drop=True), features(ROWS[::2]))


def test_no_rows_give_an_empty_table():
    assert features([]).shape == (0, 22)


def test_drop_empty_fixes_the_columns_at_fit():
    short, long = ([rr.values[:n] for rr in make_cohort(3)["rr"]] for n in (40, 200))
    with pytest.warns(UndefinedFeatureWarning, match="dfa_long.*65 intervals.*drop_empty=True"):
        NonlinearFeatures().fit_transform(short)
    fitted = NonlinearFeatures(drop_empty=True).fit(short)
    assert "dfa_long" not in fitted.transform(long)
    assert list(fitted.get_feature_names_out()) == list(fitted.fit_transform(short))
    with pytest.raises(ValueError, match="leaves none"):
        NonlinearFeatures(drop_empty=True).fit([[800]])


WAVE = np.sin(np.arange(2000) / 16)
WRONG = [
    ("800, 810", "text"),
    (["800", "810"], "text"),
    ([800, 0, 810], "IntervalCleaner"),
    ([800, -5, 810], "IntervalCleaner"),
    ([800, np.inf], "IntervalCleaner"),
    (Intervals([800, 0]), "IntervalCleaner"),
    (np.arange(1, 301) * 0.8, "PeakIntervals"),
    (np.arange(300) * 800, "like beat times"),
    ([72, 75, 71, 74], "unit="),
    ([[800, 810], [790, 800]], "one-dimensional"),
    ([True, False], "not a number"),
    (np.array([800, 810], dtype="timedelta64[ms]"), "seconds"),
    (Signal([800, 810], 100), "PPGIntervals"),
    (WAVE, "PPGIntervals"),
    (0.5 + 0.25 * WAVE, "PPGIntervals"),
    (2400 + 200 * WAVE, "PPGIntervals"),
]


@pytest.mark.parametrize(("cell", "remedy"), WRONG)
def test_a_wrong_row_names_its_label_and_the_remedy(cell, remedy):
    X = pd.Series([ROWS[0], cell, ROWS[2]], index=["ann", "bob", "cy"], dtype=object)
    with pytest.raises(ValueError, match=f"Row 'bob'.*{remedy}"):
        features(X)
    with pytest.warns(UndefinedFeatureWarning, match="1 of 3 rows \\('bob'\\) are invalid"):
        table = features(X, on_error="nan")
    assert table.loc["bob"].isna().all()
    assert_frame_equal(table.iloc[::2].reset_index(drop=True), features(ROWS[::2]))


@pytest.mark.parametrize(
    "X",
    [
        ROWS[0],
        np.array(ROWS[0]),
        np.array(ROWS[0])[:, None],
        pd.Series(ROWS[0]),
        Intervals(ROWS[0]),
        pd.DataFrame({"id": [1, 1], "rr": [800, 810]}),
        pd.DataFrame({"id": [1, 1], "ibi": [800, 810]}),
        np.column_stack([np.arange(20) * 0.8, np.full(20, 800)]),
        np.column_stack([np.tile([800, 810], 10), np.arange(20) * 0.8]),
    ],
)
@pytest.mark.parametrize("on_error", ["raise", "nan"])
def test_a_bare_recording_or_a_long_table_is_refused(X, on_error):
    with pytest.raises(ValueError, match=r"\[values\].*from_long"):
        features(X, on_error=on_error)


def test_real_waveforms_are_refused_and_real_intervals_are_not(data_dir, physionet):
    fingers = [np.loadtxt(path) for path in (data_dir / "ppg-bp" / "0_subject").glob("*_1.txt")]
    ward = pd.read_csv(data_dir / "bidmc" / "bidmc_01.csv.gz")["PLETH"]
    camera = pd.read_csv(data_dir / "welltory" / "subject_01" / "PPG.csv")["R"]
    for waveform in (*fingers, ward, camera):
        with pytest.raises(ValueError, match="waveform"):
            features([waveform])
    day = physionet("nsrdb", "16265")["rr"][0].values
    assert features(day[: len(day) // 200 * 200].reshape(-1, 200))["nn_mean"].notna().all()


def test_a_column_named_as_a_waveform_is_not_taken_by_default():
    table = pd.DataFrame({"signal": ROWS})
    with pytest.raises(ValueError, match="PPGIntervals"):
        features(table)
    assert_frame_equal(features(table, column="signal"), features(ROWS))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"features": ["rmsd"]}, "Did you mean 'rmssd'"),
        ({"features": "sdnn"}, "list of column names"),
        ({"features": ["sdnn", "sdnn"]}, "twice"),
        ({"thresholds": (20, -1)}, "positive"),
        ({"binsize": 0}, "binsize"),
        ({"unit": "min"}, "unit must be one of"),
        ({"on_error": "skip"}, "on_error"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_parameters_are_checked_in_fit(parameters, message):
    transformer = TimeDomainFeatures(**parameters)
    with pytest.raises(ValueError, match=message):
        transformer.fit(ROWS)


def test_only_what_is_asked_for_is_computed(monkeypatch):
    monkeypatch.setattr("hrv_sklearn.core.variability.histogram.geometry", lambda *_, **__: 1 / 0)
    assert list(features(ROWS, ["rmssd", "nn_mean"])) == ["rmssd", "nn_mean"]


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
def test_parallel_config_chooses_the_workers(backend):
    expected = features(ROWS * 5)
    with parallel_config(backend=backend, n_jobs=2):
        assert_frame_equal(features(ROWS * 5), expected, check_exact=True)


def test_verbose_shows_progress(capsys):
    features(ROWS)
    assert capsys.readouterr().err == ""
    features(ROWS, verbose=1)
    assert "3/3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("transformer", "name", "value"),
    [
        (TimeDomainFeatures(), "unit", "seconds"),
        (TimeDomainFeatures(), "max_gap_share", 25),
        (IntervalCleaner(), "unit", None),
        (SDPPGFeatures(sampling_rate=100), "flip", "no"),
    ],
)
def test_a_bad_way_to_read_that_is_set_after_fit_is_refused(transformer, name, value):
    X = [[800, 810, 790]]
    with pytest.raises(ValueError, match=f"{name} must be"):
        transformer.fit(X).set_params(**{name: value}).transform(X)
