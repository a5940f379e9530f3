"""The vectors and linear systems that users hand in."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ddprec import frontal
from ddprec.basics.arrays import Array, Sparse
from ddprec.kernels import serial_blas
from ddprec.matrix import SingularError, as_numbers, canonical

Factor: TypeAlias = Callable[[Sparse], Callable[[Array], Array]]

_ANCHOR = (
    "Give the model a boundary value, a reaction term or a Robin condition. "
    "Dirichlet-Neumann needs that of its last model only, and mortars of both."
)


def checked_vector(values: ArrayLike, n: int, name: str) -> Array:
    """A finite copy of shape ``(n,)``, in double precision."""
    v = as_numbers(values, name, n)
    if v.size != n:
        raise ValueError(f"{name} has shape {v.shape}. Give one vector, of shape ({n},).")
    v = v.astype(np.result_type(v, float)).ravel()
    if not (finite := np.isfinite(v)).all():
        raise ValueError(f"{name}[{finite.argmin()}] is {v[finite.argmin()]}. Give finite values.")
    return v


def direct(A: Sparse) -> Callable[[Array], Array]:
    """The default `Factor`. It refuses a floating matrix, which rounding errors would disguise."""
    count, piece = connected_components(abs(A) > 0, directed=False)
    anchored = abs(A.sum(axis=1)) > 16 * np.finfo(float).eps * abs(A).sum(axis=1)
    if len(np.unique(piece[anchored])) < count:
        raise ValueError(f"The matrix is singular: a constant can be added to u. {_ANCHOR}")
    A, _ = canonical(A.astype(np.result_type(A.dtype, float)))
    try:
        with serial_blas():
            fronts = frontal.analyse(A, 1)
            inverse = frontal.Frontal.factorise(fronts, A, sparse.csr_array(A.T), threads=1)
    except SingularError as error:
        raise ValueError(f"The matrix is singular. {_ANCHOR}") from error

    def solve(b: Array) -> Array:
        if np.iscomplexobj(b) and not np.iscomplexobj(A):
            return solve(b.real) + 1j * solve(b.imag)
        return np.asarray(inverse(np.array([b], A.dtype))[0])

    return solve
