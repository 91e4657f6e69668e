"""Fixtures and guards that the tests and the doctests share."""

import functools
import ipaddress
import os
import socket
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OMP_NUM_THREADS", "1")  # The tests already run side by side.


@pytest.fixture(autouse=True)
def _share_small_jobs(monkeypatch):
    """With ``n_jobs``, the tests' small inputs reach the workers too."""
    monkeypatch.setattr("hrv_sklearn.base.estimator.SeriesEstimator._smallest_share", 1)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings. Without it a test skips, or fails if it is required."""
    default = Path(__file__).parent.parent / "shared" / "data"
    folder = Path(os.environ.get("HRV_SKLEARN_TEST_DATA", default))
    if not folder.is_dir():
        reason = f"no real recordings in {folder}: set HRV_SKLEARN_TEST_DATA"
        (pytest.fail if os.environ.get("HRV_SKLEARN_REQUIRE_DATA") else pytest.skip)(reason)
    return folder


@pytest.fixture(scope="session")
def physionet(data_dir):
    """``physionet("mitdb")`` or ``physionet("nsrdb", "16265")``, loaded once. Do not change it."""
    from hrv_sklearn.datasets import load_physionet

    @functools.cache
    def load(name, *records):
        return load_physionet(name, data_dir / name, records=records or None)

    return load


@pytest.fixture(scope="session")
def real_windows(physionet):
    """Twelve arrays of 300 intervals: sinus rhythm, ectopic beats and AF, at 128, 250, 360 Hz."""
    chosen = {"nsrdb": ["16265"], "afdb": ["04043"], "mitdb": ["100", "119", "201", "203"]}
    return [
        rr.values[first : first + 300].copy()
        for name, records in chosen.items()
        for rr in physionet(name, *records)["rr"]
        for first in (100, 1500)
    ]


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Fail a test before it looks up any host but this one."""
    resolve = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        is_local = host in (None, "", "localhost", socket.gethostname())
        assert is_local or ipaddress.ip_address(host).is_loopback, f"{host} is not loopback"
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
