import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from dense import swirl
from kinds import MASK, OCEAN

import ddprec

A, B = OCEAN, np.random.default_rng(0).standard_normal(OCEAN.shape[0])
IDENTITY = sp.identity(len(B))
every_solver = pytest.mark.parametrize("method", ["cg", "gmres", "bicgstab", "stationary"])


@pytest.fixture(scope="module")
def M():
    return ddprec.MultiplicativeSchwarz(A, overlap=1)


@every_solver
def test_the_history_is_that_of_the_true_residuals(M, method):
    iterates = [np.zeros(len(B))]
    result = ddprec.solve(A, B, M, method=method, callback=iterates.append)
    norms = [np.linalg.norm(B - A @ x) for x in iterates]
    assert result.converged
    assert len(iterates) == result.iterations + 1
    np.testing.assert_allclose(result.residuals, norms, rtol=1e-3)
    assert result.residuals[-1] == pytest.approx(np.linalg.norm(B - A @ result.x), rel=1e-5)
    assert norms[-1] <= 1e-8 * norms[0] < norms[-2]


def test_the_stationary_iteration_is_its_formula(M):
    x = np.ones(len(B))
    with pytest.warns(ddprec.ConvergenceWarning):
        result = ddprec.solve(A, B, M, x0=x, method="stationary", maxiter=3)
    for _ in range(3):
        x = x + M @ (B - A @ x)
    np.testing.assert_allclose(result.x, x, atol=1e-12)


@every_solver
@pytest.mark.parametrize("maxiter", [0, 3, 60])
def test_maxiter_counts_iterations_and_failure_warns(method, maxiter):
    with pytest.warns(ddprec.ConvergenceWarning, match="did not converge"):
        result = ddprec.solve(A, B, IDENTITY / 8, method=method, maxiter=maxiter, rtol=1e-13)
    assert not result.converged
    assert result.iterations == maxiter


def test_gmres_restarts():
    line = sp.diags([-1.0, 2.003, -1.0], [-1, 0, 1], (2000, 2000))
    result = ddprec.solve(line, B[:2000], sp.identity(2000), method="gmres")
    assert result.iterations > 300
    assert np.linalg.norm(B[:2000] - line @ result.x) <= 1e-8 * np.linalg.norm(B[:2000])


@every_solver
@pytest.mark.parametrize("factor", [0.0, np.nan, 1e3])
def test_a_useless_preconditioner_is_never_called_converged(method, factor):
    with pytest.warns(ddprec.ConvergenceWarning):
        result = ddprec.solve(A, B, factor * IDENTITY, method=method, maxiter=10)
    assert not result.converged
    assert result.residuals[-1] == pytest.approx(np.linalg.norm(B - A @ result.x))


@every_solver
def test_a_tolerance_below_rounding_ends_early_and_says_so(M, method):
    with pytest.warns(ddprec.ConvergenceWarning):
        result = ddprec.solve(A, B, M, method=method, rtol=1e-18)
    assert result.iterations < 500
    assert result.residuals[-1] < 1e-13 * result.residuals[0]


@every_solver
@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_the_size_of_b_does_not_matter(M, method, size):
    expected = ddprec.solve(A, B, M, method=method)
    np.testing.assert_allclose(ddprec.solve(A, size * B, M, method=method).x / size, expected.x)


def test_nothing_to_do(M):
    zero = ddprec.solve(A, 0 * B, M, x0=B)
    assert (zero.converged, zero.iterations, zero.x.any()) == (True, 0, False)
    assert ddprec.solve(A, A @ B, M, x0=B).iterations == 0
    assert ddprec.solve(A, B, M, atol=1e3).iterations == 0


def test_auto_picks_by_symmetry(M):
    wind = swirl(MASK)
    assert ddprec.solve(A, B, M).method == "cg"
    assert ddprec.solve(A, B, ddprec.RestrictedSchwarz(A)).method == "gmres"
    assert ddprec.solve(wind, B, M).method == "gmres"
    assert ddprec.solve(sla.aslinearoperator(A), B, IDENTITY).method == "cg"
    assert ddprec.solve(wind, B, ddprec.Schur(A)).converged  # exact, but for another matrix


def test_several_right_hand_sides(M):
    block = np.column_stack([B, 0 * B, np.ones(len(B))])
    result = ddprec.solve(A, block, M)
    assert result.converged
    assert result.residuals.shape == (result.iterations + 1, 3)
    np.testing.assert_allclose(A @ result.x, block, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"b": B[1:]}, "has shape"),
        ({"b": np.where(np.arange(len(B)) == 12, np.nan, B)}, r"b\[12\] is nan"),
        ({"x0": B[1:]}, "x0 has shape"),
        ({"M": sp.identity(3)}, "Build M from A"),
        ({"method": "minres"}, "'cg', 'gmres', 'bicgstab', 'stationary'"),
        ({"rtol": -1}, "rtol=-1"),
        ({"maxiter": 2.5}, "maxiter=2.5"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(ValueError, match=words):
        ddprec.solve(A, **{"b": B, **options})
