"""Count the templates (runs of values) that lie within a Chebyshev distance of each other.

Values are first replaced by ranks, so each floating-point comparison is made once, exactly as a
plain double loop would make it, and all that follows is in integers.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.lanes import WIDTH, at_least, count_below, load_padded
from hrv_sklearn.core.common.statistics import sort_with_order

MAX_DIMENSION = 32


class Ranks(NamedTuple):
    """Value ``j`` matches value ``i`` if ``low[i] <= rank[j] < high[i]``. A gap matches none."""

    rank: Integers
    low: Integers
    high: Integers
    order: Integers
    """The positions of the valid values, by rising rank. Gaps share the rank ``len(order)``."""


@kernel
def rank_values(values: Floats, radius: float) -> Ranks:
    """Rank the values, and find those strictly closer than a positive ``radius`` to each."""
    ordered, order = sort_with_order(values)
    count = len(ordered)
    rank = np.empty(len(values), np.int64)
    low, high = np.empty(len(values), np.int64), np.empty(len(values), np.int64)
    rank[:], low[:], high[:] = count, 0, 0
    first, stop = 0, 0
    for position in range(count):
        # Comparing several values at once avoids a branch that the CPU cannot predict.
        value, n_far, n_near = ordered[position], WIDTH, WIDTH
        while n_far == WIDTH:
            n_far = WIDTH - count_below(at_least(value - load_padded(ordered, first), 0.0), radius)
            first += n_far
        while n_near == WIDTH:
            n_near = count_below(load_padded(ordered, stop) - value, radius)
            stop += n_near
        i = order[position]
        rank[i], low[i], high[i] = position, first, stop
    return Ranks(rank, low, high, order)


@kernel
def is_complete(ranks: Ranks, start: int, length: int) -> bool:
    """Whether the template lies inside the series and holds no gap."""
    if start + length > len(ranks.rank):
        return False
    has_no_gap = True
    for i in range(start, start + length):
        has_no_gap &= ranks.high[i] > 0
    return has_no_gap


@kernel
def count_matches(ranks: Ranks, dim: int) -> tuple[Integers, Integers]:
    """For each template of ``dim + 1`` values: how many match its first ``dim``, and how many all.

    A template matches itself. One that holds a gap takes no part, and gets 0. The cost is
    quadratic, but a machine word compares with about 60 templates at a time.
    """
    n_templates = max(len(ranks.rank) - dim, 0)
    shorter, longer = np.zeros(n_templates, np.int64), np.zeros(n_templates, np.int64)
    by_rank = np.empty(len(ranks.order) + 1, np.int64)
    words, matches = np.empty(len(ranks.rank), np.int64), np.empty(n_templates, np.int64)
    for first in range(0, n_templates, 63 - dim):
        _fill_words(ranks, first, by_rank, words)
        block = 0
        for j in range(first, min(first + 63 - dim, n_templates)):
            block |= is_complete(ranks, j, dim + 1) << (j - first)
        matches[:] = block
        for offset in range(dim + 1):
            later = words[offset:]
            for i in range(n_templates):
                matches[i] &= later[i] >> offset
            if offset >= dim - 1:
                counts = longer if offset == dim else shorter
                for i in range(n_templates):
                    counts[i] += _count_bits(matches[i])
    for i in range(n_templates):
        shorter[i] *= longer[i] > 0
    return shorter, longer


@kernel
def count_pairs(ranks: Ranks, dim: int) -> tuple[int, int]:
    """The ordered pairs of different templates that match in ``dim`` values, and in one more."""
    shorter, longer = count_matches(ranks, dim)
    n_shorter, n_longer = 0, 0
    for i in range(len(longer)):
        itself = longer[i] > 0
        n_shorter += shorter[i] - itself
        n_longer += longer[i] - itself
    return n_shorter, n_longer


@kernel
def _fill_words(ranks: Ranks, first: int, by_rank: Integers, words: Integers) -> None:
    """Set bit ``b`` of ``words[i]`` if value ``first + b`` matches value ``i``, for b < 63."""
    by_rank[:] = 0
    for j in range(first, min(first + 63, len(words))):
        by_rank[ranks.low[j]] ^= 1 << (j - first)
        by_rank[ranks.high[j]] ^= 1 << (j - first)
    word = 0
    for rank in range(len(by_rank)):
        word ^= by_rank[rank]
        by_rank[rank] = word
    for i in range(len(words)):
        words[i] = by_rank[np.uint64(ranks.rank[i])]  # Unsigned: no test for a negative index.


@intrinsic  # type: ignore[untyped-decorator]
def _count_bits(typing_context: Any, word: Any = None) -> Any:
    """The CPU's population count, which Numba does not expose."""
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(*arguments)
