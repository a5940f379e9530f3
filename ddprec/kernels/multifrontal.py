"""Assembly and elimination of dense fronts.

A *panel* is the pivot rows of a front, or of its transpose. A symmetric update has only its upper
triangle.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .fronts import Blocks
from .jit import kernel, subroutine
from .lanes import load, reciprocal, store
from .lapack import Routines, invert, invert_definite, multiply
from .tree import Tree
from .views import matrix_in, vector_at

SOUND, GROWN = -1, -2  # verdicts on a front; any other is the unknown at which it is singular

_SINGULAR = 1e13  # an entry of the inverse times the diagonal entry of the matrix
_MOST_GROWTH = 100  # of a diagonal entry, over its row's length times its sum of magnitudes
_SMALL = 24  # pivots; LAPACK takes longer to start than to invert so few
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
def measure(A: Entries) -> None:
    """Fill in the `diagonal` and the `ceiling`."""
    starts, columns, values = A.rows
    for i, row in enumerate(A.order):
        total = diagonal = 0.0
        for p in range(starts[row], starts[row + 1]):
            total += abs(values[p])
            diagonal = abs(values[p]) if columns[p] == row else diagonal
        A.diagonal[i] = diagonal
        A.ceiling[i] = _MOST_GROWTH * total * (starts[row + 1] - starts[row])


@subroutine
def _assemble(f: int, tree: Tree, A: Entries, addresses: Array, place: Array, F: Array) -> None:
    """Sum the panels of front `f` in `F`: one if it is symmetric, and else two."""
    first, edge, symmetric = tree.pivots[f], tree.borders[f], len(A.transposed) == 0
    k, b = tree.pivots[f + 1] - first, tree.borders[f + 1] - edge
    width = k + b
    second = 0 if symmetric else k * width
    for i in range(second + k * width):
        store(F, i, 0.0)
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
    part: Array, start: int, step: int, places: Array, first: int, out: Array, row: int
) -> None:
    for j in range(first, len(places)):
        target = row + load(places, j)
        store(out, target, load(out, target) + load(part, start + j * step))


@subroutine
def _add_children(f: int, tree: Tree, addresses: Array, symmetric: bool, update: Array) -> None:
    """Add to the `update` what the children pass on to the border."""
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
def _invert_small(F: Array, width: int, k: int, X: Array) -> bool:
    """Gauss-Jordan without pivoting; False where a step would more than double a diagonal entry."""
    for i in range(k):
        for j in range(k):
            store(X, i * k + j, load(F, i * width + j))
    for p in range(k):
        pivot = load(X, p * k + p)
        if pivot == 0:
            return False
        inverse = reciprocal(pivot)
        store(X, p * k + p, 1.0)
        for j in range(p * k, p * k + k):
            store(X, j, load(X, j) * inverse)
        for i in range(k):
            weight = load(X, i * k + p)
            if i > p and not abs(weight * load(X, p * k + i)) <= abs(load(X, i * k + i)):
                return False
            if i != p:
                store(X, i * k + p, 0.0)
                for j in range(k):
                    store(X, i * k + j, load(X, i * k + j) - weight * load(X, p * k + j))
    return True


@subroutine
def _invert(blas: Routines, k: int, width: int, symmetric: bool, work: Work) -> int:
    """``X = F11^-1``, with pivots chosen within F11. Returns SOUND, or a row that has none."""
    F, X, product, scale, pivots = work
    if not (k <= _SMALL and _invert_small(F, width, k, X)):
        F11, inverse = matrix_in(F, 0, k, k, width), matrix_in(X, 0, k, k, k)
        definite = symmetric and invert_definite(blas, F11, inverse, pivots)
        if not (definite or invert(blas, F11, inverse, scale, product, pivots)):
            return int(pivots[-1] - 1)
    for i in range(k if symmetric else 0):
        for j in range(i):
            mean = (load(X, i * k + j) + load(X, j * k + i)) * 0.5
            store(X, i * k + j, mean)
            store(X, j * k + i, mean)
    return SOUND


@subroutine
def _pass_on(
    blas: Routines, k: int, b: int, symmetric: bool, work: Work, blocks: Blocks, at: int, out: Array
) -> None:
    """Store the front's `left` and `right` blocks, and write ``-F21 F11^-1 F12`` to `out`."""
    F, width = work.panels, k + b
    second = 0 if symmetric else k * width
    for side in range(1 if symmetric else 0, 2):
        panel = matrix_in(F, k if side else second + k, k, b, width)
        X, product = matrix_in(work.inverse, 0, k, k, k), matrix_in(work.product, 0, k, b, b)
        multiply(blas, np.int64(-1), X, side == 0, panel, product)
        stored = blocks.right if side else blocks.left
        for i in range(k * b):
            store(stored, at + i, load(work.product, i))
    strip = max(_STRIP, b // 8) if symmetric else b
    for i in range(0, b, strip):
        rows = min(strip, b - i)
        F21_T = matrix_in(F, second + k + i, k, rows, width)
        product = matrix_in(work.product, i, k, b - i, b)
        multiply(
            blas, np.int64(1), F21_T, b > 0, product, matrix_in(out, i * b + i, rows, b - i, b)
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
        first, edge = tree.pivots[f], tree.borders[f]
        k, b = tree.pivots[f + 1] - first, tree.borders[f + 1] - edge
        _assemble(f, tree, A, addresses, work.places, work.panels)
        if tree.squares[f + 1] == tree.squares[f]:
            continue
        row, worst = _invert(blas, k, k + b, symmetric, work), _SINGULAR
        for i in range(k if row == SOUND else 0):
            size = abs(load(X, i * k + i)) * A.diagonal[first + i]
            if not size < worst:
                row, worst = i, size
        if row != SOUND:  # go on without these unknowns, to judge the other fronts
            verdicts[f] = first + row
            for i in range(k * k):
                store(X, i, 0.0)
        for i in range(k):
            for j in range(k):
                store(blocks.inverse, tree.squares[f] + i * k + j, load(X, j * k + i))
        if b:
            update = vector_at(addresses[f], X, b * b)
            _pass_on(blas, k, b, symmetric, work, blocks, tree.panels[f], update)
            _add_children(f, tree, addresses, symmetric, update)
            for i in range(b if row == SOUND else 0):
                if not abs(load(update, i * b + i)) <= A.ceiling[tree.border[edge + i]]:
                    verdicts[f] = GROWN
