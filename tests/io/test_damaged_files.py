"""A file that is cut or corrupted gives a result or our own error, and nothing else."""

import io
import os
import warnings

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_allclose
from scipy.io import savemat

from hrv_sklearn.io import (
    ReadError,
    ReadWarning,
    read_events,
    read_intervals,
    read_metadata,
    read_signal,
)
from tests.io.samples import (
    ENDS,
    INTERVAL_TEXTS,
    RR,
    SIGNAL_TEXTS,
    apple_watch,
    fit,
    ishne,
    labchart,
    mindware,
    old_acq,
    segment,
    xdf,
    zipped,
)

ROUNDS = int(os.environ.get("HRV_SKLEARN_DAMAGE_ROUNDS", 30))


def saved(save):
    save(buffer := io.BytesIO())
    return buffer.getvalue()


FILES = {
    **{name: (read_intervals, text.encode()) for name, text in INTERVAL_TEXTS.items()},
    **{f"{name} signal": (read_signal, text.encode()) for name, text in SIGNAL_TEXTS.items()},
    "utf-16": (read_intervals, INTERVAL_TEXTS["csv"].encode("utf-16")),
    "annotated beats": (
        read_intervals,
        b"time,beat,rr,measured,rejected,edit,start_time\n0.0,1,,,,,2024-03-01T10:00:00+01:00 "
        b"Europe/Paris\n0.8,1,800,800,,,\n2.4,1,,1600,cleaner,,\n3.2,1,800,800,,add,\n",
    ),
    "fit": (read_intervals, fit([[800, 810], 1, [790], 2])),
    "npy": (read_intervals, saved(lambda file: np.save(file, np.c_[ENDS, RR]))),
    "xlsx": (read_intervals, saved(pd.DataFrame({"t": ENDS, "rr": RR}).to_excel)),
    "mindware": (read_intervals, mindware(segment(0, 20), segment(20, 38))),
    "acq": (read_signal, old_acq(RR, [(0, "Segment 1"), (20, "a")])),
    "edf intervals": (read_intervals, edfio.Edf([edfio.EdfSignal(RR, 1, label="RR")]).to_bytes()),
    "edf": (read_signal, edfio.Edf([edfio.EdfSignal(RR, 20)]).to_bytes()),
    "bdf": (read_signal, edfio.Bdf([edfio.BdfSignal(RR, 20)]).to_bytes()),
    "apple watch": (read_signal, apple_watch(RR / 8).replace(".", ",").encode()),
    "labchart marks": (read_events, (labchart(RR, comments={3: "#* a"}) + labchart(RR)).encode()),
    "ishne": (read_signal, ishne(RR, leads=(6,))),
    "ishne beats": (read_intervals, ishne(bytes(4) + b"N\0\xa0\0" * 40, mark=b"ANN  1.0")),
    "xdf": (read_signal, xdf(("a", "ECG", 10, [], np.arange(9) / 10, RR[:9, None]))),
    "empatica zip": (read_intervals, zipped(**{"IBI.csv": INTERVAL_TEXTS["empatica"]})),
    "parquet": (read_intervals, pd.DataFrame({"t": ENDS, "rr": RR}).to_parquet()),
    "matlab": (read_signal, saved(lambda file: savemat(file, {"s": {"ecg": RR[:4], "fs": 9}}))),
    "spans": (read_events, b"id,phase,start,duration\n01,a,0,60\n01,b,60.5,90\n02,a,5,60\n"),
    "edges": (read_events, b"time,phase,edge\n14:09:20,a,start\n14:14:20,a,end\n"),
    "dated": (read_events, b"phase;start;end\na;31.01.2024 10:00;31.01.2024 10:05:30\n"),
    "subjects": (read_metadata, b'Study\nid,age,note\n001,40,"a, b"\n002,51.5,\n003,38,c\n'),
}


def damage(data, rng):
    at, stop = sorted(rng.integers(len(data), size=2))
    pieces = [b"", b"\n", b",", b";", b'"', b"#", b"-", b"e999", b"nan", b"\0", b"9" * 30, b" "]
    choices = [
        data[:at],
        data[stop:],
        data[:at] + data[stop:],
        data[:stop] + data[at:],
        data[:at] + rng.bytes(3) + data[at + 3 :],
        data[:at] + pieces[rng.integers(len(pieces))] + data[at + 1 :],
        data.replace(data[at : at + 1], pieces[rng.integers(len(pieces))]),
    ]
    return choices[rng.integers(len(choices))]


@pytest.mark.parametrize("name", FILES)
def test_corruption(write, name):
    read, data = FILES[name]
    rng = np.random.default_rng(list(name.encode()))
    messages = []
    for _ in range(ROUNDS):
        path = write(damage(data, rng))
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", ReadWarning)
            try:
                read(path)
            except ReadError as error:
                messages.append(str(error))
    assert all(message.startswith(f"{path}: ") for message in messages)


@pytest.mark.filterwarnings("ignore::hrv_sklearn.io.ReadWarning")
@pytest.mark.parametrize("name", INTERVAL_TEXTS)
def test_a_cut_file_never_ends_in_a_wrong_interval(write, name):
    text = INTERVAL_TEXTS[name]
    n_read = 0
    for cut in range(1, 45):
        try:
            values = read_intervals(write(text[:-cut])).values
        except ReadError:
            continue
        values = values[~np.isnan(values)]
        assert_allclose(values, RR[: len(values)])
        n_read += 1
    assert n_read > 0


BINARY = ["fit", "npy", "xlsx", "mindware", "acq", "edf", "bdf", "ishne", "parquet", "matlab"]


@pytest.mark.parametrize("name", [*BINARY, "empatica zip"])
def test_a_cut_binary_file_is_refused(write, name):
    read, data = FILES[name]
    read(write(data))
    for length in {*np.linspace(0.3 * len(data), len(data) - 4, 12, dtype=int), len(data) - 48}:
        with pytest.raises(ReadError):
            read(write(data[: abs(length)]))


@pytest.mark.parametrize("kind", ["16", "212"])
def test_a_cut_wfdb_record_is_refused(tmp_path, kind):
    described = {"fmt": [kind] * 2, "write_dir": str(tmp_path)}
    wfdb.wrsamp("a", 100, ["mV"] * 2, ["II", "Resp"], np.c_[RR, -RR], **described)
    data = (path := tmp_path / "a.dat").read_bytes()
    assert len(read_signal(path)) == len(RR)
    for length in (len(data) // 2, len(data) - 1, len(data) // len(RR)):
        path.write_bytes(data[:length])
        with pytest.raises(ReadError, match="truncated"):
            read_signal(path)
