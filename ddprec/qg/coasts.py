"""Basins, islands and the coasts between them.

Sea cells connect through faces, land cells through corners too. Seas and land masses then nest
like a tree: an island stands in exactly one basin, and a basin has one outer coast. The root is
the mainland. A whole sphere or a torus has none, and its largest basin then has no outer coast.
"""

from functools import cached_property

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ddprec.basics.arrays import Array


class Coasts:
    """The topology of a mask. Its arrays have a halo: they are ``(ny + 2, nx + 2)``.

    Coasts are numbered from 0: first the islands, then the outer coast of each basin. Numbers
    count from the south-west, whichever `sense` the rows and columns are stored in.
    """

    def __init__(self, wet: Array, wraps: tuple[bool, bool], sense: tuple[int, int]) -> None:
        self._upright = upright = slice(None, None, sense[0]), slice(None, None, sense[1])
        wet = wet[upright]
        seas, lands = _components(wet, wraps, corners=False), _components(~wet, wraps, corners=True)
        by_size = np.argsort(-np.bincount(seas[1:-1, 1:-1].ravel())[1:], kind="stable")
        mainland = 0 if all(wraps) else lands[0, 0] or lands[-1, -1]
        if mainland:
            lands = np.where(lands == mainland, 0, lands - (lands > mainland))
        self.basins: Array = np.append(0, 1 + np.argsort(by_size)).astype(np.int32)[seas][upright]
        self.islands: Array = lands[upright]
        self.basins.flags.writeable = self.islands.flags.writeable = False
        self.n_basins, self.n_islands = int(self.basins.max()), int(self.islands.max())
        self.has_mainland = bool(mainland)

    @cached_property
    def surrounding(self) -> Array:
        """The basin in which each island stands: its parent in the tree."""
        node = np.where(self.basins > 0, self.n_islands + self.basins, self.islands)
        pairs = (node[:-1], node[1:]), (node[:, :-1], node[:, 1:])
        one, other = np.hstack([(a[a != b], b[a != b]) for a, b in pairs])
        size = 1 + self.n_islands + self.n_basins
        meet = sparse.csr_array((np.ones(len(one)), (one, other)), (size, size))
        root = 0 if self.has_mainland else self.n_islands + 1
        parents = breadth_first_order(meet, root, directed=False)[1]
        return np.asarray(parents[1 : 1 + self.n_islands] - self.n_islands)

    def between(self, basin: Array, island: Array) -> Array:
        """The coast on which each basin meets each land mass (0 for the mainland)."""
        stands_in_it = np.append(0, self.surrounding)[island] == basin
        return np.where(stands_in_it, island - 1, self.n_islands + basin - 1)

    def nearest(self) -> Array:
        """For each land cell, the nearest coast; that of the larger basin where it lies on two."""
        basins = self.basins[self._upright]  # so that ties fall the same way in any storage
        land = basins == 0
        y, x = ndimage.distance_transform_edt(land, return_distances=False, return_indices=True)
        none, cross = self.n_basins + 1, ndimage.generate_binary_structure(2, 1)
        beside = ndimage.minimum_filter(np.where(land, none, basins), footprint=cross)
        basin = np.where(beside < none, beside, basins[y, x])
        return self.between(basin[self._upright], self.islands)


def _components(cells: Array, wraps: tuple[bool, bool], corners: bool) -> Array:
    """Number the connected parts from 1, in the order of their first cells."""
    labels, count = ndimage.label(cells, np.ones((3, 3)) if corners else None)
    for axis in np.flatnonzero(wraps):  # a cell of the halo and the cell that it repeats are one
        copies, originals = (labels.take(ends, axis).ravel() for ends in ([0, -1], [-2, 1]))
        same = sparse.coo_array((np.ones(len(copies)), (copies, originals)), (count + 1,) * 2)
        labels = connected_components(same, directed=False)[1][labels]
        count = int(labels.max())
    return np.asarray(labels)
