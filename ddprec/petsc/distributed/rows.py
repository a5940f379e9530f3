"""A rank's rows of the user's matrix, checked."""

from typing import Any

import numpy as np

from ...basics.ragged import owners
from ...matrix import check_size
from .. import library as PETSc
from ..reading import rows_of
from .ranks import Communicator
from .share import Share


def read_share(ranks: Communicator, mat: Any) -> Share:
    if np.finfo(PETSc.ScalarType).bits != 64:
        raise TypeError("Under MPI, ddprec needs a PETSc built in double precision.")
    if ranks.any(mat.getOwnershipRange() != mat.getOwnershipRangeColumn()):
        raise ValueError("The rows and the columns of the matrix must have the same owners.")
    A = rows_of(mat)
    check_size(A.shape[0], A.nnz, "This rank's part of A")
    if not (finite := np.isfinite(A.data)).all():
        entry = int(np.argmin(finite))
        row = mat.getOwnershipRange()[0] + owners(A.indptr)[entry]
        raise ValueError(
            f"A[{row}, {A.indices[entry]}] is {A.data[entry]}. Mask land cells out of the matrix,"
            " or give them identity rows."
        )
    with ranks.unchecked():
        return Share.of(ranks, A)
