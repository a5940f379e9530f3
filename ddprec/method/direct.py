"""The multifrontal solver as a method, for coarse problems."""

from dataclasses import dataclass

from .. import frontal
from .level import Level
from .protocol import Inverse


class Direct:
    def analyse(self, A: Level) -> "DirectPlan":
        return DirectPlan(frontal.analyse(A.csr, A.threads))


@dataclass(frozen=True)
class DirectPlan:
    fronts: frontal.Analysis

    def factorise(self, A: Level) -> Inverse:
        inverse = frontal.Frontal.factorise(self.fronts, A.csr, A.transposed(), threads=A.threads)
        return Inverse(inverse, direct=True)
