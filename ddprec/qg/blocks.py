"""Dimensions of time and ensemble, worked through in blocks: at once, or when dask asks."""

import math
import sys
import uuid
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from ddprec.basics.arrays import Array

from . import checks, labels
from .fields import Field, Place, is_lazy, reordered

if TYPE_CHECKING:
    from xarray import DataArray

Progress: TypeAlias = bool | Callable[[int, int], object]

# Right-hand sides in a block: enough to share each pass over the factors, within bounded memory.
_MOST_FIELDS, _MOST_VALUES = 32, 2**24


class Output(NamedTuple):
    """A result, and the axes of the arguments on which it lies."""

    name: str
    units: str | None
    places: Sequence[Place]


def in_blocks(
    function: Callable[..., Sequence[Array]],
    fields: Sequence[Field],
    outputs: Sequence[Output],
    progress: Progress = False,
) -> list[Any]:
    """Apply `function` to all samples, and return its results in the form of the arguments.

    It gets each field by name, with one leading axis. It raises `FloatingPointError` if it reads
    a value that is not finite, which is then looked for.
    """
    if not (isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"progress is {progress!r}. Give True, or a function of (done, total).")
    dims = list(dict.fromkeys(dim for field in fields for dim in field.batch_dims))
    arrays = _broadcastable(fields, dims)
    dtype = next((a.dtype for a in arrays if is_lazy(a) or any(a.strides)), arrays[0].dtype)
    shapes = [tuple(place.size for place in output.places) for output in outputs]
    if any(map(is_lazy, arrays)):
        bare = [field.without_values() for field in fields]
        results = _lazily(_Job(function, bare, shapes, dtype, False), arrays)
    else:
        results = _Job(function, fields, shapes, dtype, progress).run(arrays)
    sources = {field.name: field.source for field in fields if field.source is not None}
    return [_restored(*pair, sources, dims) for pair in zip(results, outputs, strict=True)]


