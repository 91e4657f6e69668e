"""The same table from any workers, and from a run that resumes."""

import json
import os
import shutil
import signal
import subprocess
import sys
import warnings

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import hrv_sklearn
from hrv_sklearn import TimeDomainFeatures, feature_table
from hrv_sklearn.cohort import CohortWarning, _job

pytestmark = pytest.mark.filterwarnings("ignore::hrv_sklearn.cohort.CohortWarning")

BASIC = TimeDomainFeatures(["nn_mean", "pnn50", "sdann"])


def test_one_job_two_jobs_and_a_dask_cluster_agree(folder):
    from distributed import Client, LocalCluster

    (folder / "005.txt").write_text("x")

    def run(**arguments):
        return feature_table(folder, duration=300, return_errors=True, **arguments)

    table, errors = run()
    others = [run(n_jobs=2)]
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        others.append(run())
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) > 0
    for other, other_errors in others:
        assert_frame_equal(other, table, check_exact=True)
        assert other_errors == errors != {}


def test_threads_on_wfdb_records_agree_and_leave_the_warning_filters(data_dir):
    filters = list(warnings.filters)
    one, two = (feature_table(data_dir / "mitdb/1*", n_jobs=n_jobs) for n_jobs in (1, 2))
    assert_frame_equal(one, two, check_exact=True)
    assert warnings.filters == filters


KILLED_AT_THE_THIRD_FILE = """
import os, signal, sys
from hrv_sklearn import TimeDomainFeatures, feature_table
from hrv_sklearn.cohort import _job

load = _job.load_intervals
_job.load_intervals = lambda request: (
    os.kill(os.getpid(), signal.SIGKILL) if request.path.stem == "007" else load(request)
)
feature_table(sys.argv[1], TimeDomainFeatures(["nn_mean", "pnn50", "sdann"]), cache=sys.argv[2])
"""


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_a_killed_run_resumes(folder, tmp_path, reads):
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_AT_THE_THIRD_FILE, folder, tmp_path / "c"]
    )
    assert killed.returncode == -signal.SIGKILL
    resumed = feature_table(folder, BASIC, cache=tmp_path / "c")
    assert reads == ["007", "010"]
    assert_frame_equal(resumed, feature_table(folder, BASIC), check_exact=True)


def test_what_has_changed_is_computed_again(folder, reads, monkeypatch):
    def recomputed(transformer=BASIC, **arguments):
        reads.clear()
        table = feature_table(folder, transformer, cache=folder / "cache", **arguments)
        count = len(reads)
        fresh = feature_table(str(folder / "*.txt"), transformer, **arguments)
        assert_frame_equal(table, fresh, check_exact=True)
        return count

    def scaled(factor):
        return make_pipeline(BASIC, FunctionTransformer(lambda X: factor * X))

    assert [recomputed(), recomputed()] == [4, 0]
    assert recomputed(TimeDomainFeatures(BASIC.features, n_jobs=2)) == 0
    path = folder / "001.txt"
    before = path.stat()
    path.write_text("999" + path.read_text()[3:])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert recomputed() == 1
    assert recomputed(TimeDomainFeatures(BASIC.features, duration=100)) == 4
    assert [recomputed(duration=300), recomputed(duration=300)] == [4, 0]
    assert recomputed(read_options={"unit": "s"}) == 4
    assert [recomputed(scaled(2)), recomputed(scaled(2)), recomputed(scaled(3))] == [0, 0, 0]
    monkeypatch.setattr("hrv_sklearn._version.__version__", "99.0")
    assert recomputed() == 4


def test_a_file_that_changes_while_it_is_read_is_not_cached(tmp_path, monkeypatch):
    (path := tmp_path / "a.txt").write_text("800\n820\n")
    load = _job.load_intervals

    def change_then_load(request):
        path.write_text("900\n920\n")
        return load(request)

    with monkeypatch.context() as patch:
        patch.setattr(_job, "load_intervals", change_then_load)
        assert feature_table(path, BASIC, cache=tmp_path / "c")["nn_mean"].item() == 910
    path.write_text("800\n820\n")
    assert feature_table(path, BASIC, cache=tmp_path / "c")["nn_mean"].item() == 810


