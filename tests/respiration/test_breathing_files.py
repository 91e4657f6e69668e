"""A belt's channel in files, and breathing on the command line."""

import numpy as np
import pandas as pd
import pytest

from hrv_sklearn import BreathingFeatures, feature_table, io
from hrv_sklearn.cli import main
from tests.respiration.subjects import RATE, record, sine


def write(path, columns):
    table = pd.DataFrame(columns)
    table.insert(0, "time (s)", np.arange(len(table)) / RATE)
    table.to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("belt", "others"),
    [
        ("RESP - RSP100C", ["ECG", "Resp Rate"]),
        ("Respiration (V)", ["Response", "Pleth"]),
        ("Thor", ["Abdo", "Airflow", "Chest ECG"]),
        ("Resp chest", ["Resp abdomen", "Resp nasal"]),
        ("CO2", ["EtCO2", "Blood flow"]),
        ("breathing", ["breathing_rate", "Chest acc"]),
    ],
)
def test_a_belt_is_found_by_its_name(belt, others, tmp_path):
    wave = np.sin(np.arange(300) / 9)
    path = write(tmp_path / "a.csv", {**dict.fromkeys(others, wave), belt: 2 * wave})
    np.testing.assert_allclose(io.read_signal(path, "belt").values, 2 * wave)


@pytest.mark.parametrize(
    ("names", "message"), [(["Resp 1", "Resp 2"], "equally well"), (["ECG"], "no belt by name")]
)
def test_no_belt_is_guessed(names, message, tmp_path):
    path = write(tmp_path / "a.csv", dict.fromkeys(names, np.sin(np.arange(300) / 9)))
    with pytest.raises(io.ReadError, match=message):
        io.read_signal(path, "belt")


def test_real_belts(data_dir):
    biopac = io.read_signal(data_dir / "laboratory/physio-5.0.1.acq", "belt")
    assert biopac.sampling_rate == 3.90625
    bids = next(data_dir.glob("exports/bids/**/*physio.tsv*"))
    np.testing.assert_array_equal(io.read_signal(bids, "belt"), io.read_signal(bids, "respiratory"))


@pytest.fixture
def study(tmp_path):
    """The ECG and the belt disagree, so that the result shows which was read."""
    (folder := tmp_path / "study").mkdir()
    ecg, belt = record("ecg", sine(16), 120), record("belt", sine(11), 120)
    write(folder / "s1.csv", {"ECG": ecg.values, "Resp": belt.values})
    return folder


@pytest.mark.parametrize(
    ("options", "rate", "columns"),
    [
        ("--kind ecg --features breathing,rsa", 16, 4),
        ("--kind ecg --features breathing --set source=intervals", 16, 2),
        ("--kind belt", 11, 2),
        ("--kind belt --features all --duration 60", 11, 2),
    ],
)
def test_the_command(study, options, rate, columns):
    output, report = study.with_name("table.csv"), study.with_name("qc.html")
    arguments = ["features", str(study), "-q", "-o", str(output), "--report", str(report)]
    assert main([*arguments, *options.split()]) == 0
    table = pd.read_csv(output).filter(regex="breathing|rsa")
    assert table.shape[1] == columns
    np.testing.assert_allclose(table["breathing_rate"], rate, atol=0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--kind belt --features rmssd", "describes intervals"),
        ("--kind ecg --features breathing --set source=belt", "--kind belt"),
    ],
)
def test_the_command_refuses_another_kind(study, options, message, capsys):
    assert main(["features", str(study), *options.split()]) != 0
    assert message in capsys.readouterr().err


def test_a_cohort_reads_the_channel_of_the_source(study):
    table = feature_table(study, BreathingFeatures(source="belt"))
    assert table["breathing_rate"].item() == pytest.approx(11, abs=0.3)
    assert "minute by minute from the signal of breathing" in table.attrs["methods"]
