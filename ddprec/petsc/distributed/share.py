"""A rank's share of a square matrix."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...matrix import completed, same_pattern, with_values, without_zeros
from ...operators import MatrixOperator
from .halo import Halo, transposed
from .numbering import compressed, localised, others, placed, renumbered, stacked
from .ranks import Communicator


@dataclass(frozen=True, eq=False)
class Share:
    """A rank's `rows`, with its own columns and then those of the ghosts of `halo`.

    Attributes
    ----------
    block, cut : those two parts of the rows
    mirror : the `cut` of the transposed matrix, which has the same pattern
    """

    rows: Sparse
    mirror: Sparse
    halo: Halo

    @classmethod
    def of(cls, ranks: Communicator, rows: Sparse) -> "Share":
        """From rows with global columns. Zeros make the pattern between ranks symmetric."""
        n, first = rows.shape[0], ranks.before(rows.shape[0])[0]
        halo = Halo(ranks, n, others(rows, first, n))
        local = localised(rows, first, n, halo.ghosts)

        # The transposition sees only the rows that take part, in a numbering of their own.
        coupled = np.searchsorted(local.indptr, np.flatnonzero(local.indices >= n), "right") - 1
        edge, number = np.union1d(coupled, halo.copied), np.zeros(n)
        start, total = ranks.before(len(edge))
        number[edge] = start + np.arange(len(edge))
        cut = sp.csr_array(local[edge][:, n:])
        outward = renumbered(cut, halo.fetch(number), total)
        inward = transposed(ranks, outward, len(edge))
        if ranks.all(same_pattern(outward, inward)):
            return cls(local, placed(with_values(cut, inward.data), edge, n), halo)
        inward, numbers = compressed(inward)
        with Halo(ranks, len(edge), numbers) as edges:
            inward = renumbered(inward, edges.fetch(first + edge), halo.total)
        return cls.of(ranks, _padded(rows, placed(inward, edge, n)))

    @classmethod
    def within(cls, square: Sparse, halo: Halo) -> "Share":
        """The inverse of `bordered`. The pattern is symmetric."""
        n, end = halo.count, square.indptr[halo.count]
        entries = square.data[:end], square.indices[:end], square.indptr[: n + 1]
        rows = sp.csr_array(entries, (n, square.shape[1]))
        return cls(rows, square[n:, :n].T.tocsr(), halo)

    def __len__(self) -> int:
        return self.halo.count

    @cached_property
    def block(self) -> Sparse:
        return self.rows[:, : len(self)]

    @cached_property
    def edge(self) -> Array:
        """The unknowns that are coupled to other ranks."""
        return np.flatnonzero(np.diff(self.mirror.indptr))

    @cached_property
    def cut(self) -> Sparse:
        return placed(self.rows[self.edge][:, len(self) :], self.edge, len(self))

    def bordered(self) -> Sparse:
        """A square matrix of all entries in this rank's rows or columns, without zeros.

        The ghosts come last. They have their diagonal entries, but no couplings among themselves.
        """
        diagonal = np.zeros(len(self), self.rows.dtype)
        own = self.rows[self.edge].tocoo()
        on = own.col == self.edge[own.row]
        diagonal[own.col[on]] = own.data[on]
        ghosts = sp.diags_array(self.halo.fetch(diagonal), shape=(len(self.halo.ghosts),) * 2)
        below = sp.csr_array(sp.hstack([self.mirror.T, ghosts], format="csr"))
        return without_zeros(stacked(self.rows, below))

    def with_rows(self, rows: Sparse) -> "Share":
        """With other `rows` in the same columns, and the ghosts that those still need."""
        return self.of(self.halo.ranks, renumbered(rows, self.halo.numbers, self.halo.total))

    def completed(self) -> "Share":
        """With zeros that give the block a symmetric pattern and a diagonal."""
        if (block := completed(self.block)[0]) is self.block:
            return self
        return replace(self, rows=sp.csr_array(sp.hstack([block, self.cut], format="csr")))

    def global_rows(self, which: Array | None = None) -> Sparse:
        rows = self.rows if which is None else self.rows[which]
        return renumbered(rows, self.halo.numbers, self.halo.total)

    def fetched(self, halo: Halo) -> Sparse:
        """The rows of the ghosts of any `halo`, with global columns."""
        return halo.fetch_rows(self.global_rows(halo.copied))

    def couplings(self, order: Array | None = None) -> "Couplings":
        """The product with `cut`, for vectors whose unknowns are in this `order` on each rank."""
        halo, edge = self.halo, self.edge
        if order is not None:
            place = np.empty(len(order), np.int64)
            place[order] = np.arange(len(order))
            halo, edge = Halo(halo.ranks, len(self), halo.fetch(halo.first + place)), place[edge]
        return Couplings(edge, self.cut[self.edge], self.mirror[self.edge], halo)


def _padded(A: Sparse, B: Sparse) -> Sparse:
    """`A`, with a zero wherever only `B` has an entry."""
    a, b = A.tocoo(), B.tocoo()
    places = np.append(a.row, b.row), np.append(a.col, b.col)
    return sp.coo_array((np.append(a.data, np.zeros(b.nnz)), places), A.shape).tocsr()


@dataclass(frozen=True)
class Couplings:
    """The entries between ranks: `cut` in the rows of the `edge`, and its `mirror` image."""

    edge: Array
    cut: Sparse
    mirror: Sparse
    halo: Halo

    def __call__(self, x: Array) -> Array:
        return -self.subtract(x, np.zeros_like(x))

    def residual(self, b: Array, x: Array) -> Array:
        return self.subtract(x, b.copy())

    def subtract(self, x: Array, y: Array) -> Array:
        y[:, self.edge] -= (self.cut @ self.halo(x).T).T
        return y

    @property
    def T(self) -> "Couplings":
        return Couplings(self.edge, self.mirror, self.cut, self.halo)


@dataclass(frozen=True)
class WholeMatrix:
    block: MatrixOperator
    couplings: Couplings

    def __call__(self, x: Array) -> Array:
        return self.couplings.subtract(-x, self.block(x))

    def residual(self, b: Array, x: Array) -> Array:
        return self.couplings.subtract(x, self.block.residual(b, x))

    @property
    def T(self) -> "WholeMatrix":
        return WholeMatrix(self.block.T, self.couplings.T)
