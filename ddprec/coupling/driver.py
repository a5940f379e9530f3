"""The exchange of interface data along a chain of black boxes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array
from ddprec.basics.options import check_choice

from .chain import Chain, Transfers
from .iteration import Outcome, Result, accelerate, relax
from .model import Condition, Model, State, checked_solver, describe, is_dirichlet, magnitude
from .probing import best_relaxation, linear_part, probe, ritz_values
from .systems import checked_vector


class Coupling:
    """Models in a chain, each of which takes its interface data from its neighbours.

    A face with the condition λ is given ``g = λ trace - flux`` from the face opposite, and
    imposes ``flux + λ trace = g``; with `DIRICHLET` it is given the trace. `dirichlet_neumann`,
    `robin` and `absorbing` choose the conditions for you.

    Parameters
    ----------
    models : sequence of Model
        From left to right. The first and the last have one face, the others two.
    conditions : sequence of pairs
        For each interface, the λ of the model on its left and of the model on its right: a
        number, a square array, `DIRICHLET` or `NEUMANN`.
    transfers : sequence of pairs, optional
        For each interface, the matrices or operators that carry traces and fluxes rightwards
        and leftwards; None where both sides have the same points.
    order : {"alternating", "parallel"}
        Solve from left to right with the newest data, or all with the previous iteration's.
    theta : float or None
        Relaxation: the next iteration takes ``θ new + (1 - θ) old`` data. None chooses the θ
        that converges fastest, from about 20 trial iterations.

    Attributes
    ----------
    conditions, order, theta
        As given or chosen.
    """

    def __init__(
        self,
        models: Sequence[Model],
        conditions: Sequence[tuple[Condition, Condition]],
        *,
        transfers: Transfers = None,
        order: str = "alternating",
        theta: float | None = 1.0,
    ) -> None:
        check_choice("order", order, ["alternating", "parallel"])
        if isinstance(theta, str) or not (theta is None or 0 < theta < np.inf):
            raise ValueError(
                f"theta is {theta}. Give a positive number, or None to have it chosen."
            )
        self._chain = chain = Chain(models, transfers)
        self._lams = chain.checked_conditions(conditions)
        self.conditions = list(zip(self._lams[::2], self._lams[1::2], strict=True))
        self.order, self._theta = order, theta
        self._solvers = [
            checked_solver(model, [self._lams[k] for k in chain.faces[i]], f"models[{i}]")
            for i, model in enumerate(chain.models)
        ]
        # An alternating sweep makes its own rightward data; only the leftward ones carry over.
        self._carried = range(0, len(chain.sizes), 1 if order == "parallel" else 2)
        self._sizes = [chain.sizes[k] for k in self._carried]
        self._units = np.repeat([self._unit(k) for k in self._carried], self._sizes)
        weaker = [min(np.max(np.abs(lam)) for lam in pair) for pair in self.conditions]
        self._weaker = {2 * j: lam for j, lam in enumerate(weaker) if lam}  # by its left face

    def solve(
        self,
        *,
        x0: ArrayLike | None = None,
        rtol: float = 1e-8,
        maxiter: int = 500,
        krylov: bool = False,
    ) -> Result:
        """Exchange data until they stop changing, and warn if they do not.

        Parameters
        ----------
        x0 : array_like, optional
            The ``data`` of an earlier result, to start from. The default is zero.
        rtol : float
            The mismatch to reach, relative to the size of the interface data.
        maxiter : int
        krylov : bool
            Accelerate by GMRES, for linear models. It needs no θ, and converges where the plain
            exchange does not.
        """
        n = len(self._units)
        x = np.zeros(n) if x0 is None else checked_vector(x0, n, "x0") / self._units
        if krylov:
            result = accelerate(self._sweep, x, rtol, maxiter)
        else:
            result = relax(self._sweep, x, self.theta, rtol, maxiter)
        return replace(result, data=result.data * self._units)

    @cached_property
    def theta(self) -> float:
        if self._theta is not None:
            return self._theta
        rest = self._sweep(np.zeros(len(self._units)))
        error_map = linear_part(lambda x: self._sweep(x).wanted, rest.wanted, rest.size)
        return best_relaxation(1 - ritz_values(error_map))

    def _exchange(self, data: dict[int, Array]) -> tuple[dict[int, Array], list[State]]:
        """Solve every model once; return the data that they offer each face, and their states."""
        offered: dict[int, Array] = {}
        states = []
        for faces, solve in zip(self._chain.faces, self._solvers, strict=True):
            state = solve([data[k] if k in data else offered[k] for k in faces])
            for k, trace, flux in zip(faces, state.traces, state.fluxes, strict=True):
                lam, onto = self._lams[k ^ 1], self._chain.onto[k ^ 1]
                trace = onto @ trace
                offered[k ^ 1] = trace if is_dirichlet(lam) else np.dot(lam, trace) - onto @ flux
            states.append(state)
        return offered, states

    def _sweep(self, x: Array) -> Outcome:
        pieces = np.split(x * self._units, np.cumsum(self._sizes)[:-1])
        offered, states = self._exchange(dict(zip(self._carried, pieces, strict=True)))
        wanted = np.concatenate([offered[k] for k in self._carried]) / self._units
        fluxes = [np.linalg.norm(flux) for state in states for flux in state.fluxes]
        flux_size = min(
            (max(fluxes[k : k + 2]) / lam for k, lam in self._weaker.items()), default=np.inf
        )
        return Outcome(wanted, x, [state.solution for state in states], float(flux_size))

    def _unit(self, face: int) -> float:
        """The data that a trace of 1 stands for, so that one norm can judge all faces."""
        lam, opposite = self._lams[face], face ^ 1
        if is_dirichlet(lam):
            return 1.0
        if np.any(lam) or opposite not in self._carried or not is_dirichlet(self._lams[opposite]):
            return float(np.max(np.abs(lam))) or 1.0
        zero = {k: np.zeros(self._chain.sizes[k]) for k in self._carried}
        rest, states = self._exchange(zero)
        step = magnitude([state.solution for state in states]) or 1.0
        moved, _ = self._exchange(zero | {opposite: step * probe(len(zero[opposite]))})
        return float(np.linalg.norm(moved[face] - rest[face])) / step or 1.0

    def __repr__(self) -> str:
        lines = [f"Coupling of {len(self._solvers)} models, {self.order}, θ = {self.theta:.4g}"]
        for j, pair in enumerate(self.conditions):
            lines.append(f"  interface {j}: " + " | ".join(map(describe, pair)))
        return "\n".join(lines)
