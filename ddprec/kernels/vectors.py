"""Inner products, sums and norms of blocks of vectors, one a row, on threads.

A task is a stretch of every vector that fits the fastest cache, so that a kernel which visits it
several times still reads memory once. Each task writes sums of its own, which are added in a fixed
order: no bit depends on the number of threads.
"""

from collections.abc import Sequence

import numpy as np

from ..basics.arrays import Array
from .jit import kernel, subroutine
from .threads import claim, counter, threads_for, together

STRETCH = 2048
NO_WEIGHTS = np.empty(0)
_GROUP = 8  # blocks for one pass; a tuple of fixed length is compiled once
_PASS = 3  # entries of a vector that take as long as one multiply-add of a sparse product


def stretches(length: int) -> int:
    return -(-length // STRETCH)


def dots(xs: Sequence[Array], y: Array, threads: int) -> Array:
    """``x^H y`` for each block of `xs` and each row."""
    if len(xs) > _GROUP:
        return np.concatenate([dots(xs[:_GROUP], y, threads), dots(xs[_GROUP:], y, threads)])
    sums, tasks = np.empty((len(xs), len(y), stretches(y.shape[1])), y.dtype), counter()
    group = (*xs, *[y] * (_GROUP - len(xs)))
    together(lambda: _dots(group, y, sums, tasks), _threads(xs, y, threads))
    return np.asarray(np.add.reduce(sums, 2))


def combine(
    y: Array, keep: Array, factors: Array, xs: Sequence[Array], weights: Array, threads: int
) -> Array:
    """``y = keep y + Σ factors[j] xs[j]``, row by row and in place; `y` is unread if `keep` is 0.

    Returns ``|y|²`` and ``|weights y|²`` for each row.
    """
    if len(xs) > _GROUP:
        combine(y, keep, factors[:_GROUP], xs[:_GROUP], NO_WEIGHTS, threads)
        return combine(y, np.ones_like(keep), factors[_GROUP:], xs[_GROUP:], weights, threads)
    sums, tasks = np.empty((len(y), 2, stretches(y.shape[1]))), counter()
    group = (*xs, *[y] * (_GROUP - len(xs)))
    together(
        lambda: _combine(y, keep, factors, group, weights, sums, tasks), _threads(xs, y, threads)
    )
    return np.asarray(np.add.reduce(sums, 2))


def as_rows(columns: Array, dtype: np.dtype[np.generic], threads: int) -> Array:
    """The transpose as a block of type `dtype`. It is a view if the layout allows."""
    if not (columns.strides[1] == columns.itemsize < columns.strides[0] and columns.shape[1] > 1):
        return np.require(columns.T, dtype, ("C", "A", "E"))
    columns = np.require(columns, dtype, ("C", "A", "E"))
    rows, tasks = np.empty(columns.shape[::-1], dtype), counter()
    together(lambda: _transpose(columns, rows, tasks), threads_for(rows.size, threads))
    return rows


def _threads(xs: Sequence[Array], y: Array, threads: int) -> int:
    return threads_for((1 + len(xs)) * y.size // _PASS, threads)


@subroutine
def dot(x: Array, y: Array) -> complex:
    total = y.dtype.type(0)
    for i in range(len(y)):
        total += x[i].conjugate() * y[i]
    return total  # type: ignore[no-any-return]


@subroutine
def squares(y: Array, weights: Array) -> tuple[float, float]:
    """``|y|²`` and ``|weights y|²``. No weights count as ones."""
    plain = weighted = 0.0
    if not len(weights):
        plain = dot(y, y).real
        return plain, plain
    for i in range(len(y)):
        scaled = weights[i] * y[i]
        plain += (y[i].conjugate() * y[i]).real
        weighted += (scaled.conjugate() * scaled).real
    return plain, weighted


@subroutine
def add(y: Array, keep: complex, factor: complex, x: Array) -> None:
    """``y = keep y + factor x``."""
    if keep == 0:
        for i in range(len(y)):
            y[i] = factor * x[i]
    else:
        for i in range(len(y)):
            y[i] = keep * y[i] + factor * x[i]


@kernel
def _dots(xs: tuple[Array, ...], y: Array, sums: Array, tasks: Array) -> None:
    while True:
        task = claim(tasks)
        if task >= sums.shape[2]:
            return
        part = slice(task * STRETCH, (task + 1) * STRETCH)
        for k in range(len(y)):
            for j in range(len(sums)):
                sums[j, k, task] = dot(xs[j][k][part], y[k][part])


@kernel
def _combine(
    y: Array,
    keep: Array,
    factors: Array,
    xs: tuple[Array, ...],
    weights: Array,
    sums: Array,
    tasks: Array,
) -> None:
    while True:
        task = claim(tasks)
        if task >= sums.shape[2]:
            return
        part = slice(task * STRETCH, (task + 1) * STRETCH)
        for k in range(len(y)):
            for j in range(len(factors)):
                add(y[k][part], 1 if j else keep[k], factors[j, k], xs[j][k][part])
            sums[k, 0, task], sums[k, 1, task] = squares(y[k][part], weights[part])


@kernel
def _transpose(columns: Array, rows: Array, tasks: Array) -> None:
    """In tiles that stay in cache while each row takes its part."""
    tile = 256
    while True:
        first = claim(tasks) * STRETCH
        if first >= len(columns):
            return
        for start in range(first, min(first + STRETCH, len(columns)), tile):
            for k in range(len(rows)):
                for i in range(np.uint32(start), np.uint32(min(start + tile, len(columns)))):
                    rows[k, i] = columns[i, k]
