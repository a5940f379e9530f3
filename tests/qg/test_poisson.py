import numpy as np
import pytest

from ddprec import gallery, qg
from tests.support.layered import assert_close, laplacian

R = 6.371e6
LATITUDES = {
    "centred": lambda n: (np.arange(n) + 0.5) * 180 / n - 90,
    "poles": lambda n: np.linspace(90, -90, n + 1),
    "less poles": lambda n: np.linspace(-90, 90, n + 1)[1:-1],
    "gaussian": lambda n: np.degrees(np.arcsin(np.polynomial.legendre.leggauss(n)[0])),
}


def order(error, n=24):
    return np.log2(error(n) / error(2 * n))


def globe(kind, n):
    lat = LATITUDES[kind](n)
    grid = qg.Grid.spherical(np.ones((len(lat), 2 * n)), np.arange(2 * n) * 180 / n, lat)
    return grid, *np.radians(np.meshgrid(grid.x, grid.y))


@pytest.mark.parametrize("kind", LATITUDES)
def test_harmonics_come_back_on_the_whole_sphere(kind):
    def error(n):
        grid, x, y = globe(kind, n)
        first = np.sin(y) + np.cos(y) * np.cos(x)
        second = 1.5 * np.sin(y) ** 2 - 0.5 + np.sin(2 * y) * np.sin(x)
        psi = qg.Poisson(grid)((-2 * first - 6 * second + 5) / R**2)
        assert grid.area.sum() == pytest.approx(4 * np.pi * R**2, rel=1e-12)
        assert abs(np.average(psi, weights=grid.area)) < 1e-12
        return abs(psi - first - second).max()

    assert order(error) == pytest.approx(2, abs=0.2)
    assert error(72) < 3e-3


def test_a_row_at_a_pole_is_one_point():
    grid, x, y = globe("poles", 24)
    f = np.cos(x + 1) + np.sin(3 * y)
    psi = qg.Poisson(grid, rd=R)(f)
    assert np.ptp(psi[0]) == np.ptp(psi[-1]) == 0
    apart = np.linalg.solve(-qg.helmholtz(grid, R).toarray(), f.ravel())
    assert_close(apart, psi.ravel(), 1e-4)


@pytest.mark.parametrize("descending", [False, True])
def test_each_side_has_its_own_condition(descending):
    xarray = pytest.importorskip("xarray")
    ny, nx = 12, 20
    y, x = np.arange(ny) + 0.5, np.arange(nx) + 0.5
    ky, kx = np.pi / 2 / (ny + 0.5), np.pi / 2 / (nx + 0.5)
    psi = xarray.DataArray(np.outer(np.cos(ky * y), np.sin(kx * (x + 0.5))), {"y": y, "x": x})
    f = -(4 * np.sin(ky / 2) ** 2 + 4 * np.sin(kx / 2) ** 2) * psi
    grid = qg.Grid.from_data(f[:: -1 if descending else 1])
    assert_close(qg.Poisson(grid, boundary={"south": "no_flux", "east": "no_flux"})(f), psi)


def test_without_flux_each_basin_loses_its_mean():
    mask = gallery.ragged_coast((30, 40), land=0.45, feature=2)
    grid, f = qg.Grid(mask, 1.0), np.random.default_rng(0).standard_normal(mask.shape)
    psi, basin = qg.Poisson(grid, boundary="no_flux")(f)[mask], grid.basins[mask] - 1
    assert np.bincount(basin).min() == 1
    mean = np.bincount(basin, f[mask]) / np.bincount(basin)
    assert_close(-gallery.no_flux(mask) @ psi, f[mask] - mean[basin])
    assert abs(np.bincount(basin, psi)).max() < 1e-9


def test_a_closed_coast_and_open_sides_leave_only_the_lake_singular():
    mask = np.ones((9, 9), bool)
    mask[2:7, 2:7], mask[3:6, 3:6] = False, True
    psi = qg.Poisson(qg.Grid(mask, 1.0), boundary={"coast": "no_flux"})(np.ones((9, 9)))
    assert abs(psi[3:6, 3:6]).max() < 1e-12
    outflow = sum(edge.sum() for edge in (psi[0], psi[-1], psi[:, 0], psi[:, -1]))
    assert -outflow == pytest.approx(81 - 25)


def test_a_torus_agrees_with_the_fourier_transform():
    f = np.random.default_rng(0).standard_normal((2, 3, 12, 16))
    along = [4 * np.sin(np.pi * np.arange(n) / n) ** 2 / h**2 for n, h in ((12, 3.0), (16, 2.0))]
    symbol = np.add.outer(*along)
    symbol[0, 0] = np.inf
    psi = qg.Poisson(qg.Grid(np.ones((12, 16)), 2.0, 3.0, periodic="xy"))(f)
    assert_close(psi, np.fft.ifft2(-np.fft.fft2(f) / symbol).real)


@pytest.mark.parametrize("boundary", ["zero", "no_flux"])
def test_polar_coordinates_are_second_order(boundary):
    def error(n):
        h = 1 / (n + 1) if boundary == "zero" else 1 / n
        radii = 1 + h * (np.arange(n) + (1 if boundary == "zero" else 0.5))
        angle, r = np.meshgrid(np.arange(4 * n) * np.pi / (2 * n), radii)
        phase = np.pi * (r - 1) - (np.pi / 2 if boundary == "zero" else 0)
        psi = np.cos(phase) * np.cos(2 * angle)
        f = -(np.pi**2 + 4 / r**2) * psi - np.pi * np.sin(phase) * np.cos(2 * angle) / r
        grid = qg.Grid(np.ones(r.shape), r * np.pi / (2 * n), np.full(r.shape, h), periodic=True)
        return abs(qg.Poisson(grid, boundary=boundary)(f) - psi).max()

    assert order(error) == pytest.approx(2, abs=0.15)


def test_widths_may_be_missing_on_land():
    mask = gallery.ragged_coast((20, 30), feature=3)
    grid = qg.Grid(mask, np.where(mask, 2.0, np.nan), np.where(mask, 3.0, 0))
    assert_close(qg.helmholtz(grid).toarray(), qg.helmholtz(qg.Grid(mask, 2.0, 3.0)).toarray())


def test_the_radius_may_vary_and_boundary_values_are_held():
    random, mask = np.random.default_rng(0), gallery.ragged_coast((20, 30), feature=3)
    psi, rd = random.standard_normal((22, 32)), random.uniform(1e4, 1e5, mask.shape)
    rd[~mask], rd[5] = np.nan, np.inf
    f = laplacian(psi) - psi[1:-1, 1:-1] / rd**2
    solve = qg.Poisson(qg.Grid(mask, 20e3, 25e3), rd)
    assert_close(solve(f, boundary_values=psi, halo=True), psi)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"boundary": "open"}, "boundary='open' is not valid. Use 'zero', 'no_flux'"),
        ({"boundary": {"top": "zero"}}, "'top' is not valid. Use 'coast', 'west'"),
        ({"boundary": {"north": 0}}, r"boundary\['north'\]=0 is not valid"),
        ({"boundary": {"west": "zero"}}, "the west, where the grid is periodic"),
        ({"rd": np.ones((4, 3))}, r"rd has shape \(4, 3\)"),
        ({"rd": -np.ones((3, 4))}, r"rd\[0, 0\] is -1"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        qg.Poisson(qg.Grid(np.ones((3, 4)), 1.0, periodic=True), **arguments)
