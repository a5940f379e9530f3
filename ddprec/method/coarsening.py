"""From a matrix to its Galerkin product, and the transfers between the two."""

from dataclasses import dataclass

from ..basics.arrays import Array, Sparse
from ..matrix import completed
from ..multigrid import galerkin
from ..operators import Operator, SparseOperator


@dataclass(frozen=True)
class Transfers:
    """Prolongation P, and restriction R: its adjoint, or its `transpose`."""

    P: Sparse
    R: Sparse
    transpose: bool
    threads: int

    @classmethod
    def of(cls, P: Sparse, transpose: bool, threads: int) -> "Transfers":
        return cls(P, (P if transpose else P.conj()).T.tocsr(), transpose, threads)

    def coarsen(self, A: Sparse) -> Sparse:
        """``R A P``, sorted and with a symmetric pattern."""
        coarse = galerkin(self.R, A, self.P, self.threads)
        coarse.sort_indices()
        return completed(coarse)[0]

    def on(self, rows: Array | None) -> tuple[Operator, Operator]:
        """Prolongation to these fine `rows`, by default all, and restriction from them."""
        part = self if rows is None else self.of(self.P[rows], self.transpose, self.threads)
        return SparseOperator(part.P, self.threads), SparseOperator(part.R, self.threads)
