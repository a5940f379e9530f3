"""The symbolic half of a multifrontal factorisation: which front holds and passes on what."""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items, owners, starts_of
from ..kernels.fronts import Stage, Tree


class Analysis:
    """The tree of fronts for a sparse matrix plus dense elements.

    Parameters
    ----------
    A : the sparse part, with a symmetric pattern and a diagonal
    order : its unknowns in the order of elimination; others are ignored
    pivots : front ``f`` eliminates ``order[pivots[f]:pivots[f + 1]]``
    rings : a boolean matrix, whose row ``e`` holds the unknowns of element ``e``

    Attributes
    ----------
    sources, places : for the entries on and right of the diagonal, in the new order: where they
        are in ``A.data``, and as a CSR pattern whose columns are places in the row's front
    element_starts, element_unknowns : the unknowns of each element in the order of elimination
    element_places : and their places in the front that takes the element
    element_takers : that front, or -1 for an empty element
    """

    def __init__(self, A: Sparse, order: Array, pivots: Array, rings: Sparse | None = None) -> None:
        self.order, n, count = order, len(order), len(pivots) - 1
        rank = np.full(A.shape[0], -1)
        rank[order] = np.arange(n)
        front = owners(pivots)

        entries = items(A.indptr, order)
        row, column = np.repeat(np.arange(n), np.diff(A.indptr)[order]), rank[A.indices[entries]]
        upper = column >= row
        self.sources, row, column = entries[upper], row[upper], column[upper]
        row_starts = np.searchsorted(row, np.arange(n + 1))

        rings = sp.csr_array((0, A.shape[0]), dtype=bool) if rings is None else rings
        self.element_starts = starts = rings.indptr.astype(np.int64)
        element = owners(starts)
        ring = np.sort(element.astype(np.int64) * n + rank[rings.indices]) % max(n, 1)
        self.element_unknowns = order[ring]
        taker = front[ring[starts[element]]]
        self.element_takers = np.full(len(starts) - 1, -1)
        self.element_takers[element] = taker
        elements_of: list[list[int]] = [[] for _ in range(count)]
        for e in np.flatnonzero(np.diff(starts)).tolist():
            elements_of[self.element_takers[e]].append(e)

        borders: list[Array] = []
        children: list[list[int]] = [[] for _ in range(count)]
        self.parent = np.full(count, -1)
        for f in range(count):
            parts = [column[row_starts[pivots[f]] : row_starts[pivots[f + 1]]]]
            parts += [ring[starts[e] : starts[e + 1]] for e in elements_of[f]]
            reached = np.concatenate(parts + [borders[child] for child in children[f]])
            reached = np.sort(reached[reached >= pivots[f + 1]])
            borders.append(np.concatenate([reached[:1], reached[1:][reached[1:] != reached[:-1]]]))
            if len(reached):
                self.parent[f] = front[reached[0]]
                children[self.parent[f]].append(f)

        height, width = np.diff(pivots), np.array([len(border) for border in borders], np.int64)
        border_starts, border = starts_of(width), np.concatenate([order[:0], *borders])
        holder = owners(border_starts).astype(np.int64)
        keys = holder * n + border

        def places(f: Array, unknown: Array) -> Array:
            later = np.searchsorted(keys, f.astype(np.int64) * n + unknown) - border_starts[f]
            place = np.where(unknown < pivots[f + 1], unknown - pivots[f], height[f] + later)
            return place.astype(np.uint32)

        self.places = row_starts.astype(np.uint32), places(front[row], column)
        self.element_places = places(taker, ring)
        self.tree = Tree(
            pivots.astype(np.int64),
            border_starts,
            border.astype(np.uint32),
            places(self.parent[holder], border),
            starts_of([len(family) for family in children]),
            np.array([child for family in children for child in family], np.int64),
            starts_of(height**2),
            starts_of(height * width),
        )

    def entries(self, symmetric: bool) -> int:
        """How many numbers the factorisation stores."""
        return int(self.tree.squares[-1] + self.tree.panels[-1] * (1 if symmetric else 2))

    def peak_entries(self) -> int:
        """A bound on the numbers in the dense matrices that are alive during the factorisation."""
        sizes = np.diff(self.tree.pivots) + np.diff(self.tree.borders)
        return int(4 * sizes.max(initial=0) ** 2 + (np.diff(self.element_starts) ** 2).sum())

    def operations(self) -> float:
        """The floating-point operations of the factorisation, without use of symmetry."""
        k, b = np.diff(self.tree.pivots).astype(float), np.diff(self.tree.borders)
        return float(np.sum(2 * k * (k * k + k * b + b * b)))

    def stages(self, threads: int, but_last: bool = False) -> list[Stage]:
        """Small subtrees first, one a task; then the fronts above them, level by level."""
        count = len(self.parent) - but_last
        cost = (np.diff(self.tree.squares) + 2 * np.diff(self.tree.panels))[:count].tolist()
        parents = np.where(self.parent < count, self.parent, -1)[:count].tolist()
        small = sum(cost) / (4 * threads) if threads > 1 else sum(cost)
        stage, task = [0] * count, list(range(count))
        for f, parent in enumerate(parents):  # from here on, the cost of a front's subtree
            stage[f] = max(stage[f], int(cost[f] > small))
            if parent >= 0:
                cost[parent] += cost[f]
                stage[parent] = max(stage[parent], stage[f] and stage[f] + 1)
        for f in reversed(range(count)):
            if parents[f] >= 0 and stage[parents[f]] == 0:
                task[f] = task[parents[f]]
        stages, tasks = np.array(stage), np.array(task, np.int64)
        order = np.lexsort((tasks, -np.array(cost)[tasks]))  # the costliest tasks first
        parts = [order[stages[order] == level] for level in sorted(set(stage))]
        return [Stage(np.flatnonzero(np.diff(tasks[f], prepend=-1, append=-1)), f) for f in parts]
