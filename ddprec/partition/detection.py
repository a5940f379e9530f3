"""Finding a plane lattice from the graph of a matrix alone.

A sample of the rows shows the stencil, and a row that has all of it shows where its neighbours lie.
With several unknowns a cell, the same is done for the first of them. Column-major order gives the
transposed lattice, which serves as well. A wrong guess costs speed, never correctness: rows that
do not fit take the general path.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import csr, placement
from .graph import dense_rows
from .lattice import MOST_LAYERS, WIDEST_STEP, Lattice

_SAMPLE = np.arange(1, 65) * (5**0.5 - 1) / 2 % 1  # evenly spread, and in step with no grid
_FIVE_POINTS = np.array([[-1, 0], [0, -1], [0, 0], [0, 1], [1, 0]])
_SMALLEST_BASIN = 64  # cells; smaller ponds are left off the lattice
_MOST_VOTES = 10_000  # cells to be placed one by one, if hardly a row has the whole stencil
_MOST_CELLS = 40  # for each unknown
_MOST_IRREGULAR = 0.2  # of the rows


def find_lattice(A: Sparse) -> Lattice | None:
    n, coupled = A.shape[0], np.diff(A.indptr) > 1
    for layers in _layerings(n):
        steps = _stencil(_sample(A, layers, coupled))
        if steps is None or (plane := _place(_block(A, layers[0]), steps)) is None:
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
    """Some rows of the first layer's block, as the offsets of their columns from the diagonal."""
    stop, stride = layers[0].stop, layers[0].step
    rows = (_SAMPLE * (stop // stride)).astype(int) * stride
    if not coupled[rows].all():  # land may be there, as identity rows
        wet = np.flatnonzero(coupled[layers[0]])
        rows = stride * wet[(_SAMPLE[: len(wet)] * len(wet)).astype(int)]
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
        return _FIVE_POINTS if any(row[-1] > 1 for row in rows) else _FIVE_POINTS[1:4]
    runs = Counter(map(_runs, rows)).most_common(1)[0][0]
    height, width = len(runs) // 2, max(runs) // 2
    centred = runs == runs[::-1] and len(runs) % 2 == 1 and runs[height] % 2 == 1
    usual = longest == sum(runs) < 1.25 * np.mean(lengths)
    if not (centred and usual and height <= width <= WIDEST_STEP):
        return None
    firsts = [-((run - (line > height)) // 2) for line, run in enumerate(runs)]
    lines = enumerate(zip(firsts, runs, strict=True), -height)
    return np.array([(dy, first + j) for dy, (first, run) in lines for j in range(run)])


def _runs(row: list[int]) -> tuple[int, ...]:
    breaks = [j for j in range(1, len(row)) if row[j] != row[j - 1] + 1]
    return tuple(end - start for start, end in pairwise([0, *breaks, len(row)]))


def _place(A: Sparse, steps: Array) -> Lattice | None:
    n, graph = A.shape[0], csr.rows_of(A)[:2]
    full, places = np.zeros(n, bool), np.full((n, 3), placement.UNPLACED, np.int32)
    places[np.flatnonzero(dense_rows(A)), placement.BASIN] = placement.LEFT_OUT
    placement.mark_full(*graph, steps, full)
    coupled = np.count_nonzero(np.diff(A.indptr) > 1)
    if coupled > _MOST_VOTES and coupled > 10 * np.count_nonzero(full):
        return None
    queue = np.empty(n, np.uint32)
    queue = queue[: placement.spread(*graph, steps, full, places, queue)]
    room, coordinates = np.zeros(_MOST_CELLS * n, bool), np.full((2, n), -1, np.int32)
    smallest = min(_SMALLEST_BASIN, (n + 1) // 2)
    shape = placement.stack_basins(places, queue, smallest, room, coordinates)
    return Lattice(shape, coordinates) if 0 < math.prod(shape) <= len(room) else None


def _stacked(plane: Lattice, layers: list[slice]) -> Lattice:
    """The layers are the first axis or the last, so that the unknowns are in C order."""
    axis = 0 if layers[0].step == 1 else 2
    coordinates = np.empty((3, len(layers) * plane.coordinates.shape[1]), np.int32)
    for k, layer in enumerate(layers):
        coordinates[:, layer] = np.insert(plane.coordinates, axis, np.where(plane.placed, k, -1), 0)
    return Lattice((*plane.shape[:axis], len(layers), *plane.shape[axis:]), coordinates)
