import pickle

import numpy as np
import pytest
from scipy import ndimage

import ddprec
from ddprec import gallery, qg
from tests.support.layered import DX, DY, LAYERS, H, assert_close, laplacian, noise, vorticity


def nested():
    """Two seas. One has two islands, of which one has a lake, which has an island."""
    mask = np.ones((30, 44), dtype=bool)
    mask[:, 30:33] = mask[5:22, 5:22] = mask[25, 25] = mask[10:13, 37:40] = False
    mask[8:19, 8:19] = True
    mask[12:14, 12:15] = False
    return mask


def one_sea(periodic):
    mask = gallery.ragged_coast((60, 80), land=0.2, feature=2, seed=1)
    return qg.Grid(qg.Grid(mask, 1.0, periodic=periodic).basins == 1, DX, DY, periodic)


GRIDS = {
    "box": qg.Grid(np.ones((20, 30)), DX, DY),
    "nested": qg.Grid(nested(), DX, DY),
    "archipelago": one_sea(periodic=False),
    "channel": one_sea(periodic=True),
}


def circulations(psi, grid):
    """By Stokes's theorem, the vorticity of each island: a sheet along its outer coast."""
    basins, islands = (np.pad(labels, ((1, 1), (0, 0))) for labels in (grid.basins, grid.islands))
    islands[-1] = grid.islands[-1].max()  # the far wall, where it is an island
    around = [basins.flat[np.argmax(islands == k) - grid.shape[1]] for k in numbers(grid)]
    sea_of_island, psi = np.array([-1, *around])[islands], psi[..., 1:-1]
    sheet = 0
    for step, axis, shape in (
        (1, -1, DY / DX),
        (-1, -1, DY / DX),
        (1, -2, DX / DY),
        (-1, -2, DX / DY),
    ):
        coast = np.roll(basins, step, axis) == sea_of_island
        sheet += shape * coast * (np.roll(psi, step, axis) - psi)
    return np.array([np.bincount(islands.ravel(), layer.ravel())[1:] for layer in sheet])


def numbers(grid):
    return range(1, grid.n_islands + 1)


def masses(psi, grid):
    basins = np.arange(1, grid.n_basins + 1)
    return np.array([ndimage.sum(layer * grid.area, grid.basins, basins) for layer in psi])


def targets(grid):
    random = np.random.default_rng(5)
    circulation = 1e4 * random.standard_normal((3, grid.n_islands))
    return circulation, 1e15 * random.standard_normal((3, grid.n_basins))


@pytest.mark.parametrize("gravity", [None, 9.81])
@pytest.mark.parametrize("name", GRIDS)
def test_mass_and_circulation_are_held_step_after_step(name, gravity):
    grid = GRIDS[name]
    invert = qg.Inversion(grid, *LAYERS, gravity, "conserving")
    circulation, mass = targets(grid)
    held = mass if gravity else mass - np.average(mass, axis=0, weights=H)
    q = noise(grid)
    for step in range(40):
        q = 0.9 * q + noise(grid, step)
        psi = invert(q, circulation, mass, halo=True)
        found = masses(psi[:, 1:-1, 1:-1], grid)
        assert_close(found if gravity else found - np.average(found, axis=0, weights=H), held)
        assert_close(circulations(psi, grid), circulation)
        assert_close(vorticity(psi, gravity)[:, grid.mask], q[:, grid.mask])


def test_every_island_has_a_constant_of_its_own_and_by_default_nothing_circulates():
    grid = GRIDS["archipelago"]
    psi = qg.Inversion(grid, *LAYERS, 9.81, "conserving")(noise(grid), halo=True)
    inner, size = psi[:, 1:-1, 1:-1], abs(psi).max()
    values = [np.unique(inner[0][~grid.mask & (grid.islands == k)]) for k in (0, *numbers(grid))]
    assert grid.n_islands > 100
    assert len(np.unique(values)) == np.size(values) == grid.n_islands + 1
    assert abs(circulations(psi, grid)).max() < 1e-10 * size
    assert abs(masses(inner, grid)).max() < 1e-10 * size * grid.area.sum()


