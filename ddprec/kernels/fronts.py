"""Solves with a tree of dense fronts.

Front ``f`` eliminates the unknowns ``pivots[f]:pivots[f + 1]``, and passes an update on its
*border*, the later unknowns that they are coupled to, up to its parent.
"""

from typing import NamedTuple

from ..basics.arrays import Array
from .jit import kernel, subroutine
from .threads import claim


class Tree(NamedTuple):
    pivots: Array
    borders: Array  # front f's part of `border`, `in_parent` and of the update vectors
    border: Array
    in_parent: Array  # the place of each border unknown among its parent's pivots and border
    families: Array  # front f's part of `children`
    children: Array
    squares: Array  # front f's part of `inverse`
    panels: Array  # front f's part of `left` and `right`


class Blocks(NamedTuple):
    """With a front as ``[[F11, F12], [F21, F22]]``, all by rows:"""

    inverse: Array  # F11^-1
    left: Array  # -(F21 F11^-1)^T, the same array as `right` if symmetric
    right: Array  # -F11^-1 F12


class Stage(NamedTuple):
    """Tasks that do not depend on each other. Each is a list of fronts, children first."""

    starts: Array
    fronts: Array


class Span(NamedTuple):
    """Entries `first` to `last` of each vector of a block."""

    block: Array
    first: int
    last: int


@subroutine
def _add_product(matrix: Array, x: Span, y: Span) -> None:
    """``y += matrix x``, by rows: the processor prefetches one stream twice as fast as four.

    The row stays in cache for the other vectors of the block.
    """
    width = x.last - x.first
    for i in range(y.last - y.first):
        row = matrix[i * width :]
        for k in range(len(x.block)):
            given, total = x.block[k, x.first :], y.block[k, y.first + i]
            for j in range(width):
                total += row[j] * given[j]
            y.block[k, y.first + i] = total


@subroutine
def _add_transposed_product(matrix: Array, x: Span, y: Span) -> None:
    """``y += matrix^T x``, likewise."""
    width = y.last - y.first
    for i in range(x.last - x.first):
        row = matrix[i * width :]
        for k in range(len(x.block)):
            weight, out = x.block[k, x.first + i], y.block[k, y.first :]
            for j in range(width):
                out[j] += row[j] * weight


@kernel
def ascend(
    tree: Tree,
    blocks: Blocks,
    transposed: bool,
    stage: Stage,
    g: Array,
    updates: Array,
    y: Array,
    tasks: Array,
) -> None:
    """Eliminate the fronts of `stage` from `g`, and add ``F11^-1 g`` to `y`.

    A parent collects its children's `updates`, zero on entry, so no two threads write one number.
    """
    while True:
        task = claim(tasks)
        if task >= len(stage.starts) - 1:
            return
        for f in stage.fronts[stage.starts[task] : stage.starts[task + 1]]:
            own = Span(g, tree.pivots[f], tree.pivots[f + 1])
            update = Span(updates, tree.borders[f], tree.borders[f + 1])
            size = own.last - own.first
            for k in range(len(g)):
                for child in tree.children[tree.families[f] : tree.families[f + 1]]:
                    for i in range(tree.borders[child], tree.borders[child + 1]):
                        place = tree.in_parent[i]
                        if place < size:
                            g[k, own.first + place] += updates[k, i]
                        else:
                            updates[k, update.first + place - size] += updates[k, i]
            _add_transposed_product(blocks.left[tree.panels[f] :], own, update)
            inverse, solved = blocks.inverse[tree.squares[f] :], Span(y, own.first, own.last)
            if transposed:
                _add_transposed_product(inverse, own, solved)
            else:
                _add_product(inverse, own, solved)


@kernel
def descend(
    tree: Tree, blocks: Blocks, stage: Stage, updates: Array, y: Array, tasks: Array
) -> None:
    """Substitute each front's solved border into `y`. `updates` is scratch."""
    while True:
        task = claim(tasks)
        if task >= len(stage.starts) - 1:
            return
        for f in stage.fronts[stage.starts[task] : stage.starts[task + 1]][::-1]:
            border = Span(updates, tree.borders[f], tree.borders[f + 1])
            for k in range(len(y)):
                for i in range(border.first, border.last):
                    updates[k, i] = y[k, tree.border[i]]
            own = Span(y, tree.pivots[f], tree.pivots[f + 1])
            _add_product(blocks.right[tree.panels[f] :], border, own)
