"""An assembled matrix as a sum of Neumann matrices, one for each subdomain.

A symmetric M-matrix with non-negative row sums is a network: a coupling ``-a_pq`` between each two
neighbours, and one of the row sum from each unknown to the ground. However these are dealt out
among the subdomains, each gets a positive semidefinite matrix, and these add up to `A`.
"""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items, owners
from ..local import restrict
from ..matrix import row_sums, with_values
from ..method import Level
from ..partition import Subdomains, adjacency, dense_rows, grouping, incidence
from .substructure import Substructure

_MOST_DEFECT = 1 / 3  # a row's couplings of the wrong sign, over its diagonal entry
_MOST_DEFICITS = 0.1  # the share of rows with a negative sum; an indefinite shift has them all
_WEAK = 1e-6  # what is left of a coupling that is not sound, over the diagonal


def network(matrix: Level) -> Sparse | None:
    """The matrix if it is a network, a network close above it if there is one, or else None.

    Obtuse triangles leave a few couplings of the wrong sign, and right ones couplings of rounding
    errors. Both become weak ones, so that what is connected in the pattern holds together.
    """
    A = matrix.csr
    if not matrix.symmetric or A.dtype.kind == "c" or not ((diagonal := A.diagonal()) > 0).all():
        return None
    rounding, ground = 16 * np.finfo(matrix.dtype).eps, row_sums(A, A.data)
    defect = row_sums(A, np.maximum(A.data, 0)) - diagonal + np.maximum(-ground, 0)
    deficits = np.mean(ground < -rounding * diagonal)
    if (defect > _MOST_DEFECT * diagonal).any() or deficits > _MOST_DEFICITS:
        return None
    noise = 16 * np.finfo(float).eps
    sound = np.count_nonzero(A.data < -noise * diagonal.max()) == A.nnz - len(diagonal)
    if sound and not deficits and matrix.dtype == A.dtype and matrix.self_adjoint:
        return A

    row = owners(A.indptr)
    weights, size = -(A.data + A.T.tocsr().data) / 2, np.minimum(diagonal[row], diagonal[A.indices])
    weights = np.where(weights > noise * size, weights, _WEAK * size)
    on_diagonal = np.flatnonzero(row == A.indices)
    weights[on_diagonal] = 0
    weights[on_diagonal] = -row_sums(A, weights) - np.maximum(ground, 0)
    return with_values(A, -weights)


class Splitting:
    """Which subdomains hold each interface unknown, and each coupling between two of them.

    Attributes
    ----------
    closures : each interior with the interface unknowns that it holds; their members are *copies*
    copies : those of the interface unknowns, unknown by unknown
    original : for each of these, the place of its unknown in the interface
    """

    def __init__(self, A: Sparse, parts: Substructure) -> None:
        F, interiors = parts.interface, parts.interiors
        held = _holders(A, parts).tocoo()
        subdomain = np.concatenate([owners(interiors.starts), held.col])
        unknown = np.concatenate([interiors.members, F[held.row]])
        entries = np.ones(len(unknown), bool), (subdomain, unknown)
        closures = sp.coo_array(entries, (len(interiors), A.shape[0])).tocsr()
        members = closures.indices.astype(np.int32)
        self.closures = Subdomains(closures.indptr.astype(np.int64), members, members >= 0)

        place = np.full(A.shape[0], -1, np.int32)
        place[F] = np.arange(len(F))
        copies = np.flatnonzero(place[members] >= 0)
        self.copies = copies[np.argsort(members[copies], kind="stable")]
        self.original = place[members[self.copies]]

    def neumann(self, A: Sparse) -> Sparse:
        """The Neumann matrices of the network `A`, as one block-diagonal matrix on the copies.

        The holders of a coupling share it as they are tied to its ends: equally if the coefficients
        are constant, but without putting a stiff line along the side of a soft subdomain.
        """
        members, copies = self.closures.members, self.copies
        K = restrict(A, self.closures)[0]
        entries = items(K.indptr, copies)
        row, column = np.repeat(copies, np.diff(K.indptr)[copies]), K.indices[entries]
        inward = ~np.isin(column, copies, kind="table")
        tie = np.bincount(row[inward], -K.data[entries[inward]], K.shape[0])

        along = ~inward & (row != column)
        p, q, shared = row[along], column[along], entries[along]
        claim = np.where(tie[p] + tie[q] > 0, tie[p] + tie[q], -K.data[shared])
        ends = members[p].astype(np.int64) * A.shape[0] + members[q]
        pair = np.unique(ends, return_inverse=True)[1]
        K.data[shared] *= claim / np.bincount(pair, claim)[pair]

        rows, holders = A[members[copies]], np.bincount(self.original)[self.original]
        ground, diagonal = np.maximum(row_sums(rows, rows.data), 0), entries[row == column]
        K.data[diagonal] = 0
        K.data[diagonal] = ground / holders - row_sums(K, K.data)[copies]
        return K


def in_common(holders: Sparse, p: Array, q: Array) -> Array:
    """How many entries rows `p` and `q` of a boolean matrix have in the same columns."""
    return np.asarray(np.diff(holders[p].multiply(holders[q]).tocsr().indptr))


def _holders(A: Sparse, parts: Substructure) -> Sparse:
    """Row ``p`` has the subdomains that hold ``interface[p]``. Neighbours have one in common."""
    F, count = parts.interface, len(parts.partition)
    labels = parts.partition.labels.copy()
    own = grouping(labels[F], count).T.tocsr()
    labels[F] = count
    rows = incidence(A.indptr, A.indices, A.shape[0])[F]
    holders = (rows @ grouping(labels, count + 1).T)[:, :count].tocsr()

    # What touches no interior, as the cross point of a five-point stencil, joins its neighbours.
    for others in (adjacency(A)[F][:, F] @ holders, own):
        holders = holders + others.multiply((np.diff(holders.indptr) == 0)[:, None])
        holders.eliminate_zeros()

    # Where two neighbours are still apart, the one that is more widely shared takes the other in.
    p, q = rows[:, F].nonzero()
    rank = np.where(dense_rows(A)[F], count + 1, np.diff(holders.indptr)) * np.int64(len(F))
    rank += np.arange(len(F))
    apart = (rank[p] > rank[q]) & (in_common(holders, p, q) == 0)
    takes = sp.csr_array((apart[apart], (p[apart], q[apart])), (len(F), len(F)))
    return sp.csr_array(holders + takes @ holders)
