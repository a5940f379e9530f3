"""Rows in any order, the methods for three dimensions, and what an application sends."""

import re

import numpy as np
import pytest
import scipy.sparse as sp

import ddprec
from ddprec import gallery
from ddprec.petsc import library as PETSc
from ddprec.petsc.distributed.ranks import Communicator
from tests.support.hard import layered_beam
from tests.support.mpi.systems import (
    METHODS,
    applied,
    consistent,
    distributed,
    iterations,
    on,
    shell,
    solve,
    solver,
    space,
    view,
)
from tests.support.oceans import ocean
from tests.support.troubles import make, truss


def in_serial(A, method=ddprec.preconditioner, **arguments):
    M = method(A, threads=1, **arguments)
    return ddprec.solve(A, consistent(A), M, rtol=1e-8).iterations


@on(2, 4)
@pytest.mark.parametrize("method", ["auto", "multiplicative"])
def test_shuffled_rows_are_redistributed(ranks, method, tmp_path):
    A = gallery.no_flux((80, 90))
    order = np.random.default_rng(0).permutation(A.shape[0])
    B = A[order][:, order]
    with solver(distributed(B), METHODS[method]) as ksp:
        assert solve(ksp, B) <= iterations(A, METHODS[method]) + 2
        assert "redistributed" in view(ksp, tmp_path)
        plan = ksp.getPC().getPythonContext()._method.M.plan
        ksp.setOperators(distributed(2 * B))
        assert solve(ksp, 2 * B) <= 9
        assert ksp.getPC().getPythonContext()._method.M.plan is plan


@on(2)
def test_rows_in_a_good_order_stay(ranks, tmp_path):
    for A in (gallery.poisson((80, 90)), make("diffusion", shape=(20, 20, 20)).A):
        with solver(distributed(A)) as ksp:
            ksp.setUp()
            assert "redistributed" not in view(ksp, tmp_path)


@on(2, 4)
@pytest.mark.parametrize("order", ["by levels", "by columns", "shuffled"])
@pytest.mark.parametrize("options", ["", "-pc_dd_subdomains columns"])
def test_an_ocean_gets_its_columns(ranks, order, options, tmp_path):
    sea = ocean((24, 44, 48))
    A = {"by levels": sea, "by columns": sea.by_columns(), "shuffled": sea.shuffled()}[order].A
    with solver(distributed(A), f"{options} -ksp_type cg") as ksp:
        count = solve(ksp, A)
        assert "slow vertical modes" in view(ksp, tmp_path)
    assert count <= in_serial(sea.A, subdomains="columns") + 3, count


@on(2, 4)
def test_over_relaxed_sweeps_stay_definite_across_ranks(ranks, tmp_path):
    A = ocean((40, 48, 48), 3.0).by_columns().A
    with solver(distributed(A), "-ksp_type cg -pc_dd_subdomains columns") as ksp:
        count = solve(ksp, A)
        assert "λ < 0." in view(ksp, tmp_path)
    assert count <= in_serial(A, subdomains="columns") + 3, count


@on(2, 4)
def test_many_levels_converge_as_in_serial(ranks, tmp_path):
    A = make("diffusion", shape=(40, 40, 40)).A
    with solver(distributed(A), f"{METHODS['multiplicative']} -ksp_type cg") as ksp:
        count, text = solve(ksp, A), view(ksp, tmp_path)
        u, v = consistent(A, 1), consistent(A, 2)
        assert u @ applied(ksp, v) == pytest.approx(v @ applied(ksp, u), rel=1e-5)
    assert "Gauss-Seidel" in text and "next levels" in text and "pc_dd_coarse_" not in text
    assert count <= in_serial(A, ddprec.MultiplicativeSchwarz) + 2, count


@on(2, 4)
def test_a_spectral_coarse_space_converges_as_in_serial(ranks):
    A = layered_beam((96, 16), 1e5)[0]
    options = "-ksp_type cg -pc_dd_type multiplicative -pc_dd_subdomains 8 -pc_dd_coarse spectral"
    one = in_serial(A, ddprec.MultiplicativeSchwarz, subdomains=8, coarse="spectral")
    assert iterations(A, options) <= 1.3 * one + 3


