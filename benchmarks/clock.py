"""How the time to place stamped samples grows with their number."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Result, as_markdown, best_times, format_time
from hrv_sklearn import Signal

RATE, PACKET = 130, 73  # as a Polar H10 sends its ECG


def stamps_of(hours: float, counted_back: bool) -> np.ndarray:
    """Packets that are up to 60 ms late, of which one in 200 is lost."""
    rng = np.random.default_rng(0)
    sent = np.arange(int(hours * 3600 * RATE / PACKET)) * PACKET / (1.002 * RATE)
    arrivals = (sent + rng.uniform(0, 0.06, len(sent)))[rng.random(len(sent)) > 0.005]
    return (100 + arrivals[:, None] - counted_back * np.arange(PACKET)[::-1] / RATE).ravel()


def run() -> Iterator[Result]:
    for kind, counted_back in (("shared", False), ("counted back", True)):
        stamps = [stamps_of(hours, counted_back) for hours in (0.8, 8)]
        short, long = best_times(*(partial(Signal, own, times=own) for own in stamps), repeats=7)
        yield Result(
            f"Place 8 h of a chest strap's packets, with stamps that are {kind} (warm)",
            format_time(long),
            f"a tenth of it: {format_time(short)}",
            f"{long / short:.1f}× as long",
        )


if __name__ == "__main__":
    print(as_markdown(run()))
