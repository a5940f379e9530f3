"""The coarse solve ``Q = P (P^H A P)^-1 P^H``."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..basics.arrays import Array, Sparse
from ..matrix import SingularError
from ..method import Decomposition, Inverse, Level, Method, Plan, Transfers
from ..operators import Operator, Product


@dataclass(frozen=True)
class Space:
    """The span of the columns of `P`, which is None if there is no coarse level.

    Attributes
    ----------
    origin : where it came from, or why there is none
    candidates : the near-null vectors on the coarse level
    optional : whether the method goes on without it, should its matrix be singular
    """

    P: Sparse | None
    origin: str
    candidates: Array | None = None
    optional: bool = False

    def __call__(self, A: Level, parts: Decomposition) -> "Space":
        """A space that is known already is a `CoarseSpace` too."""
        return self


CoarseSpace: TypeAlias = Callable[[Level, Decomposition], Space]


@dataclass(frozen=True)
class CoarseSolve:
    transfers: Transfers
    inverse: Inverse

    def on(self, rows: Array | None = None) -> Operator:
        """Q, or its block on these `rows`."""
        P, R = self.transfers.on(rows)
        return Product(P, self.inverse.operator, R)


@dataclass(frozen=True)
class CoarsePlan:
    """A coarse space, and the plan of its `solver` for the coarse matrix with this `pattern`."""

    space: Space
    solver: Method
    plan: Plan | None = None
    pattern: int = 0

    @classmethod
    def analyse(cls, A: Level, space: Space, solver: Method) -> "CoarsePlan":
        if not A.ranks.any(space.P is not None and space.P.nnz):
            reason = space.origin if space.P is None else "A cannot be coarsened"
            return cls(Space(None, reason), solver)
        assert space.P is not None
        used = np.bincount(space.P.indices, minlength=space.P.shape[1]) > 0
        if not used.all():
            candidates = None if space.candidates is None else space.candidates[used]
            space = Space(space.P[:, used], space.origin, candidates, space.optional)
        assert space.P is not None
        coarse = A.coarsen(space.P, space.candidates)[0]
        return cls(space, solver, solver.analyse(coarse), _checksum(coarse.csr))

    def factorise(self, A: Level) -> tuple[CoarseSolve | None, str]:
        """The coarse solve, if there is one, and a line about it."""
        space, plan = self.space, self.plan
        if space.P is None or plan is None:
            return None, f"none: {space.origin}" if space.origin else "none"
        coarse, transfers = A.coarsen(space.P, space.candidates)
        if A.ranks.any(_checksum(coarse.csr) != self.pattern):  # other entries have cancelled
            plan = self.solver.analyse(coarse)
        try:
            inverse = plan.factorise(coarse)
        except SingularError as error:
            if space.optional:
                return None, "none: the coarse matrix is singular"
            raise SingularError(
                f"The coarse matrix is singular at its unknown {error}. Give a prolongation with"
                " independent columns, another coarsening, or coarse=None; if A is singular, give"
                " nullspace=."
            ) from None
        size = A.ranks.sum(len(coarse))
        return CoarseSolve(transfers, inverse), f"{size:,.0f} unknowns from {space.origin}"


def _checksum(A: Sparse) -> int:
    return zlib.crc32(A.indices.data, zlib.crc32(A.indptr.data))
