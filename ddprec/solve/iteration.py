"""Driving the methods on a block of right-hand sides until ``b - A x`` says that each is solved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from math import frexp, inf, isfinite
from typing import Any

import numpy as np

from ..basics.arrays import Array
from . import krylov
from .progress import Progress
from .rows import SLACK
from .space import Norms, Space, length
from .system import System

_TRIAL = {"cg": 500, "stationary": 1}  # iterations in which "auto" wants to see progress
_PATIENCE = 100  # stationary steps without progress
_SLOW = 20  # iterations after which b is searched for a part that no x can match
# A run ends once the residual has grown or shrunk by this factor. What is left after such a fall is
# mostly the rounding of the first steps, and GMRES would take it for new directions.
_RANGE = 1e12


@dataclass(frozen=True)
class Request:
    """What is asked of a solve. `dtype` is the type of x, which is judged as rounded to it."""

    rtol: float
    atol: float
    maxiter: int
    methods: tuple[str, ...]
    dtype: np.dtype[Any]
    callback: Callable[[Array], object] | None = None

    def target(self, load: float) -> float:
        return max(self.rtol * load, self.atol)

    def rounded(self, x: Array) -> Array:
        return x if x.dtype == self.dtype else x.astype(self.dtype).astype(x.dtype)


class Iteration:
    """``x`` and the `progress` of each of its rows, once `run` has returned.

    A method's own residual only says when to look. The recomputed one decides.
    """

    def __init__(
        self, system: System, request: Request, b: Array, ceilings: list[float] | None = None
    ) -> None:
        """`ceilings` are targets that those of the `request` may not exceed."""
        self.system, self.request, self.b = system, request, b
        self.ceilings = ceilings or [inf] * len(b)
        self.x: Array | None = None  # stands for zero
        self.progress: list[Progress] = []

    def run(self, guess: Array | None) -> Array:
        """Restart each method while that helps; then give what is left to the next."""
        self._start(guess)
        for method in self.request.methods:
            last = method == self.request.methods[-1]
            rows = self._unsolved(range(len(self.b)))
            while rows:
                before = [self.progress[k].distance for k in rows]
                self._cycle(method, rows, self.request.maxiter if last else _TRIAL[method])
                enough = 0.999 if last else 0.1
                pairs = zip(rows, before, strict=True)
                rows = self._unsolved(
                    [k for k, d in pairs if self.progress[k].distance < enough * d]
                )
        self._check_consistent([k for k, p in enumerate(self.progress) if not p.converged])
        return np.zeros_like(self.b) if self.x is None else self.x

    def _start(self, guess: Array | None) -> None:
        system, request, b = self.system, self.request, self.b
        at_once = guess is None and system.exact and request.methods[0] == "stationary"
        at_once = at_once and request.maxiter > 0 and request.callback is None
        first = system.inverse(b) if at_once else guess
        if first is None:
            self._set_targets(system.space.norms(b))
            return
        # One pass over memory measures b and the residual: it is all that an exact solve adds.
        first = request.rounded(first)
        loads, left = system.product.check(b, first, system.space)
        self._set_targets(loads)
        self.x = first
        for k, (progress, r) in enumerate(zip(self.progress, left, strict=True)):
            distance = progress.measure(r, partial(length, first[k]))
            if at_once and not progress.converged and distance < progress.distance:
                progress.residuals.append(r.plain)
            elif not at_once and loads[k].plain and isfinite(distance):
                progress.residuals[0] = r.plain
            else:
                first[k], distance = 0, progress.distance
            progress.distance = distance

    def _set_targets(self, loads: list[Norms]) -> None:
        eps = float(np.finfo(self.request.dtype).eps)
        for load, ceiling in zip(loads, self.ceilings, strict=True):
            target = min(self.request.target(load.plain), ceiling)
            self.progress.append(Progress(load, target, self.system.rows, eps))
            self.progress[-1].method = self.request.methods[0]

    def _unsolved(self, rows: range | list[int]) -> list[int]:
        return [
            k
            for k in rows
            if self.progress[k].target < self.progress[k].distance < inf
            and self.progress[k].iterations < self.request.maxiter
        ]

    def _check_consistent(self, rows: list[int]) -> None:
        for k in rows:
            if isfinite(self.progress[k].distance):
                self.system.check_consistent(self.b[k], self.progress[k].target)

    def _cycle(self, method: str, rows: list[int], most: int) -> None:
        """One run of `method` from the x in hand. Keep what it finds where that is better."""
        system, whole = self.system, len(rows) == len(self.b)
        b = self.b if whole else self.b[rows]
        x = self.x if whole or self.x is None else self.x[rows]
        before = [self.progress[k].residuals[-1] for k in rows]
        new = self._improve(method, rows, b, x, most)
        if new is None:
            return
        new = self.request.rounded(new)
        # A method that was asked for by name may take its course, but GMRES never goes uphill.
        uphill = self.request.methods == (method,) != ("gmres",)
        for i, (k, r) in enumerate(
            zip(rows, system.product.check(b, new, system.space)[1], strict=True)
        ):
            progress = self.progress[k]
            distance = progress.measure(r, partial(length, new[i]))
            if distance < (inf if uphill else progress.distance):
                progress.residuals[-1], progress.distance = r.plain, distance
            else:
                progress.residuals[-1], new[i] = before[i], 0 if x is None else x[i]
        if whole:
            self.x = new
        else:
            self.x = np.zeros_like(self.b) if self.x is None else self.x
            self.x[rows] = new

    def _improve(
        self, method: str, rows: list[int], b: Array, x: Array | None, most: int
    ) -> Array | None:
        """Step until every row has passed by the method's own residual, or has given up."""
        system, request = self.system, self.request
        progress = [self.progress[k] for k in rows]
        r = system.space.sum((1, b)) if x is None else system.product.residual(b, x)
        unit = np.array([_unit(p.distance) for p in progress])  # inner products must not overflow
        if scaled := bool((unit != 1).any()):
            r /= unit[:, None]
        live = list(range(len(rows)))
        least = [(p.distance, 0) for p in progress]  # the best distance, and its step

        def M(v: Array) -> Array:
            if len(live) == len(v):
                return system.inverse(v)
            z = np.zeros_like(v)
            z[live] = system.inverse(v[live])
            return z

        def iterate(correction: Callable[[], Array]) -> Array:
            if x is None and not scaled:
                return correction()
            return system.space.sum((unit, correction()), *([] if x is None else [(1, x)]))

        current = None
        steps = krylov.METHODS[method](system.product, M, r, self._space(progress))
        for step, (norms, correction) in enumerate(steps, 1):
            current = cache(partial(iterate, correction))
            for i in list(live):
                p, size = progress[i], float(unit[i])
                left = Norms(size * norms[i].plain, size * norms[i].equilibrated)
                distance = p.measure(left, lambda: length(current()[i]))  # noqa: B023
                p.residuals.append(left.plain)
                p.method = method
                if distance < 0.999 * least[i][0]:
                    least[i] = distance, step
                stalled = method == "stationary" and step > least[i][1] + _PATIENCE
                going = max(p.target, p.distance / _RANGE) < distance < _RANGE * p.distance
                if stalled or not going or step == most or p.iterations == request.maxiter:
                    live.remove(i)
            if request.callback is not None:
                request.callback(current())
            if not live:
                break
            if step == _SLOW:
                self._check_consistent([rows[i] for i in live])
        return None if current is None else current()

    def _space(self, progress: list[Progress]) -> Space:
        """If the second test weighs some rows far above the first, so must a least residual."""
        space, balance = self.system.space, [p.balance for p in progress]
        if max(balance) * self.system.rows.spread <= SLACK:
            return space
        return replace(space, metric=np.maximum(np.outer(balance, space.weights), 1) ** 2)


