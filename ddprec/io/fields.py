"""Fields and land-sea masks on a two-dimensional grid, from files."""

import re
from typing import NamedTuple

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.io.errors import FileFormatError
from ddprec.io.labels import counts
from ddprec.io.source import FilePath, opened
from ddprec.io.variable import Axis, Test, Variable, choose, describe

_FIELD: list[Test] = [lambda _, v: v.rank == 2, lambda _, v: not v.sparse]
_MASK: list[Test] = [*_FIELD, lambda name, v: "mask" in (name + v.standard_name).lower()]
_FILL_VALUE = re.compile(r"99+(\.9+)?|127|128|255|3276[678]|6553[45]")
_REMEDY = "Write 1 at sea and 0 on land"


class Field(NamedTuple):
    """Values on a grid, indexed ``[y, x]``, NaN where missing. Coordinates ascend or are None."""

    values: Array
    y: Array | None
    x: Array | None


def read_field(path: FilePath, variable: str | None = None, *, decimal: str | None = None) -> Field:
    """Read a two-dimensional field, such as relief, from any format that `read_vector` knows.

    A netCDF field is turned so that y comes first and both coordinates ascend. Longitudes that
    jump back by 360 degrees are continued instead. Dimensions of length one are dropped.

    `variable` is by default the only two-dimensional array, and `decimal` is as for `read_vector`.
    """
    with opened(path, "field", decimal) as variables:
        return _field(choose(variables, variable, "field", _FIELD))


def read_mask(
    path: FilePath, variable: str | None = None, *, decimal: str | None = None, levels: bool = False
) -> Array:
    """Read a land-sea mask: a boolean array ``[y, x]``, True at sea, turned as by `read_field`.

    Missing values and fill values such as 1e20 are land. In a field of whole numbers that are not
    negative (0 and 1, counts of levels, numbers of basins) zero is land as well, unless its
    standard name is ``land_binary_mask``: then zero is sea. Any other field must have missing
    values. `variable` is by default the only field, or the only one with "mask" in its name.
    With `levels`, a three-dimensional array from numpy or MATLAB is taken too, as it stands.
    """
    with opened(path, "field", decimal) as variables:
        chosen = choose(variables, variable, "mask", _MASK)
        volume = levels and chosen.rank == 3 and not chosen.axes
        values = chosen.dense().squeeze() if volume else _field(chosen).values
        sea = _sea(values.real, chosen.standard_name == "land_binary_mask")
        if not sea.any():
            raise FileFormatError(f"the mask has no sea in it. {_REMEDY}.")
        return sea


def _sea(values: Array, marks_land: bool) -> Array:
    if values.shape[1] == 1 and (values >= 10).any():
        raise FileFormatError("each row is one long number. Put spaces or commas between cells.")
    for rows in (values, values.T) if values.ndim == 2 else ():
        if len(rows) > 1 and len(rows[0]) > 2 and counts(rows[0]) and not (rows[1:] > 1).any():
            raise FileFormatError("the first row or column counts the cells. Remove it.")
    known = np.abs(values) < 1e15  # no depth or count is larger
    below, top = np.r_[0, 0, np.unique(np.abs(values[known]))][-2:]
    marker = _FILL_VALUE.fullmatch(f"{top:g}") or top >= 1e5 * (below or 1)
    if marker and top > 1.2 * below and (below or top not in (255, 65535)):  # but white on black
        raise FileFormatError(f"{top:.10g} in this mask may be a fill value, or sea. {_REMEDY}.")
    whole = (values >= 0) & (values == np.floor(values))
    if whole[known].all():
        return np.asarray(values == 0 if marks_land else known & (values > 0))
    if known.all():
        at = np.argwhere(~whole)[0].tolist()
        cause = f"this is no mask: {at} is {values[*at]:g}, and no value is missing."
        raise FileFormatError(f"{cause} {_REMEDY}, or compare read_field(...).values with a depth.")
    return np.asarray(known)


def _field(chosen: Variable) -> Field:
    kept = [k for k, length in enumerate(chosen.shape) if length != 1 or len(chosen.shape) == 2]
    if len(kept) != 2:
        cause = f"it holds an array of {describe(chosen.shape)}, not a two-dimensional field."
        raise FileFormatError(cause + " Save one level or time of it." * (len(kept) > 2))
    values = chosen.dense().reshape([chosen.shape[k] for k in kept])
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
