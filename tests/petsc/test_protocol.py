"""What PETSc and its clients expect of a preconditioner."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import gallery
from ddprec.petsc import library as PETSc
from tests.support.mpi.systems import (
    METHODS,
    OURS,
    consistent,
    distributed,
    every_method,
    iterations,
    on,
    refused,
    set_options,
    shell,
    solve,
    solver,
    spread,
    view,
)
from tests.support.troubles import make

A = gallery.poisson((30, 20))
PC_FAILED = -11  # a reason of a KSP, which petsc4py has spelt in more than one way


def built(ksp):
    return ksp.getPC().getPythonContext()._method.M


@on(1, 2)
@pytest.mark.parametrize("method", ["auto", "multiplicative"])
def test_a_null_space_on_a_regular_second_operator_is_dropped(ranks, method, tmp_path):
    singular = gallery.no_flux((30, 20))
    operator, mat = distributed(singular), distributed(singular + 0.01 * sp.eye(600))
    for matrix in (operator, mat):
        matrix.setNullSpace(PETSc.NullSpace().create(constant=True))
    with solver(mat, METHODS[method], operator=operator) as ksp:
        assert solve(ksp, singular) <= 15
        assert "null space of dimension" not in view(ksp, tmp_path)


@on(1, 2)
def test_the_null_space_of_the_first_operator_is_used(ranks, tmp_path):
    K = gallery.no_flux((30, 20))
    null = np.random.default_rng(0).uniform(1, 2, 600)
    B = sp.diags(1 / null) @ K @ sp.diags(1 / null)
    operator = distributed(B)
    vector = spread(operator, null / np.linalg.norm(null))
    operator.setNullSpace(PETSc.NullSpace().create(vectors=[vector]))
    with solver(distributed(B), operator=operator) as ksp:
        assert solve(ksp, B) == 1
        assert "null space of dimension 1" in view(ksp, tmp_path)


@on(2)
@every_method
def test_an_empty_block_of_block_jacobi(ranks, method):
    inner = f"{OURS} {METHODS[method]}".replace("-pc_", "-sub_pc_")
    assert iterations(A, pc=f"-pc_type bjacobi {inner}", counts=[600, 0]) <= 15


@on(1, 2, 4)
@pytest.mark.parametrize("method", ["auto", "additive", "multiplicative"])
def test_a_singular_matrix_is_a_failed_reason_and_the_next_is_solved(ranks, method, tmp_path):
    bad, good = (sp.block_diag([A, [[1, 1], [1, x]], sp.eye(3)]) for x in (1, 2))
    with solver(distributed(bad), f"{METHODS[method]} -pc_dd_nullspace none") as ksp:
        b = spread(ksp.getOperators()[1], np.arange(605.0))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ksp.solve(b, b.duplicate())
        assert ksp.getConvergedReason() == PC_FAILED
        assert "singular" in view(ksp, tmp_path)
        ksp.setOperators(distributed(good))
        solve(ksp, good)


@on(1, 2)
def test_a_singular_matrix_fails_only_for_a_load_outside_its_range(ranks):
    B = sp.block_diag([A, np.ones((2, 2))])
    with solver(distributed(B)) as ksp, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        b = spread(ksp.getOperators()[1], np.eye(1, 602, 601)[0])
        ksp.solve(b, b.duplicate())
        assert ksp.getConvergedReason() == PC_FAILED
        assert solve(ksp, B) <= 2


@on(2)
def test_a_failed_reason_is_an_error_if_the_user_asks_for_that(ranks):
    options = "-pc_dd_nullspace none -ksp_error_if_not_converged"
    with warnings.catch_warnings(), pytest.raises(PETSc.Error):
        warnings.simplefilter("ignore")
        iterations(gallery.no_flux((30, 20)), options)


@on(1, 2)
def test_a_time_stepper_shortens_a_step_whose_jacobian_is_singular(ranks):
    """``u' = u`` by backward Euler, which a step of 1 cannot do."""
    J = distributed(sp.eye(40))
    u, f = J.createVecs()
    u.set(1)

    def residual(ts, t, u, rate, f):
        f.setArray(rate.array_r - u.array_r)

    def jacobian(ts, t, u, rate, shift, J, P):
        P.zeroEntries()
        P.shift(shift - 1)
        P.assemble()

    ts = PETSc.TS().create()
    ts.setType("beuler")
    ts.setIFunction(residual, f)
    ts.setIJacobian(jacobian, J)
    set_options(f"{OURS} -pc_dd_nullspace none -ts_max_snes_failures -1")
    ts.setFromOptions()
    ts.setTimeStep(1.0)
    ts.setMaxSteps(1)
    ts.setExactFinalTime(PETSc.TS.ExactFinalTime.STEPOVER)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ts.solve(u)
    step = ts.getTime()
    ts.destroy()
    assert 0 < step < 1
    np.testing.assert_allclose(u.array, 1 / (1 - step))


@on(1, 2)
def test_reading_the_same_options_again_builds_nothing(ranks):
    with solver(distributed(A), METHODS["additive"]) as ksp:
        count, M = solve(ksp, A), built(ksp)
        plan = M.plan
        ksp.getPC().setReusePreconditioner(True)
        ksp.setFromOptions()
        assert solve(ksp, A) == count
        assert built(ksp) is M and M.plan is plan


@on(2)
def test_destroying_the_ksp_frees_what_the_pc_made(ranks):
    with solver(distributed(A), METHODS["additive"]) as ksp:
        solve(ksp, A)
        made = ksp.getPC().getPythonContext()._method._ranks.objects
        assert any(item.handle for item in made)
    assert not made


@on(2)
def test_inner_options_outlast_their_deletion(ranks, tmp_path):
    options = f"{METHODS['additive']} -pc_dd_coarse_pc_type redundant"
    with solver(distributed(A), f"{options} -pc_dd_coarse_redundant_pc_type svd") as ksp:
        for key in PETSc.Options().getAll():
            PETSc.Options().delValue(key)
        for B in (A, 2 * A):
            ksp.setOperators(distributed(B))
            solve(ksp, B)
            assert "type: svd" in view(ksp, tmp_path)
        assert not PETSc.Options().getAll()


@on(2)
def test_an_inner_solver_that_fails_gives_its_own_reason(ranks):
    options = "-pc_dd_type schur -pc_dd_interface_mat_mumps_icntl_23 1"
    with refused(RuntimeError, r"interface solver.*reason FACTOR_.*INFOG\(1\) = -"):
        iterations(gallery.poisson((4, 600)), options, **shell(subdomains=np.zeros(1200, int)))


@on(1, 2)
def test_a_new_pattern_gets_a_new_choice(ranks):
    cube = make("diffusion", shape=(40, 40, 40)).A
    with solver(distributed(2 * sp.eye(cube.shape[0]))) as ksp:
        ksp.setUp()
        assert type(built(ksp)).__name__ == "Schur"
        ksp.setOperators(distributed(cube))
        assert solve(ksp, cube, consistent(cube)) <= 12
        assert type(built(ksp)).__name__ == "MultiplicativeSchwarz"
