"""The true time of every sample, from simulated packets and from real uneven stamps."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hrv_sklearn as hrv
from hrv_sklearn import DataQualityWarning, ECGIntervals, Signal, io
from tests.io.samples import xdf
from tests.series.packets import Link, heart, random_link, send

pytestmark = [
    pytest.mark.filterwarnings("error::hrv_sklearn.exceptions.DataQualityWarning"),
    pytest.mark.filterwarnings("error::hrv_sklearn.io.ReadWarning"),
]

STAMPINGS = ["shared", "burst", "counted back"]


def rmssd(rr):
    return np.sqrt(np.nanmean(np.diff(np.asarray(rr)) ** 2))


def placed(stamps):
    return Signal(np.ones(len(stamps)), times=stamps)


def assert_on_time(signal, times, within):
    is_placed = ~np.isnan(signal.values)
    assert_allclose(signal.times[is_placed], times[is_placed], rtol=0, atol=within)


@pytest.mark.parametrize("stamping", STAMPINGS)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"loss": 0.04},
        {"stall": 25},
        {"delay": 0.002, "slot": 0.045},
        {"size": 12, "loss": 0.01},
    ],
    ids=str,
)
def test_every_sample_gets_its_time(stamping, changes):
    link = Link(seconds=180, stamping=stamping)._replace(**changes)
    stamps, times = send(link, np.random.default_rng(0))
    signal = placed(stamps.round(3))
    assert_on_time(signal, times, within=0.025)
    assert np.isnan(signal.values).mean() <= link.loss
    assert placed(signal.times).times.tolist() == signal.times.tolist()


@pytest.mark.parametrize("seed", range(60))
def test_rmssd_is_right_or_there_are_gaps_and_a_warning(seed):
    link = random_link(rng := np.random.default_rng(seed))
    stamps, times = send(link, rng)
    ecg, true = heart(times, rng)
    with warnings.catch_warnings(record=True, action="always") as caught:
        (rr,) = ECGIntervals().fit_transform([Signal(ecg, times=stamps)])["rr"]
    if np.diff(times).max() < 1.5 / link.nominal:
        assert not caught
        assert rmssd(rr) == pytest.approx(rmssd(true), rel=0.1)
        assert np.nanmean(rr) == pytest.approx(true.mean(), rel=0.005)
    elif rmssd(rr) != pytest.approx(rmssd(true), rel=0.1):
        assert np.isnan(rr.values).any()
        assert "were lost" in str(caught[0].message)


def test_a_night_with_drift():
    link = Link(seconds=8 * 3600, loss=0.001, stall=3, slot=0.03, offset=50e-6, drift=50e-6)
    stamps, times = send(link, rng := np.random.default_rng(0))
    ecg, true = heart(times, rng)
    signal = Signal(ecg, times=stamps)
    assert_on_time(signal, times, within=0.05)  # One straight line would be 0.12 s off.
    with pytest.warns(DataQualityWarning, match="were lost"):
        (rr,) = ECGIntervals().fit_transform([signal])["rr"]
    assert rmssd(rr) == pytest.approx(rmssd(true), rel=0.02)
    assert np.isfinite(rr.values).sum() > 0.99 * len(true)


def test_a_backlog_that_overflows_has_no_time():
    stamps, times = send(Link(stall=6), np.random.default_rng(0))
    arrives = (times < 123) | (times > 125.5)
    arrives = arrives.reshape(-1, 73).all(axis=1).repeat(73)
    signal = placed(stamps[arrives])
    assert_on_time(signal, times[arrives], within=0.03)
    assert 2 < np.isnan(signal.values).sum() / 130 < 5


def test_a_clock_of_whole_seconds():
    times = 1000.3 + np.r_[:3000, 3250:6000, 6030:9000] / 100.2
    signal = placed(np.floor(times))
    assert_on_time(signal, times, within=0.03)
    assert np.isnan(signal.values).mean() < 0.05


def test_packets_that_come_twice_make_gaps_and_a_warning():
    stamps, times = send(Link(seconds=300, stamping="counted back"), np.random.default_rng(0))
    rows = np.r_[: 200 * 73, 199 * 73 : len(stamps)]
    signal = placed(stamps[rows])
    assert_on_time(signal, times[rows], within=0.1)
    with pytest.warns(DataQualityWarning, match="in doubt"):
        hrv.make_windows([signal], duration=60)


def test_shuffled_and_reversed_samples_are_refused():
    stamps, _ = send(Link(), rng := np.random.default_rng(0))
    for wrong in (stamps[::-1], rng.permutation(stamps), np.r_[stamps, stamps]):
        with pytest.raises(ValueError, match="step back"):
            placed(wrong)


@pytest.mark.parametrize(
    "times",
    [
        np.cumsum(np.random.default_rng(0).uniform(0.015, 0.06, 3000)),
        np.arange(3000) / 30 + np.random.default_rng(0).uniform(0, 0.02, 3000),
        np.delete(np.arange(3000) / 30, slice(5, None, 6)).round(3),
        (np.arange(200) / 100 + 10 * np.arange(30)[:, None]).ravel(),
    ],
    ids=["free", "jittery", "drops each sixth", "two seconds in ten"],
)
def test_the_samples_own_times_are_kept(times):
    assert_array_equal(placed(times).times, times)


def test_real_cameras_and_watches_keep_their_times(data_dir):
    cameras = [pd.read_csv(path).iloc[:, 0] / 1000 for path in data_dir.glob("welltory/*/PPG.csv")]
    watches = [np.load(path)["time"] for path in data_dir.glob("ppg/wrist-*/*.npz")]
    assert (len(cameras), len(watches)) == (10, 36)
    for times in cameras + watches:
        assert_array_equal(placed(times).times, times)


@pytest.fixture(scope="module")
def strap():
    """A minute in which two packets of 73 samples, 1.12 s, are lost."""
    stamps, times = send(Link(stamping="burst", slot=0.03), rng := np.random.default_rng(0))
    ecg, true = heart(times, rng)
    rows = np.r_[: 30 * 73, 31 * 73 : 70 * 73, 71 * 73 : len(times)]
    return stamps[rows], ecg[rows], true


def in_a_file(path, stamps, ecg):
    pd.DataFrame({"timestamp": np.rint(1000 * stamps + 1.7e12), "ecg": ecg}).to_csv(
        path, index=False
    )
    return path


def in_xdf(path, stamps, ecg, edit=lambda data: data):
    path.write_bytes(edit(xdf(("Polar", "ECG", 130, [], stamps, ecg[:, None]))))
    return path


WAYS = {
    "csv": lambda path, *given: ([io.read_signal(in_a_file(path, *given))], None),
    "xdf": lambda path, *given: ([io.read_signal(in_xdf(path, *given))], None),
    "time": lambda _, stamps, ecg: (pd.DataFrame({"signal": [ecg], "t": [stamps]}), "t"),
    "Signal": lambda _, stamps, ecg: (
        pickle.loads(pickle.dumps([Signal(ecg, None, stamps)])),
        None,
    ),
    "index": lambda _, stamps, ecg: ([pd.Series(ecg, pd.to_datetime(stamps, unit="s"))], None),
    "from_long": lambda _, stamps, ecg: (
        hrv.from_long(pd.DataFrame({"id": 0, "time": stamps, "signal": ecg})),
        None,
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_in_gives_the_same_beats_and_one_warning(tmp_path, strap, way):
    stamps, ecg, true = strap
    with warnings.catch_warnings(record=True, action="always") as caught:
        X, time = WAYS[way](tmp_path / "a", stamps, ecg)
        (rr,) = ECGIntervals(time=time).fit_transform(X)["rr"]
    (warning,) = caught
    assert "show that 1.1" in str(warning.message)
    assert np.isnan(rr.values).sum() == 2
    assert rmssd(rr) == pytest.approx(rmssd(true), rel=0.05)


def test_functions_phases_and_the_report_say_what_was_lost(tmp_path, strap):
    stamps, ecg, _ = strap
    with pytest.warns(DataQualityWarning, match="were lost"):
        hrv.functional.detect_rpeaks(ecg, time=stamps)
    with pytest.warns(DataQualityWarning, match="were lost"):
        hrv.make_phases([Signal(ecg, None, stamps)], {"phase": ["a"], "start": [101], "end": [110]})
    report = tmp_path / "qc.html"
    for source in (in_a_file(tmp_path / "a.csv", stamps, ecg), {"a": Signal(ecg, None, stamps)}):
        with pytest.warns(UserWarning, match="were lost"):
            hrv.feature_table(source, kind="ecg", report=report)
        assert "s of samples were lost" in report.read_text(encoding="utf-8")


def test_a_chest_strap_in_xdf_is_one_stretch(tmp_path):
    stamps, times = send(Link(stamping="burst", slot=0.045), np.random.default_rng(0))
    signal = io.read_signal(in_xdf(tmp_path / "a.xdf", stamps, times))
    assert (signal.sampling_rate, signal.stamps) == (pytest.approx(130.26, abs=0.1), None)
    assert_allclose(signal.times, times - stamps[0], atol=0.04)  # Markers count from that stamp.


def test_an_xdf_stream_that_can_drop_samples_keeps_its_hole_and_its_times(tmp_path):
    def declare(data):
        """In the place of the list of channels, with the header's length to match."""
        old = b"<channels></channels>"
        new = b"<synchronization><can_drop_samples>true</can_drop_samples></synchronization>"
        at = data.index(b"<info><name>") - 10
        length = int.from_bytes(data[at : at + 4], "little") + len(new) - len(old)
        return data[:at] + length.to_bytes(4, "little") + data[at + 4 :].replace(old, new)

    times = np.r_[:1300, 1560:2600] / 130 + np.random.default_rng(0).uniform(0, 0.003, 2340)
    with pytest.warns(io.ReadWarning, match="2.00 s of samples were lost"):
        signal = io.read_signal(in_xdf(tmp_path / "a.xdf", times, times, declare))
    assert_allclose(signal.times, times - times[0], atol=1e-9)


def test_an_xdf_clock_that_is_set_back_makes_a_pause(tmp_path):
    stamps = 500 + np.r_[:1300, -13_000:-11_700] / 130
    with pytest.warns(io.ReadWarning, match="set back|were lost"):
        signal = io.read_signal(in_xdf(tmp_path / "a.xdf", stamps, stamps))
    assert np.diff(signal.times)[1298:1301] == pytest.approx([1 / 130, 1, 1 / 130])


@pytest.mark.parametrize("stamped", [0, 72])
def test_a_table_with_one_stamp_for_each_packet(tmp_path, stamped):
    stamps, times = send(Link(), np.random.default_rng(0))
    sparse = np.where(np.arange(len(stamps)) % 73 == stamped, stamps, np.nan)
    signal = io.read_signal(in_a_file(tmp_path / "a.csv", sparse, times))
    assert_allclose(signal.start_time.timestamp() - 1.7e9 + signal.times, times, atol=0.015)
