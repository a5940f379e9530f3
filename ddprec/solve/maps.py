"""``A`` and ``M`` as maps of blocks, which hold one vector a row in double precision."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ..basics.arrays import Array, Sparse
from ..kernels import csr, ensembles, vectors
from ..matrix.vectors import takes_any_layout
from ..operators import Operator
from .space import Norms, Space

Apply: TypeAlias = Callable[[Array], Array]
if TYPE_CHECKING:  # older releases of scipy cannot subscript the class
    AnyOperator: TypeAlias = LinearOperator[Any]
else:
    AnyOperator = LinearOperator


class Assembled:
    """A sparse matrix, whose products are fused with the sums that follow them."""

    def __init__(self, matrix: Sparse, threads: int) -> None:
        self.matrix, self.threads, self._rows = matrix, threads, csr.rows_of(matrix)
        self._runs = csr.stencil_runs(self._rows, threads)

    def __reduce__(self) -> tuple[type, tuple[Sparse, int]]:
        return Assembled, (self.matrix, self.threads)  # the views in `_rows` would become copies

    def __call__(self, x: Array) -> Array:
        return csr.multiply(self._rows, x, self.threads, runs=self._runs)

    def with_energy(self, p: Array) -> tuple[Array, Array]:
        """``A p`` and ``p^H A p``."""
        return csr.multiply_and_dot(self._rows, self._runs, p, self.threads)

    def residual(self, b: Array, x: Array) -> Array:
        return csr.multiply(self._rows, x, self.threads, minuend=b, runs=self._runs)

    def check(self, b: Array, x: Array, space: Space) -> tuple[list[Norms], list[Norms]]:
        """The norms of `b` and of ``b - A x``."""
        operands = x, b, space.weights, self.threads
        if b.flags.c_contiguous:
            loads, left = csr.residual_squares(self._rows, self._runs, *operands)
        else:
            loads, left = ensembles.residual_squares(self._rows, *operands)
        return (
            space.roots(loads, b.__getitem__),
            space.roots(left, lambda k: self.residual(b[[k]], x[[k]])[0]),
        )


@dataclass(frozen=True)
class MatrixFree:
    """Anyone's LinearOperator. It gets one vector at a time, and may reuse what it returns."""

    operator: AnyOperator
    threads: int

    def __call__(self, x: Array) -> Array:
        y = np.empty_like(x)
        for k, vector in enumerate(x):
            y[k] = self.operator.matvec(vector)
        return y

    def with_energy(self, p: Array) -> tuple[Array, Array]:
        q = self(p)
        return q, vectors.dots([p], q, self.threads)[0]

    def residual(self, b: Array, x: Array) -> Array:
        return np.asarray(b - self(x))

    def check(self, b: Array, x: Array, space: Space) -> tuple[list[Norms], list[Norms]]:
        return space.norms(b), space.norms(self.residual(b, x))

    @property
    def T(self) -> "MatrixFree":
        return MatrixFree(self.operator.T, self.threads)


@dataclass(frozen=True)
class Real:
    """A real operator of ours, which takes a complex vector as two real ones."""

    operator: Operator

    def __call__(self, x: Array) -> Array:
        if x.dtype.kind != "c":
            return self.operator(x)
        y = self.operator(np.concatenate([x.real, x.imag]))
        return np.asarray(y[: len(x)] + 1j * y[len(x) :])

    @property
    def any_layout(self) -> bool:
        return takes_any_layout(self.operator)

    @property
    def T(self) -> "Real":
        return Real(self.operator.T)


Map: TypeAlias = Assembled | MatrixFree
