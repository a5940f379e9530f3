"""Subdomains that each have a solver object of their own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items, starts_of
from ..kernels import LANES, complements, csr, each, lane_array
from ..matrix import SingularError
from ..partition import Subdomains
from .batched import Job, Saved
from .solvers import Solver

_COLUMNS_AT_ONCE = 64


class Separate:
    """The subdomains `which`, solved one by one. The methods are those of `Batched`."""

    def __init__(
        self,
        subdomains: Subdomains,
        which: Array,
        blocks: Sparse,
        make: Callable[[Sparse], Solver],
        threads: int,
    ) -> None:
        self.subdomains, self.which, self.make = subdomains, which, make
        self.matrices = [blocks[subdomains.span(i), subdomains.span(i)] for i in which]
        starts = starts_of(np.diff(subdomains.starts)[which])
        self.spans = list(map(slice, starts[:-1], starts[1:]))
        self.members = items(subdomains.starts, which)
        self.cells = subdomains.members[self.members]
        self.weights = np.ones(len(self.cells), bool)
        self.work = 20 * sum(A.nnz for A in self.matrices)
        self.solvers = each(self._solver, range(len(which)), threads)

    def _solver(self, i: int) -> Solver:
        try:
            return self.make(self.matrices[i])
        except SingularError as error:
            if error.row is None:  # from the user's own solver
                raise
            row = int(self.subdomains[self.which[i]][error.row])
            where = f"Row {row} of A is in subdomain {self.which[i]}, whose matrix"
            raise SingularError(f"{where} {error}", row=row) from None

    def __getstate__(self) -> dict[str, Any]:
        """The user's and pyamg's solvers may not be pickled, so they are made again."""
        return {**vars(self), "solvers": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.solvers = [self.make(A) for A in self.matrices]

    def _job(self, task: Callable[[int, slice], None]) -> Job:
        pending = enumerate(self.spans)

        def job() -> None:
            for i, span in pending:
                task(i, span)

        return job

    def restrict_to_owned(self) -> None:
        self.weights = self.subdomains.owned[self.members]

    def _solve(self, i: int, r: Array, transposed: bool) -> Array:
        return self.solvers[i](np.atleast_2d(r), transposed).reshape(r.shape)

    def add(self, r: Array, z: Array, transposed: bool) -> Job:
        def task(i: int, span: slice) -> None:
            cells, weights = self.cells[span], self.weights[span]
            if transposed:
                z[..., cells] += self._solve(i, weights * r[..., cells], True)
            else:
                z[..., cells] += weights * self._solve(i, r[..., cells], False)

        return self._job(task)

    def rim_rows(self, outside: Sparse, rim_position: Array) -> Sparse:
        return outside[self.members]

    def condense(self, r: Array, clear: bool, transposed: bool) -> tuple[Job, Saved, Array]:
        saved, width = r[..., self.cells], 1 if r.ndim == 1 else LANES
        rims, lanes = lane_array(len(self.cells), width, r.dtype), np.arange(width)
        if clear:
            r[..., self.cells] = 0

        def task(i: int, span: slice) -> None:
            x = self._solve(i, saved[..., span], transposed)
            rims[span] = x if r.ndim == 1 else x.take(lanes, 0, mode="clip").T

        return self._job(task), Saved(r, saved), rims

    def expand(self, couplings: csr.Rows, saved: Saved, z: Array, transposed: bool) -> Job:
        load = saved.kept - csr.multiply(couplings, np.ascontiguousarray(np.atleast_2d(z)), 1)

        def task(i: int, span: slice) -> None:
            z[..., self.cells[span]] = self.solvers[i](load[:, span], transposed)

        return self._job(task)

    def complements(self, inward: Sparse, outward: Sparse, elements: complements.Elements) -> Job:
        def task(i: int, span: slice) -> None:
            e = self.which[i]
            ring = elements.unknowns[elements.starts[e] : elements.starts[e + 1]]
            loads, fluxes = inward[span][:, ring].T.tocsr(), outward[span][:, ring].T
            element = elements.matrix(e)
            for first in range(0, len(ring), _COLUMNS_AT_ONCE):
                some = slice(first, first + _COLUMNS_AT_ONCE)
                element[:, some] = -(fluxes @ self.solvers[i](loads[some].toarray(), False).T)

        return self._job(task)
