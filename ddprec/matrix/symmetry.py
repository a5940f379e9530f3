"""Symmetry, and the scaling of rows that reveals it."""

from typing import Any

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import csr

_MOST_ADDED_SPREAD = 1e4


def equal_to_rounding(A: Sparse, values: Array, eps: float) -> bool:
    """Whether `A` has these `values`, to the rounding errors of an assembly."""
    if np.array_equal(A.data, values):
        return True
    size = np.sqrt(np.abs(A.diagonal()))
    for rows in (min(len(size), 1000), len(size)):  # most matrices that fail do so at once
        end = A.indptr[rows]
        scale = np.repeat(size[:rows], np.diff(A.indptr[: rows + 1])) * size[A.indices[:end]]
        scale = np.maximum(scale, np.abs(values[:end]))
        if not (np.abs(A.data[:end] - values[:end]) <= 8 * eps * scale).all():
            return False
    return True


def symmetrising_scale(A: Sparse, transposed: Array, eps: float) -> Array | None:
    """``s`` such that ``diag(s) A`` is symmetric, as cell areas are for an operator on a sphere.

    Constant advection has such a scale too, but an exponential one. That is refused: it would
    spread the diagonal so far that the smaller rows no longer count in a coarse problem.
    """
    scale = np.zeros(A.shape[0])
    if np.iscomplexobj(A.data):
        return None
    if not csr.symmetrising_scale(csr.rows_of(A), transposed, min(2000 * eps, 1e-4), scale):
        return None
    diagonal = np.abs(A.diagonal())
    if not diagonal.any():
        return None
    before, after = diagonal[diagonal > 0], np.abs(scale * diagonal)[diagonal > 0]
    added_spread = np.ptp(np.log(after)) - np.ptp(np.log(before))
    return scale if added_spread <= np.log(_MOST_ADDED_SPREAD) else None


def is_self_adjoint(operator: Any, conjugate: bool = True) -> bool:
    """Whether ``<u, A v> = <A u, v>`` for two random vectors: for operators without entries."""
    u, v = np.random.default_rng(0).standard_normal((2, operator.shape[0]))
    Au, Av = operator @ u, operator @ v
    defect = abs(u @ Av - (Au.conj() if conjugate else Au) @ v)
    eps = np.finfo(np.promote_types(operator.dtype, np.float32)).eps
    return bool(defect <= eps**0.6 * (np.linalg.norm(Au) + np.linalg.norm(Av)))
