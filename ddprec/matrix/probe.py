"""Whether an operator inverts a matrix, by trial."""

import numpy as np

from ..operators import Operator
from .canonical import row_sums
from .system import Matrix


def solves_to_rounding(matrix: Matrix, inverse: Operator) -> bool:
    """Whether a solve with ``matrix.csr`` has a backward error of the order of rounding."""
    A = matrix.csr
    # Row by row, and for loads of both scales: a penalty must not hide the other rows.
    magnitude, load = abs(A), np.random.default_rng(0).uniform(0.5, 1, A.shape[0])
    b = np.array([load, load * row_sums(A, magnitude.data)], A.dtype)
    x, b = inverse(b).T, b.T
    error = np.max(np.abs(b - A @ x) / (magnitude @ np.abs(x) + np.abs(b)))
    if not error <= np.finfo(matrix.dtype).eps ** 0.75:
        return False
    if matrix.nullspace and not matrix.symmetric:
        # Far downstream a spring hardly holds, and then takes a share of any load.
        x = inverse((A @ load)[None])[0]
        return bool(np.abs(x - load)[matrix.nullspace.pins].max() < 1e-8)
    return True
