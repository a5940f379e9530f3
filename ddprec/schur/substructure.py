"""A matrix as interiors that do not touch, and the interface between them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..basics.arrays import Array, Sparse
from ..local import Elimination, Layout, factorise, restrict
from ..method import Level
from ..operators import Operator
from ..partition import Subdomains, choose_lattice, choose_partition, dissect, grouping, rings

_BOX = 32**2  # unknowns in a subdomain on a planar lattice
_PART = 256  # and elsewhere


class Substructure:
    """The symbolic half of the Schur methods.

    Attributes
    ----------
    interface : its unknowns, ascending
    kept : those of them that are coupled to unknowns beyond `A`, and so are eliminated last
    interiors : the other unknowns of each subdomain
    rings : a boolean matrix, whose row ``i`` holds the interface unknowns next to interior ``i``
    """

    def __init__(
        self,
        A: Sparse,
        subdomains: Any,
        grid: Any,
        threads: int,
        *,
        exact: bool = False,
        kept: Array | None = None,
    ) -> None:
        """If the subdomains are ours to choose, `exact` shapes them for an exact solve."""
        self.threads = threads
        lattice = choose_lattice(A, subdomains, grid)
        if exact and subdomains is None and lattice is not None:
            lattice = lattice.for_dissection(A)
        self.lattice = lattice
        size = _BOX if lattice is not None and lattice.planar else _PART
        self.partition = partition = choose_partition(A, subdomains, lattice, size, nested=True)
        self.dissection = dissect(A, partition, nested=subdomains is None and lattice is None)
        self.kept = np.arange(0) if kept is None else kept
        self.dissection.level[self.kept] = 1
        self.interface = self.dissection.interface

        count = len(partition)
        parts = grouping(np.where(self.dissection.level, count, partition.labels), count + 1)[:-1]
        self.interiors = Subdomains.of(A, parts, partition, lattice)
        blocks, outside = restrict(A, self.interiors)
        self.rings = rings(self.interiors, outside)
        self.layout = Layout(self.interiors, blocks, outside, threads)
        self._rim_position = self.layout.rim_position()

    def eliminate(self, A: Level, single: bool) -> Elimination:
        """Factorise the interiors."""
        blocks, inward = restrict(A.csr, self.interiors)
        outward = inward if A.symmetric else restrict(A.transposed(), self.interiors)[1]
        everyone = [np.arange(len(self.interiors))]
        (solves,) = factorise(
            self.layout,
            blocks,
            everyone,
            symmetric=A.symmetric,
            single=single,
            threads=self.threads,
        )
        return Elimination.of(solves, self._rim_position, inward, outward)


@dataclass(frozen=True)
class BlockInverse:
    """Eliminate the interiors, solve on the `interface`, substitute back."""

    interiors: Elimination
    interface: Array
    inverse: Operator  # of the Schur complement, with the unknowns in the order of `interface`

    def __call__(self, r: Array) -> Array:
        z = np.empty_like(r)
        z[:, self.interface] = r.take(self.interface, axis=1)
        saved = self.interiors.condense(r, z)
        z[:, self.interface] = self.inverse(z.take(self.interface, axis=1))
        self.interiors.expand(saved, z)
        return z

    @property
    def T(self) -> "BlockInverse":
        return BlockInverse(self.interiors.T, self.interface, self.inverse.T)
