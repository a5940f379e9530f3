"""The dense Schur complements that eliminated subdomains leave on the unknowns around them."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .batches import ENTRY, PIVOT, RIM, SHAPE, Factors, Shapes, shape_of
from .csr import Rows
from .jit import kernel
from .lanes import load, store
from .sweeps import backward, forward
from .threads import claim


class Elements(NamedTuple):
    """Square dense matrices, end to end: ``e`` is on ``unknowns[starts[e]:starts[e + 1]]``."""

    starts: Array
    unknowns: Array
    offsets: Array
    values: Array

    def matrix(self, e: int) -> Array:
        size = self.starts[e + 1] - self.starts[e]
        return self.values[self.offsets[e] : self.offsets[e + 1]].reshape(size, size)


@kernel
def complements(
    shapes: Shapes,
    table: Array,
    lanes: Array,
    factors: Factors,
    symmetric: bool,
    inward: Rows,
    outward: Array,
    elements: Elements,
    x: Array,
    green: Array,
    place: Array,
    tasks: Array,
) -> None:
    """Element ``i`` becomes ``-A_Fi A_i^-1 A_iF``; `outward` has the values of ``A_Fi^T``.

    Only the rim block of the inverse enters, the Green's function. It is computed once for a run
    of batches that share a factor, and only half of it if it is symmetric.
    """
    width = lanes.shape[1]
    known = -1
    flat = green.ravel()
    stride = green.size // len(green)  # 1 if the lanes share a factor
    while True:
        batch = claim(tasks)
        if batch >= len(table):
            return
        entry, pivot = table[batch, ENTRY], table[batch, PIVOT]
        columns, rows, head, rim = shape_of(shapes, table[batch, SHAPE])
        size, count = len(columns) - 1, len(rim)
        if pivot != known:
            known = pivot
            for b in range(count):
                for j in range(head, size):
                    store(x, j, 0.0)
                node = np.int64(rim[b])
                store(x, node, 1.0)
                while columns[node] < columns[node + 1]:  # it fills one path up the tree
                    forward(columns, rows, factors.lower[entry:], x, node, node + 1)
                    node = np.int64(rows[columns[node]])
                first = np.int64(rim[b]) if symmetric else head
                backward(columns, rows, factors.upper[entry:], factors.pivots[pivot:], x, first)
                for a in range(b if symmetric else 0, count):
                    store(green, a * count + b, load(x, rim[a]))
                    if symmetric:
                        store(green, b * count + a, load(x, rim[a]))

        starts = inward.starts[table[batch, RIM] * width :]
        for lane, e in enumerate(lanes[batch]):
            if e < 0:
                continue
            ring = elements.unknowns[elements.starts[e] : elements.starts[e + 1]]
            for i in range(len(ring)):
                place[ring[i]] = i
            # The lane's couplings as a list, so that the double loop below has no indirection.
            total = 0
            for a in range(count):
                total += np.int64(starts[a * width + lane + 1]) - starts[a * width + lane]
            links = np.empty((3, total), np.uint32)
            total = 0
            for a in range(count):
                for p in range(starts[a * width + lane], starts[a * width + lane + 1]):
                    links[0, total], links[1, total] = p, a * stride
                    links[2, total] = place[inward.columns[p]]
                    total += 1
            element = elements.values[elements.offsets[e] : elements.offsets[e + 1]]
            for i in range(len(element)):
                element[i] = 0
            for s in range(total):
                weight, row = outward[links[0, s]], element[links[2, s] * len(ring) :]
                response = flat[links[1, s] * count + lane % stride :]
                for t in range(total):
                    row[links[2, t]] -= weight * response[links[1, t]] * inward.values[links[0, t]]
