"""Build the site in build/site, from the README, docs/, the notebooks and the docstrings.

Those files stay plain. What only Sphinx needs is written beside a copy of them.
"""

import inspect
import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import main as run_sphinx

import hrv_sklearn

ROOT = Path(__file__).parents[1]
SOURCE, SITE = ROOT / "build" / "source", ROOT / "build" / "site"

SECTIONS = {
    "Start": ["start-classifier", "start-study", "start-ppg"],
    "Guide": [
        *("inputs", "files", "cleaning", "spectra", "ecg", "ecg-waves", "breathing", "ppg", "afib"),
        *("cohorts", "studies", "review", "functions", "datasets", "columns"),
    ],
    "Notebooks": None,
    "Reference": None,
    "Evidence": ["agreement", "benchmarks", "model-card", "ecg-afib-model-card", "ppg-model-card"],
    "Project": ["upgrading", "contributing"],
}
MODULES = ["", ".functional", ".io", ".plots", ".datasets", ".afib"]


def toctree(entries: list[str], *options: str) -> str:
    return "\n".join(["\n```{toctree}", *options, "", *entries, "```\n"])


def reference() -> str:
    """A table for each module, from which Sphinx makes a page for each public name."""
    parts, seen = [], set()
    for suffix in MODULES:
        module = getattr(hrv_sklearn, suffix[1:]) if suffix else hrv_sklearn
        public = {name: getattr(module, name) for name in module.__all__ if name[0] != "_"}
        names = [name for name, item in public.items() if (name, id(item)) not in seen]
        seen |= {(name, id(item)) for name, item in public.items()}
        listed = "".join(f"   {name}\n" for name in names)
        parts.append(
            f"\n## `{module.__name__}`\n\n```{{eval-rst}}\n{inspect.getdoc(module)}\n\n"
            f".. currentmodule:: {module.__name__}\n\n"
            f".. autosummary::\n   :toctree: api\n   :nosignatures:\n\n{listed}```\n"
        )
    return "".join(parts)


def write_sources() -> None:
    shutil.rmtree(SOURCE, ignore_errors=True)
    for folder in ("docs", "notebooks"):
        shutil.copytree(ROOT / folder, SOURCE / folder, ignore=shutil.ignore_patterns(".*", "site"))
    pages = [title.lower() for title in SECTIONS]
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    (SOURCE / "index.md").write_text(readme + toctree(pages, ":hidden:"), encoding="utf-8")
    notebooks = [f"notebooks/{path.stem}" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
    for page, (title, names) in zip(pages, SECTIONS.items(), strict=True):
        entries = notebooks if names is None else [f"docs/{name}" for name in names]
        body = reference() if title == "Reference" else toctree(entries, ":maxdepth: 2")
        (SOURCE / f"{page}.md").write_text(f"# {title}\n{body}", encoding="utf-8")


if __name__ == "__main__":
    write_sources()
    options = ["--fail-on-warning", "--quiet", "--conf-dir", str(ROOT / "docs" / "site")]
    sys.exit(run_sphinx([*options, "--fresh-env", str(SOURCE), str(SITE)]))
