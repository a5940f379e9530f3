"""The spectral coarse space is that of its eigenproblems, and makes hard problems easy."""

import re

import numpy as np
import pytest
import scipy.linalg
from scipy.sparse.linalg import cg

import ddprec
from ddprec import AdditiveSchwarz, MultiplicativeSchwarz, Partition
from tests.support import dense
from tests.support.dense import COAST, SMALL
from tests.support.hard import curved_anisotropy, layered_beam


def coarse_size(M):
    return int(re.search(r"coarse level ([\d,]+) unknowns", repr(M))[1].replace(",", ""))


def eigenpairs(A, cells, owned):
    """``(D H)^H A (D H) v = μ S v``, densely."""
    around = np.setdiff1d(np.flatnonzero(abs(A[cells]).sum(axis=0)), cells)
    H = np.zeros((len(A), len(around)), A.dtype)
    H[around] = np.eye(len(around))
    H[cells] = -np.linalg.solve(A[np.ix_(cells, cells)], A[np.ix_(cells, around)])
    DH = owned[:, None] * H
    mu, v = scipy.linalg.eigh(DH.conj().T @ A @ DH, H.conj().T @ A @ H)
    return mu, DH @ v


@pytest.mark.parametrize("kind", ["rough", "hermitian"])
def test_the_space_is_that_of_the_dense_eigenproblems(kind):
    A = SMALL[kind].toarray()
    M = AdditiveSchwarz(
        A, Partition.boxes(COAST, 13), overlap=2, coarse="spectral", correction="additive"
    )
    pairs = [eigenpairs(A, cells, M.partition.labels == i) for i, cells in enumerate(M.subdomains)]
    mu, U = (np.hstack(parts) for parts in zip(*pairs, strict=True))
    count = min(np.sum(mu > 1e-3), int(0.095 * len(A)))
    assert coarse_size(M) == count
    Q = dense.coarse_solve(A, U[:, np.argsort(-mu)[:count]])
    dense.assert_same(M, dense.additive(A, M.subdomains) + Q, 1e-3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: layered_beam((200, 24), 1.0)[0],
        lambda: layered_beam((200, 24), 1e5)[0],
        lambda: layered_beam((30, 6, 6), 1e5, layers=3)[0],
        lambda: curved_anisotropy(50, 1e4),
    ],
    ids=["beam", "layered beam", "solid beam", "anisotropy"],
)
def test_cg_stays_within_30_iterations(make):
    A = make()
    M = MultiplicativeSchwarz(A, coarse="spectral")
    b = A @ np.random.default_rng(0).standard_normal(A.shape[0])
    x, _ = cg(A, b, M=M, rtol=1e-9, maxiter=30)
    assert np.linalg.norm(b - A @ x) <= 1e-8 * np.linalg.norm(b)
    assert coarse_size(M) < A.shape[0] / 10


@pytest.mark.parametrize(
    "A", [SMALL["swirl"], SMALL["complex symmetric"], ddprec.gallery.no_flux(COAST)]
)
def test_other_kinds_of_matrix_gain_too(A):
    b, boxes = A @ np.random.default_rng(0).standard_normal(A.shape[0]), Partition.boxes(COAST, 5)
    with_it, without = (
        ddprec.solve(A, b, ddprec.RestrictedSchwarz(A, boxes, overlap=1, coarse=coarse))
        for coarse in ("spectral", None)
    )
    assert with_it.converged
    assert with_it.iterations < without.iterations


def test_the_same_bits_on_any_number_of_threads():
    A, v = SMALL["rough"], np.linspace(0, 1, COAST.sum())
    one, three = (MultiplicativeSchwarz(A, 6, coarse="spectral", threads=t) @ v for t in (1, 3))
    np.testing.assert_array_equal(one, three)
