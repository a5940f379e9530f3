"""Blocks of vectors, which take kernels of their own, against one vector at a time."""

import numpy as np
import pytest

from ddprec import MultiplicativeSchwarz, Partition, RestrictedSchwarz, Schur, Solver, gallery
from tests.support.substructured import coast, error, random, swirl

pytestmark = pytest.mark.usefixtures("lanes")

MASK = coast(200)
METHODS = {
    "exact": lambda: Schur(gallery.poisson(MASK)),
    "exact, with a flow": lambda: Schur(swirl(MASK, periodic=True)),
    "sweep": lambda: MultiplicativeSchwarz(gallery.poisson(MASK), overlap=2, local="direct"),
    "restricted": lambda: RestrictedSchwarz(swirl(MASK)),
    "unlike parts": lambda: RestrictedSchwarz(A := swirl(coast(60)), Partition.metis(A, 7)),
    "large parts": lambda: MultiplicativeSchwarz(gallery.poisson((210, 210)), 2, local="direct"),
}


@pytest.mark.parametrize("name", METHODS)
def test_a_block_is_its_columns(name):
    M = METHODS[name]()
    for operator, count, order in ((M, 16, "C"), (M.T, 21, "C"), (M, 18, "F"), (M.T, 5, "F")):
        B = np.array(random(M.shape[0], count), order=order)
        given = B.copy()
        X = operator @ B
        assert np.array_equal(B, given)
        for k in (0, 3, count - 1):
            assert error(X[:, k], operator @ B[:, k]) < 1e-12


def test_a_column_that_is_not_finite_spoils_no_other():
    M, B = METHODS["exact"](), random(MASK.sum(), 6)
    X = M @ B
    B[1000, 5] = np.nan
    assert np.array_equal((M @ B)[:, :5], X[:, :5])


@pytest.mark.parametrize("rtol", [1e-8, 1e-17])
@pytest.mark.filterwarnings("ignore::ddprec.ConvergenceWarning")
def test_a_solver_measures_a_block_as_it_lies(rtol):
    A, B = gallery.poisson(MASK), random(MASK.sum(), 21) * 10.0 ** np.arange(21)
    B[:, 2] = 0
    solver = Solver(A, rtol=rtol, maxiter=3)
    assert solver.solve(B).converged == (rtol == 1e-8)
    left, loads = (np.linalg.norm(v, axis=0) for v in (B - A @ solver(B), B))
    assert (left <= 1e-11 * loads).all()
