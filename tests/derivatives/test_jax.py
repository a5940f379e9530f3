import numpy as np
import pytest
import scipy.sparse as sp

import ddprec
from tests.support.derivable import (
    FLOW,
    INVERSIONS,
    SEA,
    N,
    count_calls,
    dense,
    gradient_of_sum,
    random,
    values,
)

jax = pytest.importorskip("jax")
jnp = jax.numpy
check_grads = pytest.importorskip("jax.test_util").check_grads
compiled_or_not = pytest.mark.parametrize("jit", [lambda f: f, jax.jit], ids=["eager", "jit"])
pytestmark = pytest.mark.filterwarnings("error::ddprec.ConvergenceWarning")


@pytest.fixture(autouse=True)
def double():
    with jax.enable_x64():
        yield


@pytest.fixture
def solve():
    return ddprec.jax.wrap(ddprec.Solver(FLOW))


@compiled_or_not
@pytest.mark.parametrize("columns", [(), (2,)])
def test_derivatives_of_second_order_in_both_arguments(solve, jit, columns):
    b, v = random(N, *columns), values()
    np.testing.assert_allclose(jit(solve)(b, v), np.linalg.solve(dense(v), b))
    check_grads(jit(solve), (b, v), order=2)
    check_grads(jit(solve), (b,), order=2)


@pytest.mark.parametrize(("of_b", "of_values"), [(complex, float), (float, complex)])
def test_complex_derivatives(solve, of_b, of_values):
    check_grads(solve, (random(N, dtype=of_b), values(dtype=of_values)), order=2)


def test_an_iterative_solver_and_its_transpose():
    solver = ddprec.Solver(FLOW, ddprec.RestrictedSchwarz(FLOW, 3, overlap=1), rtol=1e-12)
    check_grads(ddprec.jax.wrap(solver), (random(N), values()), order=1)
    transposed = ddprec.jax.wrap(solver.T)
    entries = sp.csr_array(dense(values()).T).data
    np.testing.assert_allclose(dense(values()).T @ transposed(random(N), entries), random(N))


@compiled_or_not
def test_a_mapped_batch_is_one_block_solve(solve, jit, monkeypatch):
    blocks, B = count_calls(monkeypatch, "__call__"), random(3, N, 5)
    X = jit(jax.vmap(jax.vmap(solve, 1, 1)))(B)
    np.testing.assert_allclose(FLOW.toarray() @ X, B)
    assert blocks == [(N, 15)]


def test_jacobians_and_hessians_are_those_of_a_dense_solve(solve):
    rows, columns = FLOW.nonzero()

    def reference(b, v):
        return jnp.linalg.solve(jnp.zeros((N, N)).at[rows, columns].set(v), b)

    ours, theirs = (
        jax.jit(jax.hessian(lambda *a, f=f: (f(*a) ** 2).sum(), (0, 1)))(random(N), values())
        for f in (solve, reference)
    )
    for found, wanted in zip(jax.tree.leaves(ours), jax.tree.leaves(theirs), strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-10)


@compiled_or_not
@pytest.mark.parametrize("loop", ["scan", "vmap"])
def test_many_sets_of_values_in_flight_are_factorised_once(solve, jit, loop, monkeypatch):
    b, sets = random(N), np.array([values(seed) for seed in range(12)])
    factorised, solved = (count_calls(monkeypatch, name) for name in ("updated", "__call__"))

    def total(sets):
        if loop == "vmap":
            return jax.vmap(solve, (None, 0))(b, sets).sum()
        return jax.lax.scan(lambda s, v: (s + solve(b, v).sum(), None), 0.0, sets)[0]

    np.testing.assert_allclose(jit(jax.grad(total))(sets), [gradient_of_sum(b, v) for v in sets])
    assert (len(factorised), len(solved)) == (12, 24)


def test_an_update_reaches_new_calls_and_no_pending_gradient():
    solver = ddprec.Solver(FLOW)
    solve, b = ddprec.jax.wrap(solver), random(N)
    _, pull_back = jax.vjp(solve, b)
    solver.update(sp.csr_array(dense(values())))
    np.testing.assert_allclose(FLOW.T @ pull_back(b)[0], b)
    np.testing.assert_allclose(dense(values()) @ solve(b), b)


@compiled_or_not
@pytest.mark.parametrize("x64", [False, True])
def test_single_precision_stays(solve, jit, x64):
    b, v = random(N, dtype="f4"), values().astype("f4")
    with jax.enable_x64(x64):
        value, gradient = jit(jax.value_and_grad(lambda v: solve(b, v).sum()))(v)
        assert value.dtype == gradient.dtype == jit(solve)(b).dtype == np.float32
    np.testing.assert_allclose(gradient, gradient_of_sum(b, v), rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_a_singular_matrix_is_differentiated_as_its_pseudo_inverse(dtype):
    A = ddprec.gallery.no_flux(SEA)
    solve, b = ddprec.jax.wrap(ddprec.Solver(A)), (A @ random(N)).astype(dtype)
    for jacobian in jax.jacfwd, jax.jacrev:
        np.testing.assert_allclose(jacobian(solve)(b), np.linalg.pinv(A.toarray()), atol=1e-6)
    with pytest.raises(ValueError, match="inconsistent"):
        solve(b + 1)


@compiled_or_not
def test_a_solve_that_fails_warns(jit):
    solve = ddprec.jax.wrap(ddprec.Solver(FLOW, sp.identity(N), maxiter=1))
    with pytest.warns(ddprec.ConvergenceWarning):
        jit(solve)(random(N)).block_until_ready()


def test_bad_arguments_are_named(solve):
    with pytest.raises(ValueError, match=rf"b has shape \(3, {N}\)"):
        jax.jit(solve)(random(3, N))
    with pytest.raises(ValueError, match=r"order of solver\.A\.data"):
        solve(random(N), values()[1:])
    with pytest.raises(Exception, match=r"b\[0\] is nan"):
        jax.jit(solve)(np.full(N, np.nan)).block_until_ready()
    with pytest.raises(TypeError, match=r"ddprec\.Solver\(A, M\)"):
        ddprec.jax.wrap(ddprec.preconditioner(FLOW))


@pytest.mark.parametrize("name", INVERSIONS)
def test_inversions(name):
    bare = INVERSIONS[name]()
    arrays = {key: random(*shape, seed=len(key)) for key, shape in bare.inputs.items()}
    invert = jax.jit(lambda arrays: ddprec.jax.wrap(bare)(**arrays))
    np.testing.assert_allclose(invert(arrays), bare(**arrays), atol=1e-7)
    check_grads(invert, (arrays,), order=2, eps=0.1)
    fields = random(3, *next(iter(bare.inputs.values())), dtype="f4")
    mapped = jax.vmap(ddprec.jax.wrap(bare))(fields)
    assert mapped.dtype == np.float32
    np.testing.assert_allclose(mapped, bare(fields), atol=1e-4)


def test_an_inversion_with_its_halo():
    bare = INVERSIONS["conserving"]()
    q, invert = random(*bare.inputs["q"]), ddprec.jax.wrap(bare)
    np.testing.assert_allclose(invert(q, halo=True), bare(q, halo=True))
    check_grads(lambda q, mass: invert(q, mass=mass, halo=True), (q, 0.0), order=1)
