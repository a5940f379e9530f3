"""Subdomains that our kernels factorise and solve, in batches."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import starts_of
from ..kernels import (
    LANES,
    batches,
    block_sweeps,
    complements,
    counter,
    csr,
    factor,
    lane_array,
    sweeps,
    together,
)
from ..kernels.batches import CELL, ENTRY, PIVOT, RIM, Factors
from .layout import Layout

Job = Callable[[], None]


class Saved(NamedTuple):
    """What `expand` needs of the load that was condensed."""

    load: Array  # as it is now, which may be cleared
    kept: Array  # in the form in which it was swept; if empty, `load` must not have changed


class Batched:
    """The factors of the subdomains ``lanes[batch, lane]``, where -1 is an idle lane.

    If `models` is given, batch ``b`` uses the one factor of subdomain ``models[b]`` in all its
    lanes. Subdomains whose pivots are not sound are left out, and listed in `refused`.

    The methods take one vector, or a block of up to LANES. They return jobs, which any number of
    threads run together.
    """

    def __init__(
        self,
        layout: Layout,
        lanes: Array,
        models: Array | None,
        blocks: Sparse,
        symmetric: bool,
        stored: np.dtype[Any],
        threads: int,
    ) -> None:
        self.layout, self.width, self.dtype = layout, lanes.shape[1], blocks.dtype
        factored, source = lanes, np.arange(len(lanes))
        if models is not None:  # one factor is small enough to keep in full precision
            distinct, source = np.unique(models, return_inverse=True)
            factored, stored = distinct[:, None], blocks.dtype
        table = self._table(factored)
        self.factors, stable = self._factorise(table, factored, blocks, symmetric, stored, threads)
        self.table = self._table(lanes)
        self.table[:-1, [ENTRY, PIVOT]] = table[source][:, [ENTRY, PIVOT]]
        self.refused = lanes[(lanes >= 0) & ~stable[source]]
        self.lanes = np.where(stable[source], lanes, -1)
        self.cells = self._interleave(layout.position, layout.subdomains.members, CELL)
        self.owned, self.longest = self.cells, int(np.diff(self.table[:, CELL]).max())

    def _table(self, lanes: Array) -> Array:
        """A row for each batch, and a last one with the totals."""
        shape = self.layout.shape[lanes[:, 0]]
        starts, entries, rim = np.diff(self.layout.shapes.spans, axis=0)[shape].T
        columns = [starts_of(sizes) for sizes in (entries, starts - 1, starts - 1, rim)]
        return np.column_stack([np.append(shape, -1), *columns])

    def _interleave(self, position: Array, values: Array, column: int) -> Array:
        out = np.full((self.table[-1, column], self.width), -1, np.int32)
        offsets = self.table[:, column].copy()
        batches.interleave(
            self.layout.subdomains.starts, position, values, self.lanes, offsets, out
        )
        return out

    def _scratch(self, table: Array, column: int, width: int) -> Array:
        return lane_array(int(np.diff(table[:, column]).max()), width, self.dtype)

    def _factorise(
        self,
        table: Array,
        lanes: Array,
        blocks: Sparse,
        symmetric: bool,
        stored: np.dtype[Any],
        threads: int,
    ) -> tuple[Factors, Array]:
        layout, width = self.layout, lanes.shape[1]
        lower = lane_array(table[-1, ENTRY], width, stored)
        upper = lower if symmetric else lane_array(table[-1, ENTRY], width, stored)
        factors = Factors(lower, upper, lane_array(table[-1, PIVOT], width, self.dtype))
        stable, tasks = np.empty(lanes.shape, bool), counter()
        local = factor.Blocks(csr.rows_of(blocks), layout.subdomains.starts, layout.position)

        def job() -> None:
            parts = [self._scratch(table, c, width) for c in (ENTRY, ENTRY, PIVOT, PIVOT)]
            work = factor.Work(parts[0], parts[0 if symmetric else 1], *parts[2:])
            factor.factorise(
                layout.shapes, table[:-1], lanes, local, symmetric, factors, stable, work, tasks
            )

        together(job, min(threads, len(lanes)))
        return factors, stable

    @property
    def work(self) -> int:
        """Multiply-adds in a solve, counting a vector as two numbers."""
        entries = np.diff(self.layout.shapes.spans[:, 1])[self.table[:-1, 0]].sum()
        return int(2 * min(self.width, 2) * entries + self.cells.size)

    def _arguments(self, transposed: bool) -> tuple[batches.Shapes, Array, Factors]:
        lower, upper, pivots = self.factors
        factors = Factors(upper, lower, pivots) if transposed else self.factors
        return self.layout.shapes, self.table[:-1], factors

    def restrict_to_owned(self) -> None:
        """From now on `add` writes only the unknowns that a subdomain owns."""
        subdomains = self.layout.subdomains
        owned = np.where(subdomains.owned, subdomains.members, np.int32(-1))
        self.owned = self._interleave(self.layout.position, owned, CELL)

    def _block_arguments(self, transposed: bool) -> tuple[Any, ...]:
        shapes, table, factors = self._arguments(transposed)
        columns = Factors(*(values if values.ndim == 2 else values[:, None] for values in factors))
        subdomains = self.layout.subdomains
        members = block_sweeps.Members(subdomains.starts, subdomains.members, self.layout.position)
        return shapes, table, columns, self.lanes, members

    def _job(self, sweep: Callable[..., None], vectors: Array, *arguments: Any) -> Job:
        """With scratch for one vector, or for a block."""
        width, tasks = self.width if vectors.ndim == 1 else LANES, counter()
        return lambda: sweep(*arguments, lane_array(self.longest, width, self.dtype), tasks)

    def add(self, r: Array, z: Array, transposed: bool) -> Job:
        if r.ndim == 1:
            cells = (self.owned, self.cells) if transposed else (self.cells, self.owned)
            return self._job(sweeps.add_solutions, r, *self._arguments(transposed), *cells, r, z)
        owned = self.layout.subdomains.owned
        masks = owned[:0], owned[:0] if self.owned is self.cells else owned
        arguments = *self._block_arguments(transposed), *masks[:: -1 if transposed else 1]
        return self._job(block_sweeps.add_solutions, r, *arguments, r, z)

    def rim_rows(self, outside: Sparse, rim_position: Array) -> Sparse:
        """The rows of `outside` in the order in which `condense` gives the rims."""
        everyone = np.arange(len(rim_position), dtype=np.int32)
        members = self._interleave(rim_position, everyone, RIM).ravel()
        rows = outside[members[members >= 0]]
        starts = rows.indptr[starts_of(members >= 0)]
        return sp.csr_array((rows.data, rows.indices, starts), (len(members), outside.shape[1]))

    def condense(self, r: Array, clear: bool, transposed: bool) -> tuple[Job, Saved, Array]:
        """The job, what it saves for `expand`, and the solutions on the rims."""
        sizes = self.table[-1, CELL], self.table[-1, RIM]
        if r.ndim == 1:
            saved, rims = (lane_array(size, self.width, self.dtype) for size in sizes)
            arguments = *self._arguments(transposed), self.cells, r, clear, saved, rims
            return self._job(sweeps.condense, r, *arguments), Saved(r, saved), rims.ravel()
        saved = lane_array(sizes[0] * self.width * clear, LANES, self.dtype)
        rims = lane_array(sizes[1] * self.width, LANES, self.dtype)
        for_block = *self._block_arguments(transposed), r, clear, saved, rims
        return self._job(block_sweeps.condense, r, *for_block), Saved(r, saved), rims

    def expand(self, couplings: csr.Rows, saved: Saved, z: Array, transposed: bool) -> Job:
        if z.ndim == 1:
            arguments, tasks = (*self._arguments(transposed), self.cells), counter()
            return lambda: sweeps.expand(*arguments, couplings, saved.kept, z, tasks)
        start = self._block_arguments(transposed)
        return self._job(block_sweeps.expand, z, *start, couplings, *saved, z)

    def complements(self, inward: Sparse, outward: Sparse, elements: complements.Elements) -> Job:
        shapes, table, factors = self._arguments(False)
        width = factors.pivots[:1].size or 1
        rim, tasks = int(np.diff(self.table[:, RIM]).max()), counter()
        return lambda: complements.complements(
            shapes,
            table,
            self.lanes,
            factors,
            factors.lower is factors.upper,
            csr.rows_of(inward),
            outward.data,
            elements,
            self._scratch(self.table, CELL, width),
            lane_array(max(rim, 1) ** 2, width, self.dtype),
            np.empty(inward.shape[1], np.int32),
            tasks,
        )
