"""The columns of ``IrregularityFeatures``."""

from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.core.rhythm import indicators, irregularity, symbolic_entropy


def _column(name: str, meaning: str, length: int, unit: str = "", default: bool = True) -> Column:
    """``length`` is the number of adjacent intervals that it needs."""
    shortest = "1 interval" if length == 1 else f"{length} adjacent intervals"
    return Column(name, unit, meaning, shortest, default)


def _size(name: str, what: str, length: int) -> Column:
    return _column(name, f"Mean log size of {what}", length)


def _lag_columns(lag: int) -> list[Column]:
    pair = f"intervals {lag} apart" if lag > 1 else "successive intervals"
    return [
        _size(f"step_lag{lag}", f"the difference between {pair}", lag + 1),
        _column(f"near_lag{lag}", f"Soft share of {pair} within 20 ms", lag + 1),
    ]


def _sign_column(lag: int) -> Column:
    meaning = f"Mean product of the soft signs of successive differences {lag} apart"
    return _column(f"sign_lag{lag}", meaning, lag + 2)


def _repeat_column(name: str, length: int, reach: int) -> Column:
    run = f"a run of {length} intervals" if length > 1 else "an interval"
    what = f"the RMS distance from {run} to its closest like within {reach} beats"
    return _size(name, what, length + 1)


def _percentile_column(percent: int) -> Column:
    meaning = f"{percent}th percentile of absolute successive differences / median interval"
    return _column(f"relative_diff_{percent}", meaning, 2)


_PERSISTENCE = "Mean product of the soft signs of successive offsets from the level"
_DISCORDANCE = "Share of pairs of 3-point medians, up to 7 apart, that differ by over 30 ms"
_BIGEMINY = "Mean of (sum of 3-point medians / sum of intervals − 1)² over runs of 8"

_INDICATOR_COLUMNS = [
    *(column for lag in (1, 2, 3) for column in _lag_columns(lag)),
    _size("step_least", "the least difference from the three intervals before", 4),
    _size("step_median3", "the difference between successive 3-point medians", 4),
    _size("step_curvature", "an interval's distance from the mean of its neighbours", 3),
    _column("calm_share", "Soft share of runs of 4 with an RMSSD below 4%", 4),
    _column("jump_share", "Soft share of successive differences above 30%", 2),
    _column("sign_balance", "Mean soft sign of the successive differences", 2),
    *map(_sign_column, (1, 2, 3, 4)),
    _column("nn_log_mean", "Mean logarithm of the intervals", 1, "ln ms", default=False),
    _column("long_share", "Soft share of intervals 15% above the level", 1),
    _column("short_share", "Soft share of intervals 15% below the level", 1),
    _column("level_persistence", _PERSISTENCE, 2),
    _size("level_pair_offset", "the offset of two intervals' mean from the level", 2),
    *(_repeat_column(f"repeat_{length}", length, 12) for length in (1, 2, 3)),
    *(_repeat_column(f"repeat_{length}_wide", length, 32) for length in (3, 5)),
    _column("match_1", "Soft share of the intervals within 12 beats that match", 3),
    _column("match_2", "The same for runs of 2 intervals", 3),
]
_INDICATOR_COLUMNS.sort(key=lambda column: indicators.INDICATORS.index(column.name))

MEASURES = [
    Measure(
        irregularity.turning_point_ratio,
        [_column("tpr", "Share of peaks and troughs; a flat one counts once", 3)],
    ),
    Measure(
        irregularity.cosen,
        [_column("cosen", "Sample entropy (m = 1) + ln(2 r / mean interval)", 5)],
        "Lake & Moorman 2011",
    ),
    Measure(
        symbolic_entropy.symbolic_entropy,
        [_column("symbolic_entropy", "Entropy of 3-beat words of heart rate, 0–1", 4)],
        "Zhou et al. 2015",
    ),
    Measure(
        irregularity.relative_differences,
        [_column("nrmssd", "RMSSD / mean interval", 2), *map(_percentile_column, (25, 50, 75))],
    ),
    Measure(
        irregularity.after_median,
        [
            _column("median3_nrmssd", "`nrmssd` of the 3-point medians", 4),
            _column("median3_discordance", _DISCORDANCE, 4),
            _column("bigeminy_index", _BIGEMINY, 10, default=False),
        ],
        "After Petrėnas et al. 2015",
    ),
    Measure(indicators.mean_indicators, _INDICATOR_COLUMNS),
]
