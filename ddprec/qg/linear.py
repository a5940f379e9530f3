"""What all inversions share: they are linear in their arguments, and have an exact adjoint."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from .blocks import Output, Progress, in_blocks
from .fields import Field, Place
from .grid import Grid
from .system import System


class LinearInversion:
    """A call is linear in all its arrays together, and one that is left out is zero.

    Attributes
    ----------
    grid : Grid
    inputs : dict
        The shape of one sample of each array that a call takes, by name. The first is the field
        to invert, and the result has its shape.
    """

    def __init__(self, grid: Grid, system: System, inputs: dict[str, tuple[int, ...]]) -> None:
        self.grid, self.inputs, self._system = grid, inputs, system

    def T(self, y: ArrayLike) -> Array:
        """The adjoint in the first argument: ``(self(x) * y).sum() == (x * self.T(y)).sum()``."""
        [first] = self._adjoint(y, list(self.inputs)[:1]).values()
        return first

    def adjoint(self, y: ArrayLike) -> dict[str, Array]:
        """The adjoint in each of the `inputs`, from one solve with the transposed matrices.

        `y` is a plain array like a result, with or without its halo.
        """
        return self._adjoint(y, list(self.inputs))

    @property
    def preconditioners(self) -> tuple[Any, ...]:
        """The preconditioner of each mode, or the only one where the levels have no modes."""
        return tuple(solver.matrix.M for solver in self._system.solvers)

    @property
    def iterations(self) -> tuple[int, ...]:
        """The Krylov iterations with each in the last call; 0 where the solve is exact."""
        return tuple(solver.matrix.iterations for solver in self._system.solvers)

    def _transposed(self, y: Array, names: list[str]) -> list[Array]:
        """The adjoint in the arguments with these names, for a block ``(k, levels, y, x)``."""
        found = self._system.transposed(y, boundary_values="boundary_values" in names)
        return [found["q"], *(found[name] for name in names[1:])]

    def _adjoint(self, y: ArrayLike, names: list[str]) -> dict[str, Array]:
        shape = self.inputs[names[0]]
        halo = np.shape(y)[-2:] == (shape[-2] + 2, shape[-1] + 2)
        field = self.grid.frame.field("y", np.asarray(y), shape[0] if shape[2:] else None, halo)

        def transposed(y: Array) -> list[Array]:
            found = self._transposed(y.reshape(len(y), -1, *y.shape[-2:]), names)
            return [a.reshape(len(y), *self.inputs[n]) for n, a in zip(names, found, strict=True)]

        outputs = [Output(name, None, [Place(n) for n in self.inputs[name]]) for name in names]
        return dict(zip(names, in_blocks(transposed, [field], outputs), strict=True))

    def _boundary_values(self, given: ArrayLike, levels: int | None) -> Field:
        coupling, ring = self._system.nodes.boundary_coupling, self._system.nodes.numbers.shape
        read = np.bincount(coupling.indices, minlength=coupling.shape[1]).reshape(ring) > 0
        field = self.grid.frame.field("boundary_values", given, levels, halo=True)
        return field.reading(read, "It lies beside the sea.")

    def _run(
        self,
        solve: Callable[..., Array],
        fields: Sequence[Field],
        output: Output,
        progress: Progress,
        halo: bool = False,
    ) -> Any:
        """Solve in blocks. The result lies as the first labelled field over the same cells does."""
        places = list(output.places)
        if fields[0].source is None:
            for field in fields[:0:-1]:
                if field.source is not None and field.values.shape[-2:] == self.grid.shape:
                    places[-2:] = field.places[-2:]
        if halo:
            places[-2:] = [place.with_halo() for place in places[-2:]]
        function = partial(_in_a_list, solve)
        return in_blocks(function, fields, [output._replace(places=places)], progress)[0]


def _in_a_list(solve: Callable[..., Array], **blocks: Array) -> list[Array]:
    return [solve(**blocks)]
