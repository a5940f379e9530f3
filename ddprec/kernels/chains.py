"""Chains of unknowns in the graph of a matrix. ``links[p]`` are the two neighbours of p, or -1."""

import numpy as np

from ..basics.arrays import Array, Index
from .csr import Rows
from .jit import kernel, subroutine

CLEARLY = 1.3  # stronger
_STRONGER = 4.0  # a link this much stronger than a sideways coupling is a vertical one


@kernel
def link_in_order(rows: Array, columns: Array, nearest: bool, links: Array) -> None:
    """Link each unknown to the next one, or else to its last neighbour if it is that one's first.

    These are the lines along the fastest and the slowest axis of a masked lattice.
    """
    for p in range(len(links)):
        q = np.int64(columns[rows[p + 1] - 1])
        joined = q > p and columns[rows[q]] == p
        if nearest:
            q, joined = np.int64(p + 1), False
            for entry in range(rows[p], rows[p + 1]):
                joined |= columns[entry] == q
        if joined:
            links[p, 1], links[q, 0] = q, p


@kernel
def link_strongest(A: Rows, label: Array, links: Array) -> None:
    """Link unknowns of one `label` if each is among the other's two clearly strongest neighbours.

    A positive entry counts half: between thin finite elements it is the mark of a sideways one.
    """
    for p in range(len(links)):
        first = second = third = 0.0
        for entry in range(A.starts[p], A.starts[p + 1]):
            q, value = A.columns[entry], A.values[entry]
            size = abs(value) / (2 if value.real > 0 else 1)
            if q == p or label[q] != label[p]:
                continue
            third = max(third, min(size, second))
            if size > second:
                links[p, 1], second = q, size
                if second > first:
                    links[p, 0], links[p, 1], first, second = q, links[p, 0], second, first
        if second <= CLEARLY * third:
            links[p, 1] = -1
        if first <= CLEARLY * third:
            links[p, 0] = -1
    for p in range(len(links)):
        for side in range(2):
            q = links[p, side]
            if q >= 0 and links[q, 0] != p and links[q, 1] != p:
                links[p, side] = -1


@subroutine
def _size(A: Rows, p: Index, q: Index) -> float:
    for entry in range(A.starts[p], A.starts[p + 1]):
        if A.columns[entry] == q:
            return float(abs(A.values[entry]))
    return 0.0


@kernel
def surface(A: Rows, links: Array, side: int, false: Array) -> int:
    """Count the linked unknowns that lie level with the ends of chains on this `side`.

    The order of unknowns cannot tell a column of one cell from the top of its neighbour. But the
    tops of all columns are side by side. Those with a weak link are marked as `false`. The count
    stops, at -1, where it shows that this side is not flat.
    """
    seen, queue = np.empty(len(links), np.bool_), np.empty(len(links), np.int32)
    ends = 0
    for p in range(len(links)):
        seen[p] = links[p, side] < 0
        if seen[p] and A.starts[p + 1] - A.starts[p] > 1:
            queue[ends] = p
            ends += 1
    head, tail = 0, ends
    while head < tail:
        p = queue[head]
        head += 1
        for entry in range(A.starts[p], A.starts[p + 1]):
            q = np.int64(A.columns[entry])
            if not seen[q] and links[q, side] != p:
                false[q] = _size(A, q, np.int64(links[q, side])) <= _STRONGER * abs(A.values[entry])
                seen[q], queue[tail] = True, q
                tail += 1
        if tail > 3 * ends:
            return -1
    return tail - ends


@kernel
def walk(
    rows: Array, columns: Array, links: Array, label: Array, members: Array, starts: Array
) -> int:
    """List the chains end to end, and fill `label`, -1 on entry. Returns their number.

    A chain is cut where it would touch itself, so that the block of each is tridiagonal.
    """
    count = done = 0
    for loops in range(2):
        for first in range(len(links)):
            if label[first] >= 0 or not (loops or links[first, 0] < 0 or links[first, 1] < 0):
                continue
            starts[count], p = done, np.int64(first)
            while p >= 0 and label[p] < 0:
                touching = 0
                for entry in range(rows[p], rows[p + 1]):
                    touching += label[columns[entry]] == count
                if touching > 1:
                    count += 1
                    starts[count] = done
                label[p], members[done] = count, p
                done += 1
                ahead = links[p, 1]
                p = np.int64(ahead if ahead >= 0 and label[ahead] < 0 else links[p, 0])
            count += 1
    starts[count] = done
    return count


@kernel
def tridiagonal(rows: Array, columns: Array, label: Array, place: Array) -> bool:
    """Whether unknowns of one label are coupled only where their places are consecutive."""
    apart = False
    for p in range(len(label)):
        for entry in range(rows[p], rows[p + 1]):
            q = columns[entry]
            apart |= (label[q] == label[p]) & (abs(place[q] - place[p]) > 1)
    return not apart
