"""The full references for the citations in a text."""

import inspect
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_SECTION = re.compile(r"^References\n-+\n(.*?)(?=^\w[\w ]*\n-{3,}|\Z)", re.MULTILINE | re.DOTALL)
_BETWEEN_ENTRIES = re.compile(r"\n\n|^\.\. \[\w+\]", re.MULTILINE)
_AUTHOR_AND_YEAR = re.compile(r"([\w'-]+).*?\((\d{4})\)")


def cited_in(text: str, steps: Iterable[Any]) -> list[str]:
    """A citation such as "Peng et al. 1995" is found by its first author and its year.

    The entry comes from ``references.txt``, or else from the docstring of one of the steps.
    """
    entries = Path(__file__).with_name("references.txt").read_text(encoding="utf-8").splitlines()
    for step in steps:
        for section in _SECTION.findall(inspect.getdoc(type(step)) or ""):
            entries += [" ".join(entry.split()) for entry in _BETWEEN_ENTRIES.split(section)]
    cited: dict[tuple[str, ...], str] = {}
    for entry in entries:
        if found := _AUTHOR_AND_YEAR.match(entry):
            author, year = found.groups()
            if re.search(rf"\b{author}\b[^();]{{0,30}} {year}\b", text):
                cited.setdefault((author, year), entry)
    return [cited[key] for key in sorted(cited)]
