"""The symbolic half of the local solves: orderings, and the patterns of the factors."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spilu

from ..basics.arrays import Array, Sparse
from ..basics.ragged import counts, items, owners, starts_of
from ..kernels import csr, each, symbolic
from ..kernels.batches import Shapes
from ..partition import Subdomains

TEMPLATE, LARGE = 0, -1
_LARGEST = 20_000  # unknowns; beyond this SuperLU's supernodes pay
_ORDERED_AT_ONCE = 30_000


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
        members = items(starts, single)

        graph = sp.block_diag([box, _pattern(blocks[members][:, members])], format="csr")
        spans = starts_of([len(box_rim), *sizes[single]])
        self.shapes, position = _analyse(graph, spans, np.append(box_rim, on_rim[members]), threads)
        self.shape = np.where(boxed, TEMPLATE, LARGE)
        self.shape[single] = 1 + np.arange(len(single))
        self.position = np.append(position[: len(box_rim)], np.int32(-1))[slots]
        self.position[members] = position[len(box_rim) :]

    def __str__(self) -> str:
        kinds = {
            "boxes in SIMD lanes": np.sum(self.shape == TEMPLATE),
            "one by one": np.sum(self.shape > TEMPLATE),
            "by SuperLU": np.sum(self.shape == LARGE),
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


def _pattern(A: Sparse) -> Sparse:
    return sp.csr_array((np.ones(A.nnz, bool), A.indices, A.indptr), A.shape)


def _template(subdomains: Subdomains, on_rim: Array) -> tuple[Sparse, Array, Array]:
    """The template's graph and rim, and each member's slot; all empty if it does not pay."""
    if (template := subdomains.template) is not None and template.graph.shape[0] <= _LARGEST:
        rim = np.zeros(template.graph.shape[0] + 1, bool)
        rim[template.slots[on_rim]] = True
        if rim[:-1].sum() <= 3 * counts(subdomains.starts, on_rim).max():
            return template.graph, rim[:-1], template.slots
    return sp.csr_array((0, 0), dtype=bool), np.zeros(0, bool), np.full(len(on_rim), -1, np.int32)


def _minimum_degree(graph: Sparse) -> Array:
    """SuperLU's ordering. scipy gives it only with a factorisation: ask for the cheapest."""
    if not graph.shape[0]:
        return np.zeros(0, np.int32)
    dominant = sp.csc_matrix(graph.astype(float) + 1e9 * sp.identity(graph.shape[0]))
    dominant.indices, dominant.indptr = (
        dominant.indices.astype(np.intc),
        dominant.indptr.astype(np.intc),
    )
    options = {"SymmetricMode": True, "Equil": False, "RowPerm": "NOROWPERM"}
    factor = spilu(dominant, 1.0, 1, "basic", "MMD_AT_PLUS_A", 0.0, 1, 1, options)
    return np.argsort(factor.perm_c)


def _permuted(graph: Sparse, order: Array) -> tuple[Array, Array, Array]:
    """The row starts, columns and elimination tree of `graph` in this `order`."""
    starts, columns, _ = csr.rows_of(graph[order][:, order])
    parent = np.empty(len(order), np.int64)
    symbolic.elimination_tree(starts, columns, parent)
    return starts, columns, parent


def _analyse(graph: Sparse, spans: Array, on_rim: Array, threads: int) -> tuple[Shapes, Array]:
    """The shapes of the diagonal blocks of `graph`, and each vertex's position in its own."""
    n, shape = graph.shape[0], owners(spans)
    cuts = np.append(spans[np.unique(spans // _ORDERED_AT_ONCE, return_index=True)[1]], n)
    chunks = list(map(slice, cuts[:-1], cuts[1:]))
    order = np.concatenate(each(lambda s: s.start + _minimum_degree(graph[s, s]), chunks, threads))

    # Any order with children before parents has the same fill. This one has the tail last.
    parent = _permuted(graph, order)[2]
    in_tail, rank = on_rim[order], np.empty(n, np.int64)
    symbolic.mark_ancestors(parent, in_tail)
    symbolic.postorder(parent, rank)
    heads = np.bincount(shape[order][~in_tail], minlength=len(spans) - 1)
    order = order[np.argsort((2 * shape[order].astype(np.int64) + in_tail) * n + rank)]

    structure = _permuted(graph, order)
    heights = np.zeros(n, np.int64)
    symbolic.fill(*structure, heights, np.empty(0, np.uint32))
    columns = starts_of(heights)
    rows = np.empty(columns[-1], np.uint32)
    symbolic.fill(*structure, columns[:-1].copy(), rows)

    # Each shape counts from zero, and has one more column start than columns.
    within = (np.arange(n) - spans[shape]).astype(np.int32)
    starts = np.zeros(n + len(heads), np.uint32)
    starts[np.arange(n) + shape + 1] = columns[1:] - columns[spans[shape]]
    rim = within[on_rim[order]].astype(np.uint32)
    rims = starts_of(counts(spans, on_rim[order]))
    table = np.column_stack([spans + np.arange(len(spans)), columns[spans], rims])
    position = np.empty(n, np.int32)
    position[order] = within
    return Shapes(table, heads, starts, within.view(np.uint32)[rows], rim), position
