"""Between global and local columns.

A matrix with global columns may be cut into rows and added up. It is never multiplied, transposed
or cut into columns, for which scipy takes scratch as long as the global size.
"""

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse


def others(A: Sparse, first: int, count: int) -> Array:
    """The global columns of `A` that are not among the `count` from `first` on, ascending."""
    return np.unique(A.indices[(A.indices < first) | (A.indices >= first + count)])


def localised(A: Sparse, first: int, count: int, ghosts: Array) -> Sparse:
    """`A` with the `count` columns from `first` on, and then the ascending `ghosts`."""
    columns = A.indices - first
    beyond = np.flatnonzero((columns < 0) | (columns >= count))
    columns[beyond] = count + np.searchsorted(ghosts, A.indices[beyond])
    pattern = columns.astype(np.int32, copy=False), A.indptr.astype(np.int32)
    local = sp.csr_array((A.data.copy(), *pattern), (A.shape[0], count + len(ghosts)))
    local.sort_indices()
    return local


def compressed(A: Sparse) -> tuple[Sparse, Array]:
    """`A` without its empty columns, and the numbers of the others."""
    numbers = np.unique(A.indices)
    return localised(A, 0, 0, numbers), numbers


def renumbered(A: Sparse, numbers: Array, total: int) -> Sparse:
    """`A`, with column ``j`` moved to ``numbers[j]`` among `total`."""
    index = np.dtype(np.int32 if total < 2**31 else np.int64)
    columns: Array = numbers.astype(index)[A.indices]
    starts: Array = A.indptr.astype(index)
    moved = sp.csr_array((A.data.copy(), columns, starts), (A.shape[0], total))
    moved.sort_indices()
    return moved


def placed(A: Sparse, rows: Array, count: int) -> Sparse:
    """The matrix of `count` rows that has `A` in these ascending `rows`, and nothing else."""
    starts = np.zeros(count + 1, A.indptr.dtype)
    starts[rows + 1] = np.diff(A.indptr)
    return sp.csr_array((A.data, A.indices, starts.cumsum(dtype=starts.dtype)), (count, A.shape[1]))


def stacked(*parts: Sparse) -> Sparse:
    return sp.csr_array(sp.vstack(parts, format="csr"))


def picking(columns: Array, total: int) -> Sparse:
    """The matrix whose row ``i`` has a one in ``columns[i]``."""
    rows = len(columns)
    return sp.csr_array((np.ones(rows), columns, np.arange(rows + 1)), (rows, total))
