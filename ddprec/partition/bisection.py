"""Recursive bisection of boxes along the lines of their lattice."""

import numpy as np

from ..basics.arrays import Array, Sparse

_DEEPEST = 36  # levels; paths and ranks within what is left must fit in 62 bits


def straight_cuts(index: Array, sizes: Array, contact: Sparse) -> Array:
    """Each box's path down a tree of cuts, as bits. All regions of a level are cut at once.

    Box ``i`` lies at ``index[:, i]``, holds ``sizes[i]`` unknowns, and has ``contact[i, j]`` (in
    COO form) edges to box ``j``. Land shortens a cut, so straits are found.
    """
    path = np.zeros(len(sizes), np.int64)
    for _ in range(_DEEPEST):
        region = np.unique(path, return_inverse=True)[1]
        costs, sides = zip(*(_best_cuts(region, x, sizes, contact) for x in index), strict=True)
        side = np.choose(np.argmin(costs, axis=0)[region], sides)
        if not side.any():
            break
        path = 2 * path + side
    return path


def _best_cuts(region: Array, x: Array, sizes: Array, contact: Sparse) -> tuple[Array, Array]:
    """For each region, the least ``edges cut / (unknowns below * unknowns above)`` across `x`.

    Also whether each box lies above that cut.
    """
    start = np.full(region.max() + 1, x.max())
    np.minimum.at(start, region, x)
    x = x - start[region]
    shape = len(start), x.max() + 1

    def up_to_each_line(weights: Array) -> Array:
        totals = np.bincount(region * shape[1] + x, weights, np.prod(shape))
        return totals.reshape(shape).cumsum(axis=1)

    i, j = contact.row, contact.col
    upwards = contact.data * (region[i] == region[j]) * np.sign(x[j] - x[i])
    edges, below = up_to_each_line(np.bincount(i, upwards, len(x))), up_to_each_line(sizes)
    with np.errstate(divide="ignore"):
        cost = (edges + 1) / (below * (below[:, -1:] - below))
    least = cost.min(axis=1)
    return least, (x > cost.argmin(axis=1)[region]) & np.isfinite(least)[region]
