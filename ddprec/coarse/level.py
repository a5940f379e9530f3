"""The coarse solve ``Q = P (P^H A P)^-1 P^H``."""

import numpy as np
import scipy.sparse as sp

from .. import frontal
from ..basics.arrays import Array, Sparse
from ..matrix import Matrix, SingularError, completed, same_pattern
from ..multigrid import galerkin
from ..operators import Operator, Product, SparseOperator


class CoarseSpace:
    """The span of the columns of P, with the fronts in which its problem is solved."""

    def __init__(self, P: Sparse) -> None:
        used = np.bincount(P.indices, minlength=P.shape[1]) > 0
        self.P = P if used.all() else P[:, used]
        self._analysed: tuple[Sparse, frontal.Analysis] | None = None

    def __len__(self) -> int:
        return int(self.P.shape[1])

    def solver(self, matrix: Matrix, threads: int, rows: Array | None = None) -> Operator:
        """Q, or its block on these `rows`. A complex symmetric matrix takes ``P^T`` for ``P^H``."""
        transpose = self.P.dtype.kind != "c" or (matrix.symmetric and not matrix.hermitian)
        R = (self.P if transpose else self.P.conj()).T.tocsr()
        A = galerkin(R, matrix.csr, self.P, threads)
        A.sort_indices()
        A = completed(A)[0]
        if self._analysed is None or not same_pattern(A, self._analysed[0]):
            self._analysed = A, frontal.analyse(A)
        analysis = self._analysed[1]
        transposed = A if matrix.symmetric and transpose else A.T.tocsr()
        try:
            inverse = frontal.Frontal.factorise(analysis, A, transposed, threads=threads)
        except SingularError as error:
            raise SingularError(
                f"The coarse matrix is singular at its unknown {error}. Give a prolongation with"
                " independent columns, another coarsening, or coarse=None; if A is singular, give"
                " nullspace=."
            ) from None

        P = self.P if rows is None else self.P[rows]
        P = sp.csr_array(
            (P.data, np.argsort(analysis.order).astype(np.int32)[P.indices], P.indptr), P.shape
        )
        R = R[analysis.order] if rows is None else (P if transpose else P.conj()).T.tocsr()
        return Product(SparseOperator(P, threads), inverse, SparseOperator(R, threads))
