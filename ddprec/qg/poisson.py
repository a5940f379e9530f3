"""Poisson's and Helmholtz's equation on one level."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from .blocks import Output, Progress
from .grid import Grid, check_grid
from .linear import LinearInversion
from .modes import Column
from .operators import inverse_square
from .solver import Factory, Settings
from .system import System
from .volumes import Boundary


class Poisson(LinearInversion):
    """Solve ``Δψ - ψ/rd² = f`` for ψ.

    Where that is singular, as without flux through the boundary or on a whole sphere, the area
    mean of each basin is removed from `f`, and is zero in ψ.

    Parameters
    ----------
    grid : Grid
    rd : float or (ny, nx) array_like, optional
        The deformation radius in metres. By default it is infinite.
    boundary : "zero", "no_flux" or dict
        One condition, or one for each of "coast", "west", "east", "south" and "north". Those
        left out are "zero".
    preconditioner, rtol, threads
        As in `Inversion`.

    Examples
    --------
    >>> Poisson(Grid([[True, True]], dx=1.0), boundary="no_flux")([[3.0, 1.0]]).round(9)
    array([[-0.5,  0.5]])
    """

    def __init__(
        self,
        grid: Grid,
        rd: ArrayLike | None = None,
        boundary: Boundary = "zero",
        *,
        preconditioner: Factory | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> None:
        check_grid(grid)
        decay = inverse_square(grid, rd)
        column = Column(np.ones((1, 1, 1)), np.stack([decay, 0 * decay]))
        system = System(grid, column, boundary, Settings(preconditioner, rtol, threads))
        super().__init__(
            grid, system, {"f": grid.shape, "boundary_values": system.nodes.numbers.shape}
        )
        self.boundary = boundary

    def __call__(
        self,
        f: ArrayLike,
        *,
        boundary_values: ArrayLike | None = None,
        halo: bool = False,
        progress: Progress = False,
    ) -> Any:
        """Return ψ in the form of `f`, which is ``(..., ny, nx)`` and is not read on land.

        The other arguments are those of a call of `Inversion`.
        """
        fields = [self.grid.frame.field("f", f).reading(self.grid.mask)]
        if boundary_values is not None:
            fields.append(self._boundary_values(boundary_values, None))
        output = Output("psi", None, fields[0].places)
        return self._run(partial(self._solve, halo=halo), fields, output, progress, halo)

    def __repr__(self) -> str:
        return f"Poisson({self.grid}, boundary={self.boundary!r})"

    def _solve(self, f: Array, halo: bool, boundary_values: Array | None = None) -> Array:
        return self._system.solve(f[:, None], boundary_values=boundary_values, halo=halo)[:, 0]
