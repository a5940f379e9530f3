"""Where the sparse factorisations of the blocks of a block-diagonal matrix fill in.

The pattern is symmetric. Block ``s`` is the rows ``order[spans[s]:spans[s + 1]]``, in the order of
elimination; `position` is the place of each row in its block, and `parent` the elimination trees.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .jit import kernel
from .threads import claim


class Trees(NamedTuple):
    spans: Array
    order: Array
    position: Array
    parent: Array  # a place in the same block, or -1


@kernel
def plant(
    starts: Array, columns: Array, on_rim: Array, trees: Trees, heads: Array, tasks: Array
) -> None:
    """Find the trees, and move the rows `on_rim` and their ancestors behind the `heads`.

    Any order that has children before their parents has the same fill.
    """
    position = trees.position
    while True:
        s = claim(tasks)
        if s >= len(heads):
            return
        first, last = trees.spans[s], trees.spans[s + 1]
        order, parent, n = trees.order[first:last], trees.parent[first:last], last - first
        work = np.empty((4, n), np.int32)
        row, above, shortcut, in_tail = work[0], work[1], work[2], work[3]
        for i in range(n):
            row[i], position[order[i]], in_tail[i] = order[i], i, on_rim[order[i]]
        for i in range(n):
            above[i] = shortcut[i] = -1
            for entry in range(starts[row[i]], starts[row[i] + 1]):
                j = position[columns[entry]]
                while 0 <= j < i:  # up to the root so far, which is i from now on
                    if shortcut[j] < 0:
                        above[j] = i
                    shortcut[j], j = i, shortcut[j]
        heads[s] = n
        for i in range(n):
            heads[s] -= in_tail[i]
            if above[i] >= 0:
                in_tail[above[i]] |= in_tail[i]
        head, tail = heads[s], n
        for i in range(n - 1, -1, -1):
            head, tail = head - 1 + in_tail[i], tail - in_tail[i]
            position[row[i]] = place = tail if in_tail[i] else head
            order[place], parent[place] = row[i], position[row[above[i]]] if above[i] >= 0 else -1


@kernel
def fill(
    starts: Array, columns: Array, trees: Trees, cursors: Array, rows: Array, tasks: Array
) -> None:
    """Advance each of the `cursors` over the entries of its column of L, writing `rows` if any.

    Row ``i`` of L holds the paths up the tree from the entries of row ``i`` of the matrix.
    """
    while True:
        s = claim(tasks)
        if s >= len(trees.spans) - 1:
            return
        first, last = trees.spans[s], trees.spans[s + 1]
        order, parent, cursor = trees.order[first:last], trees.parent[first:last], cursors[first:]
        visited = np.empty(len(order), np.uint32)
        for i in range(np.uint32(len(order))):
            visited[i] = i
            for entry in range(starts[order[i]], starts[order[i] + 1]):
                j = np.uint32(trees.position[columns[entry]])
                while j < i and visited[j] != i:
                    visited[j] = i
                    if len(rows):
                        rows[cursor[j]] = i
                    cursor[j] += 1
                    j = np.uint32(parent[j])
