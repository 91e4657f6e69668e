"""What holds for any input, across all transformers. The examples are the same in every run."""

import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import hrv_sklearn as hs
from hrv_sklearn.datasets import make_cohort
from tests.project.estimators import (
    ECG_FEATURES,
    INTERVAL_FEATURES,
    PPG_FEATURES,
    RATE,
    assert_same,
    case,
    make_ecg,
)

seeded = settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)

ON_INTERVALS = [
    *(case(kind)[0].set_params(features="all") for kind in INTERVAL_FEATURES),
    *(hs.FrequencyDomainFeatures("all", method=method, smoothing=500) for method in ("lomb", "ar")),
    hs.IntervalCleaner(),
    hs.IntervalCleaner("median", interpolate=True),
]
ON_WAVEFORMS = [
    *(kind("all", sampling_rate=RATE) for kind in PPG_FEATURES),
    hs.PPGIntervals(sampling_rate=RATE),
    hs.ECGIntervals(sampling_rate=RATE),
    *(kind("all", sampling_rate=RATE) for kind in ECG_FEATURES),
]


def name(transformer):
    return type(transformer).__name__


def configured(transformer, **parameters):
    return copy.copy(transformer).set_params(**parameters)


def numbers(table):
    return np.concatenate([np.ravel(cell) for cell in table.to_numpy().ravel()], dtype=float)


@st.composite
def with_gaps(draw, values):
    values = np.array(values, dtype=float)
    for first, length in draw(st.lists(st.tuples(st.floats(0, 1), st.integers(1, 9)), max_size=3)):
        first = int(first * len(values))
        values[first : first + length] = np.nan
    return values


@st.composite
def intervals(draw):
    """From constant to wild, on grids so coarse that ties abound."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    length = draw(st.sampled_from([0, 1, 2, 3, 5, 12, 40, 70, 130, 320]))
    spread, grid = (
        draw(st.sampled_from([0, 2, 30, 150])),
        draw(st.sampled_from([1, 7.8125, 10, 50])),
    )
    values = np.clip(rng.normal(draw(st.integers(400, 1300)), spread, length), 250, 2500)
    return draw(with_gaps(np.round(values / grid) * grid))


@st.composite
def waveforms(draw):
    seed = draw(st.integers(0, 2**32))
    subject = make_cohort(1, n_beats=12, ppg=True, sampling_rate=RATE, random_state=seed).iloc[0]
    ppg = subject["signal"].values
    noise = np.random.default_rng(seed).normal(size=len(ppg))
    shapes = [ppg, -ppg, make_ecg(subject["rr"].values), noise, 0 * ppg, np.sign(ppg - ppg.mean())]
    shape = shapes[draw(st.integers(0, len(shapes) - 1))]
    length = draw(st.sampled_from([0, 1, 3, 20, 130, 260, len(ppg)]))
    return draw(with_gaps(shape[:length] * draw(st.sampled_from([1, 1e-300, 1e-9, 1e12, 1e300]))))


FINITE = st.floats(allow_infinity=False)
POSITIVE = st.floats(min_value=0, exclude_min=True, allow_infinity=False) | st.floats(200, 2000)


@pytest.mark.parametrize("transformer", ON_INTERVALS, ids=name)
class TestOnIntervals:
    @seeded
    @given(
        st.lists(
            st.lists(POSITIVE | st.just(np.nan), max_size=80) | intervals(), min_size=1, max_size=4
        )
    )
    def test_no_inf_and_no_exception(self, transformer, X):
        assert not np.isinf(numbers(configured(transformer, unit="ms").fit_transform(X))).any()

    @seeded
    @given(st.lists(st.lists(FINITE, max_size=20), min_size=1, max_size=4))
    def test_invalid_rows_pass_as_nan(self, transformer, X):
        assert not np.isinf(numbers(configured(transformer, on_error="nan").fit_transform(X))).any()

    @seeded
    @given(intervals())
    def test_seconds_equal_ms(self, transformer, rr):
        ms, seconds = (configured(transformer).fit_transform([x]) for x in (rr, rr / 1000))
        for column in ms:
            found, expected = numbers(seconds[[column]]), numbers(ms[[column]])
            np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-6, err_msg=column)

    @settings(seeded, max_examples=8)
    @given(st.lists(intervals(), min_size=2, max_size=5))
    def test_a_row_stands_alone(self, transformer, X):
        check_rows_stand_alone(transformer, X)


@pytest.mark.parametrize("transformer", ON_WAVEFORMS, ids=name)
class TestOnWaveforms:
    @seeded
    @given(st.lists(waveforms() | st.lists(FINITE, max_size=200), min_size=1, max_size=4))
    def test_no_inf_and_no_exception(self, transformer, X):
        assert not np.isinf(numbers(configured(transformer).fit_transform(X))).any()

    @settings(seeded, max_examples=8)
    @given(st.lists(waveforms(), min_size=2, max_size=5))
    def test_a_row_stands_alone(self, transformer, X):
        check_rows_stand_alone(transformer, X)


def check_rows_stand_alone(transformer, X):
    """Of its neighbours, their order and ``n_jobs``; and the input is left as it was."""
    X = pd.Series(X, dtype=object)
    before = [cell.copy() for cell in X]
    together = configured(transformer).fit_transform(X)
    assert_same(together, configured(transformer, n_jobs=2).fit_transform(X[::-1])[::-1])
    assert_same(together[-1:], configured(transformer).fit_transform(X[-1:]))
    assert_same(list(X), before)


@pytest.mark.parametrize("transformer", ON_WAVEFORMS[:-2], ids=name)
@settings(seeded, max_examples=10)
@given(st.integers(0, 2**32), st.floats(-1e4, 1e4), st.sampled_from([1e-3, 0.7, 3000]))
def test_shifting_or_scaling_a_ppg_leaves_ratios_and_times_alone(transformer, seed, shift, scale):
    ppg = make_cohort(1, n_beats=15, ppg=True, sampling_rate=RATE, random_state=seed)["signal"][0]
    plain, moved = (
        configured(transformer).fit_transform([x])
        for x in (ppg.values, (ppg.values + shift) * scale)
    )
    measures = transformer._measures() if hasattr(transformer, "features") else []
    in_signal_units = [c.name for m in measures for c in m.columns if "signal" in c.unit]
    moved[in_signal_units] /= scale
    # The perfusion index is a share of the signal's level, so a shift must change it.
    plain, moved = (t.drop(columns="perfusion_index", errors="ignore") for t in (plain, moved))
    np.testing.assert_allclose(numbers(moved), numbers(plain), rtol=1e-3, atol=1e-6)
