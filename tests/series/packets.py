"""A sensor that sends its samples in packets, with the true time of each."""

from typing import NamedTuple

import numpy as np


class Link(NamedTuple):
    nominal: float = 130
    size: int = 73
    seconds: float = 60
    stamping: str = "shared"
    """Or "counted back" from the arrival at the nominal rate, or one by one in a "burst"."""
    delay: float = 0.05
    slot: float = 0.0
    """The seconds between the moments at which the radio delivers."""
    loss: float = 0.0
    stall: float = 0.0
    """The seconds for which the radio holds all packets, a third of the way through."""
    offset: float = 0.002
    drift: float = 0.0
    """By how much the rate has changed at the end."""


def send(link, rng):
    """The stamps of the samples that arrive, and the times at which they were taken."""
    count = int(link.seconds * link.nominal / link.size)
    even = np.arange(count * link.size).reshape(count, -1) / link.nominal / (1 + link.offset)
    times = 100 + even * (1 - link.drift * even / link.seconds / 2)
    arrivals = times[:, -1] + link.delay * rng.random(count)
    if link.slot:
        arrivals = link.slot * np.ceil(arrivals / link.slot)
    stalls_at = 100 + link.seconds / 3
    arrivals[(arrivals > stalls_at) & (arrivals < stalls_at + link.stall)] = stalls_at + link.stall
    spacing = {"shared": 0, "burst": 3e-5, "counted back": 1 / link.nominal}[link.stamping]
    stamps = np.maximum.accumulate(arrivals)[:, None] - spacing * np.arange(link.size)[::-1]
    arrives = np.r_[True, rng.random(count - 2) >= link.loss, True]
    return stamps[arrives].ravel(), times[arrives].ravel()


def random_link(rng):
    """Any link whose delays stay below the length of a packet."""
    nominal, size = rng.choice([100, 130, 200, 256, 500]), rng.choice([8, 16, 20, 50, 73, 128])
    longest = min(0.15, 0.6 * size / nominal)
    return Link(
        nominal,
        size,
        rng.choice([30, 90]),
        rng.choice(["shared", "burst", "counted back"]),
        delay=longest * rng.choice([0, 0.1, 0.5, 1]),
        slot=longest * rng.choice([0, 0.1, 0.5]),
        loss=rng.choice([0, 0, 0.005, 0.03]),
        stall=rng.choice([0, 0, 1.5, 4]),
        offset=rng.uniform(-0.005, 0.005),
        drift=rng.uniform(-2e-4, 2e-4),
    )


def heart(times, rng):
    """An ECG at these times, and its true intervals in ms."""
    count = int((times[-1] - times[0]) / 0.9) - 1
    beats = times[0] + np.cumsum(
        0.9 + 0.025 * np.sin(np.arange(count)) + rng.normal(0, 0.004, count)
    )
    since = times - beats[np.searchsorted((beats[1:] + beats[:-1]) / 2, times)]
    waves = np.exp(-0.5 * (since / 0.012) ** 2) + 0.25 * np.exp(-0.5 * (since / 0.05 - 5) ** 2)
    return waves + rng.normal(0, 0.004, len(times)), 1000 * np.diff(beats)
