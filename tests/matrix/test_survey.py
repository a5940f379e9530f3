"""What is decided about a matrix, however unequal its rows."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lobpcg, spsolve

import ddprec
from ddprec import gallery
from ddprec.matrix import Matrix, component_labels
from tests.support import troubles
from tests.support.methods import every_method

PENALTY = troubles.diagonal(1e30 * (np.arange(900) < 30))


def test_components_are_scipys():
    random = np.random.default_rng(0)
    W = sp.csr_array((np.ones(1500), random.integers(0, 2000, (2, 1500))), (2000, 2000))
    W = (W + W.T).sorted_indices()
    np.testing.assert_array_equal(component_labels(W), connected_components(W, directed=False)[1])


def test_a_penalty_hides_no_asymmetry():
    A = (gallery.poisson((30, 30)) + PENALTY).tolil()
    assert Matrix(A).symmetric
    A[35, 5] *= 1.001
    assert not Matrix(A).symmetric


def test_a_penalty_hides_no_wrong_null_vector():
    A = sp.block_diag([gallery.no_flux((30, 30)) * 1e30, gallery.poisson((5, 5))])
    with pytest.raises(ValueError, match="not a null vector"):
        Matrix(A, np.ones(925))


@pytest.mark.parametrize("factor", [1, 1 + 0.1j])
def test_scaled_rows_of_a_non_symmetric_matrix_cost_no_iterations(factor):
    random = np.random.default_rng(0)
    count = troubles.edges((70, 70)).shape[1]
    A = troubles.grounded(troubles.network((70, 70), *random.uniform(1, 1.2, (2, count))), (70, 70))
    counts = []
    for scale in (np.ones(4900), random.choice([-1, 1], 4900) * 10 ** random.uniform(-9, 9, 4900)):
        B = factor * troubles.diagonal(scale) @ A
        counts.append(ddprec.solve(B, scale, ddprec.MultiplicativeSchwarz(B)).iterations)
    assert counts[1] <= counts[0] + 1


def test_a_jump_in_the_coefficient_is_not_taken_for_a_scaling():
    A = troubles.make("inclusions").A
    A.data *= np.random.default_rng(0).uniform(1, 1.1, A.nnz)
    assert not Matrix(A).rescaled


@pytest.mark.parametrize("ulps", [2, 4, 16])
def test_a_shift_that_single_precision_stores_is_not_zero(ulps):
    A = gallery.no_flux((40, 40)) + troubles.diagonal(np.full(1600, ulps * 2.0**-21))
    A, b = A.astype(np.float32), np.random.default_rng(0).standard_normal(1600) + 0.1
    x = ddprec.preconditioner(A) @ b
    np.testing.assert_allclose(x, spsolve(A.astype(float).tocsc(), b), rtol=1e-2)


@pytest.mark.parametrize("spread", [0, 1])
def test_the_rounding_of_single_precision_is_no_shift(spread):
    count = troubles.edges((12, 12, 12)).shape[1]
    A = troubles.network((12, 12, 12), 0.1 + spread * np.random.default_rng(0).random(count))
    assert len(Matrix(A.astype(np.float32)).nullspace) == 1


@pytest.mark.parametrize("seed", range(4))
def test_a_flow_is_pinned_where_its_left_null_vector_is_largest(seed):
    A = troubles.make("flow", shape=(25, 25), seed=seed).A
    left = np.abs(np.linalg.svd(A.toarray())[0][:, -1])
    (pin,) = Matrix(A, normalise=False).nullspace.pins
    assert left[pin] > 0.1 * left.max()


@every_method
@pytest.mark.parametrize("line", ["Row", "Column"])
def test_an_empty_row_or_column_is_named(method, line):
    A = troubles.diagonal(1.0 * (np.arange(900) != 300)) @ gallery.poisson((30, 30))
    with pytest.raises(ValueError, match=f"{line} 300 of A is empty"):
        method(A if line == "Row" else A.T)


@pytest.mark.parametrize("method", [ddprec.preconditioner, ddprec.MultiplicativeSchwarz])
@pytest.mark.parametrize("normalised", [False, True])
def test_lobpcg_finds_the_zero_eigenvalue_of_each_basin(method, normalised):
    A = sp.block_diag([gallery.no_flux((30, 40)), 50 * gallery.no_flux((25, 20))], format="csr")
    if normalised:
        A = troubles.diagonal(A.diagonal() ** -0.5) @ A @ troubles.diagonal(A.diagonal() ** -0.5)
    guess = np.random.default_rng(0).standard_normal((A.shape[0], 4))
    found = lobpcg(A, guess, M=method(A, 8), largest=False, tol=1e-6, maxiter=100)[0]
    np.testing.assert_allclose(np.sort(found), np.linalg.eigvalsh(A.toarray())[:4], atol=1e-8)
