"""Set-up in two steps, each of which returns a value that never changes.

    method.analyse(A) -> plan          subdomains, orderings, the coarse space
    plan.factorise(A) -> inverse       the numbers

New values in the same pattern need only the second step. A method that takes another as its coarse
solver has one level more.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ..basics.arrays import Array
from ..operators import Operator
from .level import Level


@dataclass(frozen=True)
class Inverse:
    """An approximate inverse of a matrix, and what is known of it.

    Attributes
    ----------
    report : lines for ``print(M)``, by their headings
    symmetric : whether it is symmetric if the matrix is; None if only a trial can tell
    direct : whether it would be exact but for rounding
    """

    operator: Operator
    report: Mapping[str, str] = field(default_factory=dict)
    symmetric: bool | None = True
    direct: bool = False

    def __call__(self, r: Array) -> Array:
        return self.operator(r)

    @property
    def T(self) -> Operator:
        return self.operator.T


class Plan(Protocol):
    def factorise(self, A: Level, /) -> Inverse:
        """`A` has the pattern that was analysed."""


class Method(Protocol):
    def analyse(self, A: Level, /) -> Plan: ...


def all_symmetric(*parts: bool | None) -> bool | None:
    """Whether a symmetric combination of parts is symmetric, given whether each of them is."""
    return False if False in parts else None if None in parts else True
