"""Write docs/columns.md from the declarations of the columns."""

from pathlib import Path

import hrv_sklearn
from hrv_sklearn.base.features import FeatureTransformer

PAGE = Path(__file__).parents[1] / "docs" / "columns.md"

_INTRODUCTION = """# Columns

Every column, with default parameters. Those in **bold** are the defaults, in their order; ask for
the others with `features=[...]` or `features="all"`. A column is NaN where its input is shorter
than it needs. [agreement.md](agreement.md) compares them with other tools'. DFA is detrended
fluctuation analysis, SD the standard deviation, and SDPPG the second derivative of the PPG.

`make docs` writes this page from the declarations in `hrv_sklearn/features/`.
"""


def feature_transformers() -> list[type[FeatureTransformer]]:
    """The public ones, those of intervals first."""
    public = [getattr(hrv_sklearn, name) for name in hrv_sklearn.__all__]
    found = [c for c in public if isinstance(c, type) and issubclass(c, FeatureTransformer)]
    found.remove(hrv_sklearn.FunctionFeatures)
    return sorted(
        found, key=lambda c: (c()._default_column, c is not hrv_sklearn.TimeDomainFeatures)
    )


def render() -> str:
    lines = [_INTRODUCTION]
    for transformer in feature_transformers():
        lines += [f"## {transformer.__name__}\n", "| Column | Unit | Meaning | Source | Needs |"]
        lines.append("| --- " * 5 + "|")
        for measure in transformer()._measures():
            for column in measure.columns:
                name = f"**`{column.name}`**" if column.default else f"`{column.name}`"
                cells = (name, column.unit, column.meaning, measure.source, column.shortest)
                lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
