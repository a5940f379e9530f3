"""The product of three sparse matrices, as a kernel for `by_bands`."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel, subroutine


class _Sum(NamedTuple):
    """A sum of sparse rows, spread out at full length."""

    seen: Array  # for each column, the last row that had it
    columns: Array  # those of this row
    values: Array


@kernel
def triple_product(R: Rows, A: Rows, P: Rows, width: int, first: int, last: int, out: Rows) -> int:
    """``R A P``, sorted, with `width` columns. Entries that cancel stay, so values never change
    the pattern. Each row of ``R A`` is used while it is in the cache, and never stored.
    """
    n, dtype, end = len(P.starts) - 1, out.values.dtype, np.uint64(0)
    RA = _Sum(np.zeros(n, np.uint32), np.empty(n + 1, np.uint32), np.zeros(n, dtype))
    RAP = _Sum(np.zeros(width, np.uint32), np.empty(width + 1, np.uint32), np.zeros(width, dtype))
    for i in range(first, last):
        count = length = np.uint64(0)
        for p in range(R.starts[i], R.starts[i + 1]):
            count = _add_row(A, R.columns[p], R.values[p], RA, count, i + 1)
        for s in range(count):
            j = RA.columns[s]
            length = _add_row(P, j, RA.values[j], RAP, length, i + 1)
            RA.values[j] = 0
        if end + length > len(out.columns):
            return i - first
        _sort(RAP.columns[:length])
        for s in range(length):
            j = RAP.columns[s]
            out.columns[end + s], out.values[end + s] = j, RAP.values[j]
            RAP.values[j] = 0
        end += length
        out.starts[i - first + 1] = end
    return last - first


@subroutine
def _add_row(A: Rows, i: int, factor: complex, row: _Sum, count: np.uint64, mark: int) -> np.uint64:
    """Add a multiple of a row of `A` to a `row` of `count` entries, without a branch."""
    for p in range(A.starts[i], A.starts[i + 1]):
        j = A.columns[p]
        row.columns[count] = j
        count += np.uint64(row.seen[j] != mark)
        row.seen[j] = mark
        row.values[j] += factor * A.values[p]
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
