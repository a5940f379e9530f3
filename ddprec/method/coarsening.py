"""From a matrix to its Galerkin product, and the transfers between the two."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..kernels import slices
from ..kernels.csr import rows_of
from ..matrix import completed
from ..multigrid import galerkin
from ..operators import Operator, Permutation


@dataclass(frozen=True)
class Transfers:
    """Prolongation P, and restriction R: its adjoint, or its `transpose`."""

    P: Sparse
    transpose: bool
    threads: int

    @classmethod
    def of(cls, P: Sparse, transpose: bool, threads: int) -> "Transfers":
        return cls(P, transpose, threads)

    @cached_property
    def R(self) -> Sparse:
        return (self.P if self.transpose else self.P.conj()).T.tocsr()

    def coarsen(self, A: Sparse) -> Sparse:
        """``R A P``, which like `A` is sorted, with a symmetric pattern and a diagonal."""
        coarse = galerkin(self.R, A, self.P, self.threads)
        return coarse if np.diff(self.R.indptr).all() else completed(coarse)[0]

    def reordered(self, order: Permutation) -> "Transfers":
        """With the coarse unknowns in this `order`."""
        P = self.P
        if order.inverse is not None:
            P = sp.csr_array((P.data, order.inverse[P.indices], P.indptr), P.shape)
        return self.of(P, self.transpose, self.threads)

    def on(self, rows: Array | None) -> tuple[Operator, Operator]:
        """Prolongation to these fine `rows`, by default all, and restriction from them."""
        P = self.P if rows is None else self.P[rows]
        up = Transfer.of(P, self.threads)
        return up, up.T if self.transpose else Transfer.of(P.conj(), self.threads).T


@dataclass(frozen=True)
class Transfer:
    """A matrix and its transpose, in slices; in single precision if that loses nothing."""

    matrix: slices.Slices
    transposed: slices.Slices
    threads: int

    @classmethod
    def of(cls, P: Sparse, threads: int) -> "Transfer":
        with np.errstate(over="ignore"):
            lossless = P.dtype.kind != "c" and np.array_equal(P.data.astype(np.float32), P.data)
        dtype = np.float32 if lossless else P.dtype
        return cls(*(_sliced(B, dtype, threads) for B in (P, P.T.tocsr())), threads)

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


def _sliced(A: Sparse, dtype: type | np.dtype[np.generic], threads: int) -> slices.Slices:
    (m, n), same = A.shape, np.arange(max(A.shape), dtype=np.uint32)
    layout = slices.Layout(same, same, np.append(same[: m : slices.HEIGHT], np.uint32(m)))
    return slices.sliced(rows_of(A), layout, np.diff(A.indptr), (-m, n), dtype, threads)
