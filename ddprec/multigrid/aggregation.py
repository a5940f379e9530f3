"""Vaněk, Mandel and Brezina's smoothed aggregation: ``P = (I - ω D^-1 A) T``.

pyamg gathers the nodes into aggregates, and makes the columns of T: on each aggregate, an
orthonormal basis of the near-null vectors.
"""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..kernels import csr
from ..matrix import with_values
from .nodes import components, find_nodes
from .products import Coarsening, fills_in, galerkin
from .rows import very_dense

_STRONG = 0.01  # of the geometric mean of two nodes' own blocks
_POWER_STEPS = 12


def smoothed_aggregation(
    A: Sparse, candidates: Array | None, order: Array | None, threads: int
) -> Coarsening:
    """The work is done on `A` scaled to a unit diagonal, so that no row outweighs another."""
    node, size = find_nodes(A), np.abs(A.diagonal())
    scale = np.divide(1, np.sqrt(size), out=np.zeros(len(size)), where=(size > 0) & ~very_dense(A))
    unit = with_values(A, scale[owners(A.indptr)] * A.data * scale[A.indices])
    vectors = components(node) if candidates is None else candidates
    coupled = np.asarray(abs(unit).sum(axis=1)) > 1.001
    aggregates = _aggregates(unit, node, coupled, order, threads)
    if not aggregates.nnz:
        return Coarsening(sp.csr_array((len(node), 0)))
    T, coarse_vectors = _tentative(aggregates, np.sqrt(size)[:, None] * vectors)
    diagonal = unit.diagonal()
    step = with_values(unit, unit.data * diagonal.conj()[owners(A.indptr)])  # D^-1 A
    step.data *= -4 / 3 / _spectral_radius(step, threads)
    step.data[A.indices == owners(A.indptr)] += 1
    back = _selection(coupled, scale)
    P = galerkin(back, step, T, threads)
    return Coarsening(back @ T if fills_in(A, P) else P, coarse_vectors)


def _aggregates(
    unit: Sparse, node: Array, coupled: Array, order: Array | None, threads: int
) -> Sparse:
    """A one at each `coupled` unknown and its aggregate."""
    from pyamg.aggregation import standard_aggregation

    if order is not None:  # aggregates grow, and are numbered, in the order of the nodes
        node = np.argsort(np.argsort(np.unique(node[order], return_index=True)[1]))[node]
    N = _selection(coupled, np.ones(len(node)), node)
    squares = galerkin(N.T.tocsr(), with_values(unit, np.abs(unit.data) ** 2), N, threads)
    own = np.sqrt(squares.diagonal())
    squares.data *= squares.data > _STRONG**2 * own[owners(squares.indptr)] * own[squares.indices]
    squares.eliminate_zeros()
    return sp.csr_array(N @ sp.csr_array(standard_aggregation(sp.csr_matrix(squares))[0]))


def _selection(rows: Array, values: Array, columns: Array | None = None) -> Sparse:
    """The matrix with one entry in each of the marked `rows`, by default on the diagonal."""
    columns = np.arange(len(rows)) if columns is None else columns
    pattern = columns[rows].astype(np.int32), np.append(0, rows.cumsum()).astype(np.int32)
    return sp.csr_array((values[rows], *pattern), (len(rows), columns.max() + 1))


def _tentative(aggregates: Sparse, vectors: Array) -> tuple[Sparse, Array]:
    """``T`` and the coarse vectors that it takes to `vectors`, less any dependent columns."""
    from pyamg.aggregation import fit_candidates

    T, coarse = fit_candidates(sp.csr_matrix(aggregates), vectors)
    count = vectors.shape[1]
    independent = coarse.reshape(-1, count, count).diagonal(axis1=1, axis2=2).ravel() != 0
    return sp.csr_array(T.tocsr())[:, independent], coarse[independent]


def _spectral_radius(A: Sparse, threads: int) -> float:
    """By the power method, from a fixed start."""
    x, growth = np.random.default_rng(0).standard_normal((1, A.shape[0])).astype(A.dtype), 1.0
    for _ in range(_POWER_STEPS):
        x = csr.multiply(csr.rows_of(A), x / np.sqrt(np.sum(np.abs(x) ** 2)), threads)
        growth = float(np.sqrt(np.sum(np.abs(x) ** 2)))
    return max(1.1 * growth, 1.0)
