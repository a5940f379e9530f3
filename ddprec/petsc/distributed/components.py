"""The connected components of a distributed matrix: its basins."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...arrays import Array, Sparse
from ...matrix import with_values
from .. import library as PETSc
from .operators import Halo


class Components:
    """Each rank finds its own *pieces*, and these pass their lowest row on until all agree.

    Parameters
    ----------
    star, halo : see `Rows.star`; the pattern is symmetric
    scale : a vector on the star that is known up to one factor for each piece

    Attributes
    ----------
    root : for each row, the lowest global row of its component
    scale : that vector on this rank's rows, with factors that fit across ranks
    """

    def __init__(self, star: Sparse, halo: Halo, first: int, scale: Array) -> None:
        ranks, n = halo.ranks, halo.count
        graph = with_values(star, np.broadcast_to(1.0, star.nnz))
        count, piece = connected_components(graph, connection="strong")
        own, ghost = piece[:n], piece[n:]
        root, factor = np.full(count, np.inf), np.ones(count)
        np.minimum.at(root, own, np.arange(first, first + n, dtype=float))
        while True:
            roots, scales = halo.fetch(np.array([root[own], factor[own] * scale[:n]])).real
            lower = np.flatnonzero(roots < root[ghost])
            if not ranks.any(len(lower)):
                break
            lower = lower[np.argsort(-roots[lower])]  # the lowest is written last
            root[ghost[lower]], factor[ghost[lower]] = roots[lower], (scales / scale[n:])[lower]
        self.root, self.scale = root.astype(np.int64)[own], factor[own] * scale[:n]
        self._piece, self._roots = own, Halo(ranks, n, root.astype(np.int64))

    def sum(self, values: Array) -> Array:
        """For each row, the sum of `values` over its component."""
        return self._shared(np.bincount(self._piece, values, len(self._roots.ghosts)), True)

    def max(self, values: Array) -> Array:
        """The same for the maximum of `values`, which are not negative."""
        largest = np.zeros(len(self._roots.ghosts))
        np.maximum.at(largest, self._piece, values.astype(float))
        return self._shared(largest, PETSc.InsertMode.MAX)

    def _shared(self, of_pieces: Array, mode: object) -> Array:
        at_roots = np.zeros((1, len(self._piece)), PETSc.ScalarType)
        self._roots.send(of_pieces[None], at_roots, mode)
        return np.asarray(self._roots.fetch(at_roots)[0].real[self._piece])
