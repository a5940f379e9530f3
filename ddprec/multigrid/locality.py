"""A numbering in which neighbours are near each other, for matrices that come without one."""

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..basics.arrays import Array, Sparse
from .rows import very_dense

_RUN = 4096  # rows
_MOST_RUNS = 16  # that one run is coupled to; three layers of a lattice reach about nine
_SAMPLES = 9


def local_order(A: Sparse) -> Array | None:
    """The unknowns in breadth-first order; or None if runs of rows are good subdomains as it is."""
    n, reached = A.shape[0], []
    if n <= _MOST_RUNS * _RUN:
        return None
    for first in np.linspace(0, n - _RUN, _SAMPLES).astype(int):
        columns = A.indices[A.indptr[first] : A.indptr[first + _RUN]]
        reached.append(np.count_nonzero(np.bincount(columns // _RUN)))
    if np.mean(reached) <= _MOST_RUNS:
        return None
    graph, dense = A, very_dense(A)
    if dense.any():
        graph = A.copy()
        graph.data = ~dense[A.indices]
        graph.eliminate_zeros()
    return np.asarray(reverse_cuthill_mckee(graph, symmetric_mode=True))
