"""The slow modes of columns: ``K v = λ D v`` for a tridiagonal K and a diagonal D."""

import math

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel, subroutine
from .threads import claim

_A_TASK = 64  # columns
_STEPS = 3  # of inverse iteration; only the span matters, and the guesses are good
_SHIFT = 0.05  # of the threshold

BELOW, DIAGONAL, ABOVE, SIDEWAYS = range(4)  # a row of a pencil: K's three entries, and D's


@kernel
def count_modes(
    A: Rows, starts: Array, members: Array, bound: float, pencil: Array, counts: Array, tasks: Array
) -> None:
    """Fill in the `pencil` of each column, and count its λ under `bound`, but at least one."""
    while True:
        first = claim(tasks) * _A_TASK
        if first >= len(counts):
            return
        for column in range(first, min(first + _A_TASK, len(counts))):
            cells, own = members[starts[column] : starts[column + 1]], pencil[starts[column] :]
            open_cells = 0
            for i in range(len(cells)):
                p = np.uint32(cells[i])
                before, after = cells[max(i - 1, 0)], cells[min(i + 1, len(cells) - 1)]
                below = diagonal = above = sideways = 0.0
                for entry in range(A.starts[p], A.starts[p + 1]):
                    q, value = A.columns[entry], A.values[entry].real
                    if q == p:
                        diagonal = value
                    elif q == before:
                        below = value
                    elif q == after:
                        above = value
                    else:
                        sideways -= value
                sign = -1.0 if diagonal < 0 else 1.0
                sideways = max(sign * sideways, 0.0)
                own[i, BELOW], own[i, ABOVE] = sign * below, sign * above
                own[i, DIAGONAL], own[i, SIDEWAYS] = sign * diagonal - sideways, sideways
                open_cells += sideways > 0
            counts[column] = min(max(_negative_pivots(own, len(cells), bound), 1), open_cells)


@subroutine
def _negative_pivots(pencil: Array, n: int, shift: float) -> int:
    """Of ``K - shift D``. By Sylvester's law of inertia, that many λ lie under `shift`."""
    count, passed = 0, 0.0
    for i in range(n):
        pivot = pencil[i, DIAGONAL] - shift * pencil[i, SIDEWAYS] - pencil[i, BELOW] * passed
        count += not pivot > 0
        passed = pencil[i, ABOVE] / pivot if pivot != 0 else 0.0
    return count


@kernel
def find_modes(
    starts: Array,
    members: Array,
    bound: float,
    pencil: Array,
    firsts: Array,
    P: Rows,
    work: Array,
    tasks: Array,
) -> None:
    """Write a basis of the slowest modes of column ``c`` into columns ``firsts[c]:`` of `P`.

    `work` has a row for each mode and two more, as long as the longest column.
    """
    while True:
        first = claim(tasks) * _A_TASK
        if first >= len(starts) - 1:
            return
        for column in range(first, min(first + _A_TASK, len(starts) - 1)):
            cells, own = members[starts[column] : starts[column + 1]], pencil[starts[column] :]
            n, count = len(cells), firsts[column + 1] - firsts[column]
            if not count:
                continue
            _guess(own, n, count, work)
            shift = _SHIFT * bound
            while _negative_pivots(own, n, -shift) and shift < 1e6:  # K need not be definite
                shift *= 8
            _iterate(own, n, count, shift, work)
            for i in range(n):
                entry = P.starts[cells[i]]
                for k in range(count):
                    P.columns[entry + k], P.values[entry + k] = firsts[column] + k, work[k, i]


@subroutine
def _guess(pencil: Array, n: int, count: int, V: Array) -> None:
    """Cosines in the coordinate in which the modes are waves (WKB), roughened for independence."""
    phase, total = V[-1], 0.0
    for i in range(n):
        V[0, i], phase[i] = 1.0, total
        if i < n - 1 and count > 1:
            ratio = (pencil[i, SIDEWAYS] + pencil[i + 1, SIDEWAYS]) / abs(pencil[i, ABOVE])
            total += math.sqrt(ratio) if ratio < 4 else 2.0
    for i in range(n if count > 1 else 0):
        V[1, i] = math.cos(math.pi * (phase[i] + 1e-3 * (i + 0.5)) / (total + 1e-3 * n))
    for k in range(2, count):
        for i in range(n):
            V[k, i] = 2 * V[1, i] * V[k - 1, i] - V[k - 2, i]
    for k in range(1, count):
        for i in range(n):
            V[k, i] += 1e-3 * (((i + 1) * (i + 7 * k) * 0.6180339887) % 1.0)


@subroutine
def _iterate(pencil: Array, n: int, count: int, shift: float, V: Array) -> None:
    """Subspace iteration with ``(K + shift D)^-1 D``. The rows of `V` end D-orthonormal."""
    inverse, passed = V[-1], V[-2]
    for i in range(n):
        pivot = pencil[i, DIAGONAL] + shift * pencil[i, SIDEWAYS]
        pivot -= pencil[i, BELOW] * passed[i - 1] if i else 0.0
        inverse[i] = 1 / pivot if pivot != 0 else 0.0
        passed[i] = pencil[i, ABOVE] * inverse[i]
    for _ in range(_STEPS):
        for k in range(count):
            v, last = V[k], 0.0
            for i in range(n):
                last = v[i] = (pencil[i, SIDEWAYS] * v[i] - pencil[i, BELOW] * last) * inverse[i]
            for i in range(n - 2, -1, -1):
                last = v[i] = v[i] - passed[i] * last
            for j in range(k + 1):
                u, overlap = V[j], 0.0
                for i in range(n):
                    overlap += u[i] * pencil[i, SIDEWAYS] * v[i]
                if j == k:
                    overlap = 1 / math.sqrt(overlap) if overlap > 0 else 0.0
                for i in range(n):
                    v[i] = overlap * v[i] if j == k else v[i] - overlap * u[i]
