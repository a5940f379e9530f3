"""The solves of `sweeps` for a block of vectors: one subdomain at a time, a vector in each lane.

Each entry of a factor then serves LANES vectors, whether or not the subdomains are alike.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .batches import CELL, ENTRY, PIVOT, RIM, SHAPE, Factors, Shapes, shape_of
from .csr import Rows
from .ensembles import ask_for, put, take
from .jit import kernel, subroutine
from .lanes import load, store
from .runs import short_loops
from .sweeps import backward, forward
from .threads import claim

_AHEAD = 24  # unknowns


class Members(NamedTuple):
    """The `unknowns` of each subdomain, and the `position` of each in its shape."""

    starts: Array
    unknowns: Array
    position: Array


@subroutine
def _look_ahead(block: Array, members: Members, m: int) -> None:
    """A subdomain's unknowns come in runs too short for the processor's own prefetching."""
    short_loops()
    if m % 4 == 0 or block.strides[0] == block.itemsize:
        ask_for(block, load(members.unknowns, min(m + _AHEAD, len(members.unknowns) - 1)))


@subroutine
def _gather(r: Array, members: Members, s: int, wanted: Array, size: int, x: Array) -> None:
    for j in range(size if len(wanted) or size > members.starts[s + 1] - members.starts[s] else 0):
        store(x, j, 0.0)
    for m in range(members.starts[s], members.starts[s + 1]):
        _look_ahead(r, members, m)
        if not len(wanted) or wanted[m]:
            store(x, members.position[m], take(r, members.unknowns[m]))


@subroutine
def _copy(source: Array, target: Array, size: int) -> None:
    for j in range(size):
        store(target, j, load(source, j))


@kernel
def _of_lane(factors: Factors, row: Array, lane: int) -> tuple[Array, Array, Array]:
    """One subdomain's factor. Here `factors` have a column for each lane, or one for all."""
    entry, column = row[ENTRY], lane % factors.lower.shape[1]
    lower, upper, pivots = factors
    return lower[entry:, column], upper[entry:, column], pivots[row[PIVOT] :, column]


@kernel
def add_solutions(
    shapes: Shapes,
    table: Array,
    factors: Factors,
    lanes: Array,
    members: Members,
    read: Array,
    written: Array,
    r: Array,
    z: Array,
    x: Array,
    tasks: Array,
) -> None:
    """``z += A_i^-1 r``, for the members that are `read` and `written`: all, if those are empty."""
    while True:
        batch = claim(tasks)
        if batch >= len(table):
            return
        columns, rows, _, _ = shape_of(shapes, table[batch, SHAPE])
        size = len(columns) - 1
        for lane, s in enumerate(lanes[batch]):
            if s < 0:
                continue
            lower, upper, pivots = _of_lane(factors, table[batch], lane)
            _gather(r, members, s, read, size, x)
            forward(columns, rows, lower, x, np.int64(0), size)
            backward(columns, rows, upper, pivots, x, np.int64(0))
            for m in range(members.starts[s], members.starts[s + 1]):
                if not len(written) or written[m]:
                    cell = members.unknowns[m]
                    put(z, cell, take(z, cell) + load(x, members.position[m]))


@kernel
def condense(
    shapes: Shapes,
    table: Array,
    factors: Factors,
    lanes: Array,
    members: Members,
    r: Array,
    clear: bool,
    saved: Array,
    rims: Array,
    x: Array,
    tasks: Array,
) -> None:
    """``rims = A_i^-1 r`` on the rims alone.

    If r is to be `clear` afterwards, `saved` keeps it for `expand`, swept over the head. Otherwise
    it is quicker to read r again than to claim so much fresh memory.
    """
    width, everyone = lanes.shape[1], np.empty(0, np.bool_)
    while True:
        batch = claim(tasks)
        if batch >= len(table):
            return
        columns, rows, head, rim = shape_of(shapes, table[batch, SHAPE])
        size = len(columns) - 1
        for lane, s in enumerate(lanes[batch]):
            if s < 0:
                continue
            lower, upper, pivots = _of_lane(factors, table[batch], lane)
            _gather(r, members, s, everyone, size, x)
            forward(columns, rows, lower, x, np.int64(0), head)
            if clear:
                _copy(x, saved[table[batch, CELL] * width + lane * size :], size)
                for m in range(members.starts[s], members.starts[s + 1]):
                    put(r, members.unknowns[m], 0.0)
            forward(columns, rows, lower, x, head, size)
            backward(columns, rows, upper, pivots, x, head)
            for i in range(len(rim)):
                store(rims, (table[batch, RIM] + i) * width + lane, load(x, rim[i]))


@kernel
def expand(
    shapes: Shapes,
    table: Array,
    factors: Factors,
    lanes: Array,
    members: Members,
    couplings: Rows,
    r: Array,
    saved: Array,
    z: Array,
    x: Array,
    tasks: Array,
) -> None:
    """``z = A_i^-1 (r - couplings z)`` on every subdomain, from the `saved` r if there is one."""
    width, everyone = lanes.shape[1], np.empty(0, np.bool_)
    while True:
        batch = claim(tasks)
        if batch >= len(table):
            return
        columns, rows, head, rim = shape_of(shapes, table[batch, SHAPE])
        size = len(columns) - 1
        for lane, s in enumerate(lanes[batch]):
            if s < 0:
                continue
            lower, upper, pivots = _of_lane(factors, table[batch], lane)
            if len(saved):
                _copy(saved[table[batch, CELL] * width + lane * size :], x, size)
            else:
                _gather(r, members, s, everyone, size, x)
                forward(columns, rows, lower, x, np.int64(0), head)
            for i in range(len(rim)):
                row = (table[batch, RIM] + i) * width + lane
                for p in range(couplings.starts[row], couplings.starts[row + 1]):
                    outside = couplings.values[p] * take(z, couplings.columns[p])
                    store(x, rim[i], load(x, rim[i]) - outside)
            forward(columns, rows, lower, x, head, size)
            backward(columns, rows, upper, pivots, x, np.int64(0))
            for m in range(members.starts[s], members.starts[s + 1]):
                _look_ahead(z, members, m)
                put(z, members.unknowns[m], load(x, members.position[m]))
