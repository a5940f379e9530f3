"""A user's matrix in the form that the methods work on, and the way back."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from ..basics.arrays import Array, MatrixLike, Sparse
from ..kernels import thread_count
from ..operators import Operator, Product
from . import scaling
from .canonical import add_to_diagonal, canonical, completed, same_pattern, without_zeros
from .components import Components
from .floating import pin_shifts
from .lifting import Lifting, lift
from .nullspace import NullSpace, NullVectors, Regular, find_null_space
from .singular import check_occupied, inconsistent, left_null_vectors
from .sums import RowSums
from .symmetry import symmetry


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
    rescaled : whether its rows were scaled one by one
    verbatim : whether `csr` is the user's matrix, entry for entry
    patterns : those of the user's matrix, with its explicit zeros and without
    lifting : what cleared the columns of identity rows, or None
    scale : the factor on each row, or one for all, or None
    nullspace : the null space, or None
    candidates : columns that `csr` nearly annihilates, such as rigid motions, if they are known
    """

    rescaled = verbatim = False
    lifting: Lifting | None = None
    scale: Array | None = None
    nullspace: NullSpace | None = None
    candidates: Array | None = None

    def __init__(
        self,
        A: MatrixLike,
        nullspace: NullVectors = "auto",
        *,
        normalise: bool = True,
        threads: int | None = None,
    ) -> None:
        """Without `normalise` the rows keep their scale and the columns their entries."""
        threads = thread_count(threads)
        stored, self.dtype = canonical(A, threads)
        eps = float(np.finfo(self.dtype).eps)
        self.csr = without_zeros(stored)
        self.patterns = [(B.indptr, B.indices) for B in (stored, self.csr)]
        rows = RowSums.of(self.csr, threads)
        if normalise and not rows.coupling.all():
            self.csr, self.lifting = lift(self.csr, (rows.coupling == 0) & (rows.diagonal != 0))
            rows = RowSums.of(self.csr, threads) if self.lifting else rows
        while (kind := symmetry(self.csr, rows, eps, threads)) is None:
            self.csr = completed(self.csr)[0]
        self.symmetric, self.hermitian = kind

        basins = Components(self.csr)
        if normalise and not any(kind):
            rows = self._balance(rows, eps)
        if normalise and not scaling.is_positive(rows):
            rows = self._scale(rows, scaling.positive_scale(rows, basins))
        flow = not (self.symmetric or self.hermitian)
        self.nullspace = find_null_space(self.csr, nullspace, rows, basins, eps, flow)
        self._pin(rows)
        changed = self.scale is not None or self.nullspace or self.dtype != stored.dtype
        self.verbatim = self.csr is stored and not changed

    def _balance(self, rows: RowSums, eps: float) -> RowSums:
        """Scale the rows if that makes the matrix symmetric, or much more nearly so."""
        A, transposed = completed(self.csr)
        scale = scaling.symmetrising_scale(A, transposed, eps)
        if scale is not None and scaling.keeps_rows_alike(scale, rows):
            self.symmetric = self.hermitian = True
        elif not scaling.lessens_asymmetry(
            A, transposed, scale := scaling.equilibrating_scale(rows)
        ):
            return rows
        self.rescaled = True
        return self._scale(rows, scale)

    def _scale(self, rows: RowSums, factors: Array) -> RowSums:
        if np.ptp(factors):
            self.csr.data *= np.repeat(factors, np.diff(self.csr.indptr))
        elif (factors := np.asarray(factors[0])) != 1:
            self.csr.data *= factors
        else:
            return rows
        self.scale = factors if self.scale is None else self.scale * factors
        return rows.scaled(factors)

    def _pin(self, rows: RowSums) -> None:
        """Make `csr` regular; or raise, if an empty row or column still keeps it from that."""
        if self.nullspace is not None:
            pins = self.nullspace.pins
            add_to_diagonal(self.csr, pins, pin_shifts(rows, pins, rows.coupling.max()))
        if not rows.diagonal.all():
            check_occupied(RowSums.of(self.csr).size, "Row")
            check_occupied(np.bincount(self.csr.indices, np.abs(self.csr.data)), "Column")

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
        factors: list[Operator] = [] if self.scale is None else [scaling.Scaling(self.scale)]
        return [*factors, self.lifting] if self.lifting else factors

    def restore(self, M: Operator, null_weight: float = 0.0) -> Operator:
        """From an approximate inverse of `csr`, one of the user's matrix.

        It annihilates the null vectors, as the pseudo-inverse does, or magnifies them by a weight.
        """
        if null := self.nullspace:
            on_input = [null] if self.hermitian else [null.T] if self.symmetric else []
            M = Product(null, M, *on_input)
            M = Regular(M, null, null_weight) if null_weight else M
        return Product(M, *self.normalising())

    def check_update(self, new: "Matrix") -> None:
        """Raise unless `new` has this pattern, with explicit zeros or without."""
        remedy = "update needs the same pattern. Build a new preconditioner instead."
        if len(new) != len(self):
            raise ValueError(f"A has {len(new)} rows in place of {len(self)}, and {remedy}")
        for ours in self.patterns:
            if any(all(map(np.array_equal, ours, theirs)) for theirs in new.patterns):
                return
        old, now = (
            sp.csr_array((np.ones(len(indices), bool), indices, indptr), self.csr.shape)
            for indptr, indices in (self.patterns[0], new.patterns[0])
        )
        row = (old.astype(int) - now.astype(int)).nonzero()[0][0]
        raise ValueError(f"Row {row} of A has entries in other columns than before, and {remedy}")

    def check_consistent(
        self, A: "Sparse | LinearOperator[Any]", b: Array, tolerance: float
    ) -> None:
        """Raise if the null space of the user's `A` keeps ``|b - A x|`` above `tolerance`."""
        if not self.nullspace or not self.hermitian:
            return
        load = self.lifting(b[None])[0] if self.lifting else b
        excess = np.abs(left_null_vectors(self.nullspace, self.scale).conj() @ load)
        worst = int(np.argmax(excess))
        if excess[worst] <= tolerance or excess[worst] <= 1e-14 * np.linalg.norm(b):
            return
        vector = self.nullspace.basis[[worst]].toarray()[0]
        pin = np.eye(1, len(b), self.nullspace.pins[worst])[0]
        if np.abs(A @ vector).max() <= 1e-6 * np.abs(A @ pin).max():  # else A is another matrix
            raise inconsistent(excess[worst], worst, vector)

    def is_mended_in(self, A: Sparse) -> bool:
        """Whether there are null vectors, and `A` has none of them, as after adding a shift."""
        if not self.nullspace or not self.hermitian:
            return False
        basis = self.nullspace.basis.T
        left, terms = (abs(B @ basis).sum(axis=0) for B in (A, sp.diags(A.diagonal())))
        return bool(np.all(left > 1e-6 * terms))

    def equals(self, A: object) -> bool:
        """Whether the user's `A` is `csr` to the last bit, and so needs no checking."""
        if not isinstance(A, sp.csr_array | sp.csr_matrix):
            return False
        alike = A.dtype == self.csr.dtype and A.shape == self.csr.shape
        return alike and same_pattern(A, self.csr) and np.array_equal(A.data, self.csr.data)

    def same_graph(self, other: "Matrix") -> bool:
        return same_pattern(self.csr, other.csr)
