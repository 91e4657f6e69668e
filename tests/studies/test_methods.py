"""The methods paragraph says all that decides a value."""

import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import hrv_sklearn as hrv
from hrv_sklearn import describe_methods
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.report._methods import PLUMBING
from tests.project.estimators import case, public_estimators


@pytest.mark.parametrize("kind", public_estimators())
def test_every_public_step_is_described(kind):
    step = case(kind)[0]
    text = describe_methods(step)
    assert f"hrv-sklearn {hrv.__version__}." in text
    assert kind.__name__ in text
    assert " at 0x" not in text
    if isinstance(step, IntervalStep):
        assert step._method().removesuffix(".") in text
    if isinstance(step, FeatureTransformer):
        words = describe_methods(step.set_params(features="all"))
        for measure in step._measures():
            assert measure.source in words
            assert all(f" {column.name}" in words for column in measure.columns)


@pytest.mark.parametrize("kind", public_estimators())
def test_every_changed_number_or_flag_is_stated(kind):
    step = case(kind)[0]
    for name, value in step.get_params(deep=False).items():
        if name not in PLUMBING and isinstance(value, int | float):
            other = not value if isinstance(value, bool) else value + 2 if value >= 1 else value / 2
            assert f"{name}={other!r}" in describe_methods(clone(step).set_params(**{name: other}))


def test_a_pipeline_in_its_order():
    features = make_union(
        hrv.TimeDomainFeatures(["rmssd"], max_gap_share=0.2),
        hrv.FrequencyDomainFeatures(["hf"], method="lomb", bands={"hf": (0.15, 0.5)}),
        hrv.NonlinearFeatures(["sample_entropy"]),
    )
    steps = [hrv.IntervalCleaner("median"), hrv.IntervalDetrender(), features, StandardScaler()]
    text = describe_methods(make_pipeline(*steps, FunctionTransformer(np.log1p)))
    facts = [
        "outside 300–2000 ms or differed by over 20% from the median of 11",
        "λ = 500 (Tarvainen et al. 2002)",
        "max_gap_share=0.2) gave rmssd (Task Force 1996).",
        "Lomb–Scargle",
        "HF 0.15–0.5",
        "dim=2, r=0.2",
        "sample_entropy (Richman & Moorman 2000)",
        f"StandardScaler of scikit-learn {sklearn.__version__}",
        "func=log1p",
    ]
    places = [text.index(fact) for fact in facts]
    assert places == sorted(places)
    assert not any(word in text for word in ("Welch", "Lipponen", "sdnn", "\n"))


@pytest.mark.parametrize("normal_only", [False, True])
def test_ectopic_beats_are_mentioned_only_if_they_were_left_out(normal_only):
    assert ("ectopic" in describe_methods(hrv.ECGIntervals(normal_only=normal_only))) == normal_only


@pytest.mark.parametrize(("step", "every"), [(None, 60), (20, 20)])
def test_the_windows_are_those_of_the_table(step, every):
    cohort = {"a": np.tile([700, 900], 100)}
    table = hrv.feature_table(cohort, hrv.TimeDomainFeatures(["sdnn"]), duration=60, step=step)
    assert set(np.diff(table["start"])) == {every}
    assert f"windows of 60 s, one every {every} s." in table.attrs["methods"]


def test_a_cleaner_in_one_branch_is_kept_apart_from_the_next():
    cleaned = make_pipeline(hrv.IntervalCleaner(), hrv.TimeDomainFeatures(["rmssd"]))
    text = describe_methods(make_union(cleaned, hrv.IrregularityFeatures(["cosen"])))
    assert text.index("(1) Intervals were rejected") < text.index("(2) IrregularityFeatures")


def test_a_fitted_step_names_the_columns_that_it_kept():
    step = hrv.TimeDomainFeatures(["rmssd", "sdann"], drop_empty=True).fit([[800, 810]])
    assert "sdann" not in describe_methods(step)
    with pytest.raises(ValueError, match="must be an estimator"):
        describe_methods(hrv.TimeDomainFeatures)
