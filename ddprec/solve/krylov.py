"""scipy's Krylov methods, and the stationary iteration, behind one signature.

Each runs from zero on ``A x = b``, where ``|b| = 1``, until it believes that the residual is within
`tolerance`, for at `most` so many iterations. After each it calls ``report(norm, iterate)`` with
the unpreconditioned norm of the residual and a function that gives x.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse.linalg as sla

from ..basics.arrays import Array

Report = Callable[[float, Callable[[], Array]], None]
_DIVERGED = 1e12
_PATIENCE = 100  # stationary steps without progress


class _Diverged(Exception):
    pass


def stationary(A: Any, b: Array, M: Any, tolerance: float, most: int, report: Report) -> Array:
    """``x += M (b - A x)``."""
    x, r, least, when = np.zeros_like(b), b, np.inf, 0
    for step in range(most):
        x += M @ r
        r = b - A @ x
        report(norm := float(np.linalg.norm(r)), x.view)
        if norm < 0.999 * least:
            least, when = norm, step
        if not tolerance < norm < _DIVERGED or step > when + _PATIENCE:
            break
    return x


def _short_recurrence(
    method: Any, A: Any, b: Array, M: Any, tolerance: float, most: int, report: Report
) -> Array:
    last = np.zeros_like(b)

    def step(x: Array) -> None:
        if not (norm := float(np.linalg.norm(b - A @ x))) < _DIVERGED:
            raise _Diverged
        last[:] = x
        report(norm, last.view)

    with suppress(_Diverged):
        x, _ = method(A, b, M=M, rtol=tolerance, maxiter=most, callback=step)
        if not np.array_equal(x, last):  # BiCGSTAB can stop halfway through a step
            step(x)
    return last


def gmres(A: Any, b: Array, M: Any, tolerance: float, most: int, report: Report) -> Array:
    """One cycle, preconditioned on the right, so that it minimises the true residual."""
    newest: list[Array] = []
    iterates = _Iterates(b)

    def preconditioned(v: Array) -> Array:
        z = M @ v
        newest[:] = z, A @ z, v.copy()
        return newest[1].copy()

    y, _ = sla.gmres(
        sla.LinearOperator(A.shape, preconditioned, dtype=b.dtype),
        b,
        rtol=tolerance,
        restart=min(most, int(np.clip(20_000_000 // len(b), 40, 300))),
        maxiter=1,
        callback=lambda norm: report(float(norm), partial(iterates.next, *newest[:2])),
        callback_type="pr_norm",
    )
    # scipy ends by multiplying its solution, to check the residual: then M y is known.
    return newest[0] if newest and np.array_equal(y, newest[2]) else np.asarray(M @ y)


class _Iterates:
    """The iterates of GMRES, which scipy forms only at the end. They are computed on request."""

    def __init__(self, b: Array) -> None:
        self.b, self.x = b, np.zeros_like(b)
        self.basis: list[tuple[Array, Array]] = []

    def next(self, z: Array, Az: Array) -> Array:
        """The x of least residual, given one more direction `z`."""
        for u, Au in self.basis:
            overlap = np.vdot(Au, Az)
            z, Az = z - overlap * u, Az - overlap * Au
        if length := np.linalg.norm(Az):
            self.basis.append((z / length, Az / length))
            self.x = self.x + np.vdot(Az, self.b) / length**2 * z
        return self.x


METHODS: dict[str, Callable[..., Array]] = {
    "cg": partial(_short_recurrence, sla.cg),
    "gmres": gmres,
    "bicgstab": partial(_short_recurrence, sla.bicgstab),
    "stationary": stationary,
}
