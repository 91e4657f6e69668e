"""The library's remedies name Python's arguments. Here they are worded for the command line."""

from hrv_sklearn.exceptions import Problem

# The key is an argument, or "argument=value". One that is not here is given with --set.
_REMEDIES = {
    "kind=intervals": "Read it with --kind intervals.",
    "kind=peaks": "Read beat times with --kind peaks, or give the unit of intervals with --unit.",
    "kind=ppg": "Pass --kind ppg.",
    "kind=ecg": "Pass --kind ecg.",
    "kind=belt": "Pass --kind belt.",
    "format=beats": "If it lists the times of beats, read it with --format beats.",
    "method=lomb": "--set frequency.method=lomb needs no spline.",
    "kind=signal": "Read it with --kind ppg or --kind ecg.",
    "time=None": "--no-times ignores the time stamps.",
    "clean": "--clean turns such values into gaps. It also erases atrial fibrillation.",
    "read_options": "Leave it out, or change --kind.",
    "max_gap_share": "Its results leave that time out. --set max_gap_share=0.25 makes such rows "
    "NaN.",
    "limits": "If the heart did beat at that rate, widen them, as with --set limits=200,2500.",
    "tail": "--set tail=true adds a window that ends where the recording does.",
    "heart_rates": "Give the subject's range, as with --set heart_rates=200,800, or check the "
    "sampling rate.",
    "breathing_rates": "Give the subject's range, as with --set breathing_rates=20,80, or check "
    "the sampling rate.",
    "settings": "--clean and --detrend add a step each.",
    "events": "Give such a table with --events.",
    "tz": "Name the time zone of the study with --tz, such as --tz Europe/Amsterdam.",
    "channel": "Choose one with --channel.",
    "column": "Choose one with --column.",
    "sheet": "Choose one with --sheet.",
    "metadata_id": "Name the column of ids with --metadata-id.",
    "day_first": "Say how its dates are written with --day-first or --month-first.",
    "decimal": "Give the decimal mark with --decimal ',' or --decimal '.'.",
    "duration": "Give the length of a window in seconds with --duration.",
    "encoding": "Name its encoding with --encoding, such as cp1251.",
    "format": "Name its format with --format.",
    "sampling_rate": "Give its rate in Hz with --sampling-rate.",
    "step": "Give a longer --step, in seconds.",
    "unit": "Give the unit of its intervals with --unit ms or --unit s.",
}
_WITHOUT_SETTINGS = {  # The command afib has neither --set nor --clean.
    "clean": "Write NaN in the place of such values.",
    "max_gap_share": "Its results leave that time out. --min-judged 0.75 withholds them.",
    "heart_rates": "Check the sampling rate. The detector knows only the rhythms of people.",
}


def for_afib(problem: Problem) -> Problem:
    remedy = _WITHOUT_SETTINGS.get(problem.argument or "")
    return problem._replace(remedy=remedy) if remedy else for_the_shell(problem)


def for_the_shell(problem: Problem) -> Problem:
    _, remedy, argument, value = problem
    if argument not in (None, "kind", "time"):
        remedy = f"{remedy} Pass it as --set {argument}={value or 'VALUE'}."
    remedy = _REMEDIES.get(f"{argument}={value}") or _REMEDIES.get(argument or "", remedy)
    return problem._replace(remedy=remedy)
