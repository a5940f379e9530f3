"""Options and keywords, nesting in other PCs, DMDA, and the view."""

import re

import numpy as np
import pytest
import scipy.sparse as sp

import ddprec
from ddprec import gallery
from ddprec.basics.options import keywords
from ddprec.petsc import library as PETSc
from ddprec.petsc.options import OPTIONS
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
    set_options,
    shell,
    solve,
    solver,
    view,
)

A = gallery.poisson((48, 40))


def under(prefix, options):
    return re.sub(r"(^| )-", rf"\1-{prefix}", options)


def test_there_is_one_option_for_each_argument():
    arguments = {name for method in ddprec.auto.METHODS.values() for name in keywords(method)}
    assert OPTIONS.keys() - {"type"} == arguments - {"A"}


@on(1, 2, 4)
@pytest.mark.parametrize(
    ("method", "option", "shown"),
    [
        ("additive", "subdomains 8", "8 subdomains"),
        ("additive", "overlap 3", "overlap +3;"),
        ("additive", "overlap minimal", "overlap +minimal"),
        ("additive", "coarse none", "coarse level +none"),
        ("additive", "coarse smoothed_aggregation", "smoothed_aggregation"),
        ("additive", "correction additive", "additive correction"),
        ("additive", "local amg", "amg"),
        ("additive", "precision single", "single precision"),
        ("additive", "threads 2", "threads +2"),
        ("additive", "grid 48,40", "1,920 unknowns"),
        ("additive", "coarse spectral -pc_dd_subdomains 4", "local eigenproblems"),
        ("additive", "coarse_solver direct", "coarse level"),
        ("multiplicative", "local gauss_seidel", "Gauss-Seidel"),
        ("multiplicative", "symmetric false", "sweep +forward\n"),
        ("optimized", "transmission 0.5", "transmission.*0.5"),
        ("optimized", "transmission OO2", "transmission.*oo2"),
        ("schur", "precision single", "single precision"),
        ("schur", "nullspace none", "exact"),
    ],
)
def test_options_show_in_the_view(ranks, method, option, shown, tmp_path):
    with solver(distributed(A), f"{METHODS[method]} -pc_dd_{option}") as ksp:
        solve(ksp, A)
        text = view(ksp, tmp_path)
    assert re.search(shown, text), text


@on(1, 2)
def test_a_prefix_keeps_two_solvers_apart(ranks, tmp_path):
    set_options("-pc_dd_type nonsense -other_pc_dd_overlap 7")
    options = under("sea_", f"{OURS} -pc_dd_type restricted")
    with solver(distributed(A), options, pc="", prefix="sea_") as ksp:
        solve(ksp, A)
        assert re.search("RestrictedSchwarz.*overlap +4;", view(ksp, tmp_path), re.DOTALL)


@on(1, 2)
def test_options_override_the_keywords_of_a_shell(ranks, tmp_path):
    keywords = shell(type="additive", overlap=1, subdomains=6)
    with solver(distributed(A), "-pc_dd_overlap 2", **keywords) as ksp:
        solve(ksp, A)
        text = view(ksp, tmp_path)
    assert re.search("AdditiveSchwarz.* 6 subdomains.*overlap +2;", text, re.DOTALL), text


@on(1, 2)
def test_options_read_again_take_effect(ranks, tmp_path):
    with solver(distributed(A), "-pc_dd_type additive") as ksp:
        assert solve(ksp, A) > 1
        set_options("-pc_dd_type schur")
        ksp.setFromOptions()
        assert solve(ksp, A) == 1


@on(1, 2)
def test_view_before_set_up_and_set_up_without_options(ranks, tmp_path):
    ksp = PETSc.KSP().create()
    ksp.setOperators(distributed(A))
    shell(type="schur")["setup"](ksp.getPC())
    assert "type schur, not yet set up" in view(ksp, tmp_path)
    assert solve(ksp, A) == 1
    ksp.reset()
    ksp.setOperators(distributed(gallery.poisson(COAST)))
    assert solve(ksp, gallery.poisson(COAST)) == 1
    ksp.destroy()


