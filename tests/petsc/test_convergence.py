"""Iteration counts: on the Atlantic, against PETSc's asm, and as the ranks grow."""

import os
from functools import cache

import numpy as np
import pytest

import ddprec
from bench import workloads
from ddprec import gallery
from ddprec.petsc import library as PETSc
from tests.support.mpi.systems import (
    COAST,
    METHODS,
    OURS,
    applied,
    consistent,
    distributed,
    every_method,
    iterations,
    on,
    rank,
    shell,
    solve,
    solver,
)

EXACT = "auto", "schur"
SCALE = float(os.environ.get("DDPREC_TEST_SCALE", 0.2))  # 1 is the million unknowns of bench


@cache
def workload(name):
    return workloads.load(name, SCALE)[:2]


@cache
def alone(name, method):
    """The iterations on one rank."""
    A, b = workload(name)
    mat = PETSc.Mat().createAIJ(A.shape, csr=(A.indptr, A.indices, A.data), comm=PETSc.COMM_SELF)
    with solver(mat, METHODS[method]) as ksp:
        return solve(ksp, A, b)


def check_bounds(ranks, name, method):
    one, exact = alone(name, method), method in EXACT
    assert one <= (1 if exact else 45), one
    if ranks > 1:
        A, b = workload(name)
        many = iterations(A, METHODS[method], b)
        assert many <= (1 if exact else 1.3 * one + 2), (many, one)


@on(2, 4)
@every_method
@pytest.mark.parametrize("physics", ["barotropic", "baroclinic", "stommel"])
def test_the_atlantic_on_one_rank_and_on_more(ranks, method, physics, data):
    check_bounds(ranks, f"atlantic-{physics}", method)


@on(2)
@every_method
def test_a_coast_that_needs_no_relief_file(ranks, method):
    check_bounds(ranks, "archipelago-barotropic", method)


@on(1)
@every_method
def test_one_rank_is_the_scipy_route_bit_for_bit(ranks, method):
    A = gallery.poisson(COAST)
    M = ddprec.Schur(A, interface="bddc") if method == "bddc" else ddprec.auto.METHODS[method](A)
    with solver(distributed(A), METHODS[method]) as ksp:
        np.testing.assert_array_equal(applied(ksp, consistent(A)), M @ consistent(A))


@on(1, 2, 4)
@pytest.mark.parametrize("overlap", [0, 1, 3])
@pytest.mark.parametrize(("method", "theirs"), [("additive", "basic"), ("restricted", "restrict")])
def test_one_level_is_petsc_s_asm(ranks, method, theirs, overlap):
    A = gallery.advection_diffusion(COAST, u=-0.25)
    mat, b = distributed(A), consistent(A)
    first, last = mat.getOwnershipRange()
    labels = np.arange(last - first) * 2 // (last - first)

    ours = shell(type=method, subdomains=labels, overlap=overlap, coarse=None)["setup"]

    def asm(pc):
        # Its grown subdomains keep the values of a whole rank, so it is told what each one owns.
        owned, grown = (
            [index_set(first + np.flatnonzero(labels == i)) for i in range(2)] for _ in range(2)
        )
        for subdomain in grown:
            mat.increaseOverlap(subdomain, overlap)
        pc.setType("asm")
        pc.setASMOverlap(0)
        pc.setASMLocalSubdomains(2, grown, owned if theirs == "restrict" else None)

    results = []
    for setup, options in (ours, ""), (asm, f"-pc_asm_type {theirs} -sub_pc_type lu"):
        with solver(mat, options, pc="", setup=setup) as ksp:
            results.append((solve(ksp, A, b), applied(ksp, b)))
    assert results[0][0] == results[1][0] > 3, (results[0][0], results[1][0])
    np.testing.assert_allclose(results[0][1], results[1][1], atol=1e-10)


def index_set(rows):
    return PETSc.IS().createGeneral(rows.astype(PETSc.IntType), comm=PETSc.COMM_SELF)


@on(2, 4)
def test_the_exact_interface_solves_at_once_where_block_jacobi_does_not(ranks):
    A = gallery.poisson((60, 60))
    jacobi = "-pc_type bjacobi " + OURS.replace("-pc_", "-sub_pc_")
    assert iterations(A) == 1
    assert iterations(A, pc=jacobi) > 10


@on(4)
@every_method
@pytest.mark.parametrize("empty", [(0, 2), (3,)], ids=str)
def test_ranks_without_rows(ranks, method, empty):
    A = gallery.no_flux(COAST) if empty == (3,) else gallery.poisson(COAST)
    shares = iter(np.array_split(range(A.shape[0]), ranks - len(empty)))
    counts = [0 if i in empty else len(next(shares)) for i in range(ranks)]
    assert (counts[rank()] == 0) == (rank() in empty)
    assert iterations(A, METHODS[method], counts=counts) <= (1 if method in EXACT else 20)


@on(2)
def test_inlets_that_a_rank_cuts_off_stay_in_the_coarse_space(ranks):
    A, options = gallery.no_flux(gallery.ragged_coast((300, 400))), METHODS["multiplicative"]
    mat = PETSc.Mat().createAIJ(A.shape, csr=(A.indptr, A.indices, A.data), comm=PETSc.COMM_SELF)
    with solver(mat, options) as ksp:
        one = solve(ksp, A)
    assert iterations(A, options) <= 1.3 * one + 2
