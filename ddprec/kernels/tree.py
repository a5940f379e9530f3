"""The tree of a multifrontal factorisation, and its division into tasks.

Unknowns are numbered in the order of elimination. Front ``f`` eliminates
``pivots[f]:pivots[f + 1]``, and passes an update on its *border*, the later unknowns that those
are coupled to, to its parent. A dense element is a leaf with a border and no pivots; the elements
are numbered after the fronts.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .jit import kernel


class Tree(NamedTuple):
    pivots: Array
    borders: Array  # each node's part of `border` and `in_parent`
    border: Array  # ascending
    in_parent: Array  # the place of each border unknown among its parent's pivots and border
    families: Array  # each front's part of `children`
    children: Array
    squares: Array  # each front's part of the inverses of the pivot blocks
    panels: Array  # and of the blocks that couple pivots and border


class Schedule(NamedTuple):
    """A tree of tasks, children first. Each is a connected piece of the tree of fronts."""

    starts: Array  # each task's part of `fronts`
    fronts: Array  # in postorder
    above: Array  # the task that waits for this one, or -1
    below: Array  # how many tasks this one waits for


@kernel
def trace_borders(
    starts: Array,
    nodes: Array,
    pivots: Array,
    parent: Array,
    borders: Array,
    cursor: Array,
    border: Array,
    in_parent: Array,
) -> None:
    """Advance ``cursor[f]`` over the border of each node, and write it unless `border` is empty.

    Unknown ``i`` is coupled to ``nodes[starts[i]:starts[i + 1]]``, and is on the border of all
    that lie on the paths from them up to its own front. A node's first border unknown shows its
    `parent`, -1 until then. As unknowns come in order, no border needs sorting.
    """
    count = len(pivots) - 1
    latest = np.empty(len(parent), np.int64)
    for node in range(len(parent)):
        latest[node] = -1
    for own in range(count):
        for i in range(pivots[own], pivots[own + 1]):
            for p in range(starts[i], starts[i + 1]):
                f = np.int64(nodes[p])
                while f != own and latest[f] != i:
                    if parent[f] < 0:
                        parent[f] = own
                    above = parent[f]
                    if len(border):
                        place = i - pivots[own]
                        if above != own:
                            earlier = cursor[above] - borders[above] - (latest[above] == i)
                            place = pivots[above + 1] - pivots[above] + earlier
                        border[cursor[f]], in_parent[cursor[f]] = i, place
                    latest[f] = i
                    cursor[f] += 1
                    f = above


@kernel
def earlier_nodes(
    starts: Array,
    columns: Array,
    order: Array,
    front: Array,
    element_starts: Array,
    elements: Array,
    node_starts: Array,
    nodes: Array,
) -> None:
    """List for each unknown in `order` its `elements`, and the earlier fronts of its neighbours."""
    end = node_starts[0] = 0
    for i, unknown in enumerate(order):
        for p in range(starts[unknown], starts[unknown + 1]):
            nodes[end] = front[columns[p]]
            end += front[columns[p]] < front[unknown]
        for p in range(element_starts[i], element_starts[i + 1]):
            nodes[end] = elements[p]
            end += 1
        node_starts[i + 1] = end


@kernel
def divide(parent: Array, cost: Array, grain: int, rank: Array, leader: Array) -> None:
    """Give each front its `rank` in postorder, and the `leader`, or top front, of its task.

    A task ends where the tree forks into subtrees that each cost a `grain` or more. All arrays but
    `parent` have one more item, for a root above the roots. `cost` is spent.
    """
    count = len(parent)
    size, forks = np.empty(count + 1, np.int64), np.empty(count + 1, np.int64)
    for f in range(count + 1):
        size[f], forks[f] = 1, 0
    for f in range(count):
        size[parent[f]] += size[f]
        cost[parent[f]] += cost[f]
        forks[parent[f]] += cost[f] >= grain
    free = cost
    rank[count] = leader[count] = free[count] = count
    for f in range(count - 1, -1, -1):
        leader[f] = f if cost[f] >= grain and forks[parent[f]] > 1 else leader[parent[f]]
        rank[f] = free[f] = free[parent[f]] - 1
        free[parent[f]] -= size[f]


@kernel
def stack(schedule: Schedule, parent: Array, sizes: Array, offsets: Array, peaks: Array) -> None:
    """Place each front's update in its task's memory, of which it needs `peaks`, zero on entry.

    Two stacks grow from the two ends. A front writes on one while it reads its children from the
    other, so nothing is ever moved.
    """
    side, freed = np.empty(len(parent), np.int64), np.empty(len(parent), np.int64)
    for f in range(len(parent) - 1, -1, -1):
        side[f], freed[f] = 0 if parent[f] < 0 else 1 - side[parent[f]], 0
    for task in range(len(peaks)):
        first, last = schedule.starts[task], schedule.starts[task + 1]
        low = high = 0
        for i in range(first, last):
            f = schedule.fronts[i]
            peaks[task] = max(peaks[task], low + high + sizes[f])
            if side[f]:
                offsets[f], low, high = high + sizes[f], low - freed[f], high + sizes[f]
            else:
                offsets[f], low, high = low, low + sizes[f], high - freed[f]
            if i + 1 < last and parent[f] >= 0:
                freed[parent[f]] += sizes[f]
        for i in range(first, last):
            f = schedule.fronts[i]
            if side[f]:
                offsets[f] = peaks[task] - offsets[f]
