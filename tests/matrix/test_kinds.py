"""Every kind of matrix, with every method."""

import pickle
from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg

import ddprec
from ddprec import gallery
from tests.support.dense import SMALL
from tests.support.kinds import KINDS, MASK, OCEAN, STORAGE, on_a_sphere, with_land
from tests.support.methods import METHODS, every_method

pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")


@cache
def matrix(kind):
    return KINDS[kind]()


def consistent(A):
    """A right-hand side in the range of A, zero on identity rows among tiny ones."""
    A = sp.csr_array(A)
    x = np.random.default_rng(0).standard_normal(A.shape[0])
    if np.abs(A.data).min() < 1e-12 < np.abs(A.data).max() and A.shape[0] == MASK.size:
        x *= MASK.ravel()
    return (A @ x).astype(np.result_type(A.dtype, np.float32) if A.dtype.kind != "i" else float)


def iterations(method, A, b):
    result = ddprec.solve(A, b, method(A), method="gmres")
    assert result.converged
    return result.iterations


@every_method
@pytest.mark.parametrize("kind", KINDS)
def test_it_converges_quietly(method, kind, capfd):
    A = matrix(kind)
    b = consistent(A)
    M = method(A, None if A.shape[0] > 2500 else 4)
    result = ddprec.solve(A, b, M, maxiter=100)
    rtol = 1e-4 if b.dtype in (np.float32, np.complex64) else 1e-8
    assert result.converged
    assert np.linalg.norm(b - A @ result.x) <= 1.01 * rtol * np.linalg.norm(b)
    assert result.x.dtype == (M @ b).dtype == b.dtype
    assert capfd.readouterr() == ("", "")


@every_method
@pytest.mark.parametrize("storage", STORAGE)
def test_storage_changes_no_bit_and_is_not_changed(method, storage):
    A = SMALL["swirl"]
    stored, v = STORAGE[storage](A), np.linspace(-1, 1, A.shape[0])
    before = pickle.dumps(stored)
    np.testing.assert_array_equal(method(stored, 6) @ v, method(A, 6) @ v)
    assert pickle.dumps(stored) == before


@settings(max_examples=150)
@given(
    method=st.sampled_from(list(METHODS)),
    storage=st.sampled_from(list(STORAGE)),
    n=st.integers(1, 90),
    degree=st.integers(0, 6),
    symmetric=st.booleans(),
    subdomains=st.none() | st.integers(1, 100),
    seed=st.integers(0, 1000),
)
def test_random_m_matrices(method, storage, n, degree, symmetric, subdomains, seed):
    random = np.random.default_rng(seed)
    W = sp.csr_array((random.random(degree * n), random.integers(0, n, (2, degree * n))), (n, n))
    W = W + W.T if symmetric else W
    A = sp.csr_array(sp.diags(W.sum(axis=1) + random.uniform(0.01, 1, n)) - W)
    b, stored = random.standard_normal(n), STORAGE[storage](A)
    x = ddprec.solve(stored, b, METHODS[method](stored, subdomains), rtol=1e-11).x
    np.testing.assert_allclose(x, np.linalg.solve(A.toarray(), b), atol=1e-7)


@every_method
def test_sign_and_scale_change_no_iteration_count(method):
    b = consistent(OCEAN)
    assert len({iterations(method, s * OCEAN, b) for s in (1, -1, 1e13, -1e-13)}) == 1


@every_method
@pytest.mark.parametrize("keep_columns", [True, False])
@pytest.mark.usefixtures("lanes")
def test_land_as_identity_rows_converges_as_the_ocean_alone(method, keep_columns):
    A, b = with_land(keep_columns), np.zeros(MASK.size)
    b[MASK.ravel()] = 1e-13 * consistent(OCEAN)
    assert iterations(method, A, b) <= 1.1 * iterations(method, OCEAN, consistent(OCEAN)) + 1
    assert "SIMD" in repr(method(A))
    if method(OCEAN).symmetric:
        x, info = cg(A, b, M=method(A), rtol=1e-8, maxiter=40)
        assert info == 0
        assert np.linalg.norm(b - A @ x) <= 1e-8 * np.linalg.norm(b)


