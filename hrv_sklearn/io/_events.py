"""The public reader of a study's phases."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from hrv_sklearn.io._errors import OtherKindError, naming
from hrv_sklearn.io._load import check_format, identify
from hrv_sklearn.io._marks import as_events, with_ends
from hrv_sklearn.io._request import Request, Zone
from hrv_sklearn.io._start_time import in_zone


def read_events(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    tz: Zone = None,
    day_first: bool | None = None,
) -> pd.DataFrame:
    """Read the phases of a study from a table, or the marks that a recording holds.

    A table is CSV, a workbook or BIDS ``events.tsv``. It has a row for each span, a row each for
    a start and an end, or a row for each recording with columns such as ``rest_start`` and
    ``rest_end``. Marks are read from EDF+, BDF+, Biopac, LabChart, BrainVision, XDF, WFDB,
    Empatica, FIT, MindWare and Kubios files.

    Parameters
    ----------
    path : path
        The file.
    format : str, optional
        Such as "text" or "edf". By default it is recognised by the content.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which it is ambiguous.
    encoding : str, optional
        Of a text file. A legacy code page is otherwise guessed, with a warning.
    sheet : str or int, optional
        Of a workbook; by default the first with a column of starts.
    tz : str or tzinfo, optional
        A time zone, such as "Europe/Amsterdam". Local time stamps are placed in it, and others are
        converted to it. Seconds and times of day are left as they are.
    day_first : bool, optional
        Whether 04/03/2025 is the 4th of March. It is needed only where the dates read both ways.

    Returns
    -------
    DataFrame
        ``phase``, ``start`` and ``end``, after ``id`` (as text) if the table has a column of
        subjects or recordings. The times are seconds on the recording's own time axis, time
        stamps, or times of day (``datetime.time``), as the file has them. A phase that lasts a day
        or more from a time of day has no ``end``, but its seconds in a column ``duration``.

    Raises
    ------
    ReadError
        A ValueError that names the file, the line and the cause.

    See Also
    --------
    read_intervals, read_signal : Read the recording itself.

    Notes
    -----
    Marks such as ``rest start`` and ``rest end`` become one span. Any other mark without a length
    lasts until the next mark. The last has no ``end``, which stands for the end of the recording.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from hrv_sklearn.io import read_events
    >>> path = pathlib.Path(tempfile.mkdtemp()) / "events.csv"
    >>> _ = path.write_text("Subject;Task;Start (min);Duration (s)\\n007;rest;1,5;300\\n")
    >>> read_events(path)
        id phase  start    end
    0  007  rest   90.0  390.0
    """
    options: dict[str, Any] = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
    request = Request(Path(path).expanduser(), format, tz=tz, day_first=day_first, **options)
    events = with_ends(load_events(request))
    request.warn_of_notes()
    return events


def load_events(request: Request) -> pd.DataFrame:
    check_format(request)
    with naming(request.path):
        read = identify(request).marks
        marks = read(request) if read else []
        if not marks:
            raise OtherKindError(
                "it holds no marks.", "List the phases in a table with phase, start and end."
            )
        if isinstance(marks[0].start, pd.Timestamp):
            zone = request.tz or marks[0].start.tz
            marks = [
                mark._replace(start=in_zone(mark.start, zone), end=in_zone(mark.end, zone))
                for mark in marks
            ]
        return as_events(marks)
