"""A coarse space that each rank makes alone, and that is smooth across the ranks all the same."""

import numpy as np
import scipy.sparse as sp

from ... import multigrid
from ...basics.arrays import Array, Sparse
from ...basics.ragged import owners
from ...matrix import completed, component_labels, row_sums, with_values, without_zeros
from .numbering import placed
from .share import Share

_NEGLIGIBLE = 0.2  # of the largest weight in a row


def lumped(A: Share, size: int) -> Sparse:
    """This rank's block with the cut couplings on the diagonal, so that it has no false coast.

    With nodes of some `size`, a coupling moves to the same component of the row's own node.
    """
    block, cut, ranks = A.block, A.cut, A.halo.ranks
    if size == 1 and ranks.sum(block.nnz - 8 * len(A)) > 0:
        size = int(ranks.max(multigrid.block_size(block)))
    if size > 1 and ranks.any(len(A) % size):
        size = 1
    row = owners(cut.indptr)
    kept = (np.diff(block.indptr) > 1)[row]  # or else nothing would be left
    component = A.halo.ghosts[cut.indices] % size
    places = row[kept], (row - row % size + component).astype(np.int32)[kept]
    return completed(sp.csr_array(block + sp.csr_array((cut.data[kept], places), block.shape)))[0]


def inlets(A: Share, P: Sparse) -> Sparse:
    """A constant on each inlet that the rank's edge cuts off, and that `P` leaves out.

    Between no-flux coasts the coarse space would otherwise lose the constant.
    """
    bare = np.flatnonzero(np.diff(P.indptr) == 0)
    if not (on_edge := np.isin(bare, A.edge)).any():
        return sp.csr_array((len(A), 0))
    piece = component_labels(A.block[bare][:, bare])
    cut_off = np.bincount(piece, on_edge) > 0
    inside = cut_off[piece]
    places = bare[inside].astype(np.int32), (np.cumsum(cut_off, dtype=np.int32) - 1)[piece[inside]]
    return sp.csr_array((np.ones(inside.sum()), places), (len(A), cut_off.sum()))


def continued(A: Share, P: Sparse) -> Sparse:
    """This rank's rows of `P`, after a step of Jacobi's method on the edge.

    `P` has rows for the ghosts too. Interpolation from one side alone leaves a jump at the edge,
    whose energy would grow from level to level. The row in which a coarse function peaks stays.
    """
    own, magnitude = P[: len(A)], np.abs(P.data[: P.indptr[len(A)]])
    diagonal, peaks = A.block.diagonal(), np.zeros(P.shape[1])
    np.maximum.at(peaks, own.indices, magnitude)
    near = own[A.edge]
    at_peak = row_sums(near, 1.0 * (np.abs(near.data) == peaks[near.indices])) > 0
    rows = A.edge[~at_peak & (diagonal[A.edge] != 0)]
    old = own[rows]
    new = sp.csr_array(
        old - sp.diags_array(1 / diagonal[rows], shape=(len(rows),) * 2) @ (A.rows[rows] @ P)
    )
    return sp.csr_array(own - placed(old, rows, len(A)) + placed(_truncated(new), rows, len(A)))


def _truncated(P: Sparse) -> Sparse:
    """`P` without its small weights. Rows keep their sums. Those with both signs stay whole."""
    row, size = owners(P.indptr), np.abs(P.data)
    largest = np.zeros(P.shape[0])
    np.maximum.at(largest, row, size)
    mixed = np.abs(row_sums(P, P.data)) < 0.9 * row_sums(P, size)
    kept = np.where((size >= _NEGLIGIBLE * largest[row]) | mixed[row], P.data, 0)
    before, after = row_sums(P, P.data), row_sums(P, kept)
    factor: Array = np.divide(before, after, out=np.ones_like(before), where=after != 0)
    return without_zeros(with_values(P, kept * factor[row]))
