"""Iterations that drive the mismatch between models to zero."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import norm
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ddprec.basics.arrays import Array
from ddprec.basics.options import is_count
from ddprec.solve import ConvergenceWarning, Solver

from .model import magnitude
from .probing import linear_part, probe

_EPS = float(np.finfo(float).eps)
_DIVERGED = 1e30  # stop well before the models overflow


@dataclass(frozen=True)
class Result:
    """The outcome of a coupled solve.

    Attributes
    ----------
    solutions : list of ndarray
        One for each model.
    converged : bool
        Whether the mismatch of these very solutions is within the tolerance.
    residuals : ndarray
        The mismatch after each iteration, relative to the size of the interface data.
    data : ndarray
        The interface data that give these solutions: a good ``x0`` for a similar problem.
    """

    solutions: list[Array] = field(repr=False)
    converged: bool
    residuals: Array = field(repr=False)
    data: Array = field(repr=False)

    @property
    def iterations(self) -> int:
        """How many there were. Each solves every model once, the first with the initial data."""
        return len(self.residuals)


class Outcome(NamedTuple):
    """The models' answer to given data. The coupling holds when ``wanted == given``."""

    wanted: Array
    given: Array
    solutions: list[Array]
    flux_size: float = np.inf  # the part of the data that stands for fluxes

    @property
    def mismatch(self) -> Array:
        return np.asarray(self.wanted - self.given)

    @property
    def size(self) -> float:
        """What the mismatch is measured by.

        Where a symmetry makes the data vanish, the solutions keep it above rounding errors.
        They may not lift it so far as to hide a jump in the flux, which a large λ makes small.
        """
        floor = min(1e-3 * magnitude(self.solutions) * len(self.given) ** 0.5, self.flux_size)
        return max(_norm(self.wanted), _norm(self.given), floor) or 1.0


Sweep: TypeAlias = Callable[[Array], Outcome]


class _History:
    """The sweeps so far, and the verdict on the last."""

    def __init__(self, sweep: Sweep, x: Array, rtol: float, maxiter: int) -> None:
        if rtol is None or not (rtol >= 0 and is_count(maxiter, 1)):
            raise ValueError(
                f"rtol is {rtol} and maxiter is {maxiter}. Give rtol ≥ 0, maxiter ≥ 1."
            )
        self.sweep, self.rtol, self.maxiter = sweep, rtol, maxiter
        self.x, self.last = x, sweep(x)
        self.norms = [_norm(self.last.mismatch)]
        self.first_size = self.last.size
        self.least_size = _EPS * _norm(self.last.given) if x.any() else 0.0

    def move(self, step: Array) -> None:
        self.x = self.x + step
        self.last = self.sweep(self.x)
        self.norms.append(_norm(self.last.mismatch))

    @property
    def size(self) -> float:
        """The first sweep can overshoot the answer by many orders, and so can a diverging last."""
        return max(min(self.first_size, self.last.size), self.least_size)

    @property
    def unfinished(self) -> bool:
        within = self.rtol * self.size < self.norms[-1] < _DIVERGED * self.first_size
        return within and len(self.norms) < self.maxiter

    def conclude(self, advice: str) -> Result:
        residuals = np.array(self.norms) / self.size
        converged = bool(residuals[-1] <= self.rtol)
        if not converged:
            if not np.isfinite(residuals[-1]):
                advice = "A model returned NaN or infinity on a face."
            warnings.warn(
                f"The coupling did not converge: the mismatch is {residuals[-1]:.1e} after "
                f"{len(residuals)} iterations, and rtol is {self.rtol:.1e}. {advice}",
                ConvergenceWarning,
                stacklevel=4,
            )
        return Result(self.last.solutions, converged, residuals, self.x)


def relax(sweep: Sweep, x: Array, theta: float, rtol: float, maxiter: int) -> Result:
    """``x += θ mismatch(x)``. The models need not be linear."""
    history = _History(sweep, x, rtol, maxiter)
    while history.unfinished:
        history.move(theta * history.last.mismatch)
    return history.conclude("Raise maxiter, or pass krylov=True.")


def accelerate(
    sweep: Sweep,
    x: Array,
    rtol: float,
    maxiter: int,
    method: str = "gmres",
    M: LinearOperator | None = None,
) -> Result:
    """Solve ``mismatch(x) = 0`` by a Krylov method, again if the models then disagree."""
    history = _History(sweep, x, rtol, maxiter)
    M = aslinearoperator(sparse.eye_array(len(x))) if M is None else M
    gain = _norm(M @ probe(len(x))) if history.unfinished else 0.0
    while history.unfinished:
        r, size, left = history.last.mismatch, history.size, maxiter - len(history.norms)
        A = -linear_part(lambda step: sweep(history.x + step).mismatch, r, gain * size)
        solver = Solver(A, M, method=method, rtol=0.0, atol=rtol * size / 2, maxiter=left)
        found = solver.solve(r, warn=False)  # `conclude` gives the verdict, in the models' terms
        history.norms.extend(found.residuals[1:-1])
        history.move(found.x)
        if not history.norms[-1] < _norm(r) / 2:
            break
    return history.conclude("Raise maxiter or rtol; Krylov methods need linear models.")


def _norm(values: Array) -> float:
    return float(norm(values, check_finite=False))
