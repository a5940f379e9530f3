"""The connected components of a distributed matrix: its basins."""

from functools import cached_property

import numpy as np

from ...basics.arrays import Array, Sparse
from ...matrix import component_labels
from .halo import Halo

_MOST_WIDE = 8  # components that are summed by a reduction over all ranks


class Components:
    """Each rank finds its own *pieces*, and these pass their lowest row on until all agree.

    Parameters
    ----------
    graph, halo : see `Share.bordered`; the pattern is symmetric
    scale : a vector on that graph that is known up to one factor for each piece

    Attributes
    ----------
    piece : for each of this rank's rows, its piece
    root : for each piece, the lowest global row of its component
    scale : that vector on this rank's rows, with factors that fit across ranks
    """

    def __init__(self, graph: Sparse, halo: Halo, scale: Array | None = None) -> None:
        n, labels = halo.count, component_labels(graph)
        self.halo, self.piece, self._beyond = halo, labels[:n], labels[n:]
        lowest = np.full(labels.max(initial=-1) + 1, np.inf)
        lowest[self.piece[::-1]] = halo.first + np.arange(n)[::-1]
        scale = np.ones(len(labels)) if scale is None else scale
        self.root, factor, self._hops = self._least(lowest, scale)
        self.scale = factor[self.piece] * scale[:n]

    def _least(self, keys: Array, scale: Array) -> tuple[Array, Array, Array]:
        """For each piece: the least of `keys`, its factor on `scale`, and the ranks on the way."""
        halo, beyond, ranks = self.halo, self._beyond, self.halo.ranks
        edge, factor, hops = halo.copied, np.ones(len(keys)), np.zeros(len(keys))
        own, told, rounds, changed = self.piece[edge], np.zeros((3, halo.count)), 2, True
        while ranks.any(changed):
            with ranks.unchecked():
                for _ in range(rounds):  # twice as many each time, for few reductions
                    told[:, edge] = keys[own], factor[own] * scale[edge], hops[own] + 1
                    heard = halo(told).real
                    heard[1] /= scale[halo.count :]
                    lower = np.flatnonzero(heard[0] < keys[beyond])
                    lower = lower[np.argsort(-heard[0, lower])]  # the lowest is written last
                    pieces = beyond[lower]
                    keys[pieces], factor[pieces], hops[pieces] = heard[:, lower]
            changed, rounds = bool(len(lower)), 2 * rounds
        return keys, factor, hops

    def max(self, values: Array) -> Array:
        """For each row, the largest of `values` over its component."""
        keys = np.full(len(self.root), np.inf)
        np.minimum.at(keys, self.piece, -values.astype(float))
        return -self._least(keys, np.ones(len(values) + len(self._beyond)))[0][self.piece]

    def sum(self, values: Array) -> Array:
        """For each row, the sum of `values` over its component."""
        sums = np.bincount(self.piece, values, len(self.root))
        return np.asarray(self.totals(sums[None])[0].real[self.piece])

    @cached_property
    def totals(self) -> "Totals":
        crossing = np.unique(self._beyond)
        return Totals(self.halo, crossing, self.root[crossing], self._hops[crossing])


class Totals:
    """From a block of values on the pieces to their sums over each component.

    The `crossing` pieces add theirs up at their `roots`. All ranks would write to one if an ocean
    spanned them all, so the components that reach farthest from their roots share one reduction.
    """

    def __init__(self, halo: Halo, crossing: Array, roots: Array, hops: Array) -> None:
        ranks, wide = halo.ranks, np.zeros((0, len(roots)), bool)
        for _ in range(_MOST_WIDE):
            keys = (hops * halo.total + roots)[~wide.any(axis=0)]
            if (farthest := ranks.max(keys.max(initial=-1))) < 0:
                break
            wide = np.vstack([wide, roots == farthest % halo.total])
        narrow = ~wide.any(axis=0)
        self._ranks, self._wide, self._narrow = ranks, wide[:, ~narrow], crossing[narrow]
        self._spanning = crossing[~narrow]
        self._roots = Halo(ranks, halo.count, roots[narrow]) if ranks.any(narrow.any()) else None

    def __call__(self, values: Array) -> Array:
        totals = values.copy()
        if self._roots is not None:
            sums = self._roots(self._roots.T(values[:, self._narrow]))
            totals[:, self._narrow] = sums if np.iscomplexobj(values) else sums.real
        for row in totals if len(self._wide) else ():
            row[self._spanning] = self._ranks.sums(self._wide @ row[self._spanning]) @ self._wide
        return totals
