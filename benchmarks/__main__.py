"""Run the benchmarks, print their tables, and write them into docs/benchmarks.md.

Name modules, as in ``python -m benchmarks everyday``, to run only the sections that hold them.
"""

import importlib
import re
import sys
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import as_markdown

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
SECTIONS = {
    "One recording, and the first call": ["everyday"],
    "Intervals: speed": ["intervals", "users_job", "catalogue", "afib"],
    "Waveforms: speed": ["waveform_speed", "ecg_speed", "breathing_speed", "clock"],
    "Two jobs": ["two_jobs"],
    "Cohorts": ["cohort", "study"],
    "Intervals: cleaning": ["cleaning"],
    "Breathing: accuracy": ["breathing_accuracy"],
    "Waveforms: accuracy": [
        "waveform_accuracy",
        "ppg_intervals",
        "pulse_shape",
        "ecg_accuracy",
        "ecg_waves",
    ],
}


def write_section(title: str, table: str) -> None:
    method, *parts = re.split(r"^## (.*)\n", PAGE.read_text(encoding="utf-8"), flags=re.MULTILINE)
    tables = dict(zip(parts[::2], parts[1::2], strict=True)) | {title: table}
    sections = [f"## {name}\n\n{tables[name].strip()}\n" for name in SECTIONS if name in tables]
    PAGE.write_text(method + "\n".join(sections), encoding="utf-8")


def main(chosen: list[str]) -> None:
    warnings.simplefilter("ignore")  # The peers give many.
    for title, names in SECTIONS.items():
        if not chosen or set(chosen) & set(names):
            modules = [importlib.import_module(f"benchmarks.{name}") for name in names]
            with threadpool_limits(1):
                table = as_markdown([result for module in modules for result in module.run()])
            print(f"## {title}\n\n{table}\n", flush=True)
            write_section(title, table)


if __name__ == "__main__":
    main(sys.argv[1:])
