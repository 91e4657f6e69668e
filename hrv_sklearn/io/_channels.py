"""Choose one of a file's channels."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hrv_sklearn.io._errors import OtherKindError, ReadError
from hrv_sklearn.io._names import (
    Fit,
    Sensor,
    belt_fit,
    described_sensor,
    find_name,
    fold,
    listed,
    sensor_fit,
    without_unit,
)
from hrv_sklearn.io._request import Request

_HEART = ("ecg", "ppg")
_ANONYMOUS = re.compile(  # Such a channel may be from the heart, or not.
    r"(ch|chan|channel|col|column|a|ai|v|signal|sig|data|value|raw|voltage|adc)?[ _]?\d*"
    r"|[rgb]|red|green|ir|infrared"
)


class Channel(NamedTuple):
    label: str
    aliases: tuple[str, ...] = ()
    """What else the file calls it, such as the type of its sensor."""

    @property
    def sensor(self) -> Sensor:
        """The label decides if it is clear, and else the aliases: ``HR`` is never an ECG."""
        own = sensor_fit(self.label)
        if own.kind == "other" or own.fit >= Fit.MENTIONED:
            return own
        return max([own, *map(described_sensor, self.aliases)], key=lambda sensor: sensor.fit)


def choose_channel(
    channels: Sequence[Channel], request: Request, *, are_leads: bool = False
) -> int:
    """The channel that is asked for, or the only one, or the one that best fits the heart.

    ``are_leads`` says that all of a file's ECGs are leads of one heart, so that any will do.
    """
    labels = [channel.label for channel in channels]
    if not channels:
        raise OtherKindError("it holds no waveform.")
    if _wants_belt(labels, request):
        return _belt(channels)
    if request.channel is not None:
        return _asked_for(channels, request.channel)
    sensors = [channel.sensor for channel in channels]
    best = _best(sensors, _HEART if request.sensor is None else [request.sensor])
    if request.sensor is not None and not best:
        _check_may_be(request.sensor, channels)
    if len(channels) == 1 or len(best) == 1:
        return best[0] if best else 0
    if request.sensor == "ecg" and best and (are_leads or all(sensors[at].is_lead for at in best)):
        return best[0]
    if request.sensor and best:
        cause = f"{listed(labels, best)} fit {request.sensor.upper()} equally well."
    else:
        cause = f"it has several channels: {listed(labels)}."
    raise ReadError(cause, "Choose one with channel=.", "channel")


def _wants_belt(labels: Sequence[str], request: Request) -> bool:
    if request.channel is None:
        return request.sensor == "belt"
    return fold(str(request.channel)) == "belt" and "belt" not in map(fold, labels)


def _belt(channels: Sequence[Channel]) -> int:
    """The channel that is most surely of breathing, or the only one if it has no telling name."""
    labels = [channel.label for channel in channels]
    fits = [max(map(belt_fit, (channel.label, *channel.aliases))) for channel in channels]
    best = [at for at, fit in enumerate(fits) if any(fit) and fit == max(fits)]
    if len(best) > 1:
        cause = f"{listed(labels, best)} fit a belt equally well."
        raise ReadError(cause, "Choose one with channel=.", "channel")
    if not best and (len(channels) > 1 or channels[0].sensor.kind is not None):
        cause = f"it has no belt by name among {listed(labels)}."
        raise OtherKindError(cause, "If one of them is, choose it with channel=.", "channel")
    return best[0] if best else 0


def _asked_for(channels: Sequence[Channel], wanted: str | int) -> int:
    labels = [channel.label for channel in channels]
    if isinstance(wanted, str):
        if labels == [""]:  # There is no label to contradict.
            return 0
        if fold(wanted) in _HEART and fold(wanted) not in map(fold, labels):
            best = _best([channel.sensor for channel in channels], [fold(wanted)])
            if len(best) == 1:
                return best[0]
            raise ReadError(
                f"the channel {wanted!r} matches {'several' if best else 'none'} of "
                f"{listed(labels)}" + (f": {listed(labels, best)}." if best else "."),
                "Give channel= one name, or a position from 0.",
                "channel",
            )
    return find_name(wanted, labels, "channel", [channel.aliases for channel in channels])


def _best(sensors: Sequence[Sensor], kinds: Sequence[str]) -> list[int]:
    """For each kind, the channels that fit it best. A hint counts only if nothing is surer."""
    fits = {kind: max((s.fit for s in sensors if s.kind == kind), default=0) for kind in kinds}
    least = min(max(fits.values()), Fit.LEAD)
    return [
        at
        for at, sensor in enumerate(sensors)
        if sensor.kind in fits and sensor.fit == fits[sensor.kind] >= least
    ]


def _check_may_be(kind: str, channels: Sequence[Channel]) -> None:
    """No channel is named as this kind of sensor: raise, unless an unnamed one could be it."""
    labels = [channel.label for channel in channels]
    if any(
        _ANONYMOUS.fullmatch(fold(without_unit(c.label))) and c.sensor.kind is None
        for c in channels
    ):
        if not any(channel.sensor.kind in _HEART for channel in channels):
            return
    elif len(channels) == 1 and channels[0].sensor.kind is None:
        return
    raise OtherKindError(
        f"it has no {kind.upper()} by name among {listed(labels)}.",
        "If one of them is, choose it with channel=.",
        "channel",
    )
