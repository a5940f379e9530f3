"""The numeric half of a multifrontal factorisation."""

from itertools import count
from typing import Any

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import csr, each, lapack, multifrontal
from ..kernels.bands import bands
from ..kernels.complements import Elements
from ..kernels.fronts import Blocks
from ..kernels.multifrontal import SOUND
from ..kernels.runs import RUN
from .analysis import Analysis


class Factorisation:
    """Eliminates the fronts, children first. Each leaves its parent ``F22 - F21 F11^-1 F12``.

    Attributes
    ----------
    blocks : the factors
    verdicts : on the pivots of each front
    last_front : the Schur complement that all the others leave, if the analysis keeps it
    """

    def __init__(
        self,
        analysis: Analysis,
        A: Sparse,
        transposed: Sparse,
        elements: Elements | None,
        stored: np.dtype[Any],
        threads: int,
    ) -> None:
        self.analysis, self.dtype, self.sides = analysis, A.dtype, 1 if transposed is A else 2
        tree, schedule, n = analysis.tree, analysis.schedule, len(analysis.order)
        rank = np.full(A.shape[0], -1, np.int32)
        rank[analysis.order] = np.arange(n, dtype=np.int32)
        mirrored = A.data[:0] if transposed is A else transposed.data
        self.entries = multifrontal.Entries(
            csr.rows_of(A), mirrored, analysis.order, rank, np.empty(n), np.empty(n)
        )
        cuts = bands(n, A.nnz * n // A.shape[0], threads)
        each(lambda band: multifrontal.measure(self.entries, *band), cuts, threads)
        spare = 3 * (analysis.height + analysis.width).max(initial=0) + RUN  # see kernels.products
        right = _padded(tree.panels[-1], spare, stored)
        left = right if transposed is A else _padded(tree.panels[-1], spare, stored)
        self.blocks = Blocks(_padded(tree.squares[-1], spare, stored), left, right)
        self.verdicts = np.full(len(analysis.parent), SOUND)

        self.offsets, self.peaks = analysis.stack(analysis.width**2)
        self.addresses = np.zeros(len(tree.borders) - 1, np.int64)
        if elements is not None:
            first = elements.values.ctypes.data
            self.addresses[len(analysis.parent) :] = first + elements.offsets[:-1] * A.data.itemsize
        self.updates: list[list[Array]] = [[] for _ in schedule.above]  # that each task will sum
        self.arrivals = [count(1) for _ in schedule.above]
        # Each thread starts in a branch of its own, so that the largest fronts run side by side.
        leaves = np.flatnonzero(schedule.below == 0)
        turn = np.arange(len(leaves)) % -(-len(leaves) // threads)
        each(self._climb, leaves[np.argsort(turn, kind="stable")].tolist(), threads)

    def _climb(self, task: int) -> None:
        """Go up from `task`. At a fork, the thread that arrives last goes on."""
        schedule = self.analysis.schedule
        while (above := schedule.above[task]) >= 0:
            self.updates[above].append(self._eliminate(task))
            if next(self.arrivals[above]) < schedule.below[above]:
                return
            task = above
        self._eliminate(task)

    def _eliminate(self, task: int) -> Array:
        """Returns the memory in which the task's last update lies."""
        analysis, (starts, sequence, _, _) = self.analysis, self.analysis.schedule
        fronts, updates = sequence[starts[task] : starts[task + 1]], self._empty(self.peaks[task])
        self.addresses[fronts] = updates.ctypes.data + self.offsets[fronts] * updates.itemsize
        k, b = analysis.height[fronts], analysis.width[fronts]
        sizes = [self.sides * k * (k + b) + RUN, k * (k + RUN), k * np.maximum(b, 64)]
        panels, inverse, product = (self._empty(size.max(initial=0)) for size in sizes)
        places = np.empty(len(analysis.order) + 1, np.intc)
        work = multifrontal.Work(panels, inverse, product, np.empty(k.max(initial=0)), places)
        blas, tree = lapack.routines(self.dtype), analysis.tree
        multifrontal.eliminate(
            fronts, tree, self.entries, self.addresses, blas, self.blocks, self.verdicts, work
        )
        self.updates[task].clear()
        if len(fronts) and analysis.keep_last and fronts[-1] == len(analysis.parent) - 1:
            self.last_front = work.panels[: k[-1] ** 2].reshape(k[-1], k[-1])
        return updates

    def _empty(self, size: int) -> Array:
        return np.empty(size, self.dtype)


def _padded(size: int, spare: int, dtype: np.dtype[Any]) -> Array:
    array = np.empty(size + spare, dtype)
    array[size:] = 0
    return array
