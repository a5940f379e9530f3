"""A distributed matrix in the form that the methods work on, and the way back."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...basics.arrays import Array, Sparse
from ...basics.ragged import owners
from ...matrix import (
    Matrix,
    completed,
    equal_to_rounding,
    same_pattern,
    symmetrising_scale,
    with_values,
    without_zeros,
)
from ...method import level_of
from ...operators import SparseOperator
from .components import Components
from .level import DistributedLevel
from .nullspace import find_null_space
from .share import Share, WholeMatrix

_EPS = float(np.finfo(float).eps)
_MOST_ADDED_SPREAD = 1e4  # by a symmetrising scale, as on one rank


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
        self.block_size, n, A = block_size, len(given), given.bordered()
        A, self.lifting = self._lift(A) if normalise else (A, None)
        A, transposed = completed(A)
        components = self._find_symmetry(A, transposed, normalise)

        self.scale = self._positive(A.diagonal()[:n], components) if normalise else None
        if self.scale is not None:
            A = with_values(A, A.data * np.repeat(self.halo.extend(self.scale), np.diff(A.indptr)))

        self.nullspace = None
        if nullspace is not None:
            vectors = None if isinstance(nullspace, str) else nullspace
            self.nullspace = find_null_space(A, self.halo, components, vectors)
        if self.nullspace is not None:
            self._pin(A, self.nullspace.pins)
        self.share = Share.within(A, self.halo)
        self.csr = self.share.block

    def _lift(self, A: Sparse) -> tuple[Sparse, _Lifting | None]:
        """Take out the columns of rows that hold a diagonal entry alone."""
        single = np.diff(A.indptr[: self.halo.count + 1]) == 1
        if not self.ranks.any(single.any()):
            return A, None
        diagonal = A.diagonal()
        known = self.halo.extend(single) & (diagonal != 0)
        moved = known[A.indices] & (A.indices != owners(A.indptr))
        if not self.ranks.any(moved.any()):
            return A, None
        C = without_zeros(with_values(A, np.where(moved, A.data, 0)))
        C.data /= diagonal[C.indices]
        share = Share.within(completed(C)[0], self.halo)
        lifting = _Lifting(WholeMatrix(SparseOperator(share.block, 1), share.couplings()))
        return without_zeros(with_values(A, np.where(moved, 0, A.data))), lifting

    def _find_symmetry(self, A: Sparse, transposed: Array, normalise: bool) -> Components:
        """Set the attributes on symmetry. The components carry the scale that reveals it."""
        ranks, halo, n = self.ranks, self.halo, self.halo.count
        self.symmetric = self.hermitian = ranks.all(equal_to_rounding(A, transposed, _EPS))
        if A.dtype.kind == "c":
            self.hermitian = ranks.all(equal_to_rounding(A, transposed.conj(), _EPS))
        sought = normalise and not self.symmetric
        scale = symmetrising_scale(A, transposed, _EPS) if sought else None
        self.rescaled = ranks.all(scale is not None)
        if scale is None or not self.rescaled:
            return Components(A, halo)

        components = Components(A, halo, scale)
        scale = halo.extend(components.scale)
        forth, back = scale[owners(A.indptr)] * A.data, scale[A.indices] * transposed
        fits = np.allclose(forth, back, rtol=1e4 * _EPS, atol=0)
        before = np.abs(A.diagonal()[:n]) * (np.diff(A.indptr)[:n] > 1)
        added_spread = self._spread(np.abs(scale[:n]) * before) / self._spread(before)
        self.rescaled = ranks.all(fits and added_spread <= _MOST_ADDED_SPREAD)
        self.symmetric = self.hermitian = self.rescaled
        return components

    def _spread(self, sizes: Array) -> float:
        """The largest of all `sizes` over the smallest that is not zero."""
        sizes = sizes[sizes > 0]
        largest, inverse = (self.ranks.max(x.max(initial=0)) for x in (sizes, 1 / sizes))
        return largest * inverse or 1.0

    def _positive(self, diagonal: Array, components: Components) -> Array | None:
        """Factors that give each component a positive diagonal in single precision's range."""
        scale = components.scale if self.rescaled else np.ones(len(diagonal))
        diagonal = scale * diagonal
        if self.ranks.all(diagonal.real.min() > 2.0**-64 and np.abs(diagonal).max() < 2.0**64):
            return scale if self.rescaled else None
        signs = np.where(components.sum(np.sign(diagonal.real)) < 0, -1.0, 1.0)
        size = components.sum(np.abs(diagonal)) / components.sum(np.ones(len(diagonal)))
        exponent = np.frexp(size)[1]
        return np.asarray(scale * np.ldexp(signs, np.where(np.abs(exponent) > 64, -exponent, 0)))

    def _pin(self, A: Sparse, pins: Array) -> None:
        """Add a spring at each pin, as `NullSpace.pinning` does."""
        on_diagonal = np.flatnonzero(owners(A.indptr) == A.indices)
        size = np.abs(A.data[on_diagonal])
        largest = self.ranks.max(size.max())
        A.data[on_diagonal[pins]] += np.where(size[pins] > 0, size[pins], largest or 1.0)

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
