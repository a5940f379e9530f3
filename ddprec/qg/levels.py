"""The levels of a stratified fluid: their spacing, their stratification and the bottom."""

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from . import checks
from .grid import Grid


class Levels:
    """``nz`` levels from the top down. `N2` and `gaps` are on the ``nz - 1`` inner interfaces."""

    def __init__(self, grid: Grid, dz: ArrayLike, N2: ArrayLike, depth: ArrayLike | None) -> None:
        if np.ndim(dz) != 1 or (nz := np.size(dz)) < 2:
            raise ValueError(
                f"dz has shape {np.shape(dz)}. Give the thickness of each of two or more levels, "
                "from the top down; depth= sets the bottom."
            )
        self.dz = checks.positive("dz", grid.frame.profile("dz", dz).ravel(), (nz,))
        self.gaps, self.z = (self.dz[:-1] + self.dz[1:]) / 2, self.dz / 2 - self.dz.cumsum()
        self.wet = np.broadcast_to(grid.mask, (nz, *grid.shape))
        if depth is not None:
            H = grid.frame.coefficient("depth", depth, line=1)
            remedy = "Give the depth of the sea in metres, positive downwards, or mask it as land."
            H = checks.at_sea("depth", H, grid.mask, H >= 0, remedy)
            self.wet = self.wet & (-self.z[:, None, None] < H)
            if not self.wet[1].any():
                raise ValueError(f"depth nowhere reaches the second level. {remedy}")
        self.flat = bool(self.wet[-1, self.wet[0]].all() and self.wet[1, grid.mask].all())

        given = grid.frame.profile("N2", N2)
        if len(given) not in (1, nz - 1, nz + 1):
            raise ValueError(
                f"N2 has {len(given)} levels, and dz has {nz}. Give it on the {nz - 1} interfaces "
                f"between them, or on {nz + 1} with the top and the bottom."
            )
        if len(given) == nz - 1:
            given = np.pad(given, [(1, 1), (0, 0), (0, 0)], constant_values=np.nan)
        self._given = np.broadcast_to(given, (nz + 1, *given.shape[1:]))
        inner = self._given[1:-1]
        good = np.isfinite(inner) & (inner > 0)
        remedy = "It must be positive in the water: raise it to a floor, such as 1e-8."
        self.N2 = checks.at_sea("N2", inner, self.wet[1:], good, remedy)

    def N2_at_top(self) -> Array:
        """For each column of water."""
        return self._at_end(np.zeros(self.wet[0].sum(), int), 1)

    def N2_at_bottom(self) -> Array:
        """For each column of water."""
        return self._at_end(self.wet.sum(axis=0)[self.wet[0]], -1)

    def _at_end(self, end: Array, inward: int) -> Array:
        """``N²`` on the interface `end`: as given, or else from the next three `inward` of it.

        Its logarithm is extrapolated with the lesser of two slopes. That is of second order for
        a smooth profile, and does not overshoot beside a mixed layer.
        """
        given = np.where(np.isfinite(self._given) & (self._given > 0), self._given, np.nan)
        logs = np.broadcast_to(np.log(given), (len(given), *self.wet.shape[1:]))
        index = np.clip(end + inward * np.arange(4)[:, None], 0, len(self.dz))
        known, z = logs[index, *np.nonzero(self.wet[0])], np.append(0, self.dz.cumsum())[index]
        with np.errstate(invalid="ignore"):  # a shallow column has too few interfaces for slopes
            near, far = np.diff(known[1:], axis=0) / np.diff(z[1:], axis=0)
        slope = np.where(near * far > 0, np.where(abs(near) < abs(far), near, far), 0.0)
        found = np.where(np.isnan(known[0]), known[1] + slope * (z[0] - z[1]), known[0])
        typical = np.nanmean(logs[1][self.wet[1]])
        return np.asarray(np.exp(np.where(np.isnan(found), typical, found)))
