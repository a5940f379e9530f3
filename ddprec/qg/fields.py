"""Fields as users hold them, brought into the grid's order. Every argument is aligned here."""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from . import checks, labels
from .labels import Ruler, is_labelled

if TYPE_CHECKING:
    from xarray import DataArray


class Place(NamedTuple):
    """How one axis of a user's array lies on the grid."""

    size: int  # on the grid
    dim: Hashable | None = None
    where: Array | None = None  # the grid's index of each of the user's points, if it differs
    present: bool = True  # a single layer needs no axis
    owner: str | None = None  # the argument whose coordinates label it

    def with_halo(self) -> "Place":
        if self.where is None or self.size == 1:
            return self._replace(size=self.size + 2, where=None, owner=None)
        step = 1 if np.median(np.diff(self.where)) > 0 else -1
        where = np.r_[self.where[0] - step, self.where, self.where[-1] + step] + 1
        return self._replace(size=self.size + 2, where=where, owner=None)

    def order(self) -> Array:
        """The user's index of each point of the grid. Of two copies, the inner one counts."""
        assert self.where is not None
        order, index = np.zeros(self.size, int), np.arange(len(self.where))
        order[self.where] = index
        order[self.where[1:-1]] = index[1:-1]
        return order


@dataclass(frozen=True)
class Field:
    """An argument, with its batch dimensions first and then its `places` in the grid's order."""

    name: str
    values: Any  # a numpy array, or a dask array
    places: tuple[Place, ...]
    source: "DataArray | None" = None
    read: Array | bool = True  # where it must be finite
    remedy: str = "This cell is at sea, and only land may be without a finite value."

    @property
    def batch_dims(self) -> list[Hashable]:
        own = [place.dim for place in self.places]
        return [] if self.source is None else [d for d in self.source.dims if d not in own]

    def reading(self, read: Array | bool, remedy: str | None = None) -> "Field":
        return replace(self, read=read, remedy=remedy or self.remedy)

    def without_values(self) -> "Field":
        """What a task needs to know of the field, to which dask then brings a chunk."""
        return replace(self, values=None, source=None)

    def check_finite(self, values: Array) -> None:
        """Name the first missing value that is read, by its index in the user's array."""
        values = checks.real(self.name, values)
        if (bad := ~np.isfinite(values) & self.read).any():
            first = np.argwhere(bad)[0].tolist()
            batch, core = first[: -len(self.places)], first[-len(self.places) :]
            own = [(p, i) for p, i in zip(self.places, core, strict=True) if p.present]
            index = batch + [i if p.where is None else int(p.order()[i]) for p, i in own]
            if self.source is not None:
                dims = [*self.batch_dims, *(p.dim for p, _ in own)]
                index = [f"{dim}={i}" for dim, i in zip(dims, index[-len(dims) :], strict=True)]
            at = ", ".join(map(str, index))
            raise ValueError(f"{self.name}[{at}] is {values[tuple(first)]}. {self.remedy}")


