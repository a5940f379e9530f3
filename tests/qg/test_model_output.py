"""Positions, levels and units in the forms in which models store them."""

import numpy as np
import pytest

from ddprec import qg
from tests.support.layered import LAYERS, assert_close

xarray = pytest.importorskip("xarray")
R, YX = 6.371e6, ("y", "x")
LON, LAT = np.arange(10.0, 34, 2), np.arange(-9.0, 10, 2)
Q = np.random.default_rng(0).standard_normal((3, 10, 12))
BOX = qg.Grid(np.ones((10, 12), bool), 1e4)


def placed(values, lon, lat, suffix=""):
    coords = {"lat" + suffix: (YX, lat), "lon" + suffix: (YX, lon)}
    return xarray.DataArray(values, coords, YX)


def rotated(x=LON, y=LAT, suffix=""):
    """The flow cos(y) along the rows of a tilted grid, and its streamfunction."""
    x, y = np.radians(np.meshgrid(x, y))
    a, b, c = np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)
    lat, lon = np.degrees([np.arcsin(0.6 * a + 0.8 * c), np.arctan2(b, 0.8 * a - 0.6 * c)])
    return placed(np.cos(y), lon, lat, suffix), -R * np.sin(y)


def numbered(a):
    return a.assign_coords(y=np.arange(a.sizes["y"]), x=np.arange(a.sizes["x"]))


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("form", [lambda a: a, lambda a: a[:, ::-1, ::-1].T, lambda a: a.chunk()])
def test_regular_positions_may_be_stored_over_all_dimensions(times, form):
    one = placed(Q[0], *np.meshgrid(LON, LAT))
    f = xarray.concat([one] * times, "Time", coords="all")
    sphere = qg.Grid.spherical(BOX.mask, LON, LAT)
    expected = form(f.copy(data=qg.Poisson(sphere)(f.values)))
    for grid in sphere, qg.Grid.from_data(form(f)):
        assert grid.radius == R
        xarray.testing.assert_allclose(qg.Poisson(grid)(form(f)), expected)


def test_a_grid_that_bends_only_in_its_last_rows_is_not_regular():
    lon, lat = np.meshgrid(LON, np.arange(36.0))
    lon[-1] += 0.02
    assert qg.Grid.from_data(placed(lon > 0, lon, lat)).radius is None


def test_curved_positions_may_be_stored_for_each_time():
    u, psi = rotated()
    u = xarray.concat([u, u], "Time", coords="all")
    assert_close(qg.decompose(u, 0 * u).psi[1], psi, 3e-3)
    with pytest.raises(ValueError, match="another lat"):
        qg.Poisson(qg.Grid.from_data(u))(u[:, ::-1])


@pytest.mark.parametrize("rows", [1, -1])
@pytest.mark.parametrize("columns", [1, -1])
def test_a_curved_grid_keeps_its_handedness_however_it_is_stored(rows, columns):
    u, psi = rotated()
    u = numbered(u)[::rows, ::columns]
    assert_close(qg.decompose(u, 0 * u).psi, psi[::rows, ::columns], 3e-3)
    east = R * np.radians(LON - LON.mean()) * np.ones((10, 1))  # v = ∂ψ/∂x
    assert_close(qg.decompose(0 * u, 1 / u).psi, east[::rows, ::columns], 3e-3)


@pytest.mark.parametrize("fill", [-1.0, 0.0, np.nan])
def test_land_may_have_no_positions(fill):
    u, _ = rotated()
    sea = np.ones(u.shape, bool)
    sea[:3, :4] = False
    u = u.where(sea)
    blank = placed(u.values, np.where(sea, u.lon, fill), np.where(sea, u.lat, fill))
    assert_close(qg.Grid.from_data(blank).area[sea], qg.Grid.from_data(u).area[sea], 1e-3)
    found, expected = (qg.decompose(a, 0 * a).psi.values[sea] for a in (blank, u))
    assert_close(found, expected, 3e-3)


def test_a_c_grid_with_regular_positions_over_both_dimensions():
    u, v = placed(Q[0], *np.meshgrid(LON + 1, LAT)), placed(Q[1], *np.meshgrid(LON, LAT + 1))
    expected = qg.decompose(*Q[:2], qg.Grid.spherical(BOX.mask, LON, LAT), staggered="right")
    assert_close(qg.decompose(u, v).psi, expected.psi)


