"""A user's matrix in the form that the methods work on, and the way back."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..operators import Operator, Product
from .canonical import (
    canonical,
    completed,
    identity_rows,
    row_sums,
    same_pattern,
    with_values,
    without_zeros,
)
from .nullspace import NullSpace, find_null_space
from .symmetry import equal_to_rounding, symmetrising_scale


class SingularError(ValueError):
    """A block of the matrix that a method must invert has no inverse, at this `row` if known."""

    def __init__(self, *message: object, row: int | None = None) -> None:
        super().__init__(*message)
        self.row = row


@dataclass(frozen=True)
class _Scaling:
    scale: Array

    def __call__(self, r: Array) -> Array:
        scaled: Array = self.scale * r
        return scaled

    @property
    def T(self) -> "_Scaling":
        return self


@dataclass(frozen=True)
class _Lifting:
    """``I - C``: moves the known values of identity rows to the right-hand side."""

    C: Sparse

    def __call__(self, r: Array) -> Array:
        return np.ascontiguousarray(r - (self.C @ r.T).T)

    @property
    def T(self) -> "_Lifting":
        return _Lifting(self.C.T)


class Matrix:
    """A checked matrix, with its quirks taken out.

    The methods see only `csr`. It is the user's matrix with the columns of identity rows
    cleared, rows scaled for symmetry and a positive diagonal, and null vectors pinned.
    `restore` turns a preconditioner for it into one for the user's matrix.

    Attributes
    ----------
    csr : sorted, double precision, 32-bit indices; the pattern is symmetric and has a diagonal
    dtype : the type of results
    symmetric, hermitian : what `csr` is
    rescaled : whether it took a scaling of the rows to make it so
    lifting : what cleared the columns of identity rows, or None
    scale : the factor on each row, or one for all, or None
    nullspace : the null space, or None
    candidates : columns that `csr` nearly annihilates, such as rigid motions, if they are known
    """

    candidates: Array | None = None

    def __init__(
        self, A: Any, nullspace: Any = "auto", *, normalise: bool = True, like: Self | None = None
    ) -> None:
        """Without `normalise` the rows keep their scale and the columns their entries.

        What is known of the graph of `like` is not found again, if it is the same.
        """
        stored, self.dtype = canonical(A)
        eps = float(np.finfo(self.dtype).eps)
        A = without_zeros(stored)
        self._patterns = [(B.indptr, B.indices) for B in (stored, A)]
        A, self.lifting = _lift(A) if normalise else (A, None)
        A, transposed = completed(A)

        self.symmetric = self.hermitian = equal_to_rounding(A, transposed, eps)
        if A.dtype.kind == "c":
            self.hermitian = equal_to_rounding(A, transposed.conj(), eps)
        scale = None
        if normalise and not self.symmetric:
            scale = symmetrising_scale(A, transposed, eps)
        self.rescaled = scale is not None
        if self.rescaled:
            self.symmetric = self.hermitian = True

        known = like is not None and same_pattern(A, like.csr)
        self._component: Array = like._component if like and known else component_labels(A)
        component = self._component
        self.scale = _positive(A, scale, component) if normalise else None
        if self.scale is not None:
            factors = np.repeat(self.scale, np.diff(A.indptr)) if self.scale.ndim else self.scale
            A = with_values(A, A.data * factors)

        self.nullspace: NullSpace | None = find_null_space(A, nullspace, component, eps)
        if self.nullspace is not None:
            A = with_values(A, A.data + self.nullspace.pinning(A))
        self.csr: Sparse = A

    def __len__(self) -> int:
        return int(self.csr.shape[0])

    def __str__(self) -> str:
        kind = "Hermitian" if self.hermitian and not self.symmetric else "non-symmetric"
        notes = [
            f"{len(self):,} unknowns, {self.csr.nnz:,} entries, {self.dtype}",
            "symmetric" if self.symmetric else kind,
            "after scaling its rows" if self.rescaled else "",
            "apart from the columns of identity rows" if self.lifting else "",
            f"null space of dimension {len(self.nullspace)}" if self.nullspace else "",
        ]
        return ", ".join(filter(None, notes))

    @property
    def self_adjoint(self) -> bool:
        """Whether the user's matrix is symmetric or Hermitian, identity rows apart."""
        return (self.symmetric or self.hermitian) and not self.rescaled

    def transposed(self) -> Sparse:
        """The transpose of `csr`, which has the same pattern."""
        return self.csr if self.symmetric else self.csr.T.tocsr()

    def normalising(self) -> list[Operator]:
        """The factors that do to a right-hand side what was done to the rows."""
        factors: list[Operator] = [] if self.scale is None else [_Scaling(self.scale)]
        return [*factors, self.lifting] if self.lifting else factors

    def on_input(self) -> list[Operator]:
        """The factors that take a right-hand side of the user's matrix to one of `csr`."""
        if self.nullspace and (self.hermitian or self.symmetric):
            return [self.nullspace if self.hermitian else self.nullspace.T, *self.normalising()]
        return self.normalising()

    def restore(self, M: Operator) -> Operator:
        """From an approximate inverse of `csr`, one of the user's matrix."""
        on_output = [self.nullspace] if self.nullspace else []
        return Product(*on_output, M, *self.on_input())

    def check_update(self, new: "Matrix") -> None:
        """Raise unless `new` has this pattern, with explicit zeros or without."""
        remedy = "update needs the same pattern. Build a new preconditioner instead."
        if len(new) != len(self):
            raise ValueError(f"A has {len(new)} rows in place of {len(self)}, and {remedy}")
        for ours in self._patterns:
            if any(all(map(np.array_equal, ours, theirs)) for theirs in new._patterns):
                return
        old, now = (
            sp.csr_array((np.ones(len(indices), bool), indices, indptr), self.csr.shape)
            for indptr, indices in (self._patterns[0], new._patterns[0])
        )
        row = (old != now).nonzero()[0][0]
        raise ValueError(f"Row {row} of A has entries in other columns than before, and {remedy}")

    def check_consistent(self, A: Any, b: Array, tolerance: float) -> None:
        """Raise if the null space of the user's `A` keeps ``|b - A x|`` above `tolerance`."""
        if not self.nullspace or not self.hermitian:
            return
        basis = self.nullspace.basis
        scale = np.broadcast_to(1.0 if self.scale is None else self.scale, len(self))
        left = with_values(basis, basis.data * scale[basis.indices])
        load = self.lifting(b[None])[0] if self.lifting else b
        excess = np.abs(left.conj() @ load) / np.sqrt(row_sums(left, np.abs(left.data) ** 2))
        worst = int(np.argmax(excess))
        if excess[worst] <= max(tolerance, 1e-14 * np.linalg.norm(b)):
            return
        vector, pin = basis[[worst]].toarray()[0], np.eye(1, len(b), self.nullspace.pins[worst])[0]
        if np.abs(A @ vector).max() > 1e-6 * np.abs(A @ pin).max():
            return  # this is not the matrix that the preconditioner was built for
        cells = np.flatnonzero(vector)
        raise ValueError(
            f"b is inconsistent: A is singular, and b has a part of size {excess[worst]:.2e} along"
            f" null vector {worst}, on the basin of {len(cells):,} unknowns from row {cells[0]}."
            " No solution exists. Subtract the mean of b over each basin, weighted by cell area."
            " If A is regular, with row sums as small as rounding, build M with nullspace=None."
        )

    def equals(self, A: Any) -> bool:
        """Whether the user's `A` is `csr` to the last bit, and so needs no checking."""
        alike = sp.issparse(A) and A.format == "csr" and A.dtype == self.csr.dtype
        alike = alike and A.shape == self.csr.shape
        return alike and same_pattern(A, self.csr) and np.array_equal(A.data, self.csr.data)

    def same_graph(self, other: "Matrix") -> bool:
        return same_pattern(self.csr, other.csr)


