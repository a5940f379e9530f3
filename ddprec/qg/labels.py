"""What the labels of a DataArray mean: which dimension is which, and where its points lie."""

import re
import sys
from collections.abc import Collection, Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

import numpy as np

from ddprec.basics.arrays import Array

if TYPE_CHECKING:
    from xarray import DataArray

_DEGREES = {
    "y": r"(nav_|geo|grid_|[rtux])?lat(itude)?s?([_\d].*|[cghquv])?|degrees?_?n(orth)?",
    "x": r"(nav_|geo|grid_|[rtux])?lon(g|gitude)?s?([_\d].*|[cghquv])?|degrees?_?e(ast)?",
}
_ROLES = {
    "batch": r"t|.*time.*|.* since .*|.*ofyear|number|reali[sz]ation|(?!.*(layer|lev))"
    r"n?(date|year|season|month|week|day|hour|step|iter|record|init|lead|forecast"
    r"|ens|ensemble|member|sample|batch|run|model|source|quantile)s?(_.*)?",
    "y": _DEGREES["y"] + r"|(grid_)?y[cfghpqtuv]?([_\d].*)?|j(_g)?|nlat|eta_.*|south_north.*",
    "x": _DEGREES["x"] + r"|(grid_)?x[cfghpqtuv]?([_\d].*)?|i(_g)?|nlon|xi_.*|west_east.*",
    "z": r"z[cfilptuw]?([_\d].*)?|k|.*(layer|lev|depth|height|altitude|pressure|interface).*"
    r"|bottom_top.*",
}
_LINES = 16  # that are compared, to tell whether a coordinate varies along a dimension


def is_labelled(field: object) -> "TypeGuard[DataArray]":
    xarray = sys.modules.get("xarray")  # whoever holds a DataArray has imported it
    return xarray is not None and isinstance(field, xarray.DataArray)


def role(field: "DataArray", dim: Hashable) -> str | None:
    """Whether a dimension runs along "x", "y" or "z", or is a "batch" of dates or members."""
    if _holds_dates(field[dim]):
        return "batch"
    if "positive" in field[dim].attrs:
        return "z"
    for word in _words(field[dim]):
        for name, pattern in _ROLES.items():
            if re.fullmatch(pattern, word):
                return name
    along = [axis for c in coordinates(field, dim) for axis in "yx" if in_degrees(c, axis)]
    dated = any(c.dims == (dim,) and _holds_dates(c) for c in field.coords.values())
    return along[0] if along else "batch" if dated else None


def in_degrees(coordinate: "DataArray", axis: str) -> bool:
    """Whether this is a latitude (`axis` "y") or a longitude ("x")."""
    return any(re.fullmatch(_DEGREES[axis], word) for word in _words(coordinate))


def positions(field: "DataArray") -> "dict[Hashable, DataArray]":
    """A field's latitudes and longitudes, each over only the dimensions along which it varies.

    Models store them over both dimensions even on a regular grid, and some over time as well.
    """
    found = {}
    for name, c in field.coords.items():
        if c.ndim and c.dtype.kind in "iuf" and (in_degrees(c, "y") or in_degrees(c, "x")):
            for dim, size in sorted(c.sizes.items(), key=lambda item: item[1]):
                if c.ndim > 1 + (size == 1):
                    some = np.linspace(0, size - 1, min(size, _LINES), dtype=int)
                    lines = c.variable[{dim: some}].compute()
                    c = c.isel({dim: 0}, drop=True) if (lines == lines[{dim: 0}]).all() else c
            found[name] = c
    return found


def over(field: "DataArray", dims: Collection[Hashable | None]) -> "dict[Hashable, Any]":
    """The coordinates of a field that need none but these dimensions."""
    known = [*positions(field).items(), *field.coords.items()]
    return {name: c.variable for name, c in known if all(dim in dims for dim in c.dims)}


def coordinates(field: "DataArray", dim: Hashable) -> "list[DataArray]":
    """The numbers that label the points along `dim`: latitudes or longitudes, then its index."""
    degrees = [c for c in positions(field).values() if c.dims == (dim,)]
    return degrees + [field[dim]] * (dim in field.coords and field[dim].dtype.kind in "iuf")


def counts(coordinate: "DataArray") -> bool:
    """Whether a coordinate only numbers its points."""
    if coordinate.dtype.kind == "f" or in_degrees(coordinate, "y") or in_degrees(coordinate, "x"):
        return False
    return any(np.array_equal(coordinate, first + np.arange(coordinate.size)) for first in (0, 1))


def is_index(coordinate: "DataArray") -> bool:
    """Whether a coordinate holds consecutive integers without a unit, which are not lengths."""
    if coordinate.dtype.kind not in "iu" or "units" in coordinate.attrs:
        return False
    return bool((abs(np.diff(coordinate.values.astype(int))) == 1).all())


