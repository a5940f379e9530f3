"""The graph of a matrix: its dense rows, its layers of neighbours."""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items, owners
from ..kernels import csr, graph
from ..matrix import without_zeros


def dense_rows(A: Sparse) -> Array:
    """Which rows are far denser than the rest, as an island's is."""
    degree = np.diff(A.indptr)
    return np.asarray(degree > 5 * int(A.indptr[-1]) // len(degree) + 5)


def adjacency(A: Sparse) -> Sparse:
    """The pattern of `A` as a boolean matrix, less the edges of its dense rows."""
    dense = dense_rows(A)
    if not dense.any():
        return incidence(A.indptr, A.indices, A.shape[1])
    kept = ~(dense[A.indices] | dense[owners(A.indptr)])
    return without_zeros(sp.csr_array((kept, A.indices, A.indptr), A.shape))


def border(A: Sparse, labels: Array) -> Array:
    """The unknowns that have a neighbour of another label."""
    marked = np.zeros(len(labels), bool)
    graph.mark_border(*csr.rows_of(A)[:2], labels, marked)
    return np.flatnonzero(marked)


def edges_from(A: Sparse, rows: Array) -> tuple[Array, Array]:
    """The row and the column of each entry in these `rows`."""
    lengths = A.indptr[rows + 1] - A.indptr[rows]
    return rows.repeat(lengths), A.indices[items(A.indptr, rows)].astype(np.int64)


def incidence(starts: Array, members: Array, n: int) -> Sparse:
    """The boolean matrix whose row ``i`` holds list ``i``."""
    entries = np.ones(len(members), bool), members, starts.astype(np.int32, copy=False)
    return sp.csr_array(entries, (len(starts) - 1, n))


def grouping(labels: Array, count: int) -> Sparse:
    """The boolean matrix whose row ``i`` holds the unknowns labelled ``i``."""
    return incidence(np.arange(len(labels) + 1, dtype=np.int32), labels, count).T.tocsr()


def grow(parts: Sparse, graph: Sparse, layers: int) -> Sparse:
    """Add `layers` of neighbours to each row of `parts`. `graph` has a diagonal."""
    for _ in range(layers):
        before, parts = parts.nnz, parts @ graph
        if parts.nnz == before:
            break
    return parts
