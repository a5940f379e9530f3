"""The multifrontal solver against dense solves, and its ordering against SuperLU's."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ddprec import gallery
from ddprec.frontal import Analysis, Frontal, analyse
from ddprec.kernels.ordering import minimum_fill
from ddprec.matrix import SingularError, canonical, completed
from tests.support.substructured import coast, cube, error, random, shifted, swirl


def tidy(A):
    return completed(canonical(A)[0])[0]


def factorised(A, analysis=None, threads=1):
    A = tidy(A)
    transposed = A.T.tocsr() if (A != A.T).nnz else A
    return Frontal.factorise(analysis or analyse(A), A, transposed, threads=threads)


def stokes(side, viscosity=1.0):
    """On a staggered grid, with the last pressure taken out."""
    d = sp.diags([1.0, -1.0], [0, -1], (side, side - 1))
    B = sp.hstack([sp.kron(sp.identity(side), d), sp.kron(d, sp.identity(side))]).tocsr()[:-1]
    K = sp.block_diag([gallery.poisson((side, side - 1)), gallery.poisson((side - 1, side))])
    return sp.csr_array(sp.bmat([[viscosity * K, B.T], [B, None]]))


def scattered(n):
    links = sp.random(n, n, 3 / n, random_state=0)
    return sp.csr_array(links + sp.diags(1 + abs(links) @ np.ones(n)))


MATRICES = {
    "one unknown": lambda: sp.csr_array([[2.0]]),
    "diagonal": lambda: sp.csr_array(sp.diags(1.0 + np.arange(50))),
    "chain": lambda: sp.csr_array(sp.diags([-1.0, 2.5, -0.5], [-1, 0, 1], (300, 300))),
    "coast": lambda: gallery.poisson(coast(40)),
    "flow": lambda: swirl(coast(40)),
    "cube": lambda: cube(10),
    "no mesh": lambda: scattered(500),
    "complex": lambda: shifted(gallery.poisson(coast(30)), 0.3j),
    "indefinite": lambda: shifted(gallery.poisson(coast(30)), -2.0 - 1e-7),
    "saddle point": lambda: stokes(16),
    "inviscid saddle point": lambda: stokes(16, 1e-5),
}


@pytest.mark.parametrize("name", MATRICES)
def test_it_is_the_inverse(name):
    A = MATRICES[name]()
    inverse, b = factorised(A), random(18, A.shape[0]).astype(A.dtype)
    A = A.toarray()
    assert error(inverse(b), np.linalg.solve(A, b.T).T) < 1e-9
    assert error(inverse.T(b), np.linalg.solve(A.T, b.T).T) < 1e-9


def test_any_order_and_any_fronts_will_do():
    A, rng = tidy(swirl(coast(16))), np.random.default_rng(1)
    n, b = A.shape[0], random(1, A.shape[0])
    pivots = np.unique([0, *rng.integers(n, size=n // 3), n])
    inverse = factorised(A, Analysis(A, rng.permutation(n), pivots))
    assert error(A @ inverse(b)[0], b[0]) < 1e-12


def test_pivots_are_delayed_only_where_they_are_bad():
    for A, delays in ((gallery.poisson((30, 30)), False), (stokes(16), True)):
        analysis = analyse(tidy(A))
        assert (factorised(A, analysis).analysis is not analysis) == delays


def test_threads_change_no_bit():
    A = swirl(coast(260))
    b = random(5, A.shape[0])
    one, three = factorised(A), factorised(A, analyse(tidy(A), 3), threads=3)
    assert three.threads > 1
    assert error(A @ one(b).T, b.T) < 1e-11
    assert np.array_equal(one(b), three(b))
    assert np.array_equal(one(b[:1]), three(b[:1]))


@pytest.mark.parametrize("row", [0, 311, 899])
def test_an_empty_row_is_named(row):
    A = gallery.poisson((30, 30)).tolil()
    A[row, :] = 0
    with pytest.raises(SingularError) as raised:
        factorised(A)
    assert raised.value.row == row


@pytest.mark.parametrize("A", [gallery.poisson(coast(80)), cube(14)], ids=["plane", "volume"])
def test_the_ordering_fills_in_no_more_than_minimum_degree(A):
    A = tidy(A)
    n, options = A.shape[0], {"SymmetricMode": True}
    order = minimum_fill(A, np.array([0, n]), np.arange(n), merge=False)[0]
    assert np.array_equal(np.sort(order), np.arange(n))
    ours = splu(sp.csc_matrix(A[order][:, order]), "NATURAL", 0.0, options=options)
    theirs = splu(sp.csc_matrix(A), "MMD_AT_PLUS_A", 0.0, options=options)
    assert ours.L.nnz < 1.05 * theirs.L.nnz
