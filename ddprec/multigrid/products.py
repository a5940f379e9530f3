"""One step of coarsening, and the Galerkin product that takes a matrix down it."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels.bands import by_bands
from ..kernels.csr import rows_of
from ..kernels.galerkin import triple_product

_MOST_GROWTH = 2  # of the entries, from one level to the next
_NEGLIGIBLE = 100_000  # entries
_SAMPLES = 64


class Coarsening(NamedTuple):
    """A prolongation, and the near-null vectors on its coarse level, unless they are constant."""

    P: Sparse
    candidates: Array | None = None


def galerkin(R: Sparse, A: Sparse, P: Sparse, threads: int) -> Sparse:
    """``R A P``, sorted. Its pattern depends on their patterns alone."""
    dtype = np.result_type(R.dtype, A.dtype, P.dtype, np.float64)
    factors = [rows_of(B.astype(dtype, copy=False)) for B in (R, A, P)]
    shape, room = (R.shape[0], P.shape[1]), 2 * A.nnz + P.nnz
    inputs = *factors, shape[1], tuple(range(4 if _rows_repeat(R) else 1))
    return by_bands(triple_product, inputs, shape, dtype, room, threads)


def fills_in(A: Sparse, P: Sparse) -> bool:
    """Whether ``P^T A P`` would have far more entries than `A`, judged on a few of its rows.

    It does on graphs that are no meshes, where each level would be denser than the last.
    """
    if A.nnz < _NEGLIGIBLE or P.shape[1] < _SAMPLES:
        return False
    sample = np.sort(np.random.default_rng(0).choice(P.shape[1], _SAMPLES, replace=False))
    rows = galerkin(P[:, sample].T.tocsr(), A, P, threads=1)
    return bool(np.mean(np.sort(np.diff(rows.indptr))[:-2]) * P.shape[1] > _MOST_GROWTH * A.nnz)


def _rows_repeat(R: Sparse) -> bool:
    """Whether most entries lie in rows that seem to have the pattern of the row before."""
    lengths = np.diff(R.indptr)
    firsts = R.indices[R.indptr[:-1][lengths > 0]]
    return bool(lengths[lengths > 0][1:][firsts[1:] == firsts[:-1]].sum() > 0.45 * R.nnz)
