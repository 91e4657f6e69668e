"""Find each recording's rows in the tables of subjects, of events and of edits."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hrv_sklearn.cohort._report import Note, first_few
from hrv_sklearn.cohort._sources import Source
from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.inputs.ids import as_key
from hrv_sklearn.inputs.recordings import check_unique_columns, series_columns
from hrv_sklearn.io._edits import load_edits
from hrv_sklearn.io._events import load_events
from hrv_sklearn.io._metadata import load_metadata
from hrv_sklearn.io._names import find_name, fold, names_id
from hrv_sklearn.io._request import Request, Zone
from hrv_sklearn.reshape.edits import GivenEdit, check_edits
from hrv_sklearn.reshape.events import Events, check_events

Named = Mapping[Hashable, Source]
"""The recordings, by their ids."""
Study = Events | dict[str, Events]


class Subjects(NamedTuple):
    table: pd.DataFrame
    """The columns that hold single values, indexed by the subjects' ids as text."""
    id_column: Hashable
    phase_column: Hashable | None


def read_study(events: Any, tz: Zone, day_first: bool | None, notes: list[Note]) -> Study:
    return check_events(_loaded(events, load_events, notes, tz=tz, day_first=day_first))[0]


def with_events(events: Study, named: Named, notes: list[Note]) -> list[Source]:
    if isinstance(events, Events):
        return [replace(source, events=events) for source in named.values()]
    keys = _joined(list(events), named, "events", notes)
    if not any(keys):
        raise InputError(
            f"The events are for the ids {first_few(events)}, but the recordings are called "
            f"{first_few(named)}.",
            "Use the files' names as ids, or leave that column out if the events apply to all.",
        )
    pairs = zip(named.values(), keys, strict=True)
    return [replace(source, events=events.get(key or ""), events_id=key) for source, key in pairs]


def read_edits(edits: Any, notes: list[Note]) -> list[GivenEdit]:
    return check_edits(_loaded(edits, load_edits, notes))


class EditIds:
    """Matches edits to recordings. Unlike a subject's id, ``12`` does not match ``12_1``."""

    def __init__(self, named: Named) -> None:
        ids = set(map(as_key, named))
        self.names = [
            {as_key(id_), *(set(_names_of(source, id_, exact=True)) - ids)}
            for id_, source in named.items()
        ]

    def rows(self, edits: Sequence[GivenEdit]) -> list[list[int]]:
        """For each recording, the positions of its edits."""
        by_key, by_loose_key = defaultdict(list), defaultdict[str, list[int]](list)
        for at, edit in enumerate(edits):
            by_key[edit.id].append(at)
        for key in set(by_key).difference(*self.names):
            by_loose_key[_without_zeros(key)] += by_key[key]
        found = [{at for name in own for at in by_key.get(name, ())} for own in self.names]
        for rows, own in zip(found, self.names, strict=True) if by_loose_key else ():
            rows.update(at for name in own for at in by_loose_key.get(_without_zeros(name), ()))
        return list(map(sorted, found))


def with_edits(edits: Sequence[GivenEdit], named: Named) -> list[Source]:
    pairs = zip(named.values(), EditIds(named).rows(edits), strict=True)
    return [replace(source, edits=tuple(edits[at] for at in rows)) for source, rows in pairs]


def check_edit_ids(edits: Sequence[GivenEdit], named: Named, notes: list[Note]) -> None:
    """Raise for an id that fits several recordings, and note those that fit loosely or none."""
    owners: dict[str, list[Hashable]] = {edit.id: [] for edit in edits}
    loosely = []
    for id_, source in named.items():
        for key in {edit.id for edit in source.edits}:
            owners[key].append(id_)
            loosely += [] if key in _names_of(source, id_, exact=True) else [f"{id_} = {key}"]
    for key, own in owners.items():
        if len(own) > 1:
            cause = f"The id {key!r} of the edits fits several recordings: {first_few(own)}."
            raise InputError(cause, "Give each edit its recording's id.")
    if loosely:
        notes.append(("", Problem(f"Matched to the edits only loosely: {first_few(loosely)}.")))
    if unused := [key for key, own in owners.items() if not own]:
        cause = f"No recording for {len(unused)} ids of the edits: {first_few(unused)}."
        notes.append(("", Problem(cause, f"The recordings are called {first_few(named)}.")))


