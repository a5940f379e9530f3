"""A refined grid nested in a coarse one."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ddprec.basics.arrays import Array, MatrixLike, Sparse
from ddprec.matrix import canonical

from .iteration import Outcome, Result, accelerate, relax
from .model import DIRICHLET, Model, checked_solver, face_sizes
from .systems import Factor, checked_vector, direct


def nest(
    A: MatrixLike,
    b: ArrayLike,
    fine: Model,
    down: Sparse | Array | LinearOperator,
    up: MatrixLike | None = None,
    *,
    rtol: float = 1e-8,
    maxiter: int = 500,
    krylov: bool = False,
    factor: Factor | None = None,
) -> Result:
    """Solve a fine model whose boundary values come from the coarse problem ``A U = b``.

    Without `up` the nesting is one-way: the coarse grid never hears of the fine one. With it, the
    fine solution ``u`` replaces the coarse forcing by ``A (up @ u)`` in the rows whose stencil
    it covers, and both are solved again until they agree (local defect correction).

    Parameters
    ----------
    A, b : sparse matrix and array_like
        The coarse problem, on the whole domain.
    fine : Model
        With one face, its open boundary, where it is given Dirichlet data.
    down : matrix or LinearOperator
        From the coarse unknowns to the points of that face; see `interpolation`.
    up : sparse matrix, optional
        From the fine solution to the coarse unknowns, with empty rows outside the fine grid.
    rtol, maxiter, krylov
        As in `Coupling.solve`.
    factor : callable, optional
        As in `MatrixModel`, for the coarse matrix.

    Returns
    -------
    Result
        Its ``solutions`` are the coarse and the fine one, and ``data`` the fine boundary values.
    """
    A, _ = canonical(A)
    n = A.shape[0]
    forcing = checked_vector(b, n, "b")
    shape = (*face_sizes(fine, 1, "fine"), n)
    if (found := getattr(down, "shape", None)) != shape:
        raise ValueError(
            f"down has shape {found}, not {shape}. Keep only the rows of the fine model's face."
        )
    solve_coarse, solve_fine = (factor or direct)(A), checked_solver(fine, [DIRICHLET], "fine")
    uncorrected = solve_coarse(forcing)
    boundary = down @ uncorrected
    if up is None:
        return Result([uncorrected, solve_fine([boundary]).solution], True, np.zeros(1), boundary)

    up = sparse.csr_array(cast(Sparse, up))
    if up.shape[0] != n:
        raise ValueError(
            f"up has {up.shape[0]} rows. Give one for each of the {n} coarse unknowns."
        )
    uncovered = abs(up).sum(axis=1) == 0
    corrected = abs(A) @ uncovered == 0
    if not corrected.any():
        raise ValueError("up covers the stencil of no coarse unknown. Make the fine grid larger.")

    def sweep(boundary: Array) -> Outcome:
        u = solve_fine([boundary]).solution
        if u.size != up.shape[1]:
            raise ValueError(f"up has {up.shape[1]} columns, but the fine model {u.size} unknowns.")
        U = solve_coarse(np.where(corrected, A @ (up @ u.ravel()), forcing))
        return Outcome(down @ U, boundary, [U, u])

    if krylov:
        return accelerate(sweep, boundary, rtol, maxiter)
    return relax(sweep, boundary, 1.0, rtol, maxiter)
