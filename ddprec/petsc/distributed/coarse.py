"""One coarse level for all ranks."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ... import multigrid
from ...basics.arrays import Array, Sparse
from ...basics.ragged import owners
from ...coarse import CoarseSpace
from ...matrix import Matrix, SingularError, completed, component_labels, row_sums
from ...operators import Operator, Product
from .matrix import DistributedMatrix
from .operators import Inverse, MatOperator
from .rows import renumbered


def lumped(matrix: DistributedMatrix) -> Sparse:
    """This rank's block with the cut couplings on the diagonal, so that it has no false coast.

    With several unknowns a node, a coupling moves to the same component of the row's own node.
    """
    A, cut, ranks = matrix.csr, matrix.cut, matrix.ranks
    size = matrix.rows.block_size if matrix.rows.block_size > 1 else multigrid.block_size(A)
    if not ranks.all(matrix.rows.counts.all() and (matrix.rows.counts % size == 0).all()):
        size = 1
    row = owners(cut.indptr)
    kept = (row_sums(A, np.abs(A.data)) > np.abs(A.diagonal()))[row]  # else nothing would be left
    places = row[kept], (row - row % size + cut.indices % size).astype(np.int32)[kept]
    return completed(sp.csr_array(A + sp.csr_array((cut.data[kept], places), A.shape)))[0]


def with_inlets(P: Sparse, matrix: DistributedMatrix) -> Sparse:
    """`P`, and a constant on each inlet that the rank's edge cuts off and pyamg leaves out.

    Between no-flux coasts the coarse space would otherwise lose the constant.
    """
    piece = component_labels(matrix.csr)
    cut, covered = (np.bincount(piece, np.diff(B.indptr)) > 0 for B in (matrix.cut, P))
    bare = cut & ~covered
    rows = np.flatnonzero(bare[piece])
    places = rows.astype(np.int32), (np.cumsum(bare, dtype=np.int32) - 1)[piece[rows]]
    inlets = sp.csr_array((np.ones(len(rows)), places), (len(piece), bare.sum()))
    return sp.csr_array(sp.hstack([P, inlets], format="csr"))


class DistributedCoarseSpace(CoarseSpace):
    """The span of a prolongation of which this rank has the rows `P`.

    If `own`, each rank has its own columns too. Otherwise the columns of `P` are the global ones.
    """

    def __init__(self, P: Sparse, matrix: DistributedMatrix, ghosts: int, own: bool) -> None:
        self.rows, self.columns = P, None
        if own:
            P = CoarseSpace(P).P
            starts = matrix.ranks.starts(P.shape[1])
            numbers = np.arange(*starts[matrix.ranks.rank :][:2])
            self.rows, self.columns = renumbered(P, numbers, starts[-1]), len(numbers)
        indptr = np.pad(P.indptr, (0, ghosts), "edge")
        self.P = sp.csr_array((P.data, P.indices, indptr), (len(indptr) - 1, P.shape[1]))

    def __len__(self) -> int:
        return int(self.rows.shape[1])

    def solver(self, matrix: Matrix, threads: int, rows: Array | None = None) -> Operator:
        """``Q = P (P^H A P)^-1 P^H``, or its block on these `rows` of this rank.

        As on one rank, a complex symmetric matrix takes ``P^T`` for ``P^H``.
        """
        assert isinstance(matrix, DistributedMatrix)
        ranks = matrix.ranks
        with ranks.together():
            mat, P = matrix.mat, ranks.matrix(self.rows, self.columns)
            conjugate = ranks.any(self.rows.data.imag.any()) and not matrix.symmetric
            if conjugate:
                conjugated = ranks.matrix(self.rows.conj(), self.columns)
                A: Any = ranks.keep(conjugated.transposeMatMult(ranks.keep(mat.matMult(P))))
            else:
                A = ranks.keep(mat.ptap(P))
            try:
                numbers = np.arange(*A.getOwnershipRange())
                inverse = Inverse(ranks, A, "coarse", matrix.symmetric, numbers)
            except SingularError as error:
                raise SingularError(
                    f"The coarse matrix is singular at its unknown {error}. Give a prolongation"
                    " with independent columns, another coarsening, or coarse=None; if A is"
                    " singular, attach its null space."
                ) from None
            mine = self.rows if rows is None else self.rows[rows]
            up = MatOperator(ranks, P if rows is None else ranks.matrix(mine, self.columns))
            down = MatOperator(ranks, ranks.matrix(mine.conj(), self.columns)) if conjugate else up
        return Product(up, inverse, down.T)