def _unit(size: float) -> float:
    """A power of two near an extreme `size`, and otherwise 1."""
    return 1.0 if 1e-40 < size < 1e40 else 2.0 ** (frexp(size)[1] - 1)


def solve_block(
    system: System, request: Request, b: Array, guess: Array | None
) -> tuple[Array, list[Progress]]:
    """Solve for each row of `b`, the held rows of ``A`` first. `guess` is overwritten."""
    held = system.rows.held
    if held is None or (values := held.values(b)) is None:
        iteration = Iteration(system, request, b)
        return iteration.run(guess), iteration.progress
    values, report = request.rounded(values), request.callback

    def with_values(y: Array) -> Array:
        y[:, held.rows] += values
        return request.rounded(y)

    if guess is None:
        loads = first = system.space.norms(b)
    else:
        loads, first = system.product.check(b, guess, system.space)
        guess[:, held.rows] = 0
    if report is not None:
        request = replace(request, callback=lambda y: report(with_values(y.copy())))
    targets = [request.target(load.plain) for load in loads]
    iteration = Iteration(system, request, held.lift(b, values), targets)
    x = with_values(iteration.run(guess))
    for progress, r, start, target in zip(
        iteration.progress, held.residual(b, x), first, targets, strict=True
    ):
        progress.residuals[0] = start.plain if progress.iterations else progress.residuals[0]
        progress.residuals[-1] = float(np.hypot(progress.residuals[-1], length(r)))
        if not progress.residuals[-1] <= target < inf:
            progress.distance = inf
    return x, iteration.progress
