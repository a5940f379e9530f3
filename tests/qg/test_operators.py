import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from ddprec import gallery, qg

R = 6.371e6


def order(error, sizes=(24, 48)):
    return np.log2(error(sizes[0]) / error(sizes[1]))


def with_ends(centres):
    return np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]


def error_of(operator, grid, psi, f):
    """Solve with the boundary values of ``psi(x, y)``, and compare with it."""
    x, y = np.meshgrid(with_ends(grid.x), with_ends(grid.y))
    exact, wet = psi(x, y), np.pad(grid.mask, 1)
    b = f(x, y)[wet] - operator(coast=True) @ np.where(wet, np.nan, exact).ravel()
    return abs(spsolve(operator(), b) - exact[wet]).max()


def with_island(n):
    mask = np.ones((n, 2 * n), dtype=bool)
    mask[n // 3 : n // 2, : n // 2] = False
    return mask


def test_helmholtz_has_the_known_lowest_eigenvalue_with_unequal_spacings():
    A = qg.helmholtz(qg.Grid(np.ones((5, 7)), dx=2e4, dy=3e4), rd=5e4)
    x, y = 2 * np.sin(np.pi / 16) / 2e4, 2 * np.sin(np.pi / 12) / 3e4
    assert (A != A.T).nnz == 0
    assert 1e9 * np.linalg.eigvalsh(A.toarray())[0] == pytest.approx(1e9 * (x**2 + y**2 + 5e4**-2))


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("stretch", [0.0, 0.4])
def test_helmholtz_is_second_order_on_the_plane(periodic, stretch):
    def psi(x, y):
        return np.sin(2 * np.pi * x + 1) * np.exp(y)

    def error(n):
        dx = (1 + stretch * np.cos(np.pi * (np.arange(2 * n) + 0.5) / n)) / (2 * n)
        dy = (1 + stretch * np.cos(np.pi * (np.arange(n) + 0.5) / n)) / n
        grid = qg.Grid(with_island(n), dx, dy, periodic)
        return error_of(
            lambda **part: qg.helmholtz(grid, 0.5, **part),
            grid,
            psi,
            lambda x, y: (4 * np.pi**2 - 1 + 4) * psi(x, y),
        )

    assert order(error) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(("span", "sense"), [(360, 1), (90, 1), (90, -1)])
def test_helmholtz_is_second_order_on_the_sphere(span, sense):
    def harmonic(lon, lat):  # of degree 3
        lon, lat = np.radians(lon), np.radians(lat)
        return np.cos(lat) ** 2 * np.sin(lat) * np.cos(2 * lon + 1)

    def error(n):
        lon, lat = np.arange(2 * n) * span / (2 * n), np.linspace(-30, 75, n + 2)[1:-1][::sense]
        grid = qg.Grid.spherical(with_island(n), lon, lat)
        return error_of(
            lambda **part: qg.helmholtz(grid, R, **part),
            grid,
            harmonic,
            lambda lon, lat: (3 * 4 + 1) / R**2 * harmonic(lon, lat),
        )

    assert order(error) == pytest.approx(2, abs=0.15)


def test_the_topographic_operator_is_second_order():
    def error(n):
        grid = qg.Grid(with_island(n), 1 / n)
        depth = np.where(grid.mask, np.exp(grid.x + 2 * grid.y[:, None]), np.nan)
        return error_of(
            lambda **part: qg.topographic(grid, depth, **part),
            grid,
            lambda x, y: np.sin(x + y),
            lambda x, y: np.exp(-x - 2 * y) * (2 * np.sin(x + y) + 3 * np.cos(x + y)),
        )

    assert order(error) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(("upwind", "expected"), [(False, 2), (True, 1)])
def test_stommels_gyre(upwind, expected):
    L, beta, drag, curl = 2e6, 2e-11, 2e-6, -1e-13
    k = np.pi / L
    m1, m2 = np.roots([drag, beta, -drag * k**2])
    share = np.expm1(m2 * L) / (np.exp(m2 * L) - np.exp(m1 * L))

    def error(n):
        x = np.arange(1, n) * L / n
        across = 1 - share * np.exp(m1 * x) - (1 - share) * np.exp(m2 * x)
        exact = -curl / (drag * k**2) * np.outer(np.sin(k * x), across)
        A = qg.stommel(qg.Grid(np.ones((n - 1, n - 1)), L / n), beta, drag, upwind=upwind)
        psi = spsolve(A, -curl * np.repeat(np.sin(k * x), n - 1))
        return abs(psi - exact.ravel()).max() / exact.max()

    assert order(error, (50, 100)) == pytest.approx(expected, abs=0.15)


def test_stommels_operator_is_second_order_on_the_sphere():
    def psi(lon, lat):
        return np.cos(np.radians(lat)) * np.sin(np.radians(lon))

    def error(n):
        grid = qg.Grid.spherical(with_island(n), np.arange(2 * n) * 40 / n, np.arange(n) * 60 / n)
        beta = np.cos(np.radians(grid.y)) * 5 / R
        return error_of(
            lambda **part: qg.stommel(grid, beta, 1.0, **part),
            grid,
            psi,
            lambda lon, lat: (2 * psi(lon, lat) - 5 * psi(lon + 90, lat)) / R**2,
        )

    assert order(error) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("operator", [qg.helmholtz, qg.topographic])
def test_integrated_operators_are_symmetric_to_the_bit(operator):
    mask = gallery.ragged_coast((18, 36), feature=2)
    grid = qg.Grid.spherical(mask, np.arange(0, 360, 10), np.arange(-85, 90, 10))
    grid.depth = np.random.default_rng(0).uniform(10, 5000, mask.shape)
    A = operator(grid, integrated=True)
    assert (A != A.T).nnz == 0
    assert np.allclose(A.toarray(), grid.area[mask][:, None] * operator(grid).toarray(), atol=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda grid: qg.helmholtz(grid, 0), "rd is 0"),
        (lambda grid: qg.topographic(grid), "no depth"),
        (lambda grid: qg.topographic(grid, [[1, -5], [1, 1]]), r"depth\[0, 1\] is -5"),
        (lambda grid: qg.stommel(grid, np.nan, 1), "beta is nan"),
        (lambda grid: qg.stommel(grid, 1, 0), "drag is 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(qg.Grid(np.ones((2, 2)), 1.0))
