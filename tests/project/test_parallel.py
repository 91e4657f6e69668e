"""Two jobs share large work, and leave small work to the caller's thread."""

import threading

import numpy as np
import pytest

import hrv_sklearn as hs
from hrv_sklearn.base.parallel import SMALLEST_SHARE


@pytest.mark.parametrize(
    ("n_rows", "holds_gil", "is_shared"),
    [(20, False, False), (200, False, True), (200, True, False)],
)
def test_threads_start_only_where_they_gain(n_rows, holds_gil, is_shared):
    threads = set()

    class Watched(hs.TimeDomainFeatures):
        _smallest_share, _holds_gil = SMALLEST_SHARE, holds_gil

        def _compute(self, *arguments):
            threads.add(threading.current_thread())
            return super()._compute(*arguments)

    X = list(np.random.default_rng(0).normal(800, 30, (n_rows, 300)))
    table = Watched(n_jobs=2).fit_transform(X)
    assert (threading.current_thread() not in threads) == is_shared
    np.testing.assert_allclose(table["nn_mean"], np.mean(X, axis=1))
