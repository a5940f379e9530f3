"""Lists of unknowns on which to solve, and the box that most of them fit."""

from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import counts, owners, starts_of
from ..kernels import lattices
from .graph import incidence
from .lattice import Lattice, strides_of
from .partition import Partition

_LEAST_FILL = 0.15  # an emptier box is cheaper on its own than in a lane
_FEWEST_BOXES = 4


@dataclass(frozen=True)
class Template:
    """The graph of a whole box, and the slot in it of each member of the subdomains that fit."""

    graph: Sparse
    slots: Array  # -1 throughout a subdomain that does not fit


@dataclass(frozen=True)
class Subdomains:
    """Subdomain ``i`` is the unknowns ``members[starts[i]:starts[i + 1]]``, ascending."""

    starts: Array
    members: Array
    owned: Array  # whether the partition gives this member to this subdomain
    lattice: Lattice | None = None
    template: Template | None = None

    @classmethod
    def of(
        cls, A: Sparse, parts: Sparse, partition: Partition, lattice: Lattice | None, below: int = 0
    ) -> "Subdomains":
        """From the boolean rows of `parts`, which reach `below` cells under their boxes."""
        parts.sort_indices()
        starts, members = parts.indptr.astype(np.int64), parts.indices.astype(np.int32)
        subdomains = cls(starts, members, partition.labels.take(members) == owners(starts), lattice)
        if lattice is None or not len(members):
            return subdomains
        return replace(subdomains, template=_template(A, subdomains, partition, lattice, below))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, i: int) -> Array:
        return self.members[self.span(i)]

    def span(self, i: int) -> slice:
        return slice(self.starts[i], self.starts[i + 1])


def _template(
    A: Sparse, subdomains: Subdomains, partition: Partition, lattice: Lattice, below: int
) -> Template | None:
    starts, members, sizes = subdomains.starts, subdomains.members, np.diff(subdomains.starts)
    stencil = lattice.survey(A)
    origins, ends = np.empty((2, len(lattice.shape), len(sizes)), np.int64)
    lattices.bounds(lattice.coordinates, starts, members, origins, ends)
    if (boxes := partition.tiling) is not None:  # the box's corner, even if that is on land
        is_cut = np.array([len(cuts) > 2 for cuts in boxes.edges])
        corners = boxes.corners(0) - (below * stencil.reach * is_cut)[:, None]
        lowest = origins[:, : len(boxes)]
        lowest[:] = np.minimum(lowest, corners)
    fits = (counts(starts, stencil.irregular.take(members)) == 0) & (sizes > 0)
    if not fits.any():
        return None
    box = tuple((ends - origins)[:, fits].max(axis=1) + 1)
    fits &= sizes >= _LEAST_FILL * np.prod(box, dtype=float) / (2 if lattice.upright else 1)
    if fits.sum() < _FEWEST_BOXES:
        return None
    strides = strides_of(box)
    slots = lattice.cells(strides).take(members)
    slots -= np.repeat(strides @ origins, sizes)
    slots[np.repeat(~fits, sizes)] = -1
    used = np.zeros(np.prod(box) + 1, bool)
    used[slots] = True
    number = np.where(used, np.cumsum(used) - 1, -1).astype(np.int32)
    number[-1] = -1
    return Template(_box_graph(number[:-1].reshape(box), stencil.steps), number.take(slots))


def _box_graph(slots: Array, steps: Array) -> Sparse:
    """The graph of a stencil on a box, whose cells have these `slots`, or -1."""
    reach = np.abs(steps).max(initial=0)
    padded = np.full(np.add(slots.shape, 2 * reach), -1, np.int32)
    padded[tuple(slice(reach, reach + side) for side in slots.shape)] = slots
    neighbours = padded.take(
        np.flatnonzero(padded >= 0)[:, None] + steps @ strides_of(padded.shape)
    )
    wet = neighbours >= 0
    return incidence(starts_of(wet.sum(axis=1)), neighbours[wet], len(wet))
