"""Subdomains that the user gives as lists of unknowns."""

from collections.abc import Sequence
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import dijkstra

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners, starts_of
from ..local import restrict
from ..method import Decomposition, Level
from ..partition import Partition, Subdomains, adjacency, incidence
from ..partition.graph import grow


def are_lists(subdomains: Any, n: int) -> TypeGuard[Sequence[ArrayLike]]:
    """Whether these are lists of unknowns, and not labels laid out in the rows of a grid."""
    if not isinstance(subdomains, list | tuple) or {np.ndim(s) for s in subdomains} != {1}:
        return False
    sizes = [len(s) for s in subdomains]
    return sum(sizes) != n or len(set(sizes)) > 1 or len(np.unique(subdomains)) == n


def from_lists(A: Level, lists: Sequence[ArrayLike], overlap: int | str) -> Decomposition:
    """The `lists`, grown by `overlap` layers. Each unknown's owner is where it lies deepest."""
    if overlap == "minimal":
        raise ValueError(
            "overlap='minimal' needs disjoint subdomains. Give labels, or a number of layers."
        )
    layers = 0 if isinstance(overlap, str) else overlap
    checked = [_checked(unknowns, i, len(A)) for i, unknowns in enumerate(lists)]
    starts, members = starts_of([len(s) for s in checked]), np.concatenate(checked)
    if not (covered := np.bincount(members, minlength=len(A))).all():
        raise ValueError(
            f"Unknown {np.argmin(covered)} is in none of the subdomains. Every row of A must be in"
            " at least one of the lists."
        )
    deepest_last = np.argsort(_depth(A.csr, Subdomains(starts, members, members >= 0)))
    labels = np.empty(len(A), np.int32)
    labels[members[deepest_last]] = owners(starts)[deepest_last]

    parts = grow(incidence(starts, members, len(A)), adjacency(A.csr), layers).sorted_indices()
    starts, members = parts.indptr.astype(np.int64), parts.indices.astype(np.int32)
    subdomains = Subdomains(starts, members, labels[members] == owners(starts))
    return A.coloured(Partition(labels), subdomains, layers)


def _depth(A: Sparse, subdomains: Subdomains) -> Array:
    """The distance of each member from the boundary of its subdomain, with ties broken."""
    blocks, outside = restrict(A, subdomains)
    boundary, count = np.flatnonzero(np.diff(outside.indptr)), blocks.shape[0]
    depth = np.zeros(count)
    if len(boundary):
        graph = incidence(blocks.indptr, blocks.indices, count).astype(float)
        depth = np.minimum(dijkstra(graph, indices=boundary, min_only=True), count)
    return np.asarray(depth - np.arange(count) / count)


def _checked(unknowns: ArrayLike, i: int, n: int) -> Array:
    array = np.asarray(unknowns)
    if array.dtype.kind == "b" and len(array) == n:
        array = np.flatnonzero(array)
    if not len(array) or array.dtype.kind not in "iu":
        raise ValueError(
            f"Subdomain {i} has {len(array)} entries of type {array.dtype}. Give one or more row"
            " numbers, as integers."
        )
    if array.min() < 0 or array.max() >= n:
        wrong = array.min() if array.min() < 0 else array.max()
        raise ValueError(f"Subdomain {i} holds unknown {wrong}. Give rows of A, from 0 to {n - 1}.")
    return np.unique(array).astype(np.int32)
