import numpy as np
import pytest

import ddprec
from ddprec import gallery, qg
from tests.support.layered import DX, DY, assert_close, laplacian

F, DEPTH, L = 1e-4, 1000.0, 2e5
K = 2 * np.pi / L


def order(error):
    return np.log2(error(16) / error(32))


def box(n):
    """A torus, uneven levels, their interfaces, and a wave of wavenumber K√2."""
    grid = qg.Grid(np.ones((n, n)), L / n, periodic="xy")
    faces = -DEPTH * np.expm1(np.linspace(0, 1.5, n + 1)) / np.expm1(1.5)
    return grid, -np.diff(faces), faces, np.outer(np.sin(K * grid.y), np.cos(K * grid.x))


@pytest.mark.parametrize("end", ["surface", "bottom"])
def test_buoyancy_on_a_boundary_decays_as_in_eadys_problem(end):
    def error(n):
        grid, dz, _, wave = box(n)
        ocean, m = qg.Stratified(grid, dz, 1e-5, F), np.sqrt(2e-5) * K / F
        z = ocean.z + DEPTH if end == "surface" else ocean.z
        profile = np.cosh(m * z) / (F * m * np.sinh(m * DEPTH)) * (1 if end == "surface" else -1)
        psi = ocean.invert(0, **{f"{end}_buoyancy": wave})
        return abs(psi - profile[:, None, None] * wave).max() / abs(profile).max()

    assert order(error) == pytest.approx(2, abs=0.15)
    assert error(32) < 0.01


@pytest.mark.parametrize("ends", [False, True])
@pytest.mark.parametrize("varying", [0.0, 0.3])
def test_the_inversion_is_second_order_in_exponential_stratification(varying, ends):
    def error(n):
        grid, dz, faces, wave = box(n)
        scale = 400 * (1 + varying * np.cos(K * grid.x) * np.ones((n, 1)))
        f = F * (1 + 0.2 * np.sin(K * grid.y))[:, None]
        N2 = 1e-4 * np.exp(faces[:, None, None] / scale)
        ocean = qg.Stratified(grid, dz, N2 if ends else N2[1:-1], f)
        z = ocean.z[:, None, None]
        psi = np.exp(z / 700) * wave
        q = (-2 * K**2 + f**2 / (1e-4 * np.exp(z / scale)) * (1 / 700 - 1 / scale) / 700) * psi
        found = ocean.invert(q, f * wave / 700, f * np.exp(-DEPTH / 700) * wave / 700)
        assert len(ocean.invert.preconditioners) == (1 if varying else n)
        return abs(found - psi).max()

    assert np.log2(error(12) / error(24)) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("varying", [0.0, 0.3])
def test_the_omega_equation_is_second_order(varying):
    def error(n):
        grid, dz, faces, wave = box(n)
        z = faces[1:-1, None, None]
        N2 = 1e-4 * np.exp(z / (400 * (1 + varying * np.cos(K * grid.x))))
        w = np.sin(np.pi * z / DEPTH) * wave
        forcing = -(2 * K**2 * N2 + (F * np.pi / DEPTH) ** 2) * w
        return abs(qg.Stratified(grid, dz, N2, F).omega(forcing) - w).max()

    assert np.log2(error(12) / error(24)) == pytest.approx(2, abs=0.2)


@pytest.fixture(params=["relief", "shelf"])
def ocean(request):
    random, mask = np.random.default_rng(0), gallery.ragged_coast((14, 18), feature=2)
    dz = np.array([50.0, 100, 200, 300, 400])
    depth, N2 = random.uniform(0, 1200, mask.shape), random.uniform(1e-6, 1e-5, (6, *mask.shape))
    if request.param == "shelf":  # flat, but above the last level
        depth, N2 = np.full(mask.shape, 600.0), N2[:, :1, :1] * np.ones(mask.shape)
    model = qg.Stratified(qg.Grid(mask, DX, DY), dz, N2, F, depth, rtol=1e-12)
    assert np.array_equal(model.mask, mask & ((dz.cumsum() - dz / 2)[:, None, None] < depth))
    return model, dz[:, None, None], N2, random.standard_normal(model.mask.shape) * model.mask


