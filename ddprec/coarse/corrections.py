"""Ways to combine approximate inverses, such as a coarse solve Q and local solves M."""

from typing import Any

from ..basics.arrays import Array
from ..operators import MatrixOperator, Operator


def additive(A: MatrixOperator, Q: Operator, M: Operator) -> Operator:
    """``Q + M``."""
    return Sum(Q, M)


def deflated(A: MatrixOperator, Q: Operator, M: Operator) -> Operator:
    """``Q + M (I - A Q)``: solve on the coarse level, then treat what it leaves."""
    return Successive(A, Q, M)


def balanced(A: MatrixOperator, Q: Operator, M: Operator) -> Operator:
    """``Q + (I - Q A) M (I - A Q)``: and then the coarse level again, for symmetry."""
    return Successive(A, Q, M, Q)


CORRECTIONS = {correction.__name__: correction for correction in (additive, deflated, balanced)}


class Sum:
    """``B_1 + B_2 + ...``"""

    def __init__(self, *terms: Operator) -> None:
        self.terms = terms

    def __call__(self, r: Array) -> Array:
        z = self.terms[0](r)
        for term in self.terms[1:]:
            add_to(term, r, z)
        return z

    def add(self, r: Array, z: Array) -> None:
        for term in self.terms:
            add_to(term, r, z)

    @property
    def T(self) -> "Sum":
        return Sum(*(term.T for term in self.terms))


class Successive:
    """The B with ``I - B A = ... (I - B_2 A) (I - B_1 A)``: each step treats what is left."""

    def __init__(self, A: MatrixOperator, *steps: Operator) -> None:
        self.A, self.steps = A, steps

    def __call__(self, r: Array) -> Array:
        z = self.steps[0](r)
        for step in self.steps[1:]:
            add_to(step, self.A.residual(r, z), z)
        return z

    @property
    def T(self) -> "Successive":
        return Successive(self.A.T, *(step.T for step in reversed(self.steps)))


def add_to(operator: Any, r: Array, z: Array) -> None:
    """``z += operator(r)``, without a temporary if the operator can."""
    if hasattr(operator, "add"):
        operator.add(r, z)
    else:
        z += operator(r)
