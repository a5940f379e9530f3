"""The order of elimination: nested dissection at the top, and minimum fill below.

An *ordering* is a pair: the unknowns in their order, and where in it each front starts.
"""

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import starts_of
from ..kernels.ordering import minimum_fill
from ..partition import choose_partition, dense_rows, dissect
from .analysis import Analysis

LEAF = 4_000  # unknowns, at which dissection stops
UNDIVIDED = 20_000  # and up to which it does not repay its time

Ordering = tuple[Array, Array]


def analyse(A: Sparse, threads: int = 1) -> Analysis:
    """Fronts for the whole of `A`."""
    n = A.shape[0]
    return Analysis(A, *order_parts(A, np.arange(n), np.zeros(n, np.int32), threads))


def order_parts(A: Sparse, unknowns: Array, labels: Array, threads: int) -> Ordering:
    """An ordering of `unknowns`, which their `labels` divide into parts that are not coupled."""
    dense, labels, later = dense_rows(A), labels.astype(np.int64), []
    in_leaf = ~dense[unknowns]
    last = unknowns[~in_leaf]
    large = np.flatnonzero(in_leaf & (np.bincount(labels) > UNDIVIDED)[labels])
    if len(large):
        rows = unknowns[large]
        B = A if len(rows) == A.shape[0] else A[rows][:, rows]
        partition = choose_partition(B, None, None, LEAF, nested=True, threads=threads)
        tree = dissect(B, partition)
        separators, pivots = tree.fronts(tree.interface)
        labels[large] = labels.max() + 1 + partition.labels
        in_leaf[large[separators]] = False
        later.append((rows[separators], pivots))
    leaves = _by_label(unknowns[in_leaf], labels[in_leaf])
    return joined(minimum_fill(A, *leaves, threads, dense), *later, one_front(last))


def one_front(unknowns: Array) -> Ordering:
    return unknowns, np.array([0, len(unknowns)])


def joined(*orderings: Ordering) -> Ordering:
    """One after the other, without empty fronts."""
    sizes = np.concatenate([np.diff(pivots) for _, pivots in orderings])
    return np.concatenate([order for order, _ in orderings]), starts_of(sizes[sizes > 0])


def _by_label(unknowns: Array, labels: Array) -> tuple[Array, Array]:
    sizes = np.bincount(labels)
    keys = labels.astype(np.min_scalar_type(len(sizes)))  # numpy sorts 16 bits in linear time
    return starts_of(sizes[sizes > 0]), unknowns[np.argsort(keys, kind="stable")]
