"""Products of a dense matrix, stored by rows from ``matrix[at]`` on, with one vector or LANES.

One vector meets four rows at a time, run by run. The last run and the last rows overshoot, because
fronts are too small to pay for remainder loops: a matrix needs three spare rows and a run after
it, and a vector a run. Matrices come from main memory, and are asked for in the order in which
they lie there, whatever the order of their use.
"""

import numpy as np

from ..basics.arrays import Array, Index
from .jit import subroutine
from .lanes import LANES, load, prefetch, store
from .runs import load_run, run_length, short_loops, store_run, sum_of

_AHEAD = 256  # entries
_DEPTH = 24  # rows of a matrix that go through the cache together for LANES vectors


@subroutine
def multiply(matrix: Array, at: int, rows: int, width: int, x: Array, y: Array) -> None:
    """``y = matrix x``, from the end, as a descent reads memory. Zeros must follow `x`."""
    short_loops()
    if x.ndim == 2:
        clear(y, np.int64(0), rows)
        _add_pairs(matrix, at, width, np.int64(1), x, np.int64(0), width, y, rows)
    else:
        step = run_length(x)
        for i in range((rows - 1) // 4 * 4, -1, -4):
            row = at + i * width
            ahead = row - _AHEAD
            a = b = c = d = load_run(x, width)
            for j in range(0, width, step):
                prefetch(matrix, ahead - 4 * j)
                given = load_run(x, j)
                a = a + load_run(matrix, row + j) * given
                b = b + load_run(matrix, row + width + j) * given
                c = c + load_run(matrix, row + 2 * width + j) * given
                d = d + load_run(matrix, row + 3 * width + j) * given
            store(y, i, sum_of(a))
            store(y, i + 1, sum_of(b))
            store(y, i + 2, sum_of(c))
            store(y, i + 3, sum_of(d))


@subroutine
def add_transposed(matrix: Array, at: int, rows: int, width: int, x: Array, y: Array) -> None:
    """``y += matrix^T x``."""
    short_loops()
    if x.ndim == 2:
        for first in range(0, rows, _DEPTH):
            last = min(first + _DEPTH, rows)
            _add_pairs(matrix, at, np.int64(1), width, x, first, last, y, width)
    else:
        step = run_length(x)
        for i in range(0, rows, 4):
            row = at + i * width
            ahead = row + 4 * width + _AHEAD
            a, b, c, d = load(x, i), load(x, i + 1), load(x, i + 2), load(x, i + 3)
            b, c, d = b * (i + 1 < rows), c * (i + 2 < rows), d * (i + 3 < rows)
            for j in range(0, width, step):
                prefetch(matrix, ahead + 4 * j)
                total = load_run(y, j) + load_run(matrix, row + j) * a
                total = total + load_run(matrix, row + width + j) * b
                total = total + load_run(matrix, row + 2 * width + j) * c
                store_run(y, j, total + load_run(matrix, row + 3 * width + j) * d)


@subroutine
def clear(x: Array, first: Index, last: int) -> None:
    """``x[first:last] = 0``, and up to a run more."""
    short_loops()
    if x.ndim == 2:
        for i in range(first, last):
            store(x, i, 0.0)
    else:
        for i in range(first, last, run_length(x)):
            store_run(x, i, 0.0)


@subroutine
def _add_pairs(
    matrix: Array,
    at: int,
    down: Index,
    across: Index,
    x: Array,
    first: Index,
    last: int,
    y: Array,
    size: int,
) -> None:
    """``y[i] += matrix[i down + j across] x[j]``. Two sums at a time fill the registers."""
    ahead = at + last * across if down == 1 else at + 2 * down
    for i in range(0, size, 2):
        other = min(i + 1, size - 1)
        one, two = load(y, i), load(y, other)
        for line in range(ahead, ahead + 2 * (last - first), LANES):
            prefetch(matrix, line)
        ahead += 2 * (last - first)
        for j in range(first, last):
            given = load(x, j)
            one = one + load(matrix, at + i * down + j * across) * given
            two = two + load(matrix, at + other * down + j * across) * given
        store(y, i, one)
        store(y, other, two)
