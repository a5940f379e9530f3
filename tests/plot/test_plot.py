import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ddprec
from ddprec import gallery, plot
from ddprec.qg import Grid

figure = pytest.importorskip("matplotlib.figure")

MASK = gallery.ragged_coast((12, 16), feature=4)
J, I = np.indices(MASK.shape)  # noqa: E741
PSI = np.where(MASK, np.sin(J / 2) * I, np.nan)


@pytest.fixture
def ax():
    return figure.Figure().add_subplot()


def painted(ax):
    return ax.collections[0].get_array().filled(np.nan).reshape(MASK.shape)


def test_neighbouring_subdomains_differ_in_colour_and_land_has_none(ax):
    labels = 7 * (J // 3 * 100 + I // 2)
    assert plot.partition(labels[MASK], MASK, ax=ax) is ax
    colours = painted(ax)
    assert_array_equal(np.isnan(colours), ~MASK)
    for axis in 0, 1:
        steps = np.diff(colours, axis=axis)
        assert_array_equal(
            (steps != 0)[~np.isnan(steps)], (np.diff(labels, axis=axis) != 0)[~np.isnan(steps)]
        )
    assert ax.get_title() == f"{len(np.unique(labels[MASK]))} subdomains"


def test_a_preconditioner_is_drawn_from_its_matrix_alone(ax):
    mask = np.ones((40, 70), bool)
    mask[10:15, 20:40] = False
    M = ddprec.Schur(gallery.poisson(mask))
    plot.partition(M, ax=ax)
    assert_array_equal(~np.ma.getmaskarray(ax.collections[0].get_array()), mask)
    assert ax.get_title() == f"{len(M.partition)} subdomains"


def test_each_right_hand_side_has_its_curve(ax):
    A = gallery.poisson(MASK)
    result = ddprec.solve(A, np.eye(A.shape[0], 2), ddprec.AdditiveSchwarz(A, 4))
    curves = [line.get_ydata() for line in plot.convergence(result, ax=ax).lines]
    assert_array_equal(curves, result.residuals.T)


def test_the_coast_runs_along_the_faces_of_an_island(ax):
    mask = np.ones((3, 4), bool)
    mask[1, 2] = False
    plot.partition(np.zeros(11, int), mask, ax=ax)
    faces = ax.lines[0].get_xydata().reshape(-1, 3, 2)[:, :2].mean(axis=1)
    assert sorted(faces.tolist()) == [[1.5, 1], [2, 0.5], [2, 1.5], [2.5, 1]]


@pytest.mark.parametrize(
    ("psi", "options"),
    [
        (PSI, {}),
        (np.ma.masked_array(np.nan_to_num(PSI, nan=1e20), ~MASK), {}),
        (PSI[MASK], {"grid": MASK}),
        (np.nan_to_num([-PSI, PSI], nan=99), {"grid": Grid(MASK, 1e3), "layer": 1}),
    ],
)
def test_streamfunction_in_each_form(ax, psi, options):
    plot.streamfunction(psi, **options, ax=ax)
    assert_array_equal(painted(ax), PSI)
    assert_allclose(ax.collections[0].get_clim(), np.nanmax(abs(PSI)) * np.array([-1, 1]))


def test_axes_are_in_kilometres_on_a_plane_and_degrees_on_a_sphere():
    plane, sphere = figure.Figure().subplots(2)
    plot.streamfunction(PSI, Grid(MASK, 5e3), ax=plane)
    assert (plane.get_xlim(), plane.get_xlabel()) == ((0, 80), "x (km)")
    plot.streamfunction(PSI, Grid.spherical(MASK, 300.5 + I[0], 54.5 + J[:, 0]), ax=sphere)
    assert sphere.get_aspect() == pytest.approx(2)  # at 60°N
    assert sphere.xaxis.get_major_formatter()(310) == "50°W"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("psi", [np.zeros((3, 3)), np.ones((1, 5)), np.ones((1, 1))])
def test_dull_fields_are_drawn_too(ax, psi):
    plot.streamfunction(psi, ax=ax)
    assert_array_equal(ax.collections[0].get_array(), psi)


def test_histories_are_relative_and_named(ax):
    plot.convergence({"slow": [4, 2, 1], "exact": [5, 0]}, ax=ax)
    assert ax.get_yscale() == "log"
    assert_array_equal(ax.lines[0].get_xydata(), [[0, 1], [1, 0.5], [2, 0.25]])
    assert 0 < ax.lines[1].get_ydata()[1] < 1e-15
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["slow", "exact"]


@pytest.mark.parametrize(("results", "curves"), [([1, 0.1], 1), ([[1, 0.1], np.ones(3)], 2)])
def test_one_history_or_a_list(ax, results, curves):
    assert len(plot.convergence(results, ax=ax).lines) == curves


@pytest.mark.parametrize(
    ("draw", "arguments", "cause"),
    [
        (plot.partition, [np.zeros(5, int), MASK], f"{MASK.sum()} wet cells"),
        (plot.partition, [np.zeros(5, int)], "Give their grid"),
        (plot.partition, [np.zeros(8, int), (2, 2, 2)], "two dimensions"),
        (plot.streamfunction, [PSI.T, MASK], r"needs \(12, 16\)"),
        (plot.streamfunction, [PSI[MASK]], "Give its grid"),
        (plot.convergence, [[]], "residual norms"),
    ],
)
def test_bad_input(ax, draw, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        draw(*arguments, ax=ax)


def test_without_matplotlib_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"\[plot\]"):
        plot.convergence([1, 0.1])


def test_matplotlib_is_imported_only_to_draw():
    program = (
        "import sys, ddprec.plot; assert 'matplotlib' not in sys.modules; "
        "import matplotlib; matplotlib.use('agg'); assert ddprec.plot.convergence([1, 0.1]).lines"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("given", ["grid", "mask", "nothing"])
def test_labelled_data_is_drawn_where_its_coordinates_say(ax, given):
    xarray = pytest.importorskip("xarray")
    axes = {"depth": [10, 500], "lat": np.arange(12.0), "lon": np.arange(16.0)}
    psi = xarray.DataArray([PSI, -PSI], axes)
    grid = {"grid": Grid.spherical(MASK, psi.lon, psi.lat), "mask": psi[0].notnull()}.get(given)
    plot.streamfunction(psi[::-1, :: 1 if grid is None else -1, ::-1].T, grid, ax=ax)
    assert_array_equal(painted(ax), PSI)
