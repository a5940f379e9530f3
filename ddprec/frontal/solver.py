"""A direct solver made of dense fronts."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import counter, fronts, lane_array, threads_for, together
from ..kernels.complements import Elements
from ..kernels.ensembles import side_by_side
from ..kernels.runs import RUN
from ..matrix import stored_type
from ..operators import Operator, Permutation
from .analysis import Analysis
from .pivoting import with_delays

_CACHED = 60_000  # numbers that stay in a core's own cache


@dataclass(frozen=True)
class Frontal:
    """The inverse of a sparse matrix plus dense elements, on the unknowns that were analysed."""

    analysis: Analysis
    blocks: fronts.Blocks
    offsets: Array  # of the fronts' borders in a solve, and then their total size
    longest: int  # the scratch that a front needs in a solve
    threads: int
    last: Operator | None = None  # the inverse of the last front, if the analysis keeps it
    shuffle: Permutation | None = None  # into the order of elimination, if that is worth a pass
    transposed: bool = False

    @classmethod
    def factorise(
        cls,
        analysis: Analysis,
        A: Sparse,
        transposed: Sparse,
        elements: Elements | None = None,
        *,
        single: bool = False,
        threads: int,
        invert_last: Callable[[Array], Operator] | None = None,
    ) -> "Frontal":
        """`transposed` is `A` itself if that is symmetric. A SingularError has the `row` of `A`.

        `invert_last` takes over the last front, if the analysis keeps it.
        """
        stored, workers = stored_type(A.dtype, single), threads_for(analysis.entries(True), threads)
        done = with_delays(analysis, A, transposed, elements, stored, workers)
        analysis, schedule = done.analysis, done.analysis.schedule
        offsets, peaks = analysis.stack(analysis.height + analysis.width + 2 * RUN)
        offsets += analysis.height
        offsets[schedule.fronts] += np.repeat(np.cumsum(peaks) - peaks, np.diff(schedule.starts))
        longest = int((2 * analysis.height + analysis.width).max(initial=0)) + 3 * RUN
        last = None if invert_last is None else invert_last(done.last_front)
        threads = min(threads_for(analysis.entries(False) // 4, threads), len(peaks))
        shuffle = Permutation.of(analysis.order, threads) if _scattered(analysis.order, A) else None
        offsets = np.append(offsets, peaks.sum())
        return cls(analysis, done.blocks, offsets, longest, threads, last, shuffle)

    def __call__(self, r: Array) -> Array:
        if self.shuffle is None or not r.flags.c_contiguous:
            z = np.empty_like(r)
            self.solve(r, z)
            return z
        y = self.shuffle(r)
        self._solve(y, y, np.arange(y.shape[1], dtype=np.uint32))
        return self.shuffle.T(y)

    def solve(self, r: Array, z: Array) -> None:
        """Write the solution into `z`, which may be `r`. Its other unknowns stay as they are."""
        self._solve(r, z, self.analysis.order)

    def _solve(self, r: Array, z: Array, cells: Array) -> None:
        for rows, width in side_by_side(r):
            self._sweep(r[rows], z[rows], cells, width)

    def _sweep(self, r: Array, z: Array, cells: Array, width: int) -> None:
        tree, schedule = self.analysis.tree, self.analysis.schedule
        stack, y = (lane_array(size, width, r.dtype) for size in (self.offsets[-1], len(cells)))
        count = len(schedule.above)
        progress = np.zeros(count, np.int64)
        fixed = tree, schedule, self.blocks, self.transposed, cells, r, z
        work = fronts.Work(stack, self.offsets[:-1], y)

        def run(first: int, last: int) -> None:
            tasks = counter() + first

            def job() -> None:
                x = lane_array(self.longest, width, r.dtype)
                fronts.sweep(*fixed, work, x, progress, last, tasks)

            together(job, self.threads)

        if self.last is None:
            run(0, 2 * count)
        else:
            run(0, count)
            kept = y.reshape(len(y), width)[tree.pivots[-2] :].T
            solved = self.last(kept[: len(np.atleast_2d(r))].copy())
            kept[:] = solved.take(np.arange(width), 0, mode="clip")  # spare lanes repeat the last
            run(count, 2 * count)

    @property
    def T(self) -> "Frontal":
        inverse, left, right = self.blocks
        if left is right:
            return self
        blocks, last = fronts.Blocks(inverse, right, left), self.last and self.last.T
        return replace(self, blocks=blocks, transposed=not self.transposed, last=last)


def _scattered(order: Array, A: Sparse) -> bool:
    """Whether the unknowns of a front lie far apart, so that threads would fight over `z`."""
    if len(order) < max(A.shape[0], _CACHED):
        return False
    steps = np.abs(order[1::101].astype(np.int64) - order[:-1:101])
    return bool(np.mean(steps < 8) < 0.05)
