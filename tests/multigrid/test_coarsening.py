import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import gallery, multigrid
from ddprec.multigrid.nodes import find_nodes
from tests.support import volumes


def first_step(A, method="ruge_stuben", **options):
    return next(multigrid.coarsenings(A, method, **options))


def scattered(shape, density, seed):
    return sp.csr_array(sp.random(*shape, density, random_state=np.random.default_rng(seed)))


@pytest.mark.parametrize("repeats", [1, 3, 6])
def test_the_galerkin_product_is_the_dense_one(repeats):
    A, pattern = scattered((300, 300), 0.01, 0), scattered((300, 40), 0.05, 1)
    P = sp.csr_array(sp.kron(pattern, np.arange(1.0, repeats + 1)[None]))
    coarse = multigrid.galerkin(P.T.tocsr(), A, P, threads=1)
    assert coarse.has_sorted_indices
    assert np.allclose(coarse.toarray(), P.toarray().T @ A.toarray() @ P.toarray(), 1e-13, 0)


def test_a_product_far_fuller_than_its_factors_is_whole():
    column = sp.csr_array(np.arange(1.0, 201)[:, None])
    product = multigrid.galerkin(column, sp.csr_array([[2.0]]), column.T.tocsr(), threads=1)
    assert np.array_equal(product.toarray(), 2 * column.toarray() * column.toarray().T)


def test_five_points_coarsen_to_a_chessboard_with_the_exact_schur_complement():
    A = gallery.poisson((12, 14))
    P = first_step(A).P
    coarse = (P == 1).sum(axis=1) > 0
    assert len(set(np.indices((12, 14)).sum(axis=0).ravel()[coarse] % 2)) == 1
    inverse = np.linalg.inv(A.toarray())[coarse][:, coarse]
    assert np.allclose((P.T @ A @ P) @ inverse, np.eye(84))


def test_every_level_keeps_the_constant_whatever_the_contrast():
    k = 10 ** np.random.default_rng(0).uniform(0, 6, 12**3)
    steps = list(multigrid.coarsenings(volumes.cube(12, k, floating=True), "ruge_stuben"))
    assert len(steps) > 4
    for P, _ in steps[:4]:
        assert np.allclose(P.sum(axis=1), 1, 0, 1e-5)


def test_penalty_rows_coarsen_as_if_they_had_been_removed():
    A, wall = volumes.cube(10, floating=True), np.arange(1000) < 100
    P = first_step(sp.csr_array(A + sp.diags_array(1e20 * wall))).P
    assert not P[wall].nnz
    assert abs(P[~wall] - first_step(A[~wall][:, ~wall]).P).max() == 0


def test_a_dense_row_stays_one_coarse_unknown():
    A, links = volumes.cube(12), np.full((12**3, 1), -1e-3)
    bordered = sp.block_array([[A + 1e-3 * sp.eye_array(12**3), links], [links.T, [[1.728]]]])
    P = first_step(sp.csr_array(bordered)).P
    assert P[[-1]].data.tolist() == [1]
    assert P.nnz < 4 * 12**3


@pytest.mark.parametrize("method", multigrid.METHODS)
def test_a_zero_on_the_diagonal_is_passed_over_in_silence(method, capfd):
    A = gallery.poisson((20, 20))
    A[105, 105] = 0
    with warnings.catch_warnings(action="error"):
        assert all(np.isfinite(P.data).all() for P, _ in multigrid.coarsenings(A, method))
    assert capfd.readouterr() == ("", "")


def test_set_ups_on_many_threads_leave_the_warning_filters_alone():
    A = gallery.poisson((20, 20))
    first_step(A, "smoothed_aggregation")
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: first_step(A, "smoothed_aggregation"), range(40)))
    assert warnings.filters == before


def test_rigid_motions_and_nodes_are_carried_down_the_levels():
    A, motions = volumes.beam(4)
    P, coarse = first_step(A, "smoothed_aggregation", candidates=motions)
    free = np.abs(A @ motions).max(axis=1) < 1e-12
    assert free.mean() > 0.9
    assert np.allclose((P @ coarse)[free], motions[free])
    nodes = find_nodes(multigrid.galerkin(P.T.tocsr(), A, P, threads=1))
    assert (np.bincount(nodes) % 6 == 0).all()


@pytest.mark.parametrize("side_by_side", [True, False])
def test_nodes_are_found_in_either_order_without_stored_zeros(side_by_side):
    A = volumes.beam(3)[0]
    A.data[np.random.default_rng(0).random(A.nnz) < 0.1] = 0
    A.eliminate_zeros()
    order = np.argsort(np.arange(A.shape[0]) % (1 if side_by_side else 3), kind="stable")
    assert np.array_equal(find_nodes(A[order][:, order]), order // 3)


def test_a_wide_scalar_stencil_is_not_taken_for_a_system():
    L = gallery.poisson((24, 24))
    assert multigrid.suitable_method(sp.csr_array(L @ L @ L)) == "ruge_stuben"
    assert multigrid.suitable_method(volumes.beam(3)[0]) == "smoothed_aggregation"


def test_the_levels_of_a_random_graph_do_not_fill_in():
    ends = np.random.default_rng(0).integers(20_000, size=(2, 80_000))
    W = sp.csr_array((np.ones(80_000), tuple(ends)), (20_000, 20_000))
    A = fine = sp.csr_array(sp.diags_array((W + W.T).sum(axis=1) + 1e-3) - W - W.T)
    for P, _ in multigrid.coarsenings(fine, "ruge_stuben"):
        A = P.T @ A @ P
        assert A.nnz < 3 * fine.nnz
    assert A.shape[0] < 500
