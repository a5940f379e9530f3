"""Exact tridiagonal solves on columns, colour by colour."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import counts, starts_of
from ..kernels import LANES, counter, csr, lane_array, lines, threads_for, together
from ..matrix import SingularError, stored_type
from ..method import Level
from ..partition import Subdomains
from .lines import Lines

_SWEEPS = 3  # each way; more gain little over topography


def for_fast_modes(A: Level, bound: float) -> Callable[..., "ColumnRelaxation"]:
    """Sweeps that damp the modes with a λ above the `bound`, whose Jacobi factor is 1 / (1 + λ).

    Young's optimal weight is for many sweeps, and a few do best with a little more. Over-relaxation
    may diverge unless the matrix is Hermitian.
    """
    young = 2 / (1 + math.sqrt(1 - (1 + bound) ** -2))
    weight = 1 + A.hermitian * (young - 1) * (1 + 2 / _SWEEPS**2)
    return partial(ColumnRelaxation, sweeps=_SWEEPS, weight=weight, edge=A.edge())


class ColumnRelaxation:
    """A `Relaxation` whose blocks are `subdomains` that list their members along a line.

    It sweeps so many times in each direction. Every step but the first and the last is over-relaxed
    by the `weight`: the first has nothing to extrapolate from, and the last must leave no residual.
    Columns on the `edge` move at the same time as their neighbours on other ranks, and never are.
    """

    def __init__(
        self,
        A: Sparse,
        subdomains: Subdomains,
        colours: Sequence[Array],
        *,
        symmetric: bool,
        single: bool,
        threads: int,
        sweeps: int = 1,
        weight: float = 1.0,
        edge: Array | None = None,
    ) -> None:
        self.threads, self.count = threads_for(A.nnz, threads), len(subdomains)
        self._again = None if symmetric else (A, subdomains, colours, single, edge)
        self.sweeps, self.weight = sweeps, weight
        ordered = Lines(subdomains.starts, subdomains.members)[np.concatenate(colours)]
        self.order, self.width = ordered.members, 1 if A.dtype.kind == "c" else LANES

        bounds = starts_of([len(colour) for colour in colours])
        batches = [np.arange(bounds[c], bounds[c + 1], self.width) for c in range(len(colours))]
        self.stages = starts_of([len(firsts) for firsts in batches]).tolist()
        firsts = np.concatenate(batches)
        depths = np.maximum.reduceat(np.diff(ordered.starts), firsts)
        plain = np.zeros(len(ordered), bool)
        if edge is not None and len(edge):
            plain = counts(ordered.starts, np.isin(self.order, edge, kind="table")) > 0
        self.columns = lines.Columns(
            ordered.starts, np.append(firsts, bounds[-1]), starts_of(depths), plain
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
            array.fill(1)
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

    def _step(
        self, step: int, colours: range, weight: float, r: Array, x: Array, out: Array
    ) -> None:
        first, last = self.stages[colours.start], self.stages[colours.stop]
        given, tasks = (self.columns, self.couplings, self.factors, first, last), counter()

        def job() -> None:
            scratch = lane_array(self.depth, self.width, r.dtype)
            scratch.fill(0)
            lines.sweep(*given, step, weight, r, x, out, scratch, tasks)

        together(job, self.threads)

    def _solve(self, step: int, sweep: int, colour: int, r: Array, x: Array) -> None:
        at_an_end = (sweep, colour) in ((0, 0), (self.sweeps - 1, len(self.stages) - 2))
        self._step(step, range(colour, colour + 1), 1.0 if at_an_end else self.weight, r, x, x)

    def forward(self, r: Array, x: Array, sweep: int) -> None:
        for colour in range(len(self.stages) - 1):
            self._solve(lines.SOLVE if sweep else lines.FROM_ZERO, sweep, colour, r, x)

    def residual(self, r: Array, x: Array) -> Array:
        left = np.empty((len(r), self.left), r.dtype)
        step = lines.UPPER if self.sweeps == 1 else lines.RESIDUAL
        self._step(step, range(len(self.stages) - 2), 1.0, r, x, left)
        return left

    def backward(self, r: Array, x: Array, sweep: int) -> None:
        for colour in reversed(range(len(self.stages) - 1)):
            self._solve(lines.SOLVE, sweep, colour, r, x)

    @property
    def T(self) -> "ColumnRelaxation":
        return self if self._again is None else self._transposed

    @cached_property
    def _transposed(self) -> "ColumnRelaxation":
        assert self._again is not None
        A, subdomains, colours, single, edge = self._again
        kind = partial(ColumnRelaxation, symmetric=False, single=single, threads=self.threads)
        return kind(
            A.T.tocsr(), subdomains, colours, sweeps=self.sweeps, weight=self.weight, edge=edge
        )

    def __str__(self) -> str:
        lanes = " in SIMD lanes" * (self.width > 1)
        sweeps = f", {self.sweeps} sweeps with the weight {self.weight:.3g}" * (self.sweeps > 1)
        return f"tridiagonal, on {self.count:,} columns{lanes}{sweeps}"
