"""From layers on the grid to modes on the wet cells and back, each in one pass over memory.

A grid is walked in runs: stretches of a row that are all sea or all one coast. A run needs no
index array, so its loops are vectorised, and it stays in cache while the layers are combined.
"""

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.kernels import each, kernel, threads_for

from . import checks
from .grid import Grid
from .modes import Modes

SEA = -1


class Projection:
    """Both directions for one grid. With ``constants``, each coast has a value of its own."""

    def __init__(self, grid: Grid, modes: Modes, constants: bool, threads: int) -> None:
        self._grid, self._modes = grid, modes
        self._unknowns = int(grid.mask.sum()) + (grid.n_islands if constants else 0)
        coast = np.where(np.pad(grid.mask, 1), SEA, grid._coasts.nearest() if constants else 0)
        self._threads = threads_for(coast.size * len(modes.radii), threads)
        shares = 1 if self._threads == 1 else 4 * self._threads  # they differ in cost
        self._runs = np.array_split(find_runs(coast[1:-1, 1:-1]), shares)
        self._runs_with_halo = np.array_split(find_runs(coast), shares)

    def to_modes(self, q: Array) -> Array:
        """The right-hand side of each mode, with room after it for the island rows."""
        grid, b = self._grid, np.empty((len(q), self._unknowns))
        arguments = q, self._modes.to_modes, grid._dx, grid._row_area, b
        if not all(each(lambda runs: gather(runs, *arguments), self._runs, self._threads)):
            remedy = "This cell is at sea, and only land may be without a finite value."
            checks.require("q", q, np.isfinite(q) | ~grid.mask, remedy)
            raise ValueError("q overflows when multiplied by the cells' areas. Give it in 1/s.")
        return b

    def to_layers(self, phi: list[Array], on_coast: Array, halo: bool) -> Array:
        """The streamfunction, from each mode's values at sea and on the coasts."""
        (ny, nx), to_layers = self._grid.shape, self._modes.to_layers
        psi = np.empty((len(phi), ny + 2 * halo, nx + 2 * halo))
        shares = self._runs_with_halo if halo else self._runs
        arguments = tuple(phi), to_layers, to_layers @ on_coast, psi
        each(lambda runs: scatter(runs, *arguments), shares, self._threads)
        return psi


def find_runs(coast: Array) -> Array:
    """A row ``(y, start, stop, coast, first unknown)`` for each run of equal ``coast`` numbers."""
    begins = np.ones(coast.shape, dtype=bool)
    begins[:, 1:] = coast[:, 1:] != coast[:, :-1]
    y, start = np.nonzero(begins)
    length = np.diff(np.flatnonzero(begins), append=coast.size)
    wet = length * (coast[y, start] == SEA)
    return np.stack([y, start, start + length, coast[y, start], wet.cumsum() - wet], axis=1)


@kernel
def gather(runs: Array, q: Array, to_modes: Array, dx: Array, row_area: Array, b: Array) -> bool:
    """``b = -area * (to_modes @ q)`` on the wet cells. Tell whether all of it is finite."""
    finite = True
    for run in range(len(runs)):
        y, start, stop, coast, first = runs[run]
        if coast != SEA:
            continue
        widths = dx[start:stop]
        for mode in range(len(b)):
            out = b[mode, first : first + stop - start]
            out[:] = 0.0
            for layer in range(len(q)):
                weight, values = -row_area[y] * to_modes[mode, layer], q[layer, y, start:stop]
                for i in range(len(out)):
                    out[i] += weight * values[i]
            for i in range(len(out)):
                out[i] *= widths[i]
                finite &= abs(out[i]) < np.inf
    return finite


@kernel
def scatter(
    runs: Array, phi: tuple[Array, ...], to_layers: Array, on_coast: Array, psi: Array
) -> None:
    """``psi = to_layers @ phi`` at sea, and ``on_coast[layer, coast]`` on land."""
    for run in range(len(runs)):
        y, start, stop, coast, first = runs[run]
        for layer in range(len(psi)):
            out = psi[layer, y, start:stop]
            if coast != SEA:
                out[:] = on_coast[layer, coast]
                continue
            out[:] = 0.0
            for mode in range(len(phi)):
                weight, values = to_layers[layer, mode], phi[mode][first : first + stop - start]
                for i in range(len(out)):
                    out[i] += weight * values[i]


@kernel
def add_by_basin(phi: Array, factors: Array, basin: Array, h: Array) -> None:
    """``phi += factors[basin] * h``, without the two temporary fields."""
    for i in range(len(phi)):
        phi[i] += factors[basin[i]] * h[i]
