"""The one operation that a framework must learn."""

from collections.abc import Sequence
from typing import Protocol, Self, TypeAlias

from ..basics.arrays import Array

Shape: TypeAlias = tuple[int, ...]


class LinearMap(Protocol):
    """A hashable map that is linear in its `arrays`, and may depend on the `values` of a matrix.

    The arrays have the shapes of `inputs` behind the same leading axes, which are a batch. The
    values have as many leading axes, of length 1 where the batch shares them.
    """

    @property
    def inputs(self) -> tuple[Shape, ...]: ...

    @property
    def outputs(self) -> tuple[Shape, ...]: ...

    def __call__(self, arrays: Sequence[Array], values: Array | None) -> list[Array]:
        """The results, of the type of the arrays."""

    @property
    def entries(self) -> tuple[Array, Array]:
        """The row and the column of each of the values."""

    @property
    def T(self) -> Self:
        """The transpose, not conjugated, for cotangents."""

    @property
    def tangent(self) -> Self:
        """The same map, for tangents."""

    @property
    def awaited(self) -> Self:
        """The same map, for a result whose derivative will be asked for."""


def batch_of(shape: Sequence[int], sample: Shape) -> Shape:
    """The leading axes of an array of samples."""
    return tuple(shape[: len(shape) - len(sample)])


def not_wrappable(thing: object) -> TypeError:
    return TypeError(
        f"wrap takes a ddprec.Solver or an inversion of ddprec.qg, not a {type(thing).__name__}."
        " For a matrix A and a preconditioner M, pass ddprec.Solver(A, M)."
    )
