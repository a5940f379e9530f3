"""The finite-volume assembly behind every operator.

Cells, and groups of cells that share one value, are the nodes of a network. Faces link them, each
with a conductance ``k``. If ``G`` differences values across the links, ``Gᵀ k G`` sums the fluxes
out of each node. The same holds between rows, between columns and between levels.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from ddprec.basics.arrays import Array, Sparse
from ddprec.basics.options import check_choice

from .grid import Grid

HELD = -1  # in place of a node whose value is given

Boundary: TypeAlias = str | Mapping[str, str]
_SIDES = ("south", "north"), ("west", "east")


class Network(NamedTuple):
    """Links from the nodes `before` to the nodes `after`, among `size` nodes."""

    before: Array
    after: Array
    conductance: Array
    size: int

    def difference(self) -> Sparse:
        """``G``: the value after each link less that before it. Held values count as zero."""
        ends = np.stack([self.before, self.after], axis=1)
        free = ends != HELD
        starts = np.zeros(len(ends) + 1, ends.dtype)
        np.cumsum(np.add(*free.T, dtype=ends.dtype), out=starts[1:])
        signs = np.broadcast_to([-1.0, 1.0], ends.shape)[free]
        return sparse.csr_array((signs, ends[free], starts), (len(ends), self.size))

    def matrix(self, other: "Network | None" = None) -> Sparse:
        """``Gᵀ k G``, or its coupling to the `other` nodes at the ends of the same links."""
        G = self.difference()
        outflow = G.T.tocsr()
        outflow.data *= self.conductance[outflow.indices]
        A = sparse.csr_array(outflow @ (G if other is None else other.difference()))
        A.sort_indices()
        return A

    def leak(self) -> Array:
        """The conductance from each node to held values: the row sums, free of rounding."""
        held = (self.before == HELD) != (self.after == HELD)
        node = np.maximum(self.before[held], self.after[held])
        return np.bincount(node, self.conductance[held], self.size).astype(float)

    def live(self) -> "Network":
        """As flat arrays, and without the links that carry nothing."""
        before, after, k = np.broadcast_arrays(self.before, self.after, self.conductance)
        keep = (before != after) & (k != 0)
        return Network(before[keep], after[keep], k[keep], self.size)


def beside(ringed: Array, axis: int) -> tuple[Array, Array]:
    """The values before and after each face along `axis`, from a field with its halo."""
    if axis == 0:
        return ringed[..., :-1, 1:-1], ringed[..., 1:, 1:-1]
    return ringed[..., 1:-1, :-1], ringed[..., 1:-1, 1:]


class Faces:
    """The faces of a grid that have sea on at least one side, and let a flux through."""

    def __init__(self, grid: Grid, boundary: Boundary = "zero") -> None:
        self._grid, self.conditions = grid, conditions(grid, boundary)
        self._open = [self._opening(axis) for axis in (0, 1)]
        lengths, gaps = grid.metric.lengths, grid.metric.gaps
        self.conductance = self.of(lengths[0] / gaps[0], lengths[1] / gaps[1])

    def of(self, between_rows: Array | float, between_columns: Array | float) -> Array:
        """One value for each of these faces, from arrays over all faces."""
        both = zip((between_rows, between_columns), self._open, strict=True)
        return np.concatenate([np.broadcast_to(values, at.shape)[at] for values, at in both])

    def ends(self, ringed: Array) -> tuple[Array, Array]:
        """The values before and after each face, from a field with its halo."""
        before, after = zip(beside(ringed, 0), beside(ringed, 1), strict=True)
        return self.of(*before), self.of(*after)

    def network(self, numbers: Array) -> Network:
        """The links between the nodes that `numbers` gives to the cells and their halo."""
        return Network(*self.ends(numbers), self.conductance, int(numbers.max()) + 1)

    def boundary_points(self) -> Array:
        """Number the land and the halo by flat index, and hold the sea."""
        grid, (ny, nx) = self._grid, self._grid.shape
        index = np.arange((ny + 2) * (nx + 2), dtype=np.int32).reshape(ny + 2, nx + 2)
        if grid.wraps[0]:
            index[[0, -1]] = index[[-2, 1]]
        if grid.wraps[1]:
            index[:, [0, -1]] = index[:, [-2, 1]]
        index[grid.with_halo(grid.mask, False)] = HELD
        return index

    def to_boundary(self) -> Network:
        """The same links, with the boundary points as their nodes."""
        points = self.boundary_points()
        return self.network(points)._replace(size=points.size)

    def _opening(self, axis: int) -> Array:
        grid = self._grid
        before, after = beside(grid.with_halo(grid.mask, False), axis)
        is_open = before | after if self.conditions["coast"] == "zero" else before & after
        along, wet = is_open.swapaxes(0, axis), grid.mask.swapaxes(0, axis)
        if grid.wraps[axis]:
            along[-1] = False  # it is the first face again
        else:
            for end, side in zip((0, -1), _SIDES[axis][:: grid.sense[axis]], strict=True):
                along[end] = wet[end] & (self.conditions[side] == "zero")
        return np.asarray(is_open & (grid.metric.lengths[axis] > 0))


def cell_numbers(grid: Grid, cells: Array) -> Array:
    """Number some cells in C order, and hold the others. The result has a halo."""
    numbers = np.full(grid.shape, HELD, np.int32)
    numbers[cells] = np.arange(np.count_nonzero(cells))
    return grid.with_halo(numbers, HELD)


class Nodes:
    """The unknowns of one level: wet cells, then poles, then with `coasts` each coast's constant.

    A row of sea at a pole is one point, and so one unknown. An island's constant is linked to the
    sea round it. That of an outer coast stands alone, linked to a held value in place of the sea.
    """

    def __init__(self, grid: Grid, boundary: Boundary, coasts: bool) -> None:
        self.grid, self.faces = grid, Faces(grid, boundary)
        poles = [row for row in grid.pole_rows if grid.sea_round_pole(-bool(row))]
        cells = grid.mask.copy()
        cells[poles] = False
        numbers = cell_numbers(grid, cells)[1:-1, 1:-1]
        numbers[poles] = np.count_nonzero(cells) + np.arange(len(poles))[:, None]
        self.numbers = grid.with_halo(numbers, HELD)  # the node whose value each cell shows
        self._of_sea = numbers[grid.mask]
        self._links = self.faces.network(self.numbers)
        self.size = self.at_sea = self._links.size
        if coasts:
            self._add_coasts()
        self.network = self._links.live()
        self.area, self.leak = self.integral(1.0), self.network.leak()

    def integral(self, values: Array | float) -> Array:
        """The integral of a field over each node."""
        weighted = np.broadcast_to(values * self.grid.metric.area, self.grid.shape)
        return np.bincount(self._of_sea, weighted[self.grid.mask], self.size)

    def means(self, levels: Array) -> Array:
        """The mean of each level's field over each node, as ``(nodes, levels)``; 0 for coasts."""
        if levels.shape[1:] == (1, 1):
            return np.outer(self.area > 0, levels)
        integrals = np.stack([self.integral(level) for level in levels], axis=1)
        return np.asarray(integrals / np.where(self.area > 0, self.area, 1.0)[:, None])

    @cached_property
    def basin(self) -> Array:
        """The basin of each node, from 0. An island is in that which surrounds it."""
        coasts, basin = self.grid.coasts, np.empty(self.size, np.int32)
        basin[self._of_sea] = self.grid.basins[self.grid.mask] - 1
        basin[self.at_sea :] = np.append(coasts.surrounding - 1, np.arange(coasts.n_basins))
        return basin

    @cached_property
    def boundary_coupling(self) -> Sparse:
        """The columns of the matrix for values on land and in the halo."""
        return self._links.matrix(self.faces.to_boundary())

    def _add_coasts(self) -> None:
        coasts, (before, after, k, _) = self.grid.coasts, self._links
        shore = np.flatnonzero((before == HELD) | (after == HELD))
        met = (np.maximum(*self.faces.ends(a))[shore] for a in (coasts.basins, coasts.islands))
        coast = coasts.between(*met)
        island = np.where(coast < coasts.n_islands, self.at_sea + coast, HELD)
        for end in before, after:
            end[shore] = np.where(end[shore] == HELD, island, end[shore])
        self.size += coasts.n_islands + coasts.n_basins
        outer = np.arange(self.size - coasts.n_basins, self.size, dtype=np.int32)
        extra = zip(
            (before, after, k), (outer, np.full_like(outer, HELD), 1.0 + 0 * outer), strict=True
        )
        before, after, k = (np.append(links, more) for links, more in extra)
        self._links = Network(before, after, k, self.size)
        shown = np.where(self.numbers == HELD, self.at_sea + coasts.nearest(), self.numbers)
        copies = self.grid.with_halo(shown[1:-1, 1:-1], HELD)
        self.numbers = np.where(copies == HELD, shown, copies)


def conditions(grid: Grid, boundary: Boundary) -> dict[str, str]:
    """The condition on the coast and on each side."""
    places = ["coast", *_SIDES[1], *_SIDES[0]]
    if not isinstance(boundary, Mapping):
        check_choice("boundary", boundary, ["zero", "no_flux"])
        return dict.fromkeys(places, boundary)
    for place, condition in boundary.items():
        check_choice("a key of boundary", place, places)
        check_choice(f"boundary[{place!r}]", condition, ["zero", "no_flux"])
        if any(place in sides and wraps for sides, wraps in zip(_SIDES, grid.wraps, strict=True)):
            raise ValueError(
                f"boundary names the {place}, where the grid is periodic. Leave it out."
            )
    return dict.fromkeys(places, "zero") | dict(boundary)
