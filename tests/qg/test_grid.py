import numpy as np
import pytest
from scipy import ndimage
from scipy.io import netcdf_file

from ddprec import gallery, qg

R = 6.371e6
SEA = np.ones((3, 4), dtype=bool)


def draw(*rows):
    return np.array([[cell == "." for cell in row] for row in rows])


def test_islands_touch_at_corners_and_the_mainland_touches_the_edge():
    grid = qg.Grid(draw("#......", ".#...#.", "....#..", ".......", ".#....."), 1.0)
    assert grid.n_islands == 1
    assert np.argwhere(grid.islands == 1).tolist() == [[1, 5], [2, 4]]


def test_basins_are_numbered_by_size_and_do_not_join_at_corners():
    grid = qg.Grid(draw(".#...", "#.#..", "#.###"), 1.0)
    assert grid.basins.tolist() == [[3, 0, 1, 1, 1], [0, 2, 0, 1, 1], [0, 2, 0, 0, 0]]


def test_the_seam_joins_seas_and_islands_and_a_channel_has_a_far_wall():
    grid = qg.Grid(draw(".....", "#....", "....#", "....."), 1.0, periodic=True)
    assert (grid.n_islands, grid.islands[1, 0], grid.islands[2, 4]) == (2, 1, 1)
    blocked = qg.Grid(draw("..#..", "..#.."), 1.0, periodic=True)
    assert (blocked.n_basins, blocked.n_islands) == (1, 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_islands_are_the_holes_in_the_sea(seed):
    mask = gallery.ragged_coast((40, 50), land=0.45, feature=2, seed=seed)
    grid = qg.Grid(mask, 1.0)
    faces = (mask[1:] & mask[:-1]).sum() + (mask[:, 1:] & mask[:, :-1]).sum()
    squares = (mask[1:, 1:] & mask[:-1, 1:] & mask[1:, :-1] & mask[:-1, :-1]).sum()
    assert grid.n_basins == ndimage.label(mask)[1]
    assert grid.n_basins - grid.n_islands == mask.sum() - faces + squares  # Euler's formula


def test_a_globe_is_periodic_and_has_the_area_of_its_zone():
    lon, lat = (np.arange(360) + 200.5) % 360, np.arange(59.5, -60, -1)
    grid = qg.Grid.spherical(np.ones((120, 360)), lon, lat)
    assert grid.periodic
    assert grid.area.sum() == pytest.approx(4 * np.pi * R**2 * np.sin(np.pi / 3), rel=1e-4)
    assert not qg.Grid.spherical(np.ones((120, 359)), lon[:-1], lat).periodic


def test_coordinates_in_single_precision_give_equal_cells():
    lon = (300 + np.arange(200) / 12).astype(np.float32)
    assert np.ptp(qg.Grid.spherical(np.ones((2, 200)), lon, [10, 11]).area[0]) == 0


def test_the_grid_keeps_a_mask_of_its_own():
    mask = SEA.copy()
    grid = qg.Grid(mask, 1.0)
    mask[0] = False
    assert grid.mask.all()


@pytest.fixture
def relief(tmp_path):
    """The globe at 2°: a depth that is linear in latitude, a ridge at 180° and a missing value."""
    lon, lat = np.arange(1.0, 360, 2), np.arange(-59.0, 60, 2)
    height = -1000 + 20 * lat[:, None] + 100 * np.sin(np.radians(lon))
    height[:, 89:91], height[0, 100] = 500, np.nan
    with netcdf_file(tmp_path / "relief.nc", "w") as file:
        for name, values in ("lat", lat), ("lon", lon):
            file.createDimension(name, len(values))
            file.createVariable(name, "d", (name,))[:] = values
        file.createVariable("z", "d", ("lat", "lon"))[:] = height
    return tmp_path / "relief.nc"


@pytest.mark.parametrize("lon", [(-20, 30), (340, 30)])
def test_relief_is_interpolated_across_the_files_seam(relief, lon):
    grid = qg.Grid.from_relief(relief, lon, (0, 55), 0.5, min_depth=100)
    depth = 1000 - 20 * grid.y[:, None] - 100 * np.sin(np.radians(grid.x))
    assert grid.shape == (110, 100)
    assert grid.depth[grid.mask] == pytest.approx(depth[grid.mask], abs=0.02)
    assert np.array_equal(grid.mask, depth > 100)


def test_a_whole_relief_file_keeps_its_cells_and_missing_values_are_land(relief):
    grid = qg.Grid.from_relief(relief)
    assert (grid.shape, grid.periodic) == ((60, 180), True)
    assert np.flatnonzero(~grid.mask[0]).tolist() == [89, 90, 100]


def test_only_the_largest_basin_is_kept(relief):
    both = qg.Grid.from_relief(relief, (170, 220), (0, 20))
    one = qg.Grid.from_relief(relief, (170, 220), (0, 20), largest_basin=True)
    assert both.n_basins == 2
    assert np.array_equal(one.mask, both.mask & (both.x > 180))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lat": (0, 70)}, "lat leaves the file, which covers -60 to 60"),
        ({"lat": (20, 0)}, "lower edge first"),
        ({"lon": -80}, "lon must be the two edges"),
        ({"min_depth": 5000}, "nothing deeper than 5000"),
        ({"resolution": 0}, "resolution is 0"),
    ],
)
def test_a_bad_region_is_named(relief, settings, message):
    with pytest.raises(ValueError, match=message):
        qg.Grid.from_relief(relief, **settings)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qg.Grid(np.ones(4), 1), "two-dimensional"),
        (lambda: qg.Grid([[1, 4000.0]], 1), r"mask\[0, 1\] is 4000"),
        (lambda: qg.Grid(~SEA, 1), "no wet cell"),
        (lambda: qg.Grid(SEA, -1), "dx is -1"),
        (lambda: qg.Grid(SEA, 1, [1, np.nan, 1]), r"dy\[1\] is nan"),
        (lambda: qg.Grid(SEA, np.ones(3), 1), r"dx has shape \(3,\)"),
        (lambda: qg.Grid(SEA, np.ones(4)), "dy must be given"),
        (lambda: qg.Grid.spherical(SEA, [0, 1, 2], [0, 1, 2, 3]), r"lon has shape \(3,\)"),
        (lambda: qg.Grid.spherical(SEA, [3, 2, 1, 0], [0, 1, 2]), "increase eastwards"),
        (lambda: qg.Grid.spherical(SEA, [0, 120, 240, 360], [0, 1, 2]), "ends overlap"),
        (lambda: qg.Grid.spherical(SEA, [0, 1, 2, 3], [89, 90, 91]), r"lat\[2\] is 91"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_labelled_mask_is_turned_to_its_latitude_and_longitude():
    xarray = pytest.importorskip("xarray")
    axes = {"lat": np.arange(5.0), "lon": np.arange(10.0, 15.0)}
    mask = xarray.DataArray(np.tri(5, dtype=bool), axes)
    assert np.array_equal(qg.Grid.spherical(mask.T, mask.lon, mask.lat).mask, mask)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda mask: qg.Grid(mask, 1e3, True), "periodic= by name"),
        (lambda mask: qg.Grid(mask, 1e3, periodic=(False, False)), "Give True or False"),
        (lambda mask: qg.helmholtz(mask), "Give a ddprec.qg.Grid"),
        (lambda mask: qg.topographic(mask, 1.0), "Give a ddprec.qg.Grid"),
        (lambda mask: qg.stommel(mask, 1.0, 1.0), "Give a ddprec.qg.Grid"),
        (lambda mask: qg.helmholtz(qg.Grid(mask, 1e3), [4e4, 2e4]), "rd has .* Give one number"),
    ],
)
def test_a_misplaced_argument_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(np.ones((4, 5), bool))
