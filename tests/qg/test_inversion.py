import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import ddprec
from ddprec import gallery, qg
from tests.support.layered import (
    DX,
    DY,
    F0,
    LAYERS,
    assert_close,
    laplacian,
    noise,
    stretching,
    vorticity,
)

MASK = gallery.ragged_coast((45, 60), seed=2)
GRID = qg.Grid(MASK, DX, DY)
SCHWARZ = partial(ddprec.MultiplicativeSchwarz, subdomains=9, overlap=1)


@pytest.fixture(scope="module")
def invert():
    return qg.Inversion(GRID, *LAYERS)


def test_the_deformation_radii():
    radii = qg.Inversion(GRID, *LAYERS, gravity=9.81).radii
    assert radii / 1e3 == pytest.approx([2142.0, 41.496, 25.570], rel=3e-5)


def test_two_layers_under_a_rigid_lid_have_the_textbook_radius():
    radii = qg.Inversion(GRID, [500, 3000], 0.02, -1e-4).radii
    assert radii == pytest.approx([np.inf, np.sqrt(0.02 * 500 * 3000 / 3500) / 1e-4])


@pytest.mark.parametrize("gravity", [None, 9.81])
@pytest.mark.parametrize("periodic", [False, True])
def test_the_streamfunction_comes_back_from_its_vorticity(gravity, periodic):
    grid = qg.Grid(MASK, DX, DY, periodic)
    psi = np.nan_to_num(noise(grid)) * 1e9
    padded = np.pad(psi, ((0, 0), (0, 0), (1, 1)), mode="wrap" if periodic else "constant")
    padded = np.pad(padded, ((0, 0), (1, 1), (0, 0)))
    q = np.where(MASK, vorticity(padded, gravity), np.nan)
    invert = qg.Inversion(grid, *LAYERS, gravity)
    assert_close(invert(q), psi)
    assert_close(invert(q, halo=True), padded)
    assert invert.iterations == (0, 0, 0)


def test_the_streamfunction_comes_back_on_the_world_ocean(data):
    grid = qg.Grid.from_relief(data / "etopo20.cdf", lat=(-78, 78), resolution=1.0)
    psi = np.nan_to_num(noise(grid)) * 1e9
    q = -stretching(psi)
    q[:, grid.mask] -= psi[:, grid.mask] @ qg.helmholtz(grid).T
    assert_close(qg.Inversion(grid, *LAYERS)(q), psi)


def test_the_inversion_is_second_order_on_a_stretched_sphere():
    def error(n):
        lon, lat = np.arange(2 * n) * 180 / n, 60 * np.sinh(np.linspace(-1, 1, n))
        grid = qg.Grid.spherical(np.ones((n, 2 * n)), lon, lat, radius=2e5)
        x = np.radians(np.pad(lon, 1, mode="wrap"))
        y = np.radians(np.pad(lat, 1, mode="reflect", reflect_type="odd"))
        psi = np.multiply.outer([3, -1, 2], np.outer(np.sin(2 * y), np.cos(x)))  # of degree 2
        q = (-6 / 2e5**2 * psi - stretching(psi))[:, 1:-1, 1:-1]
        return abs(qg.Inversion(grid, *LAYERS)(q, boundary_values=psi, halo=True) - psi).max()

    assert np.log2(error(24) / error(48)) == pytest.approx(2, abs=0.15)


def test_boundary_values_are_held_on_land_and_not_read_at_sea(invert):
    psi = 1e4 * np.random.default_rng(0).standard_normal((3, 47, 62))
    values = np.where(np.pad(MASK, 1), np.nan, psi)
    assert_close(invert(vorticity(psi), boundary_values=values), psi[:, 1:-1, 1:-1])


def test_the_conditions_of_poisson_serve_layers_too():
    q, sides = noise(GRID)[0], {"coast": "no_flux", "north": "no_flux"}
    psi = qg.Inversion(GRID, 500, [], F0, 0.02, sides)(q)
    assert_close(psi, qg.Poisson(GRID, np.sqrt(0.02 * 500) / F0, sides)(q))


def test_one_layer_may_be_given_as_a_plane():
    q = noise(GRID)[0]
    psi = qg.Inversion(GRID, 500, [], F0, gravity=0.02)(q)
    assert_close((laplacian(np.pad(psi, 1)) - F0**2 / (0.02 * 500) * psi)[MASK], q[MASK])


