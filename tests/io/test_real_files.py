"""Real exports, with readings that were counted by other means."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from pandas.testing import assert_frame_equal

from hrv_sklearn import TimeDomainFeatures
from hrv_sklearn.cli import main
from hrv_sklearn.io import (
    ReadError,
    ReadWarning,
    read_events,
    read_intervals,
    read_metadata,
    read_signal,
)


@pytest.mark.parametrize(
    ("name", "count", "first", "total", "gaps"),
    [
        ("devices/polar_hrm/exercise_rri.hrm", 4117, [1589, 783, 752], 2_561_791, 0),
        ("devices/polar_sensor_logger/Polar_Sense_PPI.txt", 421, [1278], 484_363, 21),
        ("devices/hrv_logger/test_rhythm.csv", 2604, [919, 1207, 695], 2_556_633, None),
        ("devices/empatica_e4/IBI.csv", 4999, [609.403, 843.789, 796.911], None, 202),
        ("exports/hexoskin/RR_interval.csv", 142, [0, 746.09375, 746.09375], None, 0),
        # 11,292 beat times, of which the last six fill up their message.
        ("exports/fit/event_timestamp.fit", 11_285, [874 / 1.024, 833 / 1.024], None, 0),
        ("kubios/rr.txt", 423, [766, 766, 727], 299_291, 0),
        ("welltory/subject_01/RR.txt", 100, [1203, 1124, 974], 110_173, 0),
    ],
)
def test_intervals(data_dir, name, count, first, total, gaps):
    values = read_intervals(data_dir / name).values
    valid = values[~np.isnan(values)]
    assert len(valid) == count
    assert_allclose(valid[: len(first)], first)
    assert total in (None, valid.sum())
    assert gaps in (None, len(values) - count)


def test_hrv_logger_keeps_its_clock_time_in_gaps_longer_than_the_jitter(data_dir):
    rr = read_intervals(data_dir / "devices/hrv_logger/test_rhythm.csv")
    lengths, is_gap = np.diff(rr.times, prepend=rr.start), np.isnan(rr.values)
    assert lengths.sum() == pytest.approx(3292, abs=2)
    assert lengths[is_gap].min() > 2
    assert_allclose(1000 * lengths[~is_gap], rr.values[~is_gap])


@pytest.mark.parametrize(
    ("name", "channel", "count", "rate", "first"),
    [
        ("devices/empatica_e4/BVP.csv", None, 9998, 64, [0, 0]),
        ("devices/opensignals/SampleECG.txt", "ecg", 22_350, 1000, [496, 496, 497]),
        ("devices/opensignals/SampleECG.txt", "a2", 22_350, 1000, [496, 496, 497]),
        ("devices/edf/testfile_read.EDF", "ECG", 39_000, 500, []),
        ("devices/edf/testfile_read.EDF", None, 39_000, 500, []),
        ("ppg-bp/0_subject/2_1.txt", None, 2100, None, [2438, 2438, 2438, 2455]),
        ("bidmc/bidmc_01.csv.gz", "ppg", 60_001, None, [0.43597, 0.43206]),
        ("mitdb/100.atr", "mlii", 650_000, 360, [(995 - 1024) / 200]),
    ],
)
def test_signals(data_dir, name, channel, count, rate, first):
    signal = read_signal(data_dir / name, channel)
    assert (len(signal), signal.sampling_rate) == (count, rate)
    assert_allclose(signal.values[: len(first)], first)


BIDS = "bids/sub-01/func/sub-01_task-cuedSGT_run-01_physio.tsv.gz"
BRAINVISION = "brainvision/sub-01_ses-eeg_task-rest_eeg.vhdr"


@pytest.mark.filterwarnings("ignore:.*labchart.*mostly gaps", "ignore:.*markers were moved")
@pytest.mark.parametrize(
    ("name", "channel", "count", "rate", "first"),
    [
        ("biopac/physio-5.0.1-c.acq", None, 61_893, 1000, [0.3494, 0.3383, 0.3246]),
        (BIDS, "cardiac", 26_000, 50, [51, -25, -102]),
        (BRAINVISION, None, 10_000, 5000, [2457.6, 1807.6, -921.6]),
        ("bdf/test_generator.bdf", 0, 30_000, 1000, [31.41, 62.79, 94.11]),
        ("ishne/holter.ecg", 2, 597_376, 128, [-205 * 2441e-6]),
        ("matlab/data2.mat", None, 15_000, 116.99, [515, 514, 514]),
        ("xdf/minimal.xdf", 2, 9, 10, [238, 32, 33]),
        ("labchart/labchart_file.example.txt", "EMG", 8883, 100, [0.6477, 0.1035, 0.6436]),
        ("shimmer/read_test_data.csv", "Shimmer_40AC_Accel_LN_Y_CAL", 90, None, [10, 10]),
    ],
)
def test_exports(data_dir, name, channel, count, rate, first):
    signal = read_signal(data_dir / "exports" / name, channel)
    assert len(signal) == count
    assert rate is None or signal.sampling_rate == pytest.approx(rate, abs=0.005)
    assert_allclose(signal.values[: len(first)], first, rtol=4e-4)


def test_hexoskin_and_beat_positions(data_dir):
    values = read_intervals(data_dir / "exports/hexoskin/RR_interval.csv").values
    assert values[values > 0].mean() == pytest.approx(829.2, abs=0.05)
    rr = read_intervals(data_dir / "exports/beat_positions/annotation_cs.tsv", sampling_rate=250)
    assert (len(rr), rr.start, *rr.times[:2]) == (175, 32 / 250, 244 / 250, 439 / 250)


@pytest.mark.parametrize(
    ("name", "start_time"),
    [
        ("devices/empatica_e4/IBI.csv", "2019-06-11 19:03:45+00:00"),
        ("devices/polar_hrm/exercise_rri.hrm", "2008-02-08 08:50:31"),
        ("devices/opensignals/SampleECG.txt", "2016-06-11 07:03:47.29"),
        ("devices/edf/testfile_read.EDF", "2018-10-12 16:54:12"),
        ("ltafdb/00.atr", "2003-01-31 09:30:00"),
        ("nsrdb/16265.atr", "1970-01-01 08:04:00"),
        ("exports/ishne/holter.ecg", "2019-08-09 10:05:00"),
        (f"exports/{BRAINVISION}", "2000-01-01 12:00:00"),
        ("laboratory/physio-5.0.1.acq", "2016-02-02 16:30:56.276+00:00"),
    ],
)
def test_start_times(data_dir, name, start_time):
    is_intervals = name.endswith((".csv", ".hrm", ".atr"))
    series = read_intervals(data_dir / name) if is_intervals else read_signal(data_dir / name, 0)
    assert series.start_time == pd.Timestamp(start_time)


def test_the_phases_of_a_study_lie_within_its_recording(data_dir):
    events = read_events(data_dir / "exports/events/test_events.csv")
    rows = pd.read_csv(data_dir / "exports/events/test_events.csv")
    assert events["phase"].tolist() == rows["conditions"][::2].tolist()
    assert [str(t) for t in events[["start", "end"]].to_numpy().flat] == rows["timestamp"].tolist()
    rr = read_intervals(data_dir / "devices/hrv_logger/test_rhythm.csv", tz="Europe/Amsterdam")
    first_arrival = pd.Timestamp(1_688_126_297_704, unit="ms", tz="UTC")
    assert 0.919 <= (first_arrival - rr.start_time).total_seconds() < 3
    assert rr.start_time.hour == 13


def test_marks_in_real_files(data_dir):
    comments = read_events(data_dir / "exports/labchart/labchart_file.example.txt")
    assert comments.iloc[1].tolist() == ["Dia1", 2.69, 2.91]
    # The second block began at 15:57:43.125743, and the first at 15:34:45.691019.
    assert comments.set_index("phase")["start"]["OBE"] == pytest.approx(1377.434724 + 2.75)
    markers = read_events(data_dir / "laboratory/physio-5.0.1.acq")
    assert markers.iloc[-1].tolist()[:2] == ["Deep Breath 3", 73_532 / 2000]


def test_a_biopac_file_whose_markers_begin_before_its_samples_gets_the_times_of_its_twin(data_dir):
    twin, path = (
        data_dir / "laboratory/physio-5.0.1.acq",
        data_dir / "exports/biopac/physio-5.0.1-c.acq",
    )
    for read, assert_same in ((read_signal, assert_equal), (read_events, assert_frame_equal)):
        with pytest.warns(ReadWarning, match=r"17\.152 s before its first sample"):
            found = read(path)
        assert_same(found, read(twin))


@pytest.mark.parametrize(
    ("name", "length"),
    [
        ("laboratory/physio-5.0.1.acq", 800_000),
        ("laboratory/physio-5.0.1.acq", 1_372_000),
        ("exports/biopac/physio-5.0.1-c.acq", 500_000),
    ],
)
def test_a_cut_biopac_file_is_refused(data_dir, write, name, length):
    with pytest.raises(ReadError, match="truncated"):
        read_signal(write((data_dir / name).read_bytes()[:length], "a.acq"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"sheet": "IBI"}, {"format": "mindware"}])
def test_mindware_gives_the_statistics_that_its_workbook_states(data_dir, options):
    rr = read_intervals(data_dir / "laboratory/mindware.xlsx", **options)
    found = TimeDomainFeatures(["nn_counter", "nn_mean", "rmssd", "nn50"]).fit_transform([rr])
    assert_allclose(found.iloc[0], [62, 949.1290322580645, 61.04123841211977, 19])
    assert_allclose([rr.start, rr.times[-1]], [0.83, 59.676])


def test_flutter_is_no_interval(data_dir):
    values = read_intervals(data_dir / "mitdb/207.atr").values
    assert (np.isnan(values).sum(), np.nanmax(values) < 3000) == (6, True)


def test_a_folder_of_exports_gives_a_row_for_each_ecg_and_a_line_for_the_rest(data_dir, capsys):
    assert main(["features", str(data_dir / "exports"), "--kind", "ecg", "--features", "time"]) == 0
    table, told = capsys.readouterr()
    ids = [line.split(",")[0] for line in table.splitlines()[1:]]
    assert ids == ["physio-5.0.1-c", "sub-01_ses-eeg_task-rest_eeg", "holter"]
    causes = {
        "test_generator.bdf": "no ECG",
        "annotation_cs.tsv": "list of beats",
        "physio.tsv.gz": "no ECG",
        "physio.json": "BIDS sidecar",
        "test_events.csv": "table of events",
        "event_timestamp.fit": "holds intervals",
        "RR_interval.csv": "holds intervals",
        "example.txt": "no ECG",
        "data2.mat": "no ECG",
        "read_test_data.csv": "no ECG",
        "minimal.xdf": "no ECG",
    }
    for name, cause in causes.items():
        assert [cause in line for line in told.splitlines() if f"{name}: " in line] == [True], name


def test_camera_ppg_keeps_its_uneven_times(data_dir):
    for path in sorted(data_dir.glob("welltory/*/PPG.csv")):
        signal, expected = read_signal(path, "r"), pd.read_csv(path)
        assert_allclose(signal.values, expected["R"])
        assert_allclose(signal.times, (expected["time"] - expected["time"][0]) / 1000)


def test_a_short_ppg_is_not_taken_for_intervals(data_dir):
    for path in sorted(data_dir.glob("ppg-bp/0_subject/*.txt"))[::8]:
        with pytest.raises(ReadError, match="waveform"):
            read_intervals(path)


def test_workbook_with_a_title_row(data_dir):
    table = read_metadata(data_dir / "ppg-bp/PPG-BP dataset.xlsx")
    expected = pd.read_csv(data_dir / "ppg-bp/subjects.csv", dtype={"subject_ID": str})
    pd.testing.assert_frame_equal(table.fillna(""), expected.fillna(""), check_dtype=False)


@pytest.mark.parametrize("name", ["mitdb/207.atr", "mitdb/102.atr", "afdb/04015.qrs"])
def test_annotations_equal_those_of_wfdb(data_dir, name):
    import wfdb

    path = data_dir / name
    marks = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    beats = marks.sample[np.isin(marks.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
    assert_array_equal(read_intervals(path).times, beats[1:] / marks.fs)
