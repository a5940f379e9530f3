import gzip
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ddprec.io import FileFormatError, read_field, read_mask, read_vector

netCDF4 = pytest.importorskip("netCDF4")

LAT, LON = np.array([10.0, 20, 30]), np.array([-40.0, -30, -20, -10])
DEPTH = np.arange(12.0).reshape(3, 4) + 0.5
DEPTH[0, 1] = np.nan
SEA = ~np.isnan(DEPTH)
GRID = {"lat": (["lat"], LAT, {}), "lon": (["lon"], LON, {})}
FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]


@pytest.fixture
def dataset(tmp_path):
    """Write variables, each (dimensions, raw values, attributes), with the netCDF library."""

    def write(format="NETCDF3_CLASSIC", **variables):
        with netCDF4.Dataset(tmp_path / "field.nc", "w", format=format) as file:
            for name, (dimensions, values, attributes) in variables.items():
                for dimension, length in zip(dimensions, values.shape, strict=True):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, None if dimension == "time" else length)
                others = dict(attributes)
                fill = others.pop("_FillValue", None)
                stored = file.createVariable(name, values.dtype, dimensions, fill_value=fill)
                stored.set_auto_maskandscale(False)
                stored.setncatts(others)
                stored[:] = values
        return tmp_path / "field.nc"

    return write


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("step", [1, -1])
def test_any_layout_gives_y_x_ascending(dataset, format, transposed, step):
    raw, dimensions = np.nan_to_num(DEPTH[::step], nan=-999), ["row", "column"]
    if transposed:
        raw, dimensions = raw.T, dimensions[::-1]
    path = dataset(
        format,
        depth=(["time", *dimensions], raw[None], {"_FillValue": -999}),
        row=(["row"], LAT[::step], {"units": "degrees_north", "bounds": "edges"}),
        column=(["column"], LON, {"units": "degrees_east"}),
        edges=(["row", "two"], np.zeros((3, 2)), {}),
    )
    for found, expected in zip(read_field(path), (DEPTH, LAT, LON), strict=True):
        assert_array_equal(found, expected, strict=True)
    assert_array_equal(read_mask(path), SEA, strict=True)


@pytest.mark.parametrize(
    ("raw", "attributes"),
    [
        (np.nan_to_num(DEPTH, nan=1e20).astype("f4"), {"missing_value": 1e20}),
        (np.nan_to_num(DEPTH, nan=netCDF4.default_fillvals["f4"]).astype("f4"), {}),
        (np.nan_to_num(DEPTH, nan=-5), {"valid_min": 0.0}),
        (np.nan_to_num(DEPTH, nan=99), {"valid_range": [0.0, 20.0]}),
        (
            np.nan_to_num(2 * DEPTH - 20, nan=-99).astype("i2"),
            {"scale_factor": 0.5, "add_offset": 10.0, "_FillValue": -99},
        ),
        (
            np.nan_to_num(20 * DEPTH, nan=255).astype("u1").view("i1"),
            {"scale_factor": 0.05, "_Unsigned": "true", "_FillValue": -1},
        ),
    ],
)
def test_fill_values_and_packing(dataset, raw, attributes):
    assert_allclose(read_field(dataset(z=(["lat", "lon"], raw, attributes))).values, DEPTH)


def test_names_alone_tell_the_axes_and_give_no_coordinates(dataset):
    values, y, x = read_field(dataset(z=(["x", "y"], DEPTH.T, {})))
    assert_array_equal(values, DEPTH)
    assert y is None and x is None


def test_longitudes_that_wrap_are_continued(dataset):
    z, lon = (["lat", "lon"], DEPTH, {}), (["lon"], np.array([340.0, 350, 0, 10]), {})
    field = read_field(dataset(z=z, lon=lon))
    assert field.x.tolist() == [340, 350, 360, 370]
    assert_array_equal(field.values, DEPTH)


def test_a_mask_is_found_by_name_and_a_field_must_be_named(dataset):
    path = dataset(
        **GRID, z=(["lat", "lon"], DEPTH, {}), tmask=(["lat", "lon"], (~SEA).astype("i1"), {})
    )
    assert_array_equal(read_mask(path), ~SEA)
    assert_array_equal(read_field(path, "z").values, DEPTH)
    with pytest.raises(FileFormatError, match=r"z \(3 x 4\), tmask \(3 x 4\)"):
        read_field(path)


def test_a_land_mask_is_inverted(dataset):
    land = (["lat", "lon"], (~SEA).astype("i1"), {"standard_name": "land_binary_mask"})
    assert_array_equal(read_mask(dataset(lsm=land)), SEA)


@pytest.mark.parametrize("format", FORMATS)
def test_a_compressed_vector(dataset, saved, format):
    path = dataset(format, lon=GRID["lon"], forcing=(["lon"], DEPTH[0], {}))
    assert_array_equal(read_vector(saved(gzip.compress(path.read_bytes()))), DEPTH[0])


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("lost", [8, 1000, 3000])
def test_cut_off_files_are_refused(dataset, saved, format, lost):
    content = dataset(format, z=(["lat", "lon"], np.ones((20, 20)), {})).read_bytes()
    with pytest.raises(FileFormatError, match="cut off"):
        read_field(saved(content[:-lost]))


@pytest.mark.parametrize(
    ("variables", "read", "cause"),
    [
        ({"z": (["k", "lat", "lon"], np.ones((2, 3, 4)), {})}, read_field, "one level or time"),
        ({"z": (["lat", "lon"], np.ones((3, 4)) / 2, {})}, read_mask, r"no mask: \[0, 0\] is 0.5"),
        ({"z": (["lat", "lon"], np.zeros((3, 4)), {})}, read_mask, "no sea"),
        (GRID, read_field, "no field in it"),
        (
            {"z": (["lat", "lon"], DEPTH, {}), "lat": (["lat"], LAT[[1, 0, 2]], {})},
            read_field,
            "y coordinates neither ascend nor descend",
        ),
    ],
)
def test_refusals(dataset, variables, read, cause):
    with pytest.raises(FileFormatError, match=cause):
        read(dataset(**variables))


def test_only_the_newer_formats_need_the_extra(dataset, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    z = (["lat", "lon"], DEPTH, {})
    assert_array_equal(read_field(dataset(z=z)).values, DEPTH)
    with pytest.raises(ImportError, match=r"\[netcdf\]"):
        read_field(dataset("NETCDF4", z=z))


def test_etopo(data):
    relief, latitude, longitude = read_field(data / "etopo20.cdf")
    assert relief.shape == (540, 1081)
    j, i = np.unravel_index(np.argmin(relief), relief.shape)
    assert 0 < latitude[j] < 45 and 125 < longitude[i] < 155  # the trenches of the west Pacific
