"""Subdomains with their colours, and a matrix as they see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import csr
from ..kernels.breadth_first import colour_parts
from ..local import restrict
from ..partition import Partition, Subdomains, grouping
from .ranks import Exchange


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Subdomains that cover the unknowns. Two of one colour neither overlap nor touch."""

    partition: Partition
    subdomains: Subdomains
    overlap: int | str
    colours: list[Array]

    def unknowns(self) -> list[Array]:
        """The unknowns of each subdomain, ascending, in arrays of their own."""
        return list(map(np.sort, np.split(self.subdomains.members, self.subdomains.starts[1:-1])))


@dataclass(frozen=True)
class Patch:
    """The matrix on the rows that a rank's subdomains reach, which on one rank are all."""

    csr: Sparse
    subdomains: Subdomains
    exchange: Exchange

    @cached_property
    def split(self) -> tuple[Sparse, Sparse]:
        """The local matrices as one block-diagonal matrix, and the entries that they lost."""
        return restrict(self.csr, self.subdomains)


def by_colour(colours: Array) -> list[Array]:
    """The subdomains of each colour, given the colour of each subdomain."""
    return [np.flatnonzero(colours == c) for c in range(colours.max(initial=-1) + 1)]


def disjoint(
    A: Sparse, partition: Partition, lists: tuple[Array, Array] | None = None
) -> Decomposition:
    """The parts of `partition` as they are. Each rank colours its own, for a `Relaxation`.

    `lists` are the starts and members of the parts, if these are to be in an order of their own.
    """
    if lists is None:
        parts = grouping(partition.labels, len(partition))
        lists = parts.indptr.astype(np.int64), parts.indices.astype(np.int32, copy=False)
    colours = np.full(len(partition), -1, np.int32)
    colour_parts(*csr.rows_of(A)[:2], partition.labels, *lists, colours)
    subdomains = Subdomains(*lists, np.broadcast_to(True, A.shape[0]))
    return Decomposition(partition, subdomains, 0, by_colour(colours))
