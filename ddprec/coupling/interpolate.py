"""Linear interpolation between grids, as a matrix."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ddprec.basics.arrays import Array, Sparse


def interpolation(source: ArrayLike, target: ArrayLike) -> Sparse:
    """The matrix of (multi)linear interpolation from one grid to another.

    Parameters
    ----------
    source, target : array_like or tuple of array_like
        Positions along a line, in any order; or a tuple of axes such as ``(y, x)``, for a
        rectangular grid whose points are in C order.

    Returns
    -------
    scipy.sparse.csr_array
        Its row is empty where a target lies outside the source: nothing is extrapolated.

    Examples
    --------
    >>> interpolation([0.0, 1.0], [0.25, 1.0, 2.0]).toarray()
    array([[0.75, 0.25],
           [0.  , 1.  ],
           [0.  , 0.  ]])
    """
    old, new = _axes(source), _axes(target)
    if len(old) != len(new):
        raise ValueError(f"source has {len(old)} axes and target {len(new)}. Give equally many.")
    factors = [
        _linear(mesh(x, "source"), points(y, "target")) for x, y in zip(old, new, strict=True)
    ]
    return sparse.csr_array(reduce(lambda a, b: sparse.kron(a, b, format="csr"), factors))


def points(values: ArrayLike, name: str) -> Array:
    x = np.asarray(values, dtype=float)
    if x.ndim != 1 or not np.isfinite(x).all():
        raise ValueError(f"{name} has shape {x.shape}. Give a list of finite positions on a line.")
    return x


def mesh(values: ArrayLike, name: str) -> Array:
    x = points(values, name)
    if len(x) < 2 or len(np.unique(x)) < len(x):
        raise ValueError(f"{name} must have two or more positions, and none of them twice.")
    return x


def _axes(grid: ArrayLike) -> tuple[ArrayLike, ...]:
    return grid if isinstance(grid, tuple) and len(grid) and np.ndim(grid[0]) else (grid,)


def _linear(nodes: Array, targets: Array) -> Sparse:
    order = np.argsort(nodes)
    x = nodes[order]
    cell = np.clip(np.searchsorted(x, targets) - 1, 0, len(x) - 2)
    t = (targets - x[cell]) / (x[cell + 1] - x[cell])
    t = np.where(abs(t - t.round()) < 1e-9, t.round(), t)  # on a node, but for rounding
    values = np.concatenate([1 - t, t]) * np.tile((t >= 0) & (t <= 1), 2)
    at = np.tile(np.arange(len(t)), 2), order[np.concatenate([cell, cell + 1])]
    matrix = sparse.csr_array((values, at), shape=(len(t), len(x)))
    matrix.eliminate_zeros()
    return matrix