def supported_truss(side):
    """Held along one side, with its rigid motions."""
    y, x = np.indices((side, side)).reshape(2, -1)
    K = truss((side, side), None) + sp.diags(np.repeat(y == 0, 2) * 1.0)
    motions = np.stack([[x**0, 0 * x], [0 * x, x**0], [-x, y]]).transpose(2, 1, 0).reshape(-1, 3)
    return sp.csr_array(K), np.linalg.qr(motions)[0]


@on(2)
def test_an_inner_multigrid_gets_the_block_size_and_the_near_null_space(ranks, tmp_path):
    A, motions = supported_truss(160)
    counts = []
    for inner in ("cholesky", "gamg"):
        mat = distributed(A, block=2)
        mat.setNearNullSpace(space(mat, motions))
        options = f"-ksp_type cg -pc_dd_type multiplicative -pc_dd_coarse_pc_type {inner}"
        with solver(mat, options) as ksp:
            counts.append(solve(ksp, A, np.ones(A.shape[0])))  # a load that bends it
            assert re.search("bs=3.*near null space", view(ksp, tmp_path), re.DOTALL)
    assert counts[1] <= 1.5 * counts[0], counts


@on(1, 2)
def test_near_null_vectors_from_code_are_as_good_as_attached_ones(ranks):
    A, motions = supported_truss(40)
    mat, settings = distributed(A, block=2), {"type": "multiplicative", "subdomains": 8}
    mine = motions[slice(*mat.getOwnershipRange())]
    with solver(mat, **shell(**settings, near_nullspace=mine)) as ksp:
        given = solve(ksp, A)
    mat.setNearNullSpace(space(mat, motions))
    counts = []
    for choice in ("auto", "none"):
        with solver(mat, f"-pc_dd_near_nullspace {choice}", **shell(**settings)) as ksp:
            counts.append(solve(ksp, A))
    assert given == counts[0] < counts[1], (given, counts)


@on(2, 4)
def test_a_coarse_solver_from_code_gets_the_whole_coarse_matrix(ranks):
    A, settings = gallery.poisson((60, 50)), {"type": "additive", "subdomains": 12}
    given = shell(**settings, coarse_solver=lambda B: sp.linalg.splu(B.tocsc()))
    assert iterations(A, **given) == iterations(A, **shell(**settings))


@on(4)
@pytest.mark.parametrize(
    ("method", "floating", "reductions"),
    [("auto", False, 0), ("auto", True, 3), ("multiplicative", False, 0)],
)
def test_what_an_application_sends(ranks, method, floating, reductions):
    """An exchange is two messages each way. The coarse level takes up to ten in all."""
    mat = distributed((gallery.no_flux if floating else gallery.poisson)((160, 64)))
    x, y = mat.createVecs()
    x.set(1)
    PETSc.Log.begin()
    event = PETSc.Log.Event(f"apply {method} {floating}")
    with solver(mat, METHODS[method]) as ksp:
        ksp.setUp()
        ksp.getPC().apply(x, y)  # PETSc 3.18 prepares an exchange at its first use
        before = Communicator.reductions
        with event:
            ksp.getPC().apply(x, y)
        colours = len(getattr(ksp.getPC().getPythonContext()._method.M, "colours", []))
    counts, messages = event.getPerfInfo(), 4 * (2 * colours + 2) + 10 if colours else 4
    assert colours <= 4
    assert 0 < counts["numMessages"] <= messages, counts
    assert Communicator.reductions - before == reductions


@on(4)
def test_many_basins_across_the_ranks_are_projected_out(ranks):
    mask = np.ones((40, 60), bool)
    mask[:, ::4] = False
    A, basin = gallery.no_flux(mask), np.nonzero(mask)[1] // 4
    with solver(distributed(A)) as ksp:
        x = applied(ksp, consistent(A))
    np.testing.assert_allclose(A @ x, consistent(A), atol=1e-9)
    np.testing.assert_allclose(np.bincount(basin, x), 0, atol=1e-7)