@dataclass(frozen=True)
class Frame:
    """The rows and columns of a grid, to which fields are aligned."""

    rulers: tuple[Ruler, Ruler]
    landmarks: tuple[tuple[Hashable, Array], ...] = ()  # named coordinates over both axes

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rulers[0].centres), len(self.rulers[1].centres)

    def field(
        self, name: str, given: ArrayLike, levels: int | None = None, halo: bool = False
    ) -> Field:
        """A field ``(..., ny, nx)``, or ``(..., levels, ny, nx)``. A number fills it."""
        shape = tuple(n + 2 * halo for n in self.shape)
        core = shape if levels is None else (levels, *shape)
        if not is_labelled(given) or given.ndim == 0:
            values = as_array(name, given)
            if values.ndim == 0:
                values = np.broadcast_to(values, shape if levels == 1 else core)
            places = [Place(n) for n in core]
            if levels == 1 and values.shape[-3:] != core:
                places[0] = Place(1, present=False)
            if values.shape[-len(own := [p.size for p in places if p.present]) :] != tuple(own):
                axes = "layers, " * (levels is not None) + ("ny + 2, nx + 2" if halo else "ny, nx")
                raise ValueError(
                    f"{name} has shape {values.shape}. Give ({axes}) = {core}, "
                    "after any dimensions of time or ensemble."
                )
            return arranged(name, values, places)
        dims = self.dims(name, given)
        places = [self.place(name, given, axis, dims[axis], halo) for axis in (0, 1)]
        self._check_landmarks(name, given, places)
        if levels is not None:
            places.insert(0, level_place(name, given, dims, levels))
        return arranged(name, given, places)

    def coefficient(self, name: str, given: ArrayLike, line: int = 0) -> Array:
        """A number or a field, as ``(ny or 1, nx or 1)``. A plain vector runs along axis `line`."""
        if is_labelled(given) and any(labels.horizontal(given, self.rulers)):
            values = self._labelled_coefficient(name, given, layered=False)[0]
        else:
            values = checks.real(name, given)
            if values.ndim == 1:
                values = np.expand_dims(values, 1 - line)
        return self._fitting(name, np.atleast_2d(values), np.shape(given), ndim=2)

    def profile(self, name: str, given: ArrayLike | Sequence[ArrayLike]) -> Array:
        """A number or a field for each level, as ``(levels, ny or 1, nx or 1)``."""
        if isinstance(given, list | tuple) and any(np.ndim(level) for level in given):
            each = [self.coefficient(f"{name}[{k}]", level) for k, level in enumerate(given)]
            return np.stack(np.broadcast_arrays(*each))
        if is_labelled(given):
            values = self._labelled_coefficient(name, given, layered=True)
        else:
            values = checks.real(name, np.asanyarray(given))
            values = values.reshape(-1, 1, 1) if values.ndim < 2 else values
        return self._fitting(name, values[None] if values.ndim == 2 else values, values.shape, 3)

    def dims(self, name: str, given: "DataArray") -> list[Hashable | None]:
        """The dimensions of a field along y and x."""
        if None in (dims := labels.horizontal(given, self.rulers)):
            raise ValueError(
                f"{name} has the dimensions {given.dims}, which do not hold the grid's two. "
                "Name them 'lat' and 'lon', or 'y' and 'x'."
            )
        return dims

    def place(
        self, name: str, given: "DataArray", axis: int, dim: Hashable, halo: bool = False
    ) -> Place:
        """How a dimension lies along the rows (`axis` 0) or the columns (1)."""
        ruler, size = self.rulers[axis], self.shape[axis]
        where = ruler.locate(given, dim, slice(1, -1) if halo else slice(None))
        known = labels.coordinates(given, dim)
        if self.rulers[1].circular:  # on a sphere, 0, 1, 2, ... says nothing of where a row lies
            known = [coordinate for coordinate in known if not labels.counts(coordinate)]
        if given.sizes[dim] != size + 2 * halo or (where is None and ruler.binding and known):
            span = f" from {known[0].values[0]:g} to {known[0].values[-1]:g}" if known else ""
            raise ValueError(
                f"{name} has {given.sizes[dim]} points of {dim}{span}, and the grid has {size} "
                f"from {ruler.centres[0]:g} to {ruler.centres[-1]:g}"
                f"{', with one more at each end' * halo}. Make the grid from the data, with "
                f"qg.Grid.from_data, or interpolate {name} to the grid's coordinates."
            )
        where = None if where is None or (np.diff(where) == 1).all() else where
        place = Place(size, dim, where, owner=name)
        return place.with_halo() if halo else place

    def _labelled_coefficient(self, name: str, given: "DataArray", layered: bool) -> Array:
        dims = labels.horizontal(given, self.rulers)
        given = given.squeeze([d for d in given.dims if d not in dims and given.sizes[d] == 1])
        others = [dim for dim in given.dims if dim not in dims]
        if len(others) > layered or any(labels.role(given, dim) == "batch" for dim in others):
            raise ValueError(
                f"{name} has the dimensions {given.dims}, and can vary only in "
                f"{'space' if layered else 'the horizontal'}. Select or average over the others."
            )
        absent = Place(1, present=False)
        places = [level_place(name, given, dims, given.sizes[others[0]]) if others else absent]
        for axis, dim in enumerate(dims):
            places.append(absent if dim is None else self.place(name, given, axis, dim))
        self._check_landmarks(name, given, places[1:])
        return checks.real(name, arranged(name, given, places).values)

    def _fitting(self, name: str, values: Array, given: tuple[int, ...], ndim: int) -> Array:
        across = zip(values.shape[-2:], self.shape, strict=True)
        if values.ndim != ndim or any(size not in (1, own) for size, own in across):
            each = " for each layer or level" * (ndim == 3)
            raise ValueError(
                f"{name} has shape {given}. Give one number or a field {self.shape}{each}."
            )
        return values.astype(float)

    def _check_landmarks(self, name: str, given: "DataArray", places: list[Place]) -> None:
        for key, own in self.landmarks:
            if key in given.coords and all(given[key].sizes.get(p.dim) == p.size for p in places):
                theirs = arranged(name, given[key], places).values
                theirs = np.asarray(theirs[(0,) * (theirs.ndim - 2)])
                if (abs((theirs - own + 180) % 360 - 180) > 1e-4).any():
                    raise ValueError(
                        f"{name} has another {key} than the grid. Make the grid from the data, "
                        "with qg.Grid.from_data."
                    )


