"""Finding the water columns of a matrix: the lines along which it is most strongly coupled.

A wrong guess costs speed, never correctness. Any lines will do as subdomains, and those that are
weakly coupled simply get more modes.
"""

from collections.abc import Iterator

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items
from ..kernels import chains, csr
from ..partition import Lattice, Partition, choose_lattice
from ..partition.lattice import Grid
from .lines import Columns, Lines, strongest_links

_SAMPLE = 1000  # entries, whose rows are looked at
_CONVINCING = 0.6  # the share of the couplings that lie within the lines


def anisotropic(A: Sparse) -> bool:
    """Whether most rows have a coupling that is clearly stronger than their third strongest."""
    p, _, size = _sample(A)
    descending = size[np.lexsort((-size, p))]
    first, length = np.unique(p, return_index=True, return_counts=True)[1:]
    first = first[length > 3]
    return bool(
        np.sum(descending[first] > chains.CLEARLY * descending[first + 2]) > len(length) / 2
    )


def find_columns(A: Sparse, grid: Grid | None = None) -> Columns:
    """The columns of `A`: along an axis of the `grid`, or else as its order or its values show."""
    p, q, size = _sample(A)
    row = np.unique(p, return_inverse=True)[1]
    weight = size / np.maximum(np.bincount(row, size), 1e-300)[row]

    def share(inside: Array) -> float:
        return float(weight[inside].sum() / max(weight.sum(), 1e-300))

    if grid is not None:
        axes = _along_axes(choose_lattice(A, None, grid) or Lattice.from_grid(grid))
        labels = max(axes, key=lambda line: round(share(line[p] == line[q]), 1))
        return Columns.of(A, Partition(labels))
    ordered = [_in_order(A, nearest) for nearest in (False, True)]
    shares = [share((links[p] == q[:, None]).any(axis=1)) for links in ordered]
    links = _cut_at_surface(A, ordered[int(shares[1] > 1.1 * shares[0])])
    if max(shares) < _CONVINCING:  # another order, or a wider stencil
        strongest = strongest_links(A, np.zeros(A.shape[0], np.int32))
        if share((strongest[p] == q[:, None]).any(axis=1)) > 1.2 * max(shares):
            links = strongest
    lines, labels = Lines.along(A, links)
    return Columns(Partition(labels), lines, tridiagonal=True)


def _sample(A: Sparse) -> tuple[Array, Array, Array]:
    """The rows, columns and sizes of the entries in some rows. The diagonal counts as zero."""
    picks = np.random.default_rng(0).integers(A.nnz, size=_SAMPLE)
    rows = np.unique(np.searchsorted(A.indptr, picks, side="right") - 1)
    entries = items(A.indptr, rows)
    p, q = np.repeat(rows, A.indptr[rows + 1] - A.indptr[rows]), A.indices[entries]
    return p, q, np.where(p == q, 0, np.abs(A.data[entries]))


def _along_axes(lattice: Lattice) -> Iterator[Array]:
    """For the first axis, the last and any others: the line of each unknown."""
    dimensions = len(lattice.shape)
    for axis in dict.fromkeys([0, *reversed(range(dimensions))]):
        across = lattice.coordinates * (np.arange(dimensions) != axis)[:, None]
        yield np.ravel_multi_index(tuple(across), lattice.shape)


def _in_order(A: Sparse, nearest: bool) -> Array:
    links = np.full((A.shape[0], 2), -1, np.int32)
    chains.link_in_order(*csr.rows_of(A)[:2], nearest, links)
    return links


def _cut_at_surface(A: Sparse, links: Array) -> Array:
    """Set columns of one cell free. The surface is the end at which that takes fewer cuts."""
    false = np.zeros((2, len(links)), bool)
    counts = [chains.surface(csr.rows_of(A), links, side, false[side]) for side in (0, 1)]
    if options := [(count, side) for side, count in enumerate(counts) if count >= 0]:
        side = min(options)[1]
        tops = np.flatnonzero(false[side])
        links[links[tops, side], 1 - side] = -1
        links[tops, side] = -1
    return links
