"""The elliptic problem behind every inversion, ``Δψ - W⁻¹ Dᵀ c D ψ = q``, and its adjoint."""

from collections.abc import Sequence

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.kernels import thread_count

from .conservation import Mass
from .grid import Grid
from .modes import Column, separate
from .projection import Projection
from .solver import CoupledSolver, ModeSolver, Settings, mode_solvers
from .volumes import Boundary, Nodes


class System:
    """One plane problem for each vertical mode if the levels separate, else one for them all.

    Every argument and result is a block ``(k, levels, ...)``.
    """

    def __init__(
        self,
        grid: Grid,
        column: Column,
        boundary: Boundary,
        settings: Settings,
        conserving: bool = False,
    ) -> None:
        self.nodes = nodes = Nodes(grid, boundary, coasts=conserving)
        self.levels, self._wet = len(column.weight), column.wet
        self.solvers: Sequence[ModeSolver | CoupledSolver]
        if modes := separate(column, grid.mask):
            self._to_modes, self._to_levels = modes.to_modes, modes.to_levels
            self.solvers = mode_solvers(nodes, modes, settings)
        else:
            self._to_modes = self._to_levels = np.eye(self.levels)
            self.solvers = [CoupledSolver(nodes, column, settings.factories(1)[0], settings)]
        self._masses = [Mass(nodes, solver) for solver in self.solvers if conserving]
        self._islands = slice(nodes.at_sea, nodes.at_sea + (grid.n_islands if conserving else 0))
        self._project = Projection(nodes, self.levels, thread_count(settings.threads))

    def solve(
        self,
        q: Array,
        circulation: Array | None = None,
        mass: Array | None = None,
        boundary_values: Array | None = None,
        halo: bool = False,
    ) -> Array:
        """ψ, with its boundary values on land. A `FloatingPointError` tells of missing values."""
        grid = self.nodes.grid
        b = self._project.integrate(-self._to_modes, self._in_water(q))
        if circulation is not None:
            b[..., self._islands] = -self._mixed(circulation)
        if boundary_values is not None:
            flat = boundary_values.reshape(len(q) * self.levels, -1)
            b -= self._mixed((flat @ self.nodes.boundary_coupling.T).reshape(*q.shape[:2], -1))
        for solver, part in zip(self.solvers, self._parts(b), strict=True):
            solver(part)
        if self._masses:
            target = np.zeros((*b.shape[:2], grid.n_basins)) if mass is None else self._mixed(mass)
            for held, *parts in zip(self._masses, self._parts(b), self._parts(target), strict=True):
                held.hold(*parts)
        psi = self._project.spread(self._to_levels, b, halo)
        if boundary_values is not None:
            points, dry = self._boundary_points(halo)
            psi[..., dry] = boundary_values.reshape(*q.shape[:2], -1)[..., points]
        return psi

    def transposed(self, psi: Array, boundary_values: bool = False) -> dict[str, Array]:
        """The adjoint of `solve`, for each of its arguments: the same steps in reverse."""
        grid, found = self.nodes.grid, {}
        halo = psi.shape[2:] != grid.shape
        b = self._project.collect(self._to_levels.T, self._in_water(psi))
        if self._masses:
            parts = zip(self._masses, self._parts(b), strict=True)
            found["mass"] = self._unmixed(np.concatenate([m.transposed(x) for m, x in parts]))
        for solver, part in zip(self.solvers, self._parts(b), strict=True):
            solver(part, transposed=True)
        if self._masses:
            found["circulation"] = -self._unmixed(b[..., self._islands])
        if boundary_values:
            g = -self._unmixed(b).reshape(-1, b.shape[2]) @ self.nodes.boundary_coupling
            points, dry = self._boundary_points(halo)
            shown = psi[..., dry].reshape(len(g), -1)
            g += np.stack([np.bincount(points, level, g.shape[1]) for level in shown])
            found["boundary_values"] = g.reshape(*psi.shape[:2], *self.nodes.numbers.shape)
        found["q"] = self._project.spread(-self._to_modes.T, b)
        found["q"] *= grid.metric.area * grid.mask
        return found

    def _in_water(self, values: Array) -> Array:
        return values if self._wet is None else np.where(self._wet, values, 0.0)

    def _parts(self, modes: Array) -> list[Array]:
        """The share of each solver."""
        return np.split(modes, len(self.solvers))

    def _mixed(self, levels: Array) -> Array:
        if not np.isfinite(levels).all():
            raise FloatingPointError
        return np.asarray(np.einsum("ml,kln->mkn", self._to_modes, levels))

    def _unmixed(self, modes: Array) -> Array:
        return np.asarray(np.einsum("ml,mkn->kln", self._to_modes, modes))

    def _boundary_points(self, halo: bool) -> tuple[Array, Array]:
        """The cells of ψ that show a boundary value, and the flat index of that value."""
        points = self.nodes.faces.boundary_points()
        points = points if halo else points[1:-1, 1:-1]
        return points[points >= 0], points >= 0
