"""The masked grid: where the sea is, and the size of its cells."""

from functools import cached_property
from os import PathLike
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from . import axis, checks, relief
from .coasts import Coasts

EARTH_RADIUS = 6.371e6


class Grid:
    """A rectangular grid of wet and dry cells, on a plane or (see `spherical`) on a sphere.

    The unknowns of an operator are the wet cells in C order, ``field[grid.mask]``. Boundary values
    stand at the centres of land cells and one cell beyond the array.

    Parameters
    ----------
    mask : (ny, nx) array_like
        True at sea.
    dx, dy : float or array_like
        Cell widths in metres: one number, or one for each column and each row. ``dy`` defaults
        to ``dx``.
    periodic : bool
        Join the last column to the first.

    Attributes
    ----------
    mask, periodic
        As given.
    x, y : ndarray
        Cell centres: metres from the first corner, or longitude and latitude in degrees.
    radius : float or None
        Of the sphere, in metres; None on a plane.
    depth : (ny, nx) ndarray or None
        In metres, on a grid made by `from_relief`.

    Examples
    --------
    >>> mask = np.ones((5, 8), dtype=bool)
    >>> mask[2, 3] = False
    >>> Grid(mask, dx=10e3)
    Grid(5 x 8, plane, wet cells: 39, basins: 1, islands: 1)
    """

    def __init__(
        self, mask: ArrayLike, dx: ArrayLike, dy: ArrayLike | None = None, periodic: bool = False
    ) -> None:
        self.mask = checks.wet_mask(mask)
        self.periodic = checks.flag("periodic", periodic)
        self.radius: float | None = None
        self.depth: Array | None = None
        self._dims: tuple[str, ...] = getattr(mask, "dims", ())
        # The coordinates by which a labelled field would know the rows and the columns.
        self._labels = [getattr(mask, "indexes", {}).get(dim, ()) for dim in self._dims] or [(), ()]
        ny, nx = self.shape
        if isinstance(dy, bool):
            raise TypeError(f"dy is {dy}. Give a width in metres, and periodic= by name.")
        if dy is None and np.ndim(dx):
            raise ValueError("dx gives a width for each column, so dy must be given as well.")
        x = axis.from_widths(checks.positive("dx", dx, (nx,)), self.periodic)
        y = axis.from_widths(checks.positive("dy", dx if dy is None else dy, (ny,)))
        self._measure(x, y, 1.0, np.ones(ny), np.ones(ny + 1))

    @classmethod
    def spherical(
        cls,
        mask: ArrayLike,
        lon: ArrayLike,
        lat: ArrayLike,
        *,
        periodic: bool | None = None,
        radius: float = EARTH_RADIUS,
    ) -> Self:
        """A longitude-latitude grid, whose operators carry the metric terms.

        Parameters
        ----------
        mask : (ny, nx) array_like
            True at sea.
        lon, lat : (nx,) and (ny,) array_like
            Cell centres in degrees, evenly spaced or not. Latitude may decrease.
        periodic : bool, optional
            By default, whether ``lon`` goes round the globe.
        radius : float
            Of the planet, in metres.
        """
        dims = (*getattr(lat, "dims", ()), *getattr(lon, "dims", ()))
        if len(dims) == 2 and getattr(mask, "dims", ()) == dims[::-1]:
            mask = cast(Any, mask).T
        grid = cls(mask, 1.0)
        periodic = None if periodic is None else checks.flag("periodic", periodic)
        x, grid.periodic = axis.longitudes(lon, grid.shape[1], periodic)
        y, faces = axis.latitudes(lat, grid.shape[0])
        grid.radius = float(checks.positive("radius", radius))
        grid._measure(x, y, np.radians(grid.radius), np.cos(np.radians(y.centres)), faces)
        grid._labels = [grid.y, grid.x]
        return grid

    @classmethod
    def from_relief(
        cls,
        path: str | PathLike[str],
        lon: tuple[float, float] | None = None,
        lat: tuple[float, float] | None = None,
        resolution: float | None = None,
        *,
        min_depth: float = 0.0,
        largest_basin: bool = False,
        variable: str | None = None,
    ) -> Self:
        """A longitude-latitude grid with its `depth`, interpolated bilinearly from a relief file.

        Parameters
        ----------
        path : path-like
            A netCDF file of heights in metres, negative at sea. Missing values are land.
        lon, lat : (float, float), optional
            West and east, south and north edges in degrees. By default those of the file.
        resolution : float, optional
            The side of a cell in degrees. By default that of the file.
        min_depth : float
            Cells no deeper than this are land.
        largest_basin : bool
            Fill in every basin but the one with most cells.
        variable : str, optional
            The name of the relief, where the file holds several fields.
        """
        depth, x, y = relief.sample(path, variable, lon, lat, resolution)
        if not (wet := depth > min_depth).any():
            raise ValueError(
                f"{path} has nothing deeper than {min_depth} m in this region. "
                "Check lon and lat, and that the file's heights are negative at sea."
            )
        grid = cls.spherical(wet, x, y)
        if largest_basin:
            grid = cls.spherical(grid.basins == 1, x, y)
        grid.depth = np.where(grid.mask, depth, 0.0)
        return grid

    def _measure(self, x: axis.Axis, y: axis.Axis, unit: float, rows: Array, faces: Array) -> None:
        """``unit`` is the axes' in metres; x shrinks by ``rows``, and by ``faces`` between rows."""
        self.x, self.y = x.centres, y.centres
        self._dx, self._dy = unit * x.widths, unit * y.widths
        self._row_area = rows * self._dy  # of a cell, for each metre of _dx
        self._x_faces = self._dy / rows, 1 / (unit * x.gaps)
        self._y_faces = faces / (unit * y.gaps), self._dx

    def _conductances(self) -> tuple[Array, Array]:
        """The length of each x and y face over the distance between the centres on its sides."""
        return np.outer(*self._x_faces), np.outer(*self._y_faces)

    @cached_property
    def _coasts(self) -> Coasts:
        return Coasts(self.mask, self.periodic)

    @property
    def shape(self) -> tuple[int, int]:
        """``(ny, nx)``."""
        return self.mask.shape[0], self.mask.shape[1]

    @property
    def area(self) -> Array:
        """The area of each cell in m², ``(ny, nx)``."""
        return np.outer(self._row_area, self._dx)

    @property
    def basins(self) -> Array:
        """Each cell's basin, numbered from 1 in order of falling cell count; 0 on land."""
        return self._coasts.basins[1:-1, 1:-1]

    @property
    def islands(self) -> Array:
        """Each cell's island, numbered from 1; 0 at sea and on the mainland.

        Land cells that touch at a corner are one island. The mainland is what touches the edge of
        the array; on a periodic grid, the edge before the first row. The far wall of a periodic
        channel is thus an island, even when it lies wholly beyond the last row.
        """
        return self._coasts.islands[1:-1, 1:-1]

    @property
    def n_basins(self) -> int:
        """The number of separate seas."""
        return self._coasts.n_basins

    @property
    def n_islands(self) -> int:
        """The number of islands, with the far wall of a periodic channel."""
        return self._coasts.n_islands

    def __repr__(self) -> str:
        (ny, nx), surface = self.shape, "sphere" if self.radius else "plane"
        return (
            f"Grid({ny} x {nx}, {surface}{', periodic' * self.periodic}, wet cells: "
            f"{self.mask.sum():,}, basins: {self.n_basins}, islands: {self.n_islands})"
        )


def check_grid(grid: object) -> None:
    """Refuse a mask, or anything else, in place of a `Grid`."""
    if not isinstance(grid, Grid):
        raise TypeError(f"grid is a {type(grid).__name__}. Give a ddprec.qg.Grid(mask, dx).")
