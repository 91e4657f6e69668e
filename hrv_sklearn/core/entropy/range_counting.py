"""Count the matching pairs of templates of two or three values, in O(n log² n) and linear memory.

A template is a point whose coordinates x, y and z are the ranks of its values, and its matches are
the points in a box around it. Matches in x and y are counted by sliding a window along x, over a
Fenwick tree on y. Matching is symmetric, so those that also match in z are all of these, less twice
the points that lie below a box in z. Those are counted by halving the range of z again and again.
"""

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import kernel
from hrv_sklearn.core.entropy.templates import Ranks, is_complete

_Table = NDArray[np.int32]

# The rows of a table with one column per point or box, sorted by x. A box's z is its lower edge.
_Z, _X, _Y = 0, 1, 2
_X_STOP, _Y_STOP = 3, 4

_FEW_POINTS = 256  # are compared with each box directly


@kernel
def count_pairs_by_ranges(ranks: Ranks, dim: int) -> tuple[int, int]:
    """The ordered pairs of templates that match in ``dim`` (1 or 2) values, and in one more."""
    points, boxes, count = _points_and_boxes(ranks, dim)
    n_ranks = len(ranks.order)
    tree, scratch = np.empty(n_ranks + 1, np.int32), np.empty((2, count + 1), np.int32)
    in_plane = _count_in_plane(points, 0, count, boxes, 0, count, tree)
    below = 0
    tasks = [(0, count, 0, count, 0, n_ranks, n_ranks)]
    while tasks:
        p0, p1, b0, b1, z0, z1, n_y = tasks.pop()
        if p1 - p0 <= _FEW_POINTS or b0 == b1:
            below += _count_directly(points, p0, p1, boxes, b0, b1)
            continue
        middle = (z0 + z1) // 2
        p, b = _split(points, p0, p1, middle, scratch), _split(boxes, b0, b1, middle, scratch)
        below += _count_in_plane(points, p0, p, boxes, b, b1, tree[: n_y + 1])
        # Each half ranks its y anew, so that its tree shrinks into the CPU's cache.
        _rank_again(points, p0, p, boxes, b0, b, tree[: n_y + 1])
        _rank_again(points, p, p1, boxes, b, b1, tree[: n_y + 1])
        tasks.append((p0, p, b0, b, z0, middle, p - p0))
        tasks.append((p, p1, b, b1, middle, z1, p1 - p))
    return in_plane - count, in_plane - count - 2 * below


@kernel
def _points_and_boxes(ranks: Ranks, dim: int) -> tuple[_Table, _Table, int]:
    points = np.empty((3, len(ranks.order)), np.int32)
    boxes = np.empty((5, len(ranks.order)), np.int32)
    k, rank = 0, ranks.rank
    for x in ranks.order:
        if is_complete(ranks, x, dim + 1):
            y, z = x + dim - 1, x + dim
            points[_X, k], points[_Y, k], points[_Z, k] = rank[x], rank[y], rank[z]
            boxes[_X, k], boxes[_Y, k], boxes[_Z, k] = ranks.low[x], ranks.low[y], ranks.low[z]
            boxes[_X_STOP, k], boxes[_Y_STOP, k] = ranks.high[x], ranks.high[y]
            k += 1
    return points, boxes, k


@kernel
def _count_in_plane(
    points: _Table, p0: int, p1: int, boxes: _Table, b0: int, b1: int, tree: _Table
) -> int:
    """How often the points ``p0:p1`` lie in the boxes ``b0:b1``, in x and y."""
    tree[:] = 0
    total, entered, left = 0, p0, p0
    for b in range(b0, b1):
        while entered < p1 and points[_X, entered] < boxes[_X_STOP, b]:
            _add(tree, points[_Y, entered], 1)
            entered += 1
        while left < entered and points[_X, left] < boxes[_X, b]:
            _add(tree, points[_Y, left], -1)
            left += 1
        total += _count_below(tree, boxes[_Y_STOP, b]) - _count_below(tree, boxes[_Y, b])
    return total


@kernel
def _add(tree: _Table, y: int, change: int) -> None:
    node = y + 1
    while node < len(tree):
        tree[np.uint64(node)] += change
        node += node & -node


@kernel
def _count_below(tree: _Table, y: int) -> int:
    total, node = 0, y + 0
    while node > 0:
        total += tree[np.uint64(node)]
        node &= node - 1
    return total


@kernel
def _count_directly(points: _Table, p0: int, p1: int, boxes: _Table, b0: int, b1: int) -> int:
    """How often the points lie in the boxes in x and y, and below them in z."""
    x, y, z = points[_X, p0:p1], points[_Y, p0:p1], points[_Z, p0:p1]
    total = 0
    for b in range(b0, b1):
        x0, x1, y0, y1 = boxes[_X, b], boxes[_X_STOP, b], boxes[_Y, b], boxes[_Y_STOP, b]
        z0 = boxes[_Z, b]
        for i in range(len(x)):
            total += (z[i] < z0) & (x0 <= x[i]) & (x[i] < x1) & (y0 <= y[i]) & (y[i] < y1)
    return total


@kernel
def _split(table: _Table, first: int, stop: int, middle: int, scratch: _Table) -> int:
    """Move the columns whose z is below ``middle`` to the front, in order; return their end."""
    z, targets, moved = table[_Z, first:stop], scratch[0], scratch[1]
    n_low = 0
    for i in range(len(z)):
        n_low += z[i] < middle
    low = 0
    for i in range(len(z)):
        targets[i] = low if z[i] < middle else n_low + i - low
        low += z[i] < middle
    for row in range(len(table)):
        entries = table[row, first:stop]
        for i in range(len(z)):
            moved[np.uint64(targets[i])] = entries[i]
        for i in range(len(z)):
            entries[i] = moved[i]
    return first + n_low


@kernel
def _rank_again(
    points: _Table, p0: int, p1: int, boxes: _Table, b0: int, b1: int, below: _Table
) -> None:
    """Replace each y by the number of these points below it."""
    below[:] = 0
    for y in points[_Y, p0:p1]:
        below[y + 1] = 1
    total = 0
    for y in range(len(below)):
        total += below[y]
        below[y] = total
    for entries in (points[_Y, p0:p1], boxes[_Y, b0:b1], boxes[_Y_STOP, b0:b1]):
        for i in range(len(entries)):
            entries[i] = below[np.uint64(entries[i])]
