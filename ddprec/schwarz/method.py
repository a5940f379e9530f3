"""A two-level Schwarz method, put together from its parts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

from ..coarse import CoarsePlan, CoarseSolve, CoarseSpace
from ..method import Decomposition, Inverse, Level, Method, all_symmetric
from .local import LocalPlan, LocalSolver, Solves

Combination: TypeAlias = Callable[[Level, Solves, CoarseSolve | None], Inverse]


@dataclass(frozen=True)
class TwoLevel:
    """Solves on subdomains and on a coarse space. A `coarse_solver` of this kind adds a level."""

    parts: Decomposition
    local: LocalSolver
    coarse_space: CoarseSpace
    coarse_solver: Method
    combine: Combination

    def analyse(self, A: Level) -> "TwoLevelPlan":
        coarse = CoarsePlan.analyse(A, self.coarse_space(A, self.parts), self.coarse_solver)
        local = self.local.analyse(A, self.parts, coarse.space.P)
        return TwoLevelPlan(self.parts, local, coarse, self.combine)


@dataclass(frozen=True)
class TwoLevelPlan:
    parts: Decomposition
    local: LocalPlan
    coarse: CoarsePlan
    combine: Combination

    def factorise(self, A: Level) -> Inverse:
        local, (Q, origin) = self.local.factorise(A), self.coarse.factorise(A)
        M, colours = self.combine(A, local, Q), len(self.parts.colours)
        report = {
            **M.report,
            "overlap": f"{self.parts.overlap}; {colours} colour{'s' * (colours != 1)}",
            **local.report,
            "coarse level": origin,
        }
        if Q is None:
            return replace(M, report=report, symmetric=all_symmetric(M.symmetric, local.symmetric))
        report["coarse level"] += f"; {report.pop('correction')} correction"
        if not (below := Q.inverse.report.get("coarse level", "none")).startswith("none"):
            report["next levels"] = ", ".join(_sizes(below, Q.inverse.report.get("next levels")))
        elif "coarse solve" in Q.inverse.report:
            report["coarse solve"] = Q.inverse.report["coarse solve"]
        symmetric = all_symmetric(M.symmetric, local.symmetric, Q.inverse.symmetric)
        return replace(M, report=report, symmetric=symmetric)


def _sizes(level: str, further: str | None) -> list[str]:
    """The lines of a coarse solver about its own coarse levels, shortened to their sizes."""
    return [level.partition(" from ")[0], *([further] if further else [])]
