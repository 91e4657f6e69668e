"""A cohort's table for other programs: the definitions of its columns, and its wide form."""

import re
from typing import Any

import pandas as pd

from hrv_sklearn.base.composites import leaves
from hrv_sklearn.base.features import FeatureTransformer

_LABELS = {
    "id": ("", "The recording", ""),
    "phase": ("", "The phase of the study", ""),
    "start": ("s", "When the window or the span starts, on the recording's own time axis", ""),
}
_METADATA = ("", "From the metadata", "")


def define_columns(table: pd.DataFrame, transformer: Any) -> pd.DataFrame:
    """The unit, the meaning and the source of each column, if no step has rescaled them."""
    known = dict(_LABELS)
    for step in leaves(transformer):
        for measure in step._measures() if isinstance(step, FeatureTransformer) else ():
            for column in measure.columns:
                facts = column.unit, column.meaning.replace("`", ""), measure.source.strip("`")
                known[column.name] = facts
                if column.name.startswith("afib_"):  # The command afib drops that prefix.
                    known[column.name.removeprefix("afib_")] = facts
    names = pd.Index(["id", *table.columns], name="column")
    rows = [known.get(name, _METADATA) for name in names]
    return pd.DataFrame(rows, names, ["unit", "meaning", "source"])


def widen(
    table: pd.DataFrame, definitions: pd.DataFrame, features: list[Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each recording, with columns such as ``rmssd_rest``, and their definitions.

    Windows and repeated spans are numbered from 1. Metadata that is the same in all of a
    recording's rows stays one column.
    """
    if table.empty or not (labels := [name for name in ("phase", "start") if name in table]):
        return table, definitions
    ids, metadata = table.index.unique(), table.drop(columns=[*labels, *features])
    once = list(metadata.columns[metadata.groupby(level=0).nunique().le(1).all()])
    rows = table[table[labels[0]].notna()]  # A recording that failed has no phase or window.
    places = rows["phase"].map(str) if "phase" in labels else pd.Series("", rows.index)
    if "start" in labels:
        numbers = places.groupby([rows.index, places.array]).cumcount() + 1
        places = (places + " " + numbers.astype(str).array).str.strip()
    repeated = [name for name in table if name not in ("phase", *once)]
    parts = {p: part.reindex(ids) for p, part in rows[repeated].groupby(places.array, sort=False)}
    pairs = [(name, place) for name in repeated for place in parts]
    names = pd.Index([name + re.sub(r"\s+", "_", f" {place}") for name, place in pairs])
    if (both := pd.Index(once).append(names)).has_duplicates:
        raise ValueError(
            f"The wide table would have two columns {both[both.duplicated()][0]!r}. Rename that "
            "phase, or that column of the metadata."
        )
    spread = {new: parts[place][name] for new, (name, place) in zip(names, pairs, strict=True)}
    wide = metadata[once].groupby(level=0).first().reindex(ids).join(pd.DataFrame(spread, ids))
    wide.attrs = table.attrs
    own = definitions.loc[[name for name, _ in pairs]].set_axis(names)
    own["row"] = [place for _, place in pairs]
    own = own.rename(columns={"row": " and ".join(labels).replace("start", "number")})
    return wide, pd.concat([definitions.loc[["id", *once]], own]).rename_axis("column")
