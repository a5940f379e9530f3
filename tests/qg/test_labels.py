import numpy as np
import pytest

from ddprec import gallery, qg
from tests.support.layered import F0, LAYERS, G, H, assert_close

xarray = pytest.importorskip("xarray")
LON, LAT = np.arange(0.0, 360, 20), np.linspace(-51, 51, 18)
MASK = xarray.DataArray(gallery.ragged_coast((18, 18), feature=2), {"lat": LAT, "lon": LON})
GRID = qg.Grid.spherical(MASK.values, LON, LAT, radius=2e5)
MONTHS = np.arange("2000-01", "2000-04", dtype="M8[M]").astype("M8[ns]")


def field(seed=0, **leading):
    coords = leading | {"lat": LAT, "lon": LON}
    values = np.random.default_rng(seed).uniform(1, 2, [len(c) for c in coords.values()])
    return xarray.DataArray(values, coords).where(MASK)


def signed(a):
    return a.assign_coords(lon=((a.lon + 180) % 360 - 180).astype("f4")).sortby("lon")


def same(a):
    return a


FORMS = [
    lambda a: a.sortby("lat", ascending=False),
    lambda a: a.sortby("lon", ascending=False),
    signed,
    lambda a: a.T,
    lambda a: signed(a).T.sortby("lat", ascending=False).rename(lat="latitude", lon="longitude"),
]
LEVELS, INTERFACES = [-50.0, -200, -450], [-100.0, -300]
USES = {
    "mask": lambda form: qg.Grid.spherical(form(MASK), LON, LAT).mask,
    "depth": lambda form: qg.topographic(GRID, form(field())).toarray(),
    "beta": lambda form: qg.stommel(GRID, form(field()), 1e4).toarray(),
    "rd": lambda form: qg.Poisson(GRID, form(1e5 * field()))(field(1)),
    "widths": lambda form: qg.Grid(MASK, form(field()), form(field(1))).area,
    "layers": lambda form: qg.Inversion(
        GRID, form(500 * field(layer=[1, 2])), [form(field(1) / 50)], form(F0 * field(2)), 9.81
    )(field(3, layer=[1, 2])),
    "levels": lambda form: qg.Stratified(
        GRID, [100, 200, 300], form(1e-5 * field(z=INTERFACES)), F0, form(300 * field(1))
    ).invert(field(2, z=LEVELS), form(field(3)), form(field(4))),
}


@pytest.mark.parametrize("use", USES)
def test_every_argument_is_aligned(use):
    expected = np.asarray(USES[use](same), float)
    for form in FORMS:
        assert_close(USES[use](form), expected)
    with pytest.raises(ValueError, match=r"from 10 to 350, and the grid has 18 from 0 to 340"):
        USES[use](lambda a: a.assign_coords(lon=a.lon + 10))


@pytest.mark.parametrize("form", FORMS)
def test_the_result_lies_as_the_argument_does(form):
    q = field(time=MONTHS, layer=[1, 2, 3])
    invert = qg.Inversion(GRID, *LAYERS, boundary="conserving")
    expected = form(q.copy(data=invert(q.values)))
    xarray.testing.assert_allclose(invert(form(q)), expected)
    own = qg.Inversion(qg.Grid.from_data(form(q), radius=2e5), *LAYERS, boundary="conserving")
    assert_close(own(form(q)), expected)


def test_boundary_values_and_the_halo_are_aligned():
    lat, lon = np.r_[-57, LAT, 57], np.r_[-20, LON, 360]
    g = xarray.DataArray(np.add.outer(lat, np.cos(np.radians(lon))), {"lat": lat, "lon": lon})
    solve, f = qg.Poisson(GRID), 1e-9 * field()
    expected = solve(f.values, boundary_values=g.values, halo=True)
    assert_close(solve(f[::-1], boundary_values=g[::-1].T, halo=True), expected[::-1])
    rolled = solve(f.roll(lon=5, roll_coords=True), boundary_values=g, halo=True)
    assert_close(rolled, np.pad(np.roll(expected[:, 1:-1], 5, 1), [(0, 0), (1, 1)], "wrap"))


def test_coordinates_that_only_count_are_not_positions():
    f = xarray.DataArray(field().values, {"y": np.arange(18), "x": np.arange(18)})
    assert_close(qg.Poisson(GRID)(f), qg.Poisson(GRID)(f.values))


def test_a_profile_of_beta_follows_its_latitude():
    beta = np.exp(MASK.lat / 50)
    expected = qg.stommel(GRID, beta.values, 1e4)
    assert_close(qg.stommel(GRID, beta[::-1], 1e4).toarray(), expected.toarray())


