"""Walks over the graph of a matrix, whose pattern is symmetric."""

import numpy as np

from ..basics.arrays import Array
from .jit import kernel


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