class Ruler(NamedTuple):
    """How labelled fields know the rows, or the columns, of a grid."""

    axis: str  # "y" or "x"
    centres: Array
    dim: Hashable | None = None
    circular: bool = False  # longitudes that differ by 360 are the same
    binding: bool = True  # False if the user gave no coordinates: others are then not refused
    native: Array | None = None  # the dimension's own coordinate, where `centres` are degrees

    @classmethod
    def along(cls, field: "DataArray", dim: Hashable, axis: str, otherwise: Array) -> "Ruler":
        """That of a field's own coordinate, if it has one."""
        if not (known := coordinates(field, dim)):
            return cls(axis, otherwise, dim, binding=False)
        own = known[-1].values.astype(float) if known[-1].name == dim != known[0].name else None
        return cls(axis, known[0].values.astype(float), dim, in_degrees(known[0], "x"), native=own)

    @property
    def sense(self) -> int:
        """1 if the coordinate grows with the index, and -1 if it falls."""
        return -1 if len(self.centres) > 1 and self._line[-1] < self._line[0] else 1

    def locate(self, field: "DataArray", dim: Hashable, part: slice = slice(None)) -> Array | None:
        """The cell of each point of a field, if they are this grid's cells in some order."""
        known = coordinates(field, dim)
        if self.native is not None and known and not in_degrees(known[0], self.axis):
            return Ruler(self.axis, self.native).locate(field, dim, part)
        for given in known:
            where = self._nearest(given.values[part], self._line, 0.1)
            if where is not None and len(where) == len(self.centres) == len(np.unique(where)):
                return where
        return None

    def locate_faces(self, field: "DataArray", dim: Hashable) -> Array | None:
        """The face of each point of a field, if they lie between this grid's cells."""
        beyond = np.pad(self._line, 1, mode="reflect", reflect_type="odd")
        for given in coordinates(field, dim):
            where = self._nearest(given.values, (beyond[:-1] + beyond[1:]) / 2, 0.3)
            if where is not None and np.isin(np.arange(1, len(self.centres)), where).all():
                return where
        return None

    @property
    def _line(self) -> Array:
        return np.unwrap(self.centres, period=360) if self.circular else self.centres

    def _nearest(self, given: Array, known: Array, share: float) -> Array | None:
        """The known point at each given one, if all are within a `share` of the spacing."""
        order = np.argsort(known)
        known = known[order]
        slack = share * (np.gradient(known) if len(known) > 1 else np.ones(1))
        if self.circular:
            west = known[0] - slack[0]
            given = (given - west) % 360 + west
        nearest = np.searchsorted((known[:-1] + known[1:]) / 2, given)
        return order[nearest] if (abs(known[nearest] - given) <= slack[nearest]).all() else None


def horizontal(field: "DataArray", rulers: Sequence[Ruler] = ()) -> list[Hashable | None]:
    """The dimensions along y and x: by name, else by coordinates, else the last two."""
    roles = {dim: role(field, dim) for dim in field.dims}
    found = [next((d for d in field.dims[::-1] if roles[d] == axis), None) for axis in "yx"]
    for i, ruler in enumerate(rulers):
        if ruler.dim in field.dims:
            found[i] = ruler.dim
    free = [dim for dim in field.dims if roles[dim] is None and dim not in found]
    for i, ruler in enumerate(rulers):
        fitting = [dim for dim in free if found[i] is None and ruler.locate(field, dim) is not None]
        if len(fitting) == 1:
            found[i] = free.pop(free.index(fitting[0]))
    if found == [None, None] and len(free) >= 2:
        return [*free[-2:]]
    if found.count(None) == 1 and free:
        i = found.index(None)
        if not rulers or field.sizes[free[-1]] == len(rulers[i].centres):
            found[i] = free[-1]
    return found


def vertical(name: str, field: "DataArray", among: list[Hashable], count: int) -> Hashable | None:
    """Which of some dimensions holds `count` layers or levels. Dates and members never do."""
    sized = [dim for dim in among if field.sizes[dim] == count]
    named = [dim for dim in among if role(field, dim) == "z"]
    fitting = [dim for dim in sized if dim in named or not (named or role(field, dim))]
    if count == 1:
        return fitting[-1] if fitting else None
    if len(fitting) != 1:
        raise ValueError(
            f"{name} has the dimensions {dict(field.sizes)}, and needs just one that holds its "
            f"{count} layers or levels. Name that one 'layer'; dates and members are not layers."
        )
    return fitting[0]


def from_the_top(field: "DataArray", dim: Hashable) -> Array:
    """The indices along a dimension, in the order of depth if its coordinate tells that."""
    stored = np.arange(field.sizes[dim])
    if role(field, dim) != "z" or dim not in field.coords or field[dim].dtype.kind not in "iuf":
        return stored[::-1] if str(dim).startswith("bottom_top") else stored
    z = field[dim].values.astype(float)
    rising = np.diff(z) > 0
    if "layer" in str(dim) and rising.any() != rising.all() and np.ptp(z) != len(z) - 1:
        return stored  # neither numbers nor depths: layers are also labelled by their thickness
    height = any(re.search("height|altitude|bottom_top", word) for word in _words(field[dim]))
    height |= field[dim].attrs.get("units") == "K"  # potential temperature grows upwards
    upward = z.max() <= 0 or field[dim].attrs.get("positive", "up" * height).lower() == "up"
    return np.argsort(-z if upward else z, kind="stable")


def _holds_dates(coordinate: "DataArray") -> bool:
    kind = coordinate.dtype.kind
    return kind in "mM" or (kind == "O" and any(hasattr(v, "year") for v in coordinate.values[:1]))


def _words(coordinate: "DataArray") -> list[str]:
    """What a coordinate says of itself: its CF attributes, then its name."""
    said = [coordinate.attrs.get(key, "") for key in ("axis", "standard_name", "units")]
    return [str(word).lower() for word in (*said, coordinate.name)]
