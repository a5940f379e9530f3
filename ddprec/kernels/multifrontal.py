"""Assembly and elimination of dense fronts.

A *panel* is the pivot rows of a front, or of its transpose. A symmetric update has only its upper
triangle.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, Index
from .csr import Rows
from .dense import SMALL, gauss_jordan, invert, multiply
from .fronts import Blocks
from .jit import kernel, subroutine
from .lanes import load, store
from .lapack import Routines
from .products import clear
from .runs import RUN, short_loops
from .tree import Tree
from .views import matrix_in, vector_at

SOUND, GROWN = -1, -2  # verdicts on a front; any other is the unknown at which it is singular

_SINGULAR = 1e13  # an entry of the inverse times the diagonal entry of the matrix
_MOST_GROWTH = 100  # of a diagonal entry, over its row's length times its sum of magnitudes
_THIN = 2000  # entries of a panel, under which its products go by strips a run wide
_STRIP = 48  # rows of a symmetric update that one product computes


class Entries(NamedTuple):
    """The sparse matrix, whose unknown ``order[i]`` is the one of `rank` i."""

    rows: Rows
    transposed: Array  # the values of its transpose; empty if it is symmetric
    order: Array
    rank: Array  # -1 if it is in no front
    diagonal: Array  # in magnitude, by rank
    ceiling: Array  # to which a diagonal entry may grow


class Work(NamedTuple):
    """One task's scratch."""

    panels: Array
    inverse: Array
    product: Array
    scale: Array
    places: Array  # in the front, by rank; and then LAPACK's pivots


@kernel
def measure(A: Entries, first: int, last: int) -> None:
    """Fill in the `diagonal` and the `ceiling`, for the ranks from `first` to `last`."""
    starts, columns, values = A.rows
    for i in range(first, last):
        row, total, diagonal = A.order[i], 0.0, 0.0
        for p in range(starts[row], starts[row + 1]):
            total += abs(values[p])
            diagonal = abs(values[p]) if columns[p] == row else diagonal
        A.diagonal[i] = diagonal
        A.ceiling[i] = _MOST_GROWTH * total * (starts[row + 1] - starts[row])


@subroutine
def _assemble(f: int, tree: Tree, A: Entries, addresses: Array, place: Array, F: Array) -> None:
    """Sum the panels of front `f` in `F`: one if it is symmetric, and else two."""
    short_loops()
    first, edge, symmetric = tree.pivots[f], tree.borders[f], len(A.transposed) == 0
    k, b = tree.pivots[f + 1] - first, tree.borders[f + 1] - edge
    width = k + b
    second = 0 if symmetric else k * width
    clear(F, np.int64(0), second + k * width)
    for i in range(k):
        store(place, first + i, i)
    for i in range(b):
        store(place, load(tree.border, edge + i), k + i)
    starts, columns, values = A.rows
    for i in range(k):
        row = A.order[first + i]
        for p in range(starts[row], starts[row + 1]):
            j = A.rank[columns[p]]
            if j >= first + i:
                store(F, i * width + load(place, j), values[p])
                if not symmetric:
                    store(F, second + i * width + load(place, j), A.transposed[p])
    for c in range(tree.families[f], tree.families[f + 1]):
        child = tree.children[c]
        places = tree.in_parent[tree.borders[child] : tree.borders[child + 1]]
        size = len(places)
        part = vector_at(addresses[child], F, size * size)
        for i in range(size):
            if places[i] >= k:
                break
            _add_row(part, i * size, np.int64(1), places, i, F, places[i] * width)
            if not symmetric:
                _add_row(part, i, size, places, i, F, second + places[i] * width)
    for i in range(k):
        for j in range(i):
            store(F, i * width + j, load(F, second + j * width + i))


@subroutine
def _add_row(
    part: Array, start: int, step: Index, places: Array, first: Index, out: Array, row: int
) -> None:
    short_loops()
    for j in range(first, len(places)):
        target = row + load(places, j)
        store(out, target, load(out, target) + load(part, start + j * step))


@subroutine
def _add_children(f: int, tree: Tree, addresses: Array, symmetric: bool, update: Array) -> None:
    """Add to the `update` what the children pass on to the border."""
    short_loops()
    k, b = tree.pivots[f + 1] - tree.pivots[f], tree.borders[f + 1] - tree.borders[f]
    for c in range(tree.families[f], tree.families[f + 1]):
        child = tree.children[c]
        places = tree.in_parent[tree.borders[child] : tree.borders[child + 1]]
        size, skipped = len(places), np.int64(0)
        part = vector_at(addresses[child], update, size * size)
        for i in range(size):
            if places[i] < k:
                skipped += 1
            else:
                first = i if symmetric else skipped
                _add_row(
                    part, i * size, np.int64(1), places, first, update, (places[i] - k) * b - k
                )


