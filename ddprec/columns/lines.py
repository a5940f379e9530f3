"""Lines: lists of unknowns in which each is coupled to the one before it and the one after it."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items, starts_of
from ..kernels import chains, csr
from ..partition import Partition, grouping


@dataclass(frozen=True)
class Lines:
    """Line ``i`` is ``members[starts[i]:starts[i + 1]]``, from one end to the other."""

    starts: Array
    members: Array

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, some: Array) -> "Lines":
        return Lines(starts_of(np.diff(self.starts)[some]), self.members[items(self.starts, some)])

    @classmethod
    def along(cls, A: Sparse, links: Array) -> tuple["Lines", Array]:
        """The chains of `links`, and the line of each unknown."""
        n = len(links)
        labels, members = np.full(n, -1, np.int32), np.empty(n, np.int32)
        starts = np.empty(n + 1, np.int64)
        count = chains.walk(*csr.rows_of(A)[:2], links, labels, members, starts)
        return cls(starts[: count + 1].copy(), members), labels

    def tridiagonal(self, A: Sparse, labels: Array) -> bool:
        place = np.empty(len(labels), np.int32)
        place[self.members] = np.arange(len(labels), dtype=np.int32)
        return chains.tridiagonal(*csr.rows_of(A)[:2], labels, place)


@dataclass(frozen=True)
class Columns:
    """A `partition`, and `lines` that fill its parts. If they are `tridiagonal`, one line each.

    The vertical modes that count as slow have an eigenvalue under the `bound`.
    """

    partition: Partition
    lines: Lines
    tridiagonal: bool
    bound: float = 1.0

    @classmethod
    def of(cls, A: Sparse, partition: Partition) -> "Columns":
        """The cells of a column may be numbered in any order."""
        labels, parts = partition.labels, grouping(partition.labels, len(partition))
        lines = Lines(parts.indptr.astype(np.int64), parts.indices.astype(np.int32, copy=False))
        if lines.tridiagonal(A, labels):
            return cls(partition, lines, tridiagonal=True)
        lines, _ = Lines.along(A, strongest_links(A, labels))
        lines = lines[np.argsort(labels[lines.members[lines.starts[:-1]]], kind="stable")]
        return cls(partition, lines, len(lines) == len(partition))


def strongest_links(A: Sparse, labels: Array) -> Array:
    links = np.full((len(labels), 2), -1, np.int32)
    chains.link_strongest(csr.rows_of(A), labels, links)
    return links
