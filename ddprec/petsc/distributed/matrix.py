"""A distributed matrix in the form that the methods work on, and the way back."""

import copy
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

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
from ...operators import Operator
from .components import Components
from .nullspace import find_null_space
from .operators import MatOperator
from .rows import Rows, renumbered

_EPS = float(np.finfo(float).eps)
_MOST_ADDED_SPREAD = 1e4  # by a symmetrising scale, as on one rank


class DistributedMatrix(Matrix):
    """As `Matrix`, with every decision taken by all ranks together.

    Attributes
    ----------
    csr : the diagonal block of this rank
    cut : the other entries of its rows, with global columns
    """

    lifting: Any
    nullspace: Any

    def __init__(self, rows: Rows, nullspace: Any = "auto", *, normalise: bool = True) -> None:
        self.rows, self.ranks, self.dtype = rows, rows.ranks, rows.csr.dtype
        star, self.halo = rows.star()
        n, total = rows.csr.shape
        self._numbers = np.append(np.arange(rows.first, rows.first + n), self.halo.ghosts)
        star, self.lifting = self._lift(star) if normalise else (star, None)
        star, transposed = completed(star)
        components = self._find_symmetry(star, transposed, normalise)

        self.scale = self._positive(star.diagonal()[:n], components) if normalise else None
        if self.scale is not None:
            factors = np.repeat(self.halo.extend(self.scale), np.diff(star.indptr))
            star = with_values(star, star.data * factors)

        self.nullspace = find_null_space(rows, star, self.halo, components, nullspace)
        self.csr = star[:n, :n]
        self.cut = renumbered(star[:n, n:], self.halo.ghosts, total)
        if self.nullspace is not None:
            self._pin(self.nullspace.pins)
        if rows.candidates is not None:
            constant = rows.candidates.shape[1] == 1 and not np.ptp(rows.candidates.real)
            self.candidates = None if self.ranks.all(constant) else rows.candidates

    def _lift(self, star: Sparse) -> tuple[Sparse, Operator | None]:
        """Take out the columns of rows that hold a diagonal entry alone."""
        n, diagonal = self.halo.count, star.diagonal()
        known = self.halo.extend(((np.diff(star.indptr) == 1) & (diagonal != 0))[:n])
        if not self.ranks.any(known.any()):
            return star, None
        moved = known[star.indices] & (star.indices != owners(star.indptr))
        if not self.ranks.any(moved.any()):
            return star, None
        C = without_zeros(with_values(star, np.where(moved, star.data, 0)))[:n]
        C.data /= diagonal[C.indices]
        lifting = self._distributed(sp.csr_array(sp.eye(*C.shape) - C))
        star = without_zeros(with_values(star, np.where(moved, 0, star.data)))
        return star, MatOperator(self.ranks, lifting)

    def _find_symmetry(self, star: Sparse, transposed: Array, normalise: bool) -> Components:
        """Set the attributes on symmetry. The components carry the scale that reveals it."""
        ranks, halo, n = self.ranks, self.halo, self.halo.count
        self.symmetric = self.hermitian = ranks.all(equal_to_rounding(star, transposed, _EPS))
        if star.dtype.kind == "c":
            self.hermitian = ranks.all(equal_to_rounding(star, transposed.conj(), _EPS))
        sought = normalise and not self.symmetric
        scale = symmetrising_scale(star, transposed, _EPS) if sought else None
        self.rescaled = ranks.all(scale is not None)
        if scale is None or not self.rescaled:
            return Components(star, halo, self.rows.first, np.ones(star.shape[0]))

        components = Components(star, halo, self.rows.first, scale)
        scale = halo.extend(components.scale)
        forth, back = scale[owners(star.indptr)] * star.data, scale[star.indices] * transposed
        fits = np.allclose(forth, back, rtol=1e4 * _EPS, atol=0)
        before = np.abs(star.diagonal()[:n])
        after = np.abs(scale[:n]) * before
        added_spread = self._spread(after) / self._spread(before)
        self.rescaled = ranks.all(fits and added_spread <= _MOST_ADDED_SPREAD)
        self.symmetric = self.hermitian = self.rescaled
        return components

    def _spread(self, sizes: Array) -> float:
        """The largest of all `sizes` over the smallest that is not zero."""
        sizes = sizes[: self.rows.count][sizes[: self.rows.count] > 0]
        return self.ranks.max(sizes.max(initial=0)) * self.ranks.max((1 / sizes).max(initial=0))

    def _positive(self, diagonal: Array, components: Components) -> Array | None:
        """Factors that give each component a positive diagonal in single precision's range."""
        scale = components.scale if self.rescaled else np.ones(len(diagonal))
        diagonal = scale * diagonal
        signs = np.where(components.sum(np.sign(diagonal.real)) < 0, -1.0, 1.0)
        exponent = np.frexp(components.max(np.abs(diagonal)))[1]
        scale = scale * np.ldexp(signs, np.where(np.abs(exponent) > 64, -exponent, 0))
        return scale if self.ranks.any((scale != 1).any()) else None

    def _pin(self, pins: Array) -> None:
        """Add a spring at each pin, as `NullSpace.pinning` does."""
        A = self.csr
        on_diagonal = np.flatnonzero(owners(A.indptr) == A.indices)
        size = np.abs(A.data[on_diagonal])
        largest = self.ranks.max(size[: self.rows.count].max(initial=0))
        A.data[on_diagonal[pins]] += np.where(size[pins] > 0, size[pins], largest or 1.0)

    def _distributed(self, A: Sparse) -> Any:
        """The PETSc matrix whose rows here are `A`, with the columns of the star."""
        rows = renumbered(A, self._numbers, self.rows.csr.shape[1])
        return self.ranks.matrix(rows, self.halo.count)

    @cached_property
    def mat(self) -> Any:
        """All of it as a PETSc matrix, with a symmetric pattern."""
        return self._distributed(self.beside(self.halo.ghosts))

    def beside(self, ghosts: Array) -> Sparse:
        """This rank's rows, with its own columns and then those of `ghosts`."""
        columns = np.searchsorted(ghosts, self.cut.indices).astype(np.int32)
        entries = self.cut.data, columns, self.cut.indptr.astype(np.int32)
        cut = sp.csr_array(entries, (len(self), len(ghosts)))
        return sp.csr_array(sp.hstack([self.csr, cut], format="csr"))

    def bare(self) -> "DistributedMatrix":
        """The normalised matrix in its own right, with nothing to `restore`."""
        bare = copy.copy(self)
        bare.scale = bare.lifting = bare.nullspace = None
        bare.rescaled = False
        return bare

    def on(self, patch: Sparse) -> "DistributedMatrix":
        """This matrix as the serial code sees it on a `patch`."""
        seen = copy.copy(self)
        seen.csr = patch
        return seen

    def check_update(self, new: Matrix) -> None:
        """Any matrix will do: `same_graph` says whether it needs a new analysis."""

    def same_graph(self, other: Matrix) -> bool:
        assert isinstance(other, DistributedMatrix)
        same = same_pattern(self.csr, other.csr) and same_pattern(self.cut, other.cut)
        return self.ranks.all(same and np.array_equal(self.candidates, other.candidates))  # type: ignore[arg-type]

    def __str__(self) -> str:
        entries = self.ranks.sum((self.csr.nnz + self.cut.nnz) * bool(self.rows.count))
        size = f"{self.rows.counts.sum():,} unknowns, {entries:,.0f} entries"
        return f"{size}, {super().__str__().partition(' entries, ')[2]}"
