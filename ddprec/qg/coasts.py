"""Basins, islands and the coasts between them.

Sea cells connect through faces, land cells through corners too. Seas and land masses then nest
like a tree: an island stands in exactly one basin, and a basin has exactly one outer coast.
"""

from functools import cached_property

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from ddprec.basics.arrays import Array
from ddprec.gallery import with_halo


class Coasts:
    """The topology of a mask. Its arrays have a halo: they are ``(ny + 2, nx + 2)``.

    Coasts are numbered from 0: first the islands, then the outer coast of each basin.
    """

    def __init__(self, mask: Array, periodic: bool) -> None:
        wet = with_halo(mask, False, periodic)
        seas = _components(wet, periodic, corners=False)
        by_size = np.argsort(-np.bincount(seas[1:-1, 1:-1][mask])[1:], kind="stable")
        self.basins: Array = np.append(0, 1 + np.argsort(by_size)).astype(np.int32)[seas]
        self.islands: Array = np.maximum(_components(~wet, periodic, corners=True) - 1, 0)
        self.basins.flags.writeable = self.islands.flags.writeable = False
        self.n_basins, self.n_islands = int(self.basins.max()), int(self.islands.max())

    @cached_property
    def surrounding(self) -> Array:
        """The basin in which each island stands: that of the cell before its first row."""
        cells = np.flatnonzero(self.islands)
        _, first = np.unique(self.islands.flat[cells], return_index=True)
        return np.asarray(self.basins.flat[cells[first] - self.basins.shape[1]])

    def between(self, basin: Array, island: Array) -> Array:
        """The coast on which each basin meets each land mass (0 for the mainland)."""
        stands_in_it = np.append(0, self.surrounding)[island] == basin
        return np.where(stands_in_it, island - 1, self.n_islands + basin - 1)

    def nearest(self) -> Array:
        """For each land cell, the nearest coast; that of the larger basin where it lies on two."""
        land = self.basins == 0
        y, x = ndimage.distance_transform_edt(land, return_distances=False, return_indices=True)
        none, cross = self.n_basins + 1, ndimage.generate_binary_structure(2, 1)
        beside = ndimage.minimum_filter(np.where(land, none, self.basins), footprint=cross)
        return self.between(np.where(beside < none, beside, self.basins[y, x]), self.islands)


def _components(cells: Array, periodic: bool, corners: bool) -> Array:
    """Number the connected parts from 1, in the order of their first cells."""
    labels, count = ndimage.label(cells, np.ones((3, 3)) if corners else None)
    if periodic:  # a cell of the halo and the cell that it repeats are one
        copies, originals = labels[:, [0, -1]].ravel(), labels[:, [-2, 1]].ravel()
        same = sparse.coo_array((np.ones(len(copies)), (copies, originals)), (count + 1,) * 2)
        labels = connected_components(same, directed=False)[1][labels]
    return np.asarray(labels)
