"""Substructuring: eliminate the interiors, solve on the interface, substitute back."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..method import Inverse, Level
from ..partition import Partition
from ..partition.lattice import Grid
from .exact import ExactInterface
from .iterative import IterativeInterface
from .substructure import BlockInverse, Substructure


class TooLargeError(MemoryError, ValueError):
    """The factors of an exact solve would not fit in memory."""

    shortage = ""  # by how much


@dataclass(frozen=True)
class Substructuring:
    """A `Method` that takes the arguments of `ddprec.Schur`."""

    subdomains: ArrayLike | Partition | None = None
    grid: Grid | None = None
    interface: str = "auto"
    precision: str = "auto"

    def analyse(self, A: Level) -> "SubstructuringPlan":
        exact = self.interface != "bddc"
        parts = Substructure(
            A.csr, self.subdomains, self.grid, A.threads, exact=exact, kept=A.edge()
        )
        if exact:
            fronts = ExactInterface(A.csr, parts)
            needed = fronts.peak_bytes(A, A.single(self.precision))
            if not (shortage := A.ranks.shortage(needed, len(parts.kept))):
                return SubstructuringPlan(parts, fronts, self.precision)
            if self.interface == "exact":
                halve = "" if A.single(self.precision) else " precision='single',"
                error = TooLargeError(
                    f"The exact interface solve {shortage}. Use interface='bddc',{halve} or a"
                    " Schwarz method."
                )
                error.shortage = shortage
                raise error
            parts = Substructure(A.csr, self.subdomains, self.grid, A.threads, kept=A.edge())
        iterative = IterativeInterface.analyse(A, parts, self.precision)
        return SubstructuringPlan(parts, iterative, self.precision)


@dataclass(frozen=True)
class SubstructuringPlan:
    parts: Substructure
    interface: ExactInterface | IterativeInterface
    precision: str

    def factorise(self, A: Level) -> Inverse:
        single = A.single(self.precision)
        interiors = self.parts.eliminate(A, single)
        S = self.interface.invert(A, interiors, single)
        size = A.ranks.sum(len(self.parts.interface))
        report = {
            "interiors": str(self.parts),
            "interface": f"{size:,.0f} unknowns; {S.report['method']}",
            "factors": f"in {'single' if single else 'double'} precision",
        }
        M = BlockInverse(interiors, self.interface.order, S.operator)
        return Inverse(M, report, S.symmetric, S.direct)
