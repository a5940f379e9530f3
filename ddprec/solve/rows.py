"""Rows of unequal size, among which the large must not hide the small."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..kernels import csr, vectors
from ..matrix import with_values
from ..matrix.sums import PENALTY
from .maps import Assembled, Map

SLACK = 10.0  # rows within this factor of each other count as equal
_MOST_SPREAD = 1e100  # of the weights, whose squares must stay in range


@dataclass(frozen=True)
class HeldRows:
    """Rows that hold an unknown at a value: identity rows, as on land, and rows with a penalty.

    With ``g = b / diagonal`` on these rows and zero elsewhere, ``x = g + y`` and ``A y = b - A g``.
    That right-hand side is the load on the other rows, whatever the size of these.
    """

    A: Sparse
    rows: Array

    def part_of(self, b: Array) -> Array:
        return b.take(self.rows, axis=1)

    def lift(self, b: Array, values: Array) -> Array:
        """``b - A g``, less the rounding of the diagonal terms, which may exceed all the rest."""
        touched, coupling = self._coupling
        load = b.copy()
        load[:, self.rows] = 0
        load[:, touched] -= (coupling @ values.T).T
        return load

    def settle(self, load: Array, y: Array) -> None:
        """Set `y` on these rows, so that their equations of ``A y = load`` hold."""
        y[:, self.rows] = 0
        y[:, self.rows] = self.residual(load, y) / self.diagonal

    def add(self, values: Array, y: Array) -> Array:
        """``g + y``, in place."""
        y[:, self.rows] += values
        return y

    def residual(self, b: Array, x: Array) -> Array:
        """``b - A x`` on these rows."""
        return csr.multiply(csr.rows_of(self._equations), x, 1, self.part_of(b))

    @cached_property
    def diagonal(self) -> Array:
        return self.A.diagonal()[self.rows]

    @cached_property
    def _equations(self) -> Sparse:
        return self.A[self.rows]

    @cached_property
    def _coupling(self) -> tuple[Array, Sparse]:
        """The rows that have entries in the held columns, off the diagonal; and those entries."""
        C = self.A[:, self.rows]
        C = with_values(C, np.where(owners(C.indptr) == self.rows[C.indices], 0, C.data))
        C.eliminate_zeros()
        touched = np.flatnonzero(np.diff(C.indptr))
        return touched, C[touched]


@dataclass(frozen=True)
class Equilibration:
    """The `weights` that scale each row up to the `largest`, and the rows that are `held`."""

    weights: Array
    largest: float
    spread: float  # the greatest weight
    held: HeldRows | None = None


EQUAL_ROWS = Equilibration(vectors.NO_WEIGHTS, 1.0, 1.0)


def equilibrate(A: Assembled) -> Equilibration:
    sizes, dominant = csr.row_sizes(csr.rows_of(A.matrix), PENALTY, A.threads)
    held = HeldRows(A.matrix, np.flatnonzero(dominant)) if dominant.any() else None
    return _from_sizes(sizes, SLACK, held)


def equilibrate_by_probing(A: Map, unknowns: int, dtype: np.dtype[np.generic]) -> Equilibration:
    """Without entries, products with random vectors show rows of grossly unequal size."""
    probes = np.random.default_rng(0).standard_normal((4, unknowns)).astype(dtype)
    return _from_sizes(np.abs(A(probes)).mean(axis=0), 1e4, None)


def _from_sizes(sizes: Array, harmless: float, held: HeldRows | None) -> Equilibration:
    largest, smallest = float(sizes.max()), float(sizes.min())
    if not smallest:  # an empty row has no scale, and gets the least weight
        sizes[sizes == 0] = largest
        smallest = float(sizes.min())
    if not harmless * smallest < largest < np.inf:
        return Equilibration(vectors.NO_WEIGHTS, largest, 1.0, held)
    if largest > _MOST_SPREAD * smallest:
        sizes = np.maximum(sizes, smallest := largest / _MOST_SPREAD)
    return Equilibration(np.divide(largest, sizes, out=sizes), largest, largest / smallest, held)
