import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

import ddprec
from ddprec import gallery

pytestmark = pytest.mark.filterwarnings("error::ddprec.ConvergenceWarning")
SEA = gallery.ragged_coast((70, 70))
A, FLOW = gallery.poisson(SEA), gallery.advection_diffusion(SEA, u=0.3)
Y, X = np.nonzero(SEA)
N = len(X)
B = np.random.default_rng(0).standard_normal((N, 18))
every_method = pytest.mark.parametrize("method", ["cg", "gmres", "bicgstab", "stationary"])
exact_or_not = pytest.mark.parametrize("make", [ddprec.Schur, ddprec.MultiplicativeSchwarz])


@pytest.fixture(scope="module")
def M():
    return ddprec.MultiplicativeSchwarz(A, overlap=1)


def solved(A, b, x, rtol=1e-8):
    return np.all(np.linalg.norm(b - A @ x, axis=0) <= rtol * np.linalg.norm(b, axis=0))


def wave(step):
    return np.sin((X + Y) / 9 - step / 10) * np.exp(-(((X - 20 - step / 2) / 15) ** 2))


@every_method
def test_each_column_of_a_block_is_solved_as_if_alone(M, method):
    block = B * np.logspace(-60, 60, 18)
    block[:, 1], block[:, 2] = 0, 1
    guesses = np.zeros_like(block)
    guesses[:, 3] = ddprec.solve(A, block[:, 3], M, rtol=1e-5).x
    solver = ddprec.Solver(A, M, method=method)
    together = solver.solve(block, guesses)
    assert solved(A, block, together.x)
    counts = set()
    for k in 0, 1, 2, 3, 17:
        alone = solver.solve(block[:, k], guesses[:, k])
        counts.add(alone.iterations)
        assert len(np.unique(together.residuals[:, k])) == alone.iterations + 1
        assert np.linalg.norm(together.x[:, k] - alone.x) <= 1e-10 * np.linalg.norm(alone.x)
    assert len(counts) > 2


def test_a_warning_names_its_column_and_the_callers_line(M):
    solver, block = ddprec.Solver(A, M, maxiter=1), np.column_stack([0 * X, X])
    for call in solver, solver.solve, lambda b: ddprec.solve(A, b, M, maxiter=1):
        with pytest.warns(ddprec.ConvergenceWarning, match="column 1 of b") as caught:
            call(block)
        assert [warning.filename for warning in caught] == [__file__]
    assert not solver.solve(block, warn=False).converged


@exact_or_not
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_number_is_named(make, bad):
    block = B.copy()
    block[5, 17] = bad
    with pytest.raises(ValueError, match=rf"b\[5, 17\] is {bad}"):
        ddprec.Solver(A, make(A))(block)


@exact_or_not
@pytest.mark.parametrize("matrix", [A, FLOW, FLOW + 0.1j * A], ids=["symmetric", "flow", "complex"])
def test_the_transpose_follows_an_update(make, matrix):
    solver, b = ddprec.Solver(matrix, make(matrix)), B[:, 0] + 1j * B[:, 1]
    transpose, other = solver.T, sp.diags_array(1 + X / 70) @ matrix
    assert transpose.T is solver
    assert solved(matrix.T, b, transpose(b))
    solver.update(other)
    assert solved(other, b, solver(b))
    assert solved(other.T, b, transpose(b))
    transpose.update(matrix.T)
    assert solved(matrix, b, solver(b))


def test_updates():
    solver, b = ddprec.Solver(A), B[:, 0]
    doubled = solver.updated(2 * A)
    with pytest.raises(ValueError, match="same pattern"):
        solver.update(A @ A)
    assert solved(2 * A, b, doubled.M @ b)
    assert solved(A, b, solver.M @ b)
    assert solved(A, b, solver(b))
    solver.update(shifted := A + 1e-3 * sp.eye_array(N), solver.M)
    assert solved(A, b, solver.M @ b)
    assert solved(shifted, b, solver(b))


def test_the_matrix_is_shared_with_m_and_not_with_the_user(M):
    mine = A.copy()
    solver = ddprec.Solver(mine, M)
    mine.data[:] = 1
    assert solver.A is M.matrix.csr
    assert solved(A, B[:, 0], solver(B[:, 0]))


