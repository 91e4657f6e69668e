"""The columns of ``TimeDomainFeatures``."""

from functools import partial

import numpy as np

from hrv_sklearn.base.columns import Column, Measure, one_column
from hrv_sklearn.core.variability import (
    capacity,
    distribution,
    gaps,
    histogram,
    segments,
    time_domain,
)

_TASK_FORCE = "Task Force 1996"
_ONE, _TWO, _PAIR = "1 interval", "2 intervals", "2 adjacent intervals"
_ONE_OR_GAP, _CHANGE = "1 interval or gap", "2 adjacent intervals that differ"
_Default = partial(Column, default=True)

STATISTICS = [
    Measure(
        time_domain.interval_statistics,
        [
            _Default("nn_counter", "", "Number of valid intervals", "0 intervals"),
            _Default("nn_mean", "ms", "Mean interval", _ONE),
            _Default("nn_min", "ms", "Shortest interval", _ONE),
            _Default("nn_max", "ms", "Longest interval", _ONE),
        ],
    ),
    Measure(
        time_domain.difference_statistics,
        [
            _Default("nn_diff_mean", "ms", "Mean absolute successive difference", _PAIR),
            _Default("nn_diff_min", "ms", "Smallest absolute successive difference", _PAIR),
            _Default("nn_diff_max", "ms", "Largest absolute successive difference", _PAIR),
        ],
    ),
    Measure(
        time_domain.heart_rate_statistics,
        [
            _Default("hr_mean", "1/min", "Mean of 60000 / interval", _ONE),
            _Default("hr_min", "1/min", "Lowest 60000 / interval", _ONE),
            _Default("hr_max", "1/min", "Highest 60000 / interval", _ONE),
            _Default("hr_std", "1/min", "SD of 60000 / interval", _TWO),
        ],
    ),
    Measure(
        time_domain.variability,
        [
            _Default("sdnn", "ms", "SD of the intervals", _TWO),
            _Default("rmssd", "ms", "Root mean square of successive differences", _PAIR),
            _Default("sdsd", "ms", "SD of signed successive differences", "3 adjacent intervals"),
        ],
        _TASK_FORCE,
    ),
]

_REJECTED = "Share of the intervals that a cleaner rejected or an edit excluded, filled in or not"
GAPS = Measure(
    gaps.gap_statistics,
    [
        Column("gap_share", "", "Share of time in gaps", _ONE_OR_GAP),
        Column("rejected_share", "", _REJECTED, _ONE),
        Column("recording_duration", "s", "Length of the recording, gaps included", _ONE_OR_GAP),
    ],
)

LOG_RMSSD = one_column(
    time_domain.log_rmssd, "ln_rmssd", "ln ms", "Natural logarithm of RMSSD", _CHANGE
)


def large_differences(threshold: float) -> Measure:
    label = np.format_float_positional(threshold, trim="-")
    which = f"successive differences above {label} ms"
    return Measure(
        partial(time_domain.large_differences, threshold=threshold),
        [
            _Default(f"nn{label}", "", f"Number of {which}", _PAIR),
            _Default(f"pnn{label}", "%", f"Share of {which}", _PAIR),
        ],
        _TASK_FORCE,
    )


def geometry(binsize: float) -> Measure:
    two_bins = "2 intervals in different bins"
    return Measure(
        partial(histogram.geometry, binsize=binsize),
        [
            _Default("tinn", "ms", "Base of the triangle fitted to the histogram", two_bins),
            _Default("tinn_n", "ms", "Left corner of that triangle", two_bins),
            _Default("tinn_m", "ms", "Right corner of that triangle", two_bins),
            _Default("tri_index", "", "Number of intervals over that of the fullest bin", _ONE),
        ],
        _TASK_FORCE,
    )


def segment_measures(duration: float, full: bool, suffix: str = "") -> Measure:
    one, two = (
        (_TWO, f"over {duration:g} s") if full else (f"{duration:g} s", f"{2 * duration:g} s")
    )
    which = f"segments of {duration:g} s" if suffix else "segments of `duration`"
    return Measure(
        partial(segments.segment_variability, duration=duration, full=full),
        [
            Column(f"sdnn_index{suffix}", "ms", f"Mean of the SDs of {which}", one),
            Column(f"sdann{suffix}", "ms", f"SD of the means of {which}", two),
        ],
        _TASK_FORCE,
    )


DISTRIBUTION = [
    Measure(
        distribution.relative_variability,
        [
            Column("cvnn", "", "SDNN / mean interval", _TWO),
            Column("cvsd", "", "RMSSD / mean interval", _PAIR),
            Column("sdnn_rmssd", "", "SDNN / RMSSD", _CHANGE),
        ],
    ),
    Measure(
        distribution.robust_statistics,
        [
            Column("nn_median", "ms", "Median interval", _ONE),
            Column("nn_mad", "ms", "Median absolute deviation from the median, × 1.4826", _ONE),
            Column("mcvnn", "", "`nn_mad` / `nn_median`", _ONE),
            Column("nn_iqr", "ms", "Interquartile range of the intervals", _ONE),
            Column("nn_percentile_20", "ms", "20th percentile of the intervals", _ONE),
            Column("nn_percentile_80", "ms", "80th percentile of the intervals", _ONE),
        ],
    ),
    Measure(
        distribution.shape,
        [
            Column("nn_skewness", "", "Skewness, adjusted for sample size", "3 intervals"),
            Column("nn_kurtosis", "", "Excess kurtosis, adjusted for sample size", "4 intervals"),
        ],
    ),
    one_column(
        distribution.stress_index,
        "stress_index",
        "%/s²",
        "Share of the fullest 50 ms bin, over 2 × its centre × the range of the intervals",
        "2 intervals that differ",
        source="Baevsky & Chernikova 2017",
    ),
]

CAPACITIES = Measure(
    capacity.capacities,
    [
        Column(
            f"{name}_capacity",
            "ms",
            f"Mean of (x₀ + x₁ − x₋₁ − x₋₂) / 4 where x₀ is up to 5% {change} than x₋₁",
            f"4 adjacent intervals, the third up to 5% {change} than the second",
        )
        for name, change in [("acceleration", "shorter"), ("deceleration", "longer")]
    ],
    "Bauer et al. 2006",
)
