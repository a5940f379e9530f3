"""The order in which a Gauss-Seidel sweep takes the unknowns.

It goes through the subdomains colour by colour, twice: for the coarse points, and then for the
others, which so end with the small residuals that interpolation assumes. Each such visit is a task
for one thread. Within it the rows are coloured again, so that several can be relaxed at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners, starts_of
from ..kernels import each
from ..kernels.bands import bands
from ..kernels.csr import rows_of
from ..kernels.gauss_seidel import Schedule, colour_rows
from ..kernels.slices import HEIGHT, Layout
from ..partition import Subdomains


@dataclass(frozen=True)
class SweepOrder:
    """Only the first `left` rows have a neighbour after them."""

    layout: Layout
    schedule: Schedule
    left: int

    @classmethod
    def of(
        cls, A: Sparse, subdomains: Subdomains, colours: Sequence[Array], first: Array, threads: int
    ) -> "SweepOrder":
        """`A` has a symmetric pattern. The unknowns marked in `first` are the coarse points."""
        count, task = len(subdomains), np.empty(len(first), np.int32)
        turn = np.argsort(np.concatenate(colours)).astype(np.int32)
        task[subdomains.members] = np.repeat(turn, np.diff(subdomains.starts))
        task += np.int32(count) * ~first
        colour, before, after = _colour(A, task, subdomains, threads)
        # Rows with no neighbour after them may as well come last, where no residual is formed.
        last = after == 0
        task[last], colour[last] = task[last] % count + 2 * count, 0
        keys = [np.minimum(lengths, 255).astype(np.uint8) for lengths in (after, before)]
        order = np.lexsort([*keys, _narrow(colour), _narrow(task)]).astype(np.uint32)
        place = np.empty_like(order)
        place[order] = np.arange(len(order), dtype=np.uint32)

        task, colour = task[order], colour[order]
        new_task = task[1:] != task[:-1]
        tasks, groups = _runs(new_task), _runs(new_task | (colour[1:] != colour[:-1]))
        rows = _slices(groups)
        shade = owners(starts_of([len(colour) for colour in colours]))
        stage = np.concatenate([shade, shade + len(colours), np.full(count, 2 * len(colours))])
        schedule = Schedule(
            np.searchsorted(rows, groups.astype(rows.dtype)),
            np.searchsorted(groups, tasks),
            *_before_and_after(stage[task[tasks[:-1]]]),
        )
        return cls(Layout(order, place, rows), schedule, int(np.count_nonzero(after)))


def _colour(A: Sparse, task: Array, subdomains: Subdomains, threads: int) -> Array:
    found, pattern = np.empty((3, len(task)), np.uint32), rows_of(A)._replace(values=np.empty(0))
    lists = subdomains.starts, subdomains.members.astype(np.uint32)
    cuts = bands(len(subdomains), A.nnz, threads)
    each(lambda some: colour_rows(pattern, task, *lists, found, *some), cuts, threads)
    return found


def _narrow(key: Array) -> Array:
    """numpy sorts short integers by their digits, in linear time."""
    return key.astype(np.min_scalar_type(key.max()))


def _runs(changes: Array) -> Array:
    """Where each run of equal keys starts, and the end, given where a key differs from the last."""
    return np.flatnonzero(np.concatenate([[True], changes, [True]]))


def _slices(groups: Array) -> Array:
    """The first row of each slice, and the end. No slice straddles two `groups`."""
    starts = starts_of(-(-np.diff(groups) // HEIGHT))
    group = owners(starts)
    rows = groups[group] + HEIGHT * (np.arange(len(group)) - starts[group])
    return np.append(rows, groups[-1]).astype(np.uint32)


def _before_and_after(stage: Array) -> tuple[Array, Array]:
    """How many tasks belong to earlier stages than each, and how many to later ones."""
    return np.searchsorted(stage, stage), len(stage) - np.searchsorted(stage, stage, side="right")
