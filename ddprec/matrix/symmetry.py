"""Whether a matrix is symmetric, but for the rounding errors of its assembly."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ..basics.arrays import Sparse
from ..kernels import csr, survey
from .sums import RowSums


class Symmetry(NamedTuple):
    symmetric: bool
    hermitian: bool


def symmetry(A: Sparse, rows: RowSums, eps: float, threads: int = 1) -> Symmetry | None:
    """What sorted `A` is; or None if an entry's mirror image, or a diagonal entry, is not stored.

    Two entries are compared on the scale of the smaller of their rows, so a penalty hides nothing.
    """
    found = survey.in_bands(survey.compare, csr.rows_of(A), rows.size, 4 * eps, threads=threads)
    diagonal, paired, unequal, unconjugate = map(sum, zip(*found, strict=True))
    complete = diagonal == A.shape[0] and diagonal + 2 * paired == A.nnz
    return Symmetry(not unequal, not unconjugate) if complete else None


def is_self_adjoint(operator: "LinearOperator[Any] | Sparse", conjugate: bool = True) -> bool:
    """Whether ``<u, A v> = <A u, v>`` for two random vectors: for operators without entries."""
    u, v = np.random.default_rng(0).standard_normal((2, operator.shape[0]))
    Au, Av = operator @ u, operator @ v
    defect = abs(u @ Av - (Au.conj() if conjugate else Au) @ v)
    eps = np.finfo(np.promote_types(operator.dtype, np.float32)).eps
    return bool(defect <= eps**0.6 * (np.linalg.norm(Au) + np.linalg.norm(Av)))