def test_boundary_values_on_identity_rows_reach_the_ocean():
    A, x = with_land(True), np.random.default_rng(0).random(MASK.size)
    M = ddprec.preconditioner(A)
    np.testing.assert_allclose(M @ (A @ x), x, atol=1e-11)
    np.testing.assert_allclose(A.T @ (M.T @ x), x, atol=1e-10)


@every_method
@pytest.mark.usefixtures("lanes")
def test_a_row_scaling_is_recognised(method):
    M = method(on_a_sphere())
    assert "symmetric, after scaling its rows" in repr(M)
    assert "SIMD" in repr(M)
    assert not M.symmetric


@pytest.mark.parametrize("method", ["auto", "additive", "multiplicative", "bddc"])
def test_cg_solves_basins_and_ponds_without_pinning(method):
    A = gallery.no_flux(MASK)
    assert connected_components(A)[0] > 5
    assert (A.diagonal() == 0).any()
    b = consistent(A)
    x, info = cg(A, b, M=METHODS[method](A), rtol=1e-10, maxiter=50)
    assert info == 0
    assert np.linalg.norm(b - A @ x) <= 2e-10 * np.linalg.norm(b)


@pytest.mark.parametrize("A", [gallery.no_flux(MASK), on_a_sphere(floating=True)])
def test_an_inconsistent_right_hand_side_is_named_with_its_basin(A):
    basin = connected_components(A)[1]
    second = np.flatnonzero(basin == np.argsort(np.bincount(basin))[-2])
    b = consistent(A)
    b[second] += 1
    words = rf"inconsistent.*basin of {len(second)} unknowns from row {second[0]}\..*mean"
    with pytest.raises(ValueError, match=words):
        ddprec.solve(A, b)


def test_an_exact_solve_of_a_singular_matrix_is_its_pseudo_inverse():
    A = gallery.no_flux(gallery.ragged_coast((14, 14), land=0.4, feature=2))
    expected, b = np.linalg.pinv(A.toarray(), 1e-10), A.toarray()
    np.testing.assert_allclose(ddprec.Schur(A, 4) @ b, expected @ b, atol=1e-10)


@every_method
def test_given_null_vectors(method):
    wiggle = sp.diags(np.random.default_rng(0).uniform(1, 2, 900))
    A, null = wiggle @ gallery.no_flux((30, 30)) @ wiggle, 1 / wiggle.diagonal()
    result = ddprec.solve(A, consistent(A), method(A, 9, nullspace=[null]), maxiter=100)
    assert result.converged
    assert abs(null @ result.x) < 1e-9


@every_method
def test_a_complex_right_hand_side_on_a_real_matrix(method):
    b = consistent(OCEAN) * np.exp(1j * np.arange(OCEAN.shape[0]))
    x = ddprec.solve(OCEAN, b, method(OCEAN)).x
    assert np.linalg.norm(b - OCEAN @ x) <= 1e-8 * np.linalg.norm(b)


def test_a_saddle_point_problem_is_solved_by_default():
    n = OCEAN.shape[0]
    B = sp.csr_array((np.ones(50), (np.arange(50), np.linspace(0, n - 1, 50).astype(int))), (50, n))
    A = sp.bmat([[OCEAN, B.T], [B, None]])
    assert ddprec.solve(A, consistent(A), maxiter=3).converged


@every_method
@pytest.mark.parametrize("name", ["stommel4", "sag4", "ani4", "1138_bus"])
def test_real_matrices(method, name, data):
    A = ddprec.io.read_matrix(data / "matrices" / f"{name}.mtx")
    b = consistent(A)
    x = ddprec.solve(A, b, method(A), maxiter=300).x
    assert np.linalg.norm(b - A @ x) <= 1e-8 * np.linalg.norm(b)
