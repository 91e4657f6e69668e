"""Parameters that many public names share are described once, and filled into each docstring."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

_Public = TypeVar("_Public", bound=Callable[..., Any])

Descriptions = Mapping[str, tuple[str, str]]
"""By a parameter's name, its type and what it means."""

_UNIT = {
    "unit": (
        '{"auto", "ms", "s"}, default="auto"',
        'The unit of the intervals; "auto" decides for each series by its median.',
    )
}
_ESTIMATOR = {
    "features": (
        'None, "all" or list of str, default=None',
        "The columns to compute; None gives the defaults.",
    ),
    "drop_empty": (
        "bool, default=False",
        "Leave out the columns that are NaN in every training row.",
    ),
    "append": ("bool, default=False", "Keep the columns of ``X`` in front of the features."),
    "on_error": (
        '{"raise", "nan"}, default="raise"',
        "Whether a recording that cannot be used raises, or counts as missing and gets a warning.",
    ),
    "n_jobs": ("int, optional", "The number of joblib workers; -1 uses every core."),
    "verbose": ("int, default=0", "Show a progress bar."),
}
_COLUMN = "The column of ``X`` that holds the series; by default the only such one, or ``{}``."
_FLIP = {
    "flip": (
        '"auto" or bool, default="auto"',
        'Whether to turn the signal upside down; "auto" decides for each recording.',
    )
}
_FIGURE = {
    "legend": ("bool, default=True", "Whether the figure has a legend."),
    "binsize": (
        "float, default=7.8125",
        "The width of the histogram's bins in ms. They start at 0.",
    ),
    "ellipse": ("bool, default=True", "Draw the ellipse whose half-axes are SD1 and SD2."),
    "vectors": ("bool, default=True", "Draw SD1 and SD2 as arrows."),
    "marker": ("str", "Matplotlib's symbol for the points."),
}

ON_INTERVALS: Descriptions = {
    **_ESTIMATOR,
    **_UNIT,
    "column": ("str, optional", _COLUMN.format("rr")),
    "max_gap_share": (
        "float, optional",
        "A row with more than this share (0 to 1) of its time in gaps is NaN, but for the columns "
        "that describe its gaps. By default rows above a quarter only get a warning.",
    ),
}

ON_WAVEFORMS: Descriptions = {
    **_ESTIMATOR,
    **_FLIP,
    "column": ("str, optional", _COLUMN.format("signal")),
    "sampling_rate": (
        "float or str, optional",
        "In Hz, or the name of a column of rates. A ``Signal`` brings its own.",
    ),
    "time": (
        "str, optional",
        "Instead of a rate, the column of time stamps in seconds. They may be uneven.",
    ),
}

OF_INTERVALS: Descriptions = {
    **_UNIT,
    **_FIGURE,
    "rr": ("array-like or Intervals", "The intervals, in ms or seconds. NaN is a gap."),
    "nn": ("array-like or Intervals, optional", "The intervals, in ms or seconds. NaN is a gap."),
    "nni": ("array-like or Intervals, optional", "Another name for ``nn``."),
    "rpeaks": ("array-like, optional", "Instead of intervals, the beats' times in ms or seconds."),
    "signal": ("array-like or Signal, optional", "Instead of either, an ECG."),
    "sampling_rate": ("float, optional", "The rate of that ECG in Hz."),
    "full": ("bool, default=False", "Whether an incomplete last segment counts."),
    "duration": ("float, default=300", "The length of a segment in seconds."),
    "plot": ("bool, default=False", "Make the figure, and return it among the results."),
    "show": ("bool, default=False", "Make the figure, and show it too."),
    "figsize": ("(float, float), optional", "The figure's width and height in inches."),
    "ax": ("matplotlib Axes, optional", "Where to draw; by default on a new figure."),
}

OF_A_WAVEFORM: Descriptions = {
    **_FLIP,
    "signal": ("array-like or Signal", "The samples. NaN is a hole."),
    "sampling_rate": ("float, optional", "In Hz. A ``Signal`` brings its own."),
    "time": (
        "array-like, optional",
        "Instead of a rate, each sample's time in seconds. The results are on the same clock.",
    ),
    "legend": _FIGURE["legend"],
    "ax": OF_INTERVALS["ax"],
}

_BREATHING = {
    "source": (
        '{"intervals", "ecg", "ppg", "belt"}, default="intervals"',
        'What was recorded. "belt" is any signal of breathing itself, such as a belt, impedance, '
        "airflow or CO2, at 2 Hz or more.",
    ),
    "breathing_rates": (
        "(float, float), default=(4, 45)",
        "The lowest and the highest breaths a minute that the subject can have: try (12, 60) for "
        "children and (20, 80) for infants. Breathing outside them gives NaN and a warning.",
    ),
    "flip": ('"auto" or bool, default="auto"', "Whether an ECG or a PPG is upside down."),
    "heart_rates": (
        "(float, float), default=(25, 250)",
        "The lowest and the highest beats a minute, for finding the beats of an ECG or a PPG.",
    ),
    **_UNIT,
}
ON_BREATHING: Descriptions = {
    **ON_WAVEFORMS,
    **_BREATHING,
    "max_gap_share": ("float, optional", f"For intervals only. {ON_INTERVALS['max_gap_share'][1]}"),
    "column": ("str, optional", _COLUMN.format("rr`` or ``signal")),
}
OF_BREATHING: Descriptions = {**OF_A_WAVEFORM, **_BREATHING}

OF_AN_ECG_STRIP: Descriptions = {
    **OF_A_WAVEFORM,
    "start": (
        "float, optional",
        "Draw the first usable strip that ends after this time in seconds; by default the first.",
    ),
    "flip": (
        '"auto" or bool, default="auto"',
        'Whether a downward peak times a beat; "auto" takes the first tall peak, either way.',
    ),
    "heart_rates": (
        "(float, float), default=(25, 250)",
        "The lowest and the highest beats a minute that the subject can have.",
    ),
}

_PLACEHOLDER = re.compile(r"^%\((.+)\)s$", re.MULTILINE)


def fill_doc(shared: Descriptions) -> Callable[[_Public], _Public]:
    """Replace each line ``%(name)s`` or ``%(name, other)s`` of a docstring from ``shared``."""

    def entries(placeholder: re.Match[str]) -> str:
        wrap = textwrap.TextWrapper(96, initial_indent="    ", subsequent_indent="    ").fill
        names = placeholder[1].split(", ")
        return "\n".join(f"{name} : {shared[name][0]}\n{wrap(shared[name][1])}" for name in names)

    def fill(public: _Public) -> _Public:
        public.__doc__ = _PLACEHOLDER.sub(entries, inspect.cleandoc(public.__doc__ or ""))
        return public

    return fill
