"""Driving an iterative method until ``b - A x`` says that it is done."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ..auto import preconditioner
from ..base import Preconditioner, ScipyOperator
from ..basics.arrays import Array, Sparse
from ..basics.options import check_choice, invalid, is_count
from ..kernels import serial_blas, thread_count
from ..matrix import as_numbers, canonical, identity_rows, is_self_adjoint, without_zeros
from ..operators import SparseOperator
from . import krylov

_MOST_ITERATIONS = 2000
_TRIAL = {"cg": 500, "stationary": 1}  # iterations in which "auto" wants to see progress


class ConvergenceWarning(RuntimeWarning):
    """A solve ended before it reached its tolerance."""


@dataclass(frozen=True)
class Result:
    """What `solve` returns.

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


def solve(
    A: Any,
    b: Any,
    M: Any = None,
    *,
    x0: Any = None,
    rtol: float | None = None,
    atol: float = 0.0,
    maxiter: int | None = None,
    method: str = "auto",
    callback: Callable[[Array], object] | None = None,
) -> Result:
    """Solve ``A x = b`` until ``|b - A x| <= max(rtol |b|, atol)``, and warn if that fails.

    Identity rows are solved first, and do not count in ``|b|``: land must not hide the ocean.

    Parameters
    ----------
    A : sparse matrix, array, or LinearOperator if `M` is given
    b : array of shape (n,) or (n, k)
    M : LinearOperator, optional
        By default ``preconditioner(A)``.
    x0 : array like `b`, optional
    rtol : float, optional
        By default 1e-8, or 1e-4 in single precision.
    maxiter : int, optional
        Iterations, not restarts. By default 2000.
    method : "auto", "cg", "gmres", "bicgstab" or "stationary"
        "auto" is CG if `A` and `M` are symmetric, and GMRES if not or if CG fails. GMRES is
        preconditioned on the right. "stationary" is ``x += M (b - A x)``.
    callback : callable, optional
        Called with the current x after each iteration.

    Examples
    --------
    >>> import ddprec, numpy as np
    >>> result = ddprec.solve(ddprec.gallery.poisson((100, 100)), np.ones(10_000))
    >>> result.converged, result.iterations
    (True, 1)
    """
    check_choice("method", method, ["auto", *krylov.METHODS])
    for name, tolerance in (("rtol", 0 if rtol is None else rtol), ("atol", atol)):
        if not isinstance(tolerance, Real) or not 0 <= float(tolerance) < np.inf:
            raise invalid(name, tolerance, [], "a number, 0 or more")
    if maxiter is not None and not is_count(maxiter):
        raise invalid("maxiter", maxiter, [None], "or a number of iterations")
    operator, entries = _operator(A, M)
    b = _finite(b, "b", operator.shape[0])
    x0 = np.zeros(b.shape, bool) if x0 is None else _finite(x0, "x0", len(b))
    if x0.size != b.size:
        raise ValueError(f"x0 has shape {x0.shape}, and b {b.shape}. Give one guess a column.")
    M = preconditioner(A) if M is None else _as_operator(M)
    if M.shape != operator.shape:
        raise ValueError(f"M has shape {M.shape}, and A {operator.shape}. Build M from A.")

    dtype = np.result_type(operator.dtype, np.float32, *([b] if b.dtype.kind in "fc" else []))
    if np.iscomplexobj(x0) or M.dtype.kind == "c":
        dtype = np.promote_types(dtype, np.complex64)
    if rtol is None:
        rtol = 1e-4 if 32 in (np.finfo(dtype).bits, _bits(operator.dtype)) else 1e-8
    most = _MOST_ITERATIONS if maxiter is None else maxiter
    with serial_blas(), np.errstate(all="ignore"):
        methods = _methods(operator, M, method)
        solver = _Solver(operator, M, *_land(entries), methods, dtype, most, callback)
        columns = zip(b.reshape(len(b), -1).T, x0.reshape(len(b), -1).T, strict=True)
        results = [solver.run(column, guess, rtol, atol) for column, guess in columns]
    for column, result in enumerate(results):
        if not result.converged:
            where = f" for column {column} of b" if b.ndim == 2 else ""
            warnings.warn(_complaint(result, M, where), ConvergenceWarning, stacklevel=2)
    return results[0] if b.ndim == 1 else _side_by_side(results)


