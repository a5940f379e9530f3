"""The vectors V and W that extend values on the border into the core, and ``S = W^T A V``."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..operators import MatrixOperator, Operator
from .border import Core
from .level import Level
from .probe import row_sums_of
from .protocol import Inverse

_STEPS = 24  # iterations for all vectors together, but 3 to 8 for each


class Extension(NamedTuple):
    V: Array | Sparse  # as rows
    W: Array | Sparse
    S: Array


def by_solves(A: Level, core: Core, border: Array, M: Inverse) -> Extension:
    """With `M` for the inverse of the core.

    That has pins which `A` lacks. To undo them, each gets an unknown t of its own, with the
    energy ``shift (x_pin - t)²``: this adds the shift to the core, and vanishes at the solution.
    """
    units, pins = _units(A, border).toarray(), _units(A, core.pins)
    shifts = np.zeros(len(A), A.csr.dtype)
    shifts[core.pins] = core.shifts
    shifts = A.ranks.sums(pins @ shifts) if pins.shape[0] else shifts[:0]

    def extend(whole: MatrixOperator, K: MatrixOperator, inverse: Operator) -> Array:
        loads = np.vstack([-whole(units), shifts[:, None] * pins.toarray()])
        loads[:, border] = 0
        steps = int(np.clip(_STEPS // len(loads), 3, 8))
        if M.direct:
            V = inverse(loads)
        else:
            V = np.vstack([_roughly(core.K, K, inverse, b[None], steps) for b in loads])
        V[:, border] = 0
        V[: len(units)] += units
        return V

    V = extend(A.operator(), core.K.operator(), M)
    W = V if A.symmetric else V.conj()
    if not (A.symmetric or A.hermitian):
        W = extend(A.operator().T, core.K.operator().T, M.T)
    S = A.ranks.sums(W @ A.operator()(V).T)
    if len(shifts):
        own = np.eye(len(S))[:, len(units) :]
        left, right = (A.ranks.sums(X @ pins.T) - own for X in (W, V))
        S = S + (left * shifts) @ right.T
    return Extension(V, W, S)


def by_jacobi(A: Level, core: Core, border: Array) -> Extension:
    """For a wide border, on one rank: sparse vectors, with a diagonal in place of the core."""
    weights = -1 / row_sums_of(core.K).size
    weights[border] = 0
    V, W = (
        sp.csr_array(_units(A, border) + B[:, border].T @ sp.diags(weights))
        for B in (A.csr, A.transposed())
    )
    return Extension(V, W, (W @ A.csr @ V.T).toarray())


def _units(A: Level, rows: Array) -> Sparse:
    """The unit vectors of the `rows` of all ranks."""
    first, count = A.ranks.before(len(rows))
    places = first + np.arange(len(rows)), rows
    return sp.csr_array((np.ones(len(rows), A.csr.dtype), places), (count, len(A)))


def _roughly(level: Level, K: MatrixOperator, M: Operator, b: Array, steps: int) -> Array:
    """``K^-1 b``, by a few steps of the generalised conjugate residual method on equal rows."""
    weights = row_sums_of(level).size ** -2

    def dot(u: Array, v: Array) -> Array:
        return level.ranks.sums(np.sum(u.conj() * weights * v, axis=1))

    x, r, directions = np.zeros_like(b), b.copy(), list[tuple[Array, Array]]()
    enough = 1e-12 * dot(r, r).real
    while len(directions) < steps and dot(r, r).real > enough:
        z = M(r)
        q = K(z)
        for earlier, image in directions:
            share = dot(image, q)
            z, q = z - share * earlier, q - share * image
        if not (length := np.sqrt(dot(q, q).real)) > 0:
            break
        z, q = z / length, q / length
        directions.append((z, q))
        step = dot(q, r)
        x, r = x + step * z, r - step * q
    return x
