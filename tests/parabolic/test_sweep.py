import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import gmres, spsolve

from ddprec import ParabolicSweep, gallery
from tests.support.example_runner import run_example

METHODS = pytest.mark.parametrize("method", ["single", "double", "optimized_formula", "optimized"])
MASK = gallery.ragged_coast((14, 18), land=0.2)
SPEED = 2 + np.sin(np.arange(18) / 3 + np.arange(14)[:, None] / 5)
A = gallery.advection_diffusion(MASK, SPEED, 0.3)
N = A.shape[0]


def dense(M):
    return M @ np.eye(M.shape[0])


def iterations(A, M):
    b, history = np.random.default_rng(0).random(A.shape[0]), []
    x, _ = gmres(
        A, b, M=M, rtol=1e-8, restart=100, callback=history.append, callback_type="pr_norm"
    )
    assert np.linalg.norm(b - A @ x) <= 1e-8 * np.linalg.norm(b)
    return len(history)


def test_the_papers_examples_and_stommels_gyre(tmp_path):
    figures = run_example("parabolic_sweeps", tmp_path)
    # The continuous sweeps at ν = 2^-8 and 2^-9, by Crank-Nicolson with 10^5 steps.
    table = [[4.578e-3, 3.741e-4, 7.156e-5, 9.258e-7], [2.304e-3, 9.546e-5, 9.515e-6, 1.192e-7]]
    np.testing.assert_allclose(figures[1]["errors"][-2:], table, rtol=0.05)
    np.testing.assert_allclose(figures[1]["orders"], [1, 2, 3, 3], atol=0.1)
    # In example 2 the formula's α is not a at the outflow, which costs it half an order.
    np.testing.assert_allclose(figures[2]["orders"], [1, 2, 2.5, 3], atol=0.1)
    stommel = figures["stommel"]
    assert stommel["alone"][0] < 1e-3
    assert stommel["ParabolicSweep"][0] < stommel["RestrictedSchwarz"][0]
    assert stommel["ParabolicSweep"][-1] > 2 * stommel["RestrictedSchwarz"][-1]


def test_the_single_sweep_solves_the_parabolic_equation_away_from_the_ends():
    f = np.cos(np.arange(54.0))
    u = ParabolicSweep(gallery.advection_diffusion((6, 9), 3.0), method="single") @ f
    residual = f - gallery.five_point((6, 9), kx=0.0, u=3.0) @ u
    np.testing.assert_allclose(residual.reshape(6, 9)[:, 1:-1], 0, atol=1e-13)


@METHODS
def test_exact_without_diffusion_along_the_flow(method):
    A = gallery.five_point(MASK, kx=0.0, u=SPEED, v=0.3, c=0.1)
    np.testing.assert_allclose(
        A @ dense(ParabolicSweep(A, grid=MASK, method=method)), np.eye(N), atol=1e-12
    )


@pytest.mark.parametrize("method", ["double", "optimized_formula", "optimized"])
def test_double_sweeps_are_exact_without_diffusion_across_it(method):
    A = gallery.five_point(MASK, ky=0.0, u=-SPEED)
    np.testing.assert_allclose(
        A @ dense(ParabolicSweep(A, grid=MASK, method=method)), np.eye(N), atol=1e-12
    )


def test_stommels_solution_with_its_western_boundary_layer():
    n, r = 400, 0.02
    x = np.arange(1, n) / n
    roots = np.roots([r, 1, -r * np.pi**2])
    amplitudes = np.linalg.solve([[1, 1], np.exp(roots)], [-1, -1])
    exact = np.outer(np.sin(np.pi * x), 1 + np.exp(np.outer(x, roots)) @ amplitudes)
    # Upwinding adds h/2 to the friction along x; taking it off gives central differences.
    A = gallery.five_point(exact.shape, kx=r * n**2 - n / 2, ky=r * n**2, u=-n)
    psi = ParabolicSweep(A) @ np.repeat(r * np.pi**2 * np.sin(np.pi * x), n - 1)
    assert abs(psi - exact.ravel()).max() < 1e-3 * exact.max()


@METHODS
@pytest.mark.parametrize(
    ("turn", "direction"),
    [(np.fliplr, "-x"), (np.transpose, "+y"), (np.rot90, "-y"), (np.flipud, "+x")],
)
def test_any_direction_of_flow(method, turn, direction):
    number = np.cumsum(MASK).reshape(MASK.shape) - 1
    order = np.ix_(*[turn(number)[turn(MASK)]] * 2)
    M = ParabolicSweep(A[order], grid=turn(MASK), method=method)
    assert repr(M).endswith(direction)
    expected = dense(ParabolicSweep(A, grid=MASK, method=method))[order]
    np.testing.assert_allclose(dense(M), expected, atol=1e-13)