@pytest.mark.parametrize("units", [{}, {"units": "km"}])
def test_a_channel_stored_north_to_south_flows_the_same_way(units):
    y = xarray.DataArray(np.arange(9.0, 0, -1), dims="y", attrs=units)
    x = xarray.DataArray(np.arange(12.0), dims="x", attrs=units)
    q, metres = xarray.DataArray(np.zeros((9, 12)), {"y": y, "x": x}), 1e3 if units else 1
    invert = qg.Inversion(qg.Grid.from_data(q, periodic=True), 500, [], F0, boundary="conserving")
    psi = invert(q, circulation=0.1 * 12 * metres)
    assert_close(-psi.differentiate("y") / metres, 0.1)


def test_levels_stored_from_the_bottom_up_are_turned():
    dz = xarray.DataArray([100.0, 200, 300], {"z": LEVELS})
    N2, q = xarray.DataArray([1e-4, 1e-6], {"depth": [100, 300]}), 1e-5 * field(z=LEVELS)
    expected = qg.Stratified(GRID, dz.values, N2.values, F0).invert(q.values)
    ocean = qg.Stratified(GRID, dz[::-1], N2[::-1], F0)
    assert_close(ocean.invert(q[::-1]), expected[::-1])
    assert list(ocean.invert(0, field(time=MONTHS)).z) == LEVELS


@pytest.mark.parametrize("leading", [{"time": MONTHS}, {"when": MONTHS}, {"member": [0, 1, 2]}])
def test_dates_and_members_are_never_layers(leading):
    q = field(**leading)
    with pytest.raises(ValueError, match="holds its 3 layers"):
        qg.Inversion(GRID, *LAYERS)(q)
    with pytest.raises(ValueError, match=r"thickness .* can vary only in space"):
        qg.Inversion(GRID, q, G, F0)
    invert = qg.Inversion(GRID, H[0], [], F0)
    assert_close(invert(q), [invert(month) for month in q])


def test_arguments_meet_by_the_names_of_their_dimensions():
    invert = qg.Inversion(GRID, *LAYERS, boundary="conserving")
    q = 1e-5 * field(member=[0, 1], layer=[1, 2, 3])
    values = 1e4 * np.random.default_rng(0).standard_normal((GRID.n_islands, 3, 3))
    circulation = xarray.DataArray(values, {"time": MONTHS}, ("island", "layer", "time"))
    psi = invert(q, circulation)
    assert_close(psi.isel(member=1, time=2), invert(q.values[1], values[..., 2].T))
    with pytest.raises(ValueError, match="circulation and q differ in their time"):
        invert(q.expand_dims(time=MONTHS[::-1]), circulation)


def test_a_missing_value_is_named_where_the_user_has_it():
    q, (y, x) = field(time=MONTHS), np.argwhere(GRID.mask)[40]
    q[2, y, x] = np.nan
    with pytest.raises(ValueError, match="is nan") as error:
        qg.Poisson(GRID)(q.sortby("lat", ascending=False))
    assert f"f[time=2, lat={17 - y}, lon={x}]" in str(error.value)


def test_a_region_across_the_first_meridian_is_joined():
    region = field().sel(lon=[0, 20, 40, 320, 340])
    grid = qg.Grid.from_data(region)
    assert (list(grid.x), grid.periodic) == ([320, 340, 360, 380, 400], False)
    assert np.array_equal(grid.mask, MASK.values[:, [16, 17, 0, 1, 2]])


@pytest.mark.parametrize("step", [1, -1])
def test_a_rotated_grid_is_measured_from_its_positions(step):
    x, y = np.radians(np.meshgrid(np.arange(0, 360, 3.0), np.arange(-30, 31, 3.0)[::step]))
    a, b, c = np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)
    lat, lon = np.degrees([np.arcsin(0.6 * a + 0.8 * c), np.arctan2(b, 0.8 * a - 0.6 * c)])
    coords = {"nav_lat": (("y", "x"), lat), "nav_lon": (("y", "x"), lon)}
    u = xarray.DataArray(np.cos(y), coords, ("y", "x"))
    grid = qg.Grid.from_data(u)
    assert grid.periodic
    assert_close(grid.area, np.cos(y) * (6.371e6 * np.radians(3)) ** 2, 3e-3)
    assert_close(qg.decompose(u, 0 * u).psi, -6.371e6 * np.sin(y), 3e-3)
    with pytest.raises(ValueError, match="another nav_lat"):
        qg.Poisson(grid)(u[::-1])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (np.ones((3, 4)), "Give an xarray.DataArray"),
        (xarray.DataArray(np.ones((3, 4))), "no coordinates in degrees or metres"),
        (MASK.lat, "Give one with 'lat' and 'lon'"),
        (MASK.assign_coords(lon=np.linspace(0, 360, 18)), "Drop the repeated"),
    ],
)
def test_data_without_a_grid_is_named(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        qg.Grid.from_data(given)
