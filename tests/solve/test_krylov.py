"""The methods take the steps of scipy's."""

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla

import ddprec
from ddprec import gallery
from ddprec.kernels import csr

pytestmark = pytest.mark.filterwarnings("ignore::ddprec.ConvergenceWarning")
SEA = np.ones((50, 70), bool)  # more unknowns than one task has
N = int(SEA.sum())
RNG = np.random.default_rng(0)
JACOBI = sp.diags_array(RNG.uniform(0.2, 0.3, N))
PHASES = sp.diags_array(np.exp(1j * RNG.uniform(0, 6, N)))


def system(symmetric, dtype):
    A = gallery.poisson(SEA) if symmetric else gallery.advection_diffusion(SEA, u=0.3)
    b = np.random.default_rng(1).standard_normal(N)
    return (A, b) if dtype is float else (PHASES @ A @ PHASES.conj(), b + 1j * b[::-1])


def iterates(A, b, method, count):
    found = []
    ddprec.solve(A, b, JACOBI, method=method, maxiter=count, callback=found.append)
    return found


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("method", ["cg", "bicgstab"])
def test_short_recurrences(method, dtype):
    (A, b), theirs = system(method == "cg", dtype), []
    scipys = getattr(sla, method)
    scipys(A, b, M=JACOBI, rtol=0, maxiter=12, callback=lambda x: theirs.append(x.copy()))
    np.testing.assert_allclose(iterates(A, b, method, 12), theirs, atol=1e-8)


@pytest.mark.parametrize("dtype", [float, complex])
def test_gmres(dtype):
    A, b = system(False, dtype)
    for steps, x in enumerate(iterates(A, b, "gmres", 25), 1):
        y, _ = sla.gmres(A @ JACOBI, b, rtol=0, restart=steps, maxiter=1)
        np.testing.assert_allclose(x, JACOBI @ y, atol=1e-9)


def test_gmres_passes_through_complete_stagnation():
    shift = sp.csr_array(np.roll(np.eye(30), 1, axis=0))
    result = ddprec.solve(shift, np.eye(30)[0], sp.identity(30), method="gmres")
    assert result.residuals.tolist() == [1] * 30 + [0]


@pytest.mark.parametrize("vectors", [1, 4, 7])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_products_with_blocks(vectors, dtype):
    P = sp.csr_array(gallery.poisson(SEA)[:, ::3].astype(dtype) / 3)
    x, b = RNG.standard_normal((vectors, P.shape[1])), RNG.standard_normal((vectors, N))
    np.testing.assert_allclose(csr.multiply(csr.rows_of(P), x, 2), x @ P.T, atol=1e-14)
    np.testing.assert_allclose(csr.multiply(csr.rows_of(P), x, 2, b), b - x @ P.T, atol=1e-14)


def test_products_by_runs_of_one_stencil():
    sea = np.hypot(*np.ogrid[-45:45, -40:80]) > 20
    A = sp.lil_array(gallery.advection_diffusion(sea, u=0.3))
    A[3000, 3000], A[4000:4040] = 7, 0
    A = sp.csr_array(A)
    rows, x = csr.rows_of(A), RNG.standard_normal((5, A.shape[0]))
    runs, row, covered = csr.stencil_runs(rows, 2), 0, 0
    while row < len(runs):
        covered, row = covered + max(int(runs[row]), 0), row + abs(int(runs[row]))
    assert row == len(runs) > covered > 0.8 * len(runs)
    np.testing.assert_allclose(csr.multiply(rows, x, 2, runs=runs), x @ A.T, atol=1e-14)
