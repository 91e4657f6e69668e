"""A file, and all that the caller said about how to read it."""

import codecs
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.intervals import UNITS
from hrv_sklearn.io._errors import ReadWarning
from hrv_sklearn.io.table.text import decode, is_binary, read_bytes, read_head
from hrv_sklearn.io.table.workbook import open_workbook
from hrv_sklearn.reshape.event_times import Zone as Zone
from hrv_sklearn.reshape.event_times import check_zone
from hrv_sklearn.series.checks import check_choice, check_flag, check_positive


@dataclass(frozen=True)
class Request:
    """The arguments of the readers, checked."""

    path: Path
    format: str | None = None
    column: str | int | None = None
    channel: str | int | None = None
    time: str | int | None = "auto"
    unit: str = "auto"
    sampling_rate: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    tz: Zone = None
    day_first: bool | None = None
    sensor: str | None = None
    """``"ecg"``, ``"ppg"`` or ``"belt"``, if the waveform is going to be treated as one."""
    notes: list[Problem] = field(default_factory=list)
    """What the reader has to tell the user about a file that it did read."""

    def __post_init__(self) -> None:
        check_choice("unit", self.unit, UNITS)
        check_choice("decimal", self.decimal, (None, ".", ","))
        if self.sampling_rate is not None:
            check_positive("sampling_rate", self.sampling_rate)
        for name in ("column", "channel", "time", "sheet"):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, str | int | None):
                raise ValueError(f"{name} must be a name, or a position from 0; got {value!r}.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, TypeError):
            raise ValueError(
                f'encoding must name a codec, such as "cp1252"; got {self.encoding!r}.'
            ) from None
        check_zone(self.tz)
        if self.day_first is not None:
            check_flag("day_first", self.day_first)

    @cached_property
    def head(self) -> bytes:
        """The first bytes, unpacked. A WFDB record that is given by its name has none."""
        return read_head(self.path) if self.path.is_file() else b""

    @cached_property
    def opening(self) -> str:
        """The first lines of a text file, and nothing of a binary one."""
        is_text = self.encoding is not None or not is_binary(self.head)
        return decode(self.head, self.encoding, is_whole=False)[0] if is_text else ""

    @cached_property
    def workbook(self) -> Any:
        """The file as a workbook, opened once for recognising it and for reading it."""
        return open_workbook(read_bytes(self.path))

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    def read_text(self) -> str:
        return decode(read_bytes(self.path), self.encoding)[0]

    def note(
        self, cause: str, remedy: str = "", argument: str | None = None, value: str | None = None
    ) -> None:
        if (note := Problem(cause, remedy, argument, value)) not in self.notes:
            self.notes.append(note)

    def warn_of_notes(self) -> None:
        for note in self.notes:
            warnings.warn(f"{self.path}: {note}", ReadWarning, stacklevel=3)
