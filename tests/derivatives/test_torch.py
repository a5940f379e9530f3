import numpy as np
import pytest
import scipy.sparse as sp

import ddprec
from tests.support.derivable import (
    FLOW,
    INVERSIONS,
    N,
    count_calls,
    dense,
    gradient_of_sum,
    random,
    values,
)

torch = pytest.importorskip("torch")
func = torch.func
pytestmark = pytest.mark.filterwarnings("error::ddprec.ConvergenceWarning")


@pytest.fixture
def solve():
    return ddprec.torch.wrap(ddprec.Solver(FLOW))


def leaves(*arrays):
    return tuple(torch.tensor(array, requires_grad=True) for array in arrays)


def check(function, *arrays):
    inputs = leaves(*arrays)
    assert torch.autograd.gradcheck(function, inputs, check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(function, inputs, check_fwd_over_rev=True, fast_mode=True)


@pytest.mark.parametrize("columns", [(), (2,)])
@pytest.mark.parametrize("of_b", [float, complex])
@pytest.mark.parametrize("of_values", [float, complex])
def test_derivatives_of_second_order_in_both_arguments(solve, columns, of_b, of_values):
    b, v = random(N, *columns, dtype=of_b), values(dtype=of_values)
    np.testing.assert_allclose(solve(*leaves(b, v)).detach(), np.linalg.solve(dense(v), b))
    check(solve, b, v)
    check(solve, b)


def test_a_mapped_batch_is_one_block_solve(solve, monkeypatch):
    blocks, B = count_calls(monkeypatch, "__call__"), random(3, N, 5)
    X = func.vmap(func.vmap(solve, 1, 1))(torch.tensor(B))
    np.testing.assert_allclose(FLOW.toarray() @ X.numpy(), B)
    assert blocks == [(N, 15)]


@pytest.mark.parametrize("inner", ["jacfwd", "jacrev"])
@pytest.mark.parametrize("outer", ["jacfwd", "jacrev"])
def test_hessians_are_those_of_a_dense_solve(solve, inner, outer):
    places = tuple(torch.tensor(indices).long() for indices in FLOW.nonzero())

    def reference(b, v):
        return torch.linalg.inv(torch.zeros(N, N).double().index_put(places, v)) @ b

    def hessian(f):
        first = getattr(func, inner)(lambda *a: (f(*a) ** 2).sum(), (0, 1))
        return getattr(func, outer)(first, (0, 1))(torch.tensor(random(N)), torch.tensor(values()))

    torch.testing.assert_close(hessian(solve), hessian(reference))


@pytest.mark.parametrize("loop", ["backward", "grad of vmap"])
def test_many_sets_of_values_in_flight_are_factorised_once(solve, loop, monkeypatch):
    b, sets = torch.tensor(random(N)), np.array([values(seed) for seed in range(12)])
    factorised, solved = (count_calls(monkeypatch, name) for name in ("updated", "__call__"))
    [leaf] = leaves(sets)
    if loop == "backward":
        [gradient] = torch.autograd.grad(sum(solve(b, v).sum() for v in leaf), leaf)
    else:
        gradient = func.grad(lambda s: func.vmap(solve, (None, 0))(b, s).sum())(leaf.detach())
    np.testing.assert_allclose(gradient, [gradient_of_sum(b.numpy(), v) for v in sets])
    assert (len(factorised), len(solved)) == (12, 24)


def test_values_that_an_optimiser_changes_in_place_are_seen(solve):
    b, v = torch.tensor(random(N)), torch.tensor(values())
    x = solve(b, v)
    torch.testing.assert_close(solve(b, v.mul_(2)), x / 2)


def test_an_update_reaches_new_calls_and_no_pending_gradient():
    solver = ddprec.Solver(FLOW)
    solve, [b] = ddprec.torch.wrap(solver), leaves(random(N))
    x = solve(b)
    solver.update(sp.csr_array(dense(values())))
    x.sum().backward()
    np.testing.assert_allclose(FLOW.T @ b.grad.numpy(), 1)
    np.testing.assert_allclose(dense(values()) @ solve(b).detach().numpy(), random(N))


@pytest.mark.parametrize("transform", ["backward", "grad", "vmap"])
def test_under_the_compiler_in_single_precision(solve, transform):
    b, v = leaves(random(N, dtype="f4"), values().astype("f4"))

    def total(v):
        return solve(2 * b, v).sum() / 2

    if transform == "backward":
        [gradient] = torch.autograd.grad(torch.compile(total, backend="aot_eager")(v), v)
    elif transform == "grad":
        gradient = torch.compile(func.grad(total), backend="aot_eager")(v)
    else:
        [gradient] = torch.compile(func.vmap(func.grad(total)), backend="aot_eager")(v[None])
    assert gradient.dtype == torch.float32
    wanted = gradient_of_sum(random(N), values())
    np.testing.assert_allclose(gradient.detach(), wanted, rtol=1e-4, atol=1e-6)


def test_tensors_are_not_copied(solve, monkeypatch):
    seen, call = [], ddprec.Solver.__call__
    monkeypatch.setattr(
        ddprec.Solver, "__call__", lambda s, b: seen.extend([b, call(s, b)]) or seen[1]
    )
    x = solve(b := torch.tensor(random(N)))
    assert [array.ctypes.data for array in seen] == [b.data_ptr(), x.data_ptr()]


def test_a_solve_that_fails_warns():
    solve = ddprec.torch.wrap(ddprec.Solver(FLOW, sp.identity(N), maxiter=1))
    with pytest.warns(ddprec.ConvergenceWarning):
        solve(torch.ones(N))


@pytest.mark.parametrize("name", INVERSIONS)
def test_inversions(name):
    bare = INVERSIONS[name]()
    invert = ddprec.torch.wrap(bare)
    arrays = [random(*shape, seed=len(key)) for key, shape in bare.inputs.items()]
    wanted = bare(**dict(zip(bare.inputs, arrays, strict=True)))
    np.testing.assert_allclose(invert(*leaves(*arrays)).detach(), wanted, atol=1e-7)
    check(invert, *arrays)
    fields = random(3, *arrays[0].shape, dtype="f4")
    mapped = torch.compile(func.vmap(invert), backend="aot_eager")(torch.tensor(fields))
    assert mapped.dtype == torch.float32
    np.testing.assert_allclose(mapped, bare(fields), atol=1e-4)