def ringed(field):
    return np.pad(field, [(0, 0), (1, 1), (1, 1)])


def test_the_bottom_takes_its_buoyancy_where_each_column_ends(ocean):
    model, dz, N2, psi = ocean
    top, bottom = 1e-6 * np.random.default_rng(1).standard_normal((2, *psi.shape[1:]))
    inner = -F * np.diff(psi, axis=0) / ((dz[1:] + dz[:-1]) / 2)
    b = np.concatenate([top[None], np.where(model.mask[1:], inner, bottom), bottom[None]])
    q = laplacian(ringed(psi)) - np.diff(F * b / N2, axis=0) / dz
    assert_close(model.invert(np.where(model.mask, q, np.nan), top, bottom), psi, 1e-8)


def test_w_vanishes_on_the_bottom(ocean):
    model, dz, N2, w = ocean
    slope = np.diff(np.pad(w[1:], [(1, 1), (0, 0), (0, 0)]), axis=0) / dz
    bend = np.diff(slope, axis=0) / ((dz[1:] + dz[:-1]) / 2)
    forcing = N2[1:-1] * laplacian(ringed(w[1:])) + F**2 * bend
    assert_close(model.omega(np.where(model.mask[1:], forcing, np.nan)), w[1:], 1e-8)


@pytest.mark.parametrize("equation", ["invert", "omega"])
def test_profiles_of_one_shape_give_a_symmetric_matrix_over_topography(equation):
    depth, factor = np.random.default_rng(0).uniform(200, 1000, (2, 20, 20))
    N2, seen = np.multiply.outer([3e-8, 1e-8, 7e-9], factor), []

    def make(A):
        seen.append(A)
        return ddprec.preconditioner(A)

    grid, dz = qg.Grid(np.ones((20, 20)), DX), [100, 200, 300, 400]
    getattr(qg.Stratified(grid, dz, N2, F, depth, preconditioner=make), equation)
    assert (seen[0] != seen[0].T).nnz == 0


def test_steps_without_flux_hold_no_vorticity_of_their_own():
    grid, dz = qg.Grid(np.ones((8, 9)), DX), [100.0, 200, 300]
    depth = np.random.default_rng(0).uniform(60, 700, grid.shape)
    model = qg.Stratified(grid, dz, 1e-5, F, depth, boundary="no_flux", rtol=1e-12)
    z = model.z[:, None, None] * model.mask
    psi = model.invert(0, 1.0, 1.0)  # a uniform buoyancy has ψ = z / f
    volume = np.reshape(dz, (3, 1, 1)) * model.mask
    assert_close(psi, (z - np.average(z, weights=volume)) / F * model.mask, 1e-8)


def test_a_mixed_layer_is_not_extrapolated_to_the_surface():
    grid, dz, _, wave = box(8)
    N2 = np.r_[1e-7, np.full(6, 1e-4)]
    found = qg.Stratified(grid, dz, N2, F).invert(0, wave)
    assert_close(found, qg.Stratified(grid, dz, np.r_[1e-7, N2, 1e-4], F).invert(0, wave))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dz": 100}, "dz has shape"),
        ({"dz": [100, -100, 100]}, r"dz\[1\] is -100"),
        ({"N2": [1e-5] * 3}, "N2 has 3 levels, and dz has 3. Give it on the 2 interfaces"),
        ({"N2": [1e-5, -1e-7]}, r"N2\[1\] is -1e-07. .* floor"),
        ({"f": 0}, "f is 0"),
        ({"depth": -np.ones((3, 4))}, r"depth\[0, 0\] is -1.0. .* positive downwards"),
        ({"depth": 20}, "depth nowhere reaches"),
        ({"boundary": "open"}, "'zero', 'no_flux'"),
    ],
)
def test_bad_input_is_named(arguments, message):
    model = {"dz": [100, 100, 100], "N2": 1e-5, "f": F} | arguments
    with pytest.raises(ValueError, match=message):
        qg.Stratified(qg.Grid(np.ones((3, 4)), DX), **model)
