"""netCDF files: the classic formats through scipy, the newer ones through netCDF4."""

import io
import math
import mmap
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, BinaryIO

import numpy as np
import scipy.io

from ddprec.basics.arrays import Array
from ddprec.basics.options import missing_extra
from ddprec.io.errors import damaged, require_memory
from ddprec.io.variable import Axis, Variable, Variables

CLASSIC = (b"CDF\x01", b"CDF\x02")
MODERN = (b"CDF\x05", b"\x89HDF")

_DEFAULT_FILL = {"i2": -32767, "i4": -2147483647, "f4": 9.96921e36, "f8": 9.969209968386869e36}
# Matched against a coordinate's axis, units, standard name and name, in that order.
_DIRECTIONS = {
    "x": r"degrees?_?e(ast)?|(.*_)?lon(gitude)?|n?lon.*|(n|projection_)?xi?([_\d].*|[chqtu])?|n?i",
    "y": r"degrees?_?n(orth)?|(.*_)?lat(itude)?|n?lat.*|(n|projection_)?y([_\d].*|[chqtv])?|eta_.*"
    r"|n?j",
}


@dataclass
class _Stored:
    """A variable as either library shows it. Indexing `data` reads it."""

    data: Any
    dimensions: tuple[str, ...]
    attributes: Mapping[str, Any]

    def text(self, attribute: str) -> str:
        value = self.attributes.get(attribute, "")
        return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip()


@contextmanager
def classic_variables(stream: BinaryIO) -> Iterator[Variables]:
    """The variables of a netCDF-3 file, which is mapped so that only those asked for are read."""
    with damaged("netCDF"):
        file: Any = scipy.io.netcdf_file(stream, mmap=not isinstance(stream, io.BytesIO))
    stored = {k: _Stored(v.data, v.dimensions, v._attributes) for k, v in file.variables.items()}
    with file:
        try:
            yield _variables(stored)
        finally:  # scipy cannot close the map while an array points into it
            for variable in stored.values():
                variable.data = None


@contextmanager
def modern_variables(stream: BinaryIO) -> Iterator[Variables]:
    """The variables of a netCDF-4 or CDF-5 file. Those in groups are named ``group/name``."""
    try:
        import netCDF4
    except ImportError:
        raise missing_extra("Reading netCDF-4", "netcdf") from None

    def walk(group: Any, prefix: str) -> Iterator[tuple[str, _Stored]]:
        for name, variable in group.variables.items():
            variable.set_auto_maskandscale(False)
            yield prefix + name, _Stored(variable, variable.dimensions, variable.__dict__)
        for name, child in group.groups.items():
            yield from walk(child, f"{prefix}{name}/")

    with damaged("netCDF"):
        if isinstance(stream, io.BytesIO):
            file = netCDF4.Dataset("content", memory=stream.getvalue())
        elif stream.read(3) == b"CDF":  # given a path, the library reads zeros past the file's end
            content = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
            file = netCDF4.Dataset("content", memory=content)
        else:  # an absolute path, which the library cannot take for a URL
            file = netCDF4.Dataset(os.path.abspath(stream.name))
    with file:
        with damaged("netCDF"):
            variables = _variables(dict(walk(file, "")))
        yield variables


def write(stream: BinaryIO, values: Array) -> None:
    """Write vectors as the variable ``x`` of a netCDF-3 file."""
    if np.iscomplexobj(values):
        raise ValueError("netCDF has no complex numbers. Write a .npy, .mat or .mtx file.")
    buffer = io.BytesIO()  # scipy closes the stream that it is given
    with scipy.io.netcdf_file(buffer, "w", version=2) as file:
        dimensions = ("unknown", "column")[: values.ndim]
        for name, length in zip(dimensions, values.shape, strict=True):
            file.createDimension(name, length)
        file.createVariable("x", "f" if values.dtype == np.float32 else "d", dimensions)[:] = values
        file.flush()
        stream.write(buffer.getvalue())


def _variables(stored: dict[str, _Stored]) -> Variables:
    stored = {k: v for k, v in stored.items() if getattr(v.data.dtype, "kind", "O") in "iuf"}
    coordinates = {k for k, v in stored.items() if v.dimensions == (k.rpartition("/")[2],)}
    links = product(stored.values(), ("coordinates", "bounds", "edges", "grid_mapping"))
    auxiliary = coordinates.union(*(variable.text(link).split() for variable, link in links))
    axes: dict[str, Axis] = {}
    for name, variable in stored.items():
        if len(variable.dimensions) == 1:
            direction = _direction(name.rpartition("/")[2], variable)
            # Without a coordinate variable, a longitude or latitude along the dimension serves.
            if name in coordinates or (direction and variable.dimensions[0] not in axes):
                axes[variable.dimensions[0]] = Axis(_load(variable), direction)
    return {
        name: Variable(
            variable.data.shape,
            partial(_load, variable),
            axes=tuple(axes.get(d) or Axis(None, _direction(d)) for d in variable.dimensions),
            standard_name=variable.text("standard_name"),
            auxiliary=name in auxiliary,
        )
        for name, variable in stored.items()
    }


def _direction(name: str, variable: _Stored | None = None) -> str:
    clues = [variable.text(a) for a in ("axis", "units", "standard_name")] if variable else []
    pairs = product([*clues, name], _DIRECTIONS)
    return next((way for clue, way in pairs if re.fullmatch(_DIRECTIONS[way], clue.lower())), "")


def _load(variable: _Stored) -> Array:
    """Apply the CF conventions: missing values become NaN, and packed ones are scaled."""
    require_memory(16 * math.prod(variable.data.shape), "a variable")
    attributes = variable.attributes
    with damaged("netCDF"), np.errstate(all="ignore"):
        raw = np.array(variable.data[...])
        missing = np.zeros(raw.shape, bool)
        fill = attributes.get("_FillValue", _DEFAULT_FILL.get(raw.dtype.str[1:], []))
        for marks in fill, attributes.get("missing_value", []):
            marks = np.atleast_1d(marks).astype(raw.dtype if raw.dtype.kind == "f" else float)
            missing |= np.isin(raw, marks)
        if variable.text("_Unsigned").lower() == "true":
            raw = raw.view(raw.dtype.str.replace("i", "u"))
        else:
            missing |= _outside_valid_range(raw, attributes)
        values = raw
        if {"scale_factor", "add_offset"} & attributes.keys():
            scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
            values = raw.astype(float) * float(scale) + float(offset)
        return np.where(missing, np.nan, values) if missing.any() else values


def _outside_valid_range(raw: Array, attributes: Mapping[str, Any]) -> Array:
    """Limits of another kind than the stored values are in unpacked units, and are ignored."""
    low, high = attributes.get("valid_range", map(attributes.get, ("valid_min", "valid_max")))
    outside = np.zeros(raw.shape, bool)
    for limit, beyond in (low, np.less), (high, np.greater):
        if np.asarray(limit).dtype.kind == raw.dtype.kind:
            outside |= beyond(raw, np.asarray(limit, raw.dtype if raw.dtype.kind == "f" else None))
    return outside
