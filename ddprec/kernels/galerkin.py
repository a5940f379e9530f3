"""The product of three sparse matrices, as a kernel for `by_bands`."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel, subroutine


class _Sums(NamedTuple):
    """Sums of sparse rows, one a lane, spread out at full length with the lanes innermost."""

    seen: Array  # for each column, the last row that had it
    columns: Array  # those of this row
    values: Array


@kernel
def triple_product(
    R: Rows, A: Rows, P: Rows, width: int, lanes: tuple[int, ...], first: int, last: int, out: Rows
) -> int:
    """``R A P``, sorted, with `width` columns. Entries that cancel stay in its pattern.

    Each row of ``R A`` is used while it is in the cache, and never stored. Consecutive rows of `R`
    with one pattern go side by side, in the `lanes`, whose number is known at compile time.
    """
    n, size, dtype = len(P.starts) - 1, np.uint64(len(lanes)), out.values.dtype
    RA = _Sums(np.zeros(n, np.uint32), np.empty(n + 1, np.uint32), np.zeros(n * len(lanes), dtype))
    RAP = _Sums(
        np.zeros(width, np.uint32),
        np.empty(width + 1, np.uint32),
        np.zeros(width * len(lanes), dtype),
    )
    factors, i, end = np.zeros(len(lanes), dtype), first, np.uint64(0)
    while i < last:
        rows, count, length = _alike(R, i, min(len(lanes), last - i)), np.uint64(0), np.uint64(0)
        for p in range(R.starts[i], R.starts[i + 1]):
            for lane in range(rows):
                factors[lane] = R.values[R.starts[i + lane] + (p - R.starts[i])]
            count = _add_row(A, R.columns[p], factors, lanes, RA, count, i + 1)
        for s in range(count):
            j = RA.columns[s]
            for k in range(size):
                factors[k], RA.values[size * j + k] = RA.values[size * j + k], 0
            length = _add_row(P, j, factors, lanes, RAP, length, i + 1)
        if end + rows * length > len(out.columns):
            return i - first
        _sort(RAP.columns[:length])
        for s in range(length):
            j = RAP.columns[s]
            for k in range(size):
                if k < rows:
                    q = end + k * length + s
                    out.columns[q], out.values[q] = j, RAP.values[size * j + k]
                RAP.values[size * j + k] = 0
        for _ in range(rows):
            i, end = i + 1, end + length
            out.starts[i - first] = end
    return last - first


@subroutine
def _alike(R: Rows, i: int, most: int) -> int:
    """How many rows from `i` on, up to the `most`, have its pattern."""
    length = R.starts[i + 1] - R.starts[i]
    for rows in range(1, most):
        start = R.starts[i + rows]
        if R.starts[i + rows + 1] - start != length:
            return rows
        for p in range(length):
            if R.columns[start + p] != R.columns[R.starts[i] + p]:
                return rows
    return most


@subroutine
def _add_row(
    A: Rows, i: int, factors: Array, lanes: tuple[int, ...], to: _Sums, count: np.uint64, mark: int
) -> np.uint64:
    """Add multiples of a row of `A` to sums of `count` entries, without a branch."""
    size = np.uint64(len(lanes))
    for p in range(A.starts[i], A.starts[i + 1]):
        j, value = A.columns[p], A.values[p]
        to.columns[count] = j
        count += np.uint64(to.seen[j] != mark)
        to.seen[j] = mark
        for k in range(size):
            to.values[size * j + k] += factors[k] * value
    return count


@subroutine
def _sort(items: Array) -> None:
    """Shell's sort, which is an insertion sort on the short rows that are the rule."""
    gap, three = np.uint64(1), np.uint64(3)
    while 32 * gap < len(items):
        gap = three * gap + np.uint64(1)
    while gap:
        for s in range(gap, np.uint64(len(items))):
            item, t = items[s], np.uint64(s)
            while t >= gap and items[t - gap] > item:
                items[t] = items[t - gap]
                t -= gap
            items[t] = item
        gap //= three
