"""The solvers for the sets of values that a computation has in flight."""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..matrix import with_values
from ..memory import capacity, footprint
from ..solve import Solver

# What a solve is for: its result alone, a value that will be differentiated, or a derivative.
Role: TypeAlias = Literal["plain", "value", "derivative"]

_RECENT = 4  # factorisations that are kept although no derivative is known to need them
_SAMPLE = slice(None, None, 1009)  # tells most sets of values apart without reading them


@dataclass(eq=False)
class _Member:
    values: Array
    solver: Solver
    awaits: Role | None = None  # the solve that is known to be coming


class Family:
    """A `solver` that never changes, and those for other values in the pattern of its matrix.

    A compiled program carries numbers from a solve to its gradient, but no factorisation. So a
    solver is found again by its values. One that a derivative awaits is kept, until all together
    would take a quarter of the memory; after that the oldest is factorised anew when it is needed.
    """

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self._members: list[_Member] = []  # the last used is last
        self._lock = threading.Lock()

    @cached_property
    def pattern(self) -> Sparse:
        A = self.solver.A
        if not isinstance(A, sp.csr_array):
            raise TypeError("values are the entries of A, which has none. Give Solver a matrix.")
        return A

    @cached_property
    def entries(self) -> tuple[Array, Array]:
        return owners(self.pattern.indptr).astype(np.int32), self.pattern.indices

    def solver_for(self, values: Array | None, role: Role) -> Solver:
        if values is None or _equal(values, self.pattern.data):
            return self.solver
        with self._lock:
            member = next((m for m in self._members[::-1] if _equal(values, m.values)), None)
            if member is None:
                member = self._factorised(values)
                # A compiler may run the transposed solve first, if it does not need the value.
                member.awaits = "value" if role == "derivative" else None
            else:
                self._members.remove(member)
            if member.awaits == role:
                member.awaits = None
            elif role == "value":
                member.awaits = "derivative"
            self._members.append(member)
            idle = [m for m in self._members if m.awaits is None]
            self._members = [m for m in self._members if m not in idle[:-_RECENT]][-self._most :]
        return member.solver

    def _factorised(self, values: Array) -> _Member:
        # A null space shows only to the rounding of the values, so then they keep their type.
        dtype = values.dtype if self.solver.singular else np.promote_types(values.dtype, float)
        solver = self.solver.updated(with_values(self.pattern, values.astype(dtype, copy=False)))
        assert isinstance(solver.A, sp.csr_array)
        return _Member(solver.A.data, solver)

    @cached_property
    def _most(self) -> int:
        return max(capacity() // 4 // footprint(self.solver), 1)


def _equal(a: Array, b: Array) -> bool:
    return np.array_equal(a[_SAMPLE], b[_SAMPLE]) and np.array_equal(a, b)
