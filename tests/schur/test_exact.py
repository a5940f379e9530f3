"""The exact interface solve against dense solves."""

import pickle
import re
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from ddprec import Partition, Schur, gallery, memory
from ddprec.schur import TooLargeError
from tests.support.substructured import (
    SMALL,
    cg_iterations,
    coast,
    cube,
    dense,
    diffusion,
    error,
    masks,
    nine_point,
    partitions,
    random,
    shifted,
    swirl,
)

SUBDOMAINS = {
    "chosen": lambda A: None,
    "count": lambda A: 12,
    "metis": lambda A: Partition.metis(A, 11),
    "labels": lambda A: 7 * (np.arange(A.shape[0]) // 37 % 5) - 3,
}


@pytest.mark.parametrize("subdomains", SUBDOMAINS)
@pytest.mark.parametrize("name", SMALL)
def test_it_is_the_inverse(name, subdomains):
    A = SMALL[name]()
    M, b = Schur(A, SUBDOMAINS[subdomains](A), interface="exact"), random(A.shape[0], 3)
    A = A.toarray()
    assert M.exact
    assert error(M @ b, np.linalg.solve(A, b)) < 1e-12
    assert error(M.H @ b, np.linalg.solve(A.conj().T, b)) < 1e-12
    assert error(M.T @ b[:, 0], np.linalg.solve(A.T, b[:, 0])) < 1e-12


@settings(max_examples=60)
@given(masks(), st.sampled_from([gallery.poisson, swirl, None]), st.booleans(), st.data())
def test_it_is_the_inverse_on_any_mask_and_partition(mask, make, periodic, choices):
    A = make(mask, periodic=periodic) if make else nine_point(mask)
    M = Schur(A, choices.draw(partitions(A, mask)), interface="exact")
    assert error(dense(M), np.linalg.inv(A.toarray())) < 1e-12


@pytest.mark.parametrize("make", [gallery.poisson, swirl])
@pytest.mark.usefixtures("lanes")
def test_boxes_in_lanes_and_blocks_of_right_hand_sides(make):
    A = make(coast(200), periodic=True)
    M, b = Schur(A, interface="exact"), random(A.shape[0], 19)
    assert "boxes in SIMD lanes" in repr(M)
    x = M @ b
    assert error(A @ x, b) < 1e-12
    assert error(A.T @ (M.T @ b), b) < 1e-12
    assert error(x[:, 17], M @ b[:, 17]) < 1e-14


@pytest.mark.parametrize("block", [[[0, 1], [1, 0]], [[0, 1], [-2, 0]], [[1e-14, 1], [3, 0]]])
def test_pivoting(block):
    """Two unknowns a node, and nothing to speak of on the diagonal."""
    shape = (14, 14)
    pattern = sp.kron(gallery.poisson(shape), np.ones((2, 2)))
    A = sp.csr_array(sp.kron(gallery.poisson(shape), np.array(block)) + 1e-15 * pattern)
    labels, b = np.repeat(Partition.boxes(shape, 5).labels, 2), random(A.shape[0])
    M = Schur(A, labels, interface="exact")
    assert error(M @ b, np.linalg.solve(A.toarray(), b)) < 1e-11
    assert error(M.T @ b, np.linalg.solve(A.toarray().T, b)) < 1e-11


def test_indefinite():
    A = shifted(gallery.poisson(coast(30)), -1.37)
    b = random(A.shape[0])
    assert error(Schur(A, 9, interface="exact") @ b, np.linalg.solve(A.toarray(), b)) < 1e-9


def test_singular_gives_the_pseudo_inverse_on_the_range_and_stays_definite():
    A = gallery.no_flux(coast(24))
    M = dense(Schur(A, 6, interface="exact"))
    assert error(M @ A, np.linalg.pinv(A.toarray(), 1e-10) @ A) < 1e-10
    assert np.linalg.eigvalsh(M).min() > 0.1


def test_singular_without_its_null_space_is_refused():
    with pytest.raises(ValueError, match=r"singular at row \d+ .*nullspace="):
        Schur(gallery.no_flux((20, 20)), 4, interface="exact", nullspace=None)


def test_single_precision_is_smaller_and_takes_a_few_iterations():
    A = diffusion(np.exp(random(160, 160)))
    single, double = (Schur(A, interface="exact", precision=p) for p in ("single", "double"))
    u, v = random(2, A.shape[0])
    assert 1e-10 < error(A @ (single @ u), u) < 1e-3
    assert not single.exact
    assert single.nbytes < 0.8 * double.nbytes
    assert cg_iterations(A, single, u) <= 3
    assert cg_iterations(A, double, u) == 1
    assert v @ (single @ u) == pytest.approx(u @ (single @ v), rel=1e-11)


def test_single_precision_matrix():
    A = swirl(coast(60)).astype(np.float32)
    b = random(A.shape[0]).astype(np.float32)
    x = Schur(A, 9, interface="exact") @ b
    assert x.dtype == np.float32
    assert error(A @ x, b) < 1e-4


@pytest.mark.parametrize("subdomains", [None, 7])
@pytest.mark.usefixtures("lanes")
def test_update_does_no_symbolic_work(forbid_symbolic_work, subdomains):
    mask = coast(100)
    M, b = Schur(gallery.poisson(mask), subdomains, interface="exact"), random(mask.sum())
    forbid_symbolic_work()
    for A in (diffusion(np.exp(random(*mask.shape)), mask), swirl(mask)):
        M.update(A)
        assert error(A @ (M @ b), b) < 1e-12


def test_a_failed_update_leaves_it_working():
    A, b = gallery.poisson((20, 20)), random(400)
    M = Schur(A, 4, interface="exact", nullspace=None)
    with pytest.raises(ValueError, match="singular"):
        M.update(gallery.no_flux((20, 20)))
    with pytest.raises(ValueError, match="same pattern"):
        M.update(gallery.poisson((10, 40)))
    assert error(A @ (M @ b), b) < 1e-13


@pytest.mark.usefixtures("lanes")
def test_same_bits_for_any_thread_count_and_from_a_pickle():
    A = swirl(coast(300))
    one, three = (Schur(A, interface="exact", threads=threads) for threads in (1, 3))
    b = random(A.shape[0])
    assert np.array_equal(one @ b, three @ b)
    assert np.array_equal(one @ b, pickle.loads(pickle.dumps(three)) @ b)


def test_refusal_comes_before_the_allocation_and_has_a_fair_estimate(monkeypatch):
    A = cube(24)
    held = Schur(A, interface="exact").nbytes
    monkeypatch.setattr(memory, "capacity", lambda: 10**7)
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match=r"10 MB of memory.*interface='bddc'") as refusal:
            Schur(A, interface="exact")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    estimate = 1e6 * float(re.search(r"need about ([\d.]+) MB", str(refusal.value))[1])
    assert 0.7 * held < estimate < 4 * held
    assert peak < estimate / 2


def test_auto_is_exact_if_that_fits(monkeypatch):
    A = cube(16)
    assert Schur(A).exact
    monkeypatch.setattr(memory, "capacity", lambda: 10**7)
    M = Schur(A)
    assert "BDDC on" in repr(M)
    assert cg_iterations(A, M) <= 12


def test_unknown_interface_names_the_choices():
    with pytest.raises(ValueError, match=r"'exact'.*'bddc'"):
        Schur(gallery.poisson((4, 4)), interface="feti")