def test_entries_are_versioned_json_and_may_be_damaged(folder, tmp_path, reads):
    table = feature_table(folder, BASIC, cache=tmp_path / "c")
    cut, newer, edited, _ = sorted((tmp_path / "c").iterdir())
    assert json.loads(cut.read_text())["format"] == 2
    cut.write_text(cut.read_text()[:40])
    newer.write_text(newer.read_text().replace('"format": 2', '"format": 3'))
    edited.write_text(edited.read_text().replace('"values": [[', '"values": [[1'))
    assert_frame_equal(feature_table(folder, BASIC, cache=tmp_path / "c"), table)
    assert len(reads) == 4 + 3


def test_a_step_of_the_users_is_never_stale(folder, tmp_path):
    keep = ["nn_mean"]
    after = make_pipeline(BASIC, FunctionTransformer(lambda X: X[keep]))
    own = hrv_sklearn.FunctionFeatures({"size": lambda rr: len(keep[0])})
    for keep[0] in ("nn_mean", "pnn50"):
        assert list(feature_table(folder, after, cache=tmp_path / "c")) == keep
        with pytest.warns(CohortWarning, match="cache= cannot help"):
            assert feature_table(folder, own, cache=tmp_path / "c").iat[0, 0] == len(keep[0])


def test_warnings_come_from_the_cache_too(tmp_path):
    cohort = {"whole": [800.0] * 9, "holed": [800.0, np.nan] * 5}
    for _ in range(2):
        with pytest.warns(UserWarning, match="feature_table") as caught:
            feature_table(cohort, BASIC, cache=tmp_path)
        undefined, doubts = (str(warning.message) for warning in caught)
        assert "pnn50 in 1 of 2 rows ('holed'): the intervals are all equal" in undefined
        assert "'holed': 50% of its time is gaps" in doubts


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_a_worker_that_dies_costs_at_most_the_row_that_killed_it(series, tmp_path):
    parent, survived = os.getpid(), tmp_path / "killed once"

    def mean_or_death(rr):
        is_first_try = rr[0] == 502 and not survived.exists()
        if os.getpid() != parent and (rr[0] == 501 or is_first_try):
            if is_first_try:
                survived.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return rr.mean()

    cohort = {"always": [501.0, 600]} | series | {"once": [502.0, 600]}
    transformer = hrv_sklearn.FunctionFeatures({"mean": mean_or_death})
    table, errors = feature_table(cohort, transformer, n_jobs=2, return_errors=True)
    assert (list(errors), survived.exists()) == (["always"], True)
    assert "worker died twice" in errors["always"]
    means = [np.nan, *(np.mean(rr) for rr in list(cohort.values())[1:])]
    np.testing.assert_allclose(table["mean"], means)


def test_series_in_memory_and_results_that_cannot_be_stored(tmp_path):
    for value in (800.0, 900.0):
        table = feature_table({"a": np.full(9, value)}, BASIC, cache=tmp_path)
        assert table["nn_mean"].item() == value
    with pytest.warns(CohortWarning, match="cache= cannot help"):
        feature_table({"a": [800, 810]}, hrv_sklearn.IntervalCleaner(), cache=tmp_path)


def test_a_changed_wfdb_header_is_noticed(data_dir, tmp_path):
    for file in data_dir.glob("mitdb/101.*"):
        shutil.copyfile(file, tmp_path / file.name)
    first = feature_table(tmp_path / "101.atr", BASIC, cache=tmp_path / "c")["nn_mean"].item()
    (tmp_path / "101.hea").write_text("101 0 720\n")
    second = feature_table(tmp_path / "101.atr", BASIC, cache=tmp_path / "c")["nn_mean"].item()
    assert second == pytest.approx(first / 2)
