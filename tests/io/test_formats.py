"""The formats that are not plain tables."""

import datetime
import struct

import edfio
import numpy as np
import openpyxl
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from hrv_sklearn.io import ReadError, ReadWarning, read_events, read_intervals, read_signal
from tests.io.samples import ENDS, RR, device, fit, fit_file, fit_message, hrm, opensignals, zipped

WAVE = np.sin(np.arange(400) / 10)


def test_hrm(write):
    with_speed = hrm(RR).replace("0\n", "0\t125\t80\n") + "\n[Trip]\n87\n"
    assert_array_equal(read_intervals(write(with_speed)).values, RR)
    with pytest.raises(ReadError, match="line 4: with Interval=5 it holds averaged heart rates"):
        read_intervals(write(hrm([160, 162, 165], interval=5)))
    with pytest.raises(ReadError, match="truncated"):
        read_intervals(write(hrm(RR)[:-2]))
    with pytest.raises(ReadError, match="HRData"):
        read_intervals(write(hrm(RR)[:70]))
    with pytest.warns(ReadWarning, match="of the 600 s"):
        read_intervals(write(hrm(RR, length=600)))


def test_fit_with_several_intervals_in_a_message(write):
    data = fit([[800], [810, 790], [], [805, 795, 800, 1200, 400]])
    assert_array_equal(
        read_intervals(write(data)).values, [800, 810, 790, 805, 795, 800, 1200, 400]
    )
    for damaged in (data[:-9], data[:-5] + b"\x07" + data[-4:]):
        with pytest.raises(ReadError, match="truncated, damaged"):
            read_intervals(write(damaged))
    with pytest.raises(ReadError, match="no intervals"):
        read_intervals(write(fit([0, 1, 2])))


def test_fit_records_show_a_pause_but_need_not_be_frequent(write):
    messages = []
    for second in [*range(60), *range(180, 240)]:
        messages += [[500, 500], second] if second % 6 == 5 else [[500, 500]]
    rr = read_intervals(write(fit(messages)))
    assert_array_equal(np.flatnonzero(np.isnan(rr.values)), [120])
    assert rr.times[-1] == pytest.approx(240)


def test_fit_beat_times_in_hr_messages(write):
    """A strap's clock has 1,024 ticks a second, and most beats carry only its lowest 12 bits."""

    def anchor(second, tick):
        fields = [(253, 0x86, struct.pack("<I", second)), (9, 0x86, struct.pack("<I", tick))]
        return fit_message(132, [*fields, (0, 0x84, struct.pack("<H", 16_384))])

    def run(ticks):
        bits = sum(int(tick) % 4096 << 12 * at for at, tick in enumerate(ticks))
        return fit_message(132, [(6, 2, bytes([70] * 8)), (10, 13, bits.to_bytes(12, "little"))])

    steps = np.array([768, 896, 1024, 640, 768, 896, 1024, 640])
    ticks = 5_000_000 + np.cumsum(steps)
    body = anchor(10**9, 5_000_000) + run(ticks)
    body += anchor(10**9 + 12, 5_000_000 + 12 * 1024) + run(ticks + 12 * 1024)
    rr = read_intervals(write(fit_file(body)))
    assert_allclose(rr.values, np.r_[steps, np.nan, steps] / 1.024)
    assert rr.times[-1] == pytest.approx(18.5)
    assert rr.start_time == pd.Timestamp("1989-12-31", tz="UTC") + pd.Timedelta(10**9 + 0.5, "s")


@pytest.mark.filterwarnings("ignore:.*mostly gaps")
def test_fit_raw_bbi_with_its_flags(write):
    """A word is 14 bits of ms, a bit for high confidence, and a bit for a gap."""

    def run(second, *words):
        data = struct.pack("<15H", *words, *[0xFFFF] * (15 - len(words)))
        return fit_message(372, [(253, 0x86, struct.pack("<I", 10**9 + second)), (1, 0x84, data)])

    good, gap = 1 << 14, 1 << 15
    body = run(2, good + 900, good + 1100) + run(7, 1000, good + 950, gap + good + 3050)
    body += run(9, good + 1010, good + 990) + run(41, good + 980, good + 1020)
    rr = read_intervals(write(fit_file(body)))
    assert_array_equal(rr.values, [900, 1100, np.nan, 950, np.nan, 1010, 990, np.nan, 980, 1020])
    assert_allclose(rr.times[[3, 5, -1]], [3.95, 8.01, 41], atol=0.01)


