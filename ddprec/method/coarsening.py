"""From a matrix to its Galerkin product, and the transfers between the two."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import slices
from ..kernels.csr import rows_of
from ..matrix import completed
from ..multigrid import galerkin
from ..operators import Operator


@dataclass(frozen=True)
class Transfers:
    """Prolongation P, and restriction R: its adjoint, or its `transpose`."""

    P: Sparse
    transpose: bool
    threads: int

    @cached_property
    def R(self) -> Sparse:
        return (self.P if self.transpose else self.P.conj()).T.tocsr()

    def coarsen(self, A: Sparse) -> Sparse:
        """``R A P``, which like `A` is sorted, with a symmetric pattern and a diagonal."""
        coarse = galerkin(self.R, A, self.P, self.threads)
        return coarse if np.diff(self.R.indptr).all() else completed(coarse)[0]

    def on(self, rows: Array | None, order: Array | None = None) -> tuple[Operator, Operator]:
        """Prolongation to these fine `rows`, and restriction from them, by default all.

        The coarse unknowns are taken in this `order`, by default their own.
        """
        fine, coarse = _Numbering.of(rows, self.P.shape[0]), _Numbering.of(order, self.P.shape[1])
        dtype = np.dtype(np.float32) if _is_single(self.P.data) else self.P.dtype

        def transfer(P: Sparse, T: Sparse) -> Transfer:
            up = _sliced(P, fine, coarse, dtype, self.threads)
            return Transfer(up, _sliced(T, coarse, fine, dtype, self.threads), self.threads)

        if self.transpose:
            up = transfer(self.P, self.R)
            return up, up.T
        return transfer(self.P, self.R.conj()), transfer(self.P.conj(), self.R).T


@dataclass(frozen=True)
class Transfer:
    """A matrix and its transpose, in slices."""

    matrix: slices.Slices
    transposed: slices.Slices
    threads: int

    def __call__(self, x: Array) -> Array:
        y = np.empty((len(x), self.matrix.rows[-1]), x.dtype)
        slices.multiply(self.matrix, x, 1.0, y, False, self.threads)
        return y

    def add(self, x: Array, y: Array) -> None:
        for k in range(len(x)):  # the rows of y are contiguous, but may be parts of longer ones
            slices.multiply(self.matrix, x[k : k + 1], 1.0, y[k : k + 1], True, self.threads)

    @property
    def T(self) -> "Transfer":
        return Transfer(self.transposed, self.matrix, self.threads)


class _Numbering(NamedTuple):
    """Some unknowns in an `order`, and the `place` of each in it, which for others is far off."""

    order: Array
    place: Array

    @classmethod
    def of(cls, order: Array | None, n: int) -> "_Numbering":
        if order is None:
            return cls(*2 * [np.arange(n, dtype=np.uint32)])
        place = np.full(n, 2**32 - 1, np.uint32)
        place[order] = np.arange(len(order), dtype=np.uint32)
        return cls(order.astype(np.uint32), place)


def _sliced(
    A: Sparse, rows: _Numbering, columns: _Numbering, dtype: np.dtype[np.generic], threads: int
) -> slices.Slices:
    m = len(rows.order)
    firsts = np.arange(0, m + slices.HEIGHT, slices.HEIGHT, dtype=np.uint32).clip(max=m)
    layout = slices.Layout(rows.order, columns.place, firsts)
    return slices.sliced(rows_of(A), layout, (-m, A.shape[1]), dtype, threads)


def _is_single(values: Array) -> bool:
    """Whether single precision holds them exactly."""
    with np.errstate(over="ignore"):
        return values.dtype.kind != "c" and np.array_equal(values.astype(np.float32), values)
