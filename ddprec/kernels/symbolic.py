"""Where a sparse factorisation fills in. Patterns are symmetric, and in elimination order."""

import numpy as np

from ..basics.arrays import Array
from .jit import kernel


@kernel
def elimination_tree(starts: Array, columns: Array, parent: Array) -> None:
    """Fill `parent`, with -1 at the roots. Paths to the roots are compressed as they are walked."""
    ancestor = np.empty(len(parent), np.int64)
    for i in range(len(parent)):
        parent[i] = ancestor[i] = -1
        for p in range(starts[i], starts[i + 1]):
            j = np.int64(columns[p])
            while 0 <= j < i:
                above, ancestor[j] = ancestor[j], i
                if above < 0:
                    parent[j] = i
                j = above


@kernel
def mark_ancestors(parent: Array, marked: Array) -> None:
    for j in range(len(parent)):
        if marked[j] and parent[j] >= 0:
            marked[parent[j]] = True


@kernel
def postorder(parent: Array, rank: Array) -> None:
    """Number a forest, whose parents follow their children, so that subtrees are contiguous."""
    n = len(parent)
    size = np.empty(n + 1, np.int64)  # the last, at index -1, is the parent of the roots
    free = np.empty(n + 1, np.int64)
    for j in range(n + 1):
        size[j] = 1
    for j in range(n):
        size[parent[j]] += size[j]
    free[n] = n
    for j in range(n - 1, -1, -1):
        rank[j] = free[j] = free[parent[j]] - 1
        free[parent[j]] -= size[j]


@kernel
def fill(starts: Array, columns: Array, parent: Array, cursor: Array, rows: Array) -> None:
    """Advance ``cursor[j]`` over the entries of column ``j`` of L, writing `rows` unless empty.

    Row ``i`` of L holds the paths up the tree from the entries of row ``i`` of the matrix.
    """
    visited = np.empty(len(parent), np.int64)
    for i in range(len(parent)):
        visited[i] = i
        for p in range(starts[i], starts[i + 1]):
            j = np.int64(columns[p])
            while j < i and visited[j] != i:
                visited[j] = i
                if len(rows):
                    rows[cursor[j]] = i
                cursor[j] += 1
                j = parent[j]
