"""What a PETSc matrix holds on this rank, as numpy and scipy objects."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..matrix import RowSums
from ..matrix.floating import unbalanced
from . import library as PETSc

_CONVERTIBLE = ("aij", "dense", "sell", "nest", "diagonal", "hypre")


def rows_of(mat: Any) -> Sparse:
    """This rank's rows, with global columns. Collective, unless `mat` is of type AIJ."""
    kind = mat.getType() or "untyped"
    if kind != "is" and not any(part in kind for part in _CONVERTIBLE):
        raise TypeError(
            f"The matrix is of type {kind}, but domain decomposition needs its entries. Give an"
            " assembled matrix, or a sparse approximation, as the second operator of the KSP."
        )
    if not mat.isAssembled():
        raise ValueError("The matrix is not assembled. Call MatAssemblyBegin and MatAssemblyEnd.")
    aij = mat if kind in ("seqaij", "mpiaij") else mat.convert("aij", PETSc.Mat())
    try:
        starts, columns, values = aij.getValuesCSR()
    finally:
        if aij is not mat:
            aij.destroy()
    return sp.csr_array((values, columns, starts), (len(starts) - 1, mat.getSize()[1]))


def box_of(mat: Any) -> tuple[int, ...] | None:
    """The shape of this rank's unknowns, if `mat` comes from a DMDA with one unknown a node."""
    dm = mat.getDM()
    if not dm.handle or dm.getType() != "da" or dm.getDof() != 1:
        return None
    box = tuple(int(side) for side in dm.getCorners()[1][::-1])
    return box if np.prod(box) == mat.getLocalSize()[0] else None


def are_basin_constants(A: Sparse, vectors: Array, rows: int) -> bool:
    """Whether ``nullspace="auto"`` finds these `vectors`, judging by the first `rows` of `A`.

    It then finds the constants of the other basins too, which programs seldom attach.
    """
    anchored = unbalanced(RowSums.of(A)[:rows], float(np.finfo(A.dtype).eps))
    A = A[:rows]
    size = np.abs(vectors).max(axis=0)
    jumps = np.abs(vectors[owners(A.indptr)] - vectors[A.indices])[A.data != 0]
    return bool((jumps <= 1e-12 * size).all() and not vectors[:rows][anchored].any())
