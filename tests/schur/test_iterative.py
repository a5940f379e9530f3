"""The interface preconditioner: which one it is, what it sees through, and its life cycle."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import MultiplicativeSchwarz, Partition, Schur, SchurComplement, gallery, memory, solve
from tests.support.substructured import (
    cg_iterations,
    coast,
    dense,
    diffusion,
    error,
    hermitian,
    random,
    shifted,
    swirl,
    triangles,
    with_land,
)

MASK = coast(48)
BOXES = Partition.boxes(MASK, 12)
POISSON = gallery.poisson(MASK)


def preconditioned(A, subdomains):
    S = SchurComplement(A, subdomains)
    M = S.preconditioner()
    assert "BDDC on" in repr(M)
    assert error(dense(M.T), dense(M).T) < 1e-12
    return M @ dense(S)


@pytest.mark.parametrize("scale", [-1.0, 1e13, -1e-13, 1e-40, "rows"])
def test_signs_and_scales_change_nothing(scale):
    if scale == "rows":
        scale = -np.exp(random(POISSON.shape[0]))
    A = sp.diags(np.broadcast_to(scale, POISSON.shape[0])) @ POISSON
    assert error(preconditioned(A, BOXES), preconditioned(POISSON, BOXES)) < 1e-10


@pytest.mark.parametrize("columns", [False, True])
@pytest.mark.parametrize("scale", [1.0, -1e-13])
def test_identity_rows_are_as_good_as_left_out(scale, columns):
    boxes = Partition.boxes(MASK.shape, 12)
    found = preconditioned(with_land(MASK, scale, columns), boxes)
    sea = MASK.ravel()[SchurComplement(with_land(MASK), boxes).interface]
    wanted = np.eye(len(sea))
    wanted[np.ix_(sea, sea)] = preconditioned(POISSON, BOXES)
    assert error(found, wanted) < 1e-10


UNSPLIT = {
    "non-symmetric": lambda: swirl(MASK),
    "hermitian": lambda: hermitian(MASK),
    "indefinite": lambda: shifted(gallery.poisson(MASK.shape), -0.01),
    "quadratic elements": lambda: triangles(4, degree=2),
    "biharmonic": lambda: POISSON @ POISSON + POISSON / 4,
}


@pytest.mark.parametrize("name", UNSPLIT)
def test_without_a_splitting_it_is_the_interface_block_of_schwarz(name):
    A = UNSPLIT[name]()
    S = SchurComplement(A, 9)
    M, F = S.preconditioner(), S.interface
    assert "Schwarz, as A does not split" in repr(M)
    block = (MultiplicativeSchwarz(A, symmetric=True) @ np.eye(A.shape[0])[:, F])[F]
    assert error(dense(M), block) < 1e-12
    assert error(dense(M.H), block.conj().T) < 1e-12

    b = random(A.shape[0])
    result = solve(A, b, Schur(A, 9, interface="bddc"), method="gmres", maxiter=20)
    assert error(A @ result.x, b) < 1e-8


def test_a_coarse_problem_that_does_not_fit_gives_way_to_schwarz(monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 1000)
    M = Schur(POISSON, BOXES, interface="bddc")
    assert "coarse problem is too large" in repr(M)
    assert cg_iterations(POISSON, M) <= 10


def test_update_of_bddc_equals_a_new_set_up_and_does_no_symbolic_work(forbid_symbolic_work):
    A = diffusion(np.exp(random(*MASK.shape)), MASK)
    M, new, b = *(Schur(B, BOXES, interface="bddc") for B in (POISSON, A)), random(A.shape[0])
    old, before = copy.copy(M), M @ b
    forbid_symbolic_work()
    M.update(A)
    assert np.array_equal(M @ b, new @ b)
    assert np.array_equal(old @ b, before)


def test_update_of_the_fallback_does_no_symbolic_work(forbid_symbolic_work):
    A, b = swirl(MASK), random(MASK.sum())
    M = Schur(A, BOXES, interface="bddc")
    old, before = copy.copy(M), M @ b
    forbid_symbolic_work()
    M.update(4 * A)
    assert error(4 * (M @ b), before) < 1e-12
    assert np.array_equal(old @ b, before)


def test_update_goes_from_bddc_to_the_fallback_and_back():
    M, b = Schur(POISSON, BOXES, interface="bddc"), random(MASK.sum())
    for A, method in [(swirl(MASK), "Schwarz"), (POISSON, "BDDC on")]:
        M.update(A)
        assert method in repr(M)
        assert np.array_equal(M @ b, Schur(A, BOXES, interface="bddc") @ b)


@pytest.mark.parametrize("make", [gallery.poisson, swirl])
def test_same_bits_from_any_threads_and_from_a_pickle(make):
    A = make(coast(300), periodic=True)
    one, three = (Schur(A, interface="bddc", threads=threads) for threads in (1, 3))
    vectors = random(6, A.shape[0])
    wanted = [one @ v for v in vectors]
    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(list(pool.map(three.matvec, vectors)), wanted)
    assert np.array_equal(pickle.loads(pickle.dumps(three)) @ vectors[0], wanted[0])
    assert error(three @ vectors.T, np.transpose(wanted)) < 1e-13


def test_interface_preconditioner_can_be_pickled():
    M = SchurComplement(with_land(MASK, -2.0, columns=True), 9).preconditioner()
    twin, g = pickle.loads(pickle.dumps(M)), random(M.shape[0])
    assert np.array_equal(twin @ g, M @ g)
    assert repr(twin) == repr(M)
