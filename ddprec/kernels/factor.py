"""Sparse ``L D U`` factorisation without pivoting, a batch of subdomains at a time."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, Index
from .batches import ENTRY, PIVOT, SHAPE, Factors, Shapes, shape_of
from .csr import Rows
from .jit import kernel, subroutine
from .lanes import load, reciprocal, store
from .threads import claim

_MOST_GROWTH = 1e4  # of the terms of a pivot, over the diagonal entry that they started from
_MOST_CANCELLATION = 1e-11  # a pivot smaller than this, over its terms, may be rounding error


class Blocks(NamedTuple):
    """The local matrices: block diagonal, subdomain by subdomain, and each row's position."""

    matrix: Rows
    starts: Array
    position: Array


class Work(NamedTuple):
    """One thread's scratch, as wide as the factors and in working precision."""

    lower: Array
    upper: Array
    diagonal: Array
    column: Array


@kernel
def factorise(
    shapes: Shapes,
    table: Array,
    lanes: Array,
    local: Blocks,
    symmetric: bool,
    factors: Factors,
    stable: Array,
    work: Work,
    tasks: Array,
) -> None:
    """Factorise the blocks of the subdomains ``lanes[batch]``, and mark those that are `stable`."""
    blocks, starts, position = local
    width = lanes.shape[1]
    links = np.empty((3, len(work.diagonal)), np.int64)
    sizes = np.empty((2, work.diagonal.size), np.float64)
    lower, upper, diagonal = work.lower.ravel(), work.upper.ravel(), work.diagonal.ravel()
    while True:
        batch = claim(tasks)
        if batch >= len(table):
            return
        columns, rows, _, _ = shape_of(shapes, table[batch, SHAPE])
        size = len(columns) - 1
        for p in range(len(rows) * width):
            lower[p] = upper[p] = 0
        for j in range(size * width):
            diagonal[j] = 1  # a position that holds no unknown is an identity row
        for lane, subdomain in enumerate(lanes[batch]):
            if subdomain < 0:
                continue
            for member in range(starts[subdomain], starts[subdomain + 1]):
                i = position[member]
                for entry in range(blocks.starts[member], blocks.starts[member + 1]):
                    j, value = position[blocks.columns[entry]], blocks.values[entry]
                    if i == j:
                        diagonal[i * width + lane] = value
                    elif i > j:
                        lower[_find(columns, rows, i, j) * width + lane] = value
                    elif not symmetric:
                        upper[_find(columns, rows, j, i) * width + lane] = value
        for j in range(size * width):
            sizes[0, j] = sizes[1, j] = abs(diagonal[j])

        _eliminate(columns, rows, symmetric, work, links)

        for j in range(size):
            store(factors.pivots, table[batch, PIVOT] + j, reciprocal(load(work.diagonal, j)))
        for p in range(len(rows)):
            store(factors.lower, table[batch, ENTRY] + p, load(work.lower, p))
            store(factors.upper, table[batch, ENTRY] + p, load(work.upper, p))
        _check(columns, rows, lower, upper, diagonal, sizes[0], sizes[1], stable[batch])


@subroutine
def _find(columns: Array, rows: Array, i: int, j: int) -> Index:
    p = np.uint64(columns[j])
    while rows[p] != i:
        p += np.uint64(1)
    return np.int64(p)


@subroutine
def _eliminate(columns: Array, rows: Array, symmetric: bool, work: Work, links: Array) -> None:
    """Left-looking: column j takes an update from every finished column that has a row j.

    Each finished column k waits in the list of its next such row, which is ``rows[cursor[k]]``.
    """
    lower, upper, diagonal, column = work
    waiting, following, cursor = links[0], links[1], links[2]
    size = len(columns) - 1
    for j in range(size):
        waiting[j] = -1
    for j in range(size):
        for side in range(1 if symmetric else 2):
            this, other = (lower, upper) if side == 0 else (upper, lower)
            store(column, j, load(diagonal, j))
            for p in range(columns[j], columns[j + 1]):
                store(column, rows[p], load(this, p))
            k = waiting[j]
            while k >= 0:
                weight = load(other, cursor[k]) * load(diagonal, k)
                for p in range(np.uint32(cursor[k]), columns[k + 1]):
                    store(column, rows[p], load(column, rows[p]) - load(this, p) * weight)
                k = following[k]
            inverse = reciprocal(load(column, j))
            for p in range(columns[j], columns[j + 1]):
                store(this, p, load(column, rows[p]) * inverse)
        store(diagonal, j, load(column, j))

        k, following[j], cursor[j] = j, waiting[j], np.int64(columns[j]) - 1
        while k >= 0:
            later = following[k]
            cursor[k] += 1
            if cursor[k] < columns[k + 1]:
                following[k], waiting[rows[cursor[k]]] = waiting[rows[cursor[k]]], k
            k = later


@subroutine
def _check(
    columns: Array,
    rows: Array,
    lower: Array,
    upper: Array,
    diagonal: Array,
    original: Array,
    terms: Array,
    stable: Array,
) -> None:
    """Judge each pivot by the diagonal of ``|L| |D| |U|``, which no scaling of rows changes."""
    width = np.uint32(len(stable))
    for lane in range(width):
        stable[lane] = True
    for j in range(len(columns) - 1):
        pivots = diagonal[j * width :]
        for p in range(columns[j], columns[j + 1]):
            left, right, total = lower[p * width :], upper[p * width :], terms[rows[p] * width :]
            for lane in range(width):
                total[lane] += abs(left[lane] * pivots[lane] * right[lane])
        for lane in range(width):
            here = j * width + lane
            grown = not terms[here] <= _MOST_GROWTH * original[here]
            if grown or not abs(pivots[lane]) > _MOST_CANCELLATION * terms[here]:
                stable[lane] = False
