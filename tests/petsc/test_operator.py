"""The PC as a linear operator: transpose, symmetry, blocks, null spaces and changed matrices."""

import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from scipy.sparse.csgraph import connected_components
from skfem.models.elasticity import linear_elasticity

from ddprec import gallery
from ddprec.petsc import library as PETSc
from tests.support.dense import rough_diffusion, swirl
from tests.support.kinds import on_a_sphere, with_land
from tests.support.mpi.systems import (
    COAST,
    METHODS,
    applied,
    consistent,
    distributed,
    every_method,
    gathered,
    on,
    solve,
    solver,
    space,
    spread,
    view,
)

MATRICES = {
    "swirl": lambda: swirl(COAST),
    "land": lambda: with_land(True),
    "floating sphere": lambda: on_a_sphere(floating=True),
}
FOR_CG = ["auto", "additive", "multiplicative", "schur", "bddc"]


def check_transpose(A, options):
    u, v = np.random.default_rng(1).standard_normal((2, A.shape[0]))
    with solver(distributed(A), options) as ksp:
        Mv, Mtu = applied(ksp, v), applied(ksp, u, transposed=True)
    assert abs(u @ Mv - Mtu @ v) <= 1e-10 * (abs(u) @ abs(Mv)), (u @ Mv, Mtu @ v)


@on(1, 2)
@every_method
@pytest.mark.parametrize("kind", MATRICES)
def test_transpose(ranks, method, kind):
    check_transpose(MATRICES[kind](), METHODS[method])


@on(4)
@pytest.mark.parametrize("settings", ["symmetric true", "local jacobi", "correction balanced"])
def test_transpose_of_other_sweeps(ranks, settings):
    check_transpose(swirl(COAST), f"-pc_dd_type multiplicative -pc_dd_{settings}")


@on(1, 2, 4)
@pytest.mark.parametrize("method", FOR_CG)
def test_it_is_symmetric_for_cg(ranks, method):
    A = rough_diffusion(COAST)
    with solver(distributed(A), METHODS[method] + " -ksp_type cg") as ksp:
        assert solve(ksp, A) <= 45
        u, v = consistent(A, 1), consistent(A, 2)
        assert u @ applied(ksp, v) == pytest.approx(v @ applied(ksp, u), rel=1e-9)


@on(2, 4)
def test_the_sweep_is_exact_on_subdomains_of_a_colour_across_ranks(ranks):
    """With colours that clash, ``I - M A`` would not contract."""
    A = gallery.poisson((16, 10))
    options = "-pc_dd_type multiplicative -pc_dd_subdomains 12 -pc_dd_overlap 2 -pc_dd_coarse none"
    with solver(distributed(A), options) as ksp:
        MA = np.column_stack([applied(ksp, column) for column in A.toarray()])
    spectrum = np.linalg.eigvals(MA)
    assert spectrum.real.min() > 0
    assert spectrum.real.max() == pytest.approx(1, abs=1e-10)


@on(1, 2)
@every_method
@pytest.mark.parametrize("count", [6, 18])
def test_a_block_of_right_hand_sides(ranks, method, count):
    A = swirl(COAST)
    mat, B = distributed(A), np.column_stack([consistent(A, seed) for seed in range(count)])
    rows = slice(*mat.getOwnershipRange())
    given, found = (PETSc.Mat().createDense((mat.getSizes()[0], (None, count))) for _ in range(2))
    for block in (given, found):
        block.setUp()
        block.getDenseArray()[:] = B[rows]
        block.assemble()
    with solver(mat, METHODS[method]) as ksp:
        ksp.getPC().matApply(given, found)
        for k in range(count):
            expected = applied(ksp, B[:, k])[rows]
            np.testing.assert_allclose(found.getDenseArray()[:, k], expected, atol=1e-10)


