"""Driving the methods on a block of right-hand sides until ``b - A x`` says that each is solved."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from math import hypot, inf, isfinite

import numpy as np

from ..basics.arrays import Array
from .cycle import Cycle
from .progress import Progress
from .request import Request
from .space import Norms, length
from .system import System

_TRIAL = {"cg": 500, "stationary": 1}  # iterations in which "auto" wants to see progress


def solve_block(
    system: System, request: Request, b: Array, guess: Array | None
) -> tuple[Array, list[Progress]]:
    """Solve for each row of `b`, as ``x = g + y`` if `HeldRows` fix a ``g``. `guess` is spoilt."""
    held, report = system.rows.held, request.callback
    if held is None or not _worth_lifting(system, own := held.part_of(b), b):
        return Iteration(system, request, b, [inf] * len(b)).run(guess)
    g = request.rounded(own / held.diagonal)
    load = held.lift(b, g)
    if guess is None:
        sizes = first = system.space.norms(b)
    else:
        sizes, first = system.product.check(b, guess, system.space)
        held.settle(load, guess)
    if report is not None:
        request = replace(request, callback=lambda y: report(held.add(g, y.copy())))
    targets = [request.target(size.plain) for size in sizes]
    y, columns = Iteration(system, request, load, targets).run(guess)
    x = request.rounded(held.add(g, y))
    # The record is of ``b - A x`` itself, with the rounding that `lift` left out.
    for column, r, start, target in zip(columns, held.residual(b, x), first, targets, strict=True):
        last = hypot(column.residuals[-1], length(r))
        column.residuals[0], column.residuals[-1] = start.plain, last
        if not last <= target < inf:
            column.distance = inf
    return x, columns


def _worth_lifting(system: System, own: Array, b: Array) -> bool:
    """An exact solve spares itself the passes over memory, unless the held rows make up `b`."""
    if not system.exact:
        return bool(own.any())
    pairs = zip(system.space.norms(b), own, strict=True)
    return any(length(part) > 0.9 * whole.plain for whole, part in pairs)


class Iteration:
    """A method's own residual only says when to look. The recomputed one decides.

    `ceilings` are targets that those of the `request` may not exceed.
    """

    def __init__(self, system: System, request: Request, b: Array, ceilings: list[float]) -> None:
        self.system, self.request, self.b, self.ceilings = system, request, b, ceilings
        self.x: Array | None = None  # stands for zero
        self.progress: list[Progress] = []

    def run(self, guess: Array | None) -> tuple[Array, list[Progress]]:
        """Restart each method while that helps; then give what is left to the next."""
        self._start(guess)
        if self.x is not None and self._unsolved(range(len(self.b))):  # the methods need rows
            self.b, self.x = np.ascontiguousarray(self.b), np.ascontiguousarray(self.x)
        for method in self.request.methods:
            last = method == self.request.methods[-1]
            most, enough = (self.request.maxiter, 0.999) if last else (_TRIAL[method], 0.1)
            rows = self._unsolved(range(len(self.b)))
            while rows:
                goals = {k: enough * self.progress[k].distance for k in rows}
                self._improve(method, rows, most)
                rows = self._unsolved(k for k in rows if self.progress[k].distance < goals[k])
        for k, progress in enumerate(self.progress):
            if not progress.converged and isfinite(progress.distance):
                self.system.check_consistent(self.b[k], progress.target)
        return np.zeros_like(self.b) if self.x is None else self.x, self.progress

    def _start(self, guess: Array | None) -> None:
        """Measure `b` and the first x in one pass, which is all that an exact solve then costs."""
        system, request, b = self.system, self.request, self.b
        at_once = guess is None and system.exact and request.stationary
        first = system.inverse(b) if at_once else guess
        if first is None:
            self._set_targets(system.space.norms(b))
            return
        self.x = x = request.rounded(first)
        loads, left = system.product.check(b, x, system.space)
        self._set_targets(loads)
        for k, (progress, r) in enumerate(zip(self.progress, left, strict=True)):
            distance = progress.measure(r, partial(length, x[k]))
            if at_once and not progress.converged and distance < progress.distance:
                progress.residuals, progress.distance = [loads[k].plain, r.plain], distance
            elif not at_once and loads[k].plain and isfinite(distance):
                progress.residuals, progress.distance = [r.plain], distance
            else:
                x[k] = 0

    def _set_targets(self, loads: list[Norms]) -> None:
        request, eps = self.request, float(np.finfo(self.request.dtype).eps)
        for load, ceiling in zip(loads, self.ceilings, strict=True):
            target = min(request.target(load.plain), ceiling)
            self.progress.append(Progress(load, target, self.system.rows, eps, request.methods[0]))

    def _unsolved(self, rows: Iterable[int]) -> list[int]:
        return [
            k
            for k in rows
            if self.progress[k].target < self.progress[k].distance < inf
            and self.progress[k].iterations < self.request.maxiter
        ]

    def _improve(self, method: str, rows: list[int], most: int) -> None:
        """One cycle of `method` on these rows. Keep what it finds where that is better."""
        system, request, whole = self.system, self.request, len(rows) == len(self.b)
        b = self.b if whole else self.b[rows]
        old = self.x if whole or self.x is None else self.x[rows]
        columns = [self.progress[k] for k in rows]
        before = [progress.residuals[-1] for progress in columns]
        if (new := Cycle(system, request, b, old, columns).run(method, most)) is None:
            return
        new = request.rounded(new)
        _, left = system.product.check(b, new, system.space)
        # A method that was asked for by name may take its course, but GMRES never goes uphill.
        uphill = len(request.methods) == 1 and method != "gmres"
        for i, (progress, r) in enumerate(zip(columns, left, strict=True)):
            distance = progress.measure(r, partial(length, new[i]))
            if distance < (inf if uphill else progress.distance):
                progress.residuals[-1], progress.distance = r.plain, distance
            else:
                progress.residuals[-1], new[i] = before[i], 0 if old is None else old[i]
        if whole:
            self.x = new
        else:
            self.x = np.zeros_like(self.b) if self.x is None else self.x
            self.x[rows] = new
