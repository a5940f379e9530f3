"""An exact solve is exact, whatever its pivots, and `M.exact` says no more than is true."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

import ddprec
from ddprec import Schur, gallery
from ddprec.matrix import Matrix, SingularError
from ddprec.method import Direct, Inverse, level_of
from ddprec.method.verified import Verified
from ddprec.operators import Product, SparseOperator
from tests.support import troubles


class Spoilt:
    """The direct solver, with a relative `error` in each unknown; it refuses a zero diagonal."""

    def __init__(self, error):
        self.error = error

    def analyse(self, A):
        return self

    def factorise(self, A):
        if not A.csr.diagonal().all():
            raise SingularError("a zero pivot")
        noise = troubles.diagonal(1 + self.error * np.cos(np.arange(len(A))))
        exact = Direct().analyse(A).factorise(A)
        return Inverse(Product(SparseOperator(noise, 1), exact), direct=True)


def verified(A, error):
    A = level_of(Matrix(A), 1)
    return Verified(Spoilt(error)).analyse(A).factorise(A)


@pytest.mark.parametrize(("error", "steps"), [(0, None), (1e-9, "2"), (1e-5, "3")])
def test_refinement_takes_as_few_steps_as_make_it_exact(error, steps):
    A, b = gallery.poisson((10, 10)), np.ones(100)
    M = verified(A, error)
    assert M.direct
    assert M.report.get("refinement", [None])[0] == steps
    np.testing.assert_allclose(M(b[None])[0], np.linalg.solve(A.toarray(), b), rtol=1e-11)


def test_what_cannot_be_mended_is_not_called_exact():
    assert not verified(gallery.poisson((10, 10)), 0.3).direct


def test_a_zero_pivot_is_shifted():
    system = troubles.make("diffusion", ["constraints"])
    M = verified(system.A, 0)
    assert M.direct
    assert "shifted" in M.report["pivots"]
    np.testing.assert_allclose(M(system.b[None])[0], system.x, rtol=1e-9)


@pytest.mark.parametrize("shape", [(16, 16, 16), (20, 20, 20), (60, 60), (128, 128)])
def test_no_flux_with_a_multiplier_for_the_mean(shape):
    K, ones = troubles.network(shape), np.ones((1, np.prod(shape)))
    A = sp.csr_array(sp.bmat([[K, ones.T], [ones, None]]))
    x = np.random.default_rng(0).random(A.shape[0])
    M = ddprec.preconditioner(A)
    assert M.exact
    np.testing.assert_allclose(M @ (A @ x), x, atol=1e-8)


@pytest.mark.parametrize("shape", [(60, 60), (10, 10, 10)])
@pytest.mark.parametrize("base", troubles.SINGULAR)
def test_one_application_solves_a_consistent_singular_system(base, shape):
    system = troubles.make(base, shape=shape)
    M = Schur(system.A)
    assert M.exact
    assert system.residual(M @ system.b) < 1e-11


def test_a_null_space_of_half_the_unknowns():
    i, j, _ = troubles.edges((20, 20))
    gradient = troubles.diagonal(np.ones(400))[j] - troubles.diagonal(np.ones(400))[i]
    A = sp.csr_array(gradient @ gradient.T)
    b = A @ np.random.default_rng(0).random(len(i))
    assert np.linalg.norm(b - A @ (Schur(A) @ b)) < 1e-9 * np.linalg.norm(b)


def test_a_mended_solve_is_symmetric_and_can_be_pickled():
    system = troubles.make("normalised")
    M, u, v = Schur(system.A), system.b, system.A @ system.x**2
    assert "b must be in the range" in repr(M)
    assert u @ (M @ v) == pytest.approx(v @ (M @ u), rel=1e-9)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(M)) @ u, M @ u)


def test_an_inconsistent_system_is_not_called_solved():
    A = troubles.make("normalised").A
    with pytest.warns(ddprec.ConvergenceWarning, match="singular"):
        assert not ddprec.solve(A, np.ones(A.shape[0])).converged


def test_update_is_measured_and_mended_too():
    regular, singular = troubles.make("diffusion"), troubles.make("normalised")
    M = Schur(regular.A)
    M.update(singular.A)
    assert M.exact
    assert singular.residual(M @ singular.b) < 1e-11
    M.update(regular.A)
    assert "shifted" not in repr(M)
    np.testing.assert_allclose(M @ regular.b, spsolve(regular.A.tocsc(), regular.b))


def test_a_refusal_names_a_row_of_the_singular_block():
    A = sp.block_diag([gallery.poisson((30, 30)), troubles.make("normalised", shape=(5, 5)).A])
    with pytest.raises(SingularError, match=r"singular at row 9[012]\d "):
        Schur(A, nullspace=None)