def test_fit_beat_intervals_and_laps(write):
    def run(second):
        times = struct.pack("<4H", 700, 800, 500, 0xFFFF)
        return fit_message(290, [(253, 0x86, struct.pack("<I", 10**9 + second)), (1, 0x84, times)])

    lap = [(2, 0x86, struct.pack("<I", 10**9)), (7, 0x86, struct.pack("<I", 30_000))]
    path = write(fit_file(b"".join(map(run, [*range(2, 42, 2), 62, 64])) + fit_message(19, lap)))
    rr = read_intervals(path)
    assert_array_equal(rr.values, np.insert([700.0, 800, 500] * 22, 60, np.nan))
    ((phase, start, end),) = read_events(path).to_numpy()
    assert (phase, start, (end - start).seconds) == ("lap 1", rr.start_time, 30)


def test_opensignals_with_two_devices(write):
    devices = {"B": device(["BVP"], 1), "A": device(["EDA", "ECG"], 0, digital=("I1", "I2"))}
    path = write(opensignals(devices, [(n, 0, 0, 10 + n, 20 + n, n, 0, 30 + n) for n in range(5)]))
    for channel, first in [("eda", 10), ("ECG", 20), ("ch2", 20), ("ppg", 30), ("b/ch1", 30)]:
        assert_array_equal(read_signal(path, channel).values, first + np.arange(5))
    with pytest.raises(ReadError, match="several"):
        read_signal(path, "CH1")
    with pytest.raises(ReadError, match="8 columns"):
        read_signal(write(opensignals(devices, [(n, 0, 1) for n in range(5)])), "ecg")


def test_opensignals_samples_that_were_lost_are_holes(write):
    sent = np.delete(np.arange(60), [20, 31, 32])
    signal = read_signal(write(opensignals({"A": device(["ECG"])}, [(n % 16, 0, n) for n in sent])))
    assert_array_equal(signal.values, np.where(np.isin(np.arange(60), sent), np.arange(60), np.nan))


@pytest.fixture
def edf_plus():
    signals = [
        edfio.EdfSignal(WAVE[:100], 25, label="Finger", transducer_type="PPG sensor"),
        edfio.EdfSignal(WAVE, 100, label="EKG II"),
    ]
    return edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "stood up")]).to_bytes()


def test_edf_plus(write, edf_plus):
    path = write(edf_plus)
    assert_allclose(read_signal(path, "ecg").values, WAVE, atol=1e-4)
    assert read_signal(path, "ppg").sampling_rate == 25
    in_latin_1 = edf_plus.replace(b"Finger", "Öhrlap".encode("latin-1"))
    assert len(read_signal(write(in_latin_1, "other.edf"), "ppg")) == 100
    unknown_length = edf_plus[:236] + b"-1      " + edf_plus[244:]
    assert len(read_signal(write(unknown_length), "ekg")) == 400
    with pytest.raises(ReadError, match="truncated"):
        read_signal(write(edf_plus[:-10]), "ecg")
    with pytest.raises(ReadError, match="read_signal"):
        read_intervals(write(edf_plus))


def test_discontinuous_edf_has_holes(write, edf_plus):
    data = edf_plus.replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+5\x14\x14")
    expected = np.insert(WAVE, 300, np.full(200, np.nan))
    assert_allclose(read_signal(write(data), "ecg").values, expected, atol=1e-4)


