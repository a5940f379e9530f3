"""Exact tridiagonal solves on columns, colour by colour."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import starts_of
from ..kernels import LANES, counter, csr, lane_array, lines, threads_for, together
from ..matrix import SingularError, stored_type
from ..partition import Subdomains
from .lines import Lines


class ColumnRelaxation:
    """A `Relaxation` whose blocks are `subdomains` that list their members along a line."""

    def __init__(
        self,
        A: Sparse,
        subdomains: Subdomains,
        colours: Sequence[Array],
        *,
        symmetric: bool,
        single: bool,
        threads: int,
    ) -> None:
        self.threads, self.count = threads_for(A.nnz, threads), len(subdomains)
        self._again = None if symmetric else (A, subdomains, colours, single)
        ordered = Lines(subdomains.starts, subdomains.members)[np.concatenate(colours)]
        self.order, self.width = ordered.members, 1 if A.dtype.kind == "c" else LANES

        bounds = starts_of([len(colour) for colour in colours])
        batches = [np.arange(bounds[c], bounds[c + 1], self.width) for c in range(len(colours))]
        self.stages = starts_of([len(firsts) for firsts in batches]).tolist()
        firsts = np.concatenate(batches)
        depths = np.maximum.reduceat(np.diff(ordered.starts), firsts)
        self.columns = lines.Columns(
            ordered.starts, np.append(firsts, bounds[-1]), starts_of(depths)
        )
        self.left, self.depth = int(ordered.starts[bounds[-2]]), int(depths.max())
        self._factorise(A, symmetric, stored_type(A.dtype, single))

    def _factorise(self, A: Sparse, symmetric: bool, stored: np.dtype[np.generic]) -> None:
        position = np.empty(len(self.order), np.int32)
        position[self.order] = np.arange(len(position), dtype=np.int32)
        entries = np.add.reduceat(np.diff(A.indptr)[self.order], self.columns.starts[:-1]).max()
        arrays = [
            lane_array(self.columns.levels[-1], self.width, stored) for _ in range(3 - symmetric)
        ]
        for array in arrays:
            array.fill(array is not arrays[-1])
        self.factors = lines.Factors(arrays[0], arrays[-2], arrays[-1])

        def lay_out(couplings: lines.Couplings, fill: bool) -> int:
            given = csr.rows_of(A), self.order, position, self.columns, couplings, self.factors
            tasks, singular = counter(), []
            together(
                lambda: singular.append(
                    lines.lay_out(*given, fill, np.empty((4, entries), np.int64), tasks)
                ),
                self.threads,
            )
            return max(singular)

        sizes = np.zeros((self.count + 1, 2), np.int64)
        lay_out(lines.Couplings(sizes, np.empty((0, 3), np.int32), np.empty(0, stored)), False)
        firsts = sizes.cumsum(axis=0)
        runs, values = firsts[-1]
        self.couplings = lines.Couplings(
            firsts, np.empty((runs, 3), np.int32), np.empty(values, stored)
        )
        if (row := lay_out(self.couplings, True)) >= 0:
            raise SingularError(
                f"The block of the column that holds row {row} has a zero pivot there. If A is"
                " singular, give nullspace=. If it is indefinite, use Schur."
            )

    def _sweep(self, step: int, first: int, last: int, r: Array, x: Array, out: Array) -> None:
        """Over the colours from `first` to before `last`."""
        given = self.columns, self.couplings, self.factors, self.stages[first], self.stages[last]
        sweep, tasks = partial(lines.sweep, *given, step, r, x, out), counter()

        def job() -> None:
            scratch = lane_array(self.depth, self.width, r.dtype)
            scratch.fill(0)
            sweep(scratch, tasks)

        together(job, self.threads)

    def forward(self, r: Array) -> Array:
        x = np.empty_like(r)
        for colour in range(len(self.stages) - 1):
            self._sweep(lines.FORWARD, colour, colour + 1, r, x, x)
        return x

    def residual(self, r: Array, x: Array) -> Array:
        left = np.empty((len(r), self.left), r.dtype)
        self._sweep(lines.RESIDUAL, 0, -2, r, x, left)
        return left

    def backward(self, r: Array, x: Array) -> None:
        for colour in reversed(range(len(self.stages) - 1)):
            self._sweep(lines.BACKWARD, colour, colour + 1, r, x, x)

    @property
    def T(self) -> "ColumnRelaxation":
        return self if self._again is None else self._transposed

    @cached_property
    def _transposed(self) -> "ColumnRelaxation":
        assert self._again is not None
        A, subdomains, colours, single = self._again
        return ColumnRelaxation(
            A.T.tocsr(), subdomains, colours, symmetric=False, single=single, threads=self.threads
        )

    def __str__(self) -> str:
        return f"tridiagonal, on {self.count:,} columns" + " in SIMD lanes" * (self.width > 1)
