"""Strong couplings, and Ruge and Stüben's choice of coarse points from them.

`sign` is that of each diagonal entry, or zero for an unknown that takes no part in coarsening.
"""

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel, subroutine

DEPENDS, INFLUENCES = 1, 2  # marks on entry (i, j): i depends strongly on j, and j on i
_FINE, _COARSE = -1, -2  # in place of a weight


@kernel
def row_totals(A: Rows, totals: Array, first: int, last: int) -> None:
    """Each row's diagonal entry; and the sums and the extremes of its other entries, by sign."""
    for i in range(np.uint32(first), np.uint32(last)):
        diagonal = positive = negative = highest = lowest = 0.0
        for p in range(A.starts[i], A.starts[i + 1]):
            own = A.values[p] * (A.columns[p] == i)
            above, below = max(A.values[p] - own, 0.0), min(A.values[p] - own, 0.0)
            diagonal, positive, negative = diagonal + own, positive + above, negative + below
            highest, lowest = max(highest, above), min(lowest, below)
        totals[0, i], totals[1, i], totals[2, i] = diagonal, positive, negative
        totals[3, i], totals[4, i] = highest, lowest


@subroutine
def entry(A: Rows, k: int, i: int, cursor: Array) -> float:
    """``A[k, i]``. Rows are sorted and `i` only grows, so each search goes on from the last."""
    p = np.uint64(max(cursor[k], A.starts[k]))
    while p < A.starts[k + 1] and A.columns[p] < i:
        p += np.uint64(1)
    cursor[k] = p
    return float(A.values[p]) if p < A.starts[k + 1] and A.columns[p] == i else 0.0


@kernel
def mark_strong(
    A: Rows, sign: Array, least: Array, marks: Array, weight: Array, first: int, last: int
) -> None:
    """Couplings are strong that oppose the diagonal by more than the `least` of their row.

    A point's `weight` is the number of those that depend on it.
    """
    cursor = np.zeros(len(sign), np.uint32)
    for i in range(np.uint32(first), np.uint32(last)):
        count = 0
        for p in range(A.starts[i], A.starts[i + 1]):
            j = A.columns[p]
            depends = (-sign[i] * A.values[p] > least[i]) & (sign[j] != 0)
            influences = (-sign[j] * entry(A, j, i, cursor) > least[j]) & (sign[i] != 0)
            marks[p], count = DEPENDS * depends + INFLUENCES * influences, count + influences
        weight[i] = count


@kernel
def split(A: Rows, marks: Array, weight: Array, coarse: Array) -> None:
    """Make the heaviest point `coarse`, and those that depend on it fine, until none is left.

    A point gains weight when a dependant becomes fine, so the pattern spreads as a front. The
    points of each weight form a ring, through one more link of their own.
    """
    n, top = len(weight), 1
    for i in range(n):
        top = max(top, 2 * weight[i])
    links = np.empty((n + top + 1, 2), np.uint32)
    for ring in range(n, len(links)):
        links[ring, 0] = links[ring, 1] = ring
    for i in range(n):
        links[i, 0] = links[i, 1] = i
        _move(links, i, n + weight[i])
    most = top
    while top > 0:
        i = links[n + top, 1]
        if i >= n:
            top -= 1
            continue
        _move(links, i, i)
        weight[i] = _COARSE
        for p in range(A.starts[i], A.starts[i + 1]):
            j = A.columns[p]
            if weight[j] >= 0 and marks[p] & INFLUENCES:
                _move(links, j, j)
                weight[j] = _FINE
                for q in range(A.starts[j], A.starts[j + 1]):
                    k = A.columns[q]
                    if (weight[k] >= 0) & (weight[k] < most) & (marks[q] & DEPENDS):
                        weight[k] += 1
                        top = max(top, weight[k])
                        _move(links, k, n + weight[k])
            elif weight[j] > 0 and marks[p] & DEPENDS:
                weight[j] -= 1
                _move(links, j, n + weight[j])
    for i in range(n):
        coarse[i] = weight[i] == _COARSE


@subroutine
def _move(links: Array, point: int, ring: int) -> None:
    """Take a `point` out of its ring, and put it last in another, unless that is its own link."""
    i, end = np.uint32(point), np.uint32(ring)
    before, after = links[i, 0], links[i, 1]
    links[before, 1], links[after, 0] = after, before
    if end != i:
        before = links[end, 0]
        links[i, 0], links[i, 1], links[before, 1], links[end, 0] = before, end, i, i
