"""Triangular solves on batches of subdomains, fused with their gathers and scatters.

``cells`` names the unknown at each position of each lane, or -1. `x` is one thread's scratch.
"""

import numpy as np

from ..basics.arrays import Array, Index
from .batches import CELL, ENTRY, PIVOT, RIM, SHAPE, Factors, Shapes, shape_of
from .csr import Rows
from .jit import kernel, subroutine
from .lanes import load, prefetch, store
from .threads import claim

_AHEAD = 48  # entries of a factor; the processor's own prefetching loses the stream among the rows


@subroutine
def _paired(columns: Array, rows: Array, j: Index) -> bool:
    """Whether column `j` has the rows of the next, and so the two can share loads and stores."""
    start, middle = load(columns, j), load(columns, j + 1)
    return bool(middle - start == load(columns, j + 2) - middle + 1 and load(rows, start) == j + 1)


@subroutine
def forward(columns: Array, rows: Array, lower: Array, x: Array, first: Index, last: Index) -> None:
    """Apply columns `first` to `last` of the inverse of L."""
    j = first
    while j < last:
        known, start, end = load(x, j), load(columns, j), load(columns, j + 1)
        if j + 1 < last and _paired(columns, rows, j):
            second, gap = load(x, j + 1) - load(lower, start) * known, end - start - 1
            store(x, j + 1, second)
            for p in range(start + 1, end):
                if lower.ndim == 2:
                    prefetch(lower, 2 * p - start + _AHEAD)
                    prefetch(lower, 2 * p - start + _AHEAD + 1)
                rest = load(x, load(rows, p)) - load(lower, p) * known
                store(x, load(rows, p), rest - load(lower, p + gap) * second)
            j += 2
        else:
            for p in range(start, end):
                if lower.ndim == 2:
                    prefetch(lower, p + _AHEAD)
                store(x, load(rows, p), load(x, load(rows, p)) - load(lower, p) * known)
            j += 1


@subroutine
def backward(
    columns: Array, rows: Array, upper: Array, pivots: Array, x: Array, first: Index
) -> None:
    """Solve with ``D U`` from the last position down to `first`.

    Each sum runs backwards too: the factor is read as one stream, and the newest term comes last.
    """
    j = len(columns) - 2
    while j >= first:
        total, start, end = load(x, j) * load(pivots, j), load(columns, j), load(columns, j + 1)
        if j > first and _paired(columns, rows, j - 1):
            second, gap = load(x, j - 1) * load(pivots, j - 1), end - start
            for p in range(end - 1, start - 1, -1):
                if upper.ndim == 2:
                    prefetch(upper, 2 * p - end - _AHEAD)
                    prefetch(upper, 2 * p - end - _AHEAD + 1)
                known = load(x, load(rows, p))
                total, second = (
                    total - load(upper, p) * known,
                    second - load(upper, p - gap) * known,
                )
            store(x, j, total)
            store(x, j - 1, second - load(upper, start - gap - 1) * total)
            j -= 2
        else:
            for p in range(end - 1, start - 1, -1):
                if upper.ndim == 2:
                    prefetch(upper, p - _AHEAD)
                total = total - load(upper, p) * load(x, load(rows, p))
            store(x, j, total)
            j -= 1


@subroutine
def _gather(r: Array, cells: Array, x: Array) -> None:
    for i in range(len(cells)):
        cell = cells[i]
        x[i] = r[np.uint32(cell)] if cell >= 0 else 0


@kernel
def add_solutions(
    shapes: Shapes,
    table: Array,
    factors: Factors,
    sources: Array,
    targets: Array,
    r: Array,
    z: Array,
    x: Array,
    tasks: Array,
) -> None:
    """``z[targets] += A_i^-1 r[sources]`` on every subdomain. No two may share a target."""
    flat = x.ravel()
    while True:
        batch = claim(tasks)
        if batch >= len(table):
            return
        entry, pivot, cell = table[batch, ENTRY], table[batch, PIVOT], table[batch, CELL]
        columns, rows, _, _ = shape_of(shapes, table[batch, SHAPE])
        size = len(columns) - 1
        source, target = sources[cell : cell + size].ravel(), targets[cell : cell + size].ravel()
        _gather(r, source, flat)
        forward(columns, rows, factors.lower[entry:], x, np.int64(0), size)
        backward(columns, rows, factors.upper[entry:], factors.pivots[pivot:], x, np.int64(0))
        for i in range(len(target)):
            if target[i] >= 0:
                z[np.uint32(target[i])] += flat[i]


@kernel
def condense(
    shapes: Shapes,
    table: Array,
    factors: Factors,
    cells: Array,
    r: Array,
    clear: bool,
    saved: Array,
    rims: Array,
    x: Array,
    tasks: Array,
) -> None:
    """``rims = A_i^-1 r`` on the rims alone. `saved` keeps r, swept over the head, for `expand`."""
    while True:
        batch = claim(tasks)
        if batch >= len(table):
            return
        entry, pivot, cell = table[batch, ENTRY], table[batch, PIVOT], table[batch, CELL]
        columns, rows, head, rim = shape_of(shapes, table[batch, SHAPE])
        size = len(columns) - 1
        source = cells[cell : cell + size].ravel()
        y, out = saved[cell : cell + size], rims[table[batch, RIM] :]
        _gather(r, source, y.ravel())
        if clear:
            for i in range(len(source)):
                if source[i] >= 0:
                    r[np.uint32(source[i])] = 0
        forward(columns, rows, factors.lower[entry:], y, np.int64(0), head)
        for j in range(head, size):
            store(x, j, load(y, j))
        forward(columns, rows, factors.lower[entry:], x, head, size)
        backward(columns, rows, factors.upper[entry:], factors.pivots[pivot:], x, head)
        for i in range(len(rim)):
            store(out, i, load(x, rim[i]))


@kernel
def expand(
    shapes: Shapes,
    table: Array,
    factors: Factors,
    cells: Array,
    couplings: Rows,
    saved: Array,
    z: Array,
    tasks: Array,
) -> None:
    """``z = A_i^-1 (r - couplings z)`` on every subdomain, from the `saved` r, which is spent.

    `couplings` has a row for each lane of each rim position. It reads no subdomain of this call.
    """
    width = cells.shape[1]
    while True:
        batch = claim(tasks)
        if batch >= len(table):
            return
        entry, pivot, cell = table[batch, ENTRY], table[batch, PIVOT], table[batch, CELL]
        columns, rows, head, rim = shape_of(shapes, table[batch, SHAPE])
        size = len(columns) - 1
        target = cells[cell : cell + size].ravel()
        starts = couplings.starts[table[batch, RIM] * width :]
        x = saved[cell : cell + size]
        flat = x.ravel()
        for i in range(len(rim)):
            for lane in range(width):
                for p in range(starts[i * width + lane], starts[i * width + lane + 1]):
                    outside = z[couplings.columns[p]]
                    flat[rim[i] * width + lane] -= couplings.values[p] * outside
        forward(columns, rows, factors.lower[entry:], x, head, size)
        backward(columns, rows, factors.upper[entry:], factors.pivots[pivot:], x, np.int64(0))
        for i in range(len(target)):
            if target[i] >= 0:
                z[np.uint32(target[i])] = flat[i]
