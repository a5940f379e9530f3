"""What a DataArray tells of its grid: the land, the coordinates, the widths of curved cells."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ddprec.basics.arrays import Array

from . import labels
from .axis import Axis, from_centres

if TYPE_CHECKING:
    from xarray import DataArray

_METRES = {"km": 1e3, "kilometer": 1e3, "kilometre": 1e3, "cm": 1e-2, "centimeter": 1e-2}
_METRES |= {"": 1.0, "m": 1.0, "meter": 1.0, "metre": 1.0}


def sea(field: "DataArray") -> "DataArray":
    """Where a field ever has a value, as ``mask[y, x]``. Of lazy data, one sample is read."""
    if not labels.is_labelled(field):
        raise TypeError(
            f"field is a {type(field).__name__}. Give an xarray.DataArray with coordinates, "
            "or make the grid with qg.Grid(mask, dx) or qg.Grid.spherical(mask, lon, lat)."
        )
    if None in (dims := labels.horizontal(field)):
        raise ValueError(
            f"The field has the dimensions {field.dims}. Give one with 'lat' and 'lon', "
            "or 'y' and 'x'."
        )
    others = [dim for dim in field.dims if dim not in dims]
    if field.chunks is not None:
        field = field.isel({dim: [0] for dim in others if labels.role(field, dim) != "z"})
    field = field.compute()
    if field.dtype != bool and ((field == 0) | (field == 1)).all() and field.min() < field.max():
        raise ValueError(
            "field holds only 0 and 1. If it is a mask, give booleans that are True at sea, such "
            "as `field == 1`. If it is not, give `field.notnull()`."
        )
    wet = (field if field.dtype == bool else field.notnull()).any(others).transpose(*dims)
    return wet.assign_coords(labels.over(field, dims))


def geographic(mask: "DataArray") -> "tuple[DataArray, DataArray] | None":
    """The latitude and longitude of a mask: of several, those over the fewest dimensions.

    If each has one dimension, they are put in an order that `Grid.spherical` takes.
    """
    known = sorted(labels.positions(mask).values(), key=lambda coordinate: coordinate.ndim)
    lat, lon = (next((c for c in known if labels.in_degrees(c, a)), None) for a in "yx")
    if lat is None or lon is None:
        return None
    if lat.ndim == lon.ndim == 1:
        lat = lat if (np.diff(lat.values) < 0).all() else lat[np.argsort(lat.values)]
        lon = lon[_eastward(lon.values)]
    return lat, lon


def in_metres(mask: "DataArray", dim: Hashable) -> Axis:
    """The cells along a dimension whose coordinate is a length. Its default unit is the metre."""
    given = mask[dim]
    unit = _METRES.get(str(given.attrs.get("units", "")).lower().removesuffix("s"))
    if unit is None or given.dtype.kind not in "iuf" or labels.is_index(given):
        raise ValueError(
            f"The field's dimensions {mask.dims} have no coordinates in degrees or metres. "
            "Assign 'lat' and 'lon', or 'y' and 'x', or make the grid with qg.Grid(mask, dx)."
        )
    return from_centres(str(dim), unit * given.values)


def _eastward(lon: Array) -> Array:
    """An order in which longitudes run east. That of a region starts after the widest gap."""
    order = np.argsort(lon % 360, kind="stable")
    gaps = np.diff(lon[order] % 360, prepend=lon[order[-1]] % 360 - 360)
    if len(lon) < 2 or gaps.min() < 1e-3 * np.median(gaps):  # the grid will say what is wrong
        return np.arange(len(lon))
    second, widest = np.argsort(gaps)[-2:]
    return np.roll(order, -(widest if gaps[widest] > 1.5 * gaps[second] else np.argmin(order)))


class Curves(NamedTuple):
    """The cells of a curvilinear grid on the unit sphere."""

    wet: Array
    dx: Array
    dy: Array
    periodic: bool
    right_handed: bool


def curves(lon: Array, lat: Array, wet: Array) -> Curves:
    """Measure the cells from the positions of their centres, in degrees."""
    # On land that they leave out, models store NaN, or one number for both.
    numbers, uses = np.unique(lon[lon == lat], return_counts=True)
    blank = np.isnan(lon + lat) | ((lon == lat) & (~wet | np.isin(lon, numbers[uses > 1])))
    wet = wet & ~blank
    lon, lat = np.radians(np.where(blank, np.nan, [lon, lat]))
    points = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    along_y, along_x = _steps(points, 0), _steps(points, 1)
    dy, dx = np.linalg.norm(along_y, axis=-1), np.linalg.norm(along_x, axis=-1)
    if np.mean((abs((along_x * along_y).sum(axis=-1)) > 0.1 * dx * dy)[wet]) > 0.01:
        raise ValueError(
            "The field's rows and columns do not cross at right angles. Interpolate it to an "
            "orthogonal grid, such as one of longitude and latitude."
        )
    seam = np.nanmedian(np.linalg.norm(points[:, 0] - points[:, -1], axis=-1) / dx[:, 0])
    turn = np.nansum(np.cross(along_x, along_y) * points)
    return Curves(wet, dx, dy, bool(0.5 < seam < 1.5), bool(turn > 0))


def _steps(points: Array, axis: int) -> Array:
    """The change from cell to cell. It is one-sided beside a point that is not known."""
    steps = np.gradient(points, axis=axis, edge_order=2)
    forward = np.diff(points, axis=axis, append=np.nan)
    for one_sided in forward, np.roll(forward, 1, axis):
        steps = np.where(np.isnan(steps), one_sided, steps)
    return np.asarray(steps)
