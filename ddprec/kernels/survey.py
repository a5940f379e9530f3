"""The passes over a matrix that every set-up makes. Each reads the entries once."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel, subroutine
from .threads import each, threads_for

Result = TypeVar("Result")

_MOST_UNEQUAL = 1e3  # a row that is larger than its neighbour by more than this loosens no test


def in_bands(
    survey: Callable[..., Result], A: Rows, *arguments: object, threads: int
) -> list[Result]:
    """What ``survey(A, first, last, *arguments)`` returns for bands that cover the rows."""
    n, threads = len(A.starts) - 1, threads_for(len(A.values), threads)
    if threads == 1:
        return [survey(A, 0, n, *arguments)]
    bands = list(pairwise(n * k // (4 * threads) for k in range(4 * threads + 1)))
    return each(lambda band: survey(A, *band, *arguments), bands, threads)


@kernel
def copy(A: Rows, first: int, last: int, columns: Array, values: Array) -> bool:
    """Copy the entries, and say whether they are in range, ascending and finite."""
    tidy = True
    for i in range(np.uint32(first), np.uint32(last)):
        if not A.starts[i] <= A.starts[i + 1] <= len(values):
            return False
        previous = np.int64(-1)
        for p in range(A.starts[i], A.starts[i + 1]):
            column, value = A.columns[p], A.values[p]
            columns[p], values[p] = column, value
            tidy &= (previous < column) & (value - value == 0)
            previous = np.int64(column)
        tidy &= bool(previous < len(A.starts) - 1)
    return tidy


@kernel
def sum_rows(
    A: Rows, first: int, last: int, diagonal: Array, total: Array, coupling: Array
) -> None:
    """Each row's diagonal entry, its sum, and the sum of the magnitudes off the diagonal."""
    for i in range(np.uint32(first), np.uint32(last)):
        own, signed, absolute = total.dtype.type(0), total.dtype.type(0), 0.0
        for p in range(A.starts[i], A.starts[i + 1]):
            signed += A.values[p]
            if A.columns[p] == i:
                own = A.values[p]
            else:
                absolute += abs(A.values[p])
        diagonal[i], total[i], coupling[i] = own, signed, absolute


@kernel
def compare(A: Rows, first: int, last: int, size: Array, tolerance: float) -> tuple[int, ...]:
    """Compare the entries up to the diagonal with their mirror images, on the scale of their rows.

    Returns how many are on the diagonal, how many below it have an image, how many differ from
    their image, and how many from its conjugate.
    """
    starts, columns, values = A
    diagonal = paired = unequal = unconjugate = 0
    for i in range(np.uint32(first), np.uint32(last)):
        for p in range(starts[i], starts[i + 1]):
            j = columns[p]
            if j > i:
                break
            q = p if j == i else _find(columns, starts[j], starts[j + 1], i)
            if q == starts[j + 1]:
                continue
            diagonal += j == i
            paired += j < i
            a, b = values[p], values[q]
            if a != b or a != np.conj(b):
                least, most = min(size[i], size[j]), max(size[i], size[j])
                scale = least * min(np.sqrt(most / least), _MOST_UNEQUAL) if least else 0.0
                unequal += abs(a - b) > tolerance * scale
                unconjugate += abs(a - np.conj(b)) > tolerance * scale
    return diagonal, paired, unequal, unconjugate


@kernel
def backward_error(A: Rows, first: int, last: int, x: Array, b: Array) -> float:
    """The largest ``|b - A x| / (|A| |x| + |b|)`` of any row; infinite if `x` is not finite."""
    worst = 0.0
    for i in range(np.uint32(first), np.uint32(last)):
        residual, terms = b[i], abs(b[i])
        for p in range(A.starts[i], A.starts[i + 1]):
            term = A.values[p] * x[A.columns[p]]
            residual -= term
            terms += abs(term)
        if not terms < np.inf:
            return np.inf
        if abs(residual) > worst * terms:
            worst = abs(residual) / terms
    return worst


@subroutine
def _find(columns: Array, start: np.uint32, end: np.uint32, column: int) -> np.uint32:
    """Where a sorted row has this `column`, or else `end`. Only long rows are bisected."""
    low, high = np.uint32(start), np.uint32(end)
    while high > low + np.uint32(16):
        middle = np.uint32((low + high) >> np.uint32(1))
        low, high = (middle, high) if columns[middle] <= column else (low, middle)
    while high > low:
        high = np.uint32(high - np.uint32(1))
        if columns[high] == column:
            return high
    return end


@kernel
def label_components(starts: Array, columns: Array, labels: Array) -> int:
    """Number the components of a sorted, symmetric pattern by their first rows, and count them.

    This is union-find with the lowest row as the root, so that a parent precedes its children.
    """
    for i in range(np.uint32(len(labels))):
        labels[i] = root = np.uint32(i)
        for p in range(starts[i], starts[i + 1]):
            other = columns[p]
            if other >= i:
                break
            while labels[other] != other:
                labels[other] = labels[labels[other]]
                other = labels[other]
            if other != root:
                labels[max(root, other)] = min(root, other)
                root = min(root, other)
    count = 0
    for i in range(len(labels)):
        if labels[i] == i:
            labels[i] = count
            count += 1
        else:
            labels[i] = labels[labels[i]]
    return count
