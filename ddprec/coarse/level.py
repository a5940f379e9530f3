"""The coarse solve ``Q = P (P^H A P)^-1 P^H``."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..basics.arrays import Array, Sparse
from ..matrix import SingularError
from ..method import Decomposition, Inverse, Level, Method, Plan, Transfers
from ..method.level import CoarseNumbering
from ..operators import Operator, Permutation, Product
from .corrections import add_to


@dataclass(frozen=True)
class Space:
    """The span of the columns of `P`, which is None if there is no coarse level.

    Attributes
    ----------
    origin : where it came from, or why there is none
    candidates : the near-null vectors on the coarse level
    optional : whether the method goes on without it, should its matrix be singular
    columns : how the columns of `P` are numbered on several ranks
    """

    P: Sparse | None
    origin: str
    candidates: Array | None = None
    optional: bool = False
    columns: CoarseNumbering = "own"

    def __call__(self, A: Level, parts: Decomposition) -> "Space":
        """A space that is known already is a `CoarseSpace` too."""
        return self


CoarseSpace: TypeAlias = Callable[[Level, Decomposition], Space]


@dataclass(frozen=True)
class CoarseCorrection:
    """``P B R``."""

    P: Operator
    B: Operator
    R: Operator

    def __call__(self, r: Array) -> Array:
        return self.P(self.B(self.R(r)))

    def add(self, r: Array, z: Array) -> None:
        add_to(self.P, self.B(self.R(r)), z)

    @property
    def T(self) -> "CoarseCorrection":
        return CoarseCorrection(self.R.T, self.B.T, self.P.T)


@dataclass(frozen=True)
class CoarseSolve:
    transfers: Transfers
    inverse: Inverse

    def on(self, rows: Array | None = None) -> Operator:
        """Q, or its block on these `rows`. If the solver reorders its unknowns, P and R do it."""
        B = self.inverse.operator
        if isinstance(B, Product) and isinstance(self.transfers, Transfers):
            match B.factors:
                case Permutation(), inner, Permutation(order):
                    P, R = self.transfers.on(rows, order)
                    return CoarseCorrection(P, inner, R)
        P, R = self.transfers.on(rows)
        return CoarseCorrection(P, B, R)


@dataclass(frozen=True)
class CoarsePlan:
    """A coarse space, and the plan for its matrix."""

    space: Space
    plan: Plan | None = None

    @classmethod
    def analyse(cls, A: Level, space: Space, solver: Method) -> "CoarsePlan":
        if not A.ranks.any(space.P is not None and space.P.nnz):
            return cls(Space(None, space.origin if space.P is None else "A cannot be coarsened"))
        assert space.P is not None
        used = np.zeros(space.P.shape[1], bool)
        used[space.P.indices] = True
        if not used.all() and (space.columns != "global" or A.ranks.size == 1):
            candidates = None if space.candidates is None else space.candidates[used]
            space = replace(space, P=space.P[:, used], candidates=candidates)
        assert space.P is not None
        coarse = A.coarsen(space.P, space.candidates, space.columns)[0]
        return cls(space, coarse.placed(solver).analyse(coarse))

    def factorise(self, A: Level) -> tuple[CoarseSolve | None, str]:
        """The coarse solve, if there is one, and a line about it."""
        space, plan = self.space, self.plan
        if space.P is None or plan is None:
            return None, f"none: {space.origin}" if space.origin else "none"
        coarse, transfers = A.coarsen(space.P, space.candidates, space.columns)
        try:
            inverse = plan.factorise(coarse)
        except SingularError as error:
            if space.optional:
                return None, "none: the coarse matrix is singular"
            raise SingularError(
                f"The coarse matrix is singular at its unknown {error.row}. Give a prolongation"
                " with independent columns, another coarsening, or coarse=None; if A is singular,"
                " give nullspace=."
            ) from None
        size = A.ranks.sum(len(coarse))
        return CoarseSolve(transfers, inverse), f"{size:,.0f} unknowns from {space.origin}"
