"""Walks over the graph of a matrix, whose pattern is symmetric."""

import numpy as np

from ..basics.arrays import Array, Index
from .jit import kernel, subroutine


@subroutine
def _joined(starts: Array, columns: Array, p: int, q: Index) -> bool:
    for entry in range(starts[p], starts[p + 1]):  # noqa: SIM110
        if columns[entry] == q:
            return True
    return False


@subroutine
def _side_by_side(starts: Array, columns: Array, p: int) -> bool:
    """Whether `p` goes on with the row of ``p - 1``.

    A nine-point stencil joins the two across a periodic seam as well. They touch at a corner
    there, and so share two neighbours in place of four.
    """
    if not _joined(starts, columns, p, p - 1):
        return False
    if max(starts[p] - starts[p - 1], starts[p + 1] - starts[p]) < 8:
        return True
    shared = -2  # the two themselves
    for entry in range(starts[p], starts[p + 1]):
        shared += _joined(starts, columns, p - 1, np.int64(columns[entry]))
    return shared != 2


@kernel
def parallel_edges(starts: Array, columns: Array, dense: Array, piece: Array, runs: Array) -> int:
    """Cut the unknowns into pieces, chains of ``p ~ p+1``, and find the edges between pieces.

    A row of `runs` gets ``p, q, length`` for the edges ``p ~ q, p+1 ~ q+1, ...``. Returns their
    number, or -1 if they do not fit in `runs`.
    """
    n = len(piece)
    piece[0] = 0
    for p in range(1, n):
        linked = not dense[p] and not dense[p - 1] and _side_by_side(starts, columns, p)
        piece[p] = piece[p - 1] + (0 if linked else 1)
    count = 0
    for p in range(n):
        for entry in range(starts[p], starts[p + 1]):
            q = np.int64(columns[entry])
            if piece[q] <= piece[p] or dense[p] or dense[q]:
                continue
            within = p > 0 and piece[p - 1] == piece[p] and piece[q - 1] == piece[q]
            if within and _joined(starts, columns, p - 1, q - 1):
                continue
            length = 1
            while (
                q + length < n
                and piece[p + length] == piece[p]
                and piece[q + length] == piece[q]
                and _joined(starts, columns, p + length, q + length)
            ):
                length += 1
            if count == len(runs):
                return -1
            runs[count, 0], runs[count, 1], runs[count, 2] = p, q, length
            count += 1
    return count


@kernel
def check_lattice(
    starts: Array, columns: Array, coordinates: Array, stencil: Array, stray: Array, edges: Array
) -> None:
    """Mark as `stray` the unknowns without a place or with a neighbour outside the `stencil`.

    The other `edges` are counted by direction. Both are arrays of shape ``(3, 3, ...)`` made flat.
    """
    for p in range(len(stray)):
        for entry in range(starts[p], starts[p + 1]):
            direction, touching = 0, True
            for axis in range(len(coordinates)):
                here, there = coordinates[axis, p], coordinates[axis, columns[entry]]
                touching &= (here >= 0) & (there >= 0) & (abs(there - here) <= 1)
                direction = 3 * direction + there - here + 1
            if touching and stencil[direction]:
                edges[direction] += 1
            else:
                stray[p] = True


@kernel
def separate(starts: Array, columns: Array, label: Array, leaf: Array, level: Array) -> None:
    """Raise `level` until no edge joins two branches of the binary tree that `leaf` numbers.

    An unknown of level ``h`` belongs to the tree node ``leaf >> h``. From the root down, each
    edge that still crosses a cut puts its end of lower `label` in that cut's separator.
    """
    border = np.empty(len(leaf), np.uint32)
    count = height = 0
    for p in range(len(leaf)):
        crossing = 0
        for entry in range(starts[p], starts[p + 1]):
            if label[columns[entry]] > label[p]:
                crossing |= leaf[columns[entry]] ^ leaf[p]
        if crossing:
            border[count] = p
            count += 1
        while crossing >> height:
            height += 1
    for cut in range(height, 0, -1):
        for p in border[:count]:
            for entry in range(starts[p], starts[p + 1]):
                q = columns[entry]
                crosses = (leaf[p] ^ leaf[q]) >> (cut - 1) == 1
                if crosses and label[q] > label[p] and level[p] == level[q] == 0:
                    level[p] = cut
