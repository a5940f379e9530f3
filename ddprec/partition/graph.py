"""The graph of a matrix: its dense rows, its METIS parts, its layers of neighbours."""

import numpy as np
import pymetis
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..matrix import without_zeros


def hubs(A: Sparse) -> Array:
    """Which rows are far denser than the rest, as an island's is."""
    degree = np.diff(A.indptr)
    return np.asarray(degree > 5 * degree.mean() + 5)


def adjacency(A: Sparse) -> Sparse:
    """The pattern of `A` as a boolean matrix, less the edges of its hubs."""
    hub = hubs(A)
    kept = ~(hub[A.indices] | hub[owners(A.indptr)]) if hub.any() else np.ones(A.nnz, bool)
    return without_zeros(sp.csr_array((kept, A.indices, A.indptr), A.shape))


def incidence(starts: Array, members: Array, n: int) -> Sparse:
    """The boolean matrix whose row ``i`` holds list ``i``."""
    entries = np.ones(len(members), bool), members, starts.astype(np.int32)
    return sp.csr_array(entries, (len(starts) - 1, n))


def grouping(labels: Array, count: int) -> Sparse:
    """The boolean matrix whose row ``i`` holds the unknowns labelled ``i``."""
    return incidence(np.arange(len(labels) + 1), labels, count).T.tocsr()


def metis_labels(graph: Sparse, count: int, *, nested: bool = False) -> Array:
    """Up to `count` parts of a graph, which has weights unless it is boolean.

    If `nested`, and `count` is a power of two, a label's bits are its path down a tree of
    bisections.
    """
    n = graph.shape[0]
    edges = owners(graph.indptr) != graph.indices
    graph = without_zeros(sp.csr_array((graph.data * edges, graph.indices, graph.indptr), (n, n)))
    if count == 1 or 2 * count > n or not graph.nnz:  # nothing for METIS to do, and it would print
        labels = np.empty(n, np.int64)
        labels[reverse_cuthill_mckee(graph, symmetric_mode=True)] = np.arange(n) * count // n
        return labels
    weighted = graph.dtype != bool
    parts = pymetis.part_graph(
        count,
        pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64)),
        eweights=graph.data.astype(np.int64) if weighted else None,
        recursive=nested or count <= 8,
        options=pymetis.Options(seed=1, ncuts=4 if weighted else 1),
    )
    return np.asarray(parts.vertex_part, np.int64)


def grow(parts: Sparse, graph: Sparse, layers: int) -> Sparse:
    """Add `layers` of neighbours to each row of `parts`. `graph` has a diagonal."""
    for _ in range(layers):
        before, parts = parts.nnz, parts + parts @ graph
        if parts.nnz == before:
            break
    return parts
