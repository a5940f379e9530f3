"""A rank's rows with layers of its neighbours' around them, and subdomains reaching into those."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...basics.ragged import owners
from ...matrix import without_zeros
from ...method import Exchange
from ...operators import Operator, Product
from ...partition import Lattice, Partition, Subdomains, incidence, overlapping
from .halo import Extension, Halo
from .numbering import compressed, localised, others, picking, placed, renumbered, stacked
from .share import Share


def find_ghosts(A: Share, layers: int) -> Array:
    """The rows of other ranks within so many `layers` of this rank's, ascending."""
    ranks, ghosts = A.halo.ranks, A.halo.ghosts
    latest = ghosts
    for _ in range(layers - 1):
        if not ranks.any(len(latest)):
            break
        with Halo(ranks, len(A), latest) as layer:
            latest = np.setdiff1d(others(A.fetched(layer), A.halo.first, len(A)), ghosts)
        ghosts = np.union1d(ghosts, latest)
    return ghosts


def patch_matrix(A: Share, halo: Halo) -> Sparse:
    """The matrix on this rank's rows, then the ghosts of `halo`.

    The outermost ghosts have their lost couplings on the diagonal, or they would pass for a coast.
    """
    n, size, fetched = len(A), len(A) + len(halo.ghosts), A.fetched(halo)
    row, column = owners(fetched.indptr), fetched.indices
    own = (column >= halo.first) & (column < halo.first + n)
    kept = np.where(own | np.isin(column, halo.ghosts), column, halo.ghosts[row])
    below = sp.coo_array((fetched.data, (row, kept)), fetched.shape).tocsr()
    places = np.append(np.arange(n), n + np.searchsorted(halo.ghosts, A.halo.ghosts))
    return stacked(renumbered(A.rows, places, size), localised(below, halo.first, n, halo.ghosts))


def subdomains_on(
    patch: Sparse, halo: Halo, partition: Partition, lattice: Lattice | None, overlap: int | str
) -> Subdomains:
    """This rank's `partition`, grown; and after it the fragments of other ranks' subdomains.

    The fragments are not solved on. They say who owns a ghost, as transmission conditions ask.
    """
    n, ghosts = halo.count, len(halo.ghosts)
    owner = halo.fetch(halo.ranks.before(len(partition))[0] + partition.labels)
    labels = np.append(partition.labels, len(partition) + np.unique(owner, return_inverse=True)[1])
    boxes = partition.tiling
    if lattice is not None:  # the ghosts lie off it, so boxes reach them along the graph
        coordinates = np.pad(lattice.coordinates, ((0, 0), (0, ghosts)), constant_values=-1)
        lattice = Lattice(lattice.shape, coordinates)
        boxes = boxes and type(boxes)(lattice, boxes.edges)
    partition = Partition(labels, tiling=boxes)
    subdomains = overlapping(patch, partition, lattice, overlap)
    if overlap != "minimal":
        return subdomains

    # A subdomain takes a line from its later neighbours only.
    parts = incidence(subdomains.starts, subdomains.members, n + ghosts)
    earlier = np.append(np.zeros(n, bool), halo.ghosts < halo.first)
    parts.data = subdomains.owned | ~earlier[subdomains.members]
    return Subdomains.of(patch, without_zeros(parts), partition, lattice)


class PatchExchange(Exchange):
    """Between a rank's own unknowns and those followed by the ghosts of `halo`."""

    def __init__(self, halo: Halo) -> None:
        self._extension = Extension(halo)
        self._shared = np.append(halo.copied, halo.count + np.arange(len(halo.ghosts)))

        # Each copy of an unknown hears from every other directly, and not by way of the owner.
        ranks, count = halo.ranks, len(self._shared)
        first, total = ranks.before(count)
        mine = picking(first + np.arange(count), total)
        copies = halo.pooled(placed(mine, self._shared, halo.count + len(halo.ghosts)))
        self._sum, numbers = compressed(sp.csr_array(copies[self._shared] - mine))
        self._pairs = Halo(ranks, 2 * count, (2 * numbers[:, None] + np.arange(2)).ravel())

    def extended(self, r: Array, threads: int) -> Array:
        return self._extension(r)

    def own(self, z: Array) -> Array:
        return np.ascontiguousarray(z[:, : self._extension.halo.count])

    @contextmanager
    def sharing(self, z: Array) -> Iterator[None]:
        """Old and new values travel side by side: their difference could lose the smaller."""
        old = z.take(self._shared, axis=1)
        yield
        new = z.take(self._shared, axis=1)
        changes = np.stack([old, new], axis=2) * (new != old)[:, :, None]
        heard = self._pairs(changes.reshape(len(z), -1))
        taken, given = (self._sum @ heard[:, side::2].T for side in (0, 1))
        z[:, self._shared] = new - taken.T + given.T

    def around(self, operator: Operator) -> Operator:
        return Product(self._extension.T, operator, self._extension)
