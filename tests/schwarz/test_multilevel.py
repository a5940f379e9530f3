import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import laplacian
from scipy.spatial import Delaunay

import ddprec
from ddprec import gallery
from ddprec.local.relaxation import PointRelaxation
from ddprec.method import disjoint
from tests.support import dense, volumes


def relaxing(A, subdomains=None, **options):
    return ddprec.MultiplicativeSchwarz(A, subdomains, local="gauss_seidel", **options)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def iterations(A, M):
    b = noise(A.shape[0])
    b -= b.mean()
    result = ddprec.solve(A, b, M, rtol=1e-8, maxiter=100)
    assert np.linalg.norm(b - A @ result.x) <= 1.01e-8 * np.linalg.norm(b)
    return result.iterations


def scaled(A, seed=0):
    D = sp.diags_array(10 ** np.random.default_rng(seed).uniform(-1, 1, A.shape[0]))
    return sp.csr_array(D @ A @ D)


def shuffled(A):
    order = np.random.default_rng(0).permutation(A.shape[0])
    return A[order][:, order]


SMALL = {
    "symmetric": volumes.cube(6, 10 ** noise(216)),
    "upwind": volumes.stirred(6, 10),
    "hermitian": volumes.magnetic(6),
    "wide": gallery.poisson((15, 15)) @ gallery.poisson((15, 15)),
}


@pytest.mark.parametrize("name", SMALL)
def test_the_sweeps_are_triangular_solves_in_their_order(name):
    A = sp.csr_array(SMALL[name]).sorted_indices()
    n = A.shape[0]
    parts = disjoint(A, ddprec.Partition(np.arange(n) // 37))
    options = {"symmetric": False, "single": False, "threads": 1, "first": noise(n) > 0.5}
    S = PointRelaxation(A, parts.subdomains, parts.colours, **options)
    for sweeps, B in (S, A), (S.T, A.T):
        B, r = B.toarray()[S.order][:, S.order], noise(2, n).astype(A.dtype)
        sweeps.forward(r, x := np.empty_like(r), 0)
        assert np.allclose(x @ np.tril(B).T, r)
        left = r - x @ B.T
        assert S.left < n
        assert np.allclose(np.pad(sweeps.residual(r, x), [(0, 0), (0, n - S.left)]), left)
        expected, x[:, S.left :] = x + np.linalg.solve(np.triu(B), left.T).T, np.nan
        sweeps.backward(r, x, 0)
        assert np.allclose(x, expected)


@pytest.mark.parametrize("name", ["symmetric", "upwind", "hermitian"])
def test_two_levels_are_the_product_of_their_three_steps(name):
    """With one unknown a subdomain and no coarse point, `colours` gives the whole order."""
    A, P = SMALL[name], 1 + noise(216, 7) ** 2
    M = relaxing(A, np.arange(216), coarse=P, precision="double")
    order = np.concatenate(M.colours)
    later = np.argsort(order)[:, None] - np.argsort(order)
    A = A.toarray()
    forward, back = (np.linalg.inv(A * half) for half in (later >= 0, later <= 0))
    dense.assert_same(M, dense.successive(A, [forward, dense.coarse_solve(A, P), back]))


@pytest.mark.parametrize(
    "A", [volumes.stirred(16, 1), volumes.stirred(16, 10, upwind=False), volumes.magnetic(16)]
)
def test_adjoints_and_blocks_hold_through_all_levels(A):
    M, (x, y) = relaxing(A), noise(2, 16**3, 3).astype(A.dtype)
    assert np.allclose(y.conj().T @ (M @ x), (M.H @ y).conj().T @ x, 1e-10, 0)
    assert np.allclose((M @ x)[:, 1], M @ x[:, 1], 1e-10, 1e-12)


def test_single_precision_keeps_the_cycle_symmetric_and_convergent():
    A = volumes.cube(11, 10 ** (2 * noise(11**3)))
    M = relaxing(A) @ np.eye(11**3)
    root = np.linalg.cholesky(A.toarray())
    product = root.T @ M @ root
    assert abs(product - product.T).max() < 1e-8
    assert 0.5 < np.linalg.eigvalsh(product)[0] < np.linalg.eigvalsh(product)[-1] < 1.001


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda: volumes.cube(24), 7),
        (lambda: volumes.cube(24, floating=True), 7),
        (lambda: volumes.cube(24, np.where(noise(24**3) > 1, 1e6, 1)), 11),
        (lambda: 1e-40 * volumes.cube(24), 7),
        (lambda: 1e40 * volumes.cube(24), 7),
        (lambda: scaled(volumes.cube(24)), 9),
        (lambda: volumes.bricks(16, 0.03), 14),
        (lambda: volumes.bricks(16, 30), 14),
        (lambda: volumes.stirred(24, 10), 16),
        (lambda: volumes.stirred(24, 10, upwind=False), 35),
        (lambda: volumes.cube(24) + 0.1j * sp.eye_array(24**3), 12),
    ],
)
def test_iterations_are_few_on_many_kinds_of_matrix(make, most):
    A = make()
    assert iterations(A, relaxing(A)) <= most


def test_rigid_motions_keep_elasticity_quick():
    A, motions = volumes.beam(8)
    assert iterations(A, relaxing(A, near_nullspace=motions)) <= 18


def test_an_update_follows_the_new_values():
    A = volumes.cube(16)
    M, r = relaxing(A), noise(16**3)
    before = M @ r
    M.update(4 * A)
    assert np.allclose(M @ r, before / 4, 1e-12, 0)


def test_a_large_shuffled_cube_is_relaxed_by_default_to_the_same_bits_on_any_threads():
    A, r = shuffled(volumes.cube(44)), noise(44**3)
    one, three = (ddprec.MultiplicativeSchwarz(A, threads=threads) for threads in (1, 3))
    assert "Gauss-Seidel" in str(one)
    assert len(one.colours) <= 3 < len(one.subdomains)
    assert np.array_equal(one @ r, three @ r)
    assert iterations(A, three) <= 7


def test_a_large_plane_is_relaxed_if_it_is_a_mesh():
    points = np.indices((320, 320)).reshape(2, -1) + 0.15 * noise(2, 320**2)
    corners = Delaunay(points.T).simplices
    edges = sp.csr_array((np.ones(corners.size), (corners.ravel(), np.roll(corners, 1, 1).ravel())))
    mesh = sp.csr_array(laplacian(edges + edges.T)) + 1e-4 * sp.eye_array(320**2)
    for A, relaxed in (mesh, True), (gallery.poisson((320, 320)), False):
        M = ddprec.MultiplicativeSchwarz(A)
        assert ("Gauss-Seidel" in str(M)) == relaxed
        assert iterations(A, M) <= 12
