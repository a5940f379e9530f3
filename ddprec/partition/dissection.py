"""The interface between subdomains, as a tree of separators."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..kernels import csr, graph
from .bisection import straight_cuts
from .graph import dense_rows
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


def dissect(A: Sparse, partition: Partition, *, nested: bool = False) -> Dissection:
    """Of each edge between two subdomains, put the end in the earlier one on the interface."""
    labels, boxes = partition.labels, partition.tiling
    leaf = (_paths(A, partition) if partition.paths is None else partition.paths)[labels]
    level = np.where(dense_rows(A) & (len(partition) > 1), _ROOT, 0).astype(np.int8)
    graph.separate(*csr.rows_of(A)[:2], labels, leaf, level)
    if boxes is not None:  # whole lines, also where they face land, keep all interiors alike
        level[boxes.on_last_lines(boxes.lattice.survey(A).reach) & (level == 0)] = 1
    return Dissection(leaf, level)


def _paths(A: Sparse, partition: Partition) -> Array:
    """For each subdomain, its path down a tree of bisections with short cuts."""
    labels, count, boxes = partition.labels, len(partition), partition.tiling
    here, there = np.repeat(labels, np.diff(A.indptr)), labels[A.indices]
    cut = np.flatnonzero(here != there)
    contact = sp.csr_array((np.ones(len(cut), np.int64), (here[cut], there[cut])), (count, count))
    if boxes is None:
        group = metis_labels(contact, 2 ** max(count.bit_length() - 2, 0), nested=True)
    else:
        index = np.pad(boxes.index, [(0, 0), (0, count - len(boxes))])
        group = straight_cuts(index, np.bincount(labels), contact.tocoo())
    order = np.argsort(group, kind="stable")
    rank = np.empty(count, np.int64)
    rank[order] = np.arange(count) - np.searchsorted(group[order], group[order])
    return np.asarray(group << int(rank.max()).bit_length() | rank)
