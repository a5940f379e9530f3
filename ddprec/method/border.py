"""The border of a matrix: those dense rows and columns that no method should see."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items, starts_of
from ..matrix import RowSums, add_to_diagonal
from ..matrix.floating import floats, pin_shifts, pins_of
from .level import Level

FEW = 32  # rows that are worth a solve and a full vector each. Several ranks take no more.
_MOST = 500  # rows on the border, whose own system is dense
_RIGID_MOTIONS = 6
_SHORT = 200  # entries in a row that is harmless in any matrix
_MOST_FILL = 8  # entries that the remaining dense rows may add, for each entry of A


def border_of(A: Level) -> Array | None:
    """This rank's part of the densest rows, without which the others fill in little.

    A row of m entries adds ``m²`` to any matrix that it is eliminated from, or interpolated in.
    """
    ranks, lengths = A.ranks, np.diff(A.rows().indptr)
    if ranks.max(lengths.max()) <= _SHORT:
        return None
    entries = ranks.sum(A.rows().nnz)
    rows = np.flatnonzero(lengths > max(5 * entries / ranks.sum(len(A)), _SHORT))
    first, count = ranks.before(len(rows))
    if not count or (ranks.size > 1 and count > FEW):
        return None
    lengths = ranks.sums(np.pad(lengths[rows].astype(float), (first, count - first - len(rows))))
    harmful = np.sort(lengths)[np.cumsum(np.sort(lengths) ** 2) > _MOST_FILL * entries]
    if not len(harmful):
        return None
    chosen = lengths >= harmful[0] / 2
    chosen[np.argsort(-lengths, kind="stable")[_MOST:]] = False
    return np.asarray(rows[chosen[first : first + len(rows)]])


@dataclass(frozen=True)
class Core:
    """A matrix with identity rows and columns on its border, and regular by `shifts` at `pins`.

    A basin may float without the border, as when a multiplier fixes its mean.
    """

    K: Level
    pins: Array
    shifts: Array


def core_of(A: Level, border: Array) -> Core:
    return A.once("core", border, lambda: _core(A, border))


def without_border(A: Level) -> Level:
    """The matrix that a method will see."""
    return A if (border := border_of(A)) is None else core_of(A, border).K


def _core(A: Level, border: Array) -> Core:
    inside = np.ones(len(A), bool)
    inside[border] = False
    K = _cleared(A.rows(), A.extended(inside), border)
    rows = RowSums.of(K, A.threads)
    pins = _pins(A, A.with_rows(K), rows, inside)
    typical = A.ranks.max(float(np.median(rows.coupling))) or A.ranks.max(rows.size.max()) or 1.0
    added = pin_shifts(rows, pins, typical)
    add_to_diagonal(K, pins, added)
    add_to_diagonal(K, border, np.full(len(border), typical))
    return Core(A.with_rows(K), pins, added)


def _pins(A: Level, K: Level, rows: RowSums, inside: Array) -> Array:
    """One in each floating basin of `K`, and more for the multipliers of `A`.

    A multiplier may be there to fix a null vector of `K`, which need not be a constant.
    """
    ranks, basins, ones = A.ranks, K.basins(), np.ones(len(A), A.csr.dtype)
    first, n = ranks.before(len(A))
    column_sums = None if A.symmetric or A.hermitian else K.operator().T(ones[None])[0]
    floating = inside & floats(rows, basins, float(np.finfo(A.dtype).eps))
    pins = pins_of(floating, rows, basins, column_sums, first)
    multipliers = int(ranks.sum(int(np.sum(A.csr.diagonal()[~inside].real <= 0))))
    if ranks.sum(len(pins)) >= multipliers:
        return pins
    large = inside & (basins.sum(ones.real) > n / (2 * multipliers))
    pins = pins_of(floating | large, rows, basins, column_sums, first)
    more = _scattered(n, min(multipliers, _RIGID_MOTIONS))[int(ranks.sum(len(pins))) :] - first
    return np.union1d(pins, np.intersect1d(more, np.flatnonzero(inside)))


def _scattered(n: int, count: int) -> Array:
    """Unknowns in general position, which take turns among the two or three of a node."""
    return (6 * np.random.default_rng(0).integers(n // 6, size=count) + np.arange(count)) % n


def _cleared(A: Sparse, inside: Array, border: Array) -> Sparse:
    """`A` with nothing but a stored zero on the diagonal in the rows and columns of the border."""
    kept, own = inside[A.indices], items(A.indptr, border)
    kept[own] = A.indices[own] == np.repeat(border, np.diff(A.indptr)[border])
    starts = starts_of(np.add.reduceat(kept, A.indptr[:-1], dtype=np.int32)).astype(np.int32)
    values = A.data[kept]
    values[starts[border]] = 0
    return sp.csr_array((values, A.indices[kept], starts), A.shape)