def test_an_iterative_mode_starts_from_the_previous_step(invert):
    mixed = qg.Inversion(GRID, *LAYERS, preconditioner=[SCHWARZ, ddprec.Schur, SCHWARZ], rtol=1e-10)
    q = noise(GRID)
    psi, cold = mixed(q), mixed.iterations
    assert_close(psi, invert(q), 1e-8)
    q += 1e-6 * noise(GRID, seed=1)
    assert_close(mixed(q), invert(q), 1e-8)
    assert 0 < mixed.iterations[0] <= cold[0] / 2
    assert mixed.iterations[1] == 0
    assert_close(mixed(1e-12 * q), invert(1e-12 * q), 1e-8)  # the previous step is no guess here
    assert not mixed(0 * q).any()


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda q: q.astype(">f8"),
        lambda q: np.ma.masked_equal(np.nan_to_num(q, nan=1e20), 1e20),
        lambda q: np.broadcast_to(q, q.shape),
        np.ndarray.tolist,
    ],
)
def test_any_form_of_array_gives_the_same(invert, form):
    q = noise(GRID)
    assert np.array_equal(invert(form(q)), invert(q))
    assert np.array_equal(q, noise(GRID), equal_nan=True)


def test_single_precision_stays_single(invert):
    psi = invert(noise(GRID).astype(np.float32))
    assert psi.dtype == np.float32
    assert_close(psi, invert(noise(GRID)), 1e-6)


def test_xarray_comes_back_with_its_coordinates_in_any_order():
    xarray = pytest.importorskip("xarray")
    mask = xarray.DataArray(MASK, {"y": GRID.y, "x": GRID.x})
    invert = qg.Inversion(qg.Grid(mask, DX, DY), *LAYERS)
    q = xarray.DataArray(noise(GRID), {"layer": [1, 2, 3], "y": GRID.y, "x": GRID.x})
    psi = invert(q.transpose("x", "layer", "y"))
    assert (psi.dims, psi.name) == (("x", "layer", "y"), "psi")
    xarray.testing.assert_equal(psi.transpose(*q.dims), q.copy(data=invert(q.values)))
    assert list(invert(q, halo=True).coords) == ["layer"]


def test_an_inversion_can_be_pickled_and_shared_by_threads(invert):
    fields = [noise(GRID, seed) for seed in range(8)]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(pickle.loads(pickle.dumps(invert)), fields))
    assert np.array_equal(results, [invert(q) for q in fields])


@pytest.mark.parametrize("bad", [np.nan, np.inf, np.ma.masked])
def test_a_missing_value_at_sea_is_named(invert, bad):
    q, (y, x) = np.ma.array(noise(GRID)), np.argwhere(MASK)[777]
    q[2, y, x] = bad
    with pytest.raises(ValueError, match=rf"q\[2, {y}, {x}\] is (nan|inf). This cell is at sea"):
        invert(q)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"q": np.zeros((3, 60, 45))}, ValueError, r"\(layers, ny, nx\) = \(3, 45, 60\)"),
        ({"q": np.zeros((3, 45, 60), complex)}, TypeError, "real numbers"),
        ({"mass": 0}, ValueError, "boundary='conserving'"),
        ({"boundary_values": np.zeros((3, 45, 60))}, ValueError, r"\(3, 47, 62\)"),
        ({"boundary_values": np.full((3, 47, 62), np.nan)}, ValueError, "beside the sea"),
    ],
)
def test_a_bad_call_is_named(invert, arguments, error, message):
    with pytest.raises(error, match=message):
        invert(**{"q": noise(GRID)} | arguments)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"grid": MASK}, TypeError, "Give a ddprec.qg.Grid"),
        ({"thickness": [400, -1]}, ValueError, r"thickness\[1\] is -1"),
        ({"reduced_gravity": [9.81, 0.02]}, ValueError, "a free surface is gravity="),
        ({"f0": 0}, ValueError, "f0 is 0"),
        ({"boundary": "free"}, ValueError, "'zero', 'conserving'"),
        ({"preconditioner": "schur"}, TypeError, "Give a class or a function"),
        ({"preconditioner": [ddprec.Schur]}, ValueError, "Give 2: one a mode"),
    ],
)
def test_a_bad_model_is_named(arguments, error, message):
    model = {"grid": GRID, "thickness": [400, 900], "reduced_gravity": [0.02], "f0": F0}
    with pytest.raises(error, match=message):
        qg.Inversion(**model | arguments)


def test_a_masked_circulation_is_not_read_as_a_number():
    invert = qg.Inversion(GRID, *LAYERS, boundary="conserving")
    with pytest.raises(ValueError, match=r"circulation\[0, 0\] is nan"):
        invert(noise(GRID), circulation=np.ma.array(np.ones((3, GRID.n_islands)), mask=True))
