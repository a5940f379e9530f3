"""Outer coasts whose constants are set by the mass of each basin.

An island's constant ``c`` is an unknown of the matrix, whose row sums the fluxes through its coast:
``Σ k (c - φ) = -circulation``. The outer coast of each basin is first held at zero. Adding
homogeneous solutions, which are constant on that coast and have no circulation round any island,
then gives the basin its mass. A basin without an outer coast gets it from a uniform change of q.
"""

import numpy as np
import scipy.linalg

from ddprec.basics.arrays import Array

from .basins import Basins
from .solver import CoupledSolver, ModeSolver
from .volumes import Nodes


class Mass:
    """The constraint on the levels of one solver. Masses are ``(levels, k, basins)``."""

    def __init__(self, nodes: Nodes, solver: ModeSolver | CoupledSolver) -> None:
        coasts, shares = nodes.grid.coasts, solver.shares
        self._area, self._basins = nodes.area, Basins(nodes.basin, coasts.n_basins)
        # Under a rigid lid a constant on all levels is arbitrary: only the other profiles count.
        profiles = scipy.linalg.null_space(shares[None]) if solver.rigid else np.eye(len(shares))
        unbounded = (nodes.basin == 0) & (not coasts.has_mainland)
        forcing = np.where(unbounded, nodes.area, nodes.leak)  # one for all: basins never meet
        self._homogeneous = np.ascontiguousarray(profiles[:, :, None] * forcing)
        if profiles.size:
            solver(self._homogeneous)
        held = profiles.T * shares
        response = np.einsum("il,ljb->bij", held, self._masses(self._homogeneous))
        self._amounts = np.linalg.inv(response) @ held  # (basin, profile, level)

    def hold(self, phi: Array, mass: Array) -> None:
        """Give `phi` its mass in each basin, in place."""
        if self._amounts.size:
            amounts = np.einsum("bjl,lkb->jkb", self._amounts, mass - self._masses(phi))
            for level, fields in zip(phi, self._homogeneous, strict=True):
                for amount, field in zip(amounts, fields, strict=True):
                    self._basins.add(level, amount, field)

    def transposed(self, phi: Array) -> Array:
        """The adjoint of `hold`: change `phi` in place, and return the part of the mass."""
        amounts = np.zeros((self._amounts.shape[1], phi.shape[1], self._basins.total))
        for level, fields in zip(phi, self._homogeneous, strict=True):
            for amount, field in zip(amounts, fields, strict=True):
                amount += self._basins.sums(level, field)
        mass = np.einsum("bjl,jkb->lkb", self._amounts, amounts)
        for level, part in zip(phi, mass, strict=True):
            self._basins.add(level, -part, self._area)
        return np.asarray(mass)

    def _masses(self, phi: Array) -> Array:
        return np.stack([self._basins.sums(level, self._area) for level in phi])
