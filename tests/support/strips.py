"""A five-point problem on the unit square, whole and cut into a chain of models."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ddprec.coupling import MatrixModel


def strip(x, y, nu=1.0, a=0.0, c=0.0):
    """Finite volumes for ``-νΔu + a u_x + cu`` on the nodes x by y, and the areas of the nodes.

    ``y`` leaves out the walls, where u = 0. The two ends in x are left free.
    """
    h, k, m, n = x[1] - x[0], y[1] - y[0], len(y), len(x)
    widths = np.full(n, h)
    widths[[0, -1]] /= 2
    difference = sparse.eye_array(n - 1, n, k=1) - sparse.eye_array(n - 1, n)
    along = nu / h * difference.T @ difference + a / 2 * abs(difference).T @ difference
    across = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(m, m)) / k
    across = nu * across.tocsr() + c * k * sparse.eye_array(m)
    A = sparse.kron(along, k * np.eye(m)) + sparse.kron(sparse.diags_array(widths), across)
    return sparse.csr_array(A), np.repeat(widths * k, m)


def skewed(x, y):
    return np.exp(2 * x) * (1 + y * np.cos(9 * y))


def chain(cuts, f=skewed, *, scale=1.0, nu=1.0, **coefficients):
    """The models between these grid lines, and their parts of the single-domain solution."""
    cells = cuts[-1]
    grid, m = np.linspace(0, 1, cells + 1), cells - 1
    y, models, parts, whole, load = grid[1:-1], [], [], 0, 0
    for (i, j), viscosity in zip(pairwise(cuts), np.broadcast_to(nu, len(cuts) - 1), strict=True):
        A, areas = strip(grid[i : j + 1], y, viscosity, **coefficients)
        b = areas * f(grid[i : j + 1, None], y).ravel()
        number = np.arange((i - 1) * m, j * m)
        kept = (number >= 0) & (number < m * m)
        A, b = A[kept][:, kept], b[kept]
        left, right = np.arange(m) if i > 0 else None, np.arange(-m, 0) if j < cells else None
        models.append(MatrixModel(scale * A, scale * b, left=left, right=right, weights=1 / cells))
        R = sparse.eye_array(m * m, format="csr")[number[kept]]
        whole, load = whole + R.T @ A @ R, load + R.T @ b
        parts.append(number[kept])
    u = spsolve(sparse.csc_matrix(whole), load)
    return models, [u[part] for part in parts]


def error(result, expected):
    """The largest error of a result, relative to the largest expected value."""
    expected = np.concatenate(expected)
    return abs(np.concatenate(result.solutions) - expected).max() / abs(expected).max()
