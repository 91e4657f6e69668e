"""What the name of a column or a channel says about it."""

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from hrv_sklearn.inputs.ids import ID_NAME
from hrv_sklearn.io._errors import ReadError

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}

_UNIT_WORDS = {
    "ns": "ns|nanoseconds?",
    "us": "us|μs|microseconds?",
    "ms": "ms|msecs?|millis|millise[ck]onds?|millisekunden|мс",
    "s": "s|secs?|seconds?|sek|sekunden",
    "min": "minutes?",
    "h": "hours?",
}
_FRACTION = re.compile(r"(?:\b1 ?/ ?(\d+) ?(?:s|sec)?|\b(?:s|sec) ?/ ?(\d+))\W*$", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")
_INTERVAL = "rrdata|rri?s?|nni?s?|ibis?|ppi?s?|rtor|interbeat|beattobeat|intervall?[eo]?s?"
_STATISTIC = re.compile(
    r"mean|avg|average|median|min|max|sd|std|diff|count(er)?|rate|rpm|bpm|n|cumulative|quality"
)
_TIME = re.compile(
    r"(timer?|times|timestamps?|datetime|date|zeit|zeitstempel|uhrzeit|temps|tiempo|tempo|elapsed|clock"
    r"|epoch|unix|utc)"
)
_SENSORS = {
    "ecg": re.compile(r"e[ck]g\w*|electrocardiogra\w*"),
    "ppg": re.compile(r"ppg(?!ed)\w*|pleth\w*|bvp|photopleth\w*"),
}
_LEAD = re.compile(r"(?:e[ck]g)?(?:ml|lead)?(?:i{1,3}|av[rlf]|v[1-6]|lara|llra|llla|vxrl)")
_LEAD_OF_ECG = re.compile(r"\b(?:i{1,3}|av[rlf]|v[1-6]|la ra|ll ra|ll la|vx rl)\b")
_PULSE_HINT = re.compile(r"pulse?|cardiac")
_DERIVED = re.compile(  # These are computed from an ECG or a PPG, and often named after it.
    r"hr|hrv|bpm|heartrate|rate|rri?|ibi|peaks?|beats?|resp\w*|edr|status\d*|quality|sqi|markers?"
    r"|trigger|indicator|events?|impedance|(?:ecg|ppg)to\w*"
)
_OTHER_SENSOR = re.compile(
    r"acc\w*|gyro?\w*|eda|gsr|temp|temperature|spo2|sao2|mg|dps|e[emo]g\d*|flow|pressure"
)
_BREATHING = (  # The surest names come first.
    re.compile(r"(?:resp|rsp|rip|pzt)(?:\d+[a-z]?)?|respirat\w+|breath\w*|belt|atmung|pneumo\w*"),
    re.compile(r"thor(?:ax|acic)?|chest|ribcage"),
    re.compile(r"abd(?:o|omen|ominal)?"),
    re.compile(r"(?:air)?flow|nasal|cannula|thermistor|co2|capno\w*"),
)
_NOT_BREATHING = re.compile(
    r"\w*rate|rr|b?rpm|bpm|freq\w*|et|tidal|peaks?|markers?|trigger|events?|quality|status|phase"
    r"|amplitude|blood|acc\w*|e[emo]g\d*|temp\w*|eda|hr|v[1-6]"
)
_PHRASE_BREAK = re.compile(
    r"[,;.:()\[\]]| (?:and|at|by|during|for|from|using|with) ", re.IGNORECASE
)


class Name(NamedTuple):
    """A name in lower case, in words, and the unit of time that it ends in."""

    words: tuple[str, ...]
    unit: float | None
    """In seconds."""

    @property
    def joined(self) -> str:
        return "".join(self.words)


class Fit(IntEnum):
    """How surely a name means a sensor."""

    NONE = 0
    HINT = 1  # Pulse
    LEAD = 2  # V5
    MENTIONED = 3  # ECG filtered
    EXACT = 4  # EKG


class Sensor(NamedTuple):
    kind: str | None
    """``"ecg"``, ``"ppg"``, ``"other"`` for a measure of something else, or None if unknown."""
    fit: Fit
    is_lead: bool = False


def fold(text: str) -> str:
    """Text in the form in which it is compared."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=4096)
def parse_name(name: str) -> Name:
    name = unicodedata.normalize("NFKC", name)
    if (fraction := _FRACTION.search(name)) and (parts := float(fraction[1] or fraction[2])):
        return Name(parse_name(name[: fraction.start()]).words, 1 / parts)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    words = re.findall(r"[^\W_]+", fold(spaced))
    for unit, spellings in _UNIT_WORDS.items():
        if words and re.fullmatch(spellings, words[-1]):
            return Name(tuple(word for word in words[:-1] if word != "in"), SECONDS[unit])
    is_short_unit = len(words) > 1 and words[-1] in ("min", "h")
    if is_short_unit and (_TIME.fullmatch(words[-2]) or fold(bracketed(name)) == words[-1]):
        return Name(tuple(words[:-1]), SECONDS[words[-1]])
    return Name(tuple(words), None)


def bracketed(name: str) -> str:
    """What a name ends in between brackets, which is usually its unit."""
    return found[1].strip() if (found := _BRACKETED.search(name)) else ""


def without_unit(name: str) -> str:
    return re.sub(r"(?<=\S)\s*[(\[].*", "", name)


def names_intervals(name: str) -> bool:
    """``RR``, ``ibi_ms``, ``R-R interval (s)``."""
    return bool(re.fullmatch(f"({_INTERVAL}){{1,2}}(m?s)?", parse_name(name).joined))


def mentions_intervals(name: str) -> bool:
    """``Corrected RR``, but neither ``nn_mean`` nor ``RR time``."""
    words = parse_name(name).words
    if names_time(name) or any(_STATISTIC.fullmatch(word) for word in words):
        return False
    return any(re.fullmatch(_INTERVAL, word) for word in words)


def about_intervals(name: str) -> bool:
    return names_intervals(name) or mentions_intervals(name)


def names_time(name: str) -> bool:
    words, unit = parsed = parse_name(name)
    is_short = parsed.joined in ("t", "ts", "tecg", "tppg", "trr") or bool(unit and not words)
    # A phrase of over three words is a title. A device's long names have no spaces.
    is_title = len(words) > 3 and " " in without_unit(name) and "timestamp" not in words
    return is_short or (not is_title and any(_TIME.fullmatch(word) for word in words))


def names_id(name: str) -> bool:
    parsed = parse_name(name)
    return bool(ID_NAME.fullmatch(parsed.joined)) or parsed.words[-1:] == ("id",)


@lru_cache(maxsize=4096)
def sensor_fit(name: str) -> Sensor:
    parsed = parse_name(name)
    words, bare = (parsed.joined, *parsed.words), parse_name(without_unit(name)).joined
    if any(map(_DERIVED.fullmatch, (*parsed.words, bare))) or bare in ("ecgrr", "ecghr", "ppghr"):
        return Sensor("other", Fit.EXACT)
    for kind, pattern in _SENSORS.items():
        if any(map(pattern.fullmatch, words)):
            is_lead = _LEAD.fullmatch(bare) or _LEAD_OF_ECG.search(" ".join(parsed.words))
            is_exact = bare in ("ecg", "ekg", "ppg", "pleth", "bvp")
            return Sensor(kind, Fit.EXACT if is_exact else Fit.MENTIONED, bool(is_lead))
    if any(map(_OTHER_SENSOR.fullmatch, words)):
        return Sensor("other", Fit.EXACT)
    leads = [word for word in words if _LEAD.fullmatch(word)]
    if _LEAD.fullmatch(bare) or any("lead" in words or word.strip("i") for word in leads):
        return Sensor("ecg", Fit.LEAD, is_lead=True)
    if any(map(_PULSE_HINT.fullmatch, words)):
        return Sensor("ppg", Fit.HINT)
    return Sensor(None, Fit.NONE)


def belt_fit(name: str) -> tuple[bool, ...]:
    """How surely a name means a signal of breathing. Of two such tuples, the greater is surer."""
    words = parse_name(name).words
    if sensor_of(name) in ("ecg", "ppg") or any(map(_NOT_BREATHING.fullmatch, words)):
        words = ()
    return tuple(any(map(pattern.fullmatch, words)) for pattern in _BREATHING)


def described_sensor(text: str) -> Sensor:
    """For a sentence: its first phrase that names a signal says whether it is from the heart.

    ``Heart rate from the ECG`` is no ECG, but ``ECG, with the scanner's trigger`` is one.
    """
    if len(parse_name(text).words) <= 3:
        return sensor_fit(text)
    named = [sensor for sensor in map(sensor_fit, _PHRASE_BREAK.split(text)) if sensor.kind]
    of_the_heart = [sensor for sensor in named if sensor.kind != "other"]
    if not named or named[0].kind == "other":
        return named[0] if named else Sensor(None, Fit.NONE)
    return max(of_the_heart, key=lambda sensor: sensor.fit)


def sensor_of(name: str) -> str | None:
    """The kind of sensor, where the name gives more than a hint of it."""
    sensor = sensor_fit(name)
    return sensor.kind if sensor.fit > Fit.HINT else None


def is_known(name: str) -> bool:
    """Whether a row that holds this cell is a header, and not a title."""
    is_brief = len(parse_name(name).words) <= 2
    is_time = names_time(name) and bool(parse_name(name).words)
    return names_intervals(name) or is_time or (is_brief and sensor_of(name) in ("ecg", "ppg"))


def find_name(
    wanted: str | int, names: Sequence[str], argument: str, aliases: Sequence[Sequence[str]] = ()
) -> int:
    """The position of the one name or alias that equals, begins with or else holds ``wanted``."""
    if isinstance(wanted, int):
        matches = [wanted] if 0 <= wanted < len(names) else []
    else:
        key = fold(wanted)
        own = [[fold(name)] for name in names]
        other = [[fold(alias) for alias in group] for group in aliases]
        word = re.compile(rf"(?<![^\W_]){re.escape(key)}(?![^\W_])")
        tiers = (
            [at for at, group in enumerate(groups) if any(map(fits, group))]
            for fits in (key.__eq__, re.compile(re.escape(key)).match, word.search)
            for groups in (own, other)
        )
        matches = next(filter(None, tiers), [])
    if len(matches) != 1:
        found = f"several: {listed(names, matches)}" if matches else f"none of {listed(names)}"
        raise ReadError(
            f"the {argument} {wanted!r} matches {found}.",
            f"Give {argument}= one name, or a position from 0.",
            argument,
        )
    return matches[0]


def listed(names: Sequence[str], positions: Sequence[int] | None = None) -> str:
    positions = range(len(names)) if positions is None else positions
    shown = [repr(names[at][:48]) if names[at] else f"column {at}" for at in positions[:16]]
    return ", ".join(shown) + (", …" if len(positions) > 16 else "")
