"""A fault on any rank is the same error on all, and leaves them able to go on."""

import gc

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import gallery
from ddprec.petsc import PC
from ddprec.petsc import library as PETSc
from tests.support.mpi.systems import (
    METHODS,
    distributed,
    every_method,
    gathered,
    iterations,
    on,
    rank,
    refused,
    shell,
    solve,
    solver,
    spread,
)

A = gallery.poisson((30, 20))


@on(1, 2, 4)
@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ("overlapp 2", ValueError, "no option -pc_dd_overlapp.*-pc_dd_overlap,"),
        ("type", ValueError, "-pc_dd_type has no value"),
        ("type asm", ValueError, "-pc_dd_type='asm' is not valid.*'additive'"),
        ("overlap 2", TypeError, "-pc_dd_overlap does not apply to -pc_dd_type auto"),
        ("type additive -pc_dd_overlap -1", ValueError, "overlap=-1 is not valid"),
        ("type additive -pc_dd_coarse big", ValueError, "coarse='big' is not valid"),
        ("type optimized -pc_dd_transmission x", ValueError, "transmission='x' is not valid"),
        ("subdomains 0", ValueError, "subdomains"),
        ("subdomains many", (TypeError, ValueError), "subdomains"),
        ("grid 7,7", ValueError, "grid"),
        ("precision half", ValueError, "precision='half' is not valid"),
        ("nullspace yes", ValueError, "nullspace='yes' is not valid"),
        ("threads 0", ValueError, "threads"),
    ],
)
def test_bad_options(ranks, options, kind, message):
    with refused(kind, message):
        iterations(A, f"-pc_dd_{options}")


def test_a_bad_keyword():
    with pytest.raises(TypeError, match=r"no argument 'overlapp'.*overlap,"):
        PC(overlapp=2)


@on(1, 2, 4)
@every_method
def test_a_nan_on_the_last_rank_and_a_good_matrix_after_it(ranks, method):
    bad = A.copy()
    bad[590, 591] = np.nan
    with solver(distributed(A), METHODS[method]) as ksp:
        count = solve(ksp, A)
        ksp.setOperators(distributed(bad))
        with refused(ValueError, r"A\[590, 591\] is nan"):
            ksp.setUp()
        if rank() == 0:
            gc.collect()  # rid of the traceback, it must not be alone in destroying the PC
        ksp.setOperators(distributed(A))
        assert solve(ksp, A) == count


@on(1, 2)
def test_null_vectors_from_code_that_are_none(ranks):
    with refused(ValueError, "not a null vector"):
        iterations(A, **shell(nullspace=np.ones(600 // ranks)))


@on(1, 2)
def test_a_matrix_that_is_not_square(ranks):
    with refused(ValueError, "600 by 599"), solver(distributed(A[:, 1:])) as ksp:
        ksp.getPC().setUp()


@on(1, 2)
def test_a_matrix_without_entries(ranks):
    mat = PETSc.Mat().createNormal(distributed(A))
    with refused(TypeError, "type normal.*needs its entries"), solver(mat) as ksp:
        ksp.setUp()


@on(2, 4)
@every_method
def test_labels_of_the_wrong_size_on_one_rank(ranks, method):
    labels = np.zeros(600 // ranks + (rank() == 1), int)
    with refused(ValueError, "On rank 1"):
        iterations(A, METHODS[method], **shell(subdomains=labels))


@on(2, 4)
def test_a_bad_keyword_on_one_rank(ranks):
    with refused(TypeError, "On rank 1.*overlap does not apply"):
        iterations(A, **shell(**{"overlap": 1} if rank() == 1 else {}))


@on(2, 4)
@pytest.mark.parametrize("method", ["additive", "multiplicative"])
def test_a_local_solver_that_fails_on_one_rank(ranks, method):
    broken = False

    def local(block):
        def inverse(r):
            if broken:
                raise ArithmeticError("no luck")
            return r / block.diagonal()

        return inverse

    mat = distributed(A)
    with solver(mat, **shell(type=method, local=local)) as ksp:
        ksp.setUp()
        broken = rank() == 1
        with refused(RuntimeError, "On rank 1: no luck"):
            ksp.getPC().apply(spread(mat, np.ones(600)), mat.createVecRight())


@on(2)
@pytest.mark.parametrize("what", ["overlap", "type", "coarse", "columns", "null vectors"])
def test_ranks_that_differ(ranks, what):
    settings = {
        "overlap": {"type": "additive", "overlap": 1 + rank()},
        "type": {"type": ["additive", "schur"][rank()]},
        "coarse": {"type": "additive", "coarse": [None, "auto"][rank()]},
        "columns": {"type": "additive", "coarse": sp.eye_array(300, 5 + rank(), format="csr")},
        "null vectors": {"nullspace": np.ones((300, 1 + rank()))},
    }
    with refused(ValueError, "Ranks 0 and 1 differ in"):
        iterations(A, **shell(**settings[what]))


@on(1, 2)
@pytest.mark.parametrize("method", ["auto", "multiplicative", "optimized"])
def test_the_preconditioned_norm_sees_the_null_space_of_the_second_operator(ranks, method):
    singular = gallery.no_flux((40, 40))
    shifted = singular + 0.01 * sp.eye_array(1600)
    b = 1 + np.random.default_rng(0).standard_normal(1600)
    options = f"{METHODS[method]} -ksp_norm_type preconditioned -ksp_rtol 1e-11"
    with solver(distributed(singular), options, operator=distributed(shifted)) as ksp:
        x = spread(ksp.getOperators()[1], 0 * b)
        ksp.solve(spread(ksp.getOperators()[1], b), x)
        assert ksp.getConvergedReason() > 0
        assert np.linalg.norm(b - shifted @ gathered(x)) < 1e-5 * np.linalg.norm(b)
