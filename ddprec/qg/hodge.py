"""The rotational and the divergent part of a flow, on one coastline.

χ solves ``Δχ = div u`` without flux through coasts. Through open sides its flow carries only the
net outflow of each stretch of boundary, spread evenly. What is left then has no divergence and no
net flux through any closed curve, so it has a streamfunction, which includes the harmonic part.

A flow is a pair of blocks ``(k, y, x)``: its component along the rows' index, then the columns'.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy import sparse

from ddprec.basics.arrays import Array, Sparse

from .grid import Grid
from .poisson import Poisson
from .volumes import beside

Pair: TypeAlias = Sequence[Array]


class Hodge:
    """Both potentials come from one factorisation, that of the Laplacian without flux.

    With `open_coasts`, which is for flows at the centres, a coast is one more open side.
    """

    def __init__(self, grid: Grid, open_coasts: bool) -> None:
        self._grid, self._poisson = grid, Poisson(grid, boundary="no_flux")
        self._lengths, self._gaps = grid.metric.lengths, grid.metric.gaps
        wet = grid.with_halo(grid.mask, False)
        self._inner = [np.logical_and(*beside(wet, a)) & (self._lengths[a] > 0) for a in (0, 1)]
        self.open = open_faces(grid, open_coasts)
        self._sides = [self.open[a] & ~self._inner[a] for a in (0, 1)]
        self._outward = np.where(self._on_sides([beside(wet, a)[0] for a in (0, 1)]), 1, -1)
        self._spread = self._even_outflow() if len(self._outward) else None
        self._inside = [self._cells_inside(a) for a in (0, 1)]

    def on_faces(self, flow: Pair) -> tuple[Array, Array, Pair]:
        """ψ at the corners, χ at the centres, and the divergent flow. Closed faces hold zero."""
        chi, divergent = self._potential(flow)
        across, along = ((flow[a] - divergent[a]) * self._lengths[a] for a in (0, 1))
        psi = np.zeros((len(chi), chi.shape[1] + 1, chi.shape[2] + 1))
        psi[:, 1:, 0], psi[:, :, 1:] = -along[:, :, 0], across
        psi[:, :, 0] = psi[:, :, 0].cumsum(axis=1)
        psi = psi.cumsum(axis=2)
        area = self._grid.area * self._grid.mask
        mean = (_midway(_midway(psi, 0), 1) * area).sum(axis=(1, 2), keepdims=True) / area.sum()
        return psi - mean, chi, divergent

    def at_centres(self, flow: Pair) -> tuple[Array, Array, Pair]:
        """ψ, χ and the divergent flow, all at the centres. Land holds zero."""
        chi, on_faces = self._potential([self._to_faces(flow[a], a) for a in (0, 1)])
        divergent = self._to_centres(on_faces)
        slope = divergent[1] - flow[1], flow[0] - divergent[0]
        return self._fit([self._to_faces(slope[a], a) for a in (0, 1)]), chi, divergent

    def _potential(self, flow: Pair) -> tuple[Array, Pair]:
        """χ and its gradient, for a flow on faces."""
        through = [np.zeros(component.shape) for component in flow]
        if self._spread is not None:
            outflow = np.hstack([flow[a][:, self._sides[a]] for a in (0, 1)]) * self._outward
            even = outflow @ self._spread[0] @ self._spread[1] * self._outward
            for a, part in enumerate(np.split(even, [self._sides[0].sum()], axis=1)):
                through[a][:, self._sides[a]] = part
            flow = [flow[a] - through[a] for a in (0, 1)]
        chi = self._poisson(self._divergence(flow), halo=True)
        for a in 0, 1:
            before, after = beside(chi, a)
            through[a] += (after - before) * (self._inner[a] / self._gaps[a])
        return chi[:, 1:-1, 1:-1], through

    def _fit(self, slope: Pair) -> Array:
        """The field whose gradient is nearest to `slope` on the faces between wet cells."""
        slope, trend = [slope[a] * self._inner[a] for a in (0, 1)], np.zeros(1)
        for a in (0, 1) if all(self._grid.wraps) else ():  # a mean flow has no periodic ψ
            step = np.delete(slope[a] * self._gaps[a], 0, 1 + a).mean(axis=(1, 2), keepdims=True)
            slope[a] -= step * self._inner[a] / self._gaps[a]
            index = np.indices(self._grid.shape)[a]
            trend = trend + step * (
                index - np.average(index, weights=self._grid.area * self._grid.mask)
            )
        return np.asarray(self._poisson(self._divergence(slope)) + trend)

    def _divergence(self, flow: Pair) -> Array:
        along_y, along_x = (np.diff(flow[a] * self._lengths[a], axis=1 + a) for a in (0, 1))
        return np.asarray((along_y + along_x) / self._grid.metric.area)

    def _to_faces(self, values: Array, axis: int) -> Array:
        """The mean of the two cells beside a face. At an open side it is extrapolated."""
        ring = [(0, 0), (1 - axis, 1 - axis), (axis, axis)]
        faces = _midway(np.pad(values, ring, "wrap"), axis) * self._inner[axis]
        first, second = (values.reshape(len(values), -1)[:, at] for at in self._inside[axis])
        faces[:, self._sides[axis]] = first + (first - second) / 2
        return faces

    def _cells_inside(self, axis: int) -> tuple[Array, Array]:
        """The flat index of the two cells in from each open side; the first twice if alone."""
        sea = self._grid.mask
        index = self._grid.with_halo(np.where(sea, np.arange(sea.size).reshape(sea.shape), -1), -1)
        before, after = beside(index, axis)
        first = np.maximum(before, after)[self._sides[axis]]
        back, on = np.delete(before, -1, axis).flat[first], np.delete(after, 0, axis).flat[first]
        second = np.where(before[self._sides[axis]] >= 0, back, on)
        return first, np.where(second >= 0, second, first)

    def _to_centres(self, flow: Pair) -> Pair:
        """The mean of a cell's two faces. Along a meridian both components are smooth, and are
        extrapolated to the pole, which has no face."""
        centres = [_midway(flow[a], a) for a in (0, 1)]
        ny = self._grid.shape[0]
        for end, step in (0, 1), (-1, -1):
            if ny > 2 and not self._lengths[0][end].any():
                near, far, known = end + step, end + 2 * step, self._inner[0][end + 2 * step]
                change = (flow[0][:, near] - flow[0][:, far]) * known
                centres[0][:, end] = flow[0][:, near] + change / 2
                if end % ny in self._grid.pole_rows:
                    change = (centres[1][:, near] - centres[1][:, far]) * known
                    centres[1][:, end] = (centres[1][:, near] + change) * self._grid.mask[end]
        return centres

    def _even_outflow(self) -> tuple[Sparse, Sparse]:
        """From the outward velocity on open sides to its mean along each coast, and back."""
        coasts = self._grid.coasts
        basin, island = (
            self._on_sides([np.maximum(*beside(numbers, a)) for a in (0, 1)])
            for numbers in (coasts.basins, coasts.islands)
        )
        coast, length = coasts.between(basin, island), self._on_sides(self._lengths)
        face, share = np.arange(len(coast)), length / np.bincount(coast, length)[coast]
        back = sparse.csr_array((np.ones(len(face)), (coast, face)))
        return sparse.csr_array((share, (face, coast))), back

    def _on_sides(self, values: Pair) -> Array:
        both = zip(values, self._sides, strict=True)
        return np.concatenate([np.broadcast_to(a, at.shape)[at] for a, at in both])


def open_faces(grid: Grid, open_coasts: bool = False) -> list[Array]:
    """The faces that a flow can cross: between wet cells, and where those meet the array's edge."""
    wet = grid.with_halo(grid.mask, not open_coasts)
    either = np.logical_or if open_coasts else np.logical_and
    return [either(*beside(wet, a)) & (grid.metric.lengths[a] > 0) for a in (0, 1)]


def _midway(values: Array, axis: int) -> Array:
    line = values.swapaxes(1, 1 + axis)
    return np.asarray((line[:, :-1] + line[:, 1:]) / 2).swapaxes(1, 1 + axis)
