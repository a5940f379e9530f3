import numpy as np
import pytest

import ddprec
from ddprec import gallery, qg
from tests.support.layered import F0, LAYERS, G, H, assert_close

MASK = gallery.ragged_coast((13, 18), land=0.25, feature=1.5, seed=3)
GRIDS = {
    "plane": qg.Grid(MASK, 2e4 * np.linspace(1, 2, 18), 3e4),
    "torus": qg.Grid(MASK, 2e4, periodic="xy"),
    "globe": qg.Grid.spherical(
        np.ones(MASK.shape), 20 * np.arange(18), np.linspace(90, -90, 13), radius=2e5
    ),
}
FIELD = np.random.default_rng(1).uniform(1, 2, (3, *MASK.shape))
THICKNESS, DZ = np.reshape(H, (3, 1, 1)) * FIELD, [100.0, 200.0, 300.0, 500.0]
TIGHT = {"rtol": 1e-12}
INVERSIONS = {
    "poisson": lambda grid: qg.Poisson(grid, 4e4 * FIELD[0]),
    "no flux": lambda grid: qg.Poisson(grid, boundary="no_flux"),
    "one layer": lambda grid: qg.Inversion(grid, 500, [], F0, 0.02, "conserving"),
    "layers": lambda grid: qg.Inversion(grid, *LAYERS),
    "conserving": lambda grid: qg.Inversion(grid, *LAYERS, boundary="conserving"),
    "varying": lambda grid: qg.Inversion(grid, THICKNESS, G, F0, **TIGHT),
    "varying, conserving": lambda grid: qg.Inversion(
        grid, THICKNESS, G, F0, None, "conserving", **TIGHT
    ),
    "iterative": lambda grid: qg.Inversion(
        grid, THICKNESS, G, F0, 9.81, preconditioner=ddprec.MultiplicativeSchwarz, **TIGHT
    ),
    "modes": lambda grid: qg.Stratified(grid, DZ, 1e-5, F0 * FIELD[0]),
    "relief": lambda grid: qg.Stratified(grid, DZ, 1e-5 * FIELD, F0, 900 * (FIELD[1] - 1), **TIGHT),
    "omega": lambda grid: qg.Stratified(grid, DZ, [1e-5, 3e-6, 1e-6], F0).omega,
    "omega, relief": lambda grid: (
        qg.Stratified(grid, DZ, 1e-5 * FIELD, F0, 900 * (FIELD[1] - 1), **TIGHT).omega
    ),
}


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("kind", INVERSIONS)
def test_the_adjoint_in_every_argument_passes_the_dot_product_test(kind, grid):
    invert, random = INVERSIONS[kind](GRIDS[grid]), np.random.default_rng(0)
    first = next(iter(invert.inputs))
    halos = [{}, {"halo": True}] if isinstance(invert, qg.Inversion | qg.Poisson) else [{}]
    for halo in halos:
        for name, shape in invert.inputs.items():
            x = random.standard_normal((2, *shape))
            result = invert(**{first: np.zeros((2, *invert.inputs[first])), name: x}, **halo)
            y = random.standard_normal(result.shape)
            back = invert.adjoint(y)[name]
            assert back.shape == x.shape
            size = np.linalg.norm(result) * np.linalg.norm(y)
            assert abs(np.vdot(result, y) - np.vdot(x, back)) <= 1e-10 * size
        assert_close(invert.T(y[1]), invert.adjoint(y)[first][1])


def test_the_adjoint_keeps_single_precision_and_its_argument():
    y = np.ones((3, *MASK.shape), np.float32)
    assert INVERSIONS["conserving"](GRIDS["plane"]).T(y).dtype == np.float32
    assert (y == 1).all()
