"""A solver that the user makes, as a method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..basics.arrays import Array, Sparse
from ..local.solvers import Custom
from ..matrix import with_values
from .level import Level
from .protocol import Inverse


@dataclass(frozen=True)
class Given:
    """``make(A)`` returns a function, a LinearOperator or a matrix that solves with `A`.

    It has no symbolic half, and so is its own plan.
    """

    make: Callable[[Sparse], Any]

    def analyse(self, A: Level) -> "Given":
        return self

    def factorise(self, A: Level) -> Inverse:
        csr = A.csr
        if A.symmetric or A.hermitian:  # to the last bit, so that the solver sees it
            mirrored = csr.T.tocsr().data
            csr = with_values(csr, (csr.data + (mirrored if A.symmetric else mirrored.conj())) / 2)
        solver = _Solver(_Made(self.make, csr))
        name = getattr(self.make, "__name__", "the given solver")
        return Inverse(solver, {"coarse solve": f"by {name}"}, symmetric=None)


class _Made:
    """Many solvers cannot be pickled, so a copy makes its own."""

    def __init__(self, make: Callable[[Sparse], Any], A: Sparse) -> None:
        self.make, self.A = make, A
        self.solve = Custom(make, A, "coarse_solver")

    def __reduce__(self) -> tuple[Any, ...]:
        return _Made, (self.make, self.A)


@dataclass(frozen=True)
class _Solver:
    made: _Made
    transposed: bool = False

    def __call__(self, r: Array) -> Array:
        return self.made.solve(r, self.transposed)

    @cached_property
    def T(self) -> "_Solver":
        return replace(self, transposed=not self.transposed)
