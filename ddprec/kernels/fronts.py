"""Solves with a tree of dense fronts: an ascent that eliminates, and a descent that substitutes.

Work arrays hold one vector, or LANES of them side by side.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .ensembles import put, take
from .jit import kernel, subroutine
from .lanes import load, store
from .products import add_transposed, clear, multiply
from .progress import advance, wait_for
from .runs import RUN, short_loops
from .threads import claim
from .tree import Schedule, Tree
from .views import rows_from


class Blocks(NamedTuple):
    """With a front as ``[[F11, F12], [F21, F22]]``, all by rows:"""

    inverse: Array  # F11^-T
    left: Array  # -(F21 F11^-1)^T, the same array as `right` if symmetric
    right: Array  # -F11^-1 F12


class Work(NamedTuple):
    stack: Array  # each front's vector, with its border from `offsets` on and a spare run after it
    offsets: Array
    y: Array  # the solution, in the order of elimination


@subroutine
def _assemble(f: int, tree: Tree, cells: Array, r: Array, work: Work, v: Array) -> None:
    """The front's load, plus its children's updates. So no two threads write one number."""
    short_loops()
    first, k = tree.pivots[f], tree.pivots[f + 1] - tree.pivots[f]
    for i in range(k):
        store(v, i, take(r, load(cells, first + i)))
    clear(v, k, k + tree.borders[f + 1] - tree.borders[f] + 3)
    for c in range(tree.families[f], tree.families[f + 1]):
        child = load(tree.children, c)
        if child < len(work.offsets):
            start, update = tree.borders[child], work.offsets[child]
            for i in range(tree.borders[child + 1] - start):
                place = load(tree.in_parent, start + i)
                store(v, place, load(v, place) + load(work.stack, update + i))


@subroutine
def _ascend(
    f: int, tree: Tree, blocks: Blocks, transposed: bool, v: Array, y: Array, x: Array
) -> None:
    """``v_2 -= F21 F11^-1 v_1`` and ``y = F11^-1 v_1``; or ``y = v_1`` if there is no inverse."""
    short_loops()
    first, k = tree.pivots[f], tree.pivots[f + 1] - tree.pivots[f]
    b, solved = tree.borders[f + 1] - tree.borders[f], x
    add_transposed(blocks.left, tree.panels[f], k, b, v, rows_from(v, k))
    if tree.squares[f + 1] == tree.squares[f]:
        solved = v
    elif transposed:
        for i in range(k):
            store(x, i, load(v, i))
        clear(x, k, k + RUN)
        solved = rows_from(x, k + RUN)
        multiply(blocks.inverse, tree.squares[f], k, k, x, solved)
    else:
        clear(x, np.int64(0), k)
        add_transposed(blocks.inverse, tree.squares[f], k, k, v, x)
    for i in range(k):
        store(y, first + i, load(solved, i))


@subroutine
def _descend(f: int, tree: Tree, right: Array, cells: Array, y: Array, x: Array, z: Array) -> None:
    """``y_1 -= F11^-1 F12 y_2``, which is then the front's part of the solution `z`."""
    short_loops()
    first, edge = tree.pivots[f], tree.borders[f]
    k, b = tree.pivots[f + 1] - first, tree.borders[f + 1] - edge
    for i in range(b):
        store(x, i, load(y, load(tree.border, edge + i)))
    clear(x, b, b + RUN)
    change = rows_from(x, b + RUN)
    multiply(right, tree.panels[f], k, b, x, change)
    for i in range(first, first + k):
        store(y, i, load(y, i) + load(change, i - first))
        put(z, load(cells, i), load(y, i))


@kernel
def sweep(
    tree: Tree,
    schedule: Schedule,
    blocks: Blocks,
    transposed: bool,
    cells: Array,
    r: Array,
    z: Array,
    work: Work,
    x: Array,
    progress: Array,
    steps: int,
    tasks: Array,
) -> None:
    """``z[..., cells] = A^-1 r[..., cells]``: all tasks upwards, then all downwards, up to `steps`.

    The `progress` of a task counts the tasks below it that have ascended, then its own ascent,
    then its descent. `x` is one thread's scratch.
    """
    short_loops()
    count = len(schedule.above)
    while True:
        step = claim(tasks)
        if step >= steps:
            return
        task = step if step < count else 2 * count - 1 - step
        above, start, end = schedule.above[task], schedule.starts[task], schedule.starts[task + 1]
        if step < count:
            wait_for(progress, task, schedule.below[task])
            for i in range(start, end):
                f = schedule.fronts[i]
                v = rows_from(work.stack, work.offsets[f] - tree.pivots[f + 1] + tree.pivots[f])
                _assemble(f, tree, cells, r, work, v)
                _ascend(f, tree, blocks, transposed, v, work.y, x)
            advance(progress, task)
            if above >= 0:
                advance(progress, above)
        else:
            if above >= 0:
                wait_for(progress, above, schedule.below[above] + 2)
            wait_for(progress, task, schedule.below[task] + 1)
            for i in range(end - 1, start - 1, -1):
                _descend(schedule.fronts[i], tree, blocks.right, cells, work.y, x, z)
            advance(progress, task)
