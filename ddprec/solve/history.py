"""A first guess from earlier solutions."""

import numpy as np

from ..basics.arrays import Array
from ..basics.options import invalid, is_count
from .system import System


class History:
    """The span of the last `depth` solutions, and in it the x of least residual (Fischer, 1998).

    That is ``x = X c`` with ``(Y^H Y) c = Y^H W b`` and ``Y = W A X``, on equilibrated rows. `X`
    holds the last solution and the differences between successive ones. They span the same space,
    are further from parallel, and a new solution changes only two of them.
    """

    def __init__(self, depth: int, system: System, dtype: np.dtype[np.generic]) -> None:
        self._X, self._Y = np.zeros((2, depth, len(system)), dtype)
        self._gram = np.zeros((depth, depth), dtype)
        self._newest = 0
        self._system = system

    def guess(self, system: System, b: Array) -> Array:
        """It is zero at first."""
        if system is not self._system:  # the solutions for the last matrix are still a good basis
            self._system = system
            self._Y = self._weighted(system.product(self._X))
            self._gram = self._Y.conj() @ self._Y.T
        lengths = np.sqrt(self._gram.diagonal().real)
        scale = np.where(lengths > 0, 1 / lengths, 0)
        gram, load = scale[:, None] * self._gram * scale, scale * self._dots(self._weighted(b))
        if not (np.isfinite(gram).all() and np.isfinite(load).all()):
            return np.zeros_like(b)
        return np.asarray(scale * np.linalg.lstsq(gram, load, rcond=1e-15)[0] @ self._X)

    def add(self, x: Array) -> None:
        """Take `x` in, in place of the oldest."""
        previous, self._newest = self._newest, (self._newest + 1) % len(self._X)
        y = self._weighted(self._system.product(x[None]))[0]
        for basis, vector in ((self._X, x), (self._Y, y)):
            basis[previous] -= vector
            basis[self._newest] = vector
        for k in (previous, self._newest):
            self._gram[:, k] = self._dots(self._Y[k])
            self._gram[k] = self._gram[:, k].conj()

    def _dots(self, y: Array) -> Array:
        return np.asarray(self._Y @ y if y.dtype.kind != "c" else (self._Y @ y.conj()).conj())

    def _weighted(self, r: Array) -> Array:
        weights = self._system.rows.weights
        return weights * r if len(weights) else r


class Histories:
    """One for each column of b, as for the members of an ensemble. An exact solve needs none."""

    def __init__(self, depth: int) -> None:
        if not is_count(depth):
            raise invalid("history", depth, [], "a number of solutions, 0 or more")
        self.depth = depth
        self._kept: dict[tuple[int, np.dtype[np.generic]], History] = {}

    def of(self, system: System, rows: Array) -> list[History]:
        if not self.depth or (system.exact and system.own):
            return []
        keys = [(k, rows.dtype) for k in range(len(rows))]
        for key in keys:
            if key not in self._kept:
                self._kept[key] = History(self.depth, system, rows.dtype)
        return [self._kept[key] for key in keys]
