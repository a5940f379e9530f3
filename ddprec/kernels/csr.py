"""Products with, and parts of, compressed sparse row matrices."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, Index, Sparse
from .jit import kernel, subroutine
from .threads import claim, counter, threads_for, together
from .vectors import STRETCH, add, dot, squares, stretches

NO_RUNS = np.empty(0, np.int16)
_SHORTEST_RUN = 24  # rows, below which SIMD does not pay for starting its loops


class Rows(NamedTuple):
    """A CSR matrix as kernels take it. Unsigned indices spare numba its tests for negative ones."""

    starts: Array
    columns: Array
    values: Array


def rows_of(A: Sparse) -> Rows:
    starts, columns = (np.asarray(a, np.int32).view(np.uint32) for a in (A.indptr, A.indices))
    return Rows(starts, columns, A.data)


def multiply(
    A: Rows, x: Array, threads: int, minuend: Array | None = None, runs: Array = NO_RUNS
) -> Array:
    """``A x``, or ``minuend - A x``, for each row of the block `x`; sooner with `stencil_runs`."""
    y, tasks = np.empty((len(x), len(A.starts) - 1), x.dtype), counter()
    b, subtract = (y, False) if minuend is None else (minuend, True)
    together(lambda: _multiply(A, runs, x, b, subtract, y, tasks), _threads(A, x, threads))
    return y


def multiply_and_dot(A: Rows, runs: Array, x: Array, threads: int) -> tuple[Array, Array]:
    """``A x`` and ``x^H A x`` for each row of the block `x`, in one pass."""
    y, tasks = np.empty_like(x), counter()
    sums = np.empty((len(x), stretches(x.shape[1])), x.dtype)
    together(lambda: _multiply_and_dot(A, runs, x, y, sums, tasks), _threads(A, x, threads))
    return y, np.add.reduce(sums, 1)


def residual_squares(
    A: Rows, runs: Array, x: Array, b: Array, weights: Array, threads: int
) -> Array:
    """`vectors.squares` of each row of `b`, and of ``b - A x``, which is never stored."""
    sums, tasks = np.empty((2, len(x), 2, stretches(x.shape[1]))), counter()
    together(
        lambda: _residual_squares(A, runs, x, b, weights, sums, tasks), _threads(A, x, threads)
    )
    return np.asarray(np.add.reduce(sums, 3))


def row_sizes(A: Rows, dominance: float, threads: int) -> tuple[Array, Array]:
    """Each row's sum of magnitudes, and whether its diagonal is `dominance` times the rest."""
    n, tasks = len(A.starts) - 1, counter()
    sizes, dominant = np.empty(n), np.empty(n, bool)
    work = threads_for(len(A.values), threads)
    together(lambda: _row_sizes(A, dominance, sizes, dominant, tasks), work)
    return sizes, dominant


def stencil_runs(A: Rows, threads: int) -> Array:
    """Where successive rows apply one stencil, as with constant coefficients on a lattice.

    Each stretch of rows is cut into runs. The first row of a run holds its length, which is
    negative if the rows are unlike.
    """
    runs, tasks = np.empty(len(A.starts) - 1, np.int16), counter()
    together(lambda: _stencil_runs(A, runs, tasks), threads_for(len(A.values), threads))
    return runs


def _threads(A: Rows, x: Array, threads: int) -> int:
    return threads_for(len(A.values) * len(x), threads)


@kernel
def _product(
    A: Rows, runs: Array, x: Array, first: int, count: int, y: Array, start: Index
) -> None:
    """`count` rows of ``A x``, from the row `first`, into `y` from `start`."""
    done = 0
    while done < count:
        run = int(runs[first + done]) if len(runs) else -count
        if run > 0:
            _by_stencil(A, x, first + done, run, y, start + done)
        else:
            _by_rows(A, x, first + done, -run, y, start + done)
        done += abs(run)


@subroutine
def _by_stencil(A: Rows, x: Array, first: int, count: int, y: Array, start: Index) -> None:
    """The first row stands for all, so the matrix is hardly read, and SIMD runs along x."""
    for k in range(len(x)):
        for p in range(A.starts[first], A.starts[first + 1]):
            shifted = x[k][A.columns[p] :]
            add(y[k][start : start + count], p > A.starts[first], A.values[p], shifted)


@kernel
def _by_rows(A: Rows, x: Array, first: int, count: int, y: Array, start: Index) -> None:
    """Four vectors share each load of an entry and its column.

    Sums keep their order, which gives a vector the same bits in any block. Rows are too short to
    gain from SIMD.
    """
    starts, columns, values = A.starts[first:], A.columns, A.values
    zero, fours = y.dtype.type(0), len(x) - len(x) % 4
    for k in range(0, fours, 4):
        x0, x1, x2, x3 = x[k], x[k + 1], x[k + 2], x[k + 3]
        y0, y1, y2, y3 = y[k][start:], y[k + 1][start:], y[k + 2][start:], y[k + 3][start:]
        for i in range(count):
            s0 = s1 = s2 = s3 = zero
            for p in range(starts[i], starts[i + 1]):
                a, j = values[p], columns[p]
                s0, s1, s2, s3 = s0 + a * x0[j], s1 + a * x1[j], s2 + a * x2[j], s3 + a * x3[j]
            y0[i], y1[i], y2[i], y3[i] = s0, s1, s2, s3
    for k in range(fours, len(x)):
        x0, y0 = x[k], y[k][start:]
        for i in range(count):
            s0 = zero
            for p in range(starts[i], starts[i + 1]):
                s0 += values[p] * x0[columns[p]]
            y0[i] = s0


