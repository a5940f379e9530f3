"""Large rows hide no small ones, and ordinary matrices pay nothing for that."""

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla

import ddprec
from ddprec import gallery

pytestmark = pytest.mark.filterwarnings("error::ddprec.ConvergenceWarning")
SIDE = 60
K = sp.csr_array(gallery.poisson((SIDE, SIDE)))
N = SIDE**2
Y, X = np.divmod(np.arange(N), SIDE)
WALL = Y == 0
RANDOM = np.random.default_rng(0).standard_normal(N)
SCHWARZ = [ddprec.MultiplicativeSchwarz, ddprec.RestrictedSchwarz]


def error(x, wanted):
    return abs(x - wanted).max() / abs(wanted).max()


@pytest.mark.parametrize("make", [ddprec.Schur, *SCHWARZ])
@pytest.mark.parametrize("penalty", [1e4, 1e10, 1e20, 1e30])
@pytest.mark.parametrize("value", [0.0, 1e-6, 1.0])
def test_a_penalty(make, penalty, value):
    A, b = K + sp.diags_array(penalty * WALL), np.where(WALL, penalty * value * (1 + X / 7), 0.01)
    equal = sp.diags_array(1 / A.diagonal())
    solver = ddprec.Solver(A, make(A))
    result = solver.solve(b)
    assert error(result.x, sla.spsolve((equal @ A).tocsc(), equal @ b)) < 1e-6
    assert result.residuals[-1] == pytest.approx(
        np.linalg.norm(b - A @ result.x), rel=0.5, abs=1e-12
    )
    assert result.iterations <= ddprec.solve(K, RANDOM, make(K)).iterations + 3
    assert solver.solve(b, result.x).iterations == 0


@pytest.mark.parametrize("method", ["auto", "gmres", "bicgstab", "stationary"])
@pytest.mark.parametrize("entries", [sp.csr_array, sla.aslinearoperator])
@pytest.mark.parametrize("scale", [10 ** (5 * RANDOM), np.where(X < 5, 1e30, 1), 1e-20 ** (X > 30)])
def test_any_scaling_of_the_rows(method, entries, scale):
    A, wanted = sp.diags_array(scale) @ K, np.cos(X / 9) + Y / SIDE
    result = ddprec.solve(entries(A), A @ wanted, ddprec.RestrictedSchwarz(A), method=method)
    assert error(result.x, wanted) < 1e-5
    assert np.linalg.norm(A @ wanted - A @ result.x) <= 1e-8 * np.linalg.norm(A @ wanted)


def test_small_rows_that_are_not_solved_are_named():
    A = sp.block_diag([1e20 * sp.csr_array([[2.0, 1], [1, 2]]), K])
    M = sp.block_diag([1e-20 / 3 * sp.csr_array([[2.0, -1], [-1, 2]]), sp.eye_array(N) / 8])
    with pytest.warns(ddprec.ConvergenceWarning, match="small rows"):
        result = ddprec.solve(A, np.r_[1e20, 1e20, np.ones(N)], M, maxiter=5)
    assert not result.converged


def stiff_inclusions():
    stiff = (X // 10 % 2 == 1) & (Y // 10 % 2 == 1) & (X < 50) & (Y < 50)
    edges = sp.triu(K, 1).tocoo()
    edges.data *= np.where(stiff[edges.row] & stiff[edges.col], 1e6, 1)
    edges = edges + edges.T
    return sp.csr_array(edges + sp.diags_array(K.sum(axis=1) - edges.sum(axis=1))), stiff


@pytest.mark.parametrize("load", ["everywhere", "on the soft rows", "on the stiff rows"])
def test_a_contrast_takes_the_iterations_of_the_plain_test(load):
    A, stiff = stiff_inclusions()
    b = RANDOM * {"everywhere": 1, "on the soft rows": ~stiff, "on the stiff rows": stiff}[load]
    M, steps = ddprec.MultiplicativeSchwarz(A), []
    sla.cg(A, b, M=M, rtol=1e-8, callback=steps.append)
    assert ddprec.solve(A, b, M).iterations == len(steps)
    assert ddprec.solve(A, b).iterations == 1


def test_stiff_inclusions_do_not_hide_what_lies_between_them():
    A, _ = stiff_inclusions()
    assert error(ddprec.solve(A, A @ RANDOM, ddprec.MultiplicativeSchwarz(A)).x, RANDOM) < 1e-6
