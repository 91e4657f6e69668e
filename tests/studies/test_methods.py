"""The methods paragraph says all that decides a value."""

import re

import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import hrv_sklearn as hrv
from hrv_sklearn import describe_methods
from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.report._methods import PLUMBING
from tests.project.estimators import case, public_estimators


@pytest.mark.parametrize("kind", public_estimators())
def test_every_public_step_is_described(kind):
    step = case(kind)[0]
    text = describe_methods(step)
    assert f"hrv-sklearn {hrv.__version__}." in text
    assert " at 0x" not in text
    if isinstance(step, IntervalStep):
        assert step._method().removesuffix(".") in text
    if isinstance(step, FeatureTransformer):
        words = describe_methods(step.set_params(features="all"))
        paragraph, _, references = words.partition("\n\nReferences\n")
        assert "=" not in paragraph.replace(" = ", "") or not step._terms()
        for measure in step._measures():
            for author, year in re.findall(
                r"(\w+)(?: et al\.| & \w+| Force)? (\d{4})", measure.source
            ):
                assert re.search(rf"{author}[^()]* {year}", paragraph)
                assert re.search(rf"^{author} .*\({year}\)\. .+\d", references, re.MULTILINE)


@pytest.mark.parametrize("kind", public_estimators())
def test_every_changed_number_or_flag_is_stated(kind):
    step = case(kind)[0]
    if isinstance(step, FeatureTransformer):
        step.set_params(features="all")
    for name, value in step.get_params(deep=False).items():
        if name not in PLUMBING and isinstance(value, int | float):
            other = not value if isinstance(value, bool) else value + 2 if value >= 1 else value / 2
            text = describe_methods(clone(step).set_params(**{name: other}))
            assert text != describe_methods(step)
            assert isinstance(value, bool) or f"{other:.9g}" in text or f"{other:.0%}" in text


def test_only_the_settings_that_matter_are_given():
    step = hrv.TimeDomainFeatures(["rmssd", "pnn30"], thresholds=[30], binsize=3, duration=77)
    paragraph = describe_methods(step).splitlines()[0]
    assert paragraph.endswith(". The time-domain measures were RMSSD and pNN30 (Task Force 1996).")
    assert "TINN in bins of 3 ms" in describe_methods(step.set_params(features=["tinn"]))
    bands = describe_methods(hrv.FrequencyDomainFeatures(["hf_nu"]))
    assert "The bands were LF 0.04–0.15 Hz, HF 0.15–0.4 Hz." in bands
    assert "flip=True" in describe_methods(hrv.ECGIntervals(flip=True))


def test_a_measure_that_declares_no_words_is_given_by_its_meaning_and_its_docstring():
    class Spread(IntervalInput, FeatureTransformer):
        """The spread.

        References
        ----------
        .. [1] Doe J, Roe R (1999). On
           spread. Spreads 1:2-3.
        .. [2] Poe E (2001). Not cited. Spreads 2:3.
        """

        def __init__(self, features=None, *, width=3, append=False):
            self.features, self.width, self.append = features, width, append

        def _measures(self):
            column = Column("spread", "ms", "Range of the intervals. It grows", "", default=True)
            return [Measure(None, [column], "Doe & Roe 1999")]

    assert describe_methods(Spread()).endswith(
        "The measure was range of the intervals (spread; Doe & Roe 1999). Further settings were "
        "width=3.\n\nReferences\nDoe J, Roe R (1999). On spread. Spreads 1:2-3."
    )


def test_a_cohort_has_the_shares_that_were_rejected_and_edited():
    cohort = {
        name: [1000] * (100 - count) + [2500] * count
        for name, count in zip("abc", (0, 2, 10), strict=True)
    }
    edits = {"id": ["a"], "action": ["exclude"], "start": [10], "end": [15]}
    pipeline = make_pipeline(hrv.IntervalCleaner("range"), hrv.TimeDomainFeatures(["sdnn"]))
    assert (
        "In 1 of the recordings, beats were edited by hand before the measures were computed. "
        "Across the 3 recordings, a median of 2% (range 0–10%) of the intervals were rejected "
        "as artefacts or ectopic, 0% (range 0–5%) of the intervals were edited and 5% (range "
        "4.9–21.7%) of the time was left in gaps."
    ) in hrv.feature_table(cohort, pipeline, edits=edits).attrs["methods"]
    assert "edited" not in hrv.feature_table(cohort, pipeline).attrs["methods"]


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
        "RMSSD (Task Force 1996). These were withheld where gaps took over 20% of the time.",
        "Lomb–Scargle",
        "HF 0.15–0.5",
        "sample entropy (m = 2, r = 0.2 SD; Richman & Moorman 2000)",
        f"StandardScaler of scikit-learn {sklearn.__version__}",
        "func=log1p",
        "\nRichman JS, Moorman JR (2000). Physiological time-series analysis",
    ]
    places = [text.index(fact) for fact in facts]
    assert places == sorted(places)
    assert not any(word in text for word in ("Welch", "Lipponen", "SDNN", "Features"))


@pytest.mark.parametrize("normal_only", [False, True])
def test_ectopic_beats_are_mentioned_only_if_they_were_left_out(normal_only):
    assert ("ectopic" in describe_methods(hrv.ECGIntervals(normal_only=normal_only))) == normal_only


@pytest.mark.parametrize(("step", "every"), [(None, 60), (20, 20)])
def test_the_windows_are_those_of_the_table(step, every):
    cohort = {"a": np.tile([700, 900], 100)}
    table = hrv.feature_table(cohort, hrv.TimeDomainFeatures(["sdnn"]), duration=60, step=step)
    assert set(np.diff(table["start"])) == {every}
    assert f"windows of 60 s, one every {every} s." in table.attrs["methods"]


@pytest.mark.parametrize(("phases", "is_pooled"), [("abc", False), ("aba", True)])
def test_pooling_is_mentioned_only_if_it_took_place(phases, is_pooled):
    events = {"phase": list(phases), "start": [0, 20, 40], "end": [10, 30, 50]}
    table = hrv.feature_table(
        {"a": [990, 1010] * 30}, hrv.TimeDomainFeatures(["sdnn"]), events=events
    )
    assert ("pooled" in table.attrs["methods"]) == is_pooled


def test_a_cleaner_in_one_branch_is_kept_apart_from_the_next():
    cleaned = make_pipeline(hrv.IntervalCleaner(), hrv.TimeDomainFeatures(["rmssd"]))
    text = describe_methods(make_union(cleaned, hrv.IrregularityFeatures(["cosen"])))
    assert text.index("(1) Intervals were rejected") < text.index("(2) The rhythm measure")


def test_a_fitted_step_names_the_columns_that_it_kept():
    step = hrv.TimeDomainFeatures(["rmssd", "sdann"], drop_empty=True).fit([[800, 810]])
    assert "SDANN" not in describe_methods(step)
    with pytest.raises(ValueError, match="must be an estimator"):
        describe_methods(hrv.TimeDomainFeatures)
