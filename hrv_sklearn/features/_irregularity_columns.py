"""The columns of ``IrregularityFeatures``."""

from functools import partial

from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.core.rhythm import indicators, irregularity, symbolic_entropy

_Default = partial(Column, default=True)


def _run(length: int) -> str:
    return "1 interval" if length == 1 else f"{length} adjacent intervals"


def _size(name: str, what: str, length: int) -> Column:
    return _Default(name, "", f"Mean log size of {what}", _run(length))


def _lag_columns(lag: int) -> list[Column]:
    pair = f"intervals {lag} apart" if lag > 1 else "successive intervals"
    return [
        _size(f"step_lag{lag}", f"the difference between {pair}", lag + 1),
        _Default(f"near_lag{lag}", "", f"Soft share of {pair} within 20 ms", _run(lag + 1)),
    ]


def _sign_column(lag: int) -> Column:
    meaning = f"Mean product of the soft signs of successive differences {lag} apart"
    return _Default(f"sign_lag{lag}", "", meaning, _run(lag + 2))


def _repeat_column(name: str, length: int, reach: int) -> Column:
    run = f"a run of {length} intervals" if length > 1 else "an interval"
    what = f"the RMS distance from {run} to its closest like within {reach} beats"
    return _size(name, what, length + 1)


def _offset_column(name: str, side: str) -> Column:
    return _Default(name, "", f"Soft share of intervals 15% {side} the level", _run(1))


_INDICATOR_COLUMNS = [
    *(column for lag in (1, 2, 3) for column in _lag_columns(lag)),
    _size("step_least", "the least difference from the three intervals before", 4),
    _size("step_median3", "the difference between successive 3-point medians", 4),
    _size("step_curvature", "an interval's distance from the mean of its neighbours", 3),
    _Default("calm_share", "", "Soft share of runs of 4 with an RMSSD below 4%", _run(4)),
    _Default("jump_share", "", "Soft share of successive differences above 30%", _run(2)),
    _Default("sign_balance", "", "Mean soft sign of the successive differences", _run(2)),
    *map(_sign_column, (1, 2, 3, 4)),
    Column("nn_log_mean", "ln ms", "Mean logarithm of the intervals", _run(1)),
    _offset_column("long_share", "above"),
    _offset_column("short_share", "below"),
    _Default(
        "level_persistence",
        "",
        "Mean product of the soft signs of successive offsets from the level",
        _run(2),
    ),
    _size("level_pair_offset", "the offset of two intervals' mean from the level", 2),
    *(_repeat_column(f"repeat_{length}", length, 12) for length in (1, 2, 3)),
    *(_repeat_column(f"repeat_{length}_wide", length, 32) for length in (3, 5)),
    _Default("match_1", "", "Soft share of the intervals within 12 beats that match", _run(3)),
    _Default("match_2", "", "The same for runs of 2 intervals", _run(3)),
]
_INDICATOR_COLUMNS.sort(key=lambda column: indicators.INDICATORS.index(column.name))

MEASURES = [
    Measure(
        irregularity.turning_point_ratio,
        [_Default("tpr", "", "Share of peaks and troughs; a flat one counts once", _run(3))],
    ),
    Measure(
        irregularity.cosen,
        [_Default("cosen", "", "Sample entropy (m = 1) + ln(2 r / mean interval)", _run(5))],
        "Lake & Moorman 2011",
    ),
    Measure(
        symbolic_entropy.symbolic_entropy,
        [_Default("symbolic_entropy", "", "Entropy of 3-beat words of heart rate, 0–1", _run(4))],
        "Zhou et al. 2015",
    ),
    Measure(
        irregularity.relative_differences,
        [
            _Default("nrmssd", "", "RMSSD / mean interval", _run(2)),
            *(
                _Default(
                    f"relative_diff_{percent}",
                    "",
                    f"{percent}th percentile of absolute successive differences / median interval",
                    _run(2),
                )
                for percent in (25, 50, 75)
            ),
        ],
    ),
    Measure(
        irregularity.after_median,
        [
            _Default("median3_nrmssd", "", "`nrmssd` of the 3-point medians", _run(4)),
            _Default(
                "median3_discordance",
                "",
                "Share of pairs of 3-point medians, up to 7 apart, that differ by over 30 ms",
                _run(4),
            ),
            Column(
                "bigeminy_index",
                "",
                "Mean of (sum of 3-point medians / sum of intervals − 1)² over runs of 8",
                _run(10),
            ),
        ],
        "After Petrėnas et al. 2015",
    ),
    Measure(indicators.mean_indicators, _INDICATOR_COLUMNS),
]
