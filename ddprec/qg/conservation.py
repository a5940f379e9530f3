"""Coasts whose constants are set by circulation and mass.

An island's constant ``c`` is one more unknown, after the wet cells. Its row sums the fluxes through
its coast, ``Σ k (c - φ) = -circulation``, and keeps the matrix symmetric. The outer coast of each
basin is first held at zero. Adding a multiple of the homogeneous solution, which is one on that
coast and has no circulation round any island, then gives the basin its mass.
"""

import numpy as np
from scipy import sparse

from ddprec.basics.arrays import Array, Sparse

from .grid import Grid
from .operators import helmholtz
from .projection import add_by_basin


class Conservation:
    """What the vertical modes share of these constraints."""

    def __init__(self, grid: Grid) -> None:
        coasts, islands = grid._coasts, grid.n_islands
        basin = grid.basins[grid.mask]
        faces = helmholtz(grid, integrated=True, coast=True).tocoo()
        coast = coasts.between(basin[faces.row], coasts.islands.flat[faces.col])
        n = len(basin)
        places = faces.row.astype(np.int32), coast.astype(np.int32)
        coupling = sparse.csr_array((faces.data, places), (n, islands + grid.n_basins))
        self._border = coupling[:, :islands].tocoo()
        self._outer = coupling[:, islands:].tocoo()
        self._basin = np.append(basin, coasts.surrounding) - np.int32(1)
        entries = grid.area[grid.mask], (self._basin[:n], np.arange(n, dtype=np.int32))
        self._integral = sparse.csr_array(entries, (grid.n_basins, n + islands))

    def bordered(self, A: Sparse) -> Sparse:
        """``A`` with a row and a column for each island."""
        E = self._border
        if E.shape[1] == 0:
            return A
        return sparse.block_array([[A, E], [E.T, sparse.diags_array(-E.sum(axis=0))]], format="csr")

    def outer_forcing(self) -> Array:
        """The right-hand side of the homogeneous solution: one for all basins, which never meet."""
        return -np.bincount(self._outer.row, self._outer.data, minlength=len(self._basin))

    def mass(self, phi: Array) -> Array:
        """``∫ φ dA`` over each basin."""
        return np.asarray(self._integral @ phi)

    def add(self, phi: Array, outer: Array, homogeneous: Array) -> None:
        """Raise the outer coast of each basin to ``outer``, in place."""
        add_by_basin(phi, outer, self._basin, homogeneous)