@dataclass(frozen=True)
class _Job:
    function: Callable[..., Sequence[Array]]
    fields: Sequence[Field]
    shapes: list[tuple[int, ...]]
    dtype: np.dtype[Any]
    progress: Progress

    def run(self, arrays: Sequence[Array]) -> list[Array]:
        split = [a.ndim - len(field.places) for a, field in zip(arrays, self.fields, strict=True)]
        batch = np.broadcast_shapes(*(a.shape[:n] for a, n in zip(arrays, split, strict=True)))
        total = math.prod(batch)
        step = int(np.clip(_MOST_VALUES // math.prod(self.shapes[0]), 1, _MOST_FIELDS))
        results: list[Array] = []
        if total != 1:
            results = [np.empty((total, *shape), self.dtype) for shape in self.shapes]
        for start in range(0, total, step):
            stop = min(start + step, total)
            block = [_samples(a, n, batch, start, stop) for a, n in zip(arrays, split, strict=True)]
            found = self._apply(block, arrays)
            if total == 1:
                results = [values.astype(self.dtype, copy=False) for values in found]
            else:
                for result, values in zip(results, found, strict=True):
                    result[start:stop] = values
            self._report(stop, total)
        return [result.reshape(*batch, *result.shape[1:]) for result in results]

    def __call__(self, *arrays: Array) -> Array | tuple[Array, ...]:
        """One chunk of dask's."""
        results = self.run([checks.real("a chunk", array) for array in arrays])
        return tuple(results) if len(results) > 1 else results[0]

    def __dask_tokenize__(self) -> str:
        return uuid.uuid4().hex  # or dask would pickle the factors, only to name the task

    def _apply(self, block: list[Array], whole: Sequence[Array]) -> Sequence[Array]:
        try:
            return self.function(**{f.name: a for f, a in zip(self.fields, block, strict=True)})
        except FloatingPointError:
            pass
        for field, values in zip(self.fields, whole, strict=True):
            field.check_finite(values)
        raise ValueError(f"{self.fields[0].name} overflows over the cells' areas. Give SI units.")

    def _report(self, done: int, total: int) -> None:
        if callable(self.progress):
            self.progress(done, total)
        elif self.progress:
            end = "\n" * (done == total)
            print(f"\r{done:,} of {total:,} fields", end=end, file=sys.stderr, flush=True)


def _samples(values: Array, ndim: int, batch: tuple[int, ...], start: int, stop: int) -> Array:
    """Some samples of an array whose first `ndim` axes broadcast to `batch`."""
    if math.prod(batch) == 1:
        return values.reshape(1, *values.shape[ndim:])
    values = np.broadcast_to(values, batch + values.shape[ndim:])
    if len(batch) == 1:
        return values[start:stop]
    return np.asarray(values[np.unravel_index(np.arange(start, stop), batch)])


def _broadcastable(fields: Sequence[Field], dims: list[Hashable]) -> list[Any]:
    """The fields' values, with labelled batch dimensions in the order of `dims`."""
    arrays, batch = [], np.broadcast_shapes()
    for i, field in enumerate(fields):
        values, own = field.values, field.batch_dims
        if field.source is not None:
            _check_same_samples(field, fields[:i])
            order = sorted(range(len(own)), key=lambda axis: dims.index(own[axis]))
            values = values.transpose(*order, *range(len(own), values.ndim))
            values = values[tuple(slice(None) if dim in own else None for dim in dims)]
        shape = values.shape[: values.ndim - len(field.places)]
        if len(shape) > len(dims) and any(other.source is not None for other in fields):
            raise ValueError(
                f"{field.name} has leading dimensions {shape} without names. Give it as a "
                "DataArray, like the other arguments."
            )
        try:
            batch = np.broadcast_shapes(batch, shape)
        except ValueError:
            raise ValueError(
                f"{field.name} has the leading dimensions {shape}, and {fields[0].name} {batch}. "
                "Give both for the same times and members."
            ) from None
        arrays.append(values)
    return arrays


def _check_same_samples(field: Field, earlier: Sequence[Field]) -> None:
    for other in earlier:
        for dim in set(field.batch_dims) & set(other.batch_dims):
            assert field.source is not None and other.source is not None
            mine, theirs = field.source[dim], other.source[dim]
            indexed = dim in mine.coords and dim in theirs.coords
            if mine.size != theirs.size or (indexed and not np.array_equal(mine, theirs)):
                raise ValueError(
                    f"{field.name} and {other.name} differ in their {dim}. Keep what they share, "
                    f"with xarray.align({other.name}, {field.name})."
                )


def _lazily(job: _Job, arrays: list[Any]) -> list[Any]:
    """A task for each chunk of the batch dimensions. A field itself must be in one chunk."""
    dask: Any = sys.modules["dask.array"]
    inputs = [[f"in{i}_{k}" for k in range(len(f.places))] for i, f in enumerate(job.fields)]
    outputs = [{f"out{i}_{k}": n for k, n in enumerate(s)} for i, s in enumerate(job.shapes)]
    signature = "->".join(",".join(f"({','.join(a)})" for a in side) for side in (inputs, outputs))
    whole = [
        dask.asarray(array).rechunk({-1 - k: -1 for k in range(len(axes))})
        for array, axes in zip(arrays, inputs, strict=True)
    ]
    several = len(outputs) > 1
    results = dask.apply_gufunc(
        job,
        signature,
        *whole,
        output_sizes={axis: size for axes in outputs for axis, size in axes.items()},
        meta=(np.empty(0, job.dtype),) * len(outputs) if several else np.empty(0, job.dtype),
        allow_rechunk=True,
    )
    return list(results) if several else [results]


def _restored(
    values: Any, output: Output, sources: "dict[str, DataArray]", batch: list[Hashable]
) -> Any:
    """Undo the alignment, and label the result with the arguments' coordinates."""
    for axis, place in enumerate(output.places, -len(output.places)):
        if not place.present:
            values = values.squeeze(axis)
        elif place.where is not None:
            values = reordered(values, place.where, axis)
    if not sources:
        return values
    usual = ["z", "y", "x"][-len(output.places) :]
    own = {
        p.dim or name: p.owner for p, name in zip(output.places, usual, strict=True) if p.present
    }
    dims = [*batch, *own]
    coords: dict[Hashable, Any] = {}
    for owner, source in reversed(sources.items()):
        usable = {*batch, *(dim for dim in own if own[dim] == owner)}
        known = labels.over(source, usable).items()
        coords |= {name: c for name, c in known if c.ndim or name not in dims}
    attrs = {"units": output.units} if output.units else {}
    result = type(source)(values, coords, dims, output.name, attrs)
    alike = [source.dims for source in sources.values() if set(source.dims) == set(dims)]
    return result.transpose(*alike[0]) if alike else result
