"""Where a coarse problem is solved: on fewer ranks, on one, or by a solver of PETSc's."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...matrix import row_sums
from ...method import Inverse, Level, Method, Plan
from ...operators import Product
from .inner import InnerSolve, check_regular

if TYPE_CHECKING:
    from .level import DistributedLevel


@dataclass(frozen=True)
class OnFewerRanks:
    """A `method` on every `stride`-th rank, and then its `plan`. The others take no messages."""

    method: Method
    stride: int
    plan: Plan | None = None

    def analyse(self, A: "DistributedLevel") -> "OnFewerRanks":
        fewer = A.merged(self.stride)[0]
        return replace(self, plan=fewer.spread(self.method).analyse(fewer))

    def factorise(self, A: "DistributedLevel") -> Inverse:
        assert self.plan is not None
        fewer, move = A.merged(self.stride)
        with A.ranks.together():
            inverse = self.plan.factorise(fewer)
        if move is None:
            return inverse
        return replace(inverse, operator=Product(move.T, inverse.operator, move))


@dataclass(frozen=True)
class OnOneRank:
    """A `method` as it is in serial, and then its `plan` on the first rank."""

    method: Method
    plan: Plan | None = None

    def analyse(self, A: "DistributedLevel") -> "OnOneRank":
        whole = A.gathered()[0]
        return replace(self, plan=None if whole is None else self.method.analyse(whole))

    def factorise(self, A: "DistributedLevel") -> Inverse:
        (whole, gather), inverse = A.gathered(), Inverse(Product())
        with A.ranks.together():
            if whole is not None and self.plan is not None:
                inverse = self.plan.factorise(whole)
        kinds = [True, None, False]
        symmetric = kinds[int(A.ranks.max(kinds.index(inverse.symmetric)))]
        return Inverse(Product(gather.T, inverse.operator, gather), inverse.report, symmetric)


@dataclass(frozen=True)
class ByPetsc:
    """The KSP with the options prefix ``pc_dd_<name>_``. It is its own plan."""

    name: str

    def analyse(self, A: Level) -> "ByPetsc":
        return self

    def factorise(self, A: "DistributedLevel") -> Inverse:
        ranks, rows = A.share.halo.ranks, A.share.global_rows()
        with ranks.together():
            solve = InnerSolve.of(ranks, self.name, rows, A.symmetric, A.candidates, A.block_size)
            sizes = row_sums(A.share.rows, np.abs(A.share.rows.data))
            check_regular(ranks, solve, sizes, A.share.halo.numbers[: len(A)])
        return Inverse(solve, {f"{self.name} solve": f"by the KSP {solve.ksp.getOptionsPrefix()}"})
