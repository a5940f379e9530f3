"""``ddprec demo``."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import ndimage

from ddprec import plot, qg
from ddprec.basics.arrays import Array
from ddprec.cli import coastline, contest, outputs, report
from ddprec.cli.progress import Progress
from ddprec.cli.runs import timed
from ddprec.cli.values import not_negative

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY = "solve barotropic and baroclinic QG problems on a real coastline"

_THICKNESS, _REDUCED_GRAVITY, _F0 = np.array([1000.0, 3000.0]), [0.02], 9.375e-5  # SI units
_METHODS = "multiplicative", "schur", "pyamg-rs"
_MOST_CELLS = 20_000_000


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--plot", metavar="FILE", default="ddprec-demo.png", help="default: %(default)s"
    )
    edges: dict[str, Any] = {"type": float, "nargs": 2}
    parser.add_argument(
        "--lon", **edges, default=(-100, 0), metavar=("WEST", "EAST"), help="default: -100 0"
    )
    parser.add_argument(
        "--lat", **edges, default=(5, 65), metavar=("SOUTH", "NORTH"), help="default: 5 65"
    )
    parser.add_argument(
        "--resolution",
        type=not_negative,
        default=0.25,
        metavar="DEGREES",
        help="the side of a cell (default: %(default)s)",
    )


def run(arguments: Namespace, progress: Progress) -> bool:
    """Solve each vertical mode by several methods, then invert both layers and draw them."""
    figure = outputs.new_figure(arguments.plot, extra="demo")
    progress.begin("reading the coastline")
    grid = _ocean(arguments.lon, arguments.lat, arguments.resolution)
    ny, nx = grid.shape
    progress.print(
        f"A two-layer ocean on {ny} x {nx} cells of {arguments.resolution:g} degrees: "
        f"{grid.mask.sum():,} at sea, {grid.n_islands:,} islands."
    )
    q = _vorticity(grid)
    progress.begin("setting up the inversion (the first run compiles)")
    invert = qg.Inversion(grid, _THICKNESS, _REDUCED_GRAVITY, _F0)

    modes = {
        "barotropic": ("-Laplacian", _depth_mean(q)),
        "baroclinic": (f"-Laplacian + 1/({invert.radii[1] / 1e3:.0f} km)^2", q[0] - q[1]),
    }
    entries = {}
    for (mode, (operator, forcing)), rd in zip(modes.items(), invert.radii, strict=True):
        A = qg.helmholtz(grid, rd, integrated=True)
        B = -(grid.area * forcing)[grid.mask][:, None]
        entries[mode] = [contest.measure(name, A, B, {}, {}, 2, progress) for name in _METHODS]
        progress.print(f"\nThe {mode} mode, {operator}:\n{contest.table(entries[mode])}")

    progress.begin("inverting both layers")
    invert(-q)  # the time below is to hold no compilation
    psi, seconds = timed(invert, q)
    progress.print(f"\nBoth layers with qg.Inversion: {report.duration(seconds)} a time step.")

    progress.begin(f"drawing {arguments.plot}")
    _draw(figure, grid, psi, invert, entries)
    outputs.save_figure(figure, arguments.plot)
    progress.print(f"Picture written to {arguments.plot}")
    return all(
        e.converged for mode in entries.values() for e in mode if e.name not in contest.PEERS
    )


def _ocean(lon: tuple[float, float], lat: tuple[float, float], resolution: float) -> qg.Grid:
    """The largest sea between these edges."""
    (west, east), (south, north) = lon, lat
    east += 360 * (east < west)  # across the date line
    if not (0 < east - west <= 360 and -90 <= south < north <= 90):
        raise ValueError("--lon takes WEST EAST and --lat SOUTH NORTH, in degrees on the globe.")
    spans = np.array([east - west, north - south])
    if not np.sqrt(spans.prod() / _MOST_CELLS) <= resolution <= spans.min() / 4:
        raise ValueError(
            f"--resolution {resolution:g} does not suit this region. Give one from "
            f"{np.sqrt(spans.prod() / _MOST_CELLS):.2g} to {spans.min() / 4:.2g} degrees."
        )
    x, y = (
        low + span * (np.arange(cells) + 0.5) / cells
        for low, span, cells in zip((west, south), spans, np.rint(spans / resolution), strict=True)
    )
    if not (sea := coastline.sea(x, y)).any():
        raise ValueError("There is no sea between these edges. Choose other --lon and --lat.")
    return qg.Grid.spherical(qg.Grid.spherical(sea, x, y).basins == 1, x, y)


def _vorticity(grid: qg.Grid) -> Array:
    """Two gyres through the whole depth, and random eddies in the upper layer, in 1/s."""
    northing = (np.arange(grid.shape[0]) + 0.5) / grid.shape[0]
    gyres = -3e-8 * np.sin(2 * np.pi * northing)[:, None] * np.ones(grid.shape)
    noise = np.random.default_rng(0).standard_normal(grid.shape)
    eddies = ndimage.gaussian_laplace(noise, max(min(grid.shape) / 60, 1))
    eddies *= 2e-6 / eddies.std()
    return np.array([gyres + eddies, gyres])


def _depth_mean(layers: Array) -> Array:
    return np.asarray(np.average(layers, axis=0, weights=_THICKNESS))


def _draw(
    figure: "Figure",
    grid: qg.Grid,
    psi: Array,
    invert: qg.Inversion,
    entries: dict[str, list[contest.Entry]],
) -> None:
    figure.set_size_inches(12.5, 8.2)
    (left, right), (parts, history) = figure.subplots(2, 2)
    transport = _depth_mean(psi) * _THICKNESS.sum() / 1e6
    plot.streamfunction(transport, grid, label="transport (Sv)", ax=left)
    left.set_title("Barotropic streamfunction")
    plot.streamfunction(psi[0] - psi[1], grid, levels=0, label="ψ₁ − ψ₂ (m²/s)", ax=right)
    right.set_title(f"Baroclinic streamfunction, deformation radius {invert.radii[1] / 1e3:.0f} km")
    plot.partition(invert.preconditioners[0], grid, ax=parts)
    results = {
        f"{entry.name}, {mode}": entry.hardest.result
        for mode, row in entries.items()
        for entry in row
        if entry.error is None
    }
    plot.convergence(results, ax=history).set_title("Convergence")
