"""Gauss-Seidel sweeps within subdomains that do not overlap, colour by colour."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..kernels import gauss_seidel, slices
from ..kernels.csr import rows_of
from ..matrix import row_sums, with_values
from ..partition import Subdomains
from .ordering import SweepOrder

_SINGLE_RANGE = 1e31
_DOMINANCE = 1.2  # of a row's couplings over its diagonal, which a sweep still bears


class PointRelaxation:
    """A `Relaxation` whose blocks are single unknowns.

    A forward sweep starts from zero, so it reads only L, and leaves the residual ``-U x``.
    The couplings may be rounded to `single` precision. The diagonal and the sums never are.
    """

    sweeps = 1

    def __init__(
        self,
        A: Sparse,
        subdomains: Subdomains,
        colours: Sequence[Array],
        *,
        symmetric: bool,
        single: bool,
        threads: int,
        first: Array | None = None,
    ) -> None:
        first = np.zeros(A.shape[0], bool) if first is None else first
        sweep, diagonal = SweepOrder.of(A, subdomains, colours, first, threads), A.diagonal()
        pivots = safe_pivots(A, diagonal, symmetric)
        if damped := bool((pivots != diagonal).any()):  # the excess goes into U
            row = owners(A.indptr)
            A = with_values(A, A.data - pivots[row] * (A.indices == row))
        single = single and _fits_single(A, pivots)
        dtype = np.dtype("F" if A.dtype.kind == "c" else "f") if single else A.dtype
        self.order = sweep.layout.order.view(np.int32)
        self.left = len(pivots) if damped else sweep.left
        split = _Splitter(sweep.layout, 1 / pivots[self.order], damped, dtype, threads)
        self._splitting, self._schedule, self._threads = split(A), sweep.schedule, threads
        self._unsymmetric = None if symmetric else (A, split)

    def forward(self, r: Array, x: Array, sweep: int) -> None:
        gauss_seidel.sweep(self._splitting, self._schedule, r, x, False, self._threads)

    def residual(self, r: Array, x: Array) -> Array:
        U, left = self._splitting.upper, np.empty((len(x), self.left), x.dtype)
        U = U._replace(rows=U.rows[: np.searchsorted(U.rows, np.uint32(self.left)) + 1])
        slices.multiply(U, x, -1.0, left, False, self._threads)
        return left

    def backward(self, r: Array, x: Array, sweep: int) -> None:
        gauss_seidel.sweep(self._splitting, self._schedule, r, x, True, self._threads)

    @cached_property
    def T(self) -> "PointRelaxation":
        if self._unsymmetric is None:
            return self
        (A, split), transposed = self._unsymmetric, copy(self)
        transposed._splitting, transposed.T = split(A.T.tocsr()), self
        return transposed

    def __str__(self) -> str:
        return "Gauss-Seidel sweeps"


@dataclass(frozen=True)
class _Splitter:
    """Lays out a matrix, or its transpose. If it is `damped`, U has a diagonal."""

    layout: slices.Layout
    inverse_pivots: Array
    damped: bool
    dtype: np.dtype[np.generic]
    threads: int

    def __call__(self, A: Sparse) -> gauss_seidel.Splitting:
        n = A.shape[0]
        L, U = (
            slices.sliced(rows_of(A), self.layout, band, self.dtype, self.threads)
            for band in [(-n, -1), (0 if self.damped else 1, n)]
        )
        return gauss_seidel.Splitting(L, self.inverse_pivots, U)


def _fits_single(A: Sparse, pivots: Array) -> bool:
    """Whether no coupling overflows, and none that matters underflows."""
    parts = A.data.view(float)
    largest = max(parts.max(), -parts.min())
    return bool(largest < _SINGLE_RANGE and np.abs(pivots).min() > 1 / _SINGLE_RANGE)


def safe_pivots(A: Sparse, diagonal: Array, symmetric: bool) -> Array:
    """The `diagonal`, enlarged in rows where a sweep would otherwise blow up.

    That happens where it is zero, and where advection outweighs it: in centred differences, and
    on coarse levels.
    """
    if symmetric and diagonal.all():
        return diagonal
    size = np.abs(diagonal)
    others = row_sums(A, np.abs(A.data)) - size
    pivots = np.where(size > 0, diagonal, np.where(others > 0, others, 1))
    if not symmetric and (weak := np.flatnonzero((others > _DOMINANCE * size) & (size > 0))).size:
        rows, columns = A[weak], A[:, weak].T
        skew = np.minimum(*(abs(rows - B).sum(axis=1) / 2 for B in (columns, columns.conj())))
        pivots[weak] *= np.maximum(np.minimum(others[weak], skew) / size[weak], 1)
    return pivots
