"""Coarse spaces from algebraic multigrid and from the user."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import multigrid
from ..basics.arrays import Array, MatrixLike, Sparse
from ..basics.options import invalid
from ..matrix import without_zeros
from ..method import Decomposition, Level
from ..multigrid import Coarsening
from .level import Space

NAMES = ("auto", *multigrid.METHODS, "spectral")


def check_coarse(coarse: Any) -> None:
    if isinstance(coarse, str):
        valid = coarse in NAMES
    else:
        valid = coarse is None or hasattr(coarse, "levels") or callable(coarse)
        valid = valid or np.ndim(coarse) in (1, 2)
    if not valid:
        others = "a pyamg MultilevelSolver, a prolongation matrix, or a function that makes one"
        raise invalid("coarse", coarse, [None, *NAMES], others)


@dataclass(frozen=True)
class Multigrid:
    """As many levels of the `method` as leave at `most` so many unknowns, and at least one.

    Smoothed aggregation keeps near-null vectors in the span of P, so "auto" takes it for them.
    """

    method: str
    most: float
    optional: bool = False

    def __call__(self, A: Level, parts: Decomposition) -> Space:
        block, method = A.block(), self.method
        if method == "auto":
            method = _suitable_method(A)
        steps = multigrid.coarsenings(block, method, A.candidates, A.threads, local_order(A))
        (P, candidates), count = _product(steps, self.most, len(A))
        origin = f"{_levels(count)} of {method}"
        return Space(P, origin, candidates, self.optional or self.method == "auto", "continued")


def _suitable_method(A: Level) -> str:
    """The method that "auto" stands for, on all ranks."""
    classical, aggregation = multigrid.METHODS
    if A.candidates is not None:
        return aggregation
    scalar = multigrid.suitable_method(A.block(), A.threads) == classical
    return classical if A.ranks.all(scalar) else aggregation


def local_order(A: Level) -> Array | None:
    return A.once("local order", None, lambda: multigrid.local_order(A.csr))


@dataclass(frozen=True)
class Hierarchy:
    """The same from the user's pyamg solver."""

    solver: Any
    most: float

    def __call__(self, A: Level, parts: Decomposition) -> Space:
        steps = (Coarsening(sp.csr_array(level.P.tocsr())) for level in self.solver.levels[:-1])
        (P, _), count = _product(steps, self.most, len(A))
        return Space(_checked(P, A), f"{_levels(count)} of the given hierarchy")


@dataclass(frozen=True)
class Prolongation:
    """The user's matrix."""

    P: MatrixLike

    def __call__(self, A: Level, parts: Decomposition) -> Space:
        return Space(_checked(self.P, A), "the given prolongation", columns="global")


@dataclass(frozen=True)
class UsersSpace:
    """What the user's function makes of the matrix and the unknowns of each subdomain."""

    make: Callable[[Sparse, list[Array]], MatrixLike]

    def __call__(self, A: Level, parts: Decomposition) -> Space:
        P = self.make(A.csr.copy(), parts.unknowns())
        if not sp.issparse(P) and np.ndim(P) not in (1, 2):  # type: ignore[arg-type]
            raise TypeError(
                f"coarse= returned a {type(P).__name__}. It must return the prolongation, a sparse"
                " or dense matrix with one row for each unknown."
            )
        return Space(_checked(P, A), getattr(self.make, "__name__", "the given function"))


def _levels(count: int) -> str:
    return "one level" if count == 1 else f"{count} levels"


def _product(steps: Iterable[Coarsening], most: float, rows: int) -> tuple[Coarsening, int]:
    """As many `steps` in one as it takes to leave at `most` so many unknowns; and how many."""
    used = []
    for step in steps:
        used.append(step)
        if step.P.shape[1] <= most:
            break
    product, candidates = used[-1] if used else (sp.csr_array((rows, 0)), None)
    for step in reversed(used[:-1]):
        product = step.P @ product
    return Coarsening(product, candidates), len(used)


def _checked(given: Any, A: Level) -> Sparse:
    P: Any = given if sp.issparse(given) else np.asarray(given).reshape(len(given), -1)
    if P.shape[0] != len(A) or (A.ranks.size == 1 and P.shape[1] > len(A)):
        raise ValueError(
            f"The prolongation has shape {P.shape}, and A has {len(A)} rows. It needs one row"
            " for each unknown and a column for each coarse one."
        )
    if P.dtype.kind not in "biuf" + A.csr.dtype.kind:
        raise TypeError(f"The prolongation holds {P.dtype}. Pass numbers, real ones if A is real.")
    checked = without_zeros(sp.csr_array(P.astype(np.promote_types(P.dtype, np.float64))))
    if not np.isfinite(checked.data).all():
        raise ValueError("The prolongation has an entry that is not finite. Correct it.")
    return checked
