"""The files of laboratory systems, written from each format's description."""

import datetime
import gzip
import json
import struct

import edfio
import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from hrv_sklearn import TimeDomainFeatures, feature_table
from hrv_sklearn.io import ReadError, ReadWarning, _errors, read_events, read_intervals, read_signal
from hrv_sklearn.io._load import load_signal, source_files
from hrv_sklearn.io._request import Request
from scripts.write_formats import PAGE, with_formats
from tests.io.samples import (
    ENDS,
    INTERVAL_TEXTS,
    RR,
    SIGNAL_TEXTS,
    biopac_text,
    column,
    ishne,
    labchart,
    old_acq,
    table,
    xdf,
    zipped,
)

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.io.ReadWarning")

WAVE = np.sin(np.arange(400) / 10)
NOON = pd.Timestamp("2024-01-31 12:00:00")


def spans(path):
    return read_events(path).fillna(-1).round(3).to_numpy().tolist()


def test_the_manual_lists_the_formats():
    page = PAGE.read_text(encoding="utf-8")
    assert page == with_formats(page), "run python -m scripts.write_formats"


def edf_with(labels):
    signals = [edfio.EdfSignal(WAVE + at, 100, label=label) for at, label in enumerate(labels)]
    return edfio.Edf(signals).to_bytes()


@pytest.mark.parametrize(
    ("labels", "sensor"),
    [
        (["EMG I", "ECG"], "ecg"),
        (["ECG HR", "ECG"], "ecg"),
        (["ECG filtered", "EKG"], "ecg"),
        (["ECG Resp", "ECG100C"], "ecg"),
        (["EEG II", "Lead II"], "ecg"),
        (["ECG R-R", "ECG100C"], "ecg"),
        (["EDA, X, PPGED-R", "PPG, Y, PPGED-R"], "ppg"),
        (["Pulse", "Pleth"], "ppg"),
        (["Pulse rate", "Pulse"], "ppg"),
    ],
)
def test_the_best_match_is_chosen(write, labels, sensor):
    path = write(edf_with(labels))
    found = read_signal(path), read_signal(path, sensor), load_signal(Request(path, sensor=sensor))
    assert [round(signal[0]) for signal in found] == [1, 1, 1]


def test_equal_matches_are_listed_unless_they_are_leads(write):
    with pytest.raises(ReadError, match="'ECG A', 'ECG B' fit ECG equally") as caught:
        load_signal(Request(write(edf_with(["Resp", "ECG A", "ECG B"])), sensor="ecg"))
    assert caught.value.problem.argument == "channel"
    assert round(load_signal(Request(write(edf_with(["Resp", "II", "V5"])), sensor="ecg"))[0]) == 1


@pytest.mark.parametrize(
    ("File", "Channel"), [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)]
)
def test_edf_and_bdf_with_annotations(write, File, Channel):
    marks = [(0.5, 1, "N1"), (2, None, "stood up"), (3, None, "sat")]
    file = File(
        [Channel(WAVE, 100, label="ECG")],
        starttime=datetime.time(12),
        annotations=[edfio.EdfAnnotation(*mark) for mark in marks],
    )
    assert read_signal(write(file.to_bytes())).start_time == pd.Timestamp("1970-01-01 12:00")
    file.startdate = NOON.date()
    signal = read_signal(path := write(file.to_bytes()))
    assert_allclose(signal.values, WAVE, atol=1e-4)
    assert signal.start_time == NOON
    assert spans(path) == [["N1", 0.5, 1.5], ["stood up", 2, 3], ["sat", 3, -1]]


def test_a_hypnogram_in_an_edf_of_its_own(write):
    stages = [edfio.EdfAnnotation(0, 60, "W"), edfio.EdfAnnotation(60, 30, "N1")]
    assert spans(write(edfio.Edf([], annotations=stages).to_bytes())) == [
        ["W", 0, 60],
        ["N1", 60, 90],
    ]


def edf_of_intervals(values, rate, label="RR", unit="ms"):
    scale = 1000 if unit == "s" else 1
    ranges = {"physical_range": (0, 4000 / scale), "digital_range": (0, 4000)}
    rr = edfio.EdfSignal(values / scale, rate, label=label, physical_dimension=unit, **ranges)
    ecg = edfio.EdfSignal(np.resize(WAVE, round(100 * len(values) / rate)), 100, label="ECG")
    return edfio.Edf([ecg, rr]).to_bytes()


