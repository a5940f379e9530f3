"""The Schur complement as a matrix-free operator."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..base import ScipyOperator
from ..basics.arrays import Array, MatrixLike
from ..kernels import serial_blas, thread_count
from ..local import Elimination
from ..matrix import Matrix, NullVectors, as_numbers, on_columns
from ..method import level_of
from ..operators import Operator, Product, SparseOperator
from ..partition import Partition
from ..partition.lattice import Grid
from .iterative import IterativeInterface
from .substructure import Substructure


class SchurComplement(ScipyOperator):
    """``S = A_FF - sum A_Fi A_i^-1 A_iF`` on the interface F, through local solves; never formed.

    Of two neighbouring subdomains, the earlier gives its last layer of unknowns to the interface.
    The arguments are those of `ddprec.preconditioner`. If `A` is singular, one diagonal entry is
    doubled for each null vector. S is then regular, and still solves every consistent system.

    Attributes
    ----------
    interface : ndarray of int
        The unknowns of `A` on which S acts, ascending.
    partition : Partition

    Examples
    --------
    >>> import ddprec, numpy as np, scipy.sparse.linalg
    >>> A, b = ddprec.gallery.poisson((100, 100)), np.ones(10_000)
    >>> S = ddprec.SchurComplement(A)
    >>> y, info = scipy.sparse.linalg.cg(S, S.condense(b), M=S.preconditioner(), rtol=1e-10)
    >>> bool(np.allclose(A @ S.expand(y, b), b))
    True
    """

    def __init__(
        self,
        A: MatrixLike,
        subdomains: ArrayLike | Partition | None = None,
        *,
        grid: Grid | None = None,
        nullspace: NullVectors = "auto",
        threads: int | None = None,
    ) -> None:
        threads = thread_count(threads)
        self.matrix = matrix = Matrix(A, nullspace, normalise=False, threads=threads)
        level = level_of(matrix, threads)
        with serial_blas():
            self._parts = parts = Substructure(matrix.csr, subdomains, grid, threads)
            self._interiors = parts.eliminate(level, single=False)
        self.partition, self.interface = parts.partition, parts.interface.copy()
        F = parts.interface
        columns = [SparseOperator(B[:, F], threads) for B in (matrix.csr, level.transposed())]
        super().__init__(_Complement(self._interiors, F, *columns), len(F), matrix.dtype)

    def condense(self, b: MatrixLike) -> Array:
        """The right-hand side for S: ``b_F - sum A_Fi A_i^-1 b_i``."""

        def condensed(r: Array) -> Array:
            g = r.copy()
            self._interiors.condense(r, g)
            return g.take(self._parts.interface, axis=1)

        return on_columns(condensed, as_numbers(b, "b", len(self.matrix)), self.dtype)

    def expand(self, y: MatrixLike, b: MatrixLike) -> Array:
        """The whole solution from its interface values `y`: ``x_i = A_i^-1 (b_i - A_iF y)``."""
        y, b = as_numbers(y, "y", self.shape[0]), as_numbers(b, "b", len(self.matrix))
        if y.shape[1:] != b.shape[1:]:
            raise ValueError(
                f"y has shape {y.shape} and b {b.shape}. Pass as many columns of each."
            )
        known = b.astype(np.result_type(y, b))
        known[self._parts.interface] = y

        def expanded(r: Array) -> Array:
            x = r.copy()
            self._interiors.expand(self._interiors.condense(r, r.copy()), x)
            return x

        return on_columns(expanded, known, self.dtype)

    def preconditioner(self) -> ScipyOperator:
        """An approximate inverse of S, symmetric if `A` is; its `repr` says which.

        It is BDDC if `A` is a symmetric M-matrix with non-negative row sums, or close to one,
        once the signs and scales of its rows and its identity rows are taken out. Otherwise, or
        if a trial shows BDDC to be slow, it is the interface block of Schwarz.
        """
        parts, F = self._parts, self._parts.interface
        normal = Matrix(self.matrix.csr.astype(self.dtype, copy=False), None, threads=parts.threads)
        with serial_blas():
            A = level_of(normal, parts.threads)
            inverse = IterativeInterface.analyse(A, parts, "auto").invert(A, None, single=False)
        factors = [inverse.operator]
        if normal.scale is not None:
            factors.append(_diagonal(np.broadcast_to(normal.scale, len(normal))[F]))
        if normal.lifting and (known := np.isin(F, normal.lifting.C.indices)).any():
            values = np.zeros(len(F), normal.csr.dtype)
            values[known] = 1 / self.matrix.csr.diagonal()[F[known]]
            factors.append(_Lifting(known, Product(self.operator, _diagonal(values))))
        return _InterfacePreconditioner(
            Product(*factors), len(F), self.dtype, inverse.report["method"]
        )

    def __repr__(self) -> str:
        size = f"{self.shape[0]:,} of {len(self.matrix):,} unknowns"
        return f"SchurComplement({size}, between {len(self.partition):,} subdomains)"


@dataclass(frozen=True)
class _Complement:
    """``S v``, by condensing the load ``A[:, F] v``."""

    interiors: Elimination
    interface: Array
    columns: SparseOperator
    transposed_columns: SparseOperator

    def __call__(self, v: Array) -> Array:
        load = self.columns(v)
        self.interiors.condense(load, load)
        return load.take(self.interface, axis=1)

    @property
    def T(self) -> "_Complement":
        return _Complement(self.interiors.T, self.interface, self.transposed_columns, self.columns)


class _InterfacePreconditioner(ScipyOperator):
    def __init__(self, operator: Operator, size: int, dtype: np.dtype[Any], method: str) -> None:
        super().__init__(operator, size, dtype)
        self._method = method

    def __repr__(self) -> str:
        return f"InterfacePreconditioner({self.shape[0]:,} unknowns; {self._method})"


@dataclass(frozen=True)
class _Lifting:
    """Moves the values of the `known` unknowns, those of identity rows, to the right-hand side."""

    known: Array
    load: Operator  # S times those values

    def __call__(self, g: Array) -> Array:
        return np.asarray(g + self.known * g - self.load(g))

    @property
    def T(self) -> "_Lifting":
        return _Lifting(self.known, self.load.T)


def _diagonal(values: Array) -> Operator:
    return SparseOperator(sp.csr_array(sp.diags(values)), 1, symmetric=True)