@pytest.mark.parametrize("form", [lambda a: a, numbered])
def test_a_curved_c_grid_needs_its_cells(form):
    u, v = form(rotated(LON + 1, LAT, "_u")[0]), form(0 * rotated(LON, LAT + 1, "_v")[0])
    for staggered in None, "right":
        with pytest.raises(ValueError, match="faces of a curvilinear grid"):
            qg.decompose(u, v, staggered=staggered)
    grid = qg.Grid.from_data(form(rotated()[0]))
    with pytest.raises(ValueError, match="staggered="):
        qg.decompose(u, v, grid)
    psi, expected = qg.decompose(u, v, grid, staggered="right").psi, rotated(LON, LAT + 1)[1]
    assert_close(psi - psi.mean(), expected - expected.mean(), 3e-3)


def test_positions_that_differ_by_rounding_are_the_same():
    u, psi = rotated()
    v = placed(0 * u.values, u.lon.values.astype("f4"), u.lat.values.astype("f4"))
    assert_close(qg.decompose(u, v).psi, psi, 3e-3)


def test_a_field_need_not_repeat_the_positions_of_the_mask():
    metres = {"y": BOX.y, "x": BOX.x}
    mask = placed(BOX.mask, *np.meshgrid(LON, LAT)).assign_coords(metres)
    solve, f = qg.Poisson(qg.Grid(mask, 1e4)), xarray.DataArray(Q[0], metres)
    assert_close(solve(f[::-1]), solve(Q[0])[::-1])
    with pytest.raises(ValueError, match="interpolate f"):
        solve(f.assign_coords(lat=("y", LAT + 40)))


@pytest.mark.parametrize(
    ("dim", "labels", "order"),
    [
        ("depth", [900.0, 10, 200], [2, 0, 1]),
        ("height", [10.0, 900, 200], [2, 0, 1]),
        ("layer", [3, 1, 2], [2, 0, 1]),
        ("layer", [500.0, 300, 2000], [0, 1, 2]),  # thicknesses, which tell no order
        ("model_level", [1, 2, 3], [0, 1, 2]),
        ("theta", ("theta", [300, 320, 350], {"units": "K"}), [2, 1, 0]),
        ("bottom_top", None, [2, 1, 0]),
    ],
)
def test_levels_are_put_in_the_order_of_depth(dim, labels, order):
    q = xarray.DataArray(Q[order], labels and {dim: labels}, (dim, *YX))
    invert = qg.Inversion(BOX, *LAYERS)
    assert_close(invert(q), invert(Q)[order])
    assert_close(BOX.align(q), Q)


@pytest.mark.parametrize("dim", ["run", "nens", "weekofyear", "forecast_period", "case"])
def test_runs_and_whatever_has_dates_are_not_layers(dim):
    dates = {"valid": (dim, np.arange(3).astype("M8[D]").astype("M8[ns]"))} if dim == "case" else {}
    with pytest.raises(ValueError, match="holds its 3 layers"):
        qg.Inversion(BOX, *LAYERS)(xarray.DataArray(Q, dates, (dim, *YX)))


def test_indices_are_not_taken_for_metres():
    f = numbered(xarray.DataArray(Q[0], dims=YX))[::-1, 3:]
    with pytest.raises(ValueError, match="no coordinates in degrees or metres"):
        qg.Grid.from_data(f)
    f.y.attrs["units"] = f.x.attrs["units"] = "km"
    assert_close(qg.Grid.from_data(f).area, 1e6)


def test_zeros_and_ones_are_not_taken_for_an_open_sea():
    mask = xarray.DataArray(1 * (Q[0] > 0), {"lat": LAT, "lon": LON})
    with pytest.raises(ValueError, match="field == 1"):
        qg.Grid.from_data(mask)
    assert np.array_equal(qg.Grid.from_data(mask == 1).mask, mask)


@pytest.mark.parametrize(("speed", "potential"), [("m s**-1", "m2 s-1"), ("cm/s", "m cm/s")])
def test_a_flow_keeps_its_units(speed, potential):
    u = xarray.DataArray(Q[0], dims=YX, attrs={"units": speed})
    parts = qg.decompose(u, u, BOX)
    assert (parts.chi.units, parts.rotational.v.units) == (potential, speed)
    with pytest.raises(ValueError, match="same units"):
        qg.decompose(u, u.assign_attrs(units="km s-1"), BOX)
