"""A `Solver` as a linear map."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..basics.arrays import Array
from ..solve import Solver
from .family import Family, Role
from .linear import Shape

_ROUNDING = 1e-5  # of single precision, generously: so much of b may lie outside the range of A


@dataclass(frozen=True)
class SolveMap:
    """``b -> A⁻¹ b`` along the last axis, or its transpose."""

    family: Family
    transposed: bool = False
    role: Role = "plain"

    def check(self, b: Sequence[int], values: Sequence[int] | None) -> None:
        """Raise unless these are the shapes of a right-hand side and of a matrix's values."""
        [(n,)] = self.inputs
        if len(b) not in (1, 2) or b[0] != n:
            raise ValueError(
                f"b has shape {tuple(b)}, and the matrix has {n} rows. Pass shape ({n},) or"
                f" ({n}, k), and use vmap for other batches."
            )
        if values is not None and tuple(values) != (nnz := self.family.pattern.nnz,):
            raise ValueError(
                f"values has shape {tuple(values)}, and A has {nnz} entries. Pass one value for"
                " each, in the order of solver.A.data."
            )

    @property
    def is_complex(self) -> bool:
        solver = self.family.solver
        return "c" in (np.dtype(solver.A.dtype).kind, np.dtype(solver.M.dtype).kind)

    @property
    def inputs(self) -> tuple[Shape, ...]:
        return (self.family.solver.shape[:1],)

    outputs = inputs

    def __call__(self, arrays: Sequence[Array], values: Array | None) -> list[Array]:
        [b] = arrays
        if values is None or values.size == values.shape[-1]:
            return [self._solve(b, None if values is None else values.reshape(-1))]
        x = np.empty(b.shape, b.dtype)
        for index in np.ndindex(values.shape[:-1]):  # a block for each set of values
            pairs = zip(index, values.shape, strict=False)
            block = tuple(i if length > 1 else slice(None) for i, length in pairs)
            x[block] = self._solve(b[block], values[index])
        return [x]

    def _solve(self, b: Array, values: Array | None) -> Array:
        if not b.size:
            return np.zeros_like(b)
        solver = self.family.solver_for(values, self.role)
        solver = solver.T if self.transposed else solver
        rows = b.reshape(-1, b.shape[-1])
        if solver.singular:
            rows = self._consistent(solver, rows)
        x = solver(rows[0]) if b.ndim == 1 else solver(rows.T).T
        return x.astype(b.dtype, copy=False).reshape(b.shape)

    def _consistent(self, solver: Solver, rows: Array) -> Array:
        """Derivatives are those of the pseudo-inverse. A truly inconsistent `b` stays so."""
        projected = solver.project_on_range(rows)
        if self.role == "derivative":
            return projected
        lost, size = (np.linalg.norm(a, axis=1, keepdims=True) for a in (rows - projected, rows))
        return np.where(lost <= _ROUNDING * size, projected, rows)

    @property
    def entries(self) -> tuple[Array, Array]:
        rows, columns = self.family.entries
        return (columns, rows) if self.transposed else (rows, columns)

    @property
    def T(self) -> Self:
        return replace(self.tangent, transposed=not self.transposed)

    @property
    def tangent(self) -> Self:
        return replace(self, role="derivative")

    @property
    def awaited(self) -> Self:
        return replace(self, role="value") if self.role == "plain" else self


class Frozen:
    """Gives the map of a solver as it is now, so that no later `update` changes a gradient."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._map = SolveMap(Family(copy.copy(solver)))

    def __reduce__(self) -> tuple[type, tuple[Solver]]:
        return Frozen, (self._solver,)  # without the factorisations in flight, or their lock

    def __call__(self) -> SolveMap:
        if self._map.family.solver.A is not self._solver.A:
            self._map = SolveMap(Family(copy.copy(self._solver)))
        return self._map
