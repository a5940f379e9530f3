import numpy as np
import pytest

from ddprec import gallery, qg
from tests.support.layered import DX, DY, assert_close

xarray = pytest.importorskip("xarray")
R = 6.371e6
LATITUDES = {
    "centred": lambda n: (np.arange(n) + 0.5) * 180 / n - 90,
    "poles": lambda n: np.linspace(90, -90, n + 1),
    "less poles": lambda n: np.linspace(-90, 90, n + 1)[1:-1],
    "gaussian": lambda n: np.degrees(np.arcsin(np.polynomial.legendre.leggauss(n)[0])),
}


def slopes(function, x, y):
    """Exact derivatives, by a complex step."""
    return function(x + 1e-30j, y).imag * 1e30, function(x, y + 1e-30j).imag * 1e30


def haurwitz(x, y):
    return -np.sin(y) + np.cos(y) ** 4 * np.sin(y) * np.cos(4 * x) + np.cos(y) * np.sin(x) / 2


def overturning(x, y):
    return np.sin(2 * y) * np.cos(x) + np.cos(y) ** 2 * np.sin(2 * x) + np.sin(y) ** 2


def winds(lon, lat):
    """ψ, χ and their two flows as DataArrays."""
    x, y = np.radians(np.meshgrid(lon, lat))
    (psi_x, psi_y), (chi_x, chi_y) = slopes(haurwitz, x, y), slopes(overturning, x, y)
    flows = -psi_y, psi_x / np.cos(y), chi_x / np.cos(y), chi_y
    fields = R * haurwitz(x, y), R * overturning(x, y), *flows
    return [xarray.DataArray(field, {"lat": lat, "lon": lon}) for field in fields]


def flat(parts):
    return [parts.psi, parts.chi, *parts.rotational, *parts.divergent]


@pytest.mark.parametrize("kind", LATITUDES)
def test_the_globe_is_second_order_and_within_a_percent_at_two_and_a_half_degrees(kind):
    def errors(n):
        exact = winds(np.arange(2 * n) * 180 / n, LATITUDES[kind](n))
        found = flat(qg.decompose(exact[2] + exact[4], exact[3] + exact[5]))
        off = [(a - b).values for a, b in zip(found, exact, strict=True)]
        off[:2] = [potential - potential.mean() for potential in off[:2]]
        return np.array([abs(a).max() / abs(b).max() for a, b in zip(off, exact, strict=True)])

    assert errors(72).max() < 0.01
    assert np.log2(errors(36) / errors(72)) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("span", [90, 360])
def test_in_a_region_the_potentials_give_back_the_flow(span):
    def error(n):
        lon, lat = np.arange(2 * n) * span / (2 * n), np.linspace(60, 10, n)
        exact = winds(lon, lat)
        u, v = exact[2] + exact[4], exact[3] + exact[5]
        parts = qg.decompose(u, v)
        assert_close(parts.rotational.u + parts.divergent.u, u)
        assert_close(parts.rotational.v + parts.divergent.v, v)
        (psi_y, psi_x), (chi_y, chi_x) = (
            np.gradient(a, R * np.radians(lat), R * np.radians(lon), edge_order=2)
            for a in (parts.psi, parts.chi)
        )
        shrink = np.cos(np.radians(lat))[:, None]
        off = u + psi_y - chi_x / shrink, v - psi_x / shrink - chi_y
        return np.sqrt(np.mean(np.square(off)))

    assert np.log2(error(30) / error(60)) == pytest.approx(2, abs=0.25)


def test_a_flow_without_divergence_is_all_rotational():
    grid = qg.Grid(np.ones((20, 30)), 1.0)
    x, y = np.meshgrid(grid.x, grid.y)
    parts = qg.decompose(3 - x, y + 1, grid)
    psi = x * y + x - 3 * y
    assert_close(parts.psi, psi - psi.mean())
    assert abs(parts.chi).max() < 1e-10


def test_a_closed_box_is_second_order():
    def error(n):
        grid = qg.Grid(np.pad(np.ones((n, n)), 1), np.pi / n)
        x, y = np.meshgrid(grid.x - np.pi / n, grid.y - np.pi / n)
        u = -2 * np.sin(x) * np.cos(2 * y) - 2 * np.sin(2 * x) * np.cos(y)
        v = np.cos(x) * np.sin(2 * y) - np.cos(2 * x) * np.sin(y)
        parts = qg.decompose(u, v, grid)
        off = parts.psi - np.sin(x) * np.sin(2 * y), parts.chi - np.cos(2 * x) * np.cos(y)
        assert np.array_equal(np.isnan(parts.psi), ~grid.mask)
        return np.nanmax(np.abs(off))

    assert np.log2(error(20) / error(40)) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(("coast", "error"), [("closed", 0.02), ("open", 1e-3)])
def test_the_circulation_round_an_island_is_in_the_streamfunction(coast, error):
    grid = qg.Grid(np.ones((100, 100)), 0.1)
    x, y = np.meshgrid(grid.x - 5, grid.y - 5)
    sea = np.hypot(x, y) > 1.5

    def exact(x, y):
        return np.log(x**2 + y**2) - y * (1 - 1.5**2 / (x**2 + y**2))

    v, minus_u = slopes(exact, x, y)
    parts = qg.decompose(-minus_u, v, grid.with_mask(sea), coast=coast)
    assert np.ptp((parts.psi - exact(x, y))[sea]) < error * np.ptp(exact(x, y)[sea])


