"""How well an operator solves with a matrix, by trial. Each row is judged on its own scale."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from ..matrix import RowSums
from ..operators import Operator
from .level import Level


@dataclass(frozen=True)
class Trial:
    """The `error` of one solve, the `largest` entry of its solution, and the `row` of that."""

    error: float
    largest: float
    row: int


def row_sums_of(A: Level) -> RowSums:
    return A.once("row sums", None, lambda: RowSums.of(A.rows(), A.threads))


def try_any_load(A: Level, M: Operator, enough: float) -> Trial:
    """The backward error ``max |b - A x| / (|A| |x| + |b|)``, or a bound on it below `enough`.

    `b` is as large as the rows, so that only a singular matrix has an `x` near ``1 / eps``.
    """
    rows = row_sums_of(A)
    b = rows.size * _random(A)
    x = M(b)
    residual, size = np.abs(A.operator().residual(b, x)[0]), np.abs(x[0])
    error = _largest(A, residual / (np.abs(rows.diagonal) * size + b.real))
    if not error <= enough:
        error = _largest(A, residual / (abs(A.rows()) @ A.extended(size) + b.real))
    return Trial(error, _largest(A, size), int(np.argmax(size)))


def try_consistent_load(A: Level, M: Operator) -> Trial:
    """The residual for ``b = A u``, over the terms of that product. `A` may be singular."""
    b = A.operator()(_random(A))
    x = M(b)
    error = _largest(A, np.abs(A.operator().residual(b, x)) / row_sums_of(A).size)
    return Trial(error, _largest(A, np.abs(x)), int(np.argmax(np.abs(x))))


def converges_fast(A: Level, M: Operator) -> bool:
    """Whether CG gains six digits in 16 iterations, as it does for a condition number of 5.

    `A` is real and definite. The solution has as much energy in soft regions as in stiff ones.
    """
    product = A.operator()

    def dot(u: Array, v: Array) -> float:
        return A.ranks.sum(float(np.sum(u * v)))

    error = (_random(A) - 0.75) / np.sqrt(row_sums_of(A).size)
    r = product(error)
    p, target = M(r), 1e-12 * dot(error, r)
    size = dot(r, p)
    for _ in range(16):
        q = product(p)
        step = size / dot(p, q)
        error, r = error - step * p, r - step * q
        if dot(error, r) <= target:
            return True
        before, size = size, dot(r, z := M(r))
        p = z + size / before * p
    return False


def holds_at(pins: Array, A: Level, M: Operator) -> bool:
    """Whether an exact inverse `M` of a pinned matrix recovers a solution at its `pins`.

    Far downstream in a flow a pin hardly holds, and then takes a share of any load.
    """
    u = _random(A)
    return _largest(A, np.abs(M(A.operator()(u)) - u)[0, pins]) < 1e-8


def _random(A: Level) -> Array:
    """Positive, since the constant is what most matrices hold least firmly."""
    return np.random.default_rng(0).uniform(0.5, 1, (1, len(A))).astype(A.csr.dtype, copy=False)


def _largest(A: Level, values: Array) -> float:
    largest = float(values.max(initial=0))
    return A.ranks.max(np.inf if np.isnan(largest) else largest)
