"""Maps over a coastline."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ddprec.base import Preconditioner
from ddprec.basics.arrays import Array
from ddprec.partition import Partition
from ddprec.plot.canvas import INK, Chart, axes_or_new
from ddprec.qg import Grid
from ddprec.qg.labels import is_labelled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import DataArray

_BLUES = ["#c6e2f0", "#8fc1de", "#5b9bc8", "#a8dbd0", "#6dbfb4", "#b9c3ea", "#8797d1"]


def partition(
    subdomains: Partition | Preconditioner | ArrayLike,
    grid: "Grid | ArrayLike | None" = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the subdomains over the coastline, neighbours in different colours.

    Parameters
    ----------
    subdomains
        A `Partition`, a preconditioner, or one label for each unknown or cell.
    grid : ddprec.qg.Grid, mask or shape, optional
        Where the unknowns lie. By default the lattice that the partition was made on.
    ax : matplotlib.axes.Axes, optional
    """
    parts = subdomains.partition if isinstance(subdomains, Preconditioner) else subdomains
    labels = np.asarray(getattr(parts, "labels", parts))
    if grid is None and isinstance(parts, Partition) and parts.lattice is not None:
        unknowns = parts.lattice.unknowns()
        labels, grid = labels[unknowns], unknowns >= 0
    if grid is None and labels.ndim != 2:
        raise ValueError("The unknowns have no known places. Give their grid: a shape or a mask.")
    chart = Chart.of(labels.shape if grid is None else grid)
    field = chart.field("the array of labels", labels)
    names, field[chart.mask] = np.unique(field[chart.mask], return_inverse=True)

    ax = axes_or_new(ax)
    from matplotlib.colors import ListedColormap

    colours = np.full(field.shape, np.nan)
    colours[chart.mask] = _colours(field, len(names))[field[chart.mask].astype(int)]
    chart.paint(ax, colours, cmap=ListedColormap(_BLUES), vmin=-0.5, vmax=len(_BLUES) - 0.5)
    chart.outline(ax, field, color="white", linewidth=0.6 if len(names) < 300 else 0.25)
    ax.set_title(f"{len(names):,} subdomain{'s' * (len(names) != 1)}")
    return ax


def streamfunction(
    psi: ArrayLike,
    grid: "Grid | ArrayLike | None" = None,
    *,
    layer: int = 0,
    levels: int = 16,
    label: str = "ψ",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a streamfunction in colour, with streamlines, dashed where it is negative.

    Parameters
    ----------
    psi : array_like
        ``(ny, nx)``, ``(layers, ny, nx)``, or one value for each wet cell in C order. A DataArray
        is drawn where its coordinates say.
    grid : ddprec.qg.Grid, mask or shape, optional
        By default the cells where `psi` is not NaN.
    layer : int
        Which one to draw, from 0 at the top.
    levels : int
        About how many streamlines span the colour bar; 0 for none.
    label : str
        Of the colour bar.
    ax : matplotlib.axes.Axes, optional
    """
    if is_labelled(psi) and psi.ndim > 1:
        psi, grid = _aligned(psi, grid)
    values = np.ma.filled(np.ma.asarray(psi) * 1.0, np.nan)
    if values.dtype.kind == "c":
        raise TypeError("psi is complex. Draw psi.real, psi.imag or abs(psi).")
    if values.ndim == 3:
        if not -len(values) <= layer < len(values):
            raise ValueError(f"layer is {layer}, and psi has layers 0 to {len(values) - 1}.")
        values = values[layer]
    if grid is None and values.ndim != 2:
        raise ValueError(f"psi has shape {values.shape}. Give its grid, or a field (ny, nx).")
    chart = Chart.of(np.isfinite(values) if grid is None else grid)
    field = chart.field("psi", values)
    limit = float(np.abs(field[np.isfinite(field)]).max(initial=0)) or 1.0

    ax = axes_or_new(ax)
    from matplotlib.ticker import MaxNLocator

    mesh = chart.paint(ax, field, cmap="RdBu_r", vmin=-limit, vmax=limit)
    if levels and min(field.shape) > 1:
        lines = np.asarray(MaxNLocator(levels).tick_values(-limit, limit))
        lines = lines[np.abs(lines) > 1e-6 * limit]  # zero would trace the noise along the coast
        ax.contour(chart.x, chart.y, field, lines, colors=INK, linewidths=0.4, alpha=0.7)
    ax.figure.colorbar(mesh, cax=ax.inset_axes((1.02, 0, 0.03, 1)), label=label)
    return ax


def _aligned(
    psi: "DataArray", grid: "Grid | ArrayLike | None"
) -> "tuple[ArrayLike, Grid | ArrayLike | None]":
    """A DataArray's values in the order of its grid, which by default is its own."""
    if grid is None:
        with suppress(ValueError):  # without coordinates it is drawn as it lies
            grid = Grid.from_data(psi)
    if isinstance(grid, Grid):
        return grid.align(psi, "psi"), grid
    if is_labelled(grid):
        cells = Grid(grid, 1.0)
        return cells.align(psi, "psi"), cells.mask
    return psi, grid


def _colours(field: Array, count: int) -> Array:
    """For each subdomain, the next colour in turn that no neighbour has yet, if there is one."""
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for first, second in (field[1:], field[:-1]), (field[:, 1:], field[:, :-1]):
        touch = np.abs(first - second) > 0
        for a, b in np.unique(np.stack([first[touch], second[touch]], 1).astype(int), axis=0):
            neighbours[max(a, b)].add(min(a, b))
    colours = np.zeros(count, int)
    for part, earlier in enumerate(neighbours):
        taken = {colours[other] for other in earlier}
        turn = ((part + k) % len(_BLUES) for k in range(len(_BLUES)))
        colours[part] = next((colour for colour in turn if colour not in taken), 0)
    return colours
