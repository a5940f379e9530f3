"""Scalings of the rows that undo the user's: for symmetry, for balance, for sign and for range.

Where a function takes `largest` or `total`, these reduce a number over all ranks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import csr
from .components import Basins
from .sums import RowSums

Reduction: TypeAlias = Callable[[float], float]

_MOST_ADDED_SPREAD = 1e4
_JUMP = 3  # binary orders between two neighbouring rows
_SAMPLE = 10_000  # entries
_RANGE = 64  # binary orders on each side of 1, which is half of what single precision has


@dataclass(frozen=True)
class Scaling:
    scale: Array

    def __call__(self, r: Array) -> Array:
        scaled: Array = self.scale * r
        return scaled

    @property
    def T(self) -> "Scaling":
        return self


def symmetrising_scale(A: Sparse, transposed: Array, eps: float) -> Array | None:
    """``s`` such that ``diag(s) A`` is symmetric, as cell areas are for an operator on a sphere."""
    if np.iscomplexobj(A.data):
        return None
    scale, tolerance = np.zeros(A.shape[0]), min(2000 * eps, 1e-4)
    return scale if csr.symmetrising_scale(csr.rows_of(A), transposed, tolerance, scale) else None


def keeps_rows_alike(scale: Array, rows: RowSums, largest: Reduction = float) -> bool:
    """Whether a symmetrising `scale` is safe to use.

    Constant advection has one too, but an exponential one. It would spread the rows so far that
    the smaller ones no longer count in a coarse problem.
    """

    def spread(sizes: Array) -> float:
        sizes = sizes[sizes > 0]
        return largest(sizes.max(initial=0)) * largest((1 / sizes).max(initial=0))

    return spread(np.abs(scale) * rows.coupling) <= _MOST_ADDED_SPREAD * spread(rows.coupling)


def equilibrating_scale(rows: RowSums) -> Array:
    """Factors that give each row a coupling of 1 and a positive diagonal. A penalty stays one."""
    size = np.where(rows.coupling > 0, rows.coupling, np.where(rows.size > 0, rows.size, 1))
    return np.asarray(np.where(rows.diagonal.real < 0, -1, 1) / size)


def lessens_asymmetry(A: Sparse, transposed: Array, scale: Array, total: Reduction = float) -> bool:
    """Whether `scale` brings ``a_ij / a_ji`` much nearer to 1, where it jumps from row to row.

    Rows are unequal because they were scaled, or because a coefficient jumps. Only in the first
    case does equilibration help the coarse problem, and only then does it pass this test.
    """
    order = np.frexp(scale)[1].astype(np.int16)
    order[scale < 0] += 10_000
    jumps = np.arange(0)
    if np.ptp(order) > _JUMP:
        jumps = np.flatnonzero(abs(np.repeat(order, np.diff(A.indptr)) - order[A.indices]) > _JUMP)
    jumps = jumps[:: len(jumps) // _SAMPLE + 1]
    jumps = jumps[(A.data[jumps] != 0) & (transposed[jumps] != 0)]
    i, j = np.searchsorted(A.indptr, jumps, side="right") - 1, A.indices[jumps]
    ratios = (A.data[jumps] / transposed[jumps]).astype(complex)
    before, after = (np.sum(abs(np.log(x)) ** 2) for x in (ratios, ratios * (scale[i] / scale[j])))
    return total(after) < total(before) / 2


def is_positive(rows: RowSums) -> bool:
    """Whether `positive_scale` plainly has nothing to do."""
    return bool(rows.diagonal.real.min() > 2.0**-_RANGE and rows.size.max() < 2.0**_RANGE)


def positive_scale(rows: RowSums, basins: Basins) -> Array:
    """For each basin, a sign that makes most of its diagonal positive, times a power of two.

    That puts its entries within the range of single precision: 1 is midway between its strongest
    coupling and its largest row, which may hold a penalty.
    """
    factors = np.where(basins.sum(np.sign(rows.diagonal.real)) < 0, -1.0, 1.0)
    size, coupling = basins.max(rows.size), basins.max(rows.coupling)
    if size.max() < 2.0**_RANGE and size.min(initial=1, where=size > 0) > 2.0**-_RANGE:
        return factors
    high, low = np.frexp(size)[1], np.frexp(np.where(coupling > 0, coupling, size))[1]
    return np.asarray(np.ldexp(factors, np.where(np.abs(high) > _RANGE, -(high + low) // 2, 0)))