@METHODS
@pytest.mark.parametrize("scale", [-1.0, 1e-13, 1e13])
def test_sign_scale_and_identity_rows_for_land_change_nothing(method, scale):
    R = sparse.eye_array(MASK.size, format="csr")[MASK.ravel()]
    padded = scale * R.T @ A @ R + sparse.diags_array(1.0 * ~MASK.ravel())
    M = ParabolicSweep(padded, grid=MASK.shape, method=method)
    expected = dense(ParabolicSweep(A, grid=MASK, method=method))
    np.testing.assert_allclose(scale * R @ dense(M) @ R.T, expected, atol=1e-13)


@METHODS
def test_adjoint(method):
    M = ParabolicSweep(A, grid=MASK, method=method)
    for adjoint in M.T, M.H:
        np.testing.assert_allclose(dense(adjoint), dense(M).T, atol=1e-14)


def test_vectors_of_any_kind():
    M, f = ParabolicSweep(A, grid=MASK), np.arange(2.0 * N)[::2]
    f.flags.writeable = False
    u = M @ f
    np.testing.assert_array_equal(M @ f[:, None], u[:, None])
    np.testing.assert_array_equal(M @ f.astype(int), u)
    np.testing.assert_allclose(M @ ((1 + 2j) * f), (1 + 2j) * u)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(M)) @ f, u)
    assert (ParabolicSweep(A.astype("f4"), grid=MASK) @ f.astype("f4")).dtype == np.float32


def test_iterations_and_memory_for_each_unknown_do_not_grow_with_the_basin():
    counts = []
    for n in 48, 192:
        mask = gallery.ragged_coast((n, n), feature=n / 4)
        A = gallery.advection_diffusion(mask, -1.0)
        M = ParabolicSweep(A, grid=mask)
        counts.append(iterations(A, M))
        assert M.nbytes < 64 * A.shape[0]
    assert counts[1] <= counts[0] + 2 <= 16


def test_opposite_jets_need_the_default_method():
    A = gallery.advection_diffusion((30, 40), np.where(np.arange(30) < 20, 3.0, -3.0)[:, None])
    assert iterations(A, ParabolicSweep(A)) <= 12
    with pytest.raises(ValueError, match=r"against \+x in row 801"):
        ParabolicSweep(A, method="double")


def test_a_seam_is_left_out_with_a_warning():
    A = gallery.advection_diffusion((10, 30), 2.0, periodic=True)
    with pytest.warns(RuntimeWarning, match="leaves out 20 entries"):
        M = ParabolicSweep(A, grid=(10, 30))
    assert iterations(A, M) < iterations(A, None) / 2


def test_ponds_that_are_not_found_on_the_grid():
    sea = gallery.advection_diffusion((20, 20), 4.0)
    A = sparse.csr_array(sparse.block_diag([np.eye(30), sea, 2 * np.eye(30)]))
    b = np.ones(460)
    expected = np.concatenate([b[:30], ParabolicSweep(sea) @ b[:400], b[:30] / 2])
    np.testing.assert_allclose(ParabolicSweep(A) @ b, expected)


@pytest.mark.parametrize("grid", [(1, 1), (1, 7), (7, 1), (7,)])
def test_one_line_is_solved_exactly(grid):
    A = gallery.five_point((1, np.prod(grid)), ky=0.0, u=2.0)
    b = np.arange(1.0, A.shape[0] + 1)
    np.testing.assert_allclose(ParabolicSweep(A, grid=grid) @ b, spsolve(A, b))


def test_update_follows_a_turning_flow_and_survives_a_failure():
    M, turned = ParabolicSweep(A, grid=MASK), gallery.advection_diffusion(MASK, -SPEED)
    M.update(turned)
    with pytest.raises(ValueError, match=r"A\[0, 0\] is 0"):
        M.update(0 * A)
    with pytest.raises(ValueError, match="new sweep"):
        M.update(A[1:, 1:])
    np.testing.assert_array_equal(dense(M), dense(ParabolicSweep(turned, grid=MASK)))


def test_bad_arguments():
    with pytest.raises(ValueError, match="'optimized_formula'"):
        ParabolicSweep(A, method="triple")
    with pytest.raises(ValueError, match="wet cells"):
        ParabolicSweep(A, grid=(3, 4))
    with pytest.raises(ValueError, match="2-D grid"):
        ParabolicSweep(np.eye(8), grid=(2, 2, 2))
    with pytest.raises(TypeError, match="complex"):
        ParabolicSweep(1j * A, grid=MASK)
    with pytest.raises(ValueError, match="singular at row"):
        ParabolicSweep(gallery.no_flux((4, 5)), grid=(4, 5))
