"""Where the two components of a flow lie: at the cells' centres, or on the faces of a C-grid."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array
from ddprec.basics.options import check_choice

from . import labels
from .fields import Field, Place, arranged
from .grid import Grid, check_grid
from .labels import Ruler, is_labelled

if TYPE_CHECKING:
    from xarray import DataArray


class Velocities(NamedTuple):
    """A flow in its grid's order. On faces, `u` is ``(ny, nx + 1)`` and `v` ``(ny + 1, nx)``."""

    grid: Grid
    u: Field
    v: Field
    on_faces: bool

    def missing(self) -> list[Array]:
        """The faces along y and along x that the user's arrays leave out."""
        across = self.v.places[0], self.u.places[1]
        given = [np.arange(p.size) if p.where is None else p.where for p in across]
        return [np.setdiff1d(np.arange(p.size), at) for p, at in zip(across, given, strict=True)]


def velocities(u: ArrayLike, v: ArrayLike, grid: Grid | None, staggered: str | None) -> Velocities:
    """Align a flow with its grid, which is by default that of its coordinates, without land."""
    check_choice("staggered", staggered, [None, "left", "right"])
    on_faces = staggered is not None or _lie_apart(u, v)
    grid = _open_sea(u, v, on_faces) if grid is None else grid
    check_grid(grid)
    if on_faces:
        fields = _on_faces("u", u, grid, 1, staggered), _on_faces("v", v, grid, 0, staggered)
    else:
        fields = grid.frame.field("u", u), grid.frame.field("v", v)
    for field in fields:
        _check_direction(field, grid)
    return Velocities(grid, *fields, on_faces)


def _lie_apart(u: ArrayLike, v: ArrayLike) -> bool:
    if not (is_labelled(u) and is_labelled(v)):
        return _extent(u) != _extent(v)
    own, other = labels.horizontal(u)[1], labels.horizontal(v)[1]
    if own is None or other is None:
        return False
    if _curved_apart(u, v):
        return True
    ruler = Ruler.along(v, other, "x", np.arange(v.sizes[other]))
    if ruler.binding and labels.coordinates(u, own):
        return ruler.locate(u, own) is None
    return own != other or u.sizes[own] != v.sizes[other]


def _curved_apart(u: "DataArray", v: "DataArray") -> bool:
    """Whether both have curved positions, and share none, in whichever order they are stored."""
    own, others = (
        [np.sort(c.values, axis=None) for c in labels.positions(a).values() if c.ndim == 2]
        for a in (u, v)
    )
    pairs = [(a, b) for a in own for b in others if a.size == b.size]
    return bool(pairs) and not any(np.allclose(a, b, 0, 1e-4, equal_nan=True) for a, b in pairs)


def _extent(field: ArrayLike) -> list[int]:
    if is_labelled(field):
        return [field.sizes[dim] for dim in labels.horizontal(field) if dim is not None]
    return list(np.shape(field)[-2:])


def _open_sea(u: ArrayLike, v: ArrayLike, on_faces: bool) -> Grid:
    if not (is_labelled(u) and is_labelled(v)):
        raise TypeError(
            "u and v have no coordinates. Give grid=, such as qg.Grid(mask, dx) or "
            "qg.Grid.spherical(mask, lon, lat), or give two xarray.DataArrays."
        )
    columns = v if on_faces else u
    y, x = labels.horizontal(u)[0], labels.horizontal(columns)[1]
    if y is None or x is None:
        raise ValueError(
            f"u has the dimensions {u.dims}, and v {v.dims}. Give both with 'lat' and 'lon', "
            "or 'y' and 'x'."
        )
    coords = labels.over(u, [y]) | labels.over(v, [x]) if on_faces else labels.over(u, [y, x])
    coords = {name: c for name, c in coords.items() if c.ndim}
    degrees = labels.positions(u) | labels.positions(v)
    measured = {c.dims for name, c in coords.items() if name in degrees or not labels.is_index(c)}
    if on_faces and degrees and len(measured) < 2:
        raise ValueError(
            "u and v lie on the faces of a curvilinear grid, which do not give its cells. "
            "Give grid=qg.Grid.from_data(field), for a field at the centres."
        )
    return Grid.from_data(type(u)(np.ones((u.sizes[y], columns.sizes[x]), bool), coords, (y, x)))


def _on_faces(name: str, given: ArrayLike, grid: Grid, axis: int, staggered: str | None) -> Field:
    """The component along `axis`, on all faces across it."""
    frame, other = grid.frame, 1 - axis
    if is_labelled(given):
        dims = frame.dims(name, given)
        along = frame.place(name, given, other, dims[other])
        where = _located(name, given, frame.rulers[axis], dims[axis], staggered)
        where = (
            _counted(name, given.sizes[dims[axis]], grid, axis, staggered)
            if where is None
            else where
        )
        across = Place(grid.shape[axis] + 1, dims[axis], where, owner=name)
    else:
        if len(shape := np.shape(given)[-2:]) != 2 or shape[other] != grid.shape[other]:
            raise _misshapen(name, shape, grid)
        along = Place(grid.shape[other])
        across = Place(
            grid.shape[axis] + 1, None, _counted(name, shape[axis], grid, axis, staggered)
        )
    return arranged(name, given, (along, across) if axis else (across, along))


def _located(
    name: str, given: "DataArray", ruler: Ruler, dim: Hashable, staggered: str | None
) -> Array | None:
    """The faces at a dimension's coordinates, unless those only count."""
    where, known = ruler.locate_faces(given, dim), labels.coordinates(given, dim)
    known = [c for c in known if not labels.counts(c)]
    if where is None and known and ruler.binding and staggered is None:
        raise ValueError(
            f"u and v lie on different points, and the {dim} of {name} is not between the cells. "
            "Interpolate v to the points of u, or on a C-grid give staggered='left' or 'right'."
        )
    return where


def _counted(name: str, size: int, grid: Grid, axis: int, staggered: str | None) -> Array:
    """The faces of a component without coordinates: all, the inner ones, or one for each cell."""
    cells = grid.shape[axis]
    if abs(size - cells) > 1 or (size == cells and staggered is None and not grid.wraps[axis]):
        raise _misshapen(name, (grid.shape[0], size) if axis else (size, grid.shape[1]), grid)
    return np.arange(size) + (size < cells or (size == cells and staggered == "right"))


def _misshapen(name: str, shape: tuple[int, ...], grid: Grid) -> ValueError:
    ny, nx = grid.shape
    return ValueError(
        f"{name} has shape {shape}. Give u and v at the centres, {grid.shape}, or on a C-grid u as "
        f"{(ny, nx + 1)} and v as {(ny + 1, nx)}. For one face of each cell, give staggered=."
    )


def _check_direction(field: Field, grid: Grid) -> None:
    """A grid without coordinates takes its rows to run north, and its columns east."""
    for ruler, place in zip(grid.frame.rulers, field.places, strict=True):
        if field.source is not None and not ruler.binding:
            own = Ruler.along(field.source, place.dim, ruler.axis, np.arange(2.0))
            if own.sense < 0 and (place.where is None or place.where[0] < place.where[-1]):
                raise ValueError(
                    f"The {place.dim} of {field.name} falls, which a grid without coordinates "
                    "cannot follow. Leave grid= out, or make it from a labelled mask."
                )
