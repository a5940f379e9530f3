"""Ruge and Stüben's coarsening, with interpolation that reaches two steps where one is too few.

pyamg picks the coarse points. Its second pass would add more, until any two strongly coupled fine
points share one. The longer reach of De Sterck, Falgout, Nolting and Yang makes that needless,
and keeps the coarse matrices sparser.
"""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..kernels import each, interpolation
from ..kernels.bands import bands, by_bands
from ..kernels.csr import rows_of
from ..matrix import with_values
from .products import Coarsening

_DOMINANT = 10  # a diagonal so many times the rest of its row leaves nothing to a coarse level


def ruge_stuben(A: Sparse, order: Array | None, threads: int) -> Coarsening:
    """Of a complex matrix, the real part is coarsened."""
    A = _real(A)
    sums = totals(A, threads)
    smooth = smooth_vector(A, sums)
    if smooth is not None:
        A = with_values(A, smooth[owners(A.indptr)] * A.data * smooth[A.indices])
        sums = totals(A, threads)
    sign = np.sign(sums[0]).astype(np.int8) * takes_part(A, sums)
    coarse = _split(_strong(A, sign, sign != 0, threads))
    points = np.flatnonzero(coarse) if order is None else order[coarse[order]]
    number = np.full(len(sign), -1, np.int32)
    number[points] = np.arange(len(points), dtype=np.int32)
    inputs = rows_of(A), rows_of(_strong(A, sign, coarse, threads)), sign, number
    shape = len(sign), len(points)
    P = by_bands(interpolation.interpolation, inputs, shape, float, A.nnz, threads)
    P.data[:] = P.data.astype(np.float32)  # so that a transfer can read half the bytes
    return Coarsening(P if smooth is None else with_values(P, smooth[owners(P.indptr)] * P.data))


def totals(A: Sparse, threads: int) -> Array:
    """The real diagonal, and each row's sums of its positive and of its negative other entries."""
    rows, sums = rows_of(_real(A)), np.empty((3, A.shape[0]))
    cuts = bands(A.shape[0], A.nnz, threads)
    each(lambda band: interpolation.row_totals(rows, sums, *band), cuts, threads)
    return sums


def takes_part(A: Sparse, sums: Array) -> Array:
    """False for rows that relaxation alone solves, such as penalty rows, and for dense rows."""
    diagonal, positive, negative = sums
    coupled = _DOMINANT * (positive - negative) > np.abs(diagonal)
    return np.asarray(coupled & (diagonal != 0) & ~dense_rows(A))


def dense_rows(A: Sparse) -> Array:
    """Rows that would tie much of the domain to one coarse unknown."""
    lengths = np.diff(A.indptr)
    return np.asarray(lengths > 20 * A.nnz // max(len(lengths), 1) + 100)


def smooth_vector(A: Sparse, sums: Array) -> Array | None:
    """A positive vector that `A` nearly annihilates, if the constant will not do.

    That is so when the unknowns have units of their own, as in ``D A D``. Many rows then have
    negative sums, which a diffusion operator never has.
    """
    from pyamg import amg_core

    diagonal, positive, negative = sums
    if (diagonal + positive + negative < -0.01 * diagonal).mean() < 0.05 or (diagonal <= 0).any():
        return None
    n, start = len(diagonal), diagonal**-0.5
    smooth, (starts, columns, values) = start.copy(), (a.copy() for a in rows_of(A))
    matrix = starts.view(np.int32), columns.view(np.int32), values
    for sweep in 3 * [(0, n, 1), (n - 1, -1, -1)]:
        amg_core.gauss_seidel(*matrix, smooth, np.zeros(n), *sweep)
    smooth = np.maximum(smooth, 1e-3 * start)
    settled = np.isfinite(smooth).all() and np.median(np.abs(A @ smooth) / smooth / diagonal) < 0.01
    return smooth if settled else None


def _real(A: Sparse) -> Sparse:
    return with_values(A, np.ascontiguousarray(A.data.real, float))


def _strong(A: Sparse, sign: Array, wanted: Array, threads: int) -> Sparse:
    inputs = rows_of(A), sign, wanted
    return by_bands(interpolation.strong_couplings, inputs, A.shape, float, A.nnz, threads)


def _split(S: Sparse) -> Array:
    """The coarse points. pyamg's wrapper of this routine would double its time with copies."""
    from pyamg import amg_core

    T = sp.csr_array((np.ones(S.nnz, bool), S.indices, S.indptr), S.shape).tocsc()
    influence, coarse = np.zeros((2, S.shape[0]), np.intc)
    patterns = S.indptr, S.indices, T.indptr, T.indices
    amg_core.rs_cf_splitting(S.shape[0], *patterns, influence, coarse)
    return np.asarray(coarse == 1)