@pytest.fixture
def record(tmp_path):
    folder = tmp_path / "ward [2]"
    folder.mkdir()
    where = {"write_dir": str(folder)}
    signals = np.column_stack([WAVE, -WAVE])
    wfdb.wrsamp("r1", 200, ["mV", "NU"], ["V5", "PLETH"], signals, fmt=["16", "16"], **where)
    wfdb.wrann("r1", "atr", np.array([5]), ["+"], aux_note=["(N"], **where)
    wfdb.wrann("r1", "qrs", np.array([10, 170, 200, 332, 90_000]), list("NV~NN"), **where)
    return folder / "r1"


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat", ".atr", ".qrs"])
def test_wfdb_record_by_any_of_its_files(record, suffix):
    assert_array_equal(read_intervals(f"{record}{suffix}").values, [800, 810, 448_340])
    signal = read_signal(f"{record}{suffix}", "ppg")
    assert_allclose(signal.values, -WAVE, atol=1e-4)
    assert signal.sampling_rate == 200


def test_truncated_wfdb_files(record):
    beats = record.with_suffix(".qrs")
    whole = beats.read_bytes()
    for length in range(len(whole)):
        beats.write_bytes(whole[:length])
        with pytest.raises(ReadError, match="truncated"):
            read_intervals(beats)
    record.with_suffix(".dat").write_bytes(bytes(100))
    with pytest.raises(ReadError, match="truncated"):
        read_signal(record, "v5")


def test_wfdb_annotations_without_a_header(record, tmp_path):
    record.with_suffix(".hea").unlink()
    with pytest.raises(ReadError, match="sampling_rate="):
        read_intervals(record.with_suffix(".qrs"))
    assert read_intervals(record.with_suffix(".qrs"), sampling_rate=100).values[0] == 1600
    wfdb.wrann("r2", "own", np.array([10, 410]), ["N", "N"], fs=500, write_dir=str(tmp_path))
    assert_array_equal(read_intervals(tmp_path / "r2.own").values, [800])


def test_wfdb_headers_as_other_programs_write_them(record):
    header = record.with_suffix(".hea")
    header.write_text(header.read_text().replace(" 200 ", " 2.5e2 ", 1).rstrip())
    for _ in range(2):
        signal = read_signal(header, "v5")
        assert_allclose(signal.values, WAVE, atol=1e-4)
        assert (signal.sampling_rate, read_intervals(header).values[0]) == (250, 640)
        for file in list(record.parent.iterdir()):
            file.rename(file.with_name(file.name.upper()))
        header = header.with_name("R1.HEA")
    header.write_text("R1 0 100")
    assert read_intervals(header).values[0] == 1600


def test_a_list_of_numbers_beside_a_wfdb_header_is_text(record):
    record.with_suffix(".rr").write_text("801\n812\n790\n")
    assert_array_equal(read_intervals(record.with_suffix(".rr")).values, [801, 812, 790])


def test_wfdb_flutter_is_a_gap_and_a_beat_on_two_channels_counts_once(tmp_path):
    where = {"fs": 250, "write_dir": str(tmp_path)}
    samples = np.array([0, 200, 250, 300, 350, 400, 600, 800, 1000])
    wfdb.wrann("a", "atr", samples, list("NN[!]NNNN"), **where)
    assert_array_equal(read_intervals(tmp_path / "a.atr").values, [800, np.nan, 800, 800, 800])
    samples, channels = np.array([0, 2, 200, 202, 400, 402, 602, 800]), np.r_[[0, 1] * 3, 1, 0]
    wfdb.wrann("b", "atr", samples, ["N"] * 8, chan=channels, **where)
    assert_array_equal(read_intervals(tmp_path / "b.atr").values, [800, 800, 808, 792])


def test_npy(tmp_path):
    path = tmp_path / "rr.npy"
    for array in (RR, RR.astype(">i2"), RR[:, None] / 1000, np.c_[ENDS, RR], np.r_[[ENDS, RR]]):
        np.save(path, array)
        assert_allclose(read_intervals(path).values, RR)
    np.save(path, np.float32([0.8, 0.85]))
    assert read_intervals(path).slack > 1e-5  # so that the difference still counts as 50 ms
    np.save(path, WAVE)
    assert_array_equal(read_signal(path, sampling_rate=100).values, WAVE)
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(ReadError, match="truncated"):
        read_signal(path)
    np.save(path, np.array([[800], None], dtype=object))
    with pytest.raises(ReadError, match="pickled"):
        read_intervals(path)


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "BOOK.XLSX")
        return tmp_path / "BOOK.XLSX"

    return save


