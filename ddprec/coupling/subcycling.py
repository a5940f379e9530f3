"""A nest that steps in time, with several steps for each one of the coarse model."""

from collections.abc import Callable
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ddprec.basics.arrays import Array, MatrixLike, Sparse
from ddprec.basics.options import invalid, is_count

Boundary: TypeAlias = Callable[[float], Array]


def nest_in_time(
    coarse: Callable[[Array, float, float], ArrayLike],
    fine: Callable[[Array, float, float, Boundary], ArrayLike],
    down: Sparse | Array | LinearOperator,
    up: MatrixLike | None = None,
    *,
    substeps: int,
) -> Callable[[ArrayLike, ArrayLike, float, float], tuple[Array, Array]]:
    """Join the time steps of a coarse model and of a fine one nested in it (Berger and Oliger).

    The coarse model takes one step. The fine model follows in `substeps` shorter ones, with
    boundary values that are linear in time between the coarse states before and after. With `up`
    the nesting is two-way: the fine solution then replaces the coarse one where it covers it.

    Parameters
    ----------
    coarse : callable
        ``coarse(U, t, dt)`` returns the coarse state at ``t + dt``. It may be nonlinear, and may
        overwrite ``U``.
    fine : callable
        ``fine(u, t, dt, boundary)`` is the like for the nest. ``boundary(s)`` gives the values
        on its open boundary at any time ``s`` of the step.
    down : matrix or LinearOperator
        From the coarse state, flattened, to the points of that boundary; see `interpolation`.
    up : sparse matrix, optional
        From the fine state to the coarse one, with empty rows outside the nest.
    substeps : int
        How many steps the nest takes in each coarse one.

    Returns
    -------
    callable
        ``step(U, u, t, dt)`` returns both states at ``t + dt``, as new arrays of the same shapes.

    Examples
    --------
    The coarse model has ``U' = 1``, and the nest's one point takes its boundary value:

    >>> step = nest_in_time(
    ...     lambda U, t, dt: U + dt, lambda u, t, dt, edge: edge(t + dt), np.eye(1), substeps=3
    ... )
    >>> step([0.0], [0.0], 0.0, 1.5)
    (array([1.5]), array([1.5]))
    """
    if not is_count(substeps, 1):
        raise invalid("substeps", substeps, [], "a number of steps, 1 or more")
    feedback = None if up is None else sparse.csr_array(cast(Sparse, up))
    covered = None if feedback is None else abs(feedback).sum(axis=1) > 0

    def step(U: ArrayLike, u: ArrayLike, t: float, dt: float) -> tuple[Array, Array]:
        U, u = np.array(U), np.array(u)
        _check_sizes(down, feedback, U.size, u.size)
        if not abs(dt) > 0:
            raise invalid("dt", dt, [], "the length of the coarse step")
        before = down @ U.flatten()
        U = _like(U, coarse(U, t, dt), "coarse")
        after = down @ U.ravel()

        def boundary(s: float) -> Array:
            return np.asarray(before + (s - t) / dt * (after - before))

        for i in range(substeps):
            u = _like(u, fine(u, t + i * dt / substeps, dt / substeps, boundary), "fine")
        if feedback is not None and covered is not None:
            U = np.where(covered, feedback @ u.ravel(), U.ravel()).reshape(U.shape)
        return U, u

    return step


def _check_sizes(down: Sparse | Array | LinearOperator, up: Sparse | None, N: int, n: int) -> None:
    if (shape := getattr(down, "shape", ()))[1:] != (N,):
        raise ValueError(f"down has shape {shape}. Give a column for each of the {N} values of U.")
    if up is not None and up.shape != (N, n):
        raise ValueError(f"up has shape {up.shape}. Give {(N, n)}, the sizes of U and u.")


def _like(old: Array, new: ArrayLike, name: str) -> Array:
    """A copy of what a model returned, since the model may use its array again."""
    state = np.array(new)
    if new is None or state.shape != old.shape:
        found = "None" if new is None else f"shape {state.shape}"
        raise ValueError(f"{name} returned {found}. Return the new state, of shape {old.shape}.")
    return state