def test_separate_basins_do_not_feel_each_other():
    mask = np.ones((20, 31), dtype=bool)
    mask[:, 12] = mask[8:11, 4:7] = False  # the wall shows the larger basin's value
    grid, west = qg.Grid(mask, DX, DY), qg.Grid(mask[:, :12], DX, DY)
    q = noise(grid)
    together = qg.Inversion(grid, *LAYERS, boundary="conserving")(q)
    alone = qg.Inversion(west, *LAYERS, boundary="conserving")(q[..., :12])
    assert_close(together[..., :12][:, west.mask], alone[:, west.mask])
    assert_close(vorticity(np.pad(together, ((0, 0), (1, 1), (1, 1))))[:, 5, 13], q[:, 5, 13])


def test_the_circulation_of_a_channel_drives_a_uniform_eastward_current():
    grid = qg.Grid(np.ones((15, 24)), DX, DY, periodic=True)
    invert = qg.Inversion(grid, *LAYERS, boundary="conserving")
    psi = invert(np.zeros((3, 15, 24)), circulation=[0.1 * 24 * DX] * 3, halo=True)
    assert_close(-np.diff(psi, axis=1) / DY, 0.1)


@pytest.mark.parametrize("boundary", ["zero", "conserving"])
def test_an_ocean_over_both_poles_is_second_order(boundary):
    def error(n):
        lon, lat = np.arange(2 * n) * 180 / n, (np.arange(n) + 0.5) * 180 / n - 90
        grid = qg.Grid.spherical(np.ones((n, 2 * n)), lon, lat, radius=1.0)
        y = np.radians(lat)[:, None]
        psi = np.sin(y) + np.cos(y) * np.cos(np.radians(lon))  # of degree 1
        return abs(qg.Inversion(grid, 1, [], 1, 1, boundary)(-3 * psi) - psi).max()

    assert np.log2(error(24) / error(48)) == pytest.approx(2, abs=0.15)


def test_iterative_modes_conserve_too():
    grid = GRIDS["channel"]
    model = grid, *LAYERS, 9.81, "conserving"
    invert = qg.Inversion(*model, preconditioner=ddprec.MultiplicativeSchwarz, rtol=1e-12)
    circulation, mass = targets(grid)
    for step in range(3):
        psi = invert(noise(grid) + 0.01 * noise(grid, step), circulation, mass, halo=True)
        assert_close(masses(psi[:, 1:-1, 1:-1], grid), mass)
        assert_close(circulations(psi, grid), circulation)


def test_hundreds_of_islands_cost_no_stored_field_each():
    mask = np.ones((80, 80), dtype=bool)
    mask[2:-2:4, 2:-2:4] = False
    grid = qg.Grid(mask, DX, DY)
    zero, conserving = (
        len(pickle.dumps(qg.Inversion(grid, 500, [], 1e-4, 0.02, boundary)))
        for boundary in ("zero", "conserving")
    )
    assert grid.n_islands > 300
    assert conserving - zero < 0.25 * grid.n_islands * 8 * mask.sum()


def test_the_world_ocean_conserves_mass_in_every_basin(data):
    grid = qg.Grid.from_relief(data / "etopo20.cdf", lat=(-80, 80), resolution=1.0)
    _, mass = targets(grid)
    psi = qg.Inversion(grid, *LAYERS, 9.81, "conserving")(1e-3 * noise(grid), mass=mass)
    assert min(grid.n_basins, grid.n_islands) > 30
    assert_close(masses(psi, grid), mass)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"circulation": np.zeros(3)}, r"\(layers, islands\) = \(3, 4\)"),
        ({"mass": np.zeros(3)}, r"\(layers, basins\) = \(3, 3\)"),
        ({"mass": np.full((3, 3), np.nan)}, r"mass\[0, 0\] is nan"),
        ({"boundary_values": 0}, "boundary='zero'"),
    ],
)
def test_a_bad_call_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        qg.Inversion(GRIDS["nested"], *LAYERS, boundary="conserving")(
            noise(GRIDS["nested"]), **arguments
        )