def test_workbook(workbook):
    start = datetime.datetime(2024, 1, 31, 23, 59, 58)
    times = [start + datetime.timedelta(seconds=seconds) for seconds in (0, 0.81, 3, 3.5)]
    rows = [[None, time, rr] for time, rr in zip(times, [800, "810", 790, 500], strict=True)]
    path = workbook(Notes=[["Visit"], [2]], Data=[["Rest"], [], [None, "Time", "RR"], *rows])
    assert_array_equal(read_intervals(path).values, [800, 810, np.nan, 790, 500])
    path = workbook(Data=[["rr"], [800], ["#DIV/0!"], [810]])
    assert_array_equal(read_intervals(path).values, [800, np.nan, 810])
    assert read_signal(workbook(a=[["t", "ppg"], [0, 1], [0.01, 2]])).sampling_rate == 100


def test_an_empty_cell_of_a_workbook_is_a_gap(tmp_path, workbook):
    pd.DataFrame({"rr": [800, 810, np.nan, 1200]}).to_excel(tmp_path / "a.xlsx", index=False)
    assert_array_equal(read_intervals(tmp_path / "a.xlsx").values, [800, 810, np.nan, 1200])
    spaced = workbook(a=[["rr"], [], [800], [], [810], [], [790]])
    assert_array_equal(read_intervals(spaced).values, [800, 810, 790])


def test_a_workbook_through_exactly_midnight(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "rr"])
    for row in range(5):
        book.active.append([1 + (row - 2) / 86_400, 1000])
        book.active.cell(row + 2, 1).number_format = "hh:mm:ss"
    book.save(tmp_path / "a.xlsx")
    rr = read_intervals(tmp_path / "a.xlsx")
    assert_allclose(rr.times, [1, 2, 3, 4, 5])
    assert rr.start_time.time() == datetime.time(23, 59, 57)


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="a">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(**{"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def test_an_ods_with_a_stray_cell_is_refused_before_it_is_loaded(write):
    cell = '<table:table-cell office:value-type="float" office:value="800"/>'
    empty = '<table:table-cell table:number-columns-repeated="99"/>'
    rows = f"<table:table-row>{cell}</table:table-row>" * 4
    rows += f'<table:table-row table:number-rows-repeated="600000">{empty}</table:table-row>'
    assert_array_equal(read_intervals(write(ods(rows))).values, [800] * 4)
    with pytest.raises(ReadError, match="60,000,500 cells"):
        read_intervals(write(ods(f"{rows}<table:table-row>{empty}{cell}</table:table-row>")))


def test_workbook_refusals(workbook, write):
    path = workbook(rest=[["rr"], [800], [810]], run=[["rr"], [400], [410]])
    with pytest.raises(ReadError, match="sheet="):
        read_intervals(path)
    assert read_intervals(path, sheet="RUN").values[0] == 400
    with pytest.raises(ReadError, match="truncated"):
        read_intervals(write(path.read_bytes()[:-100]))
    with pytest.raises(ReadError, match="sheet 'a': line 5: 'x'"):
        read_intervals(workbook(a=[[], ["rr"], [800], [810], ["x"], [790]]))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 800
    book.save(path)
    with pytest.raises(ReadError, match="too long"):
        read_intervals(path)


def test_wfdb_record_in_segments(record):
    layout = "long_layout 2 200 0\n~ 0 1/mV 16 0 0 0 0 V5\n~ 0 1/NU 16 0 0 0 0 PLETH\n"
    record.with_name("long_layout.hea").write_text(layout)
    record.with_name("long.hea").write_text(
        "long/4 2 200 900\nlong_layout 0\nr1 400\n~ 100\nr1 400\n"
    )
    signal = read_signal(record.with_name("long"), "pleth")
    assert_allclose(signal.values, np.r_[-WAVE, np.full(100, np.nan), -WAVE], atol=1e-4)
    assert signal.sampling_rate == 200
