"""Matrices and vectors from files."""

import numpy as np
import scipy.sparse as sp

from ddprec.basics.arrays import Array, Sparse
from ddprec.io.errors import FileFormatError, require_matrix
from ddprec.io.source import FilePath, opened
from ddprec.io.variable import Test, Variable, Variables, called, choose, describe, floating

_RIGHT_HAND_SIDE = called("b", "rhs")
_MATRIX: list[Test] = [
    lambda _, v: len(v.shape) == 2 and v.shape[0] == v.shape[1],
    lambda _, v: v.sparse,
    lambda _, v: v.rank == 2,
    called("A"),
]
_VECTOR: list[Test] = [_RIGHT_HAND_SIDE, lambda _, v: not v.sparse, lambda _, v: v.rank in (1, 2)]


def read_matrix(path: FilePath, variable: str | None = None) -> Sparse:
    """Read a matrix from a Matrix Market, ``.npz``, ``.npy``, MATLAB, PETSc or triplet file.

    The file may be compressed with gzip, bzip2 or xz. `variable` names one of several matrices: by
    default the only square one, the only sparse one, or the one called ``A``. The result is a
    ``csr_array`` with sorted indices and duplicates summed. Integers and patterns become float64.
    """
    with opened(path, "matrix") as variables:
        return _matrix(variables, variable)


def read_vector(
    path: FilePath, variable: str | None = None, *, decimal: str | None = None
) -> Array:
    """Read a vector, or several as columns, from a matrix format, netCDF, text or CSV.

    The result has shape ``(n,)`` for one row or column, else ``(n, k)``, with NaN where values are
    missing. `variable` names an array, or a table's column: by default the one called ``b`` or
    ``rhs``, the only dense one, or all of a table. `decimal` is "." or ",", and is needed only
    where text leaves the decimal mark open.
    """
    with opened(path, "vector", decimal) as variables:
        return _vector(choose(variables, variable, "vector", _VECTOR))


def read_system(path: FilePath, variable: str | None = None) -> tuple[Sparse, Array | None]:
    """Read a matrix as `read_matrix` does, and the ``b`` or ``rhs`` stored with it, or None."""
    with opened(path, "matrix") as variables:
        A = _matrix(variables, variable)
        sides = {k: v for k, v in variables.items() if _RIGHT_HAND_SIDE(k, v) and k != variable}
        return A, _vector(choose(sides, None, "right-hand side", [])) if sides else None


def _matrix(variables: Variables, name: str | None) -> Sparse:
    chosen = choose(variables, name, "matrix", _MATRIX)
    stored = chosen.load() if chosen.sparse else chosen.dense()
    if stored.ndim != 2:
        raise FileFormatError(f"it holds an array of {describe(chosen.shape)}, not a matrix.")
    require_matrix(stored.shape)
    matrix = sp.csr_array(stored, dtype=floating(np.empty(0, stored.dtype)).dtype)
    matrix.sum_duplicates()
    return matrix


def _vector(chosen: Variable) -> Array:
    if chosen.rank > 2:
        raise FileFormatError(f"it holds an array of {describe(chosen.shape)}, not a vector.")
    return np.ascontiguousarray(chosen.dense().squeeze())