def varying(grid):
    """Thickness, reduced gravity and f that no modes split."""
    noise = np.random.default_rng(2).uniform(0.7, 1.3, (6, *grid.shape))
    return (
        np.reshape(H, (3, 1, 1)) * noise[:3],
        [0.025 * noise[3], 0.0125 * noise[4]],
        1e-4 * noise[5],
    )


@pytest.mark.parametrize("gravity", [None, 9.81])
@pytest.mark.parametrize("only_f", [False, True])
def test_layers_that_vary_in_space_conserve_too(only_f, gravity):
    grid = GRIDS["nested"]
    thickness, g, f = varying(grid)
    thickness, g = LAYERS[:2] if only_f else (thickness, g)
    invert = qg.Inversion(grid, thickness, g, f, gravity, "conserving", rtol=1e-12)
    (circulation, mass), q = targets(grid), noise(grid)
    psi = invert(q, circulation, mass, halo=True)
    inner = psi[:, 1:-1, 1:-1]
    lift = [-inner[0] / (gravity or np.inf), *((inner[k] - inner[k + 1]) / g[k] for k in (0, 1)), 0]
    stretch = np.array([f**2 * (lift[k + 1] - lift[k]) / thickness[k] for k in range(3)])
    assert len(invert.preconditioners) == (3 if only_f else 1)
    assert_close((laplacian(psi) - stretch)[:, grid.mask], q[:, grid.mask], 1e-8)
    assert_close(
        np.einsum("klyx,lyx->kyx", invert.stretching, inner)[:, grid.mask], stretch[:, grid.mask]
    )
    assert_close(circulations(psi, grid), circulation, 1e-8)
    off = masses(inner, grid) - mass
    assert abs(off if gravity else np.diff(off, axis=0)).max() < 1e-9 * abs(mass).max()


@pytest.mark.parametrize("uniform", [False, True])
def test_a_torus_holds_mass_and_circulation_by_a_uniform_change_of_q(uniform):
    mask = np.ones((16, 20), bool)
    mask[:2, 5:8] = mask[-1, 6] = mask[8:10, 12] = False
    grid = qg.Grid(mask, DX, DY, "xy")
    invert = qg.Inversion(
        grid, *(LAYERS if uniform else varying(grid)), None, "conserving", rtol=1e-12
    )
    (circulation, mass), q = targets(grid), noise(grid)
    psi = invert(q, circulation, mass, halo=True)
    inner, relative = psi[:, 1:-1, 1:-1], laplacian(psi)
    found = relative - np.einsum("kl...,l...->k...", invert.stretching, inner)
    assert grid.n_islands == 2
    assert np.ptp((found - q)[:, mask], axis=1).max() < 1e-13
    for k in 1, 2:
        assert_close(
            DX * DY * relative[:, grid.islands == k].sum(axis=1), circulation[:, k - 1], 1e-7
        )
    assert_close(np.diff(masses(inner, grid), axis=0), np.diff(mass, axis=0))


@pytest.mark.parametrize("hemisphere", [1, -1])
def test_a_polar_cap_has_its_wall_for_a_coast_and_no_island(hemisphere):
    grid = qg.Grid.spherical(np.ones((31, 36)), 10 * np.arange(36), hemisphere * np.arange(60, 91))
    psi = qg.Inversion(grid, 1, [], 1e-4, boundary="conserving")(np.ones(grid.shape))
    sine = np.sin(np.radians(abs(grid.y)))[:, None] + 0 * grid.x
    assert grid.n_islands == 0
    assert_close(psi, -(6.371e6**2) * np.log((1 + sine) / (1 + np.sin(np.radians(59)))), 1e-3)
