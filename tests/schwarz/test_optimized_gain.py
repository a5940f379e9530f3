"""The GMRES iterations of OptimizedSchwarz against those of RAS on the same subdomains."""

import numpy as np
import pyamg
import pytest
import scipy.sparse as sp
import skfem
from skfem.models import laplace

from ddprec import OptimizedSchwarz, Partition, RestrictedSchwarz, gallery, solve

N = 128
GRID = (N, N)


def checkerboard(offset):
    """Diffusivities of 1 and 1000, which jump `offset` cells beyond the edges of 32 x 32 boxes."""
    tile = (np.arange(-1, N + 1) - offset) // 32
    resistance = np.where((tile[:, None] + tile) % 2, 1e-3, 1.0)
    kx = 2 / (resistance[1:-1, 1:] + resistance[1:-1, :-1])
    return gallery.five_point(GRID, kx=kx, ky=2 / (resistance[1:, 1:-1] + resistance[:-1, 1:-1]))


def bilinear(anisotropy):
    stencil = pyamg.gallery.diffusion_stencil_2d(anisotropy, type="FE")
    return pyamg.gallery.stencil_grid(stencil, GRID, format="csr")


def disc():
    basis = skfem.Basis(skfem.MeshTri.init_circle(6), skfem.ElementTriP1())
    return skfem.condense(laplace.assemble(basis), D=basis.get_dofs(), expand=False)


PROBLEMS = {
    "poisson": lambda: gallery.poisson(GRID),
    "baroclinic": lambda: gallery.helmholtz(GRID, 6.0),
    "stommel": lambda: gallery.advection_diffusion(GRID, -0.25),
    "oblique flow": lambda: gallery.advection_diffusion(GRID, 0.1, 0.05),
    "ragged coast": lambda: gallery.poisson(gallery.ragged_coast(GRID, feature=24.0)),
    "periodic": lambda: gallery.poisson(GRID, periodic=True),
    "anisotropic": lambda: gallery.five_point(GRID, ky=0.02),
    "jumps": lambda: checkerboard(10),
    "stretched elements": lambda: bilinear(0.05),
    "triangles": disc,
    "complex": lambda: gallery.poisson(GRID) + 0.01j * sp.eye_array(N * N),
}


def iterations(A, subdomains, transmission="auto", **options):
    b = A @ np.random.default_rng(0).normal(size=A.shape[0]).cumsum()
    ras = RestrictedSchwarz(A, subdomains, **options)
    oras = OptimizedSchwarz(A, ras.partition, transmission=transmission, **options)
    results = [solve(A, b, M, method="gmres") for M in (ras, oras)]
    assert all(np.linalg.norm(b - A @ r.x) <= 1e-8 * np.linalg.norm(b) for r in results)
    return [result.iterations for result in results]


@pytest.mark.parametrize("metis", [False, True])
@pytest.mark.parametrize("name", PROBLEMS)
def test_one_level_saves_a_quarter(name, metis):
    A = PROBLEMS[name]()
    ras, oras = iterations(A, Partition.metis(A, 16) if metis else 16, overlap=2, coarse=None)
    assert oras <= 0.75 * ras


@pytest.mark.parametrize("condition", ["taylor0", "taylor2", "robin", "two_sided", "oo2", 0.1])
def test_every_condition_saves_a_quarter_on_floating_subdomains(condition):
    ras, oras = iterations(gallery.poisson(GRID), 16, condition, overlap=2, coarse=None)
    assert oras <= 0.75 * ras


@pytest.mark.parametrize("overlap", ["minimal", 1, 4])
def test_other_overlaps_save_a_quarter(overlap):
    ras, oras = iterations(gallery.poisson(GRID), 16, overlap=overlap, coarse=None)
    assert oras <= 0.75 * ras


@pytest.mark.parametrize("options", [{}, {"overlap": 2}, {"overlap": "minimal"}])
@pytest.mark.parametrize("name", PROBLEMS)
def test_with_a_coarse_level_it_is_at_most_one_behind(name, options):
    ras, oras = iterations(PROBLEMS[name](), 16, **options)
    assert oras <= ras + 1


@pytest.mark.parametrize("condition", ["taylor0", "taylor2", "two_sided", "oo2"])
def test_every_condition_allows_for_the_coarse_level(condition):
    ras, oras = iterations(gallery.poisson(GRID), 16, condition, overlap=2, coarse="ruge_stuben")
    assert oras <= ras + 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: checkerboard(2),
        lambda: gallery.no_flux(gallery.ragged_coast(GRID, feature=24.0)),
        lambda: gallery.advection_diffusion(GRID, 30.0, -10.0),
        lambda: gallery.poisson((40, 40)) @ gallery.poisson((40, 40)),
        lambda: pyamg.gallery.linear_elasticity((40, 40))[0],
        lambda: pyamg.gallery.poisson((20, 20, 20)),
    ],
    ids=["jump on the cut", "no flux", "strong flow", "biharmonic", "elasticity", "solid"],
)
def test_it_does_no_harm_where_there_is_little_to_gain(make):
    ras, oras = iterations(make(), 16, overlap=2, coarse=None)
    assert oras <= ras
