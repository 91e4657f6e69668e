"""A docstring stands alone: it describes every parameter, and its examples run when pasted."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pytest

import hrv_sklearn as hs
from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from tests.project.estimators import public_estimators

MODULES = [hs, hs.afib, hs.datasets, hs.functional, hs.io, hs.plots]
PUBLIC = {
    item: f"{module.__name__}.{name}"
    for module in MODULES
    for name in module.__all__
    if callable(item := getattr(module, name))
}
each_public = pytest.mark.parametrize("item", PUBLIC, ids=PUBLIC.values())


@each_public
def test_every_parameter_is_described(item):
    text = inspect.getdoc(item)
    assert not re.search(r"docs/|As for|getfixture", text)
    if inspect.isclass(item) and issubclass(item, BaseException) and item is not hs.InputError:
        return
    section = re.split(r"\n\n\w[\w ]*\n---", text.partition("Parameters\n----------\n")[2])[0]
    entries = re.findall(r"^(\S[^:\n]*)(?::.*)?\n +\S", section, re.MULTILINE)
    described = {name.strip("* ") for entry in entries for name in entry.split(",")}
    assert described == set(inspect.signature(item).parameters)


@each_public
def test_the_examples_run_when_pasted(item, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(item, globs={}):
        runner.run(test)
    plt.close("all")
    assert runner.failures == 0


@pytest.mark.parametrize("kind", public_estimators())
def test_an_estimator_has_an_example_and_points_to_its_relatives(kind):
    assert ">>> " in kind.__doc__
    assert "See Also\n" in kind.__doc__


def test_only_the_parameters_that_a_docstring_names_are_filled_in():
    @fill_doc(ON_INTERVALS)
    def measure(own, n_jobs, verbose, unit):
        """Within 5%.

        own : str
            Mine.
        %(n_jobs, verbose)s
        """

    assert measure.__doc__.splitlines() == [
        *("Within 5%.", "", "own : str", "    Mine.", "n_jobs : int, optional"),
        "    The number of joblib workers; -1 uses every core.",
        *("verbose : int, default=0", "    Show a progress bar."),
    ]
