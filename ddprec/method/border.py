"""The border of a matrix: those dense rows and columns that no method should see."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items, starts_of
from ..matrix import Components, RowSums, add_to_diagonal
from ..matrix.floating import floats, pins_of, springs
from ..partition import dense_rows
from .level import Level

_SHORT = 200  # entries in a row that is harmless in any matrix
_MOST_FILL = 8  # entries that eliminating the remaining dense rows would add, for each entry of A
_MOST = 500  # rows on the border, whose own system is dense


def border_of(A: Level) -> Array:
    """The densest rows, ascending, without which the others fill in little. It takes one rank.

    A row of m entries adds ``m²`` to any matrix that it is eliminated from, or interpolated in.
    """
    lengths = np.diff(A.csr.indptr)
    if A.ranks.size > 1 or lengths.max() <= _SHORT:
        return np.arange(0)
    rows = np.flatnonzero(dense_rows(A.csr) & (lengths > _SHORT))
    lengths = lengths[rows].astype(float)
    harmful = np.sort(lengths)[np.cumsum(np.sort(lengths) ** 2) > _MOST_FILL * A.csr.nnz]
    chosen = np.flatnonzero(lengths >= harmful.min(initial=np.inf) / 2)
    return np.sort(rows[chosen[np.argsort(-lengths[chosen], kind="stable")[:_MOST]]])


@dataclass(frozen=True)
class Core:
    """A matrix with identity rows and columns on its border, and regular by `springs` at `pins`.

    A basin may float without the border, as when a multiplier fixes its mean.
    """

    K: Level
    pins: Array
    springs: Array


def core_of(A: Level, border: Array) -> Core:
    return A.once("core", border, lambda: _core(A, border))


def without_border(A: Level) -> Level:
    """The matrix that a method will see."""
    return core_of(A, border).K if len(border := border_of(A)) else A


def _core(A: Level, border: Array) -> Core:
    K = _cleared(A.csr, border)
    rows, basins = RowSums.of(K, A.threads), Components(K)
    floating = floats(rows, basins, float(np.finfo(A.dtype).eps))
    floating[border] = False
    column_sums = None if A.symmetric or A.hermitian else np.ones(len(A)) @ K
    pins = pins_of(floating, rows, basins, column_sums)

    # Each multiplier may be there to fix a null vector of K, which need not be a constant.
    multipliers = int(np.sum(A.csr.diagonal()[border].real <= 0))
    if len(pins) < multipliers:
        large = basins.sum(np.ones(len(A))) > len(A) / (2 * multipliers)
        large[border] = False
        pins = pins_of(floating | large, rows, basins, column_sums)
        pins = np.union1d(pins, np.setdiff1d(_scattered(len(A), multipliers)[len(pins) :], border))

    typical = float(np.median(rows.coupling)) or float(rows.size.max()) or 1.0
    added = springs(rows, pins, typical)
    add_to_diagonal(K, pins, added)
    add_to_diagonal(K, border, np.full(len(border), typical))
    return Core(replace(A, csr=K), pins, added)


def _scattered(n: int, count: int) -> Array:
    """Unknowns in general position, which take turns among the two or three of a node."""
    return (6 * np.random.default_rng(0).integers(n // 6, size=count) + np.arange(count)) % n


def _cleared(A: Sparse, border: Array) -> Sparse:
    """`A` with nothing but a stored zero on the diagonal in these rows and columns."""
    on_border = np.zeros(A.shape[0], bool)
    on_border[border] = True
    kept, own = ~on_border[A.indices], items(A.indptr, border)
    kept[own] = A.indices[own] == np.repeat(border, np.diff(A.indptr)[border])
    starts = starts_of(np.add.reduceat(kept, A.indptr[:-1], dtype=np.int32)).astype(np.int32)
    values = A.data[kept]
    values[starts[border]] = 0
    return sp.csr_array((values, A.indices[kept], starts), A.shape)
