"""A QG inversion as a linear map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self, TypeVar, runtime_checkable

import numpy as np

from ..basics.arrays import Array
from .linear import Shape, batch_of

Tensor = TypeVar("Tensor")


@runtime_checkable
class Inversion(Protocol):
    """What the inversions of `ddprec.qg` have in common."""

    inputs: dict[str, Shape]

    def __call__(self, *arrays: Any, **named: Any) -> Any: ...

    def adjoint(self, y: Array) -> dict[str, Array]: ...


@dataclass(frozen=True)
class InversionMap:
    """The map from the arguments with these `names` to the result, or its transpose."""

    invert: Inversion
    names: tuple[str, ...]
    halo: bool = False
    transposed: bool = False

    @classmethod
    def of_call(
        cls, invert: Inversion, given: Sequence[Tensor], named: Mapping[str, Tensor], halo: bool
    ) -> tuple[Self, list[Tensor]]:
        """The map for a call with these arguments, and the arguments in its order."""
        valid = list(invert.inputs)
        arguments = dict(zip(valid, given, strict=False))
        if len(given) > len(valid) or not named.keys() <= set(valid[len(given) :]):
            raise TypeError(f"This inversion takes {', '.join(valid)}, each at most once.")
        arguments |= named
        names = tuple(name for name in valid if arguments.get(name) is not None)
        if valid[0] not in names:
            raise TypeError(f"This inversion needs {valid[0]}, the field to invert.")
        return cls(invert, names, halo), [arguments[name] for name in names]

    def common_batch(self, shapes: Sequence[Sequence[int]]) -> Shape:
        """The leading axes to which arguments of these `shapes` broadcast."""
        for name, shape, sample in zip(self.names, shapes, self.inputs, strict=True):
            ends = tuple(shape[-len(sample) :])
            if ends != sample and (name == self.names[0] or not _broadcasts(ends, sample)):
                raise ValueError(
                    f"{name} has shape {tuple(shape)}. Its last axes must have the shape {sample}."
                )
        batches = [s[: -len(sample)] for s, sample in zip(shapes, self.inputs, strict=True)]
        return np.broadcast_shapes(*map(tuple, batches))

    @property
    def inputs(self) -> tuple[Shape, ...]:
        if not self.transposed:
            return tuple(self.invert.inputs[name] for name in self.names)
        *levels, ny, nx = self.invert.inputs[self.names[0]]
        return ((*levels, ny + 2 * self.halo, nx + 2 * self.halo),)

    @property
    def outputs(self) -> tuple[Shape, ...]:
        return self.T.inputs

    def __call__(self, arrays: Sequence[Array], values: Array | None) -> list[Array]:
        batch, dtype = batch_of(arrays[0].shape, self.inputs[0]), arrays[0].dtype
        if not (count := int(np.prod(batch))):
            return [np.zeros(batch + sample, dtype) for sample in self.outputs]
        blocks = [a.reshape(count, *sample) for a, sample in zip(arrays, self.inputs, strict=True)]
        if self.transposed:
            found = self.invert.adjoint(blocks[0])
            results = [found[name] for name in self.names]
        else:
            named = dict(zip(self.names, blocks, strict=True))
            results = [self.invert(**named, **({"halo": True} if self.halo else {}))]
        return [
            np.asarray(result, dtype).reshape(batch + sample)
            for result, sample in zip(results, self.outputs, strict=True)
        ]

    @property
    def entries(self) -> tuple[Array, Array]:
        raise TypeError("An inversion takes no values of a matrix.")

    @property
    def T(self) -> Self:
        return replace(self, transposed=not self.transposed)

    @property
    def tangent(self) -> Self:
        return self

    awaited = tangent


def _broadcasts(shape: Shape, sample: Shape) -> bool:
    return all(n in (1, m) for n, m in zip(shape[::-1], sample[::-1], strict=False))
