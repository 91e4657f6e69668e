"""Respiratory sinus arrhythmia, against its formula, NeuroKit2 and MindWare."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import periodogram, savgol_coeffs

from benchmarks.breathing_accuracy import neurokit_rsa
from hrv_sklearn import DataQualityWarning, Intervals, RSAFeatures, describe_methods, io


def sine_wave(hertz, height=40.0, mean=800.0, seconds=300):
    values, time = [], 0.0
    while time < seconds:
        values.append(mean + height * np.sin(2 * np.pi * hertz * time))
        time += values[-1] / 1000
    return np.array(values)


def rsa(rr, **options):
    return RSAFeatures(**options).fit_transform([rr]).iloc[0].to_numpy()


@pytest.mark.parametrize("seconds", [30, 60, 700])
@pytest.mark.parametrize(("height", "mean"), [(5, 600), (40, 800), (80, 1000)])
def test_a_sine_gives_its_variance(height, mean, seconds):
    found = rsa(sine_wave(0.26, height, mean, seconds))
    np.testing.assert_allclose(found, np.log(height**2 / 2), atol=0.15)


@pytest.mark.parametrize(("band", "hertz"), [((0.24, 1.04), 0.52), ((0.3, 1.3), 0.65)])
def test_the_bands_of_children_and_infants(band, hertz):
    rr = sine_wave(hertz, 10, 400, 120)
    np.testing.assert_allclose(rsa(rr, band=band), np.log(50), atol=0.15)
    assert (rsa(rr) < 0).all()


@pytest.mark.parametrize("hertz", [0.18, 0.22, 0.3, 0.34])
def test_porges_ripples_as_the_moving_polynomial_does(hertz):
    gain = 1 - savgol_coeffs(21, 3) @ np.cos(np.pi * hertz * np.arange(-10, 11))
    porges, spectral = rsa(sine_wave(hertz, 20, 600))
    assert porges - spectral == pytest.approx(2 * np.log(gain), abs=0.05)


def test_slow_waves_do_not_count():
    rr = sine_wave(0.26, 20)
    slow = 60 * np.sin(2 * np.pi * 0.05 * np.cumsum(rr) / 1000)
    np.testing.assert_allclose(rsa(Intervals(rr + slow)), np.log(200), atol=0.15)


def test_porges_averages_logarithms():
    rr = np.append(sine_wave(0.26, 5, seconds=150), sine_wave(0.26, 50, seconds=150))
    assert rsa(rr)[0] == pytest.approx(np.log(5 * 50 / 2), abs=0.2)


def test_a_long_gap_is_left_out():
    rr = sine_wave(0.26)
    rr[100:200] = np.nan
    np.testing.assert_allclose(rsa(rr), np.log(800), atol=0.15)
    with pytest.warns(DataQualityWarning, match="of its time is gaps"):
        assert np.isnan(rsa(rr, max_gap_share=0.1)).all()


def test_too_short_or_constant_is_nan():
    assert np.isnan(rsa(sine_wave(0.26, seconds=15))).all()
    assert np.isnan(rsa(np.diff(np.arange(200) * 60 / 70))).all()
    assert np.isnan(rsa(np.where(np.arange(375) % 15 < 7, sine_wave(0.26)[:375], np.nan))).all()


def test_a_wave_near_half_the_heart_rate_is_in_doubt():
    with pytest.warns(DataQualityWarning, match="smooths away .* RSA is too low"):
        rsa(sine_wave(0.28, mean=1500), features=["rsa_porges"])


def test_porges_agrees_with_neurokit(physionet):
    rr = physionet("nsrdb", "16265")["rr"].iat[0].values
    windows = [w for w in np.split(rr[40_000:44_000], 10) if np.ptp(w) < 500]
    differences = [rsa(window)[0] - neurokit_rsa(window) for window in windows]
    assert len(windows) >= 4
    assert np.abs(differences).max() < 0.4


def test_it_is_the_power_of_a_spline_and_near_mindwares(data_dir):
    rr = io.read_intervals(data_dir / "laboratory/mindware.xlsx")
    values, times = (own[~np.isnan(rr.values)] for own in (rr.values, rr.times))
    even = CubicSpline(times, values)(np.arange(times[0], times[-1], 0.25))
    hertz, density = periodogram(even, 4, "hann", nfft=4000)
    assert rsa(rr)[1] == pytest.approx(np.log(density[120:400].sum() * hertz[1]), abs=0.02)
    assert rsa(rr)[1] == pytest.approx(6.790, abs=0.25)


def test_the_methods_state_the_band_and_the_filter():
    text = describe_methods(RSAFeatures(["rsa_porges"], band=(0.3, 1.3)))
    assert "from 0.3 to 1.3 Hz" in text
    assert "at 5 Hz, subtracting a moving cubic polynomial of 21 points" in text
    assert "Welch" not in text
