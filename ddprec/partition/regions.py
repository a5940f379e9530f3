"""Recursive bisection of a graph that has no coordinates.

The distances from four far-apart vertices, the landmarks, stand in for them. Half the difference
of two such distances is constant along the line halfway between the two landmarks, so its levels
are straight cuts. In a large graph the shortest of these is found among aggregates of vertices.
Only a band about it is then searched vertex by vertex, for a smallest separator.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import starts_of
from ..kernels import bisection, csr, each
from .aggregates import Aggregates, Graph, first_of_nodes, grown, nodes
from .graph import dense_rows

_LANDMARKS = 4
_AGGREGATE = 2.5  # its vertices, for each entry of a row
_FEWEST_AGGREGATES = 20  # in a part
_MOST_WORK = 3e6  # edges times cuts on the way to a part, for searches without aggregates
_PLANE_CONTACTS = 9  # an aggregate touches about 6 others in a plane, and 14 in a volume
_BAND = 0.25  # of the smaller side, on either hand of a cut
_DEEPEST = 60  # cuts on the way to a part, whose path must fit in 64 bits


@dataclass(frozen=True)
class Region:
    """A part of the `whole` graph. An aggregate that a cut went through is on both its sides."""

    whole: Graph
    vertices: Array  # aggregate after aggregate
    sizes: Array  # of the aggregates
    contacts: Graph  # between the aggregates
    distances: Array  # of the aggregates, from each landmark
    reach: int  # the most levels by which a cut may move
    path: int = 1  # the side taken at each cut so far, as bits after a leading one

    @classmethod
    def of(cls, whole: Graph, aggregates: Aggregates, reach: int) -> "Region":
        distances = np.zeros((_LANDMARKS, len(aggregates.sizes)), np.int32)
        region = cls(whole, *aggregates, distances, reach)
        for landmark in 0, *range(_LANDMARKS):
            region.move(landmark)
        return region

    def __len__(self) -> int:
        return len(self.vertices)

    def has_geometry(self) -> bool:
        """Whether levels are as thin as in a mesh of up to three dimensions."""
        distance = self.distances[0, np.diff(self.contacts.starts) > 0]
        widest = int(np.bincount(distance[distance > 2], minlength=1).max())
        return widest**3 <= 2 * len(distance) * self.contacts.edges

    def move(self, landmark: int) -> Array:
        """Put a landmark far from the others, and search from there."""
        self.distances[landmark] = 0
        corner = int(self.distances.sum(axis=0).argmax())
        return self.contacts.search(corner, self.distances[landmark])

    def halves(self) -> list["Region"]:
        upper = self._upper_side()
        above = np.add.reduceat(upper, starts_of(self.sizes)[:-1], dtype=np.int64)
        return [self._half(0, ~upper, self.sizes - above), self._half(1, upper, above)]

    def _half(self, side: int, inside: Array, sizes: Array) -> "Region":
        kept = np.flatnonzero(sizes)
        aggregates = sizes[kept], self.contacts.between(kept), self.distances.take(kept, axis=1)
        path = 2 * self.path + side
        return Region(self.whole, self.vertices[inside], *aggregates, self.reach, path)

    def _upper_side(self) -> Array:
        for landmark in np.argsort(self.distances.min(axis=1), kind="stable")[-2:]:  # outside now
            if len(pieces := self.move(landmark)):
                return np.isin(np.arange(len(self.sizes)), pieces, invert=True).repeat(self.sizes)
        coordinate = np.empty(len(self.sizes), np.int32)
        level = bisection.shortest_level(self.distances, self.sizes, coordinate)
        if level < 0:  # all is close to all, and one cut is as bad as another
            return np.arange(len(self)) >= len(self) // 2
        low, high = self._band(coordinate, level)
        near = (low <= coordinate) & (coordinate <= high)
        upper, band = (coordinate > high).repeat(self.sizes), near.repeat(self.sizes)
        levels = coordinate[near].repeat(self.sizes[near])
        upper[band] = self.whole.between(self.vertices[band]).beyond_cut(levels, low, high)
        return upper if upper.any() else (coordinate > level).repeat(self.sizes)

    def _band(self, coordinate: Array, level: int) -> tuple[int, int]:
        """The first and the last level between which the cut may move."""
        up_to = np.bincount(coordinate, self.sizes).cumsum()
        room = _BAND * min(up_to[level], len(self) - up_to[level])
        low, high = up_to.searchsorted([up_to[level] - room, up_to[level] + room]).tolist()
        return max(low, level - self.reach), max(min(high, level + self.reach), level + 1)


def _root(A: Sparse, size: float, nested: bool) -> Region:
    """The whole graph but for its dense rows, in the largest aggregates that will do.

    Aggregates blur the distances, which adds a tenth or two to the fill in a plane, and a half in a
    volume. So `nested` dissection uses them only on a large plane graph.
    """
    whole, dense, n = Graph(*csr.rows_of(A)[:2]), dense_rows(A), A.shape[0]
    wanted = max(round(min(_AGGREGATE * A.nnz / n, size / _FEWEST_AGGREGATES)), 1)
    if not nested:
        return Region.of(whole, grown(whole, dense, wanted), reach=1)
    firsts = first_of_nodes(whole)
    if A.nnz * (len(firsts) / n) ** 2 * math.log2(4 * n / size) < _MOST_WORK:
        return Region.of(whole, nodes(whole, dense, firsts), reach=max(8 * len(firsts) // n, 2))
    aggregates = grown(whole, dense, wanted)
    if aggregates.contacts.edges < _PLANE_CONTACTS * len(aggregates.contacts):
        return Region.of(whole, aggregates, reach=3)
    return Region.of(whole, nodes(whole, dense, firsts), reach=2)


def bisect(A: Sparse, size: float, *, nested: bool, threads: int) -> tuple[Array, Array] | None:
    """Each unknown's part, of `size` unknowns at most, and each part's path down the tree of cuts.

    For `nested` dissection, more time goes into short separators. Returns None if the graph is not
    like a mesh.
    """
    root = _root(A, size, nested)
    if not root.has_geometry():
        return None

    parts, regions, depth = [], [root], 0
    while depth < _DEEPEST and (large := [region for region in regions if len(region) > size]):
        parts += [region for region in regions if len(region) <= size]
        regions, depth = list(itertools.chain(*each(Region.halves, large, threads))), depth + 1
    leaves = {(r.path << depth + 1 - r.path.bit_length()) - 2**depth: r for r in parts + regions}
    labels, paths = np.zeros(A.shape[0], np.int32), sorted(leaves)
    for label, path in enumerate(paths):
        labels[leaves[path].vertices] = label
    return labels, np.array(paths, np.int64)