def level_place(
    name: str, given: "DataArray", taken: Sequence[Hashable | None], count: int
) -> Place:
    """How the layers or levels of a field lie, among the dimensions that are not `taken`."""
    dim = labels.vertical(name, given, [d for d in given.dims if d not in taken], count)
    if dim is None:
        return Place(1, present=False)
    return Place(count, dim, np.argsort(labels.from_the_top(given, dim)), owner=name)


def table(name: str, given: ArrayLike, layers: int, count: int, of: str) -> Field:
    """A number for each layer and each island or basin; an axis of length one may be left out."""
    values, shape = as_array(name, given), (layers, count)
    if is_labelled(given) and given.ndim:
        free = [d for d in given.dims if labels.role(given, d) not in ("batch", "z")]
        own = [d for d in free if given.sizes[d] == count][-1:]
        if count == 1 or own:
            across = Place(count, own[0]) if own else Place(1, present=False)
            places = [level_place(name, given, own, layers), across]
            return arranged(name, given, places).reading(True, "Give finite values.")
    elif values.ndim == 0:
        values = np.broadcast_to(values, shape)
    elif values.ndim == 1 and 1 in shape and values.size == layers * count:
        values = values.reshape(shape)
    if values.shape[-2:] != shape:
        raise ValueError(f"{name} has shape {values.shape}. Give (layers, {of}) = {shape}.")
    return Field(name, values, (Place(layers), Place(count)), remedy="Give finite values.")


def arranged(name: str, given: ArrayLike, places: Sequence[Place]) -> Field:
    """Move the `places` last, and sort each into the grid's order."""
    source = given if is_labelled(given) else None
    if source is not None:
        given = source.transpose(..., *(place.dim for place in places if place.present))
    values = as_array(name, given)
    for axis in range(-1, -len(places) - 1, -1):
        place, after = places[axis], (slice(None),) * (-axis - 1)
        if not place.present:
            values = values[..., None, *after]
        elif place.where is not None:
            values = reordered(values, place.order(), axis)
    return Field(name, values, tuple(places), source)


def reordered(values: Any, order: Array, axis: int) -> Any:
    """``values.take(order, axis)``, for dask too, and without a copy if it is a reversal."""
    if np.array_equal(order, same := np.arange(values.shape[axis])):
        return values
    backwards = np.array_equal(order, same[::-1])
    return values[..., slice(None, None, -1) if backwards else order, *[slice(None)] * (-axis - 1)]


def as_array(name: str, given: object) -> Any:
    """Real numbers in a numpy array, or in a dask array that is left uncomputed."""
    values: Any = given.data if is_labelled(given) else given
    if not is_lazy(values):
        return checks.real(name, values)
    return values.astype(checks.real(name, np.empty(0, values.dtype)).dtype)


def is_lazy(values: object) -> bool:
    dask = sys.modules.get("dask.array")
    return dask is not None and isinstance(values, dask.Array)
