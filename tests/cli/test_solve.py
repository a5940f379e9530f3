import json
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.linalg import norm
from numpy.testing import assert_allclose

import ddprec as library
from ddprec import gallery
from ddprec.auto import METHODS
from ddprec.basics.options import keywords
from tests.support import oceans


def residuals(A, X, B):
    return norm(B - A @ X, axis=0) / norm(B, axis=0)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_writes_a_solution_for_each_column(ddprec, ocean, method):
    A, B, _ = ocean
    status, out, err = ddprec(f"solve A.mtx -m {method} B.csv --subdomains 4 -o x.npy")
    assert (status, err) == (0, "")
    assert residuals(A, np.load("x.npy"), B).max() <= 1e-8
    assert out.count(" yes ") == 3 and "4 subdomains" in out and "written to x.npy" in out


@pytest.mark.parametrize("name", ["stommel4", "sag4"])
def test_the_global_ocean_with_twelve_months_of_wind(ddprec, data, name):
    matrix, winds = data / "matrices" / f"{name}.mtx", data / "matrices" / f"{name}_b.mtx"
    assert ddprec(f"solve '{matrix}' '{winds}' -o x.mtx").status == 0
    A, X, B = map(scipy.io.mmread, [matrix, "x.mtx", winds])
    assert X.shape[1] == 12 and residuals(A, X, B).max() <= 1e-8


@pytest.mark.parametrize(
    "name", ["tiny_system", "hpd-complex-int32-float64", "spd-real-int64-float32"]
)
def test_a_petsc_file_brings_its_own_right_hand_side(ddprec, data, name):
    assert ddprec(f"solve '{data / 'formats' / name}' -o x.npy").status == 0
    assert_allclose(np.load("x.npy"), 1j if "complex" in name else 1, rtol=1e-5)


def test_every_argument_of_every_method_is_an_option(ddprec):
    text = ddprec("solve --help").out
    for name in {name for make in METHODS.values() for name in keywords(make)} - {"A"}:
        assert f"--{name} " in text


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("additive --overlap 1 --coarse none", {"overlap": 1, "coarse": None}),
        ("additive --overlap minimal --local jacobi", {"overlap": "minimal", "local": "jacobi"}),
        (
            "restricted --coarse ruge_stuben --correction additive --threads 1",
            {"coarse": "ruge_stuben", "correction": "additive", "threads": 1},
        ),
        ("multiplicative --symmetric no --nullspace none", {"symmetric": False, "nullspace": None}),
        ("multiplicative --coarse spectral", {"coarse": "spectral"}),
        ("multiplicative --local gauss_seidel", {"local": "gauss_seidel"}),
        ("additive --coarse-solver direct", {"coarse_solver": "direct"}),
        ("optimized --transmission 0.3", {"transmission": 0.3}),
        ("optimized --transmission taylor0", {"transmission": "taylor0"}),
        ("schur --interface bddc", {"interface": "bddc"}),
        ("schur --precision single", {"precision": "single"}),
    ],
)
def test_options_give_the_iteration_of_the_library(ddprec, ocean, line, options):
    A, B, _ = ocean
    report = json.loads(ddprec(f"solve A.mtx b.txt --json --subdomains 6 -m {line}").out)
    M = METHODS[line.split()[0]](A, 6, **options)
    assert report["report"] == repr(M)
    expected = library.solve(A, B[:, 0], M).residuals
    assert_allclose(report["solves"][0]["residuals"], expected, rtol=1e-3, atol=1e-11)


def test_options_from_files(ddprec, ocean):
    A, B, mask = ocean
    labels = np.arange(len(B)) // 200
    P = sp.csr_array(np.eye(labels.max() + 1)[labels])
    np.savetxt("labels.txt", labels, fmt="%d")
    sp.save_npz("P.npz", P)
    line = "-m additive --subdomains labels.txt --coarse P.npz --grid mask.txt --json"
    report = json.loads(ddprec(f"solve A.mtx b.txt {line}").out)
    assert report["report"] == repr(library.AdditiveSchwarz(A, labels, coarse=P, grid=mask))


@pytest.mark.parametrize("option", ["", "--grid wet.npy", "--grid wet.npy --plot p.svg"])
def test_water_columns(ddprec, option):
    if "plot" in option:
        pytest.importorskip("matplotlib")
    sea = oceans.ocean()
    sp.save_npz("A.npz", sea.A)
    np.save("wet.npy", sea.wet)
    status, out, err = ddprec(f"solve A.npz -m multiplicative --subdomains columns --json {option}")
    assert (status, err) == (0, "")
    assert json.loads(out)["subdomains"] == sea.wet[0].sum()


