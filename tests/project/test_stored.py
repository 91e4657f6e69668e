"""What users stored with a release still opens. scripts/store_release.py wrote these files."""

import gzip
import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone

import hrv_sklearn as hs
from scripts.store_release import STORED, as_lists, result
from tests.project.estimators import assert_same

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")

RECORDS = {
    folder.name: json.loads(gzip.decompress((folder / "results.json.gz").read_bytes()))
    for folder in sorted(STORED.iterdir())
}
each_release = pytest.mark.parametrize("release", RECORDS)


def each_estimator(*, of_waveforms):
    cases = [
        (release, name)
        for release, record in RECORDS.items()
        for name, source in record["sources"].items()
        if (source in ("ppg", "ecg")) == of_waveforms
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


def load(release, name):
    return pickle.loads((STORED / release / f"{name}.pickle").read_bytes())


def input_of(release, name):
    columns = RECORDS[release]["inputs"][RECORDS[release]["sources"][name]].items()
    return pd.DataFrame(
        {key: [np.array(c) if isinstance(c, list) else c for c in cells] for key, cells in columns}
    )


@each_estimator(of_waveforms=False)
def test_a_fitted_estimator_gives_its_results(release, name):
    if name == "FitOnClean" and sklearn.__version__ != RECORDS[release]["dependencies"]["sklearn"]:
        pytest.skip("it holds estimators of another version of scikit-learn")
    estimator, expected = load(release, name), RECORDS[release]["results"][name]
    found = as_lists(result(estimator, input_of(release, name)))
    if isinstance(expected, dict):
        assert list(found) == list(expected) == list(estimator.get_feature_names_out())
        found, expected = list(found.values()), list(expected.values())
    atol = 1e-5 if isinstance(estimator, hs.AFibDetector) else 1e-9  # Networks use float32.
    for ours, stored in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, stored, rtol=1e-9, atol=atol)


@each_estimator(of_waveforms=True)
def test_a_fitted_step_on_waveforms_gives_its_columns_with_todays_beats(release, name):
    estimator, X, expected = (
        load(release, name),
        input_of(release, name),
        RECORDS[release]["results"][name],
    )
    table = estimator.transform(X)
    assert list(table) == list(expected)
    assert_same(table, clone(estimator).fit_transform(X))
    steady = ["rr", "sdppg_t_ab_median", "pulse_duration", "template_correlation", "qrs_likeness"]
    (column, *_) = [*table.columns.intersection(steady), *table]
    for ours, stored in zip(table[column], expected[column], strict=True):
        assert np.nanmedian(ours) == pytest.approx(np.nanmedian(stored), rel=0.05, abs=0.01)


@each_release
def test_the_column_that_was_fitted_on_is_still_the_one_used(release):
    X = input_of(release, "TimeDomainFeatures")
    table = load(release, "TimeDomainFeatures").transform(X.assign(rr=[np.full(9, 500.0)] * len(X)))
    np.testing.assert_allclose(table["nn_mean"], [values.mean() for values in X["beats"]])


@each_release
def test_the_model_file_gives_its_probabilities(release):
    found = hs.AFibDetector.pretrained().predict_proba(input_of(release, "pretrained"))
    np.testing.assert_allclose(found, RECORDS[release]["results"]["pretrained"], atol=1e-5)


@each_release
def test_intervals_keep_their_gaps_and_times(release):
    from_table = hs.from_long(pd.read_csv(STORED / release / "long.csv"))["rr"].iat[0]
    for rr in (load(release, "intervals"), from_table):
        np.testing.assert_array_equal(rr.values, [800, 810, np.nan, 790, np.nan, 820])
        np.testing.assert_allclose(rr.times, [1.8, 2.61, 3.4, 4.19, 19.18, 20])
        assert (rr.start, rr.slack) == pytest.approx((1, 1e-6))
        assert hs.TimeDomainFeatures(["rmssd"]).fit_transform([rr[:2]]).iat[0, 0] == 10


@each_release
def test_signals_keep_their_times(release):
    np.testing.assert_array_equal(load(release, "signal").values, [1, 4, np.nan, 0])
    np.testing.assert_allclose(load(release, "signal")[1:].times, [0.02, 0.03, 0.04])
    np.testing.assert_allclose(load(release, "stamped")[1:].times, [5.01, 5.03])


@each_release
def test_an_old_cache_is_left_as_it_is_and_its_values_are_computed_again(release, tmp_path):
    (entry,) = (STORED / release).glob("*.hrv-cache")
    shutil.copy(entry, tmp_path)
    table = hs.feature_table(
        {"a": [800, 810, 790]}, hs.TimeDomainFeatures(["rmssd"]), cache=tmp_path
    )
    assert table["rmssd"].tolist() == pytest.approx([250**0.5])
    assert (tmp_path / entry.name).read_bytes() == entry.read_bytes()
    assert len(list(tmp_path.iterdir())) == 2


def test_every_public_name_is_found_where_a_pickle_looks_for_it():
    only_in_the_first = [
        f"hrv_sklearn.functional._beats:{n}" for n in ("detect_pulses", "pulse_landmarks")
    ]
    for address in RECORDS["0.2.0"]["pickled_names"] + only_in_the_first:
        module, name = address.split(":")
        assert pickle.loads(f"c{module}\n{name}\n.".encode()).__name__ == name


@pytest.mark.parametrize("form", ["series.parquet", "table.pickle", "table.csv"])
def test_a_table_of_series_opens_whole(form):
    path, record = STORED / "0.2.0" / form, RECORDS["0.2.0"]
    if form == "table.pickle" and pd.__version__ != record["dependencies"]["pandas"]:
        pytest.skip("it was pickled by another version of pandas")
    readers = {".parquet": pd.read_parquet, ".pickle": pd.read_pickle}
    table = readers.get(path.suffix, lambda file: hs.from_long(pd.read_csv(file)))(path)
    for name in table.columns.intersection(["rr", "signal"]):
        for ours, stored in zip(table[name][:3], record["series"][name][:3], strict=True):
            np.testing.assert_allclose(ours, stored, rtol=1e-12)
        assert table[name][0].start_time == pd.Timestamp("2024-03-01 08:00", tz="Europe/Rome")
    expected = pd.DataFrame(record["table"])
    found = hs.TimeDomainFeatures(list(expected)).fit_transform(table)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)
