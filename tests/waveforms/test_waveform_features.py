"""SDPPGFeatures, DicroticNotchFeatures and PulseQualityFeatures."""

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from hrv_sklearn import (
    CleanDB,
    DicroticNotchFeatures,
    ECGIntervals,
    PPGIntervals,
    PulseQualityFeatures,
    SDPPGFeatures,
    TimeDomainFeatures,
    functional,
)
from hrv_sklearn.core.ppg.two_gaussians import fit_two_gaussians
from hrv_sklearn.exceptions import UndefinedFeatureWarning
from tests.waveforms import recordings
from tests.waveforms.recordings import bells, simulated_af, simulated_ppg, sinus_rhythm

FEATURES = [SDPPGFeatures, DicroticNotchFeatures, PulseQualityFeatures]
RR = sinus_rhythm(40)
PPG, _ = simulated_ppg(RR)
TIME = np.arange(len(PPG)) / 125
NOISE = np.random.default_rng(0).normal(size=len(PPG))


def row(transformer, signal=PPG, features="all", rate=125, **parameters):
    return transformer(features, sampling_rate=rate, **parameters).fit_transform([signal]).iloc[0]


@pytest.mark.parametrize(
    ("transformer", "names"),
    [
        (
            SDPPGFeatures,
            "sdppg_a sdppg_b sdppg_c sdppg_d sdppg_e sdppg_b_a sdppg_c_a sdppg_d_a sdppg_e_a "
            "sdppg_agi sdppg_t_ab sdppg_t_bc sdppg_t_cd sdppg_t_de sdppg_pulses",
        ),
        (
            DicroticNotchFeatures,
            "gauss1_height gauss1_mean gauss1_sd gauss2_height gauss2_mean gauss2_sd gauss_delay "
            "gauss_ratio gauss_r2 gauss_pulses pulse_duration pulse_height notch_time notch_height",
        ),
        (PulseQualityFeatures, "quality template_correlation usable_share"),
    ],
)
def test_default_columns(transformer, names):
    assert list(row(transformer, features=None).index) == names.split()


@pytest.mark.parametrize("transformer", FEATURES)
def test_a_column_is_the_same_alone_and_among_all(transformer):
    every = row(transformer, PPG + 20)
    assert every.notna().all()
    for name in every.index:
        assert row(transformer, PPG + 20, [name])[name] == every[name]


@pytest.mark.parametrize("transformer", FEATURES)
def test_gain_offset_and_polarity_change_only_the_height_and_the_perfusion(transformer):
    expected = row(transformer)
    expected[expected.index == "pulse_height"] *= 300
    found = row(transformer, 2000 - 300 * PPG).mask(expected.index == "perfusion_index")
    pd.testing.assert_series_equal(found, expected, rtol=1e-5)


@pytest.mark.parametrize("method", ["extrema", "zero_crossing"])
def test_sdppg_of_three_harmonics(method):
    """cardio's example, whose second derivative is known exactly. The filter takes a few %."""
    time = np.arange(0, 20, 1 / 250)
    signal = sum(np.sin(2 * np.pi * k * time) / k**2 for k in (1, 2, 3))
    found = row(SDPPGFeatures, signal, rate=250, method=method)
    assert found["sdppg_a"] == pytest.approx(98.65 / np.ptp(signal), rel=0.05)
    assert found["sdppg_b_a"] == pytest.approx(-1, abs=0.01)
    assert found["sdppg_t_ab"] == pytest.approx(212.7, abs=5)
    if method == "zero_crossing":
        assert found["sdppg_agi"] == pytest.approx(-1.097, abs=0.03)
        assert found["sdppg_t_de"] == pytest.approx(158.4, abs=8)


def test_sdppg_ratios_and_slopes_follow_from_the_waves():
    found = row(SDPPGFeatures, PPG[80:225])
    assert found["sdppg_pulses"] == 1
    a, b, c, d, e = (found[f"sdppg_{wave}"] for wave in "abcde")
    expected = {
        "sdppg_agi": (b - c - d - e) / a,
        "sdppg_be_a": (b - e) / a,
        "sdppg_bcd_a": (b - c - d) / a,
        "sdppg_cdb_a": (c + d - b) / a,
        "sdppg_d_a": d / a,
        "sdppg_slope_bd": (d - b) / a / (found["sdppg_t_bc"] + found["sdppg_t_cd"]) * 1000,
    }
    assert dict(found[list(expected)]) == pytest.approx(expected)


def test_the_ageing_index_rises_with_age():
    signals = [simulated_ppg(RR, age=age)[0] for age in (20, 40, 60, 85)]
    assert (
        SDPPGFeatures(sampling_rate=125).fit_transform(signals)["sdppg_agi"].is_monotonic_increasing
    )


