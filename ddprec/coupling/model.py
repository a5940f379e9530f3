"""What a model must offer to be coupled."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from ddprec.basics.arrays import Array

# The λ of "flux + λ trace = data" on one face: a number, or a dense matrix over its points.
Condition: TypeAlias = float | Array

DIRICHLET = math.inf
NEUMANN = 0.0


class State(NamedTuple):
    """A model's answer: its solution, and its trace and outward flux on each face.

    The flux is ``ν ∂u/∂n``, or whatever the two sides must balance, per unit of interface.
    """

    solution: Array
    traces: Sequence[Array]
    fluxes: Sequence[Array]


Solver: TypeAlias = Callable[[Sequence[Array]], State]


class Model(Protocol):
    """A black box with one face for each neighbour, the left one first."""

    @property
    def weights(self) -> Sequence[Array]:
        """For each face, the length of interface that each of its points stands for."""

    def solver(self, conditions: Sequence[Condition]) -> Solver:
        """Set up for one condition λ on each face; return a function from the data to a `State`.

        The function takes one array ``g`` for each face and imposes ``flux + λ trace = g``
        there, or ``trace = g`` where λ is `DIRICHLET`.
        """


def is_dirichlet(condition: Condition) -> bool:
    return np.ndim(condition) == 0 and bool(condition == DIRICHLET)


def listed(models: Iterable[Model]) -> list[Model]:
    if not isinstance(models, Iterable):
        raise TypeError(f"models is a {type(models).__name__}. Give a list, as [west, east].")
    return list(models)


def face_sizes(model: Model, faces: int, name: str) -> list[int]:
    """The number of points on each face of a model that must have so many faces."""
    if not (hasattr(model, "weights") and hasattr(model, "solver")):
        raise TypeError(
            f"{name} is a {type(model).__name__}. Give a MatrixModel, or an object with "
            "the members `weights` and `solver`."
        )
    if len(model.weights) != faces:
        raise ValueError(
            f"{name} has {len(model.weights)} face(s) and {faces} neighbour(s). "
            "Give it one face for each neighbour."
        )
    return [len(weights) for weights in model.weights]


def checked_solver(model: Model, conditions: Sequence[Condition], name: str) -> Solver:
    """A model's solver that shares no memory with its caller, and whose answers fit its faces."""
    shapes = [(len(weights),) for weights in model.weights]
    try:
        solve = model.solver(list(conditions))
    except Exception as error:
        error.add_note(f"This happened while {name} was set up.")
        raise

    def checked(data: Sequence[Array]) -> State:
        solution, *sides = solve([g.copy() for g in data])
        traces, fluxes = ([np.array(values, ndmin=1) for values in side] for side in sides)
        for what, side in ("traces", traces), ("fluxes", fluxes):
            if (found := [values.shape for values in side]) != shapes:
                raise ValueError(
                    f"{name} returned {what} of shapes {found}. "
                    f"Return a list with one array for each face, of shapes {shapes}."
                )
        return State(np.array(solution), traces, fluxes)

    return checked


def magnitude(solutions: Sequence[Array]) -> float:
    """The largest value in any of the solutions; NaN, a common mark for land, is passed over."""
    return max(float(np.nanmax(abs(u), initial=0.0)) for u in solutions)


def describe(condition: Condition) -> str:
    if np.ndim(condition):
        return f"λ = matrix of order {len(np.asarray(condition))}"
    return {DIRICHLET: "Dirichlet", NEUMANN: "Neumann"}.get(condition, f"λ = {condition:.6g}")  # type: ignore[arg-type]
