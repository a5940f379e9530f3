"""Triangular solves on batches of subdomains, fused with their gathers and scatters.

Vectors come as blocks, one a row; a factor serves them all while it is in cache. ``cells`` names
the unknown at each position of each lane, or -1. `x` is one thread's scratch.
"""

import numpy as np

from ..basics.arrays import Array, Index
from .batches import CELL, ENTRY, PIVOT, RIM, SHAPE, Factors, Shapes, shape_of
from .csr import Rows
from .jit import kernel, subroutine
from .lanes import load, prefetch, store
from .threads import claim

_AHEAD = 32  # entries of a factor; the processor's own prefetching loses the stream among the rows


@subroutine
def forward(columns: Array, rows: Array, lower: Array, x: Array, first: Index, last: Index) -> None:
    """Apply columns `first` to `last` of the inverse of L."""
    for j in range(first, last):
        known = load(x, j)
        for p in range(columns[j], columns[j + 1]):
            if lower.ndim == 2:
                prefetch(lower, p + _AHEAD)
            store(x, rows[p], load(x, rows[p]) - load(lower, p) * known)


@subroutine
def backward(
    columns: Array, rows: Array, upper: Array, pivots: Array, x: Array, first: Index
) -> None:
    """Solve with ``D U`` from the last position down to `first`.

    Each sum runs backwards too: the factor is read as one stream, and the newest term comes last.
    """
    for j in range(len(columns) - 2, first - 1, -1):
        total = load(x, j) * load(pivots, j)
        p, end = np.uint64(columns[j + 1]), np.uint64(columns[j])
        while p > end:
            p -= np.uint64(1)
            if upper.ndim == 2:
                prefetch(upper, np.int64(p) - _AHEAD)
            total = total - load(upper, p) * load(x, rows[p])
        store(x, j, total)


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
        for k in range(len(r)):
            _gather(r[k], source, flat)
            forward(columns, rows, factors.lower[entry:], x, 0, size)
            backward(columns, rows, factors.upper[entry:], factors.pivots[pivot:], x, 0)
            for i in range(len(target)):
                if target[i] >= 0:
                    z[k, np.uint32(target[i])] += flat[i]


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
        for k in range(len(r)):
            y, out = saved[k, cell : cell + size], rims[k, table[batch, RIM] :]
            _gather(r[k], source, y.ravel())
            if clear:
                for i in range(len(source)):
                    if source[i] >= 0:
                        r[k, np.uint32(source[i])] = 0
            forward(columns, rows, factors.lower[entry:], y, 0, head)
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
        for k in range(len(z)):
            x = saved[k, cell : cell + size]
            flat = x.ravel()
            for i in range(len(rim)):
                for lane in range(width):
                    for p in range(starts[i * width + lane], starts[i * width + lane + 1]):
                        outside = z[k, couplings.columns[p]]
                        flat[rim[i] * width + lane] -= couplings.values[p] * outside
            forward(columns, rows, factors.lower[entry:], x, head, size)
            backward(columns, rows, factors.upper[entry:], factors.pivots[pivot:], x, 0)
            for i in range(len(target)):
                if target[i] >= 0:
                    z[k, np.uint32(target[i])] = flat[i]