def test_the_mean_flow_of_a_torus_tilts_the_streamfunction():
    grid = qg.Grid(np.ones((48, 64)), np.pi / 32, np.pi / 24, periodic="xy")
    x, y = np.meshgrid(grid.x, grid.y)
    parts = qg.decompose(2 + np.cos(x), np.cos(x) - 1, grid)
    psi = np.sin(x) - x - 2 * y
    assert_close(parts.psi, psi - psi.mean(), 1e-3)
    assert_close(parts.chi, np.sin(x), 1e-3)


def faces(grid):
    """Noise on the open faces of a C-grid, and NaN on the others."""
    random, (ny, nx) = np.random.default_rng(0), grid.shape
    u, v = random.standard_normal((ny, nx + 1)), random.standard_normal((ny + 1, nx))
    wet = np.pad(grid.mask, [(1, 1), (0, 0)], "wrap" if grid.periodic == "xy" else "edge")
    wet = np.pad(wet, [(0, 0), (1, 1)], "wrap" if grid.periodic else "edge")
    if grid.periodic:
        u[:, -1] = u[:, 0]
    if grid.periodic == "xy":
        v[-1] = v[0]
    u[~(wet[1:-1, 1:] & wet[1:-1, :-1])] = v[~(wet[1:, 1:-1] & wet[:-1, 1:-1])] = np.nan
    return u, v


@pytest.mark.parametrize("periodic", [False, True, "xy"])
def test_on_a_c_grid_the_differences_of_the_potentials_are_the_flow(periodic):
    grid = qg.Grid(gallery.ragged_coast((30, 40), feature=2), DX, DY, periodic)
    u, v = faces(grid)
    psi, chi, rotational, divergent = qg.decompose(u, v, grid)
    assert grid.n_islands > 5
    assert_close(-np.diff(psi, axis=0) / DY, np.nan_to_num(rotational.u))
    assert_close(np.diff(psi, axis=1) / DX, np.nan_to_num(rotational.v))
    assert_close(np.nan_to_num(np.diff(chi, axis=1) / DX), np.nan_to_num(divergent.u[:, 1:-1]))
    assert_close(np.nan_to_num(np.diff(chi, axis=0) / DY), np.nan_to_num(divergent.v[1:-1]))
    np.testing.assert_allclose(rotational.u + divergent.u, u, atol=1e-12)


@pytest.mark.parametrize(("side", "part"), [("left", slice(-1)), ("right", slice(1, None))])
def test_a_model_may_keep_one_face_of_each_cell(side, part):
    grid = qg.Grid(gallery.ragged_coast((20, 24), feature=3), DX, DY, "xy")
    u, v = faces(grid)
    whole, found = qg.decompose(u, v, grid), qg.decompose(u[:, part], v[part], grid, staggered=side)
    assert_close(found.psi, whole.psi[part, part])


@pytest.mark.parametrize("names", [("lon", "lat"), ("lon_u", "lat_v")])
def test_faces_are_known_by_their_coordinates_in_any_order(names):
    lon, lat = np.arange(2.5, 360, 5), np.arange(-87.5, 90, 5)
    at_u, at_v = winds(lon + 2.5, lat), winds(lon, lat - 2.5)
    u, v = (at_u[2] + at_u[4]).rename(lon=names[0]), (at_v[3] + at_v[5]).rename(lat=names[1])
    parts = qg.decompose(u[::-1], v.roll(lon=7, roll_coords=True).T)
    exact = winds(lon + 2.5, lat - 2.5)[0].rename(lon=names[0], lat=names[1])
    assert (parts.psi - exact).shape == exact.shape
    assert abs(parts.psi - exact).max() < 0.01 * abs(exact).max()
    assert abs(parts.divergent.v - at_v[5].rename(lat=names[1]))[:, 1:].max() < 2.1


def test_each_level_has_the_coast_that_its_nans_draw():
    exact = winds(np.arange(0, 60, 2.0), np.arange(10, 50, 2.0))
    depth = xarray.DataArray([0, 1, 1, 9], dims="depth")
    u, v = ((a + 0 * depth).where(exact[0] / R < -0.2 - depth / 5) for a in exact[2:4])
    psi = qg.decompose(u, v).psi
    assert psi.dims == u.dims
    assert np.array_equal(psi.isnull(), u.isnull())
    for k in range(3):
        alone = qg.decompose(u[..., k], v[..., k], qg.Grid.from_data(u[..., k]))
        assert_close(psi[..., k].fillna(0), alone.psi.fillna(0))


def test_bad_input_is_named():
    grid, u = qg.Grid(np.ones((3, 4)), 1.0), np.ones((3, 4))
    labelled = xarray.DataArray(u, {"y": [30, 20, 10], "x": [0, 10, 20, 30]})
    for arguments, message in [
        ((u, u), "Give grid="),
        ((u, u.T, grid), "u has shape .* on a C-grid"),
        ((u, u * [1, 1, np.nan, 1], grid), r"v\[0, 2\] is nan"),
        ((labelled, labelled, grid), "y of u falls"),
        ((labelled, labelled.assign_coords(x=labelled.x + 200)), "lie on different points"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            qg.decompose(*arguments)