def test_a_mask_with_levels_must_fit_the_matrix_and_be_a_mask(ddprec):
    sea = oceans.ocean()
    sp.save_npz("A.npz", sea.A)
    np.save("less.npy", sea.wet[1:])
    np.save("half.npy", np.full(sea.wet.shape, 0.5))
    status, _, err = ddprec("solve A.npz --grid less.npy")
    assert status == 2 and f"{sea.wet[1:].sum()}" in err.replace(",", "")
    assert "[0, 0, 0] is 0.5" in ddprec("solve A.npz --grid half.npy").err


def test_near_null_vectors_from_a_file(ddprec, ocean):
    A, B, _ = ocean
    np.save("near.npy", near := 2 + np.sin(np.arange(len(B))))
    line = "-m additive --subdomains 6 --coarse smoothed_aggregation --near-nullspace near.npy"
    report = json.loads(ddprec(f"solve A.mtx b.txt --json {line}").out)
    M = library.AdditiveSchwarz(A, 6, coarse="smoothed_aggregation", near_nullspace=near)
    expected = library.solve(A, B[:, 0], M).residuals
    assert_allclose(report["solves"][0]["residuals"], expected, rtol=1e-3, atol=1e-11)


@pytest.mark.parametrize("options", ["", "--nullspace ones.txt --grid 12x20"])
def test_the_default_right_hand_side_suits_a_singular_matrix(ddprec, options):
    sp.save_npz("A.npz", gallery.no_flux((12, 20)))
    np.savetxt("ones.txt", np.ones(240))
    status, out, _ = ddprec(f"solve A.npz {options}")
    assert status == 0 and "A times a random vector" in out and "not saved" in out


def test_json_is_all_of_the_output_and_true(ddprec, ocean):
    A, B, _ = ocean
    line = "solve A.mtx B.csv:feb -m restricted --subdomains 9 --krylov bicgstab --rtol 1e-3"
    report = json.loads(ddprec(f"{line} --json -o x.txt").out)
    (solve,) = report["solves"]
    assert (report["unknowns"], report["entries"], report["subdomains"]) == (len(B), A.nnz, 9)
    assert report["converged"] and solve["krylov"] == "bicgstab"
    assert solve["relative_residual"] == pytest.approx(residuals(A, np.loadtxt("x.txt"), B[:, 1]))
    assert 1e-8 < solve["relative_residual"] <= 1e-3


def test_status_1_when_not_converged_and_a_restart_from_there(ddprec, ocean):
    line = "solve A.mtx B.csv -m additive --subdomains 9"
    status, out, err = ddprec(f"{line} --maxiter 2 -o x.npy")
    assert status == 1 and " NO " in out and "Unconverged" in out
    assert err.startswith("ddprec: warning: ") and ".py" not in err
    assert ddprec(f"{line} --x0 x.npy -o x.npy").status == 0
    solves = json.loads(ddprec(f"{line} --x0 x.npy --json").out)["solves"]
    assert [solve["iterations"] for solve in solves] == [0, 0, 0]


def test_right_hand_sides_in_rows_with_decimal_commas(ddprec):
    np.save("A.npy", 2 * np.eye(3))
    Path("rows.txt").write_text("1 2 3\n4 5 6\n")
    Path("commas.txt").write_text("1,5\n2,5\n3,5\n")
    assert ddprec("solve A.npy rows.txt -o x.npy").status == 0
    assert_allclose(2 * np.load("x.npy"), [[1, 4], [2, 5], [3, 6]])
    assert ddprec("solve A.npy commas.txt --decimal , -o x.npy").status == 0
    assert_allclose(2 * np.load("x.npy"), [1.5, 2.5, 3.5])