@pytest.mark.parametrize(("rate", "label", "unit"), [(5, "HRV", "ms"), (250, "IBI", "s")])
def test_edf_with_each_interval_at_its_beat(write, rate, label, unit):
    values = np.zeros(50 * rate)
    values[(rate * (ENDS + 6 * (np.arange(40) >= 20))).astype(int)] = RR
    rr = read_intervals(write(edf_of_intervals(values, rate, label, unit)))
    assert_allclose(rr.values, np.insert(RR, 20, np.nan))
    assert rr.times[-1] == pytest.approx(ENDS[-1] + 6, abs=0.25)


@pytest.mark.parametrize("rate", [4, 100])
@pytest.mark.parametrize("lag", [0, 1], ids=["shown during", "shown afterwards"])
def test_edf_with_intervals_that_are_held(write, rate, lag):
    rr = np.r_[RR[:10], RR[9], RR[10:]]  # Two equal intervals make one run.
    ends = np.cumsum(rr) / 1000
    values = rr[np.searchsorted(ends, np.arange(2 * rate, 38 * rate) / rate) - lag]
    found = read_intervals(write(edf_of_intervals(values, rate)))
    first = list(rr).index(values[0]) + 1
    assert len(found) > 35
    assert_allclose(found.values, rr[first : first + len(found)])
    assert_allclose(found.times, ends[first : first + len(found)] - 2, atol=1 / rate + 0.001)
    values[20 * rate : 28 * rate] = values[20 * rate]  # The recorder has lost the beats.
    found = read_intervals(write(edf_of_intervals(values, rate))).values
    assert (np.isnan(found).any(), np.sum(np.diff(found) == 0)) == (True, 1)


def test_edf_with_a_list_of_intervals_or_a_curve(write):
    with pytest.warns(ReadWarning, match="list of 40 beats, which last 30 s of the file's 40 s"):
        assert_allclose(read_intervals(write(edf_of_intervals(RR - 200, 1))).values, RR - 200)
    for values, rate in ((np.interp(np.arange(152) / 4, ENDS, RR), 4), (np.repeat(RR, 2), 2)):
        with pytest.raises(ReadError, match=f"a curve at {rate} Hz"):
            read_intervals(write(edf_of_intervals(values, rate)))
    with pytest.raises(ReadError, match="holds a waveform"):
        read_intervals(write(edf_of_intervals(np.full(40, 15), 1, unit="/min")))


def test_an_old_biopac_file_names_its_segments_only_by_their_text(write):
    counts = np.arange(400)
    path = write(old_acq(counts, [(0, "Segment 1"), (100, "stands"), (200, "Segment 2")]))
    with pytest.warns(ReadWarning, match="2 blocks without the length of each pause"):
        signal = read_signal(path)
    assert_array_equal(signal.values, np.where((counts >= 200) & (counts < 250), np.nan, counts))


def test_labchart_blocks_and_comments(write):
    first = labchart(RR, first=0.5, comments={0: "#* rest, eyes shut", 32: "#2 a\t#* b"})
    path = write(first + labchart(RR, serial=45322.5 + 1.5 / 86_400, comments={16: "#* task"}))
    signal = read_signal(path)
    assert_array_equal(signal.values, np.tile(RR, 2))
    assert_allclose(signal.times, np.r_[0.5 + np.arange(40) / 64, 1.5 + np.arange(40) / 64], 1e-5)
    assert spans(path) == [
        ["rest, eyes shut", 0.5, 1],
        ["a", 1, 1.75],
        ["b", 1, 1.75],
        ["task", 1.75, -1],
    ]


