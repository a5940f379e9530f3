"""The rectangular grid on which the unknowns lie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Array, Sparse
from ..basics.options import is_count
from ..kernels import csr, lattices

Grid: TypeAlias = ArrayLike  # a shape, or a mask that is True at sea

MOST_LAYERS = 8
WIDEST_STEP = 3  # cells
_NARROWEST_TURNED = 64  # cells
_FAR = 8  # cells
_RARE = 2e-4  # of the rows: so few, however scattered, leave most boxes of 1,000 cells regular
_COMMON = 0.1  # a step widens the stencil only if so many rows take it


def strides_of(shape: ArrayLike) -> Array:
    """Of an array in C order, in cells."""
    return np.cumprod([1, *np.asarray(shape)[:0:-1]])[::-1]


class Stencil(NamedTuple):
    irregular: Array  # which rows take other steps, or lie off the lattice
    steps: Array

    @property
    def reach(self) -> Array:
        """Along each axis, the lines of cells that it takes to separate two boxes."""
        return np.asarray(np.abs(self.steps).max(axis=0, initial=1))


@dataclass(eq=False)
class Lattice:
    """``coordinates[axis, unknown]`` in an array of this `shape`, or -1 for an unknown off it."""

    shape: tuple[int, ...]
    coordinates: Array
    upright: "Lattice | None" = None  # what `for_dissection` turned to make this one
    _surveyed: tuple[Array, Stencil] | None = field(default=None, repr=False)

    @classmethod
    def from_grid(cls, grid: Grid, n: int | None = None) -> "Lattice":
        """From a shape or a wet mask, whose cells are the `n` unknowns in C order."""
        if isinstance(grid, tuple | list) and grid and all(is_count(size, 1) for size in grid):
            mask = np.ones(grid, bool)
        else:
            mask = np.asarray(np.ma.filled(grid, False))
        if not mask.ndim or mask.dtype.kind not in "biuf" or not np.isin(mask, (0, 1)).all():
            raise ValueError(
                "grid is neither a shape, such as (ny, nx), nor a boolean wet mask, such as the"
                " .mask of a qg.Grid."
            )
        if mask.size == n:  # land cells, if any, are in the matrix as identity rows
            mask = np.ones(mask.shape, bool)
        coordinates = np.array(np.nonzero(mask), np.int32, order="C")
        if not (wet := coordinates.shape[1]):
            raise ValueError("grid has no wet cell. The mask must be True at sea.")
        if n is not None and wet != n:
            raise ValueError(
                f"grid has {wet} wet cells in shape {mask.shape}, and A has {n} rows. Pass the"
                " mask, True at sea, that A was built on, or leave grid out."
            )
        return cls(mask.shape, coordinates)

    @property
    def layer_axes(self) -> list[int]:
        """The axis, if any, along which a plane has a few unknowns in each cell. It is not cut."""
        if len(self.shape) != 3:
            return []
        thinnest, second, _ = sorted(self.shape)
        thin = thinnest <= MOST_LAYERS and second >= 4 * thinnest
        return [self.shape.index(thinnest)] if thin else []

    @property
    def planar(self) -> bool:
        return sum(side > 1 for side in self.shape) <= 2 or bool(self.layer_axes)

    @property
    def placed(self) -> Array:
        return np.asarray(self.coordinates[0] >= 0)

    def look_up(self, tables: Sequence[Array]) -> Array:
        """For each unknown, the sum over the axes of ``tables[axis][coordinate]``, or else -1."""
        padded = np.zeros((len(tables), max(map(len, tables))), np.int64)
        for row, table in zip(padded, tables, strict=True):
            row[: len(table)] = table
        sums = np.empty(self.coordinates.shape[1], np.int64)
        lattices.look_up(self.coordinates, padded, sums)
        return sums

    def cells(self, strides: Array) -> Array:
        """Where each unknown is in a flat array with these `strides`, or -1."""
        return self.look_up([s * np.arange(n) for s, n in zip(strides, self.shape, strict=True)])

    def unknowns(self) -> Array:
        """The unknown in each cell, or -1."""
        unknowns = np.full(math.prod(self.shape) + 1, -1, np.int32)
        unknowns[self.cells(strides_of(self.shape))] = np.arange(
            self.coordinates.shape[1], dtype=np.int32
        )
        return unknowns[:-1].reshape(self.shape)

    def far_share(self, A: Sparse) -> float:
        """The share of entries that no stencil would reach, in a sample of the rows."""
        rows = np.random.default_rng(0).integers(A.shape[0], size=1000)
        sample = A[rows].tocoo()
        steps = self.coordinates[:, rows[sample.row]] - self.coordinates[:, sample.col]
        return float(np.mean(np.abs(steps).max(axis=0) > _FAR))

    def survey(self, A: Sparse) -> Stencil:
        """The steps between cells that `A` takes, less those that only a few odd rows take."""
        if self._surveyed is None or self._surveyed[0] is not A.indices:
            self._surveyed = A.indices, self._survey(A)
        return self._surveyed[1]

    def _survey(self, A: Sparse) -> Stencil:
        n, shape = A.shape[0], np.array(self.shape)
        reach = np.minimum(shape - 1, WIDEST_STEP if self.planar else 1)
        reach[self.layer_axes] = shape[self.layer_axes] - 1
        steps = np.indices(2 * reach + 1).reshape(len(shape), -1).T - reach
        # With a margin after each line, no step to the next line looks like one along it.
        strides = strides_of(shape + reach)
        names, places = np.zeros(2 * reach @ strides + 1, np.uint16), (steps + reach) @ strides
        names[places] = 1 + np.arange(len(steps))
        irregular, edges = ~self.placed, np.zeros(len(steps) + 1, np.int64)
        count = partial(
            lattices.count_steps, *csr.rows_of(A)[:2], self.cells(strides), names, edges, irregular
        )
        count()
        reach = np.abs(steps[edges[1:] > _COMMON * edges.max()]).max(axis=0, initial=1)
        usual = (edges[1:] > _RARE * n) & (np.abs(steps) <= reach).all(axis=1)
        if edges[1:][~usual].any():
            names[places[~usual]] = 0
            count()
        return Stencil(irregular, steps[usual])

    def for_dissection(self, A: Sparse) -> "Lattice":
        """For a stencil without corners, this lattice turned by 45 degrees: its boxes are diamonds.

        A diagonal line separates five points as a straight one does, and two lines thirteen, with
        fewer unknowns for the area they enclose. That halves the fill of nested dissection, and
        thirds its work.
        """
        irregular, steps = self.survey(A)
        plane = [axis for axis in range(len(self.shape)) if axis not in self.layer_axes]
        if len(plane) != 2 or min(self.shape[axis] for axis in plane) < _NARROWEST_TURNED:
            return self
        turned_steps = steps.copy()
        turned_steps[:, plane] = steps[:, plane] @ [[1, 1], [1, -1]]
        if np.abs(turned_steps[:, plane]).max(initial=0) > np.abs(steps[:, plane]).max(initial=0):
            return self
        i, j = plane
        y, x, shape = self.coordinates[i], self.coordinates[j], list(self.shape)
        coordinates = self.coordinates.copy()
        coordinates[i], coordinates[j] = y + x, y - x + shape[j] // 2 * 2
        coordinates[:, ~self.placed] = -1
        shape[i] = shape[j] = shape[i] + shape[j]
        stencil = Stencil(irregular, turned_steps)
        return Lattice(tuple(shape), coordinates, upright=self, _surveyed=(A.indices, stencil))
