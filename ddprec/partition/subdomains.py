"""Lists of unknowns on which to solve, and the box that most of them fit."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import counts, owners
from .lattice import Lattice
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
        subdomains = cls(starts, members, partition.labels[members] == owners(starts), lattice)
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
    cells = lattice.coordinates.take(members, axis=1)
    firsts = np.minimum(starts[:-1], len(members) - 1)
    origins = np.minimum.reduceat(cells, firsts, axis=1)
    if (boxes := partition.tiling) is not None:  # the box's corner, even if that is on land
        is_cut = np.array([len(cuts) > 2 for cuts in boxes.edges])
        corners = boxes.corners(0) - (below * stencil.reach * is_cut)[:, None]
        lowest = origins[:, : len(boxes)]
        lowest[:] = np.minimum(lowest, corners)
    cells -= np.repeat(origins, sizes, axis=1)
    fits = (counts(starts, stencil.irregular[members]) == 0) & (sizes > 0)
    if not fits.any():
        return None
    box = tuple(np.maximum.reduceat(cells, firsts, axis=1)[:, fits].max(axis=1) + 1)
    fits &= sizes >= _LEAST_FILL * np.prod(box, dtype=float) / (2 if lattice.upright else 1)
    if fits.sum() < _FEWEST_BOXES:
        return None
    slots = np.ravel_multi_index(tuple(cells), box, mode="clip").astype(np.int32)
    slots[np.repeat(~fits, sizes)] = -1
    used = np.zeros(np.prod(box) + 1, bool)
    used[slots] = True
    kept, number = np.flatnonzero(used[:-1]), np.cumsum(used, dtype=np.int32) - 1
    number[-1] = -1
    return Template(_box_graph(box, stencil.steps)[kept][:, kept], number[slots])


def _box_graph(box: tuple[int, ...], steps: Array) -> Sparse:
    cells = np.indices(box).reshape(len(box), -1)
    ends = cells[:, None, :] + steps.T[:, :, None]
    inside = ((ends >= 0) & (ends < np.array(box)[:, None, None])).all(axis=0)
    edges = np.nonzero(inside)[1], np.ravel_multi_index(tuple(ends[:, inside]), box)
    return sp.csr_array((np.ones(inside.sum(), bool), edges), (cells.shape[1],) * 2)
