"""The multifrontal solver as a method, for coarse problems."""

from dataclasses import dataclass

from .. import frontal
from ..operators import Permutation, Product
from .level import Level
from .protocol import Inverse


class Direct:
    def analyse(self, A: Level) -> "DirectPlan":
        return DirectPlan(frontal.analyse(A.csr))


@dataclass(frozen=True)
class DirectPlan:
    fronts: frontal.Analysis

    def factorise(self, A: Level) -> Inverse:
        inverse = frontal.Frontal.factorise(self.fronts, A.csr, A.transposed(), threads=A.threads)
        order = Permutation.of(self.fronts.order, A.threads)
        return Inverse(Product(order.T, inverse, order), direct=True)
