"""A matrix as interiors that do not touch, and the interface between them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import counts, starts_of
from ..frontal import LEAF, UNDIVIDED, Frontal
from ..kernels import ensembles
from ..local import Elimination, Layout, LocalSolves, factorise, restrict
from ..method import Level
from ..operators import Operator
from ..partition import (
    Lattice,
    Partition,
    Subdomains,
    choose_lattice,
    choose_partition,
    dissect,
    grouping,
    rings,
)

_BOX = 32**2  # unknowns in a subdomain on a planar lattice
_PART = 256  # and elsewhere, unless the solve is exact
_LANES_FROM = 70_000  # unknowns; below, lanes gain too little for the kernels that they compile


class Substructure:
    """The symbolic half of the Schur methods.

    For an `exact` solve, only boxes that go through SIMD lanes are eliminated as subdomains. All
    other interiors become the lowest fronts of the tree that solves on the interface.

    Attributes
    ----------
    interface : its unknowns, ascending
    kept : those of them that are coupled to unknowns beyond `A`, and so are eliminated last
    in_fronts : the interior unknowns that are left to the fronts
    interiors : the other unknowns of each subdomain
    rings : a boolean matrix, whose row ``i`` holds the interface unknowns next to interior ``i``
    layout : of the interiors; like `rings`, None if all are left to the fronts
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
        self.threads = threads
        self.lattice, self.partition = _divide(A, subdomains, grid, exact, threads)
        self.dissection = dissect(A, self.partition)
        self.kept = np.arange(0) if kept is None else kept
        self.dissection.level[self.kept] = 1
        self.interface, inner = self.dissection.interface, self.dissection.level == 0

        count, lanes = len(self.partition), A.dtype.kind != "c" and len(inner) >= _LANES_FROM
        self.interiors = Subdomains(np.zeros(count + 1, np.int64), self.kept[:0], inner[:0])
        if not exact or (lanes and self.lattice is not None and self.lattice.planar):
            parts = grouping(np.where(inner, self.partition.labels, count), count + 1)[:-1]
            interiors = Subdomains.of(A, parts, self.partition, self.lattice)
            self.interiors = _boxes_among(interiors) if exact else interiors
        inner[self.interiors.members] = False
        self.in_fronts = np.flatnonzero(inner)

        self.rings: Sparse | None = None
        self.layout: Layout | None = None
        if len(self.interiors.members):
            blocks, outside = restrict(A, self.interiors)
            self.rings = rings(self.interiors, outside)
            self.layout = Layout(self.interiors, blocks, outside, threads)
            self._rim_position = self.layout.rim_position()

    def __str__(self) -> str:
        """How the interiors are solved."""
        count = np.count_nonzero(np.bincount(self.partition.labels[self.in_fronts]))
        ways = [str(self.layout or ""), f"{count:,} in dense fronts" if count else ""]
        return ", ".join(filter(None, ways))

    def eliminate(self, A: Level, single: bool) -> Elimination:
        """Factorise the interiors."""
        if self.layout is None:
            return Elimination(LocalSolves([], 1), [], [])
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


def _divide(
    A: Sparse, subdomains: Any, grid: Any, exact: bool, threads: int
) -> tuple[Lattice | None, Partition]:
    lattice = choose_lattice(A, subdomains, grid)
    planar = lattice is not None and lattice.planar
    size = _BOX if planar else _PART
    if exact and subdomains is None:  # in a volume, cuts through the graph fill in less than boxes
        lattice = lattice.for_dissection(A) if lattice is not None and planar else None
        if not planar:
            size = LEAF if A.shape[0] > UNDIVIDED else UNDIVIDED
        elif A.shape[0] < _LANES_FROM:  # few cuts: here minimum fill finds better ones
            size = min(A.shape[0], UNDIVIDED * 3 // 4)
    return lattice, choose_partition(A, subdomains, lattice, size, nested=True, threads=threads)


def _boxes_among(subdomains: Subdomains) -> Subdomains:
    """With those emptied that do not fit the template."""
    starts, template = subdomains.starts, subdomains.template
    fits = np.zeros(starts[-1], bool) if template is None else template.slots >= 0
    return Subdomains(
        starts_of(counts(starts, fits)),
        subdomains.members[fits],
        subdomains.owned[fits],
        subdomains.lattice,
        template and replace(template, slots=template.slots[fits]),
    )


@dataclass(frozen=True)
class BlockInverse:
    """Eliminate the interiors, solve on the `interface`, substitute back.

    The `inverse` of the Schur complement takes the unknowns in the order of `interface`, unless it
    is a `Frontal`, which finds them where they are.
    """

    interiors: Elimination
    interface: Array
    inverse: Operator

    def __call__(self, r: Array) -> Array:
        if isinstance(self.inverse, Frontal) and len(self.interface) == r.shape[1]:
            return self.inverse(r)
        z = np.empty_like(r)
        ensembles.copy(r, self.interface, z, self.interiors.solves.threads)
        saved = self.interiors.condense(r, z)
        if isinstance(self.inverse, Frontal):
            self.inverse.solve(z, z)
        else:
            z[:, self.interface] = self.inverse(z.take(self.interface, axis=1))
        self.interiors.expand(saved, z)
        return z

    @property
    def any_layout(self) -> bool:
        """See `ddprec.matrix.vectors.takes_any_layout`."""
        return isinstance(self.inverse, Frontal)

    @property
    def T(self) -> "BlockInverse":
        return BlockInverse(self.interiors.T, self.interface, self.inverse.T)