def read_subjects(metadata: Any, id_column: Hashable, named: Named, notes: list[Note]) -> Subjects:
    metadata = _loaded(metadata, load_metadata, notes)
    if not isinstance(metadata, pd.DataFrame):
        raise ValueError(
            "metadata must be a DataFrame, or the path of a CSV, xlsx or JSON file; got a "
            f"{type(metadata).__name__}."
        )
    check_unique_columns(metadata)
    table = metadata.drop(columns=series_columns(metadata))
    choices = {name: list(map(as_key, own)) for name, own in _id_choices(table, id_column).items()}
    counts = {name: sum(map(bool, _match(own, named)[0])) for name, own in choices.items()}
    name = max(counts, key=counts.__getitem__)
    rivals = [other for other, count in counts.items() if count == counts[name] > 0]
    if any(choices[other] != choices[name] for other in rivals):
        raise InputError(
            f"The columns {rivals} of the metadata match the recordings equally well.",
            "Choose one with metadata_id=.",
            "metadata_id",
        )
    keys = pd.Index(choices[name], dtype=object)
    if unnamed := int((keys == "").sum()):
        notes.append(("", Problem(f"{unnamed} rows of the metadata have no id, and are left out.")))
    if name is None:
        name = "id" if table.index.name is None else table.index.name
        table = table.drop(columns=name, errors="ignore")
        table.insert(0, name, table.index.to_flat_index())
    table = table.set_axis(keys).loc[keys != ""]
    phase = _phase_column(table.drop(columns=name), named)
    rows = table.index if phase is None else table.index + ": " + table[phase].map(_as_phase).array
    if rows.has_duplicates:
        repeated = first_few(rows[rows.duplicated()].unique())
        raise InputError(
            f"The metadata has several rows for the ids {repeated} (in {name!r}). It needs one for "
            "each, or with events one for each id and phase.",
            "If another column holds the ids, name it with metadata_id=.",
            "metadata_id",
        )
    return Subjects(table, name, phase)


def subject_rows(subjects: Subjects, named: Named, rows: pd.DataFrame, notes: list[Note]) -> Any:
    """The metadata for each of ``rows``, which is empty where nothing matches."""
    table, id_column, phase_column = subjects
    found = _joined(list(table.index.unique()), named, "metadata", notes)
    note_unmatched(list(table.index.unique()), found, named, "metadata", notes)
    keys = [found[owner] for owner in rows["owner"]]
    if phase_column is None:
        is_shared = pd.Index(found).dropna().has_duplicates or any(s.events for s in named.values())
        joined = table.reindex(keys).reset_index(drop=True)
        return joined if is_shared else joined.drop(columns=id_column)  # The index has the id.
    pairs = list(zip(keys, map(_as_phase, rows["phase"]), strict=True))
    known = pd.MultiIndex.from_arrays([table.index, table[phase_column].map(_as_phase)])
    if absent := {": ".join(pair): 0 for pair in pairs if all(pair) and pair not in known}:
        notes.append(("", Problem(f"No metadata for {len(absent)} phases: {first_few(absent)}.")))
    joined = table.drop(columns=phase_column).set_axis(known).reindex(pairs).reset_index(drop=True)
    joined[id_column] = table[id_column][~table.index.duplicated()].reindex(keys).array
    return joined


def note_unmatched(keys: list[str], found: Any, named: Named, what: str, notes: list[Note]) -> None:
    """``found`` holds each recording's key, or None."""
    alone = [id_ for id_, key in zip(named, found, strict=True) if key is None]
    unused = list(pd.Index(keys).difference(pd.Index(found, dtype=object), sort=False))
    if alone:
        spare = {_skeleton(key): key for key in unused}
        alike = [f"{spare[own]} = {id_}" for id_ in alone if (own := _skeleton(id_)) in spare]
        remedy = "Such a recording has no row." if what == "events" else ""
        if alike:
            remedy += f" If {first_few(alike)}, spell the id as the file is named."
        cause = f"No {what} for {len(alone)} recordings: {first_few(alone)}."
        notes.append(("", Problem(cause, remedy.strip())))
    if unused:
        cause = f"No recording for {len(unused)} ids of the {what}: {first_few(unused)}."
        notes.append(("", Problem(cause, "Its file is absent, named otherwise, or was skipped.")))


def _skeleton(id_: Hashable) -> str:
    """The id without case, punctuation and leading zeros, to hint that ``P3`` may be ``p-03``."""
    return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", fold(str(id_)))


def _loaded(table: Any, load: Callable[[Request], Any], notes: list[Note], **options: Any) -> Any:
    if isinstance(table, str | os.PathLike):
        table = load(request := Request(Path(table).expanduser(), **options))
        notes += [(f"{request.path}: ", note) for note in request.notes]
    return table


def _joined(keys: Sequence[str], named: Named, what: str, notes: list[Note]) -> list[str | None]:
    (found, loosely), ids = _match(keys, named), list(named)
    if doubtful := _in_doubt(set(keys), list(named.values()), found):
        cause = (
            f"Not joined, because the file's name matches one id of the {what} and its folder's "
            f"another: {first_few([ids[at] for at in doubtful])}. Give each recording its own row."
        )
        notes.append(("", Problem(cause)))
    if loosely:
        notes.append(("", Problem(f"Matched to the {what} only loosely: {first_few(loosely)}.")))
    return [None if at in doubtful else key for at, key in enumerate(found)]


