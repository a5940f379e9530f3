"""What a solve returns, and what it says when it fails."""

from dataclasses import dataclass

import numpy as np

from ..base import Preconditioner
from ..basics.arrays import Array
from ..schur import ExactInterface, Schur
from .progress import Progress
from .request import Request, is_single
from .system import System


class ConvergenceWarning(RuntimeWarning):
    """A solve ended before it reached its tolerance."""


@dataclass(frozen=True)
class Result:
    """What `solve` and `Solver.solve` return.

    Attributes
    ----------
    x : ndarray
    converged : bool
    iterations : int
    residuals : ndarray
        ``|b - A x|`` at the start and after each iteration. The last is recomputed from `x`.
    method : str
        The method that took the last step.

    For several right-hand sides, `x` and `residuals` have a column for each; the others are those
    of the hardest.
    """

    x: Array
    converged: bool
    iterations: int
    residuals: Array
    method: str


def summary(x: Array, columns: list[Progress]) -> Result:
    hardest = max(columns, key=lambda column: column.iterations)
    residuals = np.array(
        [c.residuals + c.residuals[-1:] * (hardest.iterations - c.iterations) for c in columns]
    )
    converged = all(column.converged for column in columns)
    residuals = residuals.T if x.ndim == 2 else residuals[0]
    return Result(x, converged, hardest.iterations, residuals, hardest.method)


def complaint(column: Progress, where: str, system: System, request: Request) -> str:
    """Why `column` is not solved, and what to do."""
    first, last = column.residuals[0], column.residuals[-1]
    hidden = ", but the small rows of A are not solved" if last <= column.target else ""
    remedy = "Raise maxiter or rtol" if column.iterations == request.maxiter else "Raise rtol"
    remedy += _stronger(system)
    if column.method == "cg" and not getattr(system.M, "symmetric", True):
        remedy = "CG needs a symmetric M, and this one is not: use method='gmres'."
    elif is_single(request.dtype) and last < 0.1 * first:
        remedy = f"x is rounded to single precision: pass b in double. Or: {remedy}"
    elif system.source is not None and system.source.nullspace:
        remedy = f"A is singular: check that b is in its range. {remedy}"
    elif system.exact and column.iterations < request.maxiter:
        remedy = "Rounding allows no better: A may be singular, or rtol too small for it."
    return (
        f"{column.method} did not converge{where}: |b - A x| went from {first:.2e} to {last:.2e} in"
        f" {column.iterations} iterations{hidden}. {remedy}"
    )


def _stronger(system: System) -> str:
    if system.exact:
        return "."
    if isinstance(system.M, Schur):
        factorised = isinstance(system.M.plan.interface, ExactInterface)
        return "." if factorised else ", or build M with interface='exact'."
    if isinstance(system.M, Preconditioner):
        return ", or use a stronger preconditioner such as Schur."
    return ", or use a stronger preconditioner."
