"""The local matrices ``A_i = R_i A R_i^T``."""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Sparse
from ..kernels import csr
from ..matrix import check_size
from ..partition import Subdomains


def restrict(A: Sparse, subdomains: Subdomains) -> tuple[Sparse, Sparse]:
    """All the ``A_i`` as one block-diagonal matrix, and the entries that each of its rows lost."""
    members, n = subdomains.members, A.shape[0]
    entries = int(np.diff(A.indptr)[members].sum(dtype=np.int64))
    check_size(len(members), entries, "The set of local matrices")
    inside, outside = (  # memory that is never written is never claimed
        csr.Rows(
            np.zeros(len(members) + 1, np.int32),
            np.empty(entries, np.int32),
            np.empty(entries, A.dtype),
        )
        for _ in range(2)
    )
    place = np.full(n, -1, np.int32)
    csr.split_rows(csr.rows_of(A), subdomains.starts, members, place, inside, outside)
    return _matrix(inside, len(members)), _matrix(outside, n)


def _matrix(rows: csr.Rows, width: int) -> Sparse:
    starts, columns, values = rows
    return sp.csr_array((values, columns, starts), (len(starts) - 1, width))
