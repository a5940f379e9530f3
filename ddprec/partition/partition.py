"""Disjoint subdomains."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Array, MatrixLike
from ..basics.options import invalid, is_count
from ..matrix import canonical, completed, without_zeros
from .boxes import Boxes
from .graph import adjacency
from .lattice import Grid, Lattice
from .metis import metis_labels


class Partition:
    """The subdomain that owns each unknown.

    Make one with `from_labels`, `boxes`, `strips`, `columns` or `metis`. Subdomains without an
    unknown are dropped, and the others numbered from 0 in their order.

    Attributes
    ----------
    labels : ndarray of int
        The subdomain of each unknown. ``len(partition)`` is the number of subdomains.

    Examples
    --------
    >>> Partition.boxes((2, 5), 2).labels.reshape(2, 5).tolist()
    [[0, 0, 1, 1, 2], [0, 0, 1, 1, 2]]
    """

    is_columns = False

    def __init__(
        self,
        labels: ArrayLike,
        *,
        tiling: Boxes | None = None,
        paths: Array | None = None,
    ) -> None:
        labels = _as_labels(labels)
        if (
            labels.min() < 0
            or labels.max() >= len(labels)
            or not (sizes := np.bincount(labels)).all()
        ):
            _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        self.labels: Array = labels.astype(np.int32)
        self.labels.flags.writeable = False
        self.sizes: Array = sizes
        self.tiling = tiling  # the boxes that the subdomains are, if any
        self.paths = paths  # of each subdomain, down the tree of cuts that made them, if one did

    @classmethod
    def from_labels(cls, labels: ArrayLike) -> "Partition":
        """From one integer for each unknown."""
        return cls(labels)

    @classmethod
    def boxes(cls, grid: Grid, size: int | Sequence[int]) -> "Partition":
        """Boxes of `size` cells a side, or of one size for each axis, on a shape or a wet mask."""
        lattice = Lattice.from_grid(grid)
        sizes: Any = size if isinstance(size, tuple | list) else [size] * len(lattice.shape)
        if len(sizes) != len(lattice.shape) or not all(is_count(side, 1) for side in sizes):
            raise invalid("size", size, [], "a count of cells, or one for each axis of the grid")
        boxes = Boxes.of_size(lattice, sizes)
        return cls(boxes.labels, tiling=boxes)

    @classmethod
    def strips(cls, grid: Grid, count: int, axis: int | None = None) -> "Partition":
        """`count` strips of equal width, cut across `axis`: by default the first of the longest."""
        lattice = Lattice.from_grid(grid)
        _check_count(count)
        dimensions = len(lattice.shape)
        counts = [1] * dimensions
        axis = int(np.argmax(lattice.shape)) if axis is None else axis
        _check_axis(axis, dimensions)
        counts[axis] = min(count, lattice.shape[axis])
        boxes = Boxes.evenly(lattice, counts)
        return cls(boxes.labels, tiling=boxes)

    @classmethod
    def columns(cls, grid: Grid, axis: int = 0) -> "Partition":
        """One subdomain for each water column of a three-dimensional shape or wet mask.

        `axis` is the vertical: 0 for ``mask[z, y, x]``, whose unknowns go level after level, and -1
        for ``mask[y, x, z]``, whose unknowns go column after column. The wet columns are numbered
        in C order. A grid of two dimensions is a vertical section, or the levels under a mesh.
        """
        lattice = Lattice.from_grid(grid)
        if len(lattice.shape) < 2:
            raise ValueError(
                f"grid has shape {lattice.shape}, and so no columns. Pass a shape or a wet mask"
                " with a vertical axis, such as (nz, ny, nx)."
            )
        _check_axis(axis, len(lattice.shape))
        sides = [1] * len(lattice.shape)
        sides[axis] = lattice.shape[axis]
        partition = cls(Boxes.of_size(lattice, sides).labels)
        partition.is_columns = True
        return partition

    @classmethod
    def metis(cls, A: MatrixLike, count: int) -> "Partition":
        """`count` parts of the graph of `A`, of about equal size and with few edges between."""
        _check_count(count)
        return cls(metis_labels(adjacency(completed(without_zeros(canonical(A)[0]))[0]), count))

    @property
    def lattice(self) -> Lattice | None:
        """The lattice that the subdomains are boxes of, if they are."""
        return None if self.tiling is None else self.tiling.lattice.upright or self.tiling.lattice

    def __len__(self) -> int:
        return len(self.sizes)

    def __repr__(self) -> str:
        text = f"{len(self):,} subdomains of {self.sizes.min():,} to {self.sizes.max():,} unknowns"
        if len(self) == 1:
            text = f"1 subdomain of {self.sizes[0]:,} unknowns"
        if self.tiling is None:
            return f"Partition({text})"
        if self.tiling.lattice.upright:
            return f"Partition({text}, diamonds {self.tiling.edges[1][1]} cells across)"
        box = " x ".join(str(np.diff(cuts).max()) for cuts in self.tiling.edges)
        lattice = " x ".join(map(str, self.tiling.lattice.shape))
        return f"Partition({text}, boxes of {box} on a lattice of {lattice})"


def _check_count(count: object) -> None:
    if not is_count(count, 1):
        raise invalid("count", count, [], "a number of subdomains, 1 or more")


def _check_axis(axis: int, dimensions: int) -> None:
    if not (is_count(axis, -dimensions) and axis < dimensions):
        raise invalid("axis", axis, list(range(dimensions)))


def _as_labels(labels: ArrayLike) -> Array:
    array = np.asarray(labels)
    whole = array.dtype.kind == "f" and np.isfinite(array).all() and (array % 1 == 0).all()
    if not (array.dtype.kind in "biu" or whole) or not array.ndim or not array.size:
        raise ValueError(
            f"The labels have shape {array.shape} and type {array.dtype}. Pass one integer for"
            " each unknown."
        )
    return (array if array.dtype.kind == "i" else array.astype(np.int64)).ravel()
