"""``heart_rates`` cuts off no bradycardia in silence, in an ECG or in a PPG."""

import numpy as np
import pytest

from hrv_sklearn import DataQualityWarning, ECGIntervals, PPGIntervals
from tests.ecg.signals import draw

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.DataQualityWarning")

COUNT = np.arange(300)
BEATS = np.cumsum(380 + 720 * np.exp(-(((COUNT - 150) / 6) ** 2)) + 3 * np.sin(2 * COUNT)) / 1000
PULSE = [(0, 0.13, 1), (0.14, 0.17, 0.4)]
CASES = [(ECGIntervals, draw(BEATS, 500, speed=1.8)), (PPGIntervals, draw(BEATS, 500, [PULSE]))]


@pytest.mark.parametrize(("kind", "signal"), CASES, ids=["ECG", "PPG"])
def test_an_infants_bradycardia_is_found_or_its_limit_is_named(kind, signal):
    rr = kind(sampling_rate=500, heart_rates=(40, 300)).fit_transform([signal]).iat[0, 0]
    assert 60_000 / np.nanmax(rr.values) == pytest.approx(55, abs=1)
    with pytest.warns(DataQualityWarning, match="limit of 70 a minute.*heart_rates="):
        kind(sampling_rate=500, heart_rates=(70, 280)).fit_transform([signal])
