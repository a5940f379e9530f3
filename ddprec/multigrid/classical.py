"""Ruge and Stüben's coarsening, with interpolation that reaches two steps where one is too few.

Their second pass would add coarse points until any two strongly coupled fine points share one.
The longer reach of De Sterck, Falgout, Nolting and Yang makes that needless, and keeps the coarse
matrices sparser.
"""

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..kernels import each, interpolation, splitting
from ..kernels.bands import bands, by_bands
from ..kernels.csr import rows_of
from ..matrix import row_sums, with_values, without_zeros
from .products import Coarsening, fills_in
from .rows import Totals, real_part, smooth_vector, totals, very_dense

_STRONG, _VERY_STRONG = 0.25, 0.6  # of the largest coupling in a row
_DOMINANT = 10  # a diagonal so many times the rest of its row leaves nothing to a coarse level


def ruge_stuben(A: Sparse, order: Array | None, threads: int) -> Coarsening:
    """Of a complex matrix, the real part is coarsened."""
    A = real_part(A)
    sums = totals(A, threads)
    smooth = smooth_vector(A, sums)
    if smooth is not None:
        A = with_values(A, smooth[owners(A.indptr)] * A.data * smooth[A.indices])
        sums = totals(A, threads)
    P = _interpolation(A, sums, order, threads)
    if fills_in(A, P):
        P = _nearest(P)
    P.data[:] = P.data.astype(np.float32)  # so that a transfer can read half the bytes
    return Coarsening(P if smooth is None else with_values(P, smooth[owners(P.indptr)] * P.data))


def _interpolation(A: Sparse, sums: Totals, order: Array | None, threads: int) -> Sparse:
    sign = np.sign(sums.diagonal).astype(np.int8) * _takes_part(sums)
    marks, coarse = _split(A, sign, _threshold(sums), threads)
    coarse |= (sign != 0) & very_dense(A)  # as fine points they would fill the coarse matrix
    points = np.flatnonzero(coarse) if order is None else order[coarse[order]]
    number = np.full(len(sign), -1, np.int32)
    number[points] = np.arange(len(points), dtype=np.int32)
    rows = rows_of(A)
    C = by_bands(interpolation.to_coarse, (rows, marks, coarse), A.shape, float, A.nnz, threads)
    inputs, shape = (rows, rows_of(C), sign, marks, number), (len(sign), len(points))
    return by_bands(interpolation.interpolation, inputs, shape, float, A.nnz, threads)


def _nearest(P: Sparse) -> Sparse:
    """Each row's sum, moved to its largest weight. The coarse matrix then cannot fill in."""
    used = np.diff(P.indptr) > 0
    largest = np.lexsort((-P.data, owners(P.indptr)))[P.indptr[:-1][used]]
    values = np.zeros(P.nnz)
    values[largest] = row_sums(P, P.data)[used]
    return without_zeros(with_values(P, values))


def _takes_part(sums: Totals) -> Array:
    """False for rows that relaxation alone solves, such as penalty rows."""
    return np.asarray(_DOMINANT * (sums.positive - sums.negative) > np.abs(sums.diagonal))


def _threshold(sums: Totals) -> Array:
    """A share of the largest coupling that opposes the diagonal.

    The share grows with the couplings of the diagonal's own sign. Stretched finite elements have
    such, and they cancel others that would seem strong.
    """
    positive = sums.diagonal > 0
    opposed = np.where(positive, -sums.lowest, sums.highest)
    alike = np.where(positive, sums.highest, -sums.lowest)
    return np.asarray(np.clip(1.3 * alike, _STRONG * opposed, _VERY_STRONG * opposed))


def _split(A: Sparse, sign: Array, least: Array, threads: int) -> tuple[Array, Array]:
    """The marks of the strong couplings, and the coarse points."""
    rows, n = rows_of(A), A.shape[0]
    marks, weight, coarse = np.empty(A.nnz, np.uint8), np.empty(n, np.int32), np.empty(n, bool)
    cuts = bands(n, A.nnz, threads)
    each(lambda band: splitting.mark_strong(rows, sign, least, marks, weight, *band), cuts, threads)
    splitting.split(rows, marks, weight, coarse)
    return marks, coarse
