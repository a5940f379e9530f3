"""Matrices and vectors from files."""

import numpy as np
import scipy.sparse as sp

from ddprec.basics.arrays import Array, Sparse
from ddprec.io.errors import FileFormatError
from ddprec.io.source import FilePath, opened
from ddprec.io.variable import Test, Variable, Variables, called, choose, describe

_RIGHT_HAND_SIDE = called("b", "rhs")
_MATRIX: list[Test] = [
    lambda _, v: len(v.shape) == 2 and v.shape[0] == v.shape[1],
    lambda _, v: v.sparse,
    lambda _, v: v.rank == 2,
    called("A"),
]
_VECTOR: list[Test] = [_RIGHT_HAND_SIDE, lambda _, v: not v.sparse, lambda _, v: v.rank in (1, 2)]


def read_matrix(path: FilePath, variable: str | None = None) -> Sparse:
    """Read a matrix from a Matrix Market, ``.npz``, ``.npy``, MATLAB or PETSc file.

    Parameters
    ----------
    path : path-like
        The file, which may be compressed with gzip, bzip2 or xz.
    variable : str, optional
        The matrix's name, in a file of several. By default the only square one, the only sparse
        one, or the one called ``A``.

    Returns
    -------
    scipy.sparse.csr_array
        With sorted indices and duplicates summed. Integers and patterns become float64.

    Raises
    ------
    FileFormatError
        If the file is damaged, ambiguous or too large.
    """
    with opened(path, tables=False) as variables:
        return _matrix(variables, variable)


def read_vector(
    path: FilePath, variable: str | None = None, *, decimal: str | None = None
) -> Array:
    """Read a vector, or several as columns, from a matrix format, netCDF, text or CSV.

    Parameters
    ----------
    path : path-like
        The file, which may be compressed with gzip, bzip2 or xz.
    variable : str, optional
        The name of an array, or of a table's column. By default the one called ``b`` or ``rhs``,
        or the only dense one; all of a table.
    decimal : {".", ","}, optional
        The decimal mark of a text table, needed only where the text leaves it open.

    Returns
    -------
    ndarray
        Of shape ``(n,)`` for one row or column, else ``(n, k)``. Missing values are NaN.

    Raises
    ------
    FileFormatError
        If the file is damaged, ambiguous or too large.
    """
    with opened(path, decimal) as variables:
        return _vector(choose(variables, variable, "vector", _VECTOR))


def read_system(path: FilePath, variable: str | None = None) -> tuple[Sparse, Array | None]:
    """Read a matrix as `read_matrix` does, and the right-hand side stored with it.

    Returns
    -------
    A : scipy.sparse.csr_array
    b : ndarray or None
        The variable called ``b`` or ``rhs``, or a PETSc file's first vector, if there is one.
    """
    with opened(path, tables=False) as variables:
        A = _matrix(variables, variable)
        sides = {k: v for k, v in variables.items() if _RIGHT_HAND_SIDE(k, v) and k != variable}
        return A, _vector(choose(sides, None, "right-hand side", [])) if sides else None


def floating(values: Array) -> Array:
    """Values in a type that the solvers work in."""
    if values.dtype.char in "fdFD":
        return values.astype(values.dtype.char, copy=False)
    return values.astype(complex if values.dtype.kind == "c" else float)


def _matrix(variables: Variables, name: str | None) -> Sparse:
    chosen = choose(variables, name, "matrix", _MATRIX)
    stored = chosen.load() if chosen.sparse else floating(chosen.dense())
    if stored.ndim != 2:
        raise FileFormatError(f"it holds an array of {describe(chosen.shape)}, not a matrix.")
    matrix = sp.csr_array(stored, dtype=floating(np.empty(0, stored.dtype)).dtype)
    matrix.sum_duplicates()
    return matrix


def _vector(chosen: Variable) -> Array:
    if chosen.rank > 2:
        raise FileFormatError(
            f"it holds an array of {describe(chosen.shape)}, not a vector or columns of vectors."
        )
    return np.ascontiguousarray(floating(chosen.dense()).squeeze())
