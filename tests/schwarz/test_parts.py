"""The joints at which users put in parts of their own."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator, splu

import ddprec
from ddprec import AdditiveSchwarz, MultiplicativeSchwarz, Partition, RestrictedSchwarz, gallery
from tests.support import dense
from tests.support.dense import COAST, SMALL, assert_same
from tests.support.hard import layered_beam

BOXES, N = Partition.boxes(COAST, 6), int(COAST.sum())
LISTS = dense.grown_boxes(COAST, 9, 2, 2)


def constants(A, subdomains):
    return np.column_stack([np.isin(np.arange(A.shape[0]), cells) for cells in subdomains])


def by_superlu(A):
    return splu(A.tocsc())


def iterations(A, M):
    result = ddprec.solve(A, np.ones(A.shape[0]), M)
    assert result.converged
    return result.iterations


@pytest.mark.parametrize("kind", ["rough", "swirl", "hermitian"])
@pytest.mark.parametrize(
    "solver",
    [
        "direct",
        by_superlu,
        lambda B: splu(B.tocsc()).solve,
        lambda B: np.linalg.inv(B.toarray()),
        lambda B: aslinearoperator(np.linalg.inv(B.toarray())),
        ddprec.Schur,
    ],
)
def test_a_coarse_space_and_a_coarse_solver_of_ones_own(kind, solver):
    A, subdomains = SMALL[kind].toarray(), dense.grown_boxes(COAST, 6, 1, 1)
    M = AdditiveSchwarz(
        A, BOXES, overlap=1, coarse=constants, coarse_solver=solver, correction="additive"
    )
    Q = dense.coarse_solve(A, constants(A, subdomains).astype(float))
    assert_same(M, dense.additive(A, subdomains) + Q)


def test_they_survive_update_and_pickle():
    M = MultiplicativeSchwarz(
        SMALL["poisson"], BOXES, coarse=constants, coarse_solver=by_superlu, overlap=1
    )
    M.update(SMALL["rough"])
    fresh = MultiplicativeSchwarz(SMALL["rough"], BOXES, coarse=constants, overlap=1)
    assert M.symmetric
    assert_same(pickle.loads(pickle.dumps(M)), dense.matrix_of(fresh))


def test_three_levels_are_about_as_good_as_two():
    A = gallery.poisson(gallery.ragged_coast((400, 400), land=0.1, feature=32))
    three = MultiplicativeSchwarz(A, overlap=4, coarse_solver=MultiplicativeSchwarz)
    two = MultiplicativeSchwarz(A, overlap=4, coarse_solver="direct")
    assert three.symmetric
    assert not np.allclose(three @ np.eye(1, A.shape[0])[0], two @ np.eye(1, A.shape[0])[0], 0, 0)
    assert iterations(A, three) <= iterations(A, two) + 3


@pytest.mark.parametrize("overlap", ["auto", 1])
def test_lists_of_unknowns_are_the_subdomains(overlap):
    A = SMALL["swirl"].toarray()
    expected = LISTS
    if overlap == 1:
        expected = [np.flatnonzero(abs(A[cells]).sum(axis=0)) for cells in LISTS]
    given = [cells[::-1].tolist() for cells in LISTS]
    M = AdditiveSchwarz(A, given, overlap=overlap, coarse=None)
    assert all(map(np.array_equal, M.subdomains, expected))
    assert_same(M, dense.additive(A, expected))
    M = RestrictedSchwarz(A, given, overlap=overlap, coarse=None)
    assert_same(M, dense.restricted(A, expected, M.partition.labels))
    M = MultiplicativeSchwarz(A, given, overlap=overlap, coarse=None)
    assert_same(M, dense.successive(A, dense.sweep(A, expected, M.colours)))


def test_an_overlap_is_shared_out_down_its_middle():
    M = RestrictedSchwarz(gallery.poisson((1, 10)), [range(7), range(3, 10)], coarse=None)
    assert M.partition.labels.tolist() == [0] * 5 + [1] * 5


def test_labels_in_the_rows_of_a_grid_are_still_labels():
    labels = [[0, 0, 1, 1]] * 3
    M = AdditiveSchwarz(gallery.poisson((3, 4)), labels)
    assert M.partition.labels.tolist() == np.ravel(labels).tolist()


def test_rigid_motions_help_an_elastic_body():
    A, (x, y) = layered_beam((160, 16), 1.0)
    along_x = np.arange(len(x)) % 2 == 0
    motions = [along_x, ~along_x, np.where(along_x, -y, x)]
    options = {"subdomains": 20, "overlap": 1}
    helped = MultiplicativeSchwarz(A, near_nullspace=motions, **options)
    b = A @ np.random.default_rng(0).standard_normal(len(x))
    plain = MultiplicativeSchwarz(A, **options)
    assert ddprec.solve(A, b, helped).iterations < 0.8 * ddprec.solve(A, b, plain).iterations


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"subdomains": LISTS[1:]}, ValueError, "Unknown 0 is in none"),
        ({"subdomains": [*LISTS, [N]]}, ValueError, f"holds unknown {N}"),
        ({"subdomains": [*LISTS, [0.5]]}, ValueError, "Subdomain 9 .* as integers"),
        ({"subdomains": LISTS, "overlap": "minimal"}, ValueError, "needs disjoint"),
        ({"coarse": lambda A, parts: None}, TypeError, "coarse= returned a NoneType"),
        ({"coarse": lambda A, parts: sp.eye_array(3)}, ValueError, "one row for each unknown"),
        ({"coarse_solver": "lu"}, ValueError, "'auto', 'direct', or a callable"),
        ({"near_nullspace": np.ones(3)}, ValueError, f"vector of {N} numbers"),
        ({"near_nullspace": np.full(N, np.nan)}, ValueError, "must be finite"),
    ],
)
def test_bad_parts_are_named(options, error, words):
    with pytest.raises(error, match=words):
        AdditiveSchwarz(SMALL["rough"], **options)