def test_an_exact_solve_is_checked():
    M, other = ddprec.Schur(A), A + 1e-6 * sp.eye_array(N)
    assert ddprec.Solver(A, M).solve(B).iterations == 1
    assert solved(other, B, ddprec.Solver(other, M)(B))


@pytest.mark.parametrize("matrix", [A, FLOW], ids=["symmetric", "flow"])
@pytest.mark.parametrize("changing", [False, True])
def test_a_history_halves_the_iterations(matrix, changing):
    solver, counts = ddprec.Solver(matrix, ddprec.AdditiveSchwarz(matrix), history=8), []
    for step in range(24):
        now = matrix + changing * 1e-5 * step * sp.eye_array(N)
        if changing:
            solver.update(now, solver.M)
        result = solver.solve(b := np.column_stack([wave(step), wave(-step)]))
        assert solved(now, b, result.x)
        counts.append(result.iterations)
    assert max(counts[8:]) <= counts[0] / 2


def test_the_first_guess_is_the_best_combination_of_the_last_solutions(M):
    solver = ddprec.Solver(A, M, history=3)
    images = A @ np.array([solver(b) for b in B.T[:5]]).T[:, 2:]
    b = B[:, :6].sum(axis=1)
    least = np.linalg.lstsq(images, b, rcond=None)[1][0] ** 0.5
    assert solver.solve(b).residuals[0] == pytest.approx(least)


def test_threads_and_pickles_give_the_same_bits():
    large = gallery.poisson((200, 200))
    block = np.random.default_rng(0).standard_normal((large.shape[0], 8))
    one, three = (
        ddprec.Solver(large, ddprec.MultiplicativeSchwarz(large, threads=count)) for count in (1, 3)
    )
    with ThreadPoolExecutor(3) as pool:
        solvers = three, three, pickle.loads(pickle.dumps(three.T)).T
        results = list(pool.map(lambda solver: solver(block), solvers))
    wanted = one(block)
    assert all(np.array_equal(x, wanted) for x in results)


@pytest.mark.parametrize("interface", ["bddc", "exact"])
def test_a_warning_does_not_advise_the_method_in_use(interface):
    M = ddprec.Schur(A, interface=interface, precision="single")
    with pytest.warns(ddprec.ConvergenceWarning) as caught:
        ddprec.solve(A, B[:, 0], M, maxiter=1, rtol=1e-14)
    assert "Schur" not in str(caught[0].message)
    assert interface not in str(caught[0].message)


def test_no_framework_is_loaded():
    check = "import ddprec, sys; assert not {'jax', 'torch'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


@pytest.mark.parametrize("quirk", ["scaled rows", "identity row"])
def test_the_transpose_ignores_a_later_update_of_a_shared_m(quirk):
    symmetric = gallery.poisson((6, 6))
    skewed = sp.csr_array(sp.diags(np.linspace(1, 3, 36)) @ symmetric)
    if quirk == "identity row":
        skewed = sp.csr_array(symmetric, copy=True)
        skewed.data[1 : skewed.indptr[1]] = 0
    solver = ddprec.Solver(skewed)
    solver.M.update(symmetric)
    b = B[:36, 0]
    assert np.allclose(solver.T(b), np.linalg.solve(skewed.toarray().T, b))


def test_the_projection_on_the_range_knows_of_scaled_rows():
    line = sp.diags([-1.0, np.r_[1.0, [2] * 4, 1], -1.0], [-1, 0, 1], (6, 6))
    scaled = sp.csr_array(sp.diags(np.linspace(1, 3, 36)) @ sp.kronsum(line, line))
    solver, units = ddprec.Solver(scaled), np.eye(36)
    forward, backward = (s(s.project_on_range(units).T) for s in (solver, solver.T))
    assert np.allclose(forward, backward.T)
    assert np.allclose(scaled @ forward @ scaled, scaled.toarray())


@exact_or_not
def test_the_preconditioner_of_a_singular_matrix_serves_a_shifted_one(make):
    singular = gallery.no_flux(np.ones((16, 16), bool))
    M, b = make(singular, 4), B[:256, 0]
    shifted = singular + 1e-3 * sp.diags(singular.diagonal())
    solver = ddprec.Solver(shifted, M)
    assert np.allclose(solver(b), np.linalg.solve(shifted.toarray(), b), atol=1e-5)
    assert not solver.singular
    assert ddprec.Solver(singular, M).singular
