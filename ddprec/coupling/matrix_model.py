"""A model made from a sparse matrix and its interface unknowns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ddprec.basics.arrays import Array, MatrixLike
from ddprec.matrix import canonical

from .model import Condition, Solver, State, is_dirichlet
from .systems import Factor, checked_vector, direct


class MatrixModel:
    """The model ``A u = b + weights * flux``, where the flux is zero off its faces.

    Parameters
    ----------
    A : sparse matrix
        The matrix of this side alone, with no flux through its faces: what finite elements or
        volumes give when nothing is imposed there. A row that holds only its diagonal is a
        boundary value; on a face it has no flux, and yields to Dirichlet data alone.
    b : array_like
        The right-hand side. Assign to ``model.b`` to solve again with the same factors.
    left, right : array_like of int, optional
        The unknowns that face the previous and the next model, in the order of the interface.
    weights : float or array_like
        The length of interface that a face unknown stands for: one number, or one value for each
        unknown of `A`. With the default, fluxes and λ are in the units of `A`.
    factor : callable, optional
        From a sparse matrix to a function that solves with it. By default, a direct solver.

    Examples
    --------
    ``-u'' = 0`` on two unit cells, from ``u = 0`` to a face held at 6:

    >>> from ddprec.coupling import DIRICHLET
    >>> model = MatrixModel([[2.0, -1.0], [-1.0, 1.0]], [0.0, 0.0], right=[1])
    >>> model.solver([DIRICHLET])([np.array([6.0])])
    State(solution=array([3., 6.]), traces=[array([6.])], fluxes=[array([3.])])
    """

    def __init__(
        self,
        A: MatrixLike,
        b: ArrayLike,
        *,
        left: ArrayLike | None = None,
        right: ArrayLike | None = None,
        weights: ArrayLike = 1.0,
        factor: Factor | None = None,
    ) -> None:
        A, _ = canonical(A)
        n = A.shape[0]
        self._factor = factor or direct
        self._free = np.asarray(((abs(A) > 0).sum(axis=1) > 1) | (A.diagonal() == 0) | (n == 1))
        # Δu = f and -Δu = -f are one model, and must show their neighbours the same flux.
        self._sign = -1.0 if A.diagonal()[self._free].real.sum() < 0 else 1.0
        self._A = self._sign * A
        self.b = np.asarray(b)
        self._faces = _faces({"left": left, "right": right}, n)
        if np.shape(weights) not in ((), (n,)):
            raise ValueError(
                f"weights has shape {np.shape(weights)}. Give a number, or one value for each "
                f"of the {n} unknowns."
            )
        self.weights = [np.full(n, weights, dtype=float)[face] for face in self._faces]
        if not all(np.all((w > 0) & np.isfinite(w)) for w in self.weights):
            raise ValueError("weights must be positive and finite at every unknown of a face.")

    @property
    def b(self) -> Array:
        return self._b

    @b.setter
    def b(self, values: ArrayLike) -> None:
        self._b = checked_vector(values, self._A.shape[0], "b")

    def solver(self, conditions: Sequence[Condition]) -> Solver:
        """Factor the matrix under these conditions; see `Model.solver`."""
        A, system, unknown = self._A, self._A, self._free.copy()
        sides = list(zip(self._faces, self.weights, conditions, strict=True))
        for face, weights, lam in sides:
            if is_dirichlet(lam):
                unknown[face] = False
            else:
                block: Any = lam * sparse.eye_array(len(face)) if np.ndim(lam) == 0 else lam
                term = sparse.coo_array(sparse.diags_array(weights) @ block)
                at = face[term.row], face[term.col]
                system = system + sparse.csr_array((term.data, at), shape=A.shape)
        rows = system[unknown]
        invert = self._factor(rows[:, unknown]) if unknown.any() else np.copy
        fixed, diagonal = ~self._free, A.diagonal()

        def solve(data: Sequence[Array]) -> State:
            b = self._sign * self._b
            load = b.astype(np.result_type(system.dtype, b, *data))
            u = np.zeros_like(load)
            u[fixed] = b[fixed] / diagonal[fixed]
            for (face, weights, lam), g in zip(sides, data, strict=True):
                if is_dirichlet(lam):
                    u[face] = g
                else:
                    load[face] += weights * g
            u[unknown] = invert(load[unknown] - rows @ u)
            flux = (A @ u - b) * self._free
            return State(u, [u[f] for f, _, _ in sides], [flux[f] / w for f, w, _ in sides])

        return solve


def _faces(given: dict[str, ArrayLike | None], n: int) -> list[Array]:
    faces = []
    for name, value in given.items():
        if value is None:
            continue
        face = np.array(value, ndmin=1)
        if face.dtype == bool and face.shape == (n,):
            face = np.flatnonzero(face)
        if face.ndim != 1 or not face.size or face.dtype.kind not in "iu":
            raise ValueError(f"{name} must list the numbers of one or more unknowns, as integers.")
        if face.min() < -n or face.max() >= n:
            raise ValueError(f"{name} spans {face.min()} to {face.max()}, but A has {n} rows.")
        faces.append(face.astype(np.int64) % n)
    if not faces:
        raise ValueError("The model has no face. Give its interface unknowns as left= or right=.")
    if (uses := np.bincount(np.concatenate(faces))).max() > 1:
        raise ValueError(f"Unknown {uses.argmax()} is listed twice. Put it on one face, once.")
    return faces
