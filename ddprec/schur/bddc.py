"""Balancing domain decomposition by constraints, from an assembled matrix.

The interface is torn: each subdomain gets its own copy of the unknowns around it, and its Neumann
matrix. Only vertices stay whole, and multipliers make the copies of each edge agree on average:

    T = [[K, C^T],        M = R^T T^-1 R,
         [C,  0 ]],

where R deals a residual out among the copies in proportion to their diagonal entries. The
eigenvalues of ``M S`` lie between 1 and ``c (1 + log(H/h))²``. T is solved exactly, as any matrix
is by substructuring: its interiors are the Neumann problems, and its interface, the vertices and
the multipliers, is the coarse problem.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from .. import frontal
from ..basics.arrays import Array, Sparse
from ..basics.ragged import counts, owners, starts_of
from ..local import Elimination, Layout, factorise, restrict
from ..operators import Operator, Product, SparseOperator
from ..partition import Subdomains, incidence, rings
from .constraints import Constraints
from .splitting import Splitting
from .substructure import BlockInverse, Substructure

# The coarse matrix is what cancellation leaves of the strongest couplings. Beyond this contrast,
# the rounding of single-precision factors could outweigh the weakest and make it indefinite.
_MOST_CONTRAST_IN_SINGLE = 1e3


class Tearing:
    """The symbolic half of BDDC for a network `A`.

    The unknowns of T are the copies that are no vertices, the vertices, and the multipliers.
    """

    def __init__(self, A: Sparse, parts: Substructure) -> None:
        self.threads = parts.threads
        self.splitting = splitting = Splitting(A, parts)
        closures, K = splitting.closures, splitting.neumann(A)
        self.constraints = Constraints(A, parts.interface, splitting, K)

        whole = self.constraints.vertices
        glued, free = whole[splitting.original], np.ones(K.shape[0], bool)
        free[splitting.copies[glued]] = False
        self.number = np.cumsum(free, dtype=np.int32) - 1  # of each copy, in T
        local = np.arange(free.sum(), dtype=np.int32)
        self.number[splitting.copies[glued]] = (
            len(local) + np.cumsum(whole)[splitting.original[glued]] - 1
        )
        self.first_multiplier = len(local) + int(whole.sum())

        starts = starts_of(counts(closures.starts, free))
        unknowns = incidence(starts, closures.members[free], A.shape[0])
        boxes = Subdomains.of(A, unknowns, parts.partition, parts.lattice, below=1)
        self.subdomains = replace(boxes, members=local)
        T = self._torn(K)
        blocks, outside = restrict(T, self.subdomains)
        self.layout = Layout(self.subdomains, blocks, outside, self.threads)
        self.coarse = _coarse_fronts(T, rings(self.subdomains, outside), len(local))

    def factorise(self, A: Sparse, single: bool) -> "Bddc":
        """The numeric half, for a network with the same pattern."""
        K, diagonal = self.splitting.neumann(A), A.diagonal()
        single = single and diagonal.max() <= _MOST_CONTRAST_IN_SINGLE * diagonal.min()
        T, R = self._torn(K), SparseOperator(self._restriction(K), self.threads)
        blocks, outside = restrict(T, self.subdomains)
        everyone = [np.arange(len(self.subdomains))]
        (solves,) = factorise(
            self.layout, blocks, everyone, symmetric=True, single=single, threads=self.threads
        )
        local = Elimination.of(solves, self.layout.rim_position(), outside, outside)
        fronts = self.coarse
        elements = local.complements(fronts.element_starts, fronts.element_unknowns, T.dtype)
        coarse = frontal.Frontal.factorise(fronts, T, T, elements, threads=self.threads)
        return Bddc(self, Product(R.T, BlockInverse(local, fronts.order, coarse), R))

    def coarse_bytes(self) -> int:
        """The memory that it takes to factorise the coarse problem."""
        return 8 * (self.coarse.entries(symmetric=True) + self.coarse.peak_entries())

    @property
    def size(self) -> int:
        return self.first_multiplier + self.constraints.averages

    def _torn(self, K: Sparse) -> Sparse:
        """T. An average is weighted by the softer copy, which also gives C the scale of K."""
        pairs, average = self.constraints.pairs, self.constraints.average
        weights = K.diagonal()[pairs].min(axis=0) / np.bincount(average)[average]
        C, copy = np.concatenate([weights, -weights]), self.number[pairs.ravel()]
        multiplier = np.tile(self.first_multiplier + average, 2).astype(np.int32)
        rows = np.concatenate([self.number[owners(K.indptr)], multiplier, copy])
        columns = np.concatenate([self.number[K.indices], copy, multiplier])
        entries = np.concatenate([K.data, C, C]), (rows, columns)
        return sp.coo_array(entries, (self.size, self.size)).tocsr()

    def _restriction(self, K: Sparse) -> Sparse:
        copies, original = self.splitting.copies, self.splitting.original
        stiffness = K.diagonal()[copies]
        total = np.bincount(original, stiffness)
        entries = stiffness / total[original], (self.number[copies], original)
        return sp.coo_array(entries, (self.size, len(total))).tocsr()


def _coarse_fronts(T: Sparse, around: Sparse, first: int) -> frontal.Analysis:
    """Fronts for the unknowns of T from `first` on, which lie `around` the subdomains.

    Any order will do: the coarse matrix is definite on the vertices, and on the multipliers with
    the other sign.
    """
    if first == T.shape[0]:  # the interface only faces land
        return frontal.Analysis(T, np.arange(0), np.arange(1), around)
    elements = around[:, first:]
    graph = sp.csr_array((elements.T @ elements).astype(float) + abs(T[first:, first:]))
    plan = frontal.analyse(graph.sorted_indices())
    return frontal.Analysis(T, first + plan.order, plan.tree.pivots, around)


@dataclass(frozen=True)
class Bddc:
    """``R^T T^-1 R``."""

    tearing: Tearing
    product: Operator

    def __call__(self, g: Array) -> Array:
        return self.product(g)

    @property
    def T(self) -> "Bddc":
        return self

    def __str__(self) -> str:
        constraints = self.tearing.constraints
        return (
            f"BDDC on {constraints.vertices.sum():,} vertices and {constraints.averages:,} averages"
        )
