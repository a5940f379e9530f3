"""A lattice cut into boxes."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics.arrays import Array
from ..basics.ragged import starts_of
from .lattice import Lattice, strides_of


class Boxes:
    """The boxes between `edges`, one array an axis, that hold an unknown; numbered in C order.

    Attributes
    ----------
    index : ``index[axis, box]``, the place of each box among all
    labels : the box of each unknown, or -1 off the lattice
    """

    def __init__(self, lattice: Lattice, edges: Sequence[Array]) -> None:
        self.lattice, self.edges = lattice, edges
        counts = [len(cuts) - 1 for cuts in edges]
        lines = [np.repeat(np.arange(len(cuts) - 1), np.diff(cuts)) for cuts in edges]
        box = lattice.look_up([*map(np.multiply, lines, strides_of(counts))])
        wet = np.zeros(math.prod(counts) + 1, bool)  # the last is for unknowns off the lattice
        wet[box] = True
        self.index = np.array(np.unravel_index(np.flatnonzero(wet[:-1]), counts))
        self.labels = np.append(wet[:-1].cumsum() - 1, -1).astype(np.int32).take(box)

    @classmethod
    def of_size(cls, lattice: Lattice, sizes: Sequence[int], margin: int = 0) -> "Boxes":
        """With a `margin` the boxes go on for that many cells beyond the lattice."""
        axes = zip(lattice.shape, sizes, strict=True)
        return cls(lattice, [np.arange(0, extent + margin + size, size) for extent, size in axes])

    @classmethod
    def evenly(cls, lattice: Lattice, counts: Sequence[int]) -> "Boxes":
        axes = zip(lattice.shape, counts, strict=True)
        return cls(lattice, [np.arange(count + 1) * extent // count for extent, count in axes])

    def __len__(self) -> int:
        return int(self.index.shape[1])

    def corners(self, side: int) -> Array:
        """The first cell of each box (`side` 0), or the one past its last (1)."""
        return np.array([cuts[i + side] for cuts, i in zip(self.edges, self.index, strict=True)])

    def grown(self, below: Array, above: Array) -> tuple[Array, Array]:
        """The unknowns in each box, grown by so many cells along each axis, as ragged lists."""
        unknowns = self.lattice.unknowns()
        lows, highs = np.maximum(self.corners(0).T - below, 0), self.corners(1).T + above
        boxes = (unknowns[tuple(map(slice, *ends))] for ends in zip(lows, highs, strict=True))
        lists = [box[box >= 0] for box in boxes]
        return starts_of([len(cells) for cells in lists]), np.concatenate(lists)

    def on_last_lines(self, reach: Array) -> Array:
        """Which unknowns are within `reach` of a box that follows theirs along some axis."""
        tables = [np.zeros(cuts[-1], bool) for cuts in self.edges]
        for near, cuts, lines in zip(tables, self.edges, reach, strict=True):
            near[np.maximum(cuts[1:-1, None] - 1 - np.arange(lines), 0)] = True
        return self.lattice.look_up(tables) > 0

    def parity_order(self) -> Array:
        """The boxes, red before black, and among those by the parity of their place."""
        return np.lexsort([*(self.index % 2), self.index.sum(axis=0) % 2])