def test_labchart_with_other_options(write):
    header = "Interval=\t2 ms\nChannelTitle=\tECG\tPulse\nRange=\t2 V\t2 V\n"
    rows = table(None, "{:g}\t{}", RR, ["NaN" if at % 4 else at for at in range(40)])
    signal = read_signal(path := write(header + rows), "pulse")
    assert (list(signal), signal.sampling_rate) == (list(range(0, 40, 4)), 125)
    assert (list(read_signal(path)), read_signal(path).sampling_rate) == (list(RR), 500)
    dated = table(None, "31/01/2024\t12:00:00.{:03}\t{:g}\t*", range(0, 80, 2), RR)
    assert_array_equal(read_signal(write(header + dated)).values, RR)
    downsampled = table(None, "{:.3f}\t{:g}\t1", np.arange(40) / 100, RR)
    assert read_signal(write(header + downsampled)).sampling_rate == 100
    with pytest.warns(ReadWarning) as caught:
        joined = read_signal(write((header + rows) * 2))
    assert "without the length of each pause" in str(caught[0].message)
    assert np.isnan(joined.values[40])


def test_biopac_text_with_other_options(write):
    header = "a.acq\n0.5 msec/sample\n1 channels\nECG\nmV\n"
    for rows in (
        "CH2\n3\n0.25\n-1.5\n2\n",
        "0,25\n-1,5\n2\n",
        "min\tCH2\n\t3.0\n0\t0.25\n0\t-1.5\n0\t2\n",
        "sec,CH2,\n,3 samples,\n0,0.25,\n0.0005,-1.5,\n0.001,2.0,\n",
    ):
        signal = read_signal(write(header + rows))
        assert (list(signal), signal.sampling_rate) == ([0.25, -1.5, 2], 2000)
    with pytest.warns(ReadWarning, match="39 of the 40 samples"):
        read_signal(write(biopac_text(RR).rsplit("\n", 2)[0] + "\n"))


