"""The symbolic half of a multifrontal factorisation: which front holds and passes on what."""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners, starts_of
from ..kernels import csr, tree
from ..kernels.tree import Schedule, Tree

_TASKS = 128  # at most about so many, whatever the number of threads
_SMALLEST_TASK = 40_000  # entries


class Analysis:
    """The tree of fronts for a sparse matrix plus dense elements.

    Parameters
    ----------
    A : the sparse part, with a symmetric pattern and a diagonal
    order : its unknowns in the order of elimination; others are ignored
    pivots : front ``f`` eliminates ``order[pivots[f]:pivots[f + 1]]``
    rings : a boolean matrix, whose row ``e`` holds the unknowns of element ``e``
    keep_last : whether the last front is only assembled, because it is part of a larger system

    Attributes
    ----------
    parent : of each front, or -1
    element_starts, element_unknowns : the unknowns of each element in the order of elimination
    """

    def __init__(
        self,
        A: Sparse,
        order: Array,
        pivots: Array,
        rings: Sparse | None = None,
        keep_last: bool = False,
    ) -> None:
        self.order, pivots = order.astype(np.uint32), pivots.astype(np.int64)
        self.rings, self.keep_last, count = rings, keep_last, len(pivots) - 1
        parent, borders, border, in_parent = _trace(A, self.order, pivots, rings)
        height, width = np.diff(pivots), np.diff(borders[: count + 1])
        squares = height**2
        squares[count - keep_last :] = 0
        families = starts_of(np.bincount(parent + 1, minlength=count + 1))[1:]
        children = np.argsort(parent, kind="stable")
        blocks = starts_of(squares), starts_of(height * width)
        self.tree = Tree(pivots, borders, border, in_parent, families, children, *blocks)
        self.parent, self.height, self.width = parent[:count], height, width
        self.element_starts = borders[count:] - borders[count]
        self.element_unknowns = self.order[border[borders[count] :]].astype(np.int64)
        self.schedule = _schedule(self.parent, height * (height + 2 * width))

    def stack(self, sizes: Array) -> tuple[Array, Array]:
        """Where updates of these `sizes` lie in their tasks' memory; and how much each needs."""
        offsets, peaks = np.empty_like(sizes), np.zeros_like(self.schedule.above)
        tree.stack(self.schedule, self.parent, sizes, offsets, peaks)
        return offsets, peaks

    def delayed(self, A: Sparse, fronts: Array) -> "Analysis":
        """With each of these `fronts` merged into its parent, which has more pivots to choose."""
        taker = np.arange(len(self.parent))
        for f in np.sort(fronts)[::-1].tolist():
            taker[f] = taker[self.parent[f]]
        front = taker[owners(self.tree.pivots)]
        order, pivots = np.argsort(front, kind="stable"), np.unique(starts_of(np.bincount(front)))
        return Analysis(A, self.order[order], pivots, self.rings, self.keep_last)

    def entries(self, symmetric: bool) -> int:
        """How many numbers the factorisation stores."""
        return int(self.tree.squares[-1] + self.tree.panels[-1] * (1 if symmetric else 2))

    def peak_entries(self) -> int:
        """About how many numbers the dense matrices hold that are alive during factorisation."""
        largest = (self.height + self.width).max(initial=0)
        return int(4 * largest**2 + (np.diff(self.element_starts) ** 2).sum())

    def operations(self) -> float:
        """The floating-point operations of the factorisation, without use of symmetry."""
        k, b = self.height.astype(float), self.width
        return float(np.sum(2 * k * (k * k + k * b + b * b)))


def _trace(
    A: Sparse, order: Array, pivots: Array, rings: Sparse | None
) -> tuple[Array, Array, Array, Array]:
    """The parent of each front and element, and the `borders`, `border` and `in_parent`."""
    count, n = len(pivots) - 1, len(order)
    element_starts, elements, nodes = np.zeros(n + 1, np.int64), np.zeros(0, np.int64), count
    if rings is not None:
        holders = sp.csr_array(rings.T)[order.astype(np.int32)]
        element_starts, elements = holders.indptr.astype(np.int64), holders.indices.astype(np.int64)
        nodes += rings.shape[0]
    front = np.full(A.shape[0], count, np.int32)
    front[order] = owners(pivots)
    coupled = np.empty(n + 1, np.int64), np.empty(A.nnz + len(elements) + 1, np.int32)
    starts, columns, _ = csr.rows_of(A)
    tree.earlier_nodes(starts, columns, order, front, element_starts, count + elements, *coupled)

    parent, widths, nothing = np.full(nodes, -1), np.zeros(nodes, np.int64), np.empty(0, np.uint32)
    tree.trace_borders(*coupled, pivots, parent, widths, widths, nothing, nothing)
    borders = starts_of(widths)
    border, in_parent = np.empty(borders[-1], np.uint32), np.empty(borders[-1], np.uint32)
    tree.trace_borders(*coupled, pivots, parent, borders, borders.copy(), border, in_parent)
    return parent, borders, border, in_parent


def _schedule(parent: Array, cost: Array) -> Schedule:
    count = len(parent)
    rank, leader = np.empty(count + 1, np.int64), np.empty(count + 1, np.int64)
    grain = max(int(cost.sum()) // _TASKS, _SMALLEST_TASK)
    tree.divide(parent, np.append(cost, 0), grain, rank, leader)
    tops = np.flatnonzero(leader == np.arange(count + 1))
    tops = tops[np.argsort(rank[tops])]
    number = np.empty(count + 1, np.int64)
    number[tops] = np.arange(len(tops))
    task = number[leader]
    above = np.append(task[parent[tops[:-1]]], -1)
    fronts = np.argsort(task[:-1] * count + rank[:-1], kind="stable")
    sizes, below = (np.bincount(items[:-1], minlength=len(tops)) for items in (task, above))
    return Schedule(starts_of(sizes), fronts, above, below)
