"""Water columns are found, solved on and coarsened as the formulas say."""

import pickle
import re

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import ddprec
from ddprec import AdditiveSchwarz, MultiplicativeSchwarz, Partition, RestrictedSchwarz
from ddprec.coarse import Space
from ddprec.columns import VerticalModes
from tests.support import dense
from tests.support.dense import assert_same, matrix_of
from tests.support.oceans import ocean

ORDERS = {
    "levels": lambda sea: sea,
    "columns": lambda sea: sea.by_columns(),
    "from the bottom": lambda sea: sea.upside_down(),
    "shuffled": lambda sea: sea.shuffled(),
}
TINY = ocean((7, 8, 9), 5.0, leak=0.1)


def same_parts(labels, others):
    pairs = len(np.unique(np.column_stack([labels, others]), axis=0))
    return pairs == len(np.unique(labels)) == len(np.unique(others))


def iterations(A, M):
    b = A @ np.random.default_rng(0).standard_normal(A.shape[0])
    result = ddprec.solve(A, b, M)
    assert np.linalg.norm(b - A @ result.x) <= 1e-8 * np.linalg.norm(b)
    return result.iterations


@pytest.mark.parametrize("order", ["levels", "columns", "from the bottom"])
@pytest.mark.parametrize(
    "kind", [{}, {"periodic": True}, {"land": True}, {"leak": 0.0}, {"flow": 0.5}], ids=str
)
def test_the_columns_are_found_from_the_matrix(order, kind):
    sea = ORDERS[order](ocean(**kind))
    assert np.bincount(sea.column)[sea.column].min() == 1  # some have one cell
    M = MultiplicativeSchwarz(sea.A)
    assert same_parts(M.partition.labels, sea.column)
    assert "SIMD" in repr(M)
    assert iterations(sea.A, M) <= 4


@pytest.mark.parametrize("order", ORDERS)
def test_a_stratified_ocean_takes_as_few_iterations_as_the_prototype(order):
    A = ORDERS[order](ocean((24, 30, 30), 60.0)).A
    M = MultiplicativeSchwarz(A, "columns")
    assert "vertical modes" in repr(M)
    assert iterations(A, M) <= 8


def test_a_grid_or_labels_give_the_columns():
    sea = ocean()
    turned, mixed = sea.by_columns(), sea.shuffled()
    for given, subdomains, grid in [
        (sea, "columns", sea.wet),
        (sea, None, sea.wet),
        (turned, "columns", np.moveaxis(sea.wet, 0, -1)),
        (sea, Partition.columns(sea.wet), None),
        (mixed, mixed.column, None),
    ]:
        M = MultiplicativeSchwarz(given.A, subdomains, grid=grid)
        assert same_parts(M.partition.labels, given.column)
        assert "tridiagonal" in repr(M)
        assert iterations(given.A, M) <= 4


def test_thin_finite_elements_have_columns():
    def line(n, h):
        K = ddprec.gallery.no_flux((1, n))
        return K / h, h * (sp.diags_array(K.diagonal() / 2) - K / 6)

    (Kz, Mz), (K, mass) = line(10, 0.01), line(16, 1.0)
    plane = sp.kron(K, mass) + sp.kron(mass, K) + 1e-3 * sp.kron(mass, mass)
    A = sp.kron(Kz, sp.kron(mass, mass)) + sp.kron(Mz, plane)
    M = MultiplicativeSchwarz(A)
    assert same_parts(M.partition.labels, np.arange(2560) % 256)
    assert iterations(A, M) <= 10


def dense_modes(A, subdomains):
    """The span of ``K v = λ D v`` with λ < 1, by LAPACK."""
    columns = []
    for cells in subdomains:
        block = A[np.ix_(cells, cells)]
        D = np.diag(block.sum(axis=1) - A[cells].sum(axis=1))
        inverses, vectors = scipy.linalg.eigh(D, block)  # 1 / (1 + λ)
        count = max(np.sum(inverses > 0.5), int(D.any()))
        columns.append(np.zeros((len(A), count)))
        columns[-1][cells] = vectors[:, ::-1][:, :count]
    return np.hstack(columns)


def test_the_coarse_space_is_that_of_the_slow_modes():
    A = ocean((14, 8, 9), 30.0, leak=0.1).A
    M = MultiplicativeSchwarz(A, "columns", local="direct")
    P = dense_modes(A.toarray(), M.subdomains)
    assert f"{P.shape[1]} unknowns from" in repr(M)
    assert P.shape[1] > 1.5 * len(M.subdomains)
    steps = dense.sweep(A.toarray(), M.subdomains, M.colours)
    expected = dense.successive(
        A.toarray(), [*steps, dense.coarse_solve(A.toarray(), P), *steps[::-1]]
    )
    ours, theirs = (np.linalg.eigvals(B @ A.toarray()).real.min() for B in (matrix_of(M), expected))
    assert ours == pytest.approx(theirs, abs=0.01)


