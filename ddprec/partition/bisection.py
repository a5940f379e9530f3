"""Recursive bisection of boxes along the lines of their lattice."""

import numpy as np

from ..basics.arrays import Array

_DEEPEST = 36  # levels; paths and ranks within what is left must fit in 62 bits


def straight_cuts(index: Array, sizes: Array, pairs: Array, edges: Array) -> Array:
    """Each box's path down a tree of cuts, as bits. All regions of a level are cut at once.

    Box ``i`` lies at ``index[:, i]`` and holds ``sizes[i]`` unknowns. The two boxes ``pairs[:, k]``
    have ``edges[k]`` between them. Each region is cut after the line with the least
    ``edges cut / (unknowns below * unknowns above)``. Land shortens a cut, so straits are found.
    """
    axes, count = index.shape
    path, region, regions = np.zeros(count, np.int64), np.zeros(count, np.int64), 1
    for _ in range(_DEEPEST):
        corner = np.full((regions, axes), index.max())
        np.minimum.at(corner, region, index.T)
        x = index - corner[region].T
        shape = regions, axes, x.max() + 1
        line = (region * axes + np.arange(axes)[:, None]) * shape[2] + x
        ends, inner = line[:, pairs], edges * (region[pairs[0]] == region[pairs[1]])
        cut = _up_to(ends.min(axis=1), inner, shape) - _up_to(ends.max(axis=1), inner, shape)
        below = _up_to(line, sizes, shape)
        worth = (below * (below[..., -1:] - below) / (cut + 1)).reshape(regions, -1)
        axis, last = np.divmod(worth.argmax(axis=1), shape[2])
        side = (x[axis[region], np.arange(count)] > last[region]) & worth.any(axis=1)[region]
        if not side.any():
            break
        path, halves = 2 * path + side, 2 * region + side
        number = (np.bincount(halves) > 0).cumsum()
        region, regions = number[halves] - 1, number[-1]
        if regions == count:
            break
    return path


def _up_to(lines: Array, weights: Array, shape: tuple[int, int, int]) -> Array:
    """For each region, axis and line, the sum of the `weights` on it and on those before it."""
    every_axis = np.concatenate([weights] * len(lines))
    totals = np.bincount(lines.ravel(), every_axis, shape[0] * shape[1] * shape[2])
    return totals.reshape(shape).cumsum(axis=2)
