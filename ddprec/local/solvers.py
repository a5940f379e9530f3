"""Solvers for one local matrix, other than the batches: fronts, pyamg, Jacobi, the user's own."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, SuperLU

from ..basics.arrays import Array, Sparse
from ..frontal import Frontal, analyse
from ..matrix import SingularError, row_sums
from ..multigrid import transposed_cycle, v_cycle

_JACOBI_SWEEPS = 10
_SINGULAR = (
    "is singular there. Mend that row; or if A is meant to be singular, give nullspace=. If A is"
    " regular, use fewer subdomains or more overlap."
)


class Solver(Protocol):
    """If it cannot be made, a SingularError has the local `row`, and says what the matrix is."""

    def __call__(self, r: Array, transposed: bool) -> Array:
        """Solve for each row of `r`."""


class Fronts:
    """The multifrontal solver, for blocks that are large or need pivoting."""

    def __init__(self, A: Sparse, symmetric: bool, single: bool) -> None:
        transposed, row_size = A if symmetric else A.T.tocsr(), row_sums(A, np.abs(A.data))
        try:
            inverse = Frontal.factorise(analyse(A), A, transposed, single=single, threads=1)
        except SingularError as error:
            raise SingularError(_SINGULAR, row=error.row) from None
        self.inverse, self.transposed = inverse, inverse.T
        # A null vector shows as a solution that only cancellation can have balanced.
        load = row_size * np.random.default_rng(0).uniform(0.5, 1.0, len(row_size))
        excess = abs(A) @ np.abs(inverse(load[None].astype(A.dtype))[0]) / row_size
        if not (excess < 1e14).all():
            raise SingularError(_SINGULAR, row=int(np.argmax(excess)))

    def __call__(self, r: Array, transposed: bool) -> Array:
        return (self.transposed if transposed else self.inverse)(np.ascontiguousarray(r))


class Jacobi:
    """Sweeps from zero, damped by the row norms so that they converge if A is definite."""

    def __init__(self, A: Sparse) -> None:
        self.A, diagonal = A, _diagonal(A)
        self.weights = (np.abs(diagonal) / diagonal / (0.6 * row_sums(A, np.abs(A.data))))[:, None]

    def __call__(self, r: Array, transposed: bool) -> Array:
        A, x = self.A.T if transposed else self.A, self.weights * r.T
        for _ in range(_JACOBI_SWEEPS - 1):
            x += self.weights * (r.T - A @ x)
        return np.asarray(x.T)


class GaussSeidel:
    """A sweep forward and one back, ``(D + U)^-1 D (D + L)^-1``."""

    def __init__(self, A: Sparse) -> None:
        _diagonal(A)
        self.sides = [sp.csr_matrix(B) for B in (A, A.T)]

    def __call__(self, r: Array, transposed: bool) -> Array:
        from pyamg.relaxation.relaxation import gauss_seidel  # pyamg is slow to import

        x = np.zeros(r.shape, r.dtype)
        for solution, load in zip(x, np.ascontiguousarray(r), strict=True):
            gauss_seidel(self.sides[transposed], solution, load, sweep="symmetric")
        return x


class Multigrid:
    """One V-cycle."""

    def __init__(self, A: Sparse) -> None:
        _diagonal(A)
        self.cycle = v_cycle(A)

    @cached_property
    def transposed_cycle(self) -> Any:
        return transposed_cycle(self.cycle)

    def __call__(self, r: Array, transposed: bool) -> Array:
        M = (self.transposed_cycle if transposed else self.cycle).aspreconditioner()
        return np.array([M @ row for row in r])


class Custom:
    """What the user's `make` returns: a function, an operator, or an object with `solve`."""

    def __init__(self, make: Callable[[Sparse], Any], A: Sparse, argument: str = "local") -> None:
        self.make, self.A, self.argument = make, A, argument
        self.solver = make(A.copy())

    @cached_property
    def transposed_solver(self) -> Any:
        if isinstance(self.solver, SuperLU):
            return lambda r: self.solver.solve(r, "T")
        if _is_matrix(self.solver):
            return self.solver.T
        if hasattr(self.solver, "operator") and isinstance(self.solver, LinearOperator):
            return self.solver.T  # one of ours, which knows its transpose
        return self.make(self.A.T.tocsr())

    def __call__(self, r: Array, transposed: bool) -> Array:
        solve = _as_function(self.transposed_solver if transposed else self.solver, self.argument)
        x = np.array([np.ravel(solve(row.copy())) for row in r], r.dtype)
        if x.shape != r.shape:
            raise ValueError(
                f"The solver from {self.argument}= returned {x.shape[1]} values for {r.shape[1]}"
                " unknowns. It must map a vector to the solution."
            )
        return x


def _diagonal(A: Sparse) -> Array:
    if not (diagonal := A.diagonal()).all():
        fault = "has a zero on the diagonal there, which smoothing divides by. Use local='direct'."
        raise SingularError(fault, row=int(np.argmin(diagonal != 0)))
    return diagonal


def _is_matrix(solver: Any) -> bool:
    return isinstance(solver, np.ndarray) or sp.issparse(solver)


def _as_function(solver: Any, argument: str) -> Any:
    if hasattr(solver, "aspreconditioner"):  # pyamg's own solve stops early, so it is not linear
        return solver.aspreconditioner()
    if isinstance(solver, LinearOperator) or _is_matrix(solver):
        return solver.dot
    if not callable(function := getattr(solver, "solve", solver)):
        raise TypeError(
            f"{argument}= returned a {type(solver).__name__}. It must return a function from a"
            " right-hand side to the solution, or an object with such a method `solve`."
        )
    return function
