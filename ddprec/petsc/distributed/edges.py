"""The exact solve on the edges of the ranks: nested dissection goes on, on half as many each time.

A rank's elimination leaves a dense block on its edge. Two ranks join their blocks, and one of them
eliminates what is no longer coupled to any other. That leaves a dense block on their common edge.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...operators import Operator, Product
from .halo import Halo
from .numbering import compressed, localised, others, renumbered
from .ranks import Communicator
from .share import Share


def largest_front(A: Share) -> float:
    """The unknowns that a pair joins, on average, at the stage at which they are most."""
    ranks, cut = A.halo.ranks, A.cut[A.edge]
    apart = A.halo.fetch(np.full(len(A), ranks.rank)) ^ ranks.rank
    farthest = np.maximum.reduceat(apart[cut.indices], cut.indptr[:-1]) if cut.nnz else apart[:0]
    strides = 2 ** np.arange((ranks.size - 1).bit_length())
    remaining = ranks.sums(np.sum(farthest >= strides[:, None], axis=1, dtype=float))
    return float(np.max(remaining * np.minimum(2 * strides / ranks.size, 1)))


def among(ranks: Communicator, cut: Sparse, kept: Array) -> Sparse:
    """The `kept` rows of `cut`, in a global numbering of those that all ranks keep."""
    first, total = ranks.before(len(kept))
    place = np.zeros(cut.shape[0], np.int64)
    place[kept] = first + np.arange(len(kept))
    rows, ghosts = compressed(cut[kept])
    with Halo(ranks, len(place), ghosts) as halo:
        return renumbered(rows, halo.fetch(place), total)


def merged_inverse(
    ranks: Communicator, block: Array, cut: Sparse, stride: int, hermitian: bool
) -> Operator:
    """The inverse of dense blocks that `cut` couples. Only every `stride`-th rank has couplings."""
    coupled = np.diff(cut.indptr) > 0
    done, kept = np.flatnonzero(~coupled), np.flatnonzero(coupled)
    solve = _factorised(block[np.ix_(done, done)] if len(kept) else block, hermitian)
    lower, right = block[np.ix_(kept, done)], solve(block[np.ix_(done, kept)], False)
    rest: Operator = Product()
    if ranks.any(len(kept)):
        S = block[np.ix_(kept, kept)] - lower @ right if len(done) else block
        with ranks.unchecked():
            gather, S, cut = _joined(ranks, S, among(ranks, cut, kept), 2 * stride)
        rest = Product(gather.T, merged_inverse(ranks, S, cut, 2 * stride, hermitian), gather)
    return _Front(done, kept, solve, lower, right, rest)


def _joined(ranks: Communicator, S: Array, cut: Sparse, stride: int) -> tuple[Halo, Array, Sparse]:
    """The map to the first of each `stride` ranks, and its block and couplings."""
    gather = Halo.of_groups(ranks, len(S), stride)
    leads, size = ranks.rank % stride == 0, len(gather.ghosts)
    own = len(S) * leads
    given = S[:0] if leads else S
    with Halo.of_groups(ranks, given.size, stride) as entries:
        other = entries.fetch(given.ravel()).reshape(size - own, size - own)
    cut = gather.fetch_rows(cut)
    ghosts = others(cut, gather.first, size)
    cut = localised(cut, gather.first, size, ghosts)
    joined = cut[:, :size].toarray()
    joined[:own, :own], joined[own:, own:] = S[:own, :own], other
    return gather, joined, renumbered(sp.csr_array(cut[:, size:]), ghosts, gather.total)


def _factorised(A: Array, hermitian: bool) -> Callable[[Array, bool], Array]:
    """Solves with `A` or its transpose, for columns. If `A` is singular they overflow."""
    if not len(A):
        return lambda b, transposed: b
    if hermitian:
        (cholesky,) = scipy.linalg.get_lapack_funcs(["potrf"], [A])
        factor, failed = cholesky(A.T, lower=True, clean=False)
        if not failed:
            return lambda b, transposed: _by_cholesky(factor, b, not transposed)
    factorise, substitute = scipy.linalg.get_lapack_funcs(["getrf", "getrs"], [A])
    lu, pivots, _ = factorise(A.T)
    return lambda b, transposed: substitute(lu, pivots, b, trans=not transposed)[0] if b.size else b


def _by_cholesky(factor: Array, b: Array, conjugate: bool) -> Array:
    x = b.conj() if conjugate else b
    if x.size:
        x = scipy.linalg.solve_triangular(factor, x, "N", lower=True, check_finite=False)
        x = scipy.linalg.solve_triangular(factor, x, "C", lower=True, check_finite=False)
    return x.conj() if conjugate else x


@dataclass(frozen=True)
class _Front:
    """Eliminate the unknowns that are `done` here, solve for the `rest`, substitute back."""

    done: Array
    kept: Array
    solve: Callable[[Array, bool], Array]
    lower: Array  # A_kd
    right: Array  # A_dd^-1 A_dk
    rest: Operator
    transposed: bool = False

    def __call__(self, r: Array) -> Array:
        z, b = np.empty_like(r), r[:, self.done]
        if self.transposed:
            z[:, self.kept] = x = self.rest(r[:, self.kept] - b @ self.right)
            z[:, self.done] = self.solve((b - x @ self.lower).T, True).T
        else:
            y = self.solve(b.T, False).T
            z[:, self.kept] = x = self.rest(r[:, self.kept] - y @ self.lower.T)
            z[:, self.done] = y - x @ self.right.T
        return z

    @property
    def T(self) -> "_Front":
        return replace(self, rest=self.rest.T, transposed=not self.transposed)
