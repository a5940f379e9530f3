"""The interface between subdomains, as a tree of separators."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..kernels import graph
from .bisection import straight_cuts
from .graph import border, dense_rows, edges_from
from .metis import metis_labels
from .partition import Partition

_ROOT = 62  # the level of dense rows, above every cut


@dataclass(frozen=True)
class Dissection:
    """Unknown ``p`` is in the node ``leaf[p] >> level[p]`` of a binary tree of the subdomains.

    Level 0 is the interior of a subdomain. An edge joins a node only to itself or to an ancestor.
    """

    leaf: Array
    level: Array

    @property
    def interface(self) -> Array:
        return np.flatnonzero(self.level)

    def fronts(self, unknowns: Array) -> tuple[Array, Array]:
        """`unknowns` in the order of elimination, and where in it each node of the tree starts."""
        level = self.level[unknowns].astype(np.int64)
        last_leaf = self.leaf[unknowns] | ((1 << level) - 1)
        order = np.lexsort((level, last_leaf))
        new = np.diff(level[order], prepend=-1) | np.diff(last_leaf[order], prepend=-1)
        return unknowns[order], np.append(np.flatnonzero(new), len(unknowns))


def dissect(A: Sparse, partition: Partition) -> Dissection:
    """Of each edge between two subdomains, put the end in the earlier one on the interface."""
    labels, boxes = partition.labels, partition.tiling
    if boxes is None:
        last, suspects = np.zeros(len(labels), bool), border(A, labels)
    else:
        stencil = boxes.lattice.survey(A)
        last = boxes.on_last_lines(stencil.reach)
        suspects = np.flatnonzero(last | stencil.irregular)
    near, far = edges_from(A, suspects)
    onward = labels[near] < labels[far]
    near, far = near[onward], far[onward]
    paths = partition.paths
    if paths is None:
        paths = _paths(partition, labels[near], labels[far])
    leaf = paths.take(labels)
    level = (dense_rows(A) & (len(partition) > 1)) * np.int8(_ROOT)
    cuts = np.searchsorted(1 << np.arange(_ROOT), leaf[near] ^ leaf[far], "right").astype(np.int8)
    root_first = np.argsort(-cuts, kind="stable")
    graph.separate(near[root_first], far[root_first], cuts[root_first], level)
    # Whole lines, also where they face land, keep all the interiors of boxes alike.
    return Dissection(leaf, np.maximum(level, last))


def _paths(partition: Partition, here: Array, there: Array) -> Array:
    """For each subdomain, its path down a tree of bisections with short cuts.

    `here` and `there` are the subdomains at the ends of each edge between two.
    """
    count, boxes = len(partition), partition.tiling
    keys, edges = np.unique(here.astype(np.int64) * count + there, return_counts=True)
    pairs = np.array(np.divmod(keys, count))
    if boxes is None:
        contact = sp.csr_array((edges, tuple(pairs)), (count, count))
        group = metis_labels(contact + contact.T, 2 ** max(count.bit_length() - 2, 0), nested=True)
    else:
        index = np.zeros((len(boxes.index), count), np.int64)  # with room for those off the lattice
        index[:, : len(boxes)] = boxes.index
        group = straight_cuts(index, partition.sizes, pairs, edges)
    order = np.argsort(group, kind="stable")
    rank = np.empty(count, np.int64)
    rank[order] = np.arange(count) - np.searchsorted(group[order], group[order])
    return np.asarray(group << int(rank.max()).bit_length() | rank)