@pytest.fixture
def physio(tmp_path):
    folder = tmp_path / "sub-01" / "func"
    folder.mkdir(parents=True)
    described = {"SamplingFrequency": 10, "StartTime": -2, "Columns": ["respiratory", "cardiac"]}
    files = {
        "dataset_description.json": "{}",
        "task-rest_physio.json": json.dumps(described),
        "task-other_physio.json": '{"SamplingFrequency": 1}',
        "sub-01/sub-01_task-rest_physio.json": '{"SamplingFrequency": 50}',
        "sub-01/sub-01_scans.tsv": "filename\tacq_time\n"
        "func/sub-01_task-rest_run-2_bold.nii.gz\t2024-01-31T12:00:00\n",
        "sub-01/func/sub-01_task-rest_run-1_physio.json": '{"SamplingFrequency": 2}',
        "sub-01/func/sub-01_task-rest_run-2_events.tsv": "onset\tduration\ttrial_type\n1\t2\tgo\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    path = folder / "sub-01_task-rest_run-2_physio.tsv.gz"
    path.write_bytes(gzip.compress(b"1\t5\n2\tn/a\n3\t7\n"))
    return path


def test_bids_inherits_its_sidecars(physio):
    signal = read_signal(physio)
    assert_array_equal(signal.values, [5, np.nan, 7])
    assert_allclose(signal.times, [-2, -1.98, -1.96])
    assert (signal.start_time, spans(physio)) == (NOON, [["go", 1, 3]])
    names = [file.name for file in source_files(physio)[1:]]
    assert names == ["task-rest_physio.json", "sub-01_task-rest_physio.json", "sub-01_scans.tsv"]


def test_bids_cardiac_is_an_ecg_only_if_the_sidecar_says_so(physio, tmp_path):
    with pytest.raises(ReadError, match="no ECG"):
        load_signal(Request(physio, sensor="ecg"))
    own = physio.with_name(physio.name.replace(".tsv.gz", ".json"))
    own.write_text('{"cardiac": {"Description": "ECG, lead II"}}')
    assert load_signal(Request(physio, sensor="ecg"))[0] == 5
    own.write_text('{"Columns": ["cardiac"]}')
    with pytest.raises(ReadError, match="2 columns, but its sidecar names 1"):
        read_signal(physio)
    for sidecar in list(tmp_path.rglob("*physio.json")):
        sidecar.unlink()
    with pytest.raises(ReadError, match="neither beside it nor in a folder above"):
        read_signal(physio)
    assert read_signal(physio, sampling_rate=50)[0] == 5


@pytest.mark.parametrize(
    ("description", "sensor"),
    [
        ("continuous pulse measurement (processed: normalized, scan trigger extracted)", "ppg"),
        ("cardiac signal from ECG electrodes, at a rate of 400 Hz", "ecg"),
        ("heart rate in bpm, derived from the ECG", None),
        ("continuous binary indicator variable of cardiac pulse (peak)", None),
    ],
)
def test_bids_cardiac_is_what_its_description_begins_with(physio, description, sensor):
    own = physio.with_name(physio.name.replace(".tsv.gz", ".json"))
    own.write_text(json.dumps({"cardiac": {"Description": description}}))
    for asked in ("ecg", "ppg"):
        if asked == sensor:
            assert read_signal(physio, asked)[0] == read_signal(physio)[0] == 5
        else:
            with pytest.raises(ReadError, match="matches none"):
                read_signal(physio, asked)


def brainvision(write, orientation, stated, share=1.0, last_marker=1):
    data = np.c_[-WAVE, WAVE].astype("<f4").tobytes("F" if orientation == "VECTORIZED" else "C")
    write(data[: int(share * len(data))], "a.eeg")
    title = "Brain Vision Data Exchange Marker File, Version 1.0"
    write(f"{title}\n[Marker Infos]\nMk1=Comment,a,{last_marker},1,0\n", "a.vmrk")
    return write(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        f"MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation={orientation}\n{stated}"
        "NumberOfChannels=2\nSamplingInterval=10000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=Cz,,1,uV\nCh2=ECG,,1,mV\n",
        "a.vhdr",
    )


@pytest.mark.parametrize("orientation", ["VECTORIZED", "MULTIPLEXED"])
def test_brainvision_is_checked_against_its_header(write, orientation):
    whole = read_signal(brainvision(write, orientation, "DataPoints=400\n"))
    assert_allclose(whole.values, WAVE, atol=1e-6)
    with pytest.raises(ReadError, match="states 400 samples, and each channel holds 240"):
        read_signal(brainvision(write, orientation, "DataPoints=400\n", 0.6))


def test_brainvision_that_states_no_length(write):
    for cut in ({"share": 0.601}, {"share": 0.6, "last_marker": 390}):
        with pytest.raises(ReadError, match="truncated"):
            read_signal(brainvision(write, "VECTORIZED", "", **cut))
        with pytest.warns(ReadWarning, match="truncated"):
            signal = read_signal(brainvision(write, "MULTIPLEXED", "", **cut))
        assert_allclose(signal.values, WAVE[:240], atol=1e-6)
    with pytest.warns(ReadWarning, match="no DataPoints"):
        read_signal(brainvision(write, "VECTORIZED", "", 0.6))


def test_brainvision_with_a_pause(write):
    header = write(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
        "SamplingInterval=10000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        "Ch1=Cz,,1,uV\nCh2=ECG,,0.5,mV\n",
        "a.vhdr",
    )
    markers = write(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0,20240131120000000000\nMk2=Comment,a\\1b,51,100,0\n"
        "Mk3=New Segment,,201,1,0,20240131120003000000\nMk4=Stimulus,S  1,301,1,0\n",
        "a.vmrk",
    )
    samples = write(np.c_[-WAVE, WAVE].astype("<f4").tobytes(), "a.eeg")
    signal = read_signal(samples)
    assert_allclose(signal.values, WAVE / 2, atol=1e-6)
    assert_allclose(signal.times, np.r_[:200, 300:500] / 100)
    assert (signal.start_time, spans(header)) == (NOON, [["a,b", 0.5, 1.5], ["S  1", 4, -1]])
    assert set(source_files(header)) == {header, markers, samples}
    samples.unlink()
    with pytest.raises(ReadError, match=r"a\.eeg, are not beside it"):
        read_signal(header)


def test_ishne(write):
    counts = np.c_[np.arange(10), -np.arange(10)]
    counts[3, 1] = -32_768
    for stated in (10, 20):
        signal = read_signal(write(ishne(counts, stated=stated)), "V5")
        assert_allclose(signal.values, np.where(counts[:, 0] == 3, np.nan, counts[:, 1] * 0.0025))
        assert (signal.sampling_rate, str(signal.start_time)) == (200, "2024-01-31 08:30:00")
    with pytest.raises(ReadError, match="truncated"):
        read_signal(write(ishne(counts)[:-4]), 0)
    marks = [(b"N", 0), (b"N", 160), (b"V", 100), (b"X", 50), (b"N", 50), (b"N", 170)]
    beats = struct.pack("<I", 400) + b"".join(struct.pack("<cxH", *mark) for mark in marks)
    rr = read_intervals(write(ishne(beats, mark=b"ANN  1.0")))
    assert_array_equal([rr.start, *rr.values], [2, 800, 500, np.nan, 850])


def test_ishne_calibration_pulses_are_no_beats(write):
    marks = [(b"C", 0), (b"C", 200), (b"N", 200), (b"N", 160), (b"C", 90), (b"N", 90), (b"B", 170)]
    beats = bytes(4) + b"".join(struct.pack("<cxH", *mark) for mark in marks)
    rr = read_intervals(write(ishne(beats, mark=b"ANN  1.0")))
    assert_array_equal([rr.start, *rr.values], [2, 800, np.nan, 850])


def test_xdf(write):
    times = np.r_[:200, 300:500] / 100
    jitter = np.random.default_rng(0).normal(0, 0.002, 400)
    data = xdf(
        ("Amp", "EEG", 100, ["Cz", "ECG"], 1001 + times + jitter, np.c_[-WAVE, WAVE]),
        ("Belt", "Respiration", 10, [], 1000 + np.arange(9) / 10, WAVE[:9, None]),
        ("Strap", "RR", 0, [], 1002 + ENDS, RR[:, None]),
        ("Task", "Markers", 0, [], [1001.5, 1003], [["rest_start"], ["rest_end"]]),
    )
    with pytest.warns(ReadWarning, match="1.00 s of samples were lost"):
        signal, cz = (read_signal(write(data), name) for name in (None, "amp/cz"))
    assert_array_equal([signal.values, cz.values], [WAVE, -WAVE])
    path = write(data)
    assert_allclose(signal.times, 1 + times, atol=0.01)  # The earliest stamps count.
    assert signal.start_time == NOON.tz_localize("+01:00")
    assert len(read_signal(path, "belt")) == 9
    assert_allclose(read_intervals(path).times, 2 + ENDS)
    assert spans(path) == [["rest", 1.5, 3]]
    with pytest.warns(ReadWarning, match="ends within a chunk|were lost"):
        assert len(read_signal(write(data[:-5]))) == 400


def save_hdf5(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:

        def store(group, name, value):
            if isinstance(value, dict):
                for field in value:
                    store(group.require_group(name), field, value[field])
            elif np.asarray(value).dtype.kind == "O":
                cells = file.require_group("#refs#")
                for cell in value:
                    store(cells, f"{name}{cell}", cell)
                references = [[cells[f"{name}{cell}"].ref] for cell in value]
                group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
            elif (array := np.atleast_2d(value)).dtype.kind == "U":
                group[name] = array.reshape(-1, 1).view(np.uint32).astype(np.uint16).T
                group[name].attrs["MATLAB_class"] = np.bytes_("char")
            else:
                group.create_dataset(name, data=array.T, compression="gzip")

        for name, value in variables.items():
            store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.fixture(params=["7", "7.3"])
def mat(request, tmp_path):
    def save(**variables):
        path = tmp_path / "a.mat"
        if request.param == "7":
            savemat(path, variables, do_compression=True)
        else:
            save_hdf5(path, variables)
        return path

    return save


@pytest.mark.parametrize(
    "variables",
    [
        {"x": WAVE, "Fs": 250},
        {"Ch1": {"values": WAVE, "interval": 0.004, "start": 0}},
        {"ecg": WAVE, "t": np.arange(400) / 250, "age": 40},
        {"ecg": WAVE, "ecg_fs": 250, "resp": WAVE[:40], "resp_fs": 25},
        {"data": {"ecg": {"v": WAVE, "fs": 250}, "resp": {"v": WAVE[:40], "fs": 25}}},
        {"data": np.c_[-WAVE, WAVE], "labels": ["RSP", "ECG"], "isi": 4, "isi_units": "ms"},
        {"x": np.c_[-WAVE, WAVE], "labels": np.array(["Resp", "ECG"], object), "fs": 250},
    ],
    ids=lambda variables: " ".join(variables),
)
def test_matlab_waveforms(mat, variables):
    signal = read_signal(mat(**variables))
    assert (list(signal), signal.sampling_rate) == (list(WAVE), 250)


def test_matlab_intervals_and_refusals(mat):
    for variables in ({"RR": RR / 1000, "ecg": WAVE}, {"a": np.c_[ENDS, RR]}):
        assert_allclose(read_intervals(mat(**variables)).values, RR)
    assert_allclose(read_intervals(mat(peaks=np.cumsum(RR) / 2, fs=500)).values, RR[1:])
    with pytest.raises(ReadError, match=r"several channels: 'a', 'b\(1\)', 'b\(2\)'"):
        read_signal(path := mat(a=WAVE, b=np.c_[WAVE, -WAVE]))
    assert read_signal(path, "b(2)")[1] == -WAVE[1]
    with pytest.raises(ReadError, match="no series"):
        read_signal(mat(age=40))


def test_a_damaged_matlab_file_does_not_reach_scipy(tmp_path):
    savemat(path := tmp_path / "a.mat", {"x": WAVE, "c": [1j], "cell": np.array([[], "a"], object)})
    assert len(read_signal(path)) == 400
    data = bytearray(path.read_bytes())
    data[145] |= 8  # says that x is complex, so that the next variable is taken for its numbers
    path.write_bytes(data)
    with pytest.raises(ReadError, match="malformed"):
        read_signal(path)


def test_labchart_as_matlab(mat):
    path = mat(
        data=np.r_[WAVE[:50], WAVE[:200], WAVE[200:]],
        datastart=[[1, -1], [51, 251]],
        dataend=[[50, -1], [250, 450]],
        titles=["Flow", "ECG "],
        samplerate=[[25, 0], [100, 100]],
        blocktimes=[739_282.5, 739_282.5 + 3 / 86_400],
        tickrate=[100, 100],
        com=[[-1, 2, 50, 1, 1]],
        comtext=["task"],
    )
    signal = read_signal(path)
    assert_array_equal(signal.values, WAVE)
    assert_allclose(signal.times, np.r_[:200, 300:500] / 100)
    assert (signal.start_time, spans(path)) == (NOON, [["task", 3.5, -1]])


def test_labchart_as_matlab_with_too_few_samples(mat):
    path = mat(data=WAVE, datastart=[[1]], dataend=[[450]], titles=["ECG"], samplerate=[[100]])
    with pytest.raises(ReadError, match="states 450 samples, and data has 400"):
        read_signal(path)


def test_labchart_as_matlab_with_a_matrix_for_each_block(mat):
    first = {"data_block1": [-WAVE[:200], WAVE[:200]], "titles_block1": ["Flow", "ECG "]}
    path = mat(
        **first,
        ticktimes_block1=np.arange(200) / 100,
        data_block2=[4 * WAVE[200:] - 1],
        scale_block2=[[0.25, 1]],
        titles_block2=["ECG"],
        ticktimes_block2=3 + np.arange(200) / 100,
        comtick_block2=[51],
        comtext_block2=["task"],
    )
    signal = read_signal(path)
    assert_allclose(signal.values, WAVE, atol=1e-12)
    assert_allclose(signal.times, np.r_[:200, 300:500] / 100)
    assert (signal.sampling_rate, spans(path)) == (100, [["task", 3.5, -1]])
    assert read_signal(path, "data_block1(1)") == read_signal(path, "flow")
    assert read_signal(mat(**first), sampling_rate=50).sampling_rate == 50
    with pytest.raises(ReadError, match="does not time its samples evenly"):
        read_signal(mat(**first, ticktimes_block1=np.r_[:100, 200:300] / 100))


def test_an_eeglab_data_set_gets_the_advice_to_export_it(mat):
    fields = {"data": [-WAVE, WAVE], "times": np.arange(400.0), "icachansind": [1, 2, 3]}
    fields |= {"nbchan": 2, "pnts": 400, "srate": 1000}
    for variables in (fields, {"EEG": fields | {"data": "a.fdt"}}):
        for read in (read_signal, read_intervals):
            with pytest.raises(ReadError, match=r"EEGLAB data set.*Export it as EDF"):
                read(mat(**variables))
    assert read_signal(mat(EEG=fields), "data(2)")[1] == WAVE[1]


def test_parquet(tmp_path):
    moments = pd.DatetimeIndex(NOON.tz_localize("UTC") + pd.to_timedelta(np.cumsum(RR), "ms"))
    pd.DataFrame({"rr": RR, "note": "a"}, moments).to_parquet(path := tmp_path / "a.parquet")
    rr = read_intervals(path)
    assert (list(rr), rr.start_time) == (list(RR), NOON.tz_localize("UTC"))
    pd.DataFrame({"t": pd.to_timedelta(np.arange(400) * 4, "ms"), "ecg": WAVE}).to_parquet(path)
    assert (list(read_signal(path)), read_signal(path).sampling_rate) == (list(WAVE), 250)
    pd.DataFrame({"rr": [RR, RR]}).to_parquet(path)
    with pytest.raises(ReadError, match="whole series in its cells"):
        read_intervals(path)


SESSION = {
    "A01/IBI.csv": INTERVAL_TEXTS["empatica"],
    "A01/BVP.csv": SIGNAL_TEXTS["empatica"],
    "A01/tags.csv": "1560279835.5\n",
}


def test_empatica_zip(write):
    path = write(zipped(**SESSION), "session.zip")
    rr, signal = read_intervals(path), read_signal(path)
    assert_allclose([rr.values, signal.values], [RR, RR])
    assert read_events(path)["start"][0] - rr.start_time == pd.Timedelta(10.5, "s")
    assert read_events(write(SESSION["A01/tags.csv"], "tags.csv")).equals(read_events(path))
    with pytest.raises(ReadError, match="Unpack it first"):
        read_intervals(write(zipped(**{"a.txt": column(RR)})))


def test_what_is_packed_is_measured_before_it_is_unpacked(write, mat, tmp_path, monkeypatch):
    monkeypatch.setattr(_errors, "MAX_BYTES", 20_000)
    pd.DataFrame({"x": np.zeros(9000)}).to_parquet(tmp_path / "a.parquet", use_dictionary=False)
    for path in (
        mat(a={"x": np.zeros(9000)}),
        write(zipped(**{"BVP.csv": "0\n" * 20_000}), "a.zip"),
        write(gzip.compress(b"XDF:" + bytes(30_000)), "a.xdfz"),
        tmp_path / "a.parquet",
    ):
        assert path.stat().st_size < 20_000
        with pytest.raises(ReadError, match="too large"):
            read_signal(path)


def test_the_limit_on_length_holds_for_every_format(write, mat, physio, monkeypatch):
    paths = [mat(x=WAVE), physio, write(ishne(RR, leads=(6,)), "a.ecg")]
    paths += [write(xdf(("a", "ECG", 10, [], np.arange(9) / 10, RR[:9, None])), "a.xdf")]
    paths += [write(text, f"{name}.txt") for name, text in SIGNAL_TEXTS.items()]
    monkeypatch.setitem(_errors.MAX_LENGTH, "samples", 2)
    for path in paths:
        with pytest.raises(ReadError, match="too long"):
            read_signal(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.adicht", bytes(range(256)), "LabChart's own format.* export it as text or MATLAB"),
        ("a.5FS", bytes(range(256)), "VU-DAMS"),
        ("a", b"Obj\x01" + bytes(99), "Avro"),
        ("a.tcx", b'<?xml version="1.0"?>\n<a>1,2</a>', "Export the activity as FIT"),
        ("a.txt", '{"rr": [800]}'.encode("utf-16"), "JSON"),
    ],
)
def test_a_format_that_is_not_read_is_named(write, name, content, message):
    with pytest.raises(ReadError, match=message):
        read_signal(write(content, name))


def test_a_folder_of_sessions(write, tmp_path):
    write(zipped(**SESSION), "a.zip")
    savemat(tmp_path / "b.mat", {"rr": RR})
    write("c 0 250\n", "c.hea")
    write(column(RR), "c.rr")
    with pytest.warns(UserWarning, match=r"c\.hea"):
        found = feature_table(tmp_path, TimeDomainFeatures(["sdnn"]))
    assert_allclose(found.loc[["a", "b", "c"], "sdnn"], RR.std(ddof=1))