@on(1, 2, 4)
@pytest.mark.parametrize("method", FOR_CG)
def test_basins_float_though_only_one_constant_is_attached(ranks, method, tmp_path):
    mask = COAST.copy()
    mask[:, 30] = False
    A = gallery.no_flux(mask)
    mat, basins = distributed(A), connected_components(A)[0]
    mat.setNullSpace(PETSc.NullSpace().create(constant=True))
    with solver(mat, METHODS[method] + " -ksp_type cg") as ksp:
        assert solve(ksp, A) <= 25
        assert basins > 1 and f"null space of dimension {basins}" in view(ksp, tmp_path)


def free_plate():
    """Elasticity with no support, and its rigid motions."""
    basis = skfem.Basis(
        skfem.MeshQuad.init_tensor(*[np.linspace(0, 1, 33)] * 2),
        skfem.ElementVector(skfem.ElementQuad1()),
    )
    (x, y), along = basis.doflocs, np.arange(basis.N) % 2
    motions = np.column_stack([along, 1 - along, np.where(along, x, -y)])
    return sp.csr_array(linear_elasticity().assemble(basis)), np.linalg.qr(motions)[0]


@on(1, 2, 4)
@pytest.mark.parametrize("method", FOR_CG)
def test_an_attached_null_space_of_rigid_motions(ranks, method, tmp_path):
    A, motions = free_plate()
    mat = distributed(A, block=2)
    mat.setNullSpace(space(mat, motions))
    with solver(mat, METHODS[method] + " -ksp_type cg") as ksp:
        solve(ksp, A)
        assert "null space of dimension 3" in view(ksp, tmp_path)
        np.testing.assert_allclose(motions.T @ applied(ksp, consistent(A)), 0, atol=1e-9)


@on(1, 2)
def test_a_near_null_space_improves_the_coarse_level(ranks):
    A, motions = free_plate()
    A, counts = A + 1e-6 * sp.eye(A.shape[0]), []
    for attached in (False, True):
        mat = distributed(A, block=2)
        if attached:
            mat.setNearNullSpace(space(mat, motions))
        with solver(mat, "-pc_dd_type additive -pc_dd_subdomains 32 -ksp_type cg") as ksp:
            counts.append(solve(ksp, A))
    assert counts[1] < counts[0], counts


def partition(ksp):
    return ksp.getPC().getPythonContext()._method.M.partition


@on(1, 2, 4)
@every_method
def test_new_values_in_the_same_pattern_keep_the_analysis(ranks, method):
    A, B = gallery.poisson(COAST), gallery.advection_diffusion(COAST, u=0.3)
    mat = distributed(A)
    with solver(mat, METHODS[method]) as ksp:
        solve(ksp, A)
        before = partition(ksp)
        distributed(B).copy(mat, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
        assert solve(ksp, B) <= (1 if method in ("auto", "schur") else 25)
        assert partition(ksp) is before


@on(1, 2)
@every_method
def test_a_new_pattern_on_one_rank_is_analysed_anew(ranks, method):
    A = gallery.poisson(COAST)
    coupling = sp.csr_array(([1.0, -1, -1, 1], ([0, 0, 500, 500], [0, 500, 0, 500])), A.shape)
    with solver(distributed(A), METHODS[method]) as ksp:
        solve(ksp, A)
        before = partition(ksp)
        ksp.setOperators(distributed(A + coupling))
        assert solve(ksp, A + coupling) <= (1 if method in ("auto", "schur") else 25)
        assert partition(ksp) is not before


@on(1, 2)
def test_the_second_operator_is_the_one_inverted(ranks):
    A, P = gallery.poisson(COAST), gallery.helmholtz(COAST, 3)
    with solver(distributed(P), operator=distributed(A)) as ksp:
        np.testing.assert_allclose(P @ applied(ksp, consistent(A)), consistent(A), atol=1e-10)


@on(1, 2)
def test_a_transposed_solve(ranks):
    A = swirl(COAST)
    mat, b = distributed(A), consistent(A)
    with solver(mat, "-ksp_type preonly -ksp_norm_type none") as ksp:
        x = mat.createVecRight()
        ksp.solveTranspose(spread(mat, b), x)
    np.testing.assert_allclose(A.T @ gathered(x), b, atol=1e-10)
