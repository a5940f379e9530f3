"""All that is asked of METIS."""

import numpy as np
import pymetis
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..kernels.signals import own_sigterm_handler
from ..matrix import without_zeros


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
    with own_sigterm_handler():
        parts = pymetis.part_graph(
            count,
            pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64)),
            eweights=graph.data.astype(np.int64) if weighted else None,
            recursive=nested or count <= 8,
            options=pymetis.Options(seed=1, ncuts=4 if weighted else 1),
        )
    return np.asarray(parts.vertex_part, np.int64)
