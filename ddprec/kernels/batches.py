"""How sparse ``L D U`` factors of many subdomains lie in memory.

A *shape* is the pattern of an L, by columns; the transpose of U has the same. A *batch* is one
subdomain, or LANES subdomains, of one shape. The *rim* of a shape is the positions that are
coupled to the outside. Its columns are ordered so that the rim and all that depends on it come
last, after the *head*: what only concerns the rim is then a sweep over a contiguous tail.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel, subroutine


class Shapes(NamedTuple):
    """Shape ``s`` is ``starts[spans[s, 0]:spans[s + 1, 0]]``, and likewise `rows` and `rim`."""

    spans: Array
    heads: Array
    starts: Array
    rows: Array
    rim: Array


class Factors(NamedTuple):
    """The values of a list of batches. Arrays have LANES columns, or one dimension."""

    lower: Array
    upper: Array  # the same array as `lower` if symmetric
    pivots: Array  # the inverse of D


# The columns of a table of batches: the shape, and the first row of the batch in each array.
SHAPE, ENTRY, PIVOT, CELL, RIM = range(5)


@kernel
def shape_of(shapes: Shapes, s: int) -> tuple[Array, Array, int, Array]:
    """The column starts, rows, head and rim of shape `s`."""
    first, last = shapes.spans[s], shapes.spans[s + 1]
    starts, rows = shapes.starts[first[0] : last[0]], shapes.rows[first[1] : last[1]]
    return starts, rows, shapes.heads[s], shapes.rim[first[2] : last[2]]


@kernel
def interleave(
    starts: Array, position: Array, values: Array, lanes: Array, offsets: Array, out: Array
) -> None:
    """``out[offsets[batch] + position[member], lane] = values[member]``, if it has a position.

    ``lanes[batch, lane]`` is a subdomain, or -1.
    """
    for batch in range(lanes.shape[0]):
        for lane in range(lanes.shape[1]):
            subdomain = lanes[batch, lane]
            if subdomain >= 0:
                for member in range(starts[subdomain], starts[subdomain + 1]):
                    if position[member] >= 0:
                        out[offsets[batch] + position[member], lane] = values[member]


@subroutine
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return (bits ^ (bits >> np.uint64(29))) * np.uint64(0xD1342543DE82EF95)


@kernel
def fingerprint(blocks: Rows, starts: Array, position: Array, prints: Array) -> None:
    """A 64-bit hash of each block, whose values come viewed as integers."""
    for subdomain in range(len(prints)):
        total = np.uint64(0)
        for i in range(starts[subdomain], starts[subdomain + 1]):
            for p in range(blocks.starts[i], blocks.starts[i + 1]):
                place = np.uint64((np.int64(position[i]) << 32) + position[blocks.columns[p]])
                total += _mix(_mix(place) ^ _mix(blocks.values[p]))
        prints[subdomain] = total
