"""Products with, and parts of, compressed sparse row matrices."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, Sparse
from .jit import kernel
from .threads import claim, counter, threads_for, together

_ROWS_A_TASK = 8192


class Rows(NamedTuple):
    """A CSR matrix as kernels take it. Unsigned indices spare numba its tests for negative ones."""

    starts: Array
    columns: Array
    values: Array


def rows_of(A: Sparse) -> Rows:
    starts, columns = (np.asarray(a, np.int32).view(np.uint32) for a in (A.indptr, A.indices))
    return Rows(starts, columns, A.data)


def multiply(A: Rows, x: Array, threads: int, minuend: Array | None = None) -> Array:
    """``A x``, or ``minuend - A x``, for each row of the block `x`."""
    y, tasks = np.empty((len(x), len(A.starts) - 1), x.dtype), counter()
    b, subtract = (y, False) if minuend is None else (minuend, True)
    together(lambda: _multiply(A, x, b, subtract, y, tasks), threads_for(len(A.values), threads))
    return y


@kernel
def _multiply(A: Rows, x: Array, b: Array, subtract: bool, y: Array, tasks: Array) -> None:
    starts, columns, values = A
    while True:
        first = claim(tasks) * _ROWS_A_TASK
        if first >= y.shape[1]:
            return
        for k in range(len(x)):
            for i in range(np.uint32(first), np.uint32(min(first + _ROWS_A_TASK, y.shape[1]))):
                total = y.dtype.type(0)
                for p in range(starts[i], starts[i + 1]):
                    total += values[p] * x[k, columns[p]]
                y[k, i] = b[k, i] - total if subtract else total


@kernel
def subtract_transposed(A: Rows, x: Array, y: Array) -> None:
    """``y -= A^T x`` for each row of the blocks, on one thread so that the order is fixed."""
    starts, columns, values = A
    for k in range(len(x)):
        for i in range(len(starts) - 1):
            for p in range(starts[i], starts[i + 1]):
                y[k, columns[p]] -= values[p] * x[k, i]


@kernel
def split_rows(
    A: Rows, starts: Array, members: Array, place: Array, inside: Rows, outside: Rows
) -> None:
    """Deal each member's row of `A` into the entries within its subdomain and the others.

    `place` is scratch, one negative number an unknown.
    """
    kept = lost = 0
    for subdomain in range(len(starts) - 1):
        first, last = starts[subdomain], starts[subdomain + 1]
        for member in range(first, last):
            place[members[member]] = member
        for member in range(first, last):
            row = members[member]
            for p in range(A.starts[row], A.starts[row + 1]):
                column = A.columns[p]
                if place[column] >= first:
                    inside.columns[kept], inside.values[kept] = place[column], A.values[p]
                    kept += 1
                else:
                    outside.columns[lost], outside.values[lost] = column, A.values[p]
                    lost += 1
            inside.starts[member + 1], outside.starts[member + 1] = kept, lost


@kernel
def mirror(A: Rows, cursor: Array, transposed: Array) -> bool:
    """Fill in the values of the transpose; False unless the pattern is symmetric, with a diagonal.

    Rows are sorted, so the entries of column j are met in the order in which row j has them.
    `cursor` holds the row starts on entry.
    """
    starts, columns, values = A
    for i in range(len(starts) - 1):
        has_diagonal = False
        for p in range(starts[i], starts[i + 1]):
            j = columns[p]
            q = cursor[j]
            if q == starts[j + 1] or columns[q] != i:
                return False
            transposed[p], cursor[j] = values[q], q + 1
            has_diagonal |= j == i
        if not has_diagonal:
            return False
    return True


@kernel
def symmetrising_scale(A: Rows, transposed: Array, tolerance: float, scale: Array) -> bool:
    """Fill `scale`, zero on entry, so that ``diag(scale) A`` is symmetric; False if nothing does.

    A breadth-first search keeps the paths short along which rounding errors add up.
    """
    queue = np.empty(len(scale), np.uint32)
    head = tail = 0
    for root in range(len(scale)):
        if scale[root] == 0:
            scale[root], queue[tail] = 1, root
            tail += 1
        while head < tail:
            i = queue[head]
            head += 1
            for p in range(A.starts[i], A.starts[i + 1]):
                j = A.columns[p]
                if j == i:
                    continue
                wanted = scale[i] * A.values[p] / transposed[p]
                if not 1e-100 < abs(wanted) < 1e100:
                    return False
                if scale[j] == 0:
                    scale[j], queue[tail] = wanted, j
                    tail += 1
                elif abs(scale[j] - wanted) > tolerance * abs(wanted):
                    return False
    return True
