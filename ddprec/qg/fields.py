"""Layered fields as users hold them: numpy arrays, masked arrays and xarray's DataArrays."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from . import checks
from .grid import Grid


def unwrap(name: str, field: Any, layers: int, grid: Grid, halo: bool = False) -> Array:
    """The values as a contiguous ``(layers, ny, nx)`` array, with its halo if one is asked for."""
    field = _turned(field, grid)
    values = checks.real(name, field)
    shape = (layers, grid.shape[0] + 2 * halo, grid.shape[1] + 2 * halo)
    if values.shape != shape and (1, *values.shape) != shape:
        axes = "(layers, ny + 2, nx + 2)" if halo else "(layers, ny, nx)"
        raise ValueError(f"{name} has shape {values.shape}. Give {axes} = {shape}.")
    if _is_labelled(field):
        _check_order(name, field, grid, halo)
    return np.ascontiguousarray(values).reshape(shape)


def wrap(psi: Array, like: Any, grid: Grid) -> Any:
    """Give the streamfunction the form in which ``like`` came."""
    psi = psi if np.ndim(like) == 3 else psi[0]
    if not _is_labelled(like):
        return psi
    turned = _turned(like, grid)
    if psi.shape != turned.shape:  # the halo has no coordinates
        across = set(turned.dims[-2:])
        turned = turned.drop_vars([k for k, c in turned.coords.items() if across & set(c.dims)])
    labelled = type(like)(psi, turned.coords, turned.dims, "psi", {"units": "m2 s-1"})
    return labelled.transpose(*like.dims)


def by_layer(name: str, values: ArrayLike | None, layers: int, count: int, of: str) -> Array:
    """A number for each layer and each island or basin; an axis of length one may be left out."""
    shape = (layers, count)
    given = checks.real(name, 0.0 if values is None else values)
    if given.ndim == 1 and 1 in shape and given.size == layers * count:
        given = given.reshape(shape)
    if given.shape not in ((), shape):
        raise ValueError(f"{name} has shape {given.shape}. Give (layers, {of}) = {shape}.")
    return checks.finite(name, given, shape)


def _is_labelled(field: Any) -> bool:
    xarray = sys.modules.get("xarray")  # whoever holds a DataArray has imported it
    return xarray is not None and isinstance(field, xarray.DataArray)


def _turned(field: Any, grid: Grid) -> Any:
    """Put the dimensions of a labelled mask last."""
    if _is_labelled(field) and set(grid._dims) <= set(field.dims):
        return field.transpose(..., *grid._dims)
    return field


def _check_order(name: str, field: Any, grid: Grid, halo: bool) -> None:
    """Refuse the grid's own coordinates in another order: values would land in the wrong cells."""
    turn = None if grid.radius is None else 360
    for dim, own, other in zip(field.dims[-2:], grid._labels, grid._labels[::-1], strict=True):
        given = np.asarray(field.indexes.get(dim, ()))[slice(1, -1) if halo else slice(None)]
        if _same(given, own, turn):
            continue
        if _same(given, own, turn, np.sort):
            raise ValueError(
                f"{name} has its {dim} in another order than the grid: it begins at {given[0]:g}, "
                f"and the grid at {own[0]:g}. Reorder it, as with {name}.sortby({dim!r})."
            )
        if _same(given, other, turn, np.sort):
            raise ValueError(
                f"{name} has the dimensions {field.dims}, and {dim} is the grid's other axis. "
                "Transpose it to (layers, y, x)."
            )


def _same(
    given: Array, known: ArrayLike, turn: int | None, order: Callable[[Array], Array] = np.asarray
) -> bool:
    """Whether two coordinates agree to a tenth of a cell. Degrees may differ by a whole `turn`."""
    known = np.asarray(known)
    if not (len(given) == len(known) > 1 and {given.dtype.kind, known.dtype.kind} <= set("iuf")):
        return False
    both = np.array([given, known], dtype=float)
    slack = abs(np.diff(both[1])).min() / 10
    first, second = order(both if turn is None else (both + slack) % turn)
    return bool(abs(first - second).max() <= slack)
