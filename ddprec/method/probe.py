"""How well an operator solves with a matrix, by trial. Each row is judged on its own scale."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from ..kernels import csr, survey
from ..matrix import RowSums
from ..operators import Operator
from .level import Level


@dataclass(frozen=True)
class Trial:
    """The `error` of one solve, the `largest` entry of its solution, and what finds its `row`."""

    error: float
    largest: float
    row: Callable[[], int]


def row_sums_of(A: Level) -> RowSums:
    return A.once("row sums", None, lambda: RowSums.of(A.rows(), A.threads))


def try_any_load(A: Level, M: Operator) -> Trial:
    """The backward error ``max |b - A x| / (|A| |x| + |b|)``.

    `b` is as large as the rows, so that only a singular matrix has an `x` near ``1 / eps``.
    """
    b = _random(A)
    b *= row_sums_of(A).size
    x, rows = M(b)[0], csr.rows_of(A.rows())
    errors = survey.in_bands(survey.backward_error, rows, A.extended(x), b[0], threads=A.threads)
    return _trial(A, np.array(errors), x)


def try_consistent_load(A: Level, M: Operator) -> Trial:
    """The residual for ``b = A u``, over the terms of that product. `A` may be singular."""
    b = A.operator()(_random(A))
    x = M(b)
    return _trial(A, np.abs(A.operator().residual(b, x)) / row_sums_of(A).size, x[0])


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


def _trial(A: Level, errors: Array, x: Array) -> Trial:
    size = np.abs(x)
    largest = _largest(A, size)

    def row() -> int:
        own = A.ranks.before(len(A))[0] + int(np.argmax(size))
        return int(A.ranks.max(0 if size.max() < largest else own))

    return Trial(_largest(A, errors), largest, row)


def _random(A: Level) -> Array:
    """Positive, since the constant is what most matrices hold least firmly."""
    return np.random.default_rng(0).uniform(0.5, 1, (1, len(A))).astype(A.csr.dtype, copy=False)


def _largest(A: Level, values: Array) -> float:
    largest = float(values.max(initial=0))
    return A.ranks.max(np.inf if np.isnan(largest) else largest)
