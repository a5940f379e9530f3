"""Where BDDC keeps the copies of the interface together: at vertices, and on average on edges."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..basics.arrays import Array, Sparse
from ..basics.ragged import starts_of
from ..partition import adjacency, dense_rows, incidence
from .splitting import Splitting, in_common


class Constraints:
    """The vertices and edges of an interface.

    A *fragment* is a connected part of a subdomain: a coast may cut it in several. An *edge* is a
    connected set of unknowns that the same fragments share; in three dimensions faces are edges
    too. A *vertex* is an edge of one unknown, or a dense row. Any two fragments that meet are
    joined through vertices, so that none floats, even without the averages.

    Parameters
    ----------
    K : the Neumann matrices, of which only the pattern is read

    Attributes
    ----------
    vertices : for each interface unknown, whether it is one
    pairs : ``pairs[:, j]`` are two copies of an unknown on an edge
    average : the constraint in which each pair takes part, one for each edge and later holder
    """

    def __init__(self, A: Sparse, interface: Array, splitting: Splitting, K: Sparse) -> None:
        original, holders = splitting.original, np.bincount(splitting.original)
        count, fragment = connected_components(K, connection="strong")
        fragment, starts = fragment[splitting.copies], starts_of(holders)
        fragments = incidence(starts, fragment.copy(), count).sorted_indices()
        edge = _edges(adjacency(A)[interface], fragments)
        self.vertices = dense_rows(A)[interface] | ((np.bincount(edge)[edge] == 1) & (holders > 1))

        first = starts[original]
        later = np.flatnonzero(np.arange(len(original)) > first)
        vertices_of = fragments[np.flatnonzero(self.vertices)].T.tocsr()
        loose = later[in_common(vertices_of, fragment[first[later]], fragment[later]) == 0]
        self.vertices[_middles(original[loose], edge[original[loose]])] = True

        later = later[~self.vertices[original[later]]]
        self.pairs = splitting.copies[np.array([first[later], later])]
        key = edge[original[later]].astype(np.int64) * count + fragment[later]
        self.average = np.unique(key, return_inverse=True)[1]

    @property
    def averages(self) -> int:
        return int(self.average.max(initial=-1)) + 1


def _edges(neighbours: Sparse, fragments: Sparse) -> Array:
    """The edge of each interface unknown.

    A common neighbour connects two unknowns too, or a staircase would fall apart into its steps.
    """
    p, q = sp.triu(neighbours @ neighbours.T, 1).nonzero()
    holders = np.diff(fragments.indptr)
    alike = in_common(fragments, p, q) == np.maximum(holders[p], holders[q])
    graph = sp.csr_array((alike[alike], (p[alike], q[alike])), (len(holders),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1])


def _middles(unknowns: Array, groups: Array) -> Array:
    """Of the ascending `unknowns`, the middle one in each group."""
    order = np.argsort(groups, kind="stable")
    _, firsts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    return np.asarray(unknowns[order[firsts + sizes // 2]])
