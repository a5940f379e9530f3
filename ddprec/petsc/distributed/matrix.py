"""A distributed matrix in the form that the methods work on, and the way back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array
from ...basics.ragged import owners
from ...matrix import Matrix, RowSums, add_to_diagonal, completed, same_pattern, scaling
from ...matrix.floating import pin_shifts
from ...matrix.lifting import lift
from ...matrix.singular import check_occupied
from ...matrix.symmetry import symmetry
from ...method import level_of
from ...operators import SparseOperator
from .components import Components
from .level import DistributedLevel
from .nullspace import find_null_space
from .share import Share, WholeMatrix

_EPS = float(np.finfo(float).eps)


@dataclass(frozen=True)
class _Lifting:
    """``I - C``: moves the known values of identity rows to the right-hand side."""

    C: WholeMatrix

    def __call__(self, r: Array) -> Array:
        return self.C.residual(r, r)

    @property
    def T(self) -> "_Lifting":
        return _Lifting(self.C.T)


class DistributedMatrix(Matrix):
    """As `Matrix`, with every decision taken by all ranks together.

    Attributes
    ----------
    share : this rank's rows, normalised
    csr : their diagonal block
    """

    lifting: Any
    nullspace: Any

    def __init__(
        self, given: Share, nullspace: Array | str | None, normalise: bool, block_size: int
    ) -> None:
        self.halo, self.ranks, self.dtype = given.halo, given.halo.ranks, given.rows.dtype
        self.block_size, self.csr, ranks = block_size, given.bordered(), self.ranks
        rows = self._sums()
        if normalise and not ranks.all(rows.coupling.all()):
            rows = self._lift(rows)
        while (kind := symmetry(self.csr, rows, _EPS)) is None:
            self.csr = completed(self.csr)[0]
        self.symmetric, self.hermitian = map(ranks.all, kind)

        basins, own = Components(self.csr, self.halo), slice(len(given))
        if normalise and not (self.symmetric or self.hermitian):
            rows = self._balance(rows, _EPS)
        if normalise and not ranks.all(scaling.is_positive(rows[own])):
            rows = self._scale(rows, self.halo.extend(scaling.positive_scale(rows[own], basins)))
        if nullspace is not None:
            flow = not (self.symmetric or self.hermitian)
            self.nullspace = find_null_space(self.csr, nullspace, rows[own], basins, flow)
        self._pin(rows[own])
        self.scale = None if self.scale is None else self.scale[own]
        self.share = Share.within(self.csr, self.halo)
        self.csr = self.share.block

    def _sums(self) -> RowSums:
        """Of `csr`, which until the end of `__init__` is `Share.bordered`."""
        rows, n = RowSums.of(self.csr), self.halo.count
        rows.coupling[n:] = self.halo.fetch(rows.coupling[:n])
        return rows

    def _lift(self, rows: RowSums) -> RowSums:
        self.csr, lifting = lift(self.csr, (rows.coupling == 0) & (rows.diagonal != 0))
        if not self.ranks.any(lifting):
            return rows
        C = lifting.C if lifting else sp.csr_array(self.csr.shape, dtype=self.dtype)
        share = Share.within(completed(C)[0], self.halo)
        self.lifting = _Lifting(WholeMatrix(SparseOperator(share.block, 1), share.couplings()))
        return self._sums()

    def _balance(self, rows: RowSums, eps: float) -> RowSums:
        ranks, n, (A, transposed) = self.ranks, self.halo.count, completed(self.csr)
        scale = self._fitted(scaling.symmetrising_scale(A, transposed, eps), transposed)
        if scale is not None and scaling.keeps_rows_alike(scale[:n], rows[:n], ranks.max):
            self.symmetric = self.hermitian = True
        elif not scaling.lessens_asymmetry(
            A, transposed, scale := scaling.equilibrating_scale(rows), ranks.sum
        ):
            return rows
        self.rescaled = True
        return self._scale(rows, scale)

    def _fitted(self, scale: Array | None, transposed: Array) -> Array | None:
        """Each rank's own symmetrising `scale`, with factors that make it one for all ranks."""
        if self.ranks.any(scale is None):
            return None
        A = self.csr
        scale = self.halo.extend(Components(A, self.halo, scale).scale)
        forth, back = scale[owners(A.indptr)] * A.data, scale[A.indices] * transposed
        return scale if self.ranks.all(np.allclose(forth, back, 1e4 * _EPS, 0)) else None

    def _scale(self, rows: RowSums, factors: Array) -> RowSums:
        if self.ranks.all((factors == 1).all()):
            return rows
        self.csr.data *= np.repeat(factors, np.diff(self.csr.indptr))
        self.scale = factors if self.scale is None else self.scale * factors
        return rows.scaled(factors)

    def _pin(self, rows: RowSums) -> None:
        A, n, first = self.csr, self.halo.count, self.halo.first
        if self.nullspace is not None:
            pins = self.nullspace.pins
            add_to_diagonal(A, pins, pin_shifts(rows, pins, self.ranks.max(rows.coupling.max())))
        if not rows.diagonal.all():
            check_occupied(RowSums.of(A).size[:n], "Row", first)
            check_occupied(np.bincount(A.indices, np.abs(A.data))[:n], "Column", first)

    def check_update(self, new: Matrix) -> None:
        """`Parallel` has compared the patterns."""

    def same_graph(self, other: Matrix) -> bool:
        assert isinstance(other, DistributedMatrix)
        same = same_pattern(self.share.rows, other.share.rows)
        return self.ranks.all(same and np.array_equal(self.halo.ghosts, other.halo.ghosts))


@level_of.register
def _(matrix: DistributedMatrix, threads: int) -> DistributedLevel:
    kind = matrix.symmetric, matrix.hermitian, matrix.self_adjoint
    return DistributedLevel(
        matrix.csr,
        *kind,
        matrix.dtype,
        threads,
        matrix.candidates,
        matrix.ranks,
        share=matrix.share,
        block_size=matrix.block_size,
    )
