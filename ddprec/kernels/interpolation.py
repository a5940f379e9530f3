"""Ruge and Stüben's interpolation, as kernels for `by_bands`.

`sign` and `marks` are those of `ddprec.kernels.splitting`.
"""

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel, subroutine
from .splitting import DEPENDS, entry

_NEGLIGIBLE = 0.2  # of the largest weight in a row


@kernel
def to_coarse(A: Rows, marks: Array, coarse: Array, first: int, last: int, out: Rows) -> int:
    """The sizes of the strong couplings to the `coarse` points."""
    end = np.uint64(0)
    for i in range(first, last):
        if end + A.starts[i + 1] - A.starts[i] > len(out.columns):
            return i - first
        if not coarse[i]:
            for p in range(A.starts[i], A.starts[i + 1]):
                out.columns[end], out.values[end] = A.columns[p], abs(A.values[p])
                end += np.uint64(marks[p] & DEPENDS & coarse[A.columns[p]])
        out.starts[i - first + 1] = end
    return last - first


@kernel
def interpolation(
    A: Rows, C: Rows, sign: Array, marks: Array, number: Array, first: int, last: int, out: Rows
) -> int:
    """The weights of the coarse points, which have a `number` of 0 or more.

    `C` holds the strong couplings to them. `place` is one more than a point's place among the
    `sources` of the row in hand, and zero for all other points.
    """
    n, end = len(sign), np.uint64(0)
    place, cursor = np.zeros(n, np.uint32), np.zeros(n, np.uint32)
    sources, weights = np.empty(n, np.uint32), np.empty(n + 1)
    for i in range(first, last):
        count, sources[0], weights[1] = 1, i, 1.0
        if number[i] < 0:
            count = _find_sources(A, C, marks, number, i, place, sources)
            _weigh(A, C, sign, marks, i, place, cursor, weights[: count + 1])
            _truncate(weights[1 : count + 1])
        if end + count > len(out.columns):
            return i - first
        for s in range(count):
            place[sources[s]] = 0
            out.columns[end], out.values[end] = number[sources[s]], weights[s + 1]
            end += np.uint64(weights[s + 1] != 0)
        out.starts[i - first + 1] = end
    return last - first


@subroutine
def _find_sources(
    A: Rows, C: Rows, marks: Array, number: Array, i: int, place: Array, sources: Array
) -> int:
    """The strong coarse neighbours of `i`, and those of each strong fine one that shares none."""
    count = 0
    for q in range(C.starts[i], C.starts[i + 1]):
        sources[count], place[C.columns[q]] = C.columns[q], count + 1
        count += 1
    near = count
    for p in range(A.starts[i], A.starts[i + 1]):
        k = A.columns[p]
        if marks[p] & DEPENDS and number[k] < 0:
            shares = False
            for q in range(C.starts[k], C.starts[k + 1]):
                shares |= (place[C.columns[q]] != 0) & (place[C.columns[q]] <= near)
            if not shares:
                for q in range(C.starts[k], C.starts[k + 1]):
                    if not place[C.columns[q]]:
                        sources[count], place[C.columns[q]] = C.columns[q], count + 1
                        count += 1
    return count


@subroutine
def _weigh(
    A: Rows, C: Rows, sign: Array, marks: Array, i: int, place: Array, cursor: Array, weights: Array
) -> None:
    """Solve row `i` for its own unknown, with every neighbour that is no source replaced.

    A strong neighbour is the mean of the sources and of `i`, weighted by its couplings to them. A
    weak one equals `i`. One that takes no part is zero. ``weights[0]`` takes what is not wanted,
    which saves a branch that cannot be predicted.
    """
    for s in range(len(weights)):
        weights[s] = 0.0
    diagonal = 0.0
    for p in range(A.starts[i], A.starts[i + 1]):
        k, coupling = A.columns[p], A.values[p]
        if place[k]:
            weights[place[k]] += coupling
        elif sign[k]:
            total = 0.0
            if marks[p] & DEPENDS:
                for q in range(C.starts[k], C.starts[k + 1]):
                    total += C.values[q] * (place[C.columns[q]] != 0)
            if total > 0:
                back = max(-sign[k] * entry(A, k, i, cursor), 0.0)
                share = coupling / (total + back)
                for q in range(C.starts[k], C.starts[k + 1]):
                    weights[place[C.columns[q]]] += share * C.values[q]
                coupling = share * back
            diagonal += coupling
    factor = -1 / diagonal if sign[i] * diagonal > 0 else 0.0
    for s in range(len(weights)):
        weights[s] *= factor


@subroutine
def _truncate(weights: Array) -> None:
    """Drop the negligible weights, and keep the sum."""
    least = total = kept = 0.0
    for weight in weights:
        least, total = max(least, _NEGLIGIBLE * abs(weight)), total + weight
    for weight in weights:
        kept += weight * (abs(weight) >= least)
    if kept * total > 0:
        for s in range(len(weights)):
            weights[s] *= total / kept * (abs(weights[s]) >= least)
