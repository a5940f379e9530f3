"""The symbolic half of the local solves: orderings, and the patterns of the factors."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..basics.arrays import Array, Sparse
from ..basics.ragged import counts, items, owners, starts_of
from ..kernels import counter, csr, symbolic, threads_for, together
from ..kernels.batches import Shapes
from ..kernels.ordering import minimum_fill
from ..partition import Subdomains

TEMPLATE, LARGE = 0, -1
_LARGEST = 20_000  # unknowns; beyond this dense fronts pay


class Layout:
    """The shape of each subdomain's factor, and the position in it of each member.

    Boxes that fit the template share shape 0, their land padded with identity rows, and can go
    through the kernels side by side. Each other subdomain has a shape of its own, unless LARGE.

    Parameters
    ----------
    blocks : the local matrices, of which only the pattern is read; it must be symmetric
    outside : the couplings to other unknowns, if the subdomains are to be eliminated
    """

    def __init__(
        self, subdomains: Subdomains, blocks: Sparse, outside: Sparse | None, threads: int
    ) -> None:
        self.subdomains = subdomains
        starts, sizes = subdomains.starts, np.diff(subdomains.starts)
        on_rim = np.zeros(starts[-1], bool) if outside is None else np.diff(outside.indptr) > 0
        box, box_rim, slots = _template(subdomains, on_rim)
        boxed = counts(starts, slots >= 0) > 0
        single = np.flatnonzero(~boxed & (sizes <= _LARGEST))
        members, whole_box = items(starts, single), np.arange(len(box_rim))

        box_pattern, box_position = _analyse(box, whole_box, [len(box_rim)], box_rim, 1)
        patterns, position = _analyse(blocks, members, sizes[single], on_rim, threads)
        self.shapes = _shapes(_Patterns(*map(np.append, box_pattern, patterns)))
        self.shape = np.where(boxed, TEMPLATE, LARGE)
        self.shape[single] = 1 + np.arange(len(single))
        self.position = np.append(box_position, np.int32(-1)).take(slots)
        self.position[members] = position[members]

    def __str__(self) -> str:
        kinds = {
            "boxes in SIMD lanes": np.sum(self.shape == TEMPLATE),
            "one by one": np.sum((self.shape > TEMPLATE) & (np.diff(self.subdomains.starts) > 0)),
            "in dense fronts": np.sum(self.shape == LARGE),
        }
        return ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)

    def entries(self) -> int:
        """The entries of all the L; for LARGE subdomains a guess that holds in two dimensions."""
        large = np.diff(self.subdomains.starts)[self.shape == LARGE]
        known = np.diff(self.shapes.spans[:, 1])[self.shape[self.shape != LARGE]]
        return int(known.sum() + (2 * large * np.log2(large)).sum())

    def rim_position(self) -> Array:
        """The place of each member on the rim of its shape, or -1."""
        spans = self.shapes.spans
        place = np.full(spans[-1, 0] + 1, -1, np.int32)
        shape = owners(spans[:, 2])
        place[spans[shape, 0] + self.shapes.rim] = np.arange(len(shape)) - spans[shape, 2]
        first = np.repeat(spans[self.shape, 0], np.diff(self.subdomains.starts))
        return place[np.where(self.position < 0, -1, first + self.position)]


class _Patterns(NamedTuple):
    """Of the factors of some blocks, end to end."""

    sizes: Array
    heads: Array
    heights: Array  # of the columns
    rows: Array
    on_rim: Array


def _template(subdomains: Subdomains, on_rim: Array) -> tuple[Sparse, Array, Array]:
    """The template's graph and rim, and each member's slot; all empty if it does not pay."""
    if (template := subdomains.template) is not None and template.graph.shape[0] <= _LARGEST:
        rim = np.zeros(template.graph.shape[0] + 1, bool)
        rim[template.slots[on_rim]] = True
        if rim[:-1].sum() <= 3 * counts(subdomains.starts, on_rim).max():
            return template.graph, rim[:-1], template.slots
    return sp.csr_array((0, 0), dtype=bool), np.zeros(0, bool), np.full(len(on_rim), -1, np.int32)


def _analyse(
    graph: Sparse, members: Array, sizes: ArrayLike, on_rim: Array, threads: int
) -> tuple[_Patterns, Array]:
    """The blocks of `graph` with these `members` and `sizes`, and each row's place in its own."""
    spans, n = starts_of(sizes), len(members)
    order, heads = (
        minimum_fill(graph, spans, members, threads, merge=False)[0],
        np.empty(len(spans) - 1, np.int64),
    )
    trees = symbolic.Trees(spans, order, np.empty(len(on_rim), np.int32), np.empty(n, np.int32))

    def run(step: Callable[..., None], *arguments: object) -> None:
        job = partial(step, *csr.rows_of(graph)[:2], *arguments, counter())
        together(job, threads_for(20 * n, threads))

    run(symbolic.plant, on_rim, trees, heads)
    heights = np.zeros(n, np.int64)
    run(symbolic.fill, trees, heights, np.empty(0, np.uint32))
    columns = starts_of(heights)
    rows = np.empty(columns[-1], np.uint32)
    run(symbolic.fill, trees, columns, rows)
    return _Patterns(np.diff(spans), heads, heights, rows, on_rim.take(order)), trees.position


def _shapes(patterns: _Patterns) -> Shapes:
    """Each shape counts from zero, and has one more column start than columns."""
    spans, columns = starts_of(patterns.sizes), starts_of(patterns.heights)
    shape, rim = owners(spans), np.flatnonzero(patterns.on_rim)
    starts = np.zeros(len(shape) + len(patterns.sizes), np.uint32)
    starts[np.arange(len(shape)) + shape + 1] = columns[1:] - columns[spans].take(shape)
    table = np.column_stack(
        [spans + np.arange(len(spans)), columns[spans], rim.searchsorted(spans)]
    )
    within = (rim - spans[shape[rim]]).astype(np.uint32)
    return Shapes(table, patterns.heads, starts, patterns.rows, within)