def _phase_column(table: pd.DataFrame, named: Named) -> Hashable | None:
    """If subjects have several rows, the column ``phase``, or the one that names most phases."""
    events = {source.events for source in named.values() if source.events}
    phases = {_as_phase(phase) for own in events for phase in set(own.phases)}
    if not phases or not table.index.has_duplicates:
        return None
    counts = {name: cells.map(_as_phase).isin(phases).sum() for name, cells in table.items()}
    names = sorted(filter(counts.get, counts), key=lambda n: (_as_phase(n) != "phase", -counts[n]))
    return names[0] if names else None


def _as_phase(value: Any) -> str:
    return fold(as_key(value))


def _id_choices(table: pd.DataFrame, id_column: Hashable | None) -> dict[Hashable, Sequence[Any]]:
    """The columns that may hold the ids, by name. None stands for the index."""
    if id_column is not None:
        if id_column == table.index.name:
            return {None: table.index}
        if id_column not in table.columns:
            names = list(map(str, table.columns))
            id_column = table.columns[find_name(str(id_column), names, "metadata_id")]
        return {id_column: table[id_column]}
    choices = {name: table[name] for name in table.columns if names_id(str(name))}
    # An unnamed index of integers holds row numbers, perhaps filtered, and no ids.
    is_row_number = pd.api.types.is_integer_dtype(table.index) and table.index.name is None
    if not is_row_number or table.columns.empty:
        return {None: table.index} | choices
    if choices or isinstance(table.index, pd.RangeIndex):
        return choices or {table.columns[0]: table.iloc[:, 0]}
    return {table.columns[0]: table.iloc[:, 0], None: table.index}


def _names_of(source: Source, id_: Hashable, *, exact: bool = False) -> Iterator[str]:
    """What the metadata may call a recording, from the most to the least particular."""
    yield as_key(id_)
    if (path := source.path) is not None and source.id is None:
        folders = path.parent.relative_to(source.root or path.parent.parent).parts
        for start in range(len(folders) + 1):
            yield as_key("/".join([*folders[start:], path.name]))
            yield as_key("/".join([*folders[start:], path.stem]))
        yield from (as_key("/".join(folders[start:])) for start in range(len(folders) - 1))
        for name in (path.stem, *reversed(folders or [path.parent.name])):
            yield from [as_key(name)] if exact else _beginnings(name)


def _beginnings(name: str) -> list[str]:
    """The name, and its parts up to each separator: ``12_1`` may belong to subject 12."""
    cuts = [cut.start() for cut in re.finditer(r"(?<=.)[-_ .]", name)]
    return [as_key(name[:cut]) for cut in (len(name), *reversed(cuts))]


def _in_doubt(keys: set[str], sources: Sequence[Source], found: list[str | None]) -> list[int]:
    """The files that are named for one subject and lie in another's folder, as ``2/1.txt`` does."""
    paths = {at: s.path for at, s in enumerate(sources) if s.path is not None and s.id is None}
    root = os.path.commonpath([path.parent for path in paths.values()] or [Path()])
    doubtful = []
    for at, path in paths.items():
        own = _beginnings(path.stem)
        folders = {key for part in path.parent.relative_to(root).parts for key in _beginnings(part)}
        if found[at] in own and (folders & keys).difference(own):
            doubtful.append(at)
    return doubtful


def _match(keys: Sequence[str], named: Named) -> tuple[list[str | None], list[str]]:
    """Each recording's key or None, and the pairs that differ in letter case or leading zeros."""
    names = [list(_names_of(source, id_)) for id_, source in named.items()]
    known = set(keys) - {""}
    found = [next((name for name in own if name in known), None) for own in names]
    # A spreadsheet turns 007 into 7. If any id has kept its zeros, that has not happened.
    has_zeros = any(re.fullmatch(r"0\d+", key) for key in known)
    loosen: Callable[[str], str] = fold if has_zeros else _without_zeros
    spare = defaultdict(list)
    for key in known.difference(found):
        spare[loosen(key)].append(key)
    claims = defaultdict(list)
    for at, own in enumerate(names):
        name = next((name for name in own if len(spare.get(loosen(name), ())) == 1), None)
        if found[at] is None and name is not None:
            claims[spare[loosen(name)][0]].append((at, name))
    loosely = []
    for key, claimants in claims.items():
        if len({name for _, name in claimants}) == 1:
            loosely.append(f"{claimants[0][1]} = {key}")
            for at, _ in claimants:
                found[at] = key
    return found, loosely


def _without_zeros(key: str) -> str:
    return re.sub(r"^0+(?=\d+$)", "", fold(key))