def component_labels(A: Sparse) -> Array:
    """On a symmetric pattern the strong components are the components, and cheaper to find."""
    graph = with_values(A, np.ones(A.nnz)) if A.dtype.kind == "c" else A
    return np.asarray(connected_components(graph, connection="strong")[1])


def _lift(A: Sparse) -> tuple[Sparse, _Lifting | None]:
    """Take out the entries in the columns of rows that hold a diagonal entry alone."""
    single = identity_rows(A)
    if not len(single):
        return A, None
    known = np.zeros(A.shape[0], bool)
    known[single] = True
    moved = known[A.indices] & (A.indices != owners(A.indptr))
    if not moved.any():
        return A, None
    C = without_zeros(with_values(A, np.where(moved, A.data, 0)))
    C.data /= A.diagonal()[C.indices]
    return without_zeros(with_values(A, np.where(moved, 0, A.data))), _Lifting(C)


def _positive(A: Sparse, scale: Array | None, component: Array) -> Array | None:
    """`scale`, adjusted to give each component a positive diagonal in single precision's range."""
    diagonal = A.diagonal() if scale is None else scale * A.diagonal()
    if diagonal.real.min() > 2.0**-64 and np.abs(diagonal).max() < 2.0**64:
        return scale
    signs = np.where(np.bincount(component, np.sign(diagonal.real)) < 0, -1.0, 1.0)
    size = np.bincount(component, np.abs(diagonal)) / np.bincount(component)
    exponent = np.frexp(size)[1]
    factors = np.ldexp(signs, np.where(np.abs(exponent) > 64, -exponent, 0))
    factor = factors[component] if np.ptp(factors) else np.asarray(factors[0])
    if scale is not None:
        return np.asarray(scale * factor)
    return None if (factors == 1).all() else factor
