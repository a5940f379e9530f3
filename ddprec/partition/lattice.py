"""The rectangular grid on which the unknowns lie."""

from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Array, Sparse
from ..basics.options import is_count
from ..kernels import csr, graph

Grid: TypeAlias = ArrayLike  # a shape, or a mask that is True at sea

_NARROWEST_TURNED = 64  # cells
_FAR = 8  # cells
_RARE = 2e-4  # of the rows: so few, however scattered, leave most boxes of 1,000 cells regular


@dataclass(eq=False)
class Lattice:
    """``coordinates[axis, unknown]`` in an array of this `shape`, or -1 for an unknown off it."""

    shape: tuple[int, ...]
    coordinates: Array
    upright: "Lattice | None" = None  # what `for_dissection` turned to make this one
    _surveyed: tuple[Array, Array, Array] | None = field(default=None, repr=False)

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
        coordinates = np.array(np.nonzero(mask), np.int32)
        if not (wet := coordinates.shape[1]):
            raise ValueError("grid has no wet cell. The mask must be True at sea.")
        if n is not None and wet != n:
            raise ValueError(
                f"grid has {wet} wet cells in shape {mask.shape}, and A has {n} rows. Pass the"
                " mask, True at sea, that A was built on, or leave grid out."
            )
        return cls(mask.shape, coordinates)

    @property
    def planar(self) -> bool:
        return sum(side > 1 for side in self.shape) <= 2

    @property
    def placed(self) -> Array:
        return np.asarray(self.coordinates[0] >= 0)

    def unknowns(self) -> Array:
        """The unknown in each cell, or -1."""
        cells, placed = np.full(self.shape, -1, np.int32), np.flatnonzero(self.placed)
        cells[tuple(x[placed] for x in self.coordinates)] = placed
        return cells

    def far_share(self, A: Sparse) -> float:
        """The share of entries that no stencil would reach, in a sample of the rows."""
        rows = np.random.default_rng(0).integers(A.shape[0], size=1000)
        sample = A[rows].tocoo()
        steps = self.coordinates[:, rows[sample.row]] - self.coordinates[:, sample.col]
        return float(np.mean(np.abs(steps).max(axis=0) > _FAR))

    def survey(self, A: Sparse) -> tuple[Array, Array]:
        """Which rows of `A` stray from its stencil, and the steps that the others take.

        The stencil is the touching cells, less those to which only a few odd rows are coupled.
        """
        if self._surveyed is None or self._surveyed[0] is not A.indices:
            n, cube = A.shape[0], (3,) * len(self.shape)
            stray, edges = np.zeros(n, bool), np.zeros(np.prod(cube), np.int64)
            check = partial(graph.check_lattice, *csr.rows_of(A)[:2], self.coordinates)
            check(np.ones(len(edges), bool), stray, edges)
            stencil = edges > _RARE * n
            if edges[~stencil].any():
                check(stencil, stray, edges)
            self._surveyed = A.indices, stray, np.argwhere(stencil.reshape(cube)) - 1
        return self._surveyed[1:]

    def for_dissection(self, A: Sparse) -> "Lattice":
        """For a five-point operator, this lattice turned by 45 degrees: its boxes are diamonds.

        A diagonal line separates such an operator as a straight one does, with fewer unknowns for
        the area it encloses. That halves the fill of nested dissection, and thirds its work.
        """
        stray, steps = self.survey(A)
        if len(self.shape) != 2 or min(self.shape) < _NARROWEST_TURNED or steps.all(axis=1).any():
            return self
        (y, x), shift = self.coordinates, self.shape[1] // 2 * 2
        coordinates = np.where(self.placed, np.array([y + x, y - x + shift]), np.int32(-1))
        turned = Lattice((sum(self.shape),) * 2, coordinates, upright=self)
        turned._surveyed = A.indices, stray, steps @ [[1, 1], [1, -1]]
        return turned
