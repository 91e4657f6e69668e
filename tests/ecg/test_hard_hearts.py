"""Paced hearts, second-degree block, interpolated beats and bundle-branch block."""

import numpy as np
import pytest

from hrv_sklearn import AtrialFeatures, ECGIntervals, InputError
from hrv_sklearn.core.ecg.pacing_spikes import remove_spikes
from hrv_sklearn.functional import detect_rpeaks
from tests.ecg.signals import QRS, SINUS, VENTRICULAR, T, draw, errors, intervals, rhythm


@pytest.mark.parametrize(
    ("patient", "lead", "tolerance"),
    [(74, 1, 12), (74, 8, 12), (72, 8, 40), *((105, lead, 60) for lead in range(12))],
)
def test_real_strips_have_the_marked_intervals(data_dir, patient, lead, tolerance):
    file = np.load(data_dir / "ludb" / f"{patient}.npz")
    rr, beats = intervals(file["leads"][lead].astype(float), 500), file["beats"]
    off = errors(rr, beats)
    off = off[np.isfinite(off)]  # The first and the last beat are not marked.
    assert len(off) >= len(beats) - 1 - (patient == 105)  # One of its intervals may be a gap.
    assert off.max() < tolerance


@pytest.mark.parametrize("rate", [250, 360, 500, 1000, 4000])
@pytest.mark.parametrize("tail", [0, 0.006])
def test_a_beat_is_timed_by_its_qrs_whatever_the_height_of_its_spikes(rate, tail):
    beats, rng = rhythm(30, 0.9), np.random.default_rng(0)
    ecg = draw(beats, rate, [VENTRICULAR])
    spike = np.exp(-np.arange(int(0.04 * rate)) / max(tail * rate, 0.001 * rate, 0.3))
    for at in (rate * np.append(beats - 0.26, beats - 0.085)).astype(int):
        ecg[at : at + len(spike)] += rng.uniform(1, 8) * spike
    np.testing.assert_allclose(detect_rpeaks(ecg, rate), beats, atol=0.004)


def test_spikes_that_the_heart_does_not_answer_are_no_beats():
    ecg = np.random.default_rng(0).normal(0, 0.005, 10_000)
    ecg[200::430] += 3
    assert len(detect_rpeaks(ecg, 500)) == 0


@pytest.mark.parametrize("patient", [102, 142, 188])
def test_a_qrs_that_rises_within_6_ms_is_not_taken_for_a_spike(data_dir, patient):
    lead = np.load(data_dir / "ludb" / f"{patient}.npz")["leads"][2].astype(float)
    remove_spikes(cleaned := lead.copy(), 2)
    assert np.abs(cleaned - lead).max() < 0.2 * np.ptp(lead)


@pytest.mark.parametrize("height", [0.3, 0.7])
@pytest.mark.parametrize("conducted", [2, 3])
def test_a_blocked_p_wave_is_no_beat(height, conducted):
    cycle = 0.85 if conducted == 2 else 0.7
    p_waves = [(-0.16 - k * cycle, 0.04, height) for k in range(conducted)]
    beats = 1 + conducted * cycle * np.arange(1, 25)
    found = intervals(draw(beats, 500, [[*p_waves, *QRS, T]]), 500)
    np.testing.assert_allclose(found.values, 1000 * np.diff(beats), atol=2)


def test_a_ventricular_beat_without_a_pause_is_found_and_told():
    normal = rhythm(40, 0.95, 0.02)
    early = normal[[8, 19, 30]] + 0.44
    beats = np.sort(np.append(normal, early))
    ecg = draw(beats, shapes=[VENTRICULAR if at in early else SINUS for at in beats])
    off = errors(intervals(ecg), beats)
    assert len(off) == len(beats) - 1
    assert off.max() < 10
    assert intervals(ecg, normal_only=True).rejected.sum() == 2 * len(early)


@pytest.mark.parametrize(
    "name", ["mitdb/109", "mitdb-lead2/102", "mitdb-lead2/108", "mitdb-lead2/215"]
)
def test_normal_only_keeps_prevailing_beats_that_are_wide(data_dir, name):
    record = np.load(data_dir / "ecg" / f"{name}.npz")
    is_usual = np.isin(record["symbols"], list("NL/"))
    nn = intervals(record["signal"].astype(float), 360, normal_only=True)
    assert nn.rejected.mean() < 1 - np.mean(is_usual[1:] & is_usual[:-1]) + 0.08


def test_normal_only_keeps_a_rhythm_of_wide_beats_alone():
    assert not intervals(draw(rhythm(60), shapes=[VENTRICULAR]), normal_only=True).rejected.any()


@pytest.mark.parametrize("kind", [ECGIntervals, AtrialFeatures])
def test_a_column_for_each_lead_is_refused_with_the_remedy(kind):
    leads = np.tile(draw(rhythm(12), 500)[:4500, None], 12)
    with pytest.raises(InputError, match=r"4500 rows of 12 samples.*X\.T"):
        kind(sampling_rate=500).fit_transform(leads)
    assert len(kind(sampling_rate=500).fit_transform(leads.T)) == 12
