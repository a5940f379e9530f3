"""Fields and land-sea masks on a two-dimensional grid, from files."""

from typing import NamedTuple

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.io.errors import FileFormatError
from ddprec.io.read import floating
from ddprec.io.source import FilePath, opened
from ddprec.io.variable import Axis, Test, Variable, choose, describe

_FIELD: list[Test] = [lambda _, v: v.rank == 2, lambda _, v: not v.sparse]
_MASK: list[Test] = [*_FIELD, lambda name, v: "mask" in (name + v.standard_name).lower()]


class Field(NamedTuple):
    """Values on a grid, indexed ``[y, x]``, with ascending coordinates where the file has any."""

    values: Array
    y: Array | None
    x: Array | None


def read_field(path: FilePath, variable: str | None = None, *, decimal: str | None = None) -> Field:
    """Read a two-dimensional field, such as relief, from any format that `read_vector` knows.

    A netCDF field is turned so that y comes first and both coordinates ascend. Longitudes that
    jump back by 360 degrees are continued instead. Dimensions of length one are dropped.

    Parameters
    ----------
    path : path-like
        The file. netCDF-4 needs the ``netcdf`` extra, and netCDF-3 does not.
    variable : str, optional
        The field's name. By default the only two-dimensional array.
    decimal : {".", ","}, optional
        The decimal mark of a text table, needed only where the text leaves it open.

    Returns
    -------
    Field
        ``values[y, x]`` in floating point with NaN for fill values, then ``y`` and ``x``, each
        None if the file does not give it.

    Raises
    ------
    FileFormatError
        If the file is damaged, ambiguous or too large.
    """
    with opened(path, decimal) as variables:
        return _field(choose(variables, variable, "field", _FIELD))


def read_mask(path: FilePath, variable: str | None = None, *, decimal: str | None = None) -> Array:
    """Read a land-sea mask: a boolean array ``[y, x]``, True at sea, turned as by `read_field`.

    Missing values are land. In a field of whole numbers that are not negative (0 and 1, counts of
    levels, numbers of basins) zero is land as well, unless its standard name is
    ``land_binary_mask``: then zero is sea. Any other field must have missing values.

    Parameters
    ----------
    path, decimal
        As for `read_field`.
    variable : str, optional
        By default the only two-dimensional array, or the only one with "mask" in its name.
    """
    with opened(path, decimal) as variables:
        chosen = choose(variables, variable, "mask", _MASK)
        values = _field(chosen).values.real
        width = values.shape[1]
        if width == 1 and (values >= 10).any():
            raise FileFormatError(
                "each row of this mask is one long number. Put spaces or commas between its cells."
            )
        binary = np.isin(np.nan_to_num(values[1:]), (0, 1)).all()
        if width > 2 and binary and (values[0] == np.arange(width)).all():
            values = values[1:]  # the column numbers that pandas writes as a header
        known = np.isfinite(values)
        whole = (values >= 0) & (values == np.floor(values))
        if whole[known].all():
            sea = (
                values == 0 if chosen.standard_name == "land_binary_mask" else known & (values > 0)
            )
        elif not known.all():
            sea = known
        else:
            j, i = np.argwhere(~whole)[0]
            raise FileFormatError(
                f"this is no mask: [{j}, {i}] is {values[j, i]:g}, and no value is missing. Write "
                "1 at sea and 0 on land; for relief, compare read_field(...).values with a depth."
            )
        if not sea.any():
            raise FileFormatError("the mask has no sea in it. Write 1 at sea and 0 on land.")
        return np.asarray(sea)


def _field(chosen: Variable) -> Field:
    kept = [k for k, length in enumerate(chosen.shape) if length != 1 or len(chosen.shape) == 2]
    if len(kept) != 2:
        raise FileFormatError(
            f"it holds an array of {describe(chosen.shape)}, not a two-dimensional field."
            + (" Save one level or time of it." if len(kept) > 2 else "")
        )
    values = floating(chosen.dense()).reshape([chosen.shape[k] for k in kept])
    y, x = (chosen.axes[k] if chosen.axes else Axis() for k in kept)
    if y.direction != x.direction and (y.direction == "x" or x.direction == "y"):
        values, y, x = values.T, x, y
    rows, y_values = _ascending(y, "y")
    columns, x_values = _ascending(x, "x")
    return Field(np.ascontiguousarray(values[rows, columns]), y_values, x_values)


def _ascending(axis: Axis, name: str) -> tuple[slice, Array | None]:
    """The slice that puts an axis in ascending order, and its coordinates in that order."""
    if axis.coordinates is None:
        return slice(None), None
    readings = [axis.coordinates.astype(float)]
    if not np.isfinite(readings[0]).all():
        raise FileFormatError(f"some {name} coordinates are missing.")
    if name == "x":
        readings.append(np.unwrap(readings[0], period=360))
    for coordinates in readings:
        for order in slice(None), slice(None, None, -1):
            if (np.diff(coordinates[order]) > 0).all():
                return order, coordinates[order].copy()
    raise FileFormatError(f"the {name} coordinates neither ascend nor descend. Sort the field.")
