"""Gauss-Seidel sweeps over slices of rows that are not coupled to each other.

A group is a run of such slices, which goes through memory upwards in either sweep, because
processors prefetch better that way. A task is a run of groups. The tasks of one stage are not
coupled, so threads take them in any order, and wait between stages without leaving the kernel.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel, subroutine
from .progress import advance, wait_for
from .slices import Slices, products, rows_in
from .threads import claim, counter, threads_for, together


class Schedule(NamedTuple):
    slices: Array  # the first of each group, and the end
    groups: Array  # the first of each task, and the end
    before: Array  # for each task, how many belong to earlier stages
    after: Array  # and to later ones


class Splitting(NamedTuple):
    """``A = L + D + U``."""

    lower: Slices
    inverse_diagonal: Array
    upper: Slices


def sweep(A: Splitting, plan: Schedule, r: Array, x: Array, back: bool, threads: int) -> None:
    """``x = D^-1 (r - L x)`` going forward, or ``x = D^-1 (r - L x - U x)`` going `back`."""
    tasks, finished = counter(), counter()
    threads = threads_for((1 + back) * len(A.lower.values) * len(r), threads)
    together(lambda: _sweep(A, plan, r, x, back, tasks, finished), threads)


@kernel
def _sweep(
    A: Splitting, plan: Schedule, r: Array, x: Array, back: bool, tasks: Array, finished: Array
) -> None:
    count, earlier = len(plan.before), plan.after if back else plan.before
    while True:
        turn = claim(tasks)
        if turn >= count:
            return
        task = count - 1 - turn if back else turn
        wait_for(finished, 0, earlier[task])
        first, last = plan.groups[task], plan.groups[task + 1]
        for k in range(len(r)):
            for step in range(last - first):
                group = last - 1 - step if back else first + step
                _relax(A, plan.slices[group], plan.slices[group + 1], r[k], x[k], back)
        advance(finished, 0)


@subroutine
def _relax(A: Splitting, first: int, last: int, r: Array, x: Array, back: bool) -> None:
    w = A.inverse_diagonal
    for s in range(first, last):
        (i, j, k, m), (a, b, c, d) = rows_in(A.lower.rows, s), products(A.lower, s, x)
        if back:
            e, f, g, h = products(A.upper, s, x)
            a, b, c, d = a + e, b + f, c + g, d + h
        a, b, c, d = w[i] * (r[i] - a), w[j] * (r[j] - b), w[k] * (r[k] - c), w[m] * (r[m] - d)
        x[i], x[j], x[k], x[m] = a, b, c, d


@kernel
def colour_rows(
    A: Rows, task: Array, starts: Array, members: Array, found: Array, first: int, last: int
) -> None:
    """Colour the rows of each `task`, greedily, and count their neighbours before and after them.

    A task lies within one of the subdomains from `first` to `last`, whose `members` ascend.
    `found` gets the colours and the two counts as its rows.
    """
    colour, taken_for = found[0], np.zeros(len(task) + 1, np.uint32)
    for subdomain in range(first, last):
        rows = members[starts[subdomain] : starts[subdomain + 1]]
        for i in rows:
            for p in range(A.starts[i], A.starts[i + 1]):
                j = A.columns[p]
                if j < i and task[j] == task[i]:
                    taken_for[colour[j]] = i + 1
            free = 0
            while taken_for[free] == i + 1:
                free += 1
            colour[i] = free
        for i in rows:
            before = after = np.int64(0)
            for p in range(A.starts[i], A.starts[i + 1]):
                j = A.columns[p]
                lead = np.int64(task[j]) - task[i]
                lead = lead if lead else np.int64(colour[j]) - np.int64(colour[i])
                before, after = before + (lead < 0), after + (lead > 0)
            found[1, i], found[2, i] = before, after
