"""Finding the lattice of a masked five- or nine-point operator from its graph alone.

Chains of ``p ~ p+1`` are pieces of rows. The edges between two pieces say that one lies on top of
the other, and how far it is shifted. Column-major order gives the transposed lattice, which serves
as well. A wrong guess costs speed, never correctness: rows that do not fit take the general path.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from ..basics.arrays import Array, Sparse
from ..kernels import csr, graph
from .graph import dense_rows
from .lattice import Lattice

_SMALLEST_SHEET = 64  # cells; smaller ponds are left off the lattice
_MOST_STRAYS = 0.2
_MOST_CELLS = 40  # for each unknown


def find_lattice(A: Sparse) -> Lattice | None:
    n = A.shape[0]
    piece, runs = np.empty(n, np.int32), np.empty((n + 64, 3), np.int32)
    count = graph.parallel_edges(*csr.rows_of(A)[:2], dense_rows(A), piece, runs)
    if count < 0:
        return None
    first = np.flatnonzero(np.diff(piece, prepend=-1))
    length = np.diff(first, append=n)
    sheet, row, column = _place(len(first), *_links(runs[:count], piece, first, length))

    # Separate basins are separate sheets, laid one above the other.
    sheets = sheet.max() + 1
    bottom, left, top = np.full(sheets, n), np.full(sheets, n), np.full(sheets, -n)
    np.minimum.at(bottom, sheet, row)
    np.minimum.at(left, sheet, column)
    np.maximum.at(top, sheet, row)
    kept = np.bincount(sheet, length) >= min(_SMALLEST_SHEET, n / 2)
    height = np.where(kept, top - bottom + 1, 0)
    row += (np.cumsum(height) - height - bottom)[sheet]
    column -= left[sheet]
    if not kept.any():
        return None
    shape = int(height.sum()), int((column + length)[kept[sheet]].max())
    if shape[0] * shape[1] > _MOST_CELLS * n:
        return None

    cells = np.repeat(np.array([row, column - first], np.int32), length, axis=1)
    cells[1] += np.arange(n, dtype=np.int32)
    cells[:, np.repeat(~kept[sheet], length)] = -1
    lattice = Lattice(shape, cells)
    cells[:, lattice.unknowns()[cells[0], cells[1]] != np.arange(n)] = -1  # two claimed one cell
    coupled = np.diff(A.indptr) > 1
    strays = np.count_nonzero(lattice.survey(A)[0] & coupled)
    return lattice if strays <= _MOST_STRAYS * np.count_nonzero(coupled) else None


def _links(runs: Array, piece: Array, first: Array, length: Array) -> tuple[Array, ...]:
    """For each pair of joined pieces: the lower, the upper, its shift, and the doubt about it."""
    p, q, edges = runs.T.astype(np.int64)
    pairs, pair = np.unique(piece[p].astype(np.int64) * len(first) + piece[q], return_inverse=True)
    shift = (p - first[piece[p]]) - (q - first[piece[q]])
    longest = np.zeros(len(pairs), np.int64)
    np.maximum.at(longest, pair, edges)
    # Nine-point stencils have three long runs, and the middle one is the vertical.
    long = edges >= np.minimum(longest[pair] - 2, (longest[pair] + 1) // 2)
    least, most = np.full(len(pairs), len(piece)), np.full(len(pairs), -len(piece))
    np.minimum.at(least, pair[long], shift[long])
    np.maximum.at(most, pair[long], shift[long])
    lower, upper = np.divmod(pairs, len(first))
    # Seams go from the start of one piece to the end of another.
    seam = (most == 1 - length[upper]) | (least == length[lower] - 1)
    return lower, upper, (least + most) // 2, 1 / longest + seam


def _place(count: int, lower: Array, upper: Array, shift: Array, doubt: Array) -> tuple[Array, ...]:
    """The sheet, row and first column of each piece, along the least doubtful links."""
    ends = lower.astype(np.int32), upper.astype(np.int32)
    forest = minimum_spanning_tree(sp.csr_array((doubt, ends), (count + 1, count + 1)))
    sheet = connected_components(forest, directed=False)[1][:count]
    roots = np.unique(sheet, return_index=True)[1].astype(np.int32)
    stem = sp.csr_array((np.ones(len(roots)), (np.full_like(roots, count), roots)), forest.shape)
    parent = breadth_first_order(forest + stem, count, directed=False)[1].astype(np.int64)

    child = np.flatnonzero(parent[:count] != count)
    above = np.sign(child - parent[child])
    pair = np.minimum(child, parent[child]) * count + np.maximum(child, parent[child])
    place = np.zeros((2, count + 1), np.int64)
    place[:, child] = above, above * shift[np.searchsorted(lower * count + upper, pair)]
    parent[count] = count
    while (parent != count).any():  # sums along the paths to the roots, by pointer jumping
        place += place[:, parent]
        parent = parent[parent]
    return sheet, place[0, :count], place[1, :count]
