"""Ruge and Stüben's coarsening, with interpolation that reaches two steps where one is too few.

Their second pass would add coarse points until any two strongly coupled fine points share one.
The longer reach of De Sterck, Falgout, Nolting and Yang makes that needless, and keeps the coarse
matrices sparser.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..kernels import each, interpolation, splitting
from ..kernels.bands import bands, by_bands
from ..kernels.csr import rows_of
from ..matrix import with_values
from .products import Coarsening

_STRONG, _VERY_STRONG = 0.25, 0.6  # of the largest coupling in a row
_SWEEPS = 3
_DOMINANT = 10  # a diagonal so many times the rest of its row leaves nothing to a coarse level


class Totals(NamedTuple):
    """Of the real part of each row: the diagonal, and the sums and extremes of the rest."""

    diagonal: Array
    positive: Array
    negative: Array
    highest: Array
    lowest: Array


def ruge_stuben(A: Sparse, order: Array | None, threads: int) -> Coarsening:
    """Of a complex matrix, the real part is coarsened."""
    A = _real(A)
    sums = totals(A, threads)
    smooth = smooth_vector(A, sums)
    if smooth is not None:
        A = with_values(A, smooth[owners(A.indptr)] * A.data * smooth[A.indices])
        sums = totals(A, threads)
    sign = np.sign(sums.diagonal).astype(np.int8) * _takes_part(sums)
    marks, coarse = _split(A, sign, strength_threshold(sums), threads)
    coarse |= (sign != 0) & very_dense(A)  # as fine points they would fill the coarse matrix
    points = np.flatnonzero(coarse) if order is None else order[coarse[order]]
    number = np.full(len(sign), -1, np.int32)
    number[points] = np.arange(len(points), dtype=np.int32)
    rows = rows_of(A)
    C = by_bands(interpolation.to_coarse, (rows, marks, coarse), A.shape, float, A.nnz, threads)
    inputs = rows, rows_of(C), sign, marks, number
    shape = len(sign), len(points)
    P = by_bands(interpolation.interpolation, inputs, shape, float, A.nnz, threads)
    P.data[:] = P.data.astype(np.float32)  # so that a transfer can read half the bytes
    return Coarsening(P if smooth is None else with_values(P, smooth[owners(P.indptr)] * P.data))


def totals(A: Sparse, threads: int) -> Totals:
    rows, sums = rows_of(_real(A)), np.empty((5, A.shape[0]))
    cuts = bands(A.shape[0], A.nnz, threads)
    each(lambda band: splitting.row_totals(rows, sums, *band), cuts, threads)
    return Totals(*sums)


def _takes_part(sums: Totals) -> Array:
    """False for rows that relaxation alone solves, such as penalty rows."""
    return np.asarray(_DOMINANT * (sums.positive - sums.negative) > np.abs(sums.diagonal))


def very_dense(A: Sparse) -> Array:
    """Rows that reach much of the domain. Those of coarse levels vary a good deal by nature."""
    lengths = np.diff(A.indptr)
    return np.asarray(lengths > 20 * A.nnz // max(len(lengths), 1) + 100)


def smooth_vector(A: Sparse, sums: Totals) -> Array | None:
    """A positive vector that `A` nearly annihilates, if the constant will not do.

    That is so when the unknowns have units of their own, as in ``D A D``. Many rows then have
    negative sums, which a diffusion operator never has.
    """
    from pyamg import amg_core

    diagonal, positive, negative = sums[:3]
    if (diagonal + positive + negative < -0.01 * diagonal).mean() < 0.05 or (diagonal <= 0).any():
        return None
    n = len(diagonal)
    start = min(np.ones(n), diagonal**-0.5, key=lambda v: _roughness(A, diagonal, v))
    smooth, (starts, columns, values) = start.copy(), (a.copy() for a in rows_of(A))
    matrix = starts.view(np.int32), columns.view(np.int32), values
    for sweep in _SWEEPS * [(0, n, 1), (n - 1, -1, -1)]:
        amg_core.gauss_seidel(*matrix, smooth, np.zeros(n), *sweep)
    smooth = np.maximum(smooth, 1e-3 * start)
    better = _roughness(A, diagonal, smooth) < 0.5 * _roughness(A, diagonal, np.ones(n))
    return smooth if better and np.isfinite(smooth).all() else None


def _roughness(A: Sparse, diagonal: Array, v: Array) -> float:
    return float(np.mean(np.minimum(np.abs(A @ v) / (diagonal * v), 1)))


def _real(A: Sparse) -> Sparse:
    return with_values(A, np.ascontiguousarray(A.data.real, float))


def strength_threshold(sums: Totals) -> Array:
    """A share of the largest coupling that opposes the diagonal.

    The share grows with the couplings of the diagonal's own sign. Stretched finite elements have
    such, and they cancel others that would seem strong.
    """
    diagonal, _, _, highest, lowest = sums
    opposed, alike = (
        np.where(diagonal > 0, -lowest, highest),
        np.where(diagonal > 0, highest, -lowest),
    )
    return np.asarray(np.clip(1.3 * alike, _STRONG * opposed, _VERY_STRONG * opposed))


def _split(A: Sparse, sign: Array, least: Array, threads: int) -> tuple[Array, Array]:
    """The marks of the strong couplings, and the coarse points."""
    rows, n = rows_of(A), A.shape[0]
    marks, weight, coarse = np.empty(A.nnz, np.uint8), np.empty(n, np.int32), np.empty(n, bool)
    cuts = bands(n, A.nnz, threads)
    each(lambda band: splitting.mark_strong(rows, sign, least, marks, weight, *band), cuts, threads)
    splitting.split(rows, marks, weight, coarse)
    return marks, coarse
