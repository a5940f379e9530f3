"""Dense rows cost little time and memory, and change the meaning of no argument."""

import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

import ddprec
from ddprec import MultiplicativeSchwarz, gallery
from tests.support import troubles
from tests.support.methods import every_method

dense_rows = pytest.mark.parametrize("trouble", ["reservoir", "multipliers"])


def iterations(method, system):
    result = ddprec.solve(system.A, system.b, method(system.A))
    assert system.residual(result.x) < 1e-6
    return result.iterations


@every_method
@dense_rows
@pytest.mark.parametrize("base", ["diffusion", "no flux", "normalised"])
def test_iterations_stay_near_those_without_them(method, trouble, base):
    plain, bordered = (troubles.make(base, chosen, (64, 70)) for chosen in ([], [trouble]))
    assert iterations(method, bordered) <= 1.5 * iterations(method, plain) + 3


@dense_rows
def test_memory_stays_near_that_without_them(trouble):
    peaks = []
    for chosen in ([trouble], [], [trouble]):  # the first compiles
        A = troubles.make("diffusion", chosen, (20, 20, 20)).A
        tracemalloc.start()
        MultiplicativeSchwarz(A)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 3 * peaks[1]


@dense_rows
def test_the_choice_of_method_does_not_see_them(trouble):
    A = troubles.make("diffusion", [trouble], (44, 44, 44)).A
    assert isinstance(ddprec.preconditioner(A), MultiplicativeSchwarz)


@pytest.mark.parametrize("factor", [1, 1 + 0.5j])
def test_an_exact_solve_is_the_dense_inverse_and_its_adjoint(factor):
    A = troubles.make("flow", ["multipliers"], (20, 22), seed=11).A.astype(type(factor + 0.0))
    A[[-1]] *= factor
    M, inverse = ddprec.Schur(A), np.linalg.inv(A.toarray())
    assert "dense rows" in repr(M)
    for ours, theirs in ((M, inverse), (M.H, inverse.conj().T)):
        np.testing.assert_allclose(ours @ np.eye(len(inverse)), theirs, atol=1e-8)


def test_schwarz_stays_symmetric_and_definite():
    A = troubles.make("diffusion", ["reservoir"], (20, 22)).A
    M = ddprec.AdditiveSchwarz(A, 9, overlap=1)
    dense = pickle.loads(pickle.dumps(M)) @ np.eye(A.shape[0])
    assert "dense rows" in repr(M)
    np.testing.assert_allclose(dense, dense.T, atol=1e-12)
    assert np.linalg.eigvalsh(dense).min() > 0


def test_labels_and_prolongations_keep_their_numbering():
    system = troubles.make("diffusion", ["reservoir", "shuffled"], (30, 30))
    labels, row = np.arange(901) % 3, np.argmax(np.diff(system.A.indptr))
    M = ddprec.AdditiveSchwarz(system.A, labels, overlap=0, coarse=np.eye(3)[labels])
    np.testing.assert_array_equal(M.partition.labels, labels)
    assert row in M.subdomains[labels[row]]
    assert "3 unknowns from the given prolongation" in repr(M)


def test_a_dense_row_on_a_grid_and_its_update():
    A = troubles.network((40, 50)).tolil()
    A[777, :] = 1  # the mean, in place of one equation
    x = np.random.default_rng(0).random(2000)
    M = ddprec.preconditioner(A, grid=(40, 50))
    A = sp.csr_array(A) @ troubles.diagonal(1 + x)
    M.update(A)
    np.testing.assert_allclose(M @ (A @ x), x, atol=1e-9)


def test_a_wide_border():
    K, n = gallery.poisson((160, 160)), 160**2
    C = sp.csr_array((np.full(n, -1e-3), (np.arange(n) % 40, np.arange(n))))
    A = sp.bmat([[K, C.T], [C, None]])
    A = sp.csr_array(A + troubles.diagonal(np.r_[np.full(n, 1e-3), -C.sum(axis=1)]))
    M = MultiplicativeSchwarz(A)
    assert "40, solved for apart" in repr(M)
    assert ddprec.solve(A, np.ones(n + 40), M).iterations <= 15
