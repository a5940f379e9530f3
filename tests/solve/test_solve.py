import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla

import ddprec
from tests.support.dense import swirl
from tests.support.kinds import MASK, OCEAN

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


def with_land(scale, columns):
    """The ocean's rows times `scale` among identity rows, and which rows are the ocean's."""
    wet = ddprec.gallery.ragged_coast((90, 90)).ravel()
    ocean = sp.diags_array(scale * wet) @ ddprec.gallery.poisson((90, 90))
    return (ocean if columns else ocean * wet) + sp.diags_array(3.0 * ~wet), wet


@pytest.mark.parametrize("columns", [False, True])
@pytest.mark.parametrize("method", [ddprec.MultiplicativeSchwarz, ddprec.RestrictedSchwarz])
def test_values_on_land_do_not_hide_a_tiny_ocean(method, columns):
    A, wet = with_land(-1e-13, columns)
    x = 1 + np.random.default_rng(0).standard_normal(len(wet))
    result = ddprec.solve(A, A @ x, method(A))
    assert result.converged
    assert np.abs(result.x - x).max() < 1e-5


def test_a_load_on_land_alone():
    A, wet = with_land(1.0, columns=False)
    result = ddprec.solve(A, 3.0 * ~wet, x0=np.ones(len(wet)))
    assert result.converged
    assert np.array_equal(result.x, ~wet)


def test_the_fill_value_of_a_masked_b_is_not_read():
    A, wet = with_land(1.0, columns=True)
    b = np.ma.masked_array(np.where(wet, 1.0, 9.97e36), ~wet)
    assert np.array_equal(ddprec.solve(A, b).x, ddprec.solve(A, 1.0 * wet).x)


def test_a_function_as_m_is_told_how_to_become_an_operator():
    with pytest.raises(TypeError, match=r"M is a function.*LinearOperator\(A.shape"):
        ddprec.solve(A, B, lambda r: r)


@pytest.mark.parametrize("digits", [13, 14, 15])
def test_a_singular_matrix_that_went_through_text(digits):
    rng, sea = np.random.default_rng(0), ddprec.gallery.ragged_coast((60, 60), land=0.5, feature=4)
    k = sp.triu(ddprec.gallery.no_flux(sea), 1).tocsr()
    k.data *= rng.uniform(1, 2, k.nnz)
    A = (k + k.T - sp.diags_array((k + k.T).sum(axis=1))).tocsr()
    A.data = np.array([float(f"{value:.{digits}g}") for value in A.data])
    b = A @ rng.standard_normal(A.shape[0])
    assert "null space" in repr(M := ddprec.preconditioner(A))
    assert np.linalg.norm(b - A @ ddprec.solve(A, b, M).x) <= 1e-8 * np.linalg.norm(b)


@pytest.mark.parametrize("speed", [0.3, 0.001, -0.3])
def test_a_singular_flow_is_called_exact_only_if_it_is(speed):
    A = ddprec.gallery.five_point((120, 120), u=speed, v=speed / 3)
    A = A - sp.diags_array(A.sum(axis=1))
    M, b = ddprec.preconditioner(A), A @ np.random.default_rng(0).standard_normal(120**2)
    assert M.exact == (np.linalg.norm(b - A @ (M @ b)) < 1e-9 * np.linalg.norm(b))
