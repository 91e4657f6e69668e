import numpy as np
import pandas as pd
import pytest

from hrv_sklearn.core.common.running import running_mean, running_median


@pytest.mark.parametrize("window", [1, 3, 9, 11, 17, 91, 1001])
def test_running_statistics_equal_those_of_pandas(window):
    rng = np.random.default_rng(window)
    values = np.where(rng.random(400) < 0.2, np.nan, rng.integers(-9, 9, 400))
    values[100:130] = np.nan
    rolling = pd.Series(values).rolling(window, center=True, min_periods=1)
    np.testing.assert_array_equal(running_median(values, window), rolling.median())
    np.testing.assert_allclose(running_mean(values, window), rolling.mean().fillna(0), atol=1e-12)
