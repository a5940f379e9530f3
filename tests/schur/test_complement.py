"""The matrix-free Schur complement against its dense formulas."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import cg

from ddprec import Partition, SchurComplement, gallery
from tests.support.substructured import SMALL, coast, dense, error, masks, partitions, random, swirl


def check_formulas(A, S):
    A, F = A.toarray(), S.interface
    inner = np.setdiff1d(np.arange(len(A)), F)
    inverse = np.linalg.inv(A[np.ix_(inner, inner)])
    A_FI, A_IF = A[np.ix_(F, inner)], A[np.ix_(inner, F)]
    wanted = A[np.ix_(F, F)] - A_FI @ inverse @ A_IF
    b, y = random(len(A), 3), random(len(F), 3)
    x = np.empty(b.shape, A.dtype)
    x[F], x[inner] = y, inverse @ (b[inner] - A_IF @ y)

    for found, formula in [
        (dense(S), wanted),
        (dense(S.T), wanted.T),
        (dense(S.H), wanted.conj().T),
        (S.condense(b), b[F] - A_FI @ inverse @ b[inner]),
        (S.expand(y, b), x),
        (S.expand(y[:, 0], b[:, 0]), x[:, 0]),
    ]:
        assert found.shape == formula.shape
        assert np.linalg.norm(found - formula) <= 1e-12 * np.linalg.norm(formula)

    row, column = np.nonzero(A[np.ix_(inner, inner)])
    labels = S.partition.labels[inner]
    assert (labels[row] == labels[column]).all(), "the interface must separate the interiors"


@pytest.mark.parametrize("name", SMALL)
def test_formulas(name):
    A = SMALL[name]()
    S = SchurComplement(A, 6)
    assert 0 < len(S.interface) < 0.6 * A.shape[0]
    check_formulas(A, S)


@pytest.mark.parametrize("make", [gallery.poisson, swirl])
@pytest.mark.parametrize("periodic", [False, True])
def test_formulas_on_boxes(make, periodic):
    mask = coast(30)
    A = make(mask, periodic=periodic)
    check_formulas(A, SchurComplement(A, Partition.boxes(mask, 6)))


@settings(max_examples=40)
@given(masks(), st.sampled_from([gallery.poisson, swirl]), st.booleans(), st.data())
def test_formulas_on_any_mask_and_partition(mask, make, periodic, choices):
    A = make(mask, periodic=periodic)
    check_formulas(A, SchurComplement(A, choices.draw(partitions(A, mask))))


def test_interface_is_the_last_line_of_the_earlier_subdomain():
    S = SchurComplement(gallery.poisson((4, 6)), Partition.strips((4, 6), 2))
    assert S.interface.tolist() == [2, 8, 14, 20]
    assert repr(S) == "SchurComplement(4 of 24 unknowns, between 2 subdomains)"


@pytest.mark.parametrize("sign", [1, -1])
def test_consistent_singular_system(sign):
    A = sign * gallery.no_flux(coast(60))
    b, S = A @ random(A.shape[0]), SchurComplement(A, 12)
    M = S.preconditioner()
    y, info = cg(S, S.condense(b), M=M, rtol=1e-10, maxiter=25)
    assert "BDDC on" in repr(M)
    assert info == 0
    assert error(A @ S.expand(y, b), b) < 1e-9


def test_one_subdomain_has_no_interface():
    A, b = gallery.poisson((5, 5)), random(25)
    S = SchurComplement(A, 1)
    y = S.preconditioner() @ S.condense(b)
    assert y.shape == (0,)
    assert error(A @ S.expand(y, b), b) < 1e-14


def test_types_follow_the_matrix_and_the_vector():
    A = gallery.poisson(coast(24))
    S, b = SchurComplement(A.astype(np.float32), 4), random(A.shape[0]).astype(np.float32)
    g = S.condense(b)
    results = g, S @ g, S.preconditioner() @ g, S.expand(g, b)
    assert {result.dtype for result in results} == {np.dtype(np.float32)}
    assert np.array_equal(S.condense(1j * b), 1j * g)


def test_arguments_are_left_alone_and_a_pickle_works():
    A = sp.csr_array(swirl(coast(24)))
    S, b = SchurComplement(A, 4), random(A.shape[0])
    y = random(S.shape[0])
    x, v = S.expand(y, b), S @ y
    S.condense(b)
    assert np.array_equal(b, random(len(b)))
    assert np.array_equal(y, random(len(y)))
    copy = pickle.loads(pickle.dumps(S))
    assert np.array_equal(copy.expand(y, b), x)
    assert np.array_equal(copy @ y, v)


def test_wrong_shapes_are_named():
    S = SchurComplement(gallery.poisson((4, 6)), 2)
    with pytest.raises(ValueError, match=r"b has shape \(23,\)"):
        S.condense(np.ones(23))
    with pytest.raises(ValueError, match=r"y has shape \(24,\)"):
        S.expand(np.ones(24), np.ones(24))
    with pytest.raises(ValueError, match="as many columns"):
        S.expand(np.ones((4, 2)), np.ones(24))
