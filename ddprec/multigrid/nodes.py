"""Which unknowns of a system, such as the displacements of elasticity, share a node of the mesh."""

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items
from ..matrix import row_sums

_SAMPLES = 500  # nodes
_FULL = 0.7  # of the entries of the blocks between nodes


def find_nodes(A: Sparse) -> Array:
    """The node of each unknown. In a scalar equation each unknown is a node of its own.

    The unknowns of a node have the same pattern. Where zeros are not stored that is only nearly
    so, and they are sought side by side, or one component after another.
    """
    n = A.shape[0]
    marks = np.random.default_rng(0).integers(2**36, size=n).astype(float)  # whose sums are exact
    signature = row_sums(A, marks[A.indices])
    _, first, kind = np.unique(signature, return_index=True, return_inverse=True)
    coupled = np.diff(A.indptr) > 1
    if 0 < coupled[first].sum() < 0.6 * coupled.sum() and len(first) > 1:
        return np.argsort(np.argsort(first))[kind]
    if (size := block_size(A)) > 1:
        return np.arange(n) // size
    for size in (3, 2):
        if n % size == 0 and _has_full_blocks(A, np.arange(n).reshape(size, -1).T):
            return np.arange(n) % (n // size)
    return np.arange(n)


def block_size(A: Sparse) -> int:
    """The number of unknowns a node, if they are side by side and their blocks are mostly full."""
    n = A.shape[0]
    for size in (3, 2):
        if n % size == 0 and _has_full_blocks(A, np.arange(n).reshape(-1, size)):
            return size
    return 1


def _has_full_blocks(A: Sparse, unknowns: Array) -> bool:
    """Each row of `unknowns` is a node. A wide stencil would fill shifted blocks as well."""
    fill, shifted = _fill(A, unknowns), unknowns.copy()
    shifted[:, 0] = np.roll(shifted[:, 0], -1)
    return fill >= _FULL and fill > 1.15 * _fill(A, shifted)


def _fill(A: Sparse, unknowns: Array) -> float:
    """The share of the entries of the blocks that are stored, on a sample of the nodes."""
    count, size = unknowns.shape
    node = np.empty(unknowns.size, np.int64)
    node[unknowns] = np.arange(count)[:, None]
    rows = unknowns[np.random.default_rng(0).permutation(count)[:_SAMPLES]].ravel()
    own = np.repeat(node[rows], A.indptr[rows + 1] - A.indptr[rows])
    blocks = own * count + node[A.indices[items(A.indptr, rows)]]
    return float(len(blocks) / (size**2 * max(len(np.unique(blocks)), 1)))


def components(node: Array) -> Array:
    """A column for each component, with ones on its unknowns: the translations, in elasticity."""
    by_node, sizes = np.argsort(node, kind="stable"), np.bincount(node)
    rank = np.empty_like(by_node)
    rank[by_node] = np.arange(len(node)) - np.repeat(sizes.cumsum() - sizes, sizes)
    count = int(np.bincount(sizes, sizes**2)[:7].argmax()) or 1
    return np.asarray(rank[:, None] % count == np.arange(count), float)
