"""The linear maps from which the methods are composed.

They act on blocks of vectors, one a row, in double precision. They leave their argument alone,
return a new array and never change once built, so any number of threads may apply them.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from .basics.arrays import Array, Sparse
from .kernels import csr, gather


class Operator(Protocol):
    def __call__(self, r: Array, /) -> Array: ...

    @property
    def T(self) -> "Operator":
        """The transpose, not conjugated."""


class MatrixOperator(Protocol):
    def __call__(self, x: Array, /) -> Array: ...

    def residual(self, b: Array, x: Array, /) -> Array:
        """``b - A x``."""

    @property
    def T(self) -> "MatrixOperator": ...


@dataclass(frozen=True)
class SparseOperator:
    """A CSR matrix, applied on threads."""

    matrix: Sparse
    threads: int
    symmetric: bool = False

    def __call__(self, x: Array) -> Array:
        return csr.multiply(csr.rows_of(self.matrix), x, self.threads)

    def residual(self, b: Array, x: Array) -> Array:
        """``b - A x``, in one pass."""
        return csr.multiply(csr.rows_of(self.matrix), x, self.threads, minuend=b)

    @property
    def T(self) -> "SparseOperator":
        return self if self.symmetric else self._transposed

    @cached_property
    def _transposed(self) -> "SparseOperator":
        return SparseOperator(self.matrix.T.tocsr(), self.threads)


class Product:
    """``Product(A, B)(r) == A(B(r))``."""

    def __init__(self, *factors: Operator) -> None:
        self.factors = factors

    def __call__(self, r: Array) -> Array:
        for factor in reversed(self.factors):
            r = factor(r)
        return r

    @property
    def T(self) -> "Product":
        return Product(*(factor.T for factor in reversed(self.factors)))


@dataclass(frozen=True)
class Selection:
    """The map from `size` values to those at `places`, or its transpose."""

    places: Array
    size: int
    transposed: bool = False

    def __call__(self, x: Array) -> Array:
        if not self.transposed:
            return x.take(self.places, axis=1)
        y = np.zeros((len(x), self.size), x.dtype)
        y[:, self.places] = x
        return y

    @property
    def T(self) -> "Selection":
        return replace(self, transposed=not self.transposed)


@dataclass(frozen=True)
class Permutation:
    """``x[order]``, on threads."""

    order: Array
    inverse: Array
    threads: int

    @classmethod
    def of(cls, order: Array, threads: int) -> "Permutation":
        inverse = np.empty(len(order), np.int32)
        inverse[order] = np.arange(len(order), dtype=np.int32)
        return cls(order.astype(np.int32, copy=False), inverse, threads)

    def __call__(self, x: Array) -> Array:
        return gather.take(x, self.order, self.threads)

    @property
    def T(self) -> "Permutation":
        return Permutation(self.inverse, self.order, self.threads)