def test_aggregates_are_those_of_the_landmarks():
    points = functional.pulse_landmarks(PPG, 125).dropna(subset=["onset", "a", "e"])
    delays = (points["e"] - points["a"]) * 1000
    statistics = ["median", "mean", "std", "mad"]
    found = row(SDPPGFeatures, features=["sdppg_t_ae", "sdppg_pulses"], aggregate=statistics)
    expected = {f"sdppg_t_ae_{name}": delays.agg(name) for name in statistics[:3]}
    expected |= {"sdppg_t_ae_mad": (delays - delays.median()).abs().median()}
    assert dict(found) == pytest.approx(expected | {"sdppg_pulses": len(points)})


def test_the_fit_recovers_two_gaussians():
    x = np.linspace(0, 1, 50)
    for truth in ([1, 0.2, 0.06, 0.4, 0.55, 0.1], [0.6, 0.3, 0.07, 0.9, 0.45, 0.12]):
        (fit,), (r2,) = fit_two_gaussians(x, bells(x, *truth)[None])
        np.testing.assert_allclose([*fit, r2], [*truth, 1], atol=1e-6)


def test_the_fit_is_as_good_as_scipys():
    inputs = recordings.fit_inputs(simulated_af(700, 50, beats=25)[0], 125)
    assert len(inputs) > 20
    assert recordings.residual_ratios(inputs).max() <= 1.01


def test_the_contour_of_two_gaussians():
    phase = np.arange(0, 1, 0.001)
    pulse = bells(phase, 1, 0.22, 0.07, 0.45, 0.52, 0.11)
    found = row(DicroticNotchFeatures, 40 * np.tile(pulse, 12), rate=1000)
    onset = 220 - found["crest_time"]
    notch = 220 + pulse[220:520].argmin()
    expected = {
        "gauss_delay": 300,
        "gauss_ratio": 0.45,
        "gauss1_sd": 70,
        "gauss2_sd": 110,
        "gauss1_mean": 220 - onset,
        "pulse_duration": 1000,
        "pulse_height": 40,
        "notch_time": notch - onset,
        "notch_height": pulse[notch],
        "reflection_index": 0.45,
        "area_ratio": pulse[notch:].sum() / pulse[:notch].sum(),
        "pulse_width_75": (pulse > 0.75 * pulse.max()).sum(),
    }
    assert dict(found[list(expected)]) == pytest.approx(expected, rel=0.08)
    assert found["gauss_r2"] > 0.995


def test_a_pulse_without_a_fit_is_counted_and_left_out(monkeypatch):
    from hrv_sklearn.core.ppg import pulse_contour

    def fail_every_third(*arguments, fit=pulse_contour.fit_pulses):
        table = fit(*arguments)
        table[:, ::3] = np.nan
        return table

    whole = row(DicroticNotchFeatures)
    monkeypatch.setattr(pulse_contour, "fit_pulses", fail_every_third)
    found = row(DicroticNotchFeatures)
    assert found["gauss_failed"] >= 13
    assert found["gauss_failed"] + found["gauss_pulses"] == whole["gauss_pulses"]
    assert found["gauss_delay"] == pytest.approx(whole["gauss_delay"], rel=0.05)


def test_a_short_recording_gives_its_whole_pulses():
    found = row(DicroticNotchFeatures, simulated_ppg([800] * 5, 1000)[0][500:2600], rate=1000)
    assert found["gauss_pulses"] == 2
    assert found["pulse_duration"] == pytest.approx(800, abs=5)


def test_clipped_pulses_are_not_measured():
    found = row(SDPPGFeatures, np.minimum(PPG, np.quantile(PPG, 0.7)))
    assert found["sdppg_pulses"] == 0
    assert np.isnan(found["sdppg_agi"])


@pytest.mark.parametrize("transformer", FEATURES)
def test_flat_and_missing_signals_are_nan_rows(transformer):
    with pytest.warns(UndefinedFeatureWarning, match="3 of 4 rows"):
        table = transformer(sampling_rate=125).fit_transform([np.zeros(3750), None, [], PPG])
    assert table.isna().all(axis=1).tolist() == [True, True, True, False]


def test_quality_ranks_defects_and_spares_an_uneven_rhythm():
    half_lost = np.where(TIME[-1] / 2 < TIME, 0, PPG)
    padded = np.append(PPG, [np.nan] * 5000)
    signals = [PPG, padded, simulated_af(700, 60, beats=60)[0], half_lost, NOISE]
    found = PulseQualityFeatures(sampling_rate=125).fit_transform(signals)
    np.testing.assert_allclose(found["usable_share"], [1, 1, 1, 0.5, 0], atol=0.06)
    np.testing.assert_allclose(found["quality"], [0, 0, 0, 0.5, 1], atol=0.08)


