"""The connected components of a distributed matrix: its basins."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...basics.arrays import Array, Sparse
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
        self._crossing = np.unique(ghost)

    def sum(self, values: Array) -> Array:
        """For each row, the sum of `values` over its component."""
        of_pieces = np.bincount(self._piece, values, len(self._roots.ghosts))
        at_roots = np.zeros((1, len(self._piece)), PETSc.ScalarType)
        self._roots.send(of_pieces[None], at_roots)
        return np.asarray(self._roots.fetch(at_roots)[0].real[self._piece])

    def max(self, values: Array) -> Array:
        """The same for the maximum of `values`, which are not negative.

        A complex PETSc has no such reduction, so all ranks hear of the pieces that cross ranks.
        """
        ranks, roots, crossing = self._roots.ranks, self._roots.ghosts, self._crossing
        largest = np.zeros(len(roots))
        np.maximum.at(largest, self._piece, values.astype(float))
        told = np.zeros((int(ranks.max(len(crossing))) + 1, 2))
        told[: len(crossing)] = np.column_stack([roots[crossing], largest[crossing]])
        heard = ranks.table(told).reshape(-1, 2)
        names, which = np.unique(heard[:, 0], return_inverse=True)
        overall = np.zeros(len(names))
        np.maximum.at(overall, which, heard[:, 1])
        largest[crossing] = overall[np.searchsorted(names, roots[crossing])]
        return np.asarray(largest[self._piece])
