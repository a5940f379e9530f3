"""Block Gauss-Seidel over columns, whose cells are consecutive in every vector.

The couplings of a column to others come in runs, consecutive in both, so their products need no
indices and vectorise down the column. The tridiagonal solves cannot, so there the SIMD lanes run
across a batch of columns.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel, subroutine
from .lanes import load, reciprocal, store
from .threads import claim

_A_TASK = 8  # batches

# The steps: a solve with the earlier columns' values, or with all; ``-U x``, or ``r - A x``.
FROM_ZERO, SOLVE, UPPER, RESIDUAL = range(4)
CELL, SOURCE, LENGTH = range(3)  # of a run: where it starts in its column and in the vector


class Columns(NamedTuple):
    """Batch ``b`` is the columns ``batches[b]:batches[b + 1]``, with factors from ``levels[b]``."""

    starts: Array
    batches: Array
    levels: Array
    plain: Array  # whether a column is never over-relaxed


class Couplings(NamedTuple):
    """Column ``c`` has the runs from ``firsts[c, 0]``, and their values from ``firsts[c, 1]``."""

    firsts: Array
    runs: Array
    values: Array


class Factors(NamedTuple):
    """``L D U`` by levels, with a lane for each column of a batch.

    L and U are stored plus 1. In a thin column their entries are near -1, and it is the small
    difference that carries the horizontal couplings, so only that may be rounded.
    """

    lower: Array  # the entry of L in the next row; the same array as `upper` if symmetric
    upper: Array
    pivots: Array  # the inverse of D


class Scratch(NamedTuple):
    lanes: Array  # a batch, by levels
    flat: Array  # the same memory
    line: Array  # one column


@kernel
def lay_out(
    A: Rows,
    order: Array,
    position: Array,
    columns: Columns,
    couplings: Couplings,
    factors: Factors,
    fill: bool,
    work: Array,
    tasks: Array,
) -> int:
    """Count the runs and values of each column into `firsts`; or `fill` them in, and factorise.

    Returns -1, or an unknown whose pivot is zero. `work` has 4 rows, as long as a column's entries.
    """
    starts, batches, levels, _ = columns
    lower, upper, pivots = factors.lower.ravel(), factors.upper.ravel(), factors.pivots.ravel()
    width, singular = factors.pivots[:1].size, -1
    run_of, offset, cell, length = work[0], work[1], work[2], work[3]
    while True:
        batch = claim(tasks)
        if batch >= len(batches) - 1:
            return singular
        for c in range(batches[batch], batches[batch + 1]):
            first, n = starts[c], starts[c + 1] - starts[c]
            runs = values = previous = slot = 0
            for i in range(n):
                row, earlier, previous = order[first + i], previous, values
                for entry in range(A.starts[row], A.starts[row + 1]):
                    q = position[A.columns[entry]] - first
                    if 0 <= q < n:
                        continue
                    run = runs
                    for _ in range(previous - earlier):  # most likely the next of the row above
                        slot = slot + 1 if earlier <= slot + 1 < previous else earlier
                        if offset[run_of[slot]] == q - i:
                            run = run_of[slot]
                            break
                    if run == runs:
                        offset[run], cell[run], length[run] = q - i, i, 0
                        runs += 1
                    run_of[values] = run
                    length[run] += 1
                    values += 1
            if not fill:
                couplings.firsts[c + 1, 0], couplings.firsts[c + 1, 1] = runs, values
                continue

            table, place = couplings.runs[couplings.firsts[c, 0] :], couplings.firsts[c, 1]
            for run in range(runs):
                table[run, CELL], table[run, LENGTH] = cell[run], length[run]
                table[run, SOURCE] = first + cell[run] + offset[run]
                place, length[run] = place + length[run], place  # from here on, the next free one
            zero = A.values.dtype.type(0)
            values, passed, inverse = 0, zero, zero
            for i in range(n):
                row, below, pivot, above = order[first + i], zero, zero, zero
                for entry in range(A.starts[row], A.starts[row + 1]):
                    q, value = position[A.columns[entry]] - first, A.values[entry]
                    if not 0 <= q < n:
                        couplings.values[length[run_of[values]]] = value
                        length[run_of[values]] += 1
                        values += 1
                    elif q < i:
                        below = value
                    elif q > i:
                        above = value
                    else:
                        pivot = value
                here = (levels[batch] + i) * width + c - batches[batch]
                if i:
                    lower[here - width] = 1 + below * inverse
                if not abs(pivot - below * passed) > 1e-15 * abs(pivot):
                    singular = row
                    break
                pivots[here] = inverse = 1 / (pivot - below * passed)
                passed = above * inverse
                upper[here] = 1 + passed


@subroutine
def _subtract_runs(C: Couplings, c: int, first: int, step: int, x: Array, out: Array) -> None:
    """``out -= C x`` with the earlier columns, the later ones or all, as `step` needs."""
    place = C.firsts[c, 1]
    for run in range(C.firsts[c, 0], C.firsts[c + 1, 0]):
        source, length = C.runs[run, SOURCE], C.runs[run, LENGTH]
        if step in (SOLVE, RESIDUAL) or (source < first) == (step == FROM_ZERO):
            target, values, given = out[C.runs[run, CELL] :], C.values[place:], x[source:]
            for i in range(length):
                target[i] -= values[i] * given[i]
        place += length


@subroutine
def _solve(factors: Factors, first: int, depth: int, t: Array) -> None:
    last = load(t, 0)
    for i in range(1, depth):
        last = load(t, i) - (load(factors.lower, first + i - 1) - 1.0) * last
        store(t, i, last)
    last = last * load(factors.pivots, first + depth - 1)
    store(t, depth - 1, last)
    for i in range(depth - 2, -1, -1):
        last = (
            load(t, i) * load(factors.pivots, first + i)
            - (load(factors.upper, first + i) - 1.0) * last
        )
        store(t, i, last)


@subroutine
def _multiply(factors: Factors, first: int, depth: int, t: Array) -> None:
    """``t = L D U t``."""
    above = load(t, 0) * 0.0
    for i in range(depth):
        row = load(t, i)
        if i + 1 < depth:
            row = row + (load(factors.upper, first + i) - 1.0) * load(t, i + 1)
        row = row * reciprocal(load(factors.pivots, first + i))
        store(t, i, row + above)
        above = (load(factors.lower, first + i) - 1.0) * row


@subroutine
def _batch(
    columns: Columns,
    couplings: Couplings,
    factors: Factors,
    batch: int,
    step: int,
    weight: float,
    r: Array,
    x: Array,
    out: Array,
    scratch: Scratch,
) -> None:
    (starts, batches, levels, plain), (t, flat, line) = columns, scratch
    width, depth = np.uint64(len(flat) // len(t)), levels[batch + 1] - levels[batch]
    for lane in range(batches[batch + 1] - batches[batch]):
        c = batches[batch] + lane
        first, n, column = starts[c], starts[c + 1] - starts[c], flat[lane:]
        given, own = r[first:], line if step <= SOLVE else out[first:]
        for i in range(n):
            own[i] = 0 if step == UPPER else given[i]
        _subtract_runs(couplings, c, first, step, x, own)
        if step != UPPER:
            source = x[first:] if step == RESIDUAL else line
            for i in range(np.uint64(n)):
                column[i * width] = source[i]
            for i in range(np.uint64(n), np.uint64(depth)):
                column[i * width] = 0
    if step == UPPER:
        return
    if step == RESIDUAL:
        _multiply(factors, levels[batch], depth, t)
    else:
        _solve(factors, levels[batch], depth, t)
    for lane in range(batches[batch + 1] - batches[batch]):
        c = batches[batch] + lane
        own, column, cells = out[starts[c] :], flat[lane:], np.uint64(starts[c + 1] - starts[c])
        omega = 1.0 if plain[c] else weight
        if step == RESIDUAL:
            for i in range(cells):
                own[i] -= column[i * width]
        elif step == FROM_ZERO or omega == 1:  # the old values may not exist
            for i in range(cells):
                own[i] = omega * column[i * width]
        else:
            for i in range(cells):
                own[i] += omega * (column[i * width] - own[i])


@kernel
def sweep(
    columns: Columns,
    couplings: Couplings,
    factors: Factors,
    first: int,
    last: int,
    step: int,
    weight: float,
    r: Array,
    x: Array,
    out: Array,
    t: Array,
    tasks: Array,
) -> None:
    """One `step` on the batches `first` to `last`. `out` is `x`, except for a residual.

    A solve is over-relaxed by the `weight`. `t` is scratch, with a row of lanes for each level.
    """
    scratch = Scratch(t, t.ravel(), np.empty(len(t), t.dtype))
    while True:
        start = first + claim(tasks) * _A_TASK
        if start >= last:
            return
        for k in range(len(r)):
            for batch in range(start, min(start + _A_TASK, last)):
                _batch(
                    columns, couplings, factors, batch, step, weight, r[k], x[k], out[k], scratch
                )
