"""The public readers of one recording."""

import os
from pathlib import Path

from hrv_sklearn.io._load import load_intervals, load_signal
from hrv_sklearn.io._request import Request, Zone
from hrv_sklearn.series.types import Intervals, Signal


def read_intervals(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    column: str | int | None = None,
    time: str | int | None = "auto",
    unit: str = "auto",
    sampling_rate: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    tz: Zone = None,
    day_first: bool | None = None,
) -> Intervals:
    """Read heartbeat intervals from a text file, a workbook or a device's export.

    Dropouts that the time stamps show, and intervals that the device flags, become gaps. Nothing
    else is rejected: that is for ``IntervalCleaner``. A list of beat times or positions gives the
    intervals between them.

    Parameters
    ----------
    path : path
        The file. A WFDB record may be given by its name, or by any of its files.
    format : str, optional
        Such as "text", "xlsx", "beats", "hrm", "fit", "empatica" or "wfdb". By default it is
        recognised by the content. An unknown name gives an error that lists them all.
    column : str or int, optional
        The column of intervals in a table: its name, a unique prefix, or its position from 0.
        Likewise a channel of EDF, a segment of MindWare or a sample of Kubios.
    time : str, int or None, default="auto"
        The column of time stamps, in the same way. None reads a table without its times.
    unit : {"auto", "ms", "s"}, default="auto"
        Of a table or an array. "auto" goes by the header, or else by the median.
    sampling_rate : float, optional
        In Hz, for beats or intervals that are counted in samples, and for WFDB annotations that
        have no header.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which it is ambiguous.
    encoding : str, optional
        Of a text file. It is needed only to match names outside ASCII in a legacy code page.
    sheet : str or int, optional
        Of a workbook; by default the only one that holds intervals.
    tz : str or tzinfo, optional
        The time zone in which it was recorded, such as "Europe/Amsterdam". Local times are placed
        in it, so that a change to summer time opens no gap. Other times are converted to it.
    day_first : bool, optional
        Whether 04/03/2025 is the 4th of March. It is needed only where the dates read both ways.

    Returns
    -------
    Intervals
        In ms, with their times. ``start_time`` is the clock at time 0, if the file gives it.

    Raises
    ------
    ReadError
        A ValueError that names the file, the line and the cause.

    Warns
    -----
    ReadWarning
        If the file was read, but is mostly gaps or is otherwise in doubt.

    See Also
    --------
    read_signal : Read a waveform.
    read_events : Read the phases of a study.

    Notes
    -----
    ``start_time`` has a zone if the file has one, as Unix times do, or if ``tz`` is given. Where
    only the time of day is known, its date is 1970-01-01.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from hrv_sklearn.io import read_intervals
    >>> path = pathlib.Path(tempfile.mkdtemp()) / "rr.csv"
    >>> _ = path.write_text("Time (s);RR (s)\\n0,8;0,8\\n1,55;0,75\\n3,0;0,5\\n")
    >>> read_intervals(path).values
    array([800., 750.,  nan, 500.])
    """
    request = Request(
        Path(path).expanduser(),
        format=format,
        column=column,
        time=time,
        unit=unit,
        sampling_rate=sampling_rate,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        tz=tz,
        day_first=day_first,
    )
    intervals = load_intervals(request)
    request.warn_of_notes()
    return intervals


def read_signal(
    path: str | os.PathLike[str],
    channel: str | int | None = None,
    *,
    sampling_rate: float | None = None,
    format: str | None = None,
    time: str | int | None = "auto",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    tz: Zone = None,
    day_first: bool | None = None,
) -> Signal:
    """Read one channel of a PPG, an ECG or another waveform.

    Parameters
    ----------
    path : path
        The file. A WFDB record may be given by its name, or by any of its files.
    channel : str or int, optional
        A label, in any letter case, or a unique part of one; "ecg", "ppg" or "belt" for the channel
        whose name fits that best; or a position among the channels, from 0. By default the only
        channel, or the only ECG or PPG.
    sampling_rate : float, optional
        In Hz, for a file that states neither a rate nor times. A file that does keeps its own.
    format : str, optional
        Such as "text", "edf", "biopac", "labchart", "matlab" or "wfdb". By default it is
        recognised by the content. An unknown name gives an error that lists them all.
    time : str, int or None, default="auto"
        A table's column of time stamps: its name, a unique prefix, or its position from 0. None
        reads the table without its times.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which it is ambiguous.
    encoding : str, optional
        Of a text file. It is needed only to match names outside ASCII in a legacy code page.
    sheet : str or int, optional
        Of a workbook; by default the only one that holds a waveform.
    tz : str or tzinfo, optional
        The time zone in which it was recorded, such as "Europe/Amsterdam". Local times are placed
        in it, and other times are converted to it.
    day_first : bool, optional
        Whether 04/03/2025 is the 4th of March. It is needed only where the dates read both ways.

    Returns
    -------
    Signal
        With ``values`` and ``sampling_rate``, which is None if nothing gives one. A camera's uneven
        times are kept, and samples that came in packets get the times at which they were taken. An
        empty cell is NaN, and the times jump at a pause or a lost packet. ``start_time`` is the
        clock at time 0, if the file gives it.

    Raises
    ------
    ReadError
        A ValueError that names the file, the line and the cause.

    Warns
    -----
    ReadWarning
        If its time stamps show that samples were lost, or the file is otherwise in doubt.

    See Also
    --------
    read_intervals : Read intervals, or a list of beats.
    read_events : Read the marks in the same file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from hrv_sklearn.io import read_signal
    >>> path = pathlib.Path(tempfile.mkdtemp()) / "monitor.csv"
    >>> _ = path.write_text("time,PLETH,II\\n0.000,5,1\\n0.008,7,2\\n0.016,6,1\\n")
    >>> read_signal(path, "ppg")
    Signal(3 samples at 125 Hz)
    """
    request = Request(
        Path(path).expanduser(),
        format=format,
        channel=channel,
        time=time,
        sampling_rate=sampling_rate,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        tz=tz,
        day_first=day_first,
    )
    signal = load_signal(request)
    request.warn_of_notes()
    return signal