@pytest.mark.parametrize(
    ("line", "panels"),
    [("A.mtx B.csv", 3), ("A.mtx --subdomains 5 --grid mask.txt", 3), ("shuffled.npz", 1)],
)
def test_the_picture_has_maps_where_there_is_a_grid(ddprec, ocean, line, panels):
    pytest.importorskip("matplotlib")
    order = np.random.default_rng(0).permutation(960)
    sp.save_npz("shuffled.npz", ocean[0][order][:, order])
    assert ddprec(f"solve {line} --plot p.svg").status == 0
    picture = Path("p.svg").read_text()
    assert sum(title in picture for title in ("iteration", "subdomain", "solution")) == panels


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("missing.mtx", "missing.mtx: No such file"),
        ("A.mtx ''", "'': No such file"),
        (".", ".: Is a directory"),
        ("cut.mtx", "cut.mtx, line 4: "),
        ("b.txt A.mtx", "b.txt, line 1: "),
        ("wide.npy", "2 x 3. MATRIX must be square"),
        ("nan.npy", "row 2, column 1 is nan"),
        ("A.mtx mask.txt", "mask.txt has 30 rows of values, and the matrix has 960 unknowns"),
        ("A.mtx gap.npy", "gap.npy: value 8 of vector 1 is missing"),
        ("A.mtx B.csv:dec", "no variable 'dec'"),
        ("A.mtx b.txt --x0 B.csv", "3 first guesses"),
        (
            "A.mtx --overlap 2",
            "--overlap does not apply to --method auto. Use it with --method add",
        ),
        ("A.mtx -m additive --coarse rs", "ruge_stuben"),
        ("A.mtx -m additive --overlap -1", "overlap"),
        ("A.mtx -m additive --overlap wide", "auto, minimal or a number"),
        ("A.mtx --subdomains 0", "subdomains=0"),
        ("A.mtx --subdomains b.txt", "integer"),
        ("A.mtx --grid 3x4", "12 wet cells"),
        ("A.mtx --rtol nan", "not a number of 0 or more"),
        ("A.mtx --maxiter 1.5", "whole number"),
        ("A.mtx b.txt B.csv", "unrecognized arguments: B.csv"),
        ("A.mtx -m gauss", "invalid choice"),
        ("A.mtx -o x.xlsx", "must end in one of .npy"),
        ("A.mtx -o nowhere/x.npy", "no folder"),
        ("A.mtx b.txt -o ./b.txt", "is an input too"),
        ("A.mtx --grid mask.txt -o mask.txt", "is an input too"),
        ("A.mtx --subdomains b.txt -o b.txt", "is an input too"),
        ("A.mtx mask.txt", "A field needs --grid"),
        ("A.mtx --plot b.txt", "must end in one of .png"),
    ],
)
def test_bad_input_gives_status_2_a_message_and_no_file(ddprec, ocean, line, message):
    Path("cut.mtx").write_text("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2")
    np.save("wide.npy", np.ones((2, 3)))
    np.save("nan.npy", [[1, 0], [np.nan, 1]])
    np.save("gap.npy", np.where(np.arange(960) == 7, np.nan, 1))
    before = sorted(os.listdir())
    status, _, err = ddprec(f"solve {line}")
    assert status == 2 and message in err
    assert sorted(os.listdir()) == before


@pytest.mark.parametrize("order", [("lat", "lon"), ("lon", "lat")])
def test_fields_are_turned_as_the_mask_is(ddprec, ocean, order):
    xarray = pytest.importorskip("xarray")
    A, B, mask = ocean
    curl, labels = np.full((2, *mask.shape), np.nan)
    curl[mask], labels[mask] = B[:, 0], np.arange(len(B)) * 3 // len(B)
    fields = {"curl": (("lat", "lon"), curl), "labels": (("lat", "lon"), labels)}
    data = xarray.Dataset(fields, {"lat": np.arange(30.0), "lon": np.arange(40.0)})
    data.isel(lat=slice(None, None, -1)).transpose(*order).to_netcdf("f.nc", engine="scipy")
    line = "solve A.mtx f.nc:curl --subdomains f.nc:labels --grid mask.txt -o x.npy --json"
    status, out, _ = ddprec(line)
    assert status == 0 and json.loads(out)["subdomains"] == 3
    assert residuals(A, np.load("x.npy"), B[:, 0]) < 1e-8


def test_a_field_must_fit_the_grid(ddprec, ocean):
    field, (y, x) = np.ones((30, 40)), np.argwhere(ocean[2])[100]
    np.save("turned.npy", field.T)
    field[y, x] = np.nan
    np.save("gap.npy", field)
    assert "Transpose it" in ddprec("solve A.mtx turned.npy --grid mask.txt").err
    assert f"cell [{y}, {x}] is missing" in ddprec("solve A.mtx gap.npy --grid mask.txt").err


def test_a_complex_solution_is_refused_for_netcdf_before_the_work(ddprec, ocean):
    np.save("b.npy", 1j * ocean[1])
    status, out, err = ddprec("solve A.mtx b.npy -o x.nc")
    assert (status, out) == (2, "") and "x.nc: netCDF has no complex numbers" in err


def test_the_header_of_pandas_is_named_as_the_row_too_many(ddprec, ocean):
    np.savetxt("b.csv", ocean[1], delimiter=",", header="0,1,2", comments="")
    status, _, err = ddprec("solve A.mtx b.csv")
    assert status == 2 and "header=False" in err
