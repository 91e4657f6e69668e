"""A layer imports only from itself and from those above it."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import hrv_sklearn
from tests.project.estimators import public_estimators

PACKAGE = Path(hrv_sklearn.__file__).parent
LAYERS = [
    {"_arrow", "_docstrings", "_moved", "_optional", "_version", "exceptions"},
    {"core"},
    {"series"},
    {"inputs"},
    {"base"},
    {"reshape"},
    {"preprocessing", "features"},
    {"functional", "plots"},
    {"io", "datasets"},
    {"afib", "cohort", "report", "demo", "precompile"},
    {"review"},
    {"cli"},
    {"__init__", "__main__", "_public"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path.name} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_go_one_way():
    upward = [
        f"{path.relative_to(PACKAGE)} imports {'.'.join(parts)}"
        for path in PACKAGE.rglob("*.py")
        for parts in imports(path)
        if parts[0] == "hrv_sklearn"
        and DEPTH.get([*parts, ""][1], len(LAYERS))
        > DEPTH[Path(path.relative_to(PACKAGE).parts[0]).stem]
    ]
    assert upward == []


def find_circle(package):
    """Files that import each other, at any depth of their code; None if there are none."""
    files = {
        path.relative_to(package.parent).with_suffix("").parts: path
        for path in package.rglob("*.py")
    }
    files = {name[:-1] if name[-1] == "__init__" else name: path for name, path in files.items()}
    graph = {
        name: {tuple(parts if tuple(parts) in files else parts[:-1]) for parts in imports(path)}
        for name, path in files.items()
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return sorted({".".join(name) for name in error.args[1]})
    return None


def test_no_files_import_each_other():
    assert find_circle(PACKAGE) is None


def test_a_circle_is_found_behind_an_import_inside_a_function(tmp_path):
    (formats := tmp_path / "io" / "formats").mkdir(parents=True)
    (formats / "__init__.py").write_text("from io.formats import edf")
    (formats / "edf.py").write_text("import io.request")
    (formats.parent / "request.py").write_text("def check():\n    from io.formats import NAMES")
    assert find_circle(formats.parent) == ["io.formats", "io.formats.edf", "io.request"]


def test_only_a_declaration_makes_an_estimator_built_in():
    assert all(kind._is_built_in for kind in public_estimators())
    disguised = type("Mine", (hrv_sklearn.TimeDomainFeatures,), {"__module__": "hrv_sklearn.mine"})
    assert not disguised._is_built_in


def imported_folders(folder, depth):
    paths = PACKAGE.glob(f"{folder}/*.py")
    prefix = ["hrv_sklearn", *folder.split("/")][:depth]
    return {parts[depth] for path in paths for parts in imports(path) if parts[:depth] == prefix}


CORE = {
    "common": set(),
    "variability": {"common"},
    "spectra": {"common"},
    "entropy": {"common"},
    "fractal": {"common", "entropy"},
    "rhythm": {"common", "entropy", "variability"},
    "respiration": {"common", "spectra"},
    "ecg": {"common"},
    "ppg": {"common", "rhythm"},
}


def test_the_subjects_of_the_core_form_no_circle():
    folders = [path.parent.name for path in PACKAGE.glob("core/*/__init__.py")]
    assert {name: imported_folders(f"core/{name}", 2) - {name} for name in folders} == CORE


@pytest.mark.parametrize("one", ["preprocessing", "features"])
def test_steps_and_features_do_not_import_each_other(one):
    assert imported_folders(one, 1) & {"preprocessing", "features"} == {one}


@pytest.mark.parametrize("kind", public_estimators())
def test_no_class_inherits_from_one_of_ours_twice(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("hrv_sklearn")]
    parents = [parent for base in ours for parent in base.__bases__ if parent in ours]
    assert len(parents) == len(set(parents))
    assert all(base.__module__.startswith("hrv_sklearn.base") for base in parents)


@pytest.mark.parametrize("library", ["pandas", "sklearn", "joblib", "matplotlib"])
def test_the_core_knows_only_arrays(library):
    users = [
        p.name for p in PACKAGE.glob("core/**/*.py") for parts in imports(p) if parts[0] == library
    ]
    assert users == []
