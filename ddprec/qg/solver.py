"""The solver of one vertical mode."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ddprec.basics.arrays import Array, Sparse
from ddprec.solve import solve

from .conservation import Conservation
from .grid import Grid
from .operators import helmholtz

Factory = Callable[[Sparse], Any]


def one_a_mode(given: Factory | Sequence[Factory], modes: int) -> Sequence[Factory]:
    """What makes each mode's preconditioner."""
    factories = given if isinstance(given, Sequence) else [given] * modes
    if any(isinstance(make, LinearOperator) or not callable(make) for make in factories):
        raise TypeError(
            "preconditioner must make a preconditioner from a matrix. Give a class or a function, "
            "such as ddprec.MultiplicativeSchwarz."
        )
    if len(factories) != modes:
        raise ValueError(f"preconditioner has {len(factories)} entries. Give {modes}: one a mode.")
    return factories


class ModeSolver:
    """Solves ``A φ = b`` again and again: at once if ``M`` is exact, else from the last answer.

    ``A`` is ``-Δ + 1/rd²`` integrated over the cells, with the island rows of ``coasts``.
    """

    def __init__(
        self, grid: Grid, rd: float, coasts: Conservation | None, make: Factory, rtol: float | None
    ) -> None:
        A = helmholtz(grid, rd, integrated=True)
        A = A if coasts is None else coasts.bordered(A)
        self.M = make(A)
        self._A = None if getattr(self.M, "exact", False) else A
        self._rtol = rtol
        self._previous: Array | None = None
        self._homogeneous: tuple[Conservation, Array, Array] | None = None
        if coasts is not None and rd < np.inf:
            h = self(coasts.outer_forcing())
            self._homogeneous, self._previous = (coasts, h, coasts.mass(h)), None
        self.iterations = 0

    def __call__(self, b: Array) -> Array:
        if self._A is None:
            return np.asarray(self.M @ b)
        x0 = self._previous
        if x0 is not None and np.linalg.norm(b - self._A @ x0) >= np.linalg.norm(b):
            x0 = None  # an unrelated or far larger field is a worse guess than zero
        result = solve(self._A, b, self.M, x0=x0, rtol=self._rtol)
        self._previous, self.iterations = result.x.copy(), result.iterations
        return np.asarray(result.x)

    def hold_mass(self, phi: Array, mass: Array) -> Array:
        """Give ``phi`` its mass in each basin, in place, and return the outer coasts' constants."""
        if self._homogeneous is None:  # under a rigid lid, the barotropic constant is arbitrary
            return np.zeros_like(mass)
        coasts, h, mass_of_h = self._homogeneous
        outer = np.asarray((mass - coasts.mass(phi)) / mass_of_h)
        coasts.add(phi, outer, h)
        return outer
