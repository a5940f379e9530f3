"""The prepared solver, and the single solve that is made of it."""

import copy
import warnings
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..base import Preconditioner
from ..basics.arrays import Array, MatrixLike, Sparse
from ..kernels import serial_blas
from .blocks import check_finite, checked, solve_columns
from .history import Histories
from .maps import AnyOperator
from .progress import Progress
from .request import Callback, Stopping
from .result import ConvergenceWarning, Result, complaint, summary
from .system import System, prepare


class Solver:
    """Solves ``A x = b`` for one `b` after another, and warns if it fails.

    A solve ends when ``|b - A x| <= max(rtol |b|, atol)``, and the like holds with all rows scaled
    to one size. Identity rows and rows with a penalty are solved first, and do not count in
    ``|b|``: land must not hide the ocean.

    Parameters
    ----------
    A : sparse matrix, array, or LinearOperator if `M` is given
    M : LinearOperator or matrix, optional
        By default ``preconditioner(A)``.
    rtol : float, optional
        By default 1e-8, or 1e-4 in single precision.
    atol : float
    maxiter : int, optional
        Iterations, not restarts. By default 2000.
    method : "auto", "cg", "gmres", "bicgstab" or "stationary"
        "auto" is one stationary step, ``x += M (b - A x)``, if `M` is exact; CG if `A` and `M` are
        symmetric; and GMRES, preconditioned on the right, otherwise or if those fail.
    history : int
        Start from the best combination of so many earlier solutions. Without a history, threads
        may share the solver.

    Examples
    --------
    >>> import ddprec, numpy as np
    >>> A = ddprec.gallery.poisson((100, 100))
    >>> solver = ddprec.Solver(A)
    >>> x = solver(np.ones((10_000, 3)))
    >>> bool(np.allclose(A @ x, 1))
    True
    """

    def __init__(
        self,
        A: MatrixLike | AnyOperator,
        M: MatrixLike | AnyOperator | None = None,
        *,
        rtol: float | None = None,
        atol: float = 0.0,
        maxiter: int | None = None,
        method: str = "auto",
        history: int = 0,
    ) -> None:
        self._stopping = Stopping(rtol, atol, maxiter, method)
        self._histories = Histories(history)
        self._current = [prepare(A, M)]  # shared with the transpose, which so follows `update`
        self._transposed = False
        self._transpose: Solver | None = None

    def __call__(self, b: ArrayLike) -> Array:
        """The solution for a vector, or for each column of a matrix."""
        return self._solve(b, None, None)[0]

    def solve(
        self,
        b: ArrayLike,
        x0: ArrayLike | None = None,
        *,
        callback: Callback | None = None,
        warn: bool = True,
    ) -> Result:
        """The solution with its record. `callback` gets the current x after each iteration.

        A caller that tests ``result.converged`` itself may pass ``warn=False``.
        """
        return summary(*self._solve(b, x0, callback, warn))

    def update(
        self, A: MatrixLike | AnyOperator, M: MatrixLike | AnyOperator | None = None
    ) -> None:
        """Take new values of `A`, and pass them on to ``M.update`` if the preconditioner is ours.

        An `M` that is given is taken as it is: ``update(A, solver.M)`` keeps the old factors. If
        this fails, the solver is as it was.
        """
        if self._transposed:
            self.T.update(_transposed(A), M if M is None else _transposed(M))
        elif M is None and isinstance(self.M, Preconditioner):
            self.M.update(cast(MatrixLike, A))  # it refuses an operator by name
            self._current[0] = prepare(A, self.M, own=True)
        else:
            self._current[0] = prepare(A, self.M if M is None else M)

    def updated(self, A: MatrixLike) -> "Solver":
        """A new solver, as this one would be after ``update(A)``. This one and its `M` stay."""
        if self._transposed:
            return self.T.updated(_transposed(A)).T
        other, M = copy.copy(self), copy.copy(self.M)
        if isinstance(M, Preconditioner):
            M.update(A)
        other._current = [prepare(A, M, own=isinstance(M, Preconditioner))]
        return other

    @property
    def A(self) -> Sparse | AnyOperator:
        """The solver's own copy of the matrix, as canonical CSR. It must not be changed."""
        return self._system.A

    @property
    def M(self) -> AnyOperator:
        """The preconditioner."""
        return self._system.M

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._system), len(self._system)

    @property
    def T(self) -> "Solver":
        """The solver of ``A^T x = b``, not conjugated. It uses the same factors."""
        if self._transpose is None:
            other = copy.copy(self)
            other._current, other._transposed = self._current, not self._transposed
            other._transpose = self
            self._transpose = other
        return self._transpose

    @property
    def singular(self) -> bool:
        """Whether the preconditioner knows of a null space."""
        source = self._system.source
        return source is not None and bool(source.nullspace)

    def project_on_range(self, rows: Array) -> Array:
        """For derivatives: take out of each of the `rows` what a singular matrix cannot match."""
        return self._system.project_on_range(rows)

    def __copy__(self) -> "Solver":
        """A solver that the `update` of this one leaves alone. It starts a history of its own."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _current=list(self._current), _transpose=None)
        other._histories = Histories(self._histories.depth)
        return other

    def __repr__(self) -> str:
        method, depth = self._stopping.methods(self._system)[0], self._histories.depth
        history = f", history={depth}" if depth else ""
        return f"Solver({self.shape[0]:,} unknowns, {method} with {type(self.M).__name__}{history})"

    @property
    def _system(self) -> System:
        return self._current[0].T if self._transposed else self._current[0]

    def _solve(
        self, b: ArrayLike, x0: ArrayLike | None, callback: Callback | None, warn: bool = True
    ) -> tuple[Array, list[Progress]]:
        system = self._system
        b, x0 = checked(b, x0, len(system))
        with serial_blas(), np.errstate(all="ignore"):
            request = self._stopping.request(system, b, x0, callback)
            x, columns = solve_columns(system, request, b, x0, self._histories)
        if failed := [k for k, column in enumerate(columns) if not column.converged]:
            check_finite(b, "b")  # a solve that succeeds has shown it
        for k in failed if warn else []:
            where = f" for column {k} of b" if b.ndim == 2 else ""
            text = complaint(columns[k], where, system, request)
            warnings.warn(text, ConvergenceWarning, stacklevel=3)
        return x.T if b.ndim == 2 else x[0], columns


def solve(
    A: MatrixLike | AnyOperator,
    b: ArrayLike,
    M: MatrixLike | AnyOperator | None = None,
    *,
    x0: ArrayLike | None = None,
    rtol: float | None = None,
    atol: float = 0.0,
    maxiter: int | None = None,
    method: str = "auto",
    callback: Callback | None = None,
) -> Result:
    """Solve ``A x = b`` once: ``Solver(A, M, ...).solve(b, x0, callback=callback)``.

    `b` and `x0` are vectors, or have one in each column. `Solver` describes the other arguments.

    Examples
    --------
    >>> import ddprec, numpy as np
    >>> result = ddprec.solve(ddprec.gallery.poisson((100, 100)), np.ones(10_000))
    >>> result.converged, result.iterations
    (True, 1)
    """
    solver = Solver(A, M, rtol=rtol, atol=atol, maxiter=maxiter, method=method)
    return summary(*solver._solve(b, x0, callback))  # so that a warning names the caller's line


def _transposed(A: Any) -> Any:
    return A.T if hasattr(A, "T") else np.transpose(A)
