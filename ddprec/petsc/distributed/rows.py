"""A rank's share of the user's matrix, checked, and with its neighbours attached."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...basics.ragged import owners, starts_of
from ...matrix import check_size, with_values, without_zeros
from .. import library as PETSc
from ..reading import rows_of, vectors_of
from .operators import Halo
from .ranks import Ranks


class Rows:
    """This rank's rows of a PETSc matrix.

    A rank that has none is given one identity row, so that it is no special case from here on.

    Attributes
    ----------
    csr : the rows, with global columns
    count : how many the user has here
    first, users_first : the global number of the first, with those identity rows and without
    null, candidates : the vectors of the null space and the near-null space, as columns, or None
    """

    def __init__(self, ranks: Ranks, mat: Any) -> None:
        self.ranks, self.block_size = ranks, int(mat.getBlockSize())
        if np.finfo(PETSc.ScalarType).bits != 64:
            raise TypeError("Under MPI, ddprec needs a PETSc built in double precision.")
        ranges = mat.getOwnershipRanges()
        if not np.array_equal(ranges, mat.getOwnershipRangesColumn()):
            raise ValueError("The rows and the columns of the matrix must have the same owners.")
        ranks.check()
        A = rows_of(mat)
        self.count, self.users_first = A.shape[0], int(ranges[ranks.rank])
        check_size(self.count, A.nnz, "This rank's part of A")
        if not (finite := np.isfinite(A.data)).all():
            entry = int(np.argmin(finite))
            raise ValueError(
                f"A[{self.users_first + owners(A.indptr)[entry]}, {A.indices[entry]}] is"
                f" {A.data[entry]}. Mask land cells out of the matrix, or give them identity rows."
            )

        self.counts = np.diff(ranges)
        starts = starts_of(np.maximum(self.counts, 1))
        self.first, total = int(starts[ranks.rank]), int(starts[-1])
        if not self.count:
            A = sp.csr_array((np.ones(1, A.dtype), [self.first], [0, 1]), (1, total))
        elif not self.counts.all():
            shift = (starts - ranges)[np.searchsorted(ranges, A.indices, "right") - 1]
            A = sp.csr_array((A.data, A.indices + shift, A.indptr), (self.count, total))
        self.csr: Sparse = A
        self.null, self.candidates = (
            self.padded(vectors_of(space, self.count))
            for space in (mat.getNullSpace(), mat.getNearNullSpace())
        )

    def padded(self, columns: Array | None) -> Array | None:
        """`columns`, with a zero for the identity row if there is one."""
        return columns if columns is None or self.count else np.zeros((1, columns.shape[1]))

    def star(self) -> tuple[Sparse, Halo]:
        """The entries in this rank's rows or columns, as a square matrix with the ghosts last.

        The ghosts have their diagonal entries, but no couplings among themselves.
        """
        A, n = without_zeros(self.csr), self.csr.shape[0]
        beyond = (A.indices < self.first) | (A.indices >= self.first + n)
        outward = self.ranks.matrix(without_zeros(with_values(A, A.data * beyond)), n)
        inward = rows_of(self.ranks.keep(outward.transpose(PETSc.Mat())))
        halo = Halo(self.ranks, n, np.union1d(A.indices[beyond], inward.indices))
        top = localised(A, self.first, halo.ghosts)
        left = localised(inward, self.first, halo.ghosts)[:, n:].T
        diagonal = sp.diags(halo.extend(top.diagonal())[n:], shape=(len(halo.ghosts),) * 2)
        bottom = sp.hstack([left, diagonal], format="csr")
        return without_zeros(sp.csr_array(sp.vstack([top, bottom], format="csr"))), halo


def localised(A: Sparse, first: int, ghosts: Array) -> Sparse:
    """`A`, whose rows are numbered from `first`, with its own columns and then the `ghosts`."""
    n, columns = A.shape[0], A.indices - first
    beyond = np.flatnonzero((columns < 0) | (columns >= n))
    columns[beyond] = n + np.searchsorted(ghosts, A.indices[beyond])
    pattern = columns.astype(np.int32), A.indptr.astype(np.int32)
    return sp.csr_array((A.data, *pattern), (n, n + len(ghosts))).sorted_indices()


def renumbered(A: Sparse, numbers: Array, total: int) -> Sparse:
    """`A`, with column ``j`` moved to ``numbers[j]`` among `total`."""
    return sp.csr_array((A.data, numbers[A.indices], A.indptr), (A.shape[0], total))