@subroutine
def _subtract_from(b: Array, y: Array) -> None:
    for i in range(len(y)):
        y[i] = b[i] - y[i]


@subroutine
def _claim_span(tasks: Array, rows: int) -> tuple[int, int]:
    """Rows for one thread. Successive stretches read the same x, so they go together."""
    span = STRETCH * min(max(rows // (32 * STRETCH), 1), 16)
    first = claim(tasks) * span
    return first, min(first + span, rows)


@kernel
def _multiply(
    A: Rows, runs: Array, x: Array, b: Array, subtract: bool, y: Array, tasks: Array
) -> None:
    while True:
        begin, end = _claim_span(tasks, y.shape[1])
        if begin >= end:
            return
        for first in range(begin, end, STRETCH):
            last = min(first + STRETCH, end)
            _product(A, runs, x, first, last - first, y, first)
            for k in range(len(x) if subtract else 0):
                _subtract_from(b[k][first:last], y[k][first:last])


@kernel
def _multiply_and_dot(A: Rows, runs: Array, x: Array, y: Array, sums: Array, tasks: Array) -> None:
    while True:
        begin, end = _claim_span(tasks, y.shape[1])
        if begin >= end:
            return
        for first in range(begin, end, STRETCH):
            last = min(first + STRETCH, end)
            _product(A, runs, x, first, last - first, y, first)
            for k in range(len(x)):
                sums[k, first // STRETCH] = dot(x[k][first:last], y[k][first:last])


@kernel
def _residual_squares(
    A: Rows, runs: Array, x: Array, b: Array, weights: Array, sums: Array, tasks: Array
) -> None:
    scratch = np.empty((4, STRETCH + 8), x.dtype)  # padded, so rows fall in other cache sets
    while True:
        begin, end = _claim_span(tasks, b.shape[1])
        if begin >= end:
            return
        for group in range(0, len(x), 4):  # more at a time would push each other out of cache
            for first in range(begin, end, STRETCH):
                last, at = min(first + STRETCH, end), first // STRETCH
                _product(A, runs, x[group : group + 4], first, last - first, scratch, np.int64(0))
                for k in range(group, min(group + 4, len(x))):
                    load, r = b[k][first:last], scratch[k - group][: last - first]
                    _subtract_from(load, r)
                    sums[0, k, 0, at], sums[0, k, 1, at] = squares(load, weights[first:last])
                    sums[1, k, 0, at], sums[1, k, 1, at] = squares(r, weights[first:last])


@subroutine
def _alike(A: Rows, first: int, last: int) -> int:
    """How many rows from `first` on are each the one above, moved along by one column."""
    starts, columns, values = A.starts[first:], A.columns, A.values
    length = starts[1] - starts[0]
    for i in range(1, last - first):
        if not 0 < length == starts[i + 1] - starts[i]:
            return i
        for p in range(starts[i], starts[i + 1]):
            if values[p] != values[p - length] or columns[p] != columns[p - length] + 1:
                return i
    return last - first


@kernel
def _stencil_runs(A: Rows, runs: Array, tasks: Array) -> None:
    while True:
        first = claim(tasks) * STRETCH
        if first >= len(runs):
            return
        last, promising = min(first + STRETCH, len(runs)), False
        for i in range(first, last - 2, 257):  # varying coefficients show without reading them all
            promising |= _alike(A, i, i + 3) == 3
        i = unlike = first  # `unlike` is the first row that no run has yet
        while promising and i < last:
            count = _alike(A, i, last)
            if count >= _SHORTEST_RUN:
                runs[unlike] = unlike - i
                runs[i], unlike = count, i + count
            i += count
        if unlike < last:
            runs[unlike] = unlike - last


@kernel
def _row_sizes(A: Rows, dominance: float, sizes: Array, dominant: Array, tasks: Array) -> None:
    starts, columns, values = A
    while True:
        first = claim(tasks) * STRETCH
        if first >= len(sizes):
            return
        for i in range(np.uint32(first), np.uint32(min(first + STRETCH, len(sizes)))):
            size = diagonal = 0.0
            for p in range(starts[i], starts[i + 1]):
                size += abs(values[p])
                diagonal = abs(values[p]) if columns[p] == i else diagonal
            sizes[i], dominant[i] = size, diagonal > dominance * (size - diagonal)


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
