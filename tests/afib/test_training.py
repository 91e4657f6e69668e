import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from hrv_sklearn.afib import AFibDetector
from hrv_sklearn.series.types import Intervals
from tests.afib.rhythms import paroxysm
from training.afib_examples import SHARES
from training.train_afib import as_json, make_examples, train


def test_training_is_repeatable_and_survives_storage():
    rr, labels = paroxysm(700)
    records = pd.DataFrame([("a", Intervals(rr), labels)], columns=["record", "rr", "afib"])
    examples = make_examples(records, 80)
    assert set(examples["kind"]) == set(SHARES)
    trained = train(examples)
    assert as_json(trained) == as_json(train(make_examples(records, 80)))

    loaded = AFibDetector._from_model_file(as_json(trained))
    new, truth = paroxysm(seed=9)
    assert_allclose(loaded.predict_proba([new])[0], trained.predict_proba([new])[0], atol=5e-3)
    assert np.mean(loaded.predict([new])[0] == truth) > 0.97