@on(1, 2)
def test_a_prolongation_and_a_local_solver_from_code(ranks):
    P = sp.kron(*(sp.kron(sp.eye(n // 4), np.ones((4, 1))) for n in (48, 40)), format="csr")
    common = {"type": "additive", "subdomains": 24, "overlap": 1}

    def local(block):
        return sp.linalg.factorized(block.tocsc())

    one_level = iterations(A, **shell(**common, coarse=None))
    assert iterations(A, **shell(**common, coarse=None, local=local)) == one_level
    assert iterations(A, **shell(**common, coarse=distributed(P))) < one_level


@on(2)
@pytest.mark.parametrize(("method", "inner"), [("additive", "coarse"), ("schur", "interface")])
def test_the_inner_solvers_take_options(ranks, method, inner, tmp_path):
    with solver(distributed(A), f"{METHODS[method]} -pc_dd_{inner}_pc_type redundant") as ksp:
        assert solve(ksp, A) == iterations(A, f"-pc_dd_{inner}_pc_type cholesky")
        text = view(ksp, tmp_path)
    assert re.search(rf"PC Object: \(pc_dd_{inner}_\).*\n *type: redundant", text), text


@on(2, 4)
def test_the_view_says_what_stands_in_for_bddc(ranks, tmp_path):
    with solver(distributed(A), METHODS["bddc"]) as ksp:
        solve(ksp, A)
        assert "BDDC is for one rank" in view(ksp, tmp_path)


@on(1, 2, 4)
def test_within_fieldsplit(ranks, tmp_path):
    coupled = sp.kron(A, sp.eye(2)) + sp.kron(sp.eye(A.shape[0]), [[0.01, -0.01], [-0.01, 0.01]])
    options = [
        under(f"fieldsplit_{field}_", f"-ksp_type preonly {OURS} {METHODS[method]}")
        for field, method in enumerate(["schur", "multiplicative"])
    ]
    with solver(distributed(coupled, block=2), " ".join(options), pc="-pc_type fieldsplit") as ksp:
        assert solve(ksp, coupled) <= 15
        assert re.search("Schur\n.*MultiplicativeSchwarz", view(ksp, tmp_path), re.DOTALL)


def on_a_dmda(shape):
    """The Laplacian in the numbering of a DMDA, for PETSc and for scipy."""
    da = PETSc.DMDA().create(shape[::-1], stencil_width=1, stencil_type="star")
    n = int(np.prod(shape))
    natural = da.getAO().petsc2app(np.arange(n, dtype=PETSc.IntType))
    B, mat = gallery.poisson(shape)[natural][:, natural].sorted_indices(), da.createMatrix()
    mine = B[slice(*mat.getOwnershipRange())]
    mat.setValuesCSR(*(a.astype(PETSc.IntType) for a in (mine.indptr, mine.indices)), mine.data)
    mat.assemble()
    return da, mat, B


@on(1, 2, 4)
@every_method
def test_a_dmda_matrix(ranks, method):
    _, mat, B = on_a_dmda((65, 81))
    with solver(mat, METHODS[method]) as ksp:
        assert solve(ksp, B) <= (1 if method in ("auto", "schur") else 20)


@on(1, 2, 4)
def test_within_multigrid_as_smoother_and_as_coarse_solver(ranks, tmp_path):
    da, mat, B = on_a_dmda((65, 81))
    smoother = f"-ksp_type richardson -ksp_max_it 1 {OURS} -pc_dd_type restricted"
    options = [
        "-pc_mg_levels 3 -pc_mg_galerkin",
        under("mg_levels_", f"{smoother} -pc_dd_coarse none -pc_dd_overlap 1 -pc_dd_subdomains 16"),
        under("mg_coarse_", f"-ksp_type preonly {OURS}"),
    ]
    setup = lambda pc: pc.setDM(da)  # noqa: E731
    with solver(mat, " ".join(options), pc="-pc_type mg", setup=setup) as ksp:
        assert solve(ksp, B) <= 8
        text = view(ksp, tmp_path)
    assert (text.count("RestrictedSchwarz"), text.count("Schur\n")) == (2, 1), text


@on(4)
def test_on_part_of_the_ranks(ranks):
    inner = under("redundant_", f"{OURS} -pc_dd_type schur")
    with solver(distributed(A), f"-pc_redundant_number 2 {inner}", pc="-pc_type redundant") as ksp:
        np.testing.assert_allclose(A @ applied(ksp, consistent(A)), consistent(A), atol=1e-10)
