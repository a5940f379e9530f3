"""A graph made smaller, by taking several vertices as one."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array
from ..basics.ragged import items
from ..kernels import bisection, csr
from .graph import grouping


class Graph:
    """A symmetric pattern, as the kernels take it."""

    def __init__(self, starts: Array, columns: Array) -> None:
        self.starts, self.columns, self.edges = starts, columns, int(starts[-1])
        self._scratch = np.empty(len(self), np.uint32)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def between(self, members: Array) -> "Graph":
        members = members.astype(np.uint32, copy=False)
        return Graph(*bisection.subgraph(self.starts, self.columns, members, self._scratch))

    def search(self, source: int, distance: Array) -> Array:
        """Fill in the `distance` from `source`. Of a graph in pieces, return about half of them."""
        queue = np.empty(len(self), np.uint32)
        middle = bisection.search(self.starts, self.columns, source, distance, queue)
        return queue[:middle]

    def beyond_cut(self, levels: Array, low: int, high: int) -> Array:
        return bisection.minimum_cut(self.starts, self.columns, levels, low, high)


class Aggregates(NamedTuple):
    vertices: Array  # aggregate after aggregate
    sizes: Array
    contacts: Graph  # which touch which


def grown(graph: Graph, left_out: Array, size: int) -> Aggregates:
    """Compact aggregates of about this `size`."""
    label, pairs = -1 - left_out.astype(np.int32), np.empty((graph.edges, 2), np.int32)
    i, j = pairs[: bisection.aggregate(graph.starts, graph.columns, size, label, pairs)].T
    count = int(label.max()) + 1
    touching = sp.csr_array((np.ones(len(i), bool), (i, j)), (count, count))
    label[left_out] = count
    starts, vertices, _ = csr.rows_of(grouping(label, count + 1))
    sizes, contacts = np.diff(starts[:-1]), csr.rows_of(touching + touching.T)
    return Aggregates(vertices[: starts[count]], sizes.astype(np.int64), Graph(*contacts[:2]))


def first_of_nodes(graph: Graph) -> Array:
    """Where each node of a mesh begins: its unknowns are consecutive, with the same neighbours."""
    repeats = np.zeros(len(graph), bool)
    bisection.mark_repeats(graph.starts, graph.columns, repeats)
    return np.flatnonzero(~repeats)


def nodes(graph: Graph, left_out: Array, firsts: Array) -> Aggregates:
    """The nodes that begin at `firsts`. Distances between them are those between vertices."""
    starts, kept = np.append(firsts, len(graph)), np.flatnonzero(~left_out[firsts])
    vertices = items(starts, kept).astype(np.uint32)
    return Aggregates(vertices, np.diff(starts)[kept], graph.between(firsts[kept]))
