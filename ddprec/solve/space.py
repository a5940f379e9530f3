"""The vector operations of a Krylov method, on blocks that hold one vector a row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf, sqrt
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..basics.arrays import Array
from ..kernels import vectors

_TINY = 1e-280  # a smaller sum of squares may have lost terms to underflow


class Norms(NamedTuple):
    """``|r|`` and ``|W r|``, where the diagonal ``W`` makes all rows of ``A`` equally large."""

    plain: float
    equilibrated: float


@dataclass(frozen=True)
class Space:
    """A scalar is an array here, with a number for each vector of the block.

    Attributes
    ----------
    weights : the diagonal of ``W``, which is 1 on the largest row; empty if ``W = I`` will do
    metric : the diagonal of the inner product in which GMRES minimises, for each vector, or None
    """

    threads: int
    weights: Array
    metric: Array | None = None

    def dot(self, x: Array, y: Array) -> Array:
        return np.asarray(vectors.dots([x], y, self.threads)[0])

    def inner(self, xs: Sequence[Array], y: Array) -> Array:
        """The inner product of each of `xs` with `y`, in the `metric`."""
        return vectors.dots(xs, y if self.metric is None else self.metric * y, self.threads)

    def add(self, y: Array, *terms: tuple[Array | float, Array], keep: Array | float = 1) -> Array:
        """``y = keep y + Σ a x`` in place, for `terms` ``(a, x)``."""
        self._combine(y, keep, terms, vectors.NO_WEIGHTS)
        return y

    def sum(self, *terms: tuple[Array | float, Array]) -> Array:
        """``Σ a x``, as a new block."""
        return self.add(np.empty_like(terms[0][1]), *terms, keep=0)

    def reduce(self, r: Array, a: Array | float, q: Array) -> list[Norms]:
        """``r -= a q`` in place, and the norms of what is left, in one pass."""
        return self.roots(self._combine(r, 1, [(-a, q)], self.weights), r.__getitem__)

    def norms(self, r: Array) -> list[Norms]:
        return self.roots(self._combine(r, 1, [], self.weights), r.__getitem__)

    def roots(self, squares: Array, vector: Callable[[int], Array]) -> list[Norms]:
        """Norms from their `squares`, or from the `vector` where those are out of range."""
        return [
            Norms(sqrt(plain), sqrt(weighted))
            if _TINY < plain <= weighted * 2 < inf
            else self._scaled_norms(vector(k))
            for k, (plain, weighted) in enumerate(squares.tolist())
        ]

    def _scaled_norms(self, r: Array) -> Norms:
        plain = length(r)
        return Norms(plain, length(self.weights * r) if len(self.weights) else plain)

    def _combine(
        self,
        y: Array,
        keep: Array | float,
        terms: Sequence[tuple[Array | float, Array]],
        weights: Array,
    ) -> Array:
        factors = np.empty((1 + len(terms), len(y)), y.dtype)
        factors[0] = keep
        for j, (a, _) in enumerate(terms, 1):
            factors[j] = a
        xs = [x for _, x in terms]
        return vectors.combine(y, factors[0], factors[1:], xs, weights, self.threads)


def length(x: Array) -> float:
    """The norm of one vector, by BLAS, which neither overflows nor underflows."""
    return float(scipy.linalg.norm(x, check_finite=False))