@dataclass(frozen=True)
class _Solver:
    A: Any
    M: Any
    land: Array  # the identity rows
    diagonal: Array  # and their entries
    methods: list[str]
    dtype: np.dtype[Any]
    most: int
    callback: Callable[[Array], object] | None

    def run(self, b: Array, x: Array, rtol: float, atol: float) -> Result:
        """Restart on the true residual while that helps; then try the next method, if any."""
        working = np.promote_types(self.dtype, np.float64)
        b, x = b.astype(working), (x if b.any() else 0 * x).astype(self.dtype)
        load, r = _norm(b), self._residual(b, x)
        first = _norm(r)
        if b[self.land].any():
            load = self._solve_land(b, x)
            r = self._residual(b, x)
        target = max(rtol * load, atol)
        if isinstance(self.M, Preconditioner):
            self.M.matrix.check_consistent(self.A, b, target)
        history, methods = [_norm(r)], list(self.methods)
        while (start := history[-1]) > target and len(history) <= self.most:
            done, last = len(history), len(methods) == 1
            allowed = min(self.most + 1 - done, self.most if last else _TRIAL[methods[0]])
            method, report = krylov.METHODS[methods[0]], partial(self._report, history, x, start)
            step = method(self.A, r / start, self.M, target / start, allowed, report)
            new = (x + start * step).astype(self.dtype, copy=False)
            residual = self._residual(b, new)
            norm = _norm(residual)
            if len(history) > done and (norm < start or (last and np.isfinite(norm))):
                x, r, history[-1] = new, residual, norm
            else:
                history[-1] = start
            if not history[-1] < (0.999 if last else 0.1) * start:
                if last:
                    break
                methods.pop(0)
        if len(history) > 1:
            history[0] = first
        return Result(x, history[-1] <= target, len(history) - 1, np.array(history), methods[0])

    def _residual(self, b: Array, x: Array) -> Array:
        return np.asarray(b - self.A @ x.astype(b.dtype, copy=False)) if x.any() else b

    def _solve_land(self, b: Array, x: Array) -> float:
        """Set `x` on the identity rows, and `b` to match. Return the load that is left."""
        known = np.zeros_like(b)
        x[self.land] = b[self.land] / self.diagonal
        known[self.land] = x[self.land]
        load = self.A @ known
        b[self.land] = load[self.land]  # their rounding may exceed all of the ocean's residual
        if not (left := _norm(b - load)):
            x[:] = known
        return min(left, _norm(b))

    def _report(
        self, history: list[float], x: Array, start: float, norm: float, step: Callable[[], Array]
    ) -> None:
        """One iteration of a run from `x`, whose residual was scaled from `start` to 1."""
        history.append(start * norm)
        if self.callback is not None:
            self.callback((x + start * step()).astype(self.dtype))


def _methods(A: Any, M: Any, method: str) -> list[str]:
    """The methods to try, in turn."""
    if method != "auto":
        return [method]
    ours = isinstance(M, Preconditioner)
    if ours and M.exact:
        return ["stationary", "gmres"]
    symmetric = M.symmetric if ours else is_self_adjoint(M)
    return ["cg", "gmres"] if symmetric and is_self_adjoint(A) else ["gmres"]


def _operator(A: Any, M: Any) -> tuple[Any, Sparse | None]:
    """`A` as an operator, and its entries if it has them."""
    if isinstance(A, LinearOperator) and M is not None:
        return A, None
    ours = isinstance(M, Preconditioner)
    matrix, dtype = (M.matrix.csr, A.dtype) if ours and M.matrix.equals(A) else canonical(A)
    threads = M.threads if ours else thread_count(None)
    return ScipyOperator(SparseOperator(matrix, threads), matrix.shape[0], dtype), matrix


def _as_operator(M: Any) -> Any:
    try:
        return aslinearoperator(M)
    except TypeError:
        raise TypeError(
            f"M is a {type(M).__name__}, not a LinearOperator or a matrix. Wrap a function as"
            " LinearOperator(A.shape, function); of a pyamg solver, take aspreconditioner()."
        ) from None


def _land(A: Sparse | None) -> tuple[Array, Array]:
    if A is None:
        return np.arange(0), np.ones(0)
    A = without_zeros(A)
    rows = identity_rows(A)
    return rows, A.data[A.indptr[rows]]


def _bits(dtype: np.dtype[Any]) -> int:
    return int(np.finfo(dtype).bits) if dtype.kind in "fc" else 64


def _norm(x: Array) -> float:
    return float(scipy.linalg.norm(x, check_finite=False))  # BLAS's: it cannot overflow


def _finite(x: Any, name: str, rows: int) -> Array:
    array = as_numbers(x, name, rows)
    if not array.size:
        raise ValueError(f"{name} has no columns. Pass one or more.")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(
            f"{name}{place.tolist()} is {array[tuple(place)]}."
            " Leave land cells out, or set them to 0."
        )
    return array


def _complaint(result: Result, M: Any, where: str) -> str:
    remedy = "Raise maxiter or rtol, or use a stronger preconditioner such as Schur."
    if result.method == "cg" and not getattr(M, "symmetric", True):
        remedy = "CG needs a symmetric M, and this one is not: use method='gmres'."
    elif _bits(result.x.dtype) == 32 and result.residuals[-1] < 0.1 * result.residuals[0]:
        remedy = f"x is rounded to single precision: pass b in double. Or: {remedy}"
    elif isinstance(M, Preconditioner) and M.matrix.nullspace:
        remedy = f"A is singular: check that b is in its range. {remedy}"
    elif getattr(M, "exact", False):
        remedy = "Rounding allows no better: A may be singular, or rtol too small for it."
    return (
        f"{result.method} did not converge{where}: |b - A x| went from {result.residuals[0]:.2e} to"
        f" {result.residuals[-1]:.2e} in {result.iterations} iterations. {remedy}"
    )


def _side_by_side(results: list[Result]) -> Result:
    hardest = max(results, key=lambda result: result.iterations)
    histories = [
        np.pad(r.residuals, (0, hardest.iterations - r.iterations), "edge") for r in results
    ]
    x, converged = np.column_stack([r.x for r in results]), all(r.converged for r in results)
    return Result(x, converged, hardest.iterations, np.column_stack(histories), hardest.method)
