"""Solvers for one local matrix, other than our kernels: SuperLU, pyamg, Jacobi, the user's own."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, SuperLU, splu

from ..basics.arrays import Array, Sparse
from ..matrix import SingularError, row_sums
from ..multigrid import transposed_cycle, v_cycle

_JACOBI_SWEEPS = 10


class Solver(Protocol):
    def __call__(self, r: Array, transposed: bool) -> Array:
        """Solve for each row of `r`."""


class Pivoted:
    """SuperLU, for blocks that are large or need pivoting."""

    def __init__(self, A: Sparse) -> None:
        row_size = row_sums(A, np.abs(A.data))
        dominant = (row_size <= 2.001 * np.abs(A.diagonal())).all()
        try:
            self.factor = splu(
                sp.csc_matrix(A),
                permc_spec="MMD_AT_PLUS_A" if dominant else "COLAMD",
                diag_pivot_thresh=0.0 if dominant else 1.0,
                options={"SymmetricMode": bool(dominant)},
            )
        except RuntimeError:
            raise SingularError from None
        # A null vector shows as a solution that only cancellation can have balanced.
        load = row_size * np.random.default_rng(0).uniform(0.5, 1.0, len(row_size))
        x = np.abs(self.factor.solve(load.astype(A.dtype)))
        if not (abs(A) @ x < 1e14 * row_size).all():
            raise SingularError

    def __call__(self, r: Array, transposed: bool) -> Array:
        return np.asarray(self.factor.solve(r.T, "T" if transposed else "N").T)


class Jacobi:
    """Sweeps from zero, damped by the row norms so that they converge if A is definite."""

    def __init__(self, A: Sparse) -> None:
        if not (diagonal := A.diagonal()).all():
            raise SingularError
        self.A = A
        self.weights = (np.abs(diagonal) / diagonal / (0.6 * row_sums(A, np.abs(A.data))))[:, None]

    def __call__(self, r: Array, transposed: bool) -> Array:
        A, x = self.A.T if transposed else self.A, self.weights * r.T
        for _ in range(_JACOBI_SWEEPS - 1):
            x += self.weights * (r.T - A @ x)
        return np.asarray(x.T)


class GaussSeidel:
    """A sweep forward and one back, ``(D + U)^-1 D (D + L)^-1``."""

    def __init__(self, A: Sparse) -> None:
        if not A.diagonal().all():
            raise SingularError
        self.diagonal = A.diagonal()[:, None]
        self.lower, self.upper = (
            splu(sp.csc_matrix(half(A)), "NATURAL", 0.0) for half in (sp.tril, sp.triu)
        )

    def __call__(self, r: Array, transposed: bool) -> Array:
        if transposed:
            return np.asarray(self.lower.solve(self.diagonal * self.upper.solve(r.T, "T"), "T").T)
        return np.asarray(self.upper.solve(self.diagonal * self.lower.solve(r.T)).T)


class Multigrid:
    """One V-cycle."""

    def __init__(self, A: Sparse) -> None:
        if not A.diagonal().all():
            raise SingularError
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
        if isinstance(self.solver, np.ndarray) or sp.issparse(self.solver):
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


def _as_function(solver: Any, argument: str) -> Any:
    if hasattr(solver, "aspreconditioner"):  # pyamg's own solve stops early, so it is not linear
        return solver.aspreconditioner()
    if isinstance(solver, np.ndarray | LinearOperator) or sp.issparse(solver):
        return solver.dot
    if not callable(function := getattr(solver, "solve", solver)):
        raise TypeError(
            f"{argument}= returned a {type(solver).__name__}. It must return a function from a"
            " right-hand side to the solution, or an object with such a method `solve`."
        )
    return function
