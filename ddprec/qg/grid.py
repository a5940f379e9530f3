"""The masked grid: where the sea is, and the size of its cells."""

import copy
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ddprec.basics.arrays import Array

from . import axis, checks, labels, metric, relief, survey
from .coasts import Coasts
from .fields import Frame
from .labels import Ruler, is_labelled

if TYPE_CHECKING:
    from xarray import DataArray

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
        Cell widths in metres: one number, one for each column and each row, or ``(ny, nx)`` on an
        orthogonal curvilinear grid. ``dy`` defaults to ``dx``.
    periodic : bool, "x", "y" or "xy"
        True or "x" joins the last column to the first, and "y" the last row to the first.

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
        self,
        mask: ArrayLike,
        dx: ArrayLike,
        dy: ArrayLike | None = None,
        periodic: bool | str = False,
    ) -> None:
        if is_labelled(mask) and mask.ndim == 2 and None not in (dims := labels.horizontal(mask)):
            mask = mask.transpose(*dims)
        self.mask = checks.wet_mask(mask)
        self.wraps = checks.wrapping(periodic)  # whether y and x are periodic
        self.periodic = periodic if self.wraps[0] else self.wraps[1]
        self.radius: float | None = None
        self.depth: Array | None = None
        self.pole_rows: list[int] = []  # rows whose cells are all one point
        if isinstance(dy, bool | str):
            raise TypeError(f"dy is {dy!r}. Give a width in metres, and periodic= by name.")
        if dy is None and np.ndim(dx) == 1:
            raise ValueError("dx gives a width for each column, so dy must be given as well.")
        self._label(mask, *(np.arange(n) + 0.5 for n in self.shape))
        dx, dy = self._widths("dx", dx, 1), self._widths("dy", dx if dy is None else dy, 0)
        self.metric = metric.orthogonal(dx, dy, self.wraps)
        across = [np.broadcast_to(d.mean(1 - k), self.shape[k]) for k, d in enumerate((dy, dx))]
        self.y, self.x = (widths.cumsum() - widths / 2 for widths in across)
        self._label(mask, self.y, self.x)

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
            Cell centres in degrees, evenly spaced or not. Latitude may decrease, and may reach
            the poles.
        periodic : bool, optional
            By default, whether ``lon`` goes round the globe.
        radius : float
            Of the planet, in metres.
        """
        shape = np.shape(mask)
        if is_labelled(mask) or len(shape) != 2:
            shape = np.size(lat), np.size(lon)
        periodic = None if periodic is None else checks.flag("periodic", periodic)
        x, periodic = axis.longitudes(lon, shape[1], periodic)
        y = axis.latitudes(lat, shape[0], periodic)
        dims = [given.dims[0] if is_labelled(given) else None for given in (lat, lon)]
        rulers = Ruler("y", y.axis.centres, dims[0]), Ruler("x", x.centres, dims[1], circular=True)
        if is_labelled(mask):
            dims = Frame(rulers).dims("mask", mask)
            rulers = rulers[0]._replace(dim=dims[0]), rulers[1]._replace(dim=dims[1])
            mask = Frame(rulers).coefficient("mask", mask)
        grid = cls(mask, 1.0, periodic=periodic)
        grid.radius = float(checks.positive("radius", radius))
        grid.metric, grid.x, grid.y = metric.spherical(x, y, grid.radius), x.centres, y.axis.centres
        grid.frame, grid.sense = Frame(rulers), (rulers[0].sense, 1)
        grid.pole_rows = [row for row, at in zip((0, shape[0] - 1), y.at_pole, strict=True) if at]
        return grid

    @classmethod
    def from_data(
        cls,
        field: "DataArray",
        *,
        periodic: bool | str | None = None,
        radius: float = EARTH_RADIUS,
    ) -> Self:
        """The grid on which a DataArray lies. Where it is always NaN, or False, there is land.

        Parameters
        ----------
        field : xarray.DataArray
            With latitude and longitude in degrees, each over one dimension or over both, or with
            y and x in metres or kilometres. If it is lazy, its first sample is computed.
        periodic : bool or str, optional
            As in `Grid`. By default, whether the rows go round the globe.
        radius : float
            Of the planet, in metres.
        """
        mask = survey.sea(field)
        degrees = survey.geographic(mask)
        if degrees and degrees[0].ndim == degrees[1].ndim == 1:
            lat, lon = degrees
            around = (
                None if periodic is None else periodic == "x" or checks.flag("periodic", periodic)
            )
            return cls.spherical(mask, lon, lat, periodic=around, radius=radius)
        if degrees:
            return cls._curvilinear(mask, *degrees, periodic, radius)
        y, x = (survey.in_metres(mask, dim) for dim in mask.dims)
        grid = cls(mask, 1.0, periodic=periodic or False)
        grid.metric, grid.x, grid.y = metric.plane(x, y), x.centres, y.centres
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

    @classmethod
    def _curvilinear(
        cls,
        mask: "DataArray",
        lat: "DataArray",
        lon: "DataArray",
        periodic: bool | str | None,
        radius: float,
    ) -> Self:
        y, x = (c.broadcast_like(mask).transpose(*mask.dims).values * 1.0 for c in (lat, lon))
        cells = survey.curves(x, y, mask.values)
        periodic = cells.periodic if periodic is None else periodic
        grid = cls(mask.copy(data=cells.wet), radius * cells.dx, radius * cells.dy, periodic)
        grid.frame = Frame(grid.frame.rulers, ((lat.name, y), (lon.name, x)))
        # x grows as its coordinate does, and y lies to the left of x.
        grid.sense = grid.sense[1] * (1 if cells.right_handed else -1), grid.sense[1]
        return grid

    def _label(self, mask: ArrayLike, y: Array, x: Array) -> None:
        """Know the rows and columns by the mask's coordinates, or else by `y` and `x`."""
        rulers = Ruler("y", y, binding=False), Ruler("x", x, binding=False)
        if is_labelled(mask):
            rulers = (
                Ruler.along(mask, mask.dims[0], "y", y),
                Ruler.along(mask, mask.dims[1], "x", x),
            )
        self.frame = Frame(rulers)
        self.sense = rulers[0].sense, rulers[1].sense  # -1 where the index runs south, or west

    def _widths(self, name: str, given: ArrayLike, line: int) -> Array:
        """Models leave the widths of land cells out: those take the nearest that are known."""
        widths = self.frame.coefficient(name, given, line)
        if widths.shape != self.shape:
            checks.positive(name, np.squeeze(widths), np.squeeze(widths).shape)
        elif (unknown := checks.positive_at_sea(name, widths, self.mask) != widths).any():
            nearest = ndimage.distance_transform_edt(
                unknown, return_distances=False, return_indices=True
            )
            widths = widths[tuple(nearest)]
        return widths

    def align(self, field: ArrayLike, name: str = "field") -> Array:
        """The values of a field as ``(..., ny, nx)`` in this grid's order, levels from the top."""
        if is_labelled(field):
            levels = [dim for dim in field.dims if labels.role(field, dim) == "z"]
            field = field[{dim: labels.from_the_top(field, dim) for dim in levels}]
        return np.asarray(self.frame.field(name, field).values)

    def with_mask(self, mask: ArrayLike) -> Self:
        """The same cells with another coastline."""
        grid = copy.copy(self)
        grid.mask = checks.wet_mask(self.align(mask, "mask"))
        vars(grid).pop("coasts", None)
        return grid

    def with_halo(self, values: Array, fill: float) -> Array:
        """Add a ring of cells: copies across a seam or a pole that is all sea, else `fill`."""
        ringed = np.pad(values, 1, constant_values=fill)
        for end, inner, across in (0, 1, -2), (-1, -2, 1):
            if self.wraps[0] or self.sea_round_pole(end):
                ringed[end] = ringed[across if self.wraps[0] else inner]
        if self.wraps[1]:
            ringed[:, [0, -1]] = ringed[:, [-2, 1]]
        return ringed

    def sea_round_pole(self, end: int) -> bool:
        """Whether the first row (`end` 0) or the last (-1) covers a pole, and has no land."""
        return self.wraps[1] and not self.metric.lengths[0][end].any() and self.mask[end].all()

    @cached_property
    def coasts(self) -> Coasts:
        return Coasts(self.with_halo(self.mask, False), self.wraps, self.sense)

    @property
    def shape(self) -> tuple[int, int]:
        """``(ny, nx)``."""
        return self.mask.shape[0], self.mask.shape[1]

    @property
    def area(self) -> Array:
        """The area of each cell in m², ``(ny, nx)``."""
        return np.broadcast_to(self.metric.area, self.shape).copy()

    @property
    def basins(self) -> Array:
        """Each cell's basin, numbered from 1 in order of falling cell count; 0 on land."""
        return self.coasts.basins[1:-1, 1:-1]

    @property
    def islands(self) -> Array:
        """Each cell's island, numbered from 1; 0 at sea and on the mainland.

        Land cells that touch at a corner are one island. The mainland is what touches the edge of
        the array; on a periodic grid, the southern edge. The northern wall of a periodic channel
        is thus an island, even when it lies wholly beyond the array.
        """
        return self.coasts.islands[1:-1, 1:-1]

    @property
    def n_basins(self) -> int:
        """The number of separate seas."""
        return self.coasts.n_basins

    @property
    def n_islands(self) -> int:
        """The number of islands, with the far wall of a periodic channel."""
        return self.coasts.n_islands

    def __repr__(self) -> str:
        (ny, nx), surface = self.shape, "sphere" if self.radius else "plane"
        periodic = (
            f", periodic in {self.periodic}" if self.wraps[0] else ", periodic" * self.wraps[1]
        )
        return (
            f"Grid({ny} x {nx}, {surface}{periodic}, wet cells: "
            f"{self.mask.sum():,}, basins: {self.n_basins}, islands: {self.n_islands})"
        )


def check_grid(grid: object) -> None:
    """Refuse a mask, or anything else, in place of a `Grid`."""
    if not isinstance(grid, Grid):
        raise TypeError(f"grid is a {type(grid).__name__}. Give a ddprec.qg.Grid(mask, dx).")
