"""What the rows of a matrix tell about how to coarsen it."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import each, splitting
from ..kernels.bands import bands
from ..kernels.csr import rows_of
from ..matrix import with_values

_SWEEPS = 3  # each way, that smooth a near-null vector


class Totals(NamedTuple):
    """Of the real part of each row: the diagonal, and the sums and extremes of the rest."""

    diagonal: Array
    positive: Array
    negative: Array
    highest: Array
    lowest: Array


def totals(A: Sparse, threads: int) -> Totals:
    rows, sums = rows_of(real_part(A)), np.empty((5, A.shape[0]))
    cuts = bands(A.shape[0], A.nnz, threads)
    each(lambda band: splitting.row_totals(rows, sums, *band), cuts, threads)
    return Totals(*sums)


def very_dense(A: Sparse) -> Array:
    """Rows that reach much of the domain. Those of coarse levels vary a good deal by nature."""
    lengths = np.diff(A.indptr)
    return np.asarray(lengths > 20 * A.nnz // max(len(lengths), 1) + 100)


def real_part(A: Sparse) -> Sparse:
    return with_values(A, np.ascontiguousarray(A.data.real, float))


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