def test_quality_reaches_cleandb():
    table = pd.DataFrame({"signal": [PPG, NOISE, 0 * PPG]})
    clean = make_pipeline(
        PulseQualityFeatures(sampling_rate=125, append=True),
        CleanDB(quality_threshold=0.5, rows="drop"),
    )
    assert clean.fit_transform(table).index.tolist() == [0]


def test_one_column_transformer_joins_everything():
    table = pd.DataFrame(
        {"age": [30, 70], "sex": ["f", "m"], "time": [TIME, TIME], "signal": [PPG, -PPG]}
    )
    hrv = make_pipeline(PPGIntervals(time="time"), TimeDomainFeatures(["nn_mean"]))
    union = ColumnTransformer(
        [
            ("age", "passthrough", ["age"]),
            ("sex", OneHotEncoder(sparse_output=False), ["sex"]),
            *((kind.__name__, kind(time="time"), ["time", "signal"]) for kind in FEATURES),
            ("hrv", hrv, ["time", "signal"]),
        ],
        verbose_feature_names_out=False,
    ).set_output(transform="pandas")
    found = union.fit_transform(table)
    assert found.shape == (2, 36)
    assert found.notna().all(axis=None)
    np.testing.assert_allclose(found["nn_mean"], RR[:-1].mean(), atol=2)


@pytest.mark.parametrize("transformer", [*FEATURES, PPGIntervals, ECGIntervals])
@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (TIME * 1000, "divide those in ms by 1000"),
        (np.where(TIME > 30, TIME + 1e8, TIME), "jump by 1157 days at position 3751"),
        ((TIME + 1.7e9).astype(np.float32), "float64"),
        (TIME / 1e6, "Hz|different values"),
    ],
    ids=["ms", "jump", "float32", "tiny"],
)
def test_wrong_stamps_name_their_row(transformer, stamps, message):
    table = pd.DataFrame({"signal": [PPG, PPG], "time": [TIME, stamps]}, index=["fine", "odd"])
    with pytest.raises(ValueError, match=f"odd.*({message})"):
        transformer(time="time").fit(table)
    with pytest.warns(UndefinedFeatureWarning, match="1 of 2 rows .* invalid"):
        assert len(transformer(time="time", on_error="nan").fit_transform(table)) == 2


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"sampling_rate": None}, "no sampling rate"),
        ({"sampling_rate": 0.008}, "samples per second"),
        ({"sampling_rate": 1e9}, "samples per second"),
        ({"flip": "yes"}, "flip must be"),
        ({"aggregate": "max"}, "aggregate must be"),
        ({"aggregate": []}, "one or more"),
        ({"aggregate": ["std", "std"]}, "each once"),
        ({"method": "best"}, "method must be"),
        ({"features": ["sdppg_agi_std"]}, "unknown name"),
    ],
)
def test_wrong_parameters(parameters, message):
    with pytest.raises(ValueError, match=message):
        SDPPGFeatures(**{"sampling_rate": 125} | parameters).fit([PPG])


@pytest.mark.parametrize("name", ["detect_pulses", "detect_rpeaks", "pulse_landmarks"])
def test_plain_functions_check_their_timing(name):
    function = getattr(functional, name)
    with pytest.raises(ValueError, match="no sampling rate"):
        function(PPG)
    with pytest.raises(ValueError, match="only one"):
        function(PPG, 125, time=TIME)
    with pytest.raises(ValueError, match="in seconds"):
        function(PPG, time=TIME * 1000)


@pytest.mark.parametrize("transformer", FEATURES)
def test_a_row_is_the_same_in_any_batch(transformer):
    holed = np.where((TIME > 10) & (TIME < 12), np.nan, PPG)
    clips = [sign * PPG[first : first + 400] for first in range(0, 3000, 100) for sign in (1, -1)]
    rows = [[], *clips[:7], np.ones(500), holed, -np.tile(PPG, 20), NOISE, PPG[:70], *clips[7:], []]
    features = transformer("all", sampling_rate=125)
    together = features.fit_transform(rows).to_numpy()
    alone = np.concatenate([features.transform([signal]) for signal in rows])
    assert np.isfinite(together[:, 0]).sum() > len(clips) / 2
    np.testing.assert_array_equal(together, alone)


def test_a_fit_is_the_same_in_any_lane_and_beside_one_that_fails():
    inputs = recordings.fit_inputs(simulated_af(700, 50, beats=25)[0], 125)
    x, curves = inputs[0][0], np.array([y for _, y in inputs])
    curves[3] = np.nan
    together = np.column_stack(fit_two_gaussians(x, curves))
    alone = np.concatenate([np.column_stack(fit_two_gaussians(x, y[None])) for y in curves])
    assert np.flatnonzero(np.isnan(together).any(axis=1)).tolist() == [3]
    np.testing.assert_array_equal(together, alone)