@pytest.mark.parametrize(
    "A",
    [
        TINY.A,
        TINY.shuffled().A,
        ocean((7, 8, 9), 5.0, leak=0.1, flow=2.0, periodic=True).A,
        TINY.A + 0.3j * sp.eye_array(TINY.A.shape[0]),
    ],
    ids=["levels", "shuffled", "flow round an odd seam", "complex"],
)
def test_every_variant_is_its_formula(A):
    P, B = np.random.default_rng(0).random((A.shape[0], 5)), A.toarray()
    Q = dense.coarse_solve(B, P)
    M = MultiplicativeSchwarz(A, "columns", coarse=P)
    assert "tridiagonal" in repr(M)
    steps = dense.sweep(B, M.subdomains, M.colours)
    assert_same(M, dense.successive(B, [*steps, Q, *steps[::-1]]))
    M = MultiplicativeSchwarz(A, "columns", coarse=None, symmetric=False)
    assert_same(M, dense.successive(B, dense.sweep(B, M.subdomains, M.colours)))
    for method in AdditiveSchwarz, RestrictedSchwarz:
        M = method(A, "columns", coarse=P, correction="deflated")
        assert_same(M, dense.corrected(B, dense.additive(B, M.subdomains), Q, "deflated"))


@pytest.mark.parametrize(
    "sea", [TINY, ocean((7, 8, 9), 5.0, leak=0.1, flow=2.0, periodic=True)], ids=["still", "flow"]
)
def test_repeated_sweeps_are_over_relaxed_but_for_their_ends(sea, monkeypatch):
    A, P = sea.A.toarray(), np.random.default_rng(0).random((sea.A.shape[0], 5))
    monkeypatch.setattr(VerticalModes, "__call__", lambda *_: Space(sp.csr_array(P), "a test"))
    M = MultiplicativeSchwarz(sea.A, "columns")
    weight = M.plan.local.solver.kind.keywords["weight"]
    assert (weight > 1) == (sea is TINY)
    first, *inner, last = dense.sweep(A, M.subdomains, M.colours) * 3
    steps = [first, *(weight * step for step in inner), last]
    assert_same(M, dense.successive(A, [*steps, dense.coarse_solve(A, P), *steps[::-1]]))


@pytest.mark.parametrize("stiffness", [10.0, 3.0])
def test_many_slow_modes_lower_the_bound_and_cost_few_iterations(stiffness):
    A = ocean((40, 48, 48), stiffness).A
    M = ddprec.preconditioner(A)
    assert re.search(r"vertical modes.* λ < 0\.", repr(M))
    assert M.nbytes < 400 * A.shape[0]
    assert iterations(A, M) <= 8


@pytest.mark.parametrize("method", [AdditiveSchwarz, RestrictedSchwarz, ddprec.OptimizedSchwarz])
def test_the_other_variants_converge_on_columns(method):
    A = ocean().A
    assert iterations(A, method(A, "columns")) <= 8


def test_columns_that_are_not_tridiagonal_are_solved_all_the_same():
    sea = TINY.by_columns()
    twice = sp.eye_array(len(sea.level), k=2) * (sea.column[:, None] == sea.column)
    A = sea.A + sp.csr_array(0.1 * (twice + twice.T)) + 0.2 * sp.eye_array(len(sea.level))
    M = MultiplicativeSchwarz(A, Partition.columns(np.moveaxis(sea.wet, 0, -1), axis=-1))
    assert "direct" in repr(M)
    assert iterations(A, M) <= 8


@pytest.mark.parametrize("A", [ddprec.gallery.poisson((30, 30)), sp.eye_array(5), np.ones((1, 1))])
def test_a_wrong_guess_is_still_right(A):
    assert iterations(A, MultiplicativeSchwarz(A, "columns")) <= 12


def test_update_threads_and_pickle():
    old, new = ocean((20, 60, 64), 100.0).A, ocean((20, 60, 64), 120.0, flow=0.1).A
    V = np.random.default_rng(0).random((old.shape[0], 3))
    results = []
    for threads in 1, 3:
        M = MultiplicativeSchwarz(old, precision="single", threads=threads)
        M.update(new)
        M = pickle.loads(pickle.dumps(M))
        results.append([M @ V, M.T @ V])
    np.testing.assert_array_equal(*results)
    np.testing.assert_allclose(M @ V[:, 1], results[0][0][:, 1], rtol=1e-12)
    assert iterations(new, M) <= 8


def test_a_zero_pivot_names_its_row():
    A = TINY.A.tolil()
    A[3, 3] = 0
    with pytest.raises(ValueError, match="row 3 has a zero pivot"):
        MultiplicativeSchwarz(A, Partition.columns(TINY.wet), coarse=None)
