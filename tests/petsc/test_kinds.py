"""Every kind of matrix that a real PETSc can hold, with every method."""

from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import gallery
from ddprec.petsc import library as PETSc
from tests.support.kinds import KINDS, MASK, OCEAN, with_land
from tests.support.mpi.systems import (
    COAST,
    METHODS,
    applied,
    consistent,
    distributed,
    every_method,
    iterations,
    on,
    solve,
    solver,
)


@cache
def matrix(kind):
    return sp.csr_array(KINDS[kind]()).astype(float)


def at_sea(A):
    """A right-hand side that is zero on land, which would otherwise drown the ocean's."""
    return A @ (np.random.default_rng(0).standard_normal(MASK.size) * MASK.ravel())


@on(1, 2)
@every_method
@pytest.mark.parametrize("kind", [kind for kind in KINDS if "complex" not in kind])
def test_it_converges(ranks, method, kind):
    A = matrix(kind)
    few = " -pc_dd_subdomains 4" * (A.shape[0] <= 2500)
    assert iterations(A, METHODS[method] + few, at_sea(A) if "land," in kind else None) < 100


@on(2)
@every_method
def test_sign_and_scale_change_no_iteration_count(ranks, method):
    counts = {iterations(s * OCEAN, METHODS[method]) for s in (1, -1, 1e13, -1e-13)}
    assert len(counts) == 1, counts


@on(2)
@every_method
@pytest.mark.parametrize("keep_columns", [True, False])
def test_land_as_identity_rows_converges_as_the_ocean_alone(ranks, method, keep_columns):
    A = with_land(keep_columns)
    whole, ocean = iterations(A, METHODS[method], at_sea(A)), iterations(OCEAN, METHODS[method])
    assert whole <= 1.1 * ocean + 1, (whole, ocean)


@on(1, 2)
@pytest.mark.parametrize("storage", ["baij", "sbaij", "dense", "sell"])
def test_other_types_of_matrix_give_the_same(ranks, storage):
    A = gallery.poisson((12, 14))
    mat, options = distributed(A), "-pc_dd_type additive -pc_dd_subdomains 4"
    mat.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    with solver(mat, options) as ksp:
        expected = applied(ksp, consistent(A))
    with solver(mat.convert(storage, PETSc.Mat()), options) as ksp:
        np.testing.assert_array_equal(applied(ksp, consistent(A)), expected)


@on(4)
@every_method
@pytest.mark.parametrize("n", [1, 3, 9])
def test_hardly_more_unknowns_than_ranks(ranks, method, n):
    A = sp.csr_array(sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n))) if n > 1 else sp.eye(1)
    assert iterations(A, METHODS[method] + " -pc_dd_subdomains 20") <= n


@on(1, 2)
@every_method
def test_the_matrix_is_left_as_it_was(ranks, method):
    A = -1e-70 * gallery.no_flux(COAST)
    mat = distributed(A)
    before = [part.copy() for part in mat.getValuesCSR()]
    with solver(mat, METHODS[method]) as ksp:
        solve(ksp, A)
    assert all(map(np.array_equal, before, mat.getValuesCSR()))
