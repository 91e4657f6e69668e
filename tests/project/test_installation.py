"""Importing, the extras, and compiling ahead."""

import sys

import numpy as np
import pytest

import hrv_sklearn as hs
from hrv_sklearn import functional, plots
from hrv_sklearn.base.estimator import SeriesEstimator
from hrv_sklearn.cli import main
from hrv_sklearn.precompile import jobs
from tests.project.estimators import public_estimators
from tests.project.processes import PACKAGE, run


def test_the_command_lines_help_loads_no_library():
    code = "import sys; from hrv_sklearn.cli import main; main(['--help']); print(*sys.modules)"
    assert not {*run(code, PACKAGE.parent).split()} & {"numpy", "pandas", "sklearn", "numba"}


def test_importing_loads_no_optional_library():
    code = "import sys, hrv_sklearn; hrv_sklearn.io; from hrv_sklearn import *; print(*sys.modules)"
    loaded = set(run(code, PACKAGE.parent).split())
    assert "hrv_sklearn.plots" in loaded
    assert not loaded & {"matplotlib", "nolds", "wfdb", "sleepecg", "dask", "edfio", "fitdecode"}


def test_a_missing_extra_gives_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r'pip install "hrv-sklearn\[plot\]"'):
        plots.tachogram([800, 810])


def test_an_ecg_needs_no_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "sleepecg", None)
    ecg = np.exp(-(((np.arange(0, 8, 0.01) % 0.8 - 0.4) / 0.015) ** 2))
    assert len(functional.detect_rpeaks(ecg, sampling_rate=100)) == 10


def test_compiling_ahead_runs_every_transformer_of_series(monkeypatch, capsys):
    used, run_chunks = set(), SeriesEstimator._map

    def noted(self, *arguments):
        used.add(type(self))
        return run_chunks(self, *arguments)

    monkeypatch.setattr(SeriesEstimator, "_map", noted)
    assert main(["compile", "-j", "1"]) == 0
    assert capsys.readouterr().err.count("compiled") == len(jobs())
    without_kernels = {hs.CleanDB, hs.FitOnClean, hs.FunctionFeatures, hs.PeakIntervals}
    assert set(public_estimators()) - used - without_kernels <= {hs.AFibDetector}


@pytest.mark.parametrize("order", ["pandas, hrv_sklearn", "hrv_sklearn, pandas"])
def test_the_order_of_imports_changes_nothing(order):
    stored = PACKAGE.parent / "tests" / "project" / "stored" / "0.2.0" / "series.parquet"
    code = (
        f"import sys, {order}; print('sklearn' in sys.modules, "
        f"type(pandas.read_parquet({str(stored)!r})['rr'][0]).__name__)"
    )
    assert run(code, PACKAGE.parent).split() == ["False", "Intervals"]


def test_without_numbas_compiler_the_command_names_the_variable(tmp_path):
    (tmp_path / "a.txt").write_text("800\n810\n790\n")
    code = (
        "import sys; sys.stderr = sys.stdout; from hrv_sklearn.cli import main; "
        f"print(main(['features', {str(tmp_path)!r}]))"
    )
    printed = run(code, PACKAGE.parent, NUMBA_DISABLE_JIT="1")
    assert "NUMBA_DISABLE_JIT" in printed
    assert printed.split()[-1] == "2"
