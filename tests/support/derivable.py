"""What the tests of the wrappers for JAX and PyTorch share."""

import numpy as np
import scipy.sparse as sp

import ddprec
from ddprec import gallery, qg

SEA = np.ones((4, 5), bool)
SEA[1, 2] = SEA[0, 0] = False
FLOW = sp.csr_array(gallery.advection_diffusion(SEA, u=0.4))
FLOW.sum_duplicates()
N = FLOW.shape[0]
ROWS, COLUMNS = np.repeat(np.arange(N), np.diff(FLOW.indptr)), FLOW.indices


def random(*shape, seed=0, dtype=float):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real).astype(dtype)


def values(seed=1, dtype=float):
    return FLOW.data * (1 + 0.05 * random(FLOW.nnz, seed=seed, dtype=dtype))


def dense(entries):
    return sp.csr_array((np.asarray(entries), FLOW.indices, FLOW.indptr)).toarray()


def gradient_of_sum(b, entries):
    """Of ``sum(A⁻¹ b)`` in the entries, by dense algebra."""
    A = dense(entries)
    return -np.linalg.solve(A.T, np.ones(N))[ROWS] * np.linalg.solve(A, b)[COLUMNS]


def count_calls(monkeypatch, name):
    """The shapes of the arguments with which a method of `Solver` is called from now on."""
    shapes, method = [], getattr(ddprec.Solver, name)
    monkeypatch.setattr(ddprec.Solver, name, lambda s, a: shapes.append(a.shape) or method(s, a))
    return shapes


def _grid():
    sea = np.ones((6, 7), bool)
    sea[2, 3] = sea[0, 0] = False
    return qg.Grid(sea, 1.0)


INVERSIONS = {
    "layers": lambda: qg.Inversion(_grid(), [1, 2], [0.5], 1.0),
    "conserving": lambda: qg.Inversion(_grid(), [1, 2], [0.5], 1.0, boundary="conserving"),
    "poisson": lambda: qg.Poisson(_grid(), boundary="no_flux"),
    "stratified": lambda: qg.Stratified(_grid(), [1, 2, 3], 2.0, 1.0).invert,
    "omega": lambda: qg.Stratified(_grid(), [1, 2, 3], 2.0, 1.0).omega,
}
