"""One run of one method on a block, for as long as its own residuals say."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from math import frexp

import numpy as np

from ..basics.arrays import Array
from . import krylov
from .progress import Progress
from .request import Request
from .rows import SLACK
from .space import Norms, Space, length
from .system import System

_PATIENCE = 100  # stationary steps without progress
_SLOW = 20  # steps after which b is searched for a part that no x can match
# A run ends once the residual has grown or shrunk by this factor. What is left after such a fall is
# mostly the rounding of the first steps, and GMRES would take it for new directions.
_RANGE = 1e12


class Cycle:
    """Improves the rows of `x` for those of `b`, and records each step in their `progress`.

    An `x` of None stands for zero.
    """

    def __init__(
        self, system: System, request: Request, b: Array, x: Array | None, progress: list[Progress]
    ) -> None:
        self.system, self.request = system, request
        self.b, self.x, self.progress = b, x, progress
        self.live = list(range(len(b)))  # the rows that have not stopped
        self.best = [(p.distance, 0) for p in progress]  # the least distance, and its step
        self.units = [_unit(p.distance) for p in progress]  # keep inner products in range
        self.scaled = set(self.units) != {1}

    def run(self, method: str, most: int) -> Array | None:
        """The new x after at `most` so many steps; None if the method could take none."""
        system, b = self.system, self.b
        r = system.space.sum((1, b)) if self.x is None else system.product.residual(b, self.x)
        if self.scaled:
            r /= np.array(self.units)[:, None]
        steps = krylov.METHODS[method](system.product, self._precondition, r, self._space())
        iterate = None
        for step, (norms, correction) in enumerate(steps, 1):
            iterate = cache(partial(self._corrected, correction))
            self.live = [k for k in self.live if self._goes_on(k, method, step, norms[k], iterate)]
            if self.request.callback is not None:
                self.request.callback(iterate())
            if not self.live or step == most:
                break
            for k in self.live if step == _SLOW else []:
                system.check_consistent(b[k], self.progress[k].target)
        return None if iterate is None else iterate()

    def _precondition(self, r: Array) -> Array:
        """``M r``, and zero for the rows that have stopped."""
        if len(self.live) == len(r):
            return self.system.inverse(r)
        z = np.zeros_like(r)
        z[self.live] = self.system.inverse(r[self.live])
        return z

    def _corrected(self, correction: Callable[[], Array]) -> Array:
        if self.x is None and not self.scaled:
            return correction()
        start = [] if self.x is None else [(1, self.x)]
        return self.system.space.sum((np.array(self.units), correction()), *start)

    def _goes_on(
        self, k: int, method: str, step: int, r: Norms, iterate: Callable[[], Array]
    ) -> bool:
        """Record a step of row `k`, and tell whether to take another."""
        progress, unit = self.progress[k], self.units[k]
        r = Norms(unit * r.plain, unit * r.equilibrated)
        distance, start = progress.measure(r, lambda: length(iterate()[k])), progress.distance
        progress.residuals.append(r.plain)
        progress.method = method
        if distance < 0.999 * self.best[k][0]:
            self.best[k] = distance, step
        stalled = method == "stationary" and step > self.best[k][1] + _PATIENCE
        within = max(progress.target, start / _RANGE) < distance < start * _RANGE
        return within and not stalled and progress.iterations < self.request.maxiter

    def _space(self) -> Space:
        """Where the second test weighs some rows far above the first, so must a least residual."""
        space, balance = self.system.space, [p.balance for p in self.progress]
        if max(balance) * self.system.rows.spread <= SLACK:
            return space
        return replace(space, metric=np.maximum(np.outer(balance, space.weights), 1) ** 2)


def _unit(size: float) -> float:
    """A power of two near an extreme `size`, and otherwise 1."""
    return 1.0 if 1e-40 < size < 1e40 else 2.0 ** (frexp(size)[1] - 1)
