"""Assembly and elimination of one dense front.

A *panel* is the pivot rows of a front, or of its transpose. A symmetric update has only its upper
triangle.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from ..basics.arrays import Array
from .fronts import Blocks, Tree
from .jit import kernel, subroutine
from .lapack import Routines, invert, invert_definite, multiply

_SINGULAR = 1e13  # an entry of the inverse times the diagonal entry of the matrix
_STRIP = 64  # rows of a symmetric update that one product computes


class Entries(NamedTuple):
    """The sparse matrix on and right of the diagonal. Its columns are places in a front."""

    starts: Array
    places: Array
    values: Array  # a row for the matrix and, unless it is symmetric, one for its transpose
    diagonal: Array  # in magnitude


class Parts(NamedTuple):
    """The dense matrices that fronts sum: their children's updates, and elements.

    Front ``f`` takes ``taken[families[f]:families[f + 1]]``. Part ``p`` lies at ``addresses[p]``,
    so that an update need live only until its parent has it, and goes to the ascending
    ``places[starts[p]:starts[p + 1]]``.
    """

    families: Array
    taken: Array
    addresses: Array
    starts: Array
    places: Array


def _pointer(_: Any, address: Any, like: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

    return types.CPointer(like.dtype)(address, like), emit


pointer: Any = intrinsic(_pointer)


@subroutine
def _add_to_panels(part: Array, places: Array, panels: Array) -> None:
    for i in range(len(places)):
        if places[i] >= panels.shape[1]:
            break
        row = panels[0, places[i]]
        for j in range(i, len(places)):
            row[places[j]] += part[i, j]
        if len(panels) == 2:
            row = panels[1, places[i]]
            for j in range(i, len(places)):
                row[places[j]] += part[j, i]


@subroutine
def _add_to_update(part: Array, places: Array, pivots: int, symmetric: bool, update: Array) -> None:
    skipped = 0
    while skipped < len(places) and places[skipped] < pivots:
        skipped += 1
    for i in range(skipped, len(places)):
        first = i if symmetric else skipped
        source, targets = part[i, first:], places[first:]
        row = update[places[i] - pivots]
        for j in range(len(targets)):
            row[np.uint32(targets[j] - pivots)] += source[j]


@kernel
def assemble(f: int, tree: Tree, A: Entries, parts: Parts, panels: Array) -> None:
    """Sum the `panels` of front `f`, zero on entry: one if it is symmetric, and else two."""
    first, k = tree.pivots[f], panels.shape[1]
    for side in range(len(panels)):
        for i in range(k):
            for p in range(A.starts[first + i], A.starts[first + i + 1]):
                panels[side, i, A.places[p]] += A.values[side, p]
    for p in parts.taken[parts.families[f] : parts.families[f + 1]]:
        places = parts.places[parts.starts[p] : parts.starts[p + 1]]
        part = numba.carray(pointer(parts.addresses[p], panels), (len(places), len(places)))
        _add_to_panels(part, places, panels)
    for i in range(k):
        for j in range(i):
            panels[0, i, j] = panels[-1, j, i]


@subroutine
def _store(matrix: Array, flat: Array) -> None:
    for i in range(len(matrix)):
        row = flat[i * matrix.shape[1] :]
        for j in range(matrix.shape[1]):
            row[j] = matrix[i, j]


@kernel
def eliminate(
    f: int, tree: Tree, A: Entries, parts: Parts, blas: Routines, blocks: Blocks, update: Array
) -> int:
    """Fill in the `blocks` of front `f`, and its `update` ``F22 - F21 F11^-1 F12``.

    Returns -1, or an unknown at which F11 is singular. Pivots are chosen within F11. Its inverse
    is kept in place of triangular factors, so that a solve is nothing but dense products.
    """
    first, b, symmetric = int(tree.pivots[f]), len(update), len(A.values) == 1
    k = tree.pivots[f + 1] - first
    panels = np.zeros((len(A.values), k, k + b), update.dtype)
    assemble(f, tree, A, parts, panels)
    F11, F12, F21_T = panels[0, :, :k], panels[0, :, k:], panels[-1, :, k:]

    inverse, pivots = np.empty((k, k), update.dtype), np.empty(k + 1, np.intc)
    if not (symmetric and invert_definite(blas, F11, inverse, pivots)):
        if not invert(blas, F11, inverse, np.empty(k), np.empty(64 * k, update.dtype), pivots):
            return first
        for i in range(k if symmetric else 0):
            for j in range(i):
                inverse[i, j] = inverse[j, i] = (inverse[i, j] + inverse[j, i]) / 2
    for i in range(k):
        if not abs(inverse[i, i]) * A.diagonal[first + i] < _SINGULAR:
            return first + i
    _store(inverse, blocks.inverse[tree.squares[f] :])
    if not b:
        return -1

    product = np.empty((k, b), update.dtype)
    if not symmetric:
        multiply(blas, -1, inverse, True, F21_T, product)
        _store(product, blocks.left[tree.panels[f] :])
    multiply(blas, -1, inverse, False, F12, product)
    _store(product, blocks.right[tree.panels[f] :])
    strip = max(_STRIP, b // 8) if symmetric else b
    for i in range(0, b, strip):
        multiply(blas, 1, F21_T[:, i : i + strip], True, product[:, i:], update[i : i + strip, i:])
    for p in parts.taken[parts.families[f] : parts.families[f + 1]]:
        places = parts.places[parts.starts[p] : parts.starts[p + 1]]
        part = numba.carray(pointer(parts.addresses[p], update), (len(places), len(places)))
        _add_to_update(part, places, k, symmetric, update)
    return -1