@subroutine
def _invert(
    f: int, tree: Tree, A: Entries, blas: Routines, work: Work, stored: Array
) -> tuple[int, int]:
    """Put ``F11^-1`` in the `work`, and its transpose where it is `stored`.

    Returns its stride, and SOUND or the unknown at which it is singular. Then it is taken as zero,
    so that the other fronts can still be judged.
    """
    short_loops()
    F, X, first, symmetric = work.panels, work.inverse, tree.pivots[f], len(A.transposed) == 0
    k = tree.pivots[f + 1] - first
    width, stride = k + tree.borders[f + 1] - tree.borders[f], (k + RUN - 1) // RUN * RUN
    row, worst = -1, _SINGULAR
    if not (k <= SMALL and gauss_jordan(F, width, k, X, stride)):
        F11, stride = matrix_in(F, 0, k, k, width), k
        row = invert(blas, F11, symmetric, X, work.scale, work.product, work.places)
    for i in range(k if row < 0 else 0):
        size = abs(load(X, i * stride + i)) * load(A.diagonal, first + i)
        if not size < worst:
            row, worst = i, size
    for i in range(k):
        for j in range(i + 1):
            lower, upper = load(X, i * stride + j), load(X, j * stride + i)
            if symmetric or row >= 0:
                lower = upper = (lower + upper) * 0.5 if row < 0 else 0.0
                store(X, i * stride + j, lower)
                store(X, j * stride + i, upper)
            store(stored, tree.squares[f] + j * k + i, lower)
            store(stored, tree.squares[f] + i * k + j, upper)
    return stride, SOUND if row < 0 else first + row


@subroutine
def _pass_on(
    blas: Routines,
    X: Array,
    b: int,
    symmetric: bool,
    work: Work,
    blocks: Blocks,
    at: int,
    out: Array,
) -> None:
    """Store the front's `left` and `right` blocks, and write ``-F21 F11^-1 F12`` to `out`."""
    F, k, width = work.panels, len(X), len(X) + b
    second = 0 if symmetric else k * width
    for side in range(1 if symmetric else 0, 2):
        panel = matrix_in(F, k if side else second + k, k, b, width)
        product = matrix_in(work.product, 0, k, b, b)
        multiply(blas, np.int64(-1), X, side == 0, panel, product)
        stored = blocks.right if side else blocks.left
        for i in range(k * b):
            store(stored, at + i, load(work.product, i))
    strip = b if not symmetric else RUN if k <= SMALL and k * b < _THIN else max(_STRIP, b // 8)
    for i in range(0, b, strip):
        rows = min(strip, b - i)
        F21_T = matrix_in(F, second + k + i, k, rows, width)
        j = max(min(i, b - RUN), 0)  # the last strip too is a run wide
        product = matrix_in(work.product, j, k, b - j, b)
        multiply(
            blas, np.int64(1), F21_T, b > 0, product, matrix_in(out, i * b + j, rows, b - j, b)
        )


@kernel
def eliminate(
    fronts: Array,
    tree: Tree,
    A: Entries,
    addresses: Array,
    blas: Routines,
    blocks: Blocks,
    verdicts: Array,
    work: Work,
) -> None:
    """Fill in the `blocks` of `fronts`, and their updates ``F22 - F21 F11^-1 F12``.

    Updates and elements lie at `addresses`, so that each need live only until its parent has it.
    The inverse of F11 is kept in place of triangular factors, so that a solve is nothing but dense
    products. A front that has no room for an inverse is only assembled, and left in the panels.
    """
    symmetric, X = len(A.transposed) == 0, work.inverse
    for f in fronts:
        edge = tree.borders[f]
        k, b = tree.pivots[f + 1] - tree.pivots[f], tree.borders[f + 1] - edge
        _assemble(f, tree, A, addresses, work.places, work.panels)
        if tree.squares[f + 1] == tree.squares[f]:
            continue
        stride, verdict = _invert(f, tree, A, blas, work, blocks.inverse)
        verdicts[f] = verdict
        if b:
            update = vector_at(addresses[f], X, b * b)
            inverse = matrix_in(X, 0, k, k, stride)
            _pass_on(blas, inverse, b, symmetric, work, blocks, tree.panels[f], update)
            _add_children(f, tree, addresses, symmetric, update)
            for i in range(b if verdict == SOUND else 0):
                if not abs(load(update, i * b + i)) <= A.ceiling[tree.border[edge + i]]:
                    verdicts[f] = GROWN
