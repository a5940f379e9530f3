"""Finding a plane lattice from the graph of a matrix alone.

A sample of the rows shows the stencil, and a row that has all of it shows where its neighbours lie.
With several unknowns a cell, the same is done for the first of them. Column-major order gives the
transposed lattice, which serves as well. A wrong guess costs speed, never correctness: rows that
do not fit take the general path.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import csr, lattices
from .graph import dense_rows
from .lattice import MOST_LAYERS, WIDEST_STEP, Lattice

_SAMPLE = np.arange(1, 65) * (5**0.5 - 1) / 2 % 1  # evenly spread, and in step with no grid
_FIVE_POINTS = np.array([[-1, 0], [0, -1], [0, 0], [0, 1], [1, 0]])
_SMALLEST_BASIN = 64  # cells; smaller ponds are left off the lattice
_MOST_IRREGULAR = 0.2  # of the rows
_MOST_CELLS = 40  # for each unknown


def find_lattice(A: Sparse) -> Lattice | None:
    n, coupled = A.shape[0], np.diff(A.indptr) > 1
    for layers in _layerings(n):
        first = layers[0]
        steps = _stencil(_sample(A, layers, coupled))
        if steps is None or (plane := _place(_block(A, first), steps)) is None:
            continue
        lattice = plane if len(layers) == 1 else _stacked(plane, layers)
        if np.sum(lattice.survey(A).irregular & coupled) <= _MOST_IRREGULAR * coupled.sum():
            return lattice
    return None


def _layerings(n: int) -> Iterator[list[slice]]:
    """The unknowns of each layer: if there is one; then cell by cell, and layer after layer."""
    yield [slice(0, n, 1)]
    for count in range(2, MOST_LAYERS + 1):
        if n % count == 0 and (cells := n // count) >= _SMALLEST_BASIN:
            yield [slice(k, n, count) for k in range(count)]
            yield [slice(k * cells, (k + 1) * cells, 1) for k in range(count)]


def _block(A: Sparse, layer: slice) -> Sparse:
    return A if layer == slice(0, A.shape[0], 1) else A[layer][:, layer]


def _sample(A: Sparse, layers: list[slice], coupled: Array) -> list[list[int]]:
    """For some coupled cells of the first layer, how many cells on each neighbour in it is."""
    stop, stride = layers[0].stop, layers[0].step
    candidates = np.flatnonzero(coupled[layers[0]])
    rows = stride * candidates[(_SAMPLE * len(candidates)).astype(int)[: len(candidates)]]
    rows = rows[A.indptr[rows + 1] - A.indptr[rows] <= len(layers) * (2 * WIDEST_STEP + 1) ** 2]
    sample = [(p, A.indices[A.indptr[p] : A.indptr[p + 1]].tolist()) for p in rows.tolist()]
    return [[(q - p) // stride for q in row if q < stop and q % stride == 0] for p, row in sample]


def _stencil(rows: list[list[int]]) -> Array | None:
    """The steps of the commonest row, in which each run of consecutive columns is a line of cells.

    Hardly a row may be longer, and most must be nearly as long.
    """
    lengths = sorted(map(len, rows))
    if not rows or sum(1 in row or -1 in row for row in rows) < len(rows) / 3:
        return None
    longest = lengths[9 * len(rows) // 10]
    if longest <= len(_FIVE_POINTS):
        return _FIVE_POINTS
    runs = Counter(map(_runs, rows)).most_common(1)[0][0]
    height, width = len(runs) // 2, max(runs) // 2
    centred = runs == runs[::-1] and len(runs) % 2 == 1 and runs[height] % 2 == 1
    if not (
        centred
        and height <= width <= WIDEST_STEP
        and longest == sum(runs) < 1.25 * np.mean(lengths)
    ):
        return None
    firsts = [-((run - (line > height)) // 2) for line, run in enumerate(runs)]
    lines = enumerate(zip(firsts, runs, strict=True), -height)
    return np.array([(dy, first + j) for dy, (first, run) in lines for j in range(run)])


def _runs(row: list[int]) -> tuple[int, ...]:
    breaks = [j for j in range(1, len(row)) if row[j] != row[j - 1] + 1]
    return tuple(end - start for start, end in pairwise([0, *breaks, len(row)]))


def _place(A: Sparse, steps: Array) -> Lattice | None:
    """Separate basins are laid one above the other."""
    n = A.shape[0]
    places, order = np.full((n, 3), -1, np.int32), np.empty(n, np.int32)
    places[dense_rows(A), 2] = -2
    lattices.place(*csr.rows_of(A)[:2], steps, places, order)
    y, x, basin = places.T
    sizes = np.bincount(basin + 2, minlength=3)[2:]
    ends = sizes.cumsum()
    large = np.flatnonzero(sizes >= min(_SMALLEST_BASIN, n / 2))
    shifts, height, width = np.zeros((2, len(sizes) + 2), np.int32), 0, 0
    for b in large.tolist():
        members = order[ends[b] - sizes[b] : ends[b]] if sizes[b] < n else slice(None)
        rows, columns = y[members], x[members]
        shifts[:, b] = height - rows.min(), -columns.min()
        height, width = rows.max() + shifts[0, b] + 1, max(width, columns.max() + shifts[1, b] + 1)
    if not 0 < int(height) * int(width) <= _MOST_CELLS * n:
        return None
    cells = shifts.take(basin, axis=1) + places.T[:2]
    cells[:, ~np.isin(np.arange(len(sizes) + 2), large)[basin]] = -1
    lattice = Lattice((int(height), int(width)), cells)
    cells[:, lattice.unknowns()[cells[0], cells[1]] != np.arange(n)] = -1  # two claimed one cell
    return lattice


def _stacked(plane: Lattice, layers: list[slice]) -> Lattice:
    coordinates = np.empty((3, len(layers) * plane.coordinates.shape[1]), np.int32)
    for k, layer in enumerate(layers):
        coordinates[0, layer] = np.where(plane.placed, k, -1)
        coordinates[1:, layer] = plane.coordinates
    return Lattice((len(layers), *plane.shape), coordinates)
