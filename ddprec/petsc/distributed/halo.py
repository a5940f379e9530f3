"""Copies of other ranks' values, and of their rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...basics.ragged import spans, starts_of
from .. import library as PETSc
from ..reading import rows_of
from .numbering import compressed, picking, renumbered, stacked
from .ranks import Communicator


def each_row(
    call: Callable[[Any, Any], None], vectors: tuple[Any, Any], x: Array, y: Array
) -> Array:
    """Run `call` on each row of `x` and `y`, which the `vectors` wrap without a copy."""
    for given, result in zip(x, y, strict=True):
        vectors[0].placeArray(np.require(given, PETSc.ScalarType, ("C", "W")))
        vectors[1].placeArray(result)
        try:
            call(*vectors)
        finally:
            for vector in vectors:
                vector.resetArray()
    return y


class Halo:
    """The map from this rank's `count` values to copies of those with the global numbers `ghosts`.

    Its own are numbered from `first`, of a `total`. Used in a ``with``, it is destroyed at the end.
    """

    def __init__(self, ranks: Communicator, count: int, ghosts: Array) -> None:
        self.ranks, self.count, self.ghosts = ranks, count, ghosts
        self._own, alone = ranks.vector(count), PETSc.COMM_SELF
        self.first, self.total = int(self._own.getOwnershipRange()[0]), int(self._own.getSize())
        copies = np.empty(len(ghosts), PETSc.ScalarType)
        self._copies = ranks.keep(PETSc.Vec().createWithArray(copies, comm=alone))
        wanted = PETSc.IS().createGeneral(ghosts.astype(PETSc.IntType), comm=alone)
        self._scatter = ranks.keep(PETSc.Scatter().create(self._own, wanted, self._copies, None))
        wanted.destroy()

    @classmethod
    def of_groups(cls, ranks: Communicator, count: int, stride: int) -> Self:
        """The first of every `stride` ranks copies the values of them all."""
        leader = np.full(int(count > 0), ranks.rank - ranks.rank % stride)
        with cls(ranks, 1, leader) as leaders:
            size = int(leaders.T(np.full((1, len(leader)), count))[0, 0].real)
        return cls(ranks, count, ranks.before(count)[0] + np.arange(size))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *error: object) -> None:
        if kind is None:  # or else the other ranks are elsewhere
            for made in (self._scatter, self._copies, self._own):
                made.destroy()

    def __call__(self, x: Array) -> Array:
        copies = np.empty((len(x), len(self.ghosts)), PETSc.ScalarType)
        self.ranks.check()
        return each_row(self._scatter.scatter, (self._own, self._copies), x, copies)

    @property
    def T(self) -> "_Return":
        return _Return(self)

    def add(self, copies: Array, x: Array) -> Array:
        """Add `copies` to their originals in `x`."""

        def reverse(source: Any, target: Any) -> None:
            self._scatter.scatter(source, target, PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)

        self.ranks.check()
        return each_row(reverse, (self._copies, self._own), copies, x)

    def fetch(self, values: Array) -> Array:
        """As a call, but for one vector of any type."""
        copies = self(values[None])[0]
        return np.asarray(copies if np.iscomplexobj(values) else copies.real, values.dtype)

    def extend(self, values: Array) -> Array:
        return np.append(values, self.fetch(values))

    @property
    def numbers(self) -> Array:
        """The global numbers of this rank's values, and then of its ghosts."""
        return np.append(np.arange(self.first, self.first + self.count), self.ghosts)

    @cached_property
    def copied(self) -> Array:
        """Those of this rank's values that are ghosts somewhere."""
        return np.flatnonzero(self.T(np.ones((1, len(self.ghosts)))))

    def fetch_rows(self, copied: Sparse) -> Sparse:
        """The ghosts' rows of a matrix with global columns, given its rows at `copied`."""
        extents = np.zeros((2, self.count))
        first = self.ranks.before(copied.nnz)[0]
        extents[:, self.copied] = first + copied.indptr[:-1].astype(float), np.diff(copied.indptr)
        firsts, sizes = self(extents).real.astype(np.int64)
        with Halo(self.ranks, copied.nnz, spans(firsts, sizes)) as entries:
            values, columns = entries.fetch(copied.data), entries.fetch(copied.indices)
        starts = starts_of(sizes).astype(columns.dtype)
        return sp.csr_array((values, columns, starts), (len(sizes), copied.shape[1]))

    def send_rows(self, rows: Sparse) -> Sparse:
        """For each of this rank's values, the sum of the `rows` that belong to its copies."""
        senders, numbers = compressed(senders_to(self.ranks, self.ghosts, self.count, self.total))
        with Halo(self.ranks, len(self.ghosts), numbers) as back:
            received, columns = compressed(back.fetch_rows(rows[back.copied]))
        return renumbered(sp.csr_array(senders @ received), columns, rows.shape[1])

    def pooled(self, rows: Sparse) -> Sparse:
        """`rows` for this rank's values and ghosts, summed over all ranks that have each."""
        own = rows[: self.count] + self.send_rows(rows[self.count :])
        return stacked(own, self.fetch_rows(own[self.copied]))


@dataclass(frozen=True)
class _Return:
    T: Halo

    def __call__(self, copies: Array) -> Array:
        return self.T.add(copies, np.zeros((len(copies), self.T.count), PETSc.ScalarType))


@dataclass(frozen=True)
class Extension:
    """The map from a rank's values to those followed by its ghosts, or its transpose."""

    halo: Halo
    transposed: bool = False

    def __call__(self, x: Array) -> Array:
        if self.transposed:
            return self.halo.add(x[:, self.halo.count :], x[:, : self.halo.count].copy())
        return np.concatenate([x, self.halo(x)], axis=1)

    @property
    def T(self) -> "Extension":
        return Extension(self.halo, not self.transposed)


def transposed(ranks: Communicator, rows: Sparse, columns: int) -> Sparse:
    """This rank's rows of the transpose, given that it owns so many `columns`."""
    mat = ranks.matrix(rows, columns)
    other = ranks.keep(mat.transpose(PETSc.Mat()))
    found = rows_of(other)
    other.destroy()
    mat.destroy()
    return found


def senders_to(ranks: Communicator, targets: Array, count: int, total: int) -> Sparse:
    """Row ``i`` has a one for each item, of any rank, whose target is this rank's ``i``-th."""
    return sp.csr_array(transposed(ranks, picking(targets, total), count).real)
