"""Vectors and matrices to files, in the format that the suffix names."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array, Sparse
from ddprec.io import netcdf, petsc
from ddprec.io.atomic import atomic_write
from ddprec.io.read import floating
from ddprec.io.source import FilePath

Writer = Callable[[BinaryIO, Any], object]


def _text(delimiter: str) -> Writer:
    def write(stream: BinaryIO, x: Array) -> None:
        number = "%.16e%+.16ej" if np.iscomplexobj(x) else "%.16e"  # enough digits for any double
        np.savetxt(stream, x, fmt=[number] * (x.size // len(x)), delimiter=delimiter)

    return write


def _market(stream: BinaryIO, values: Array | Sparse) -> None:
    columns = values[:, None] if values.ndim == 1 else values
    scipy.io.mmwrite(
        stream, columns.astype(np.result_type(values.dtype, float)), symmetry="general"
    )


_VECTOR_WRITERS: dict[str, Writer] = {
    ".npy": np.save,
    ".npz": lambda stream, x: np.savez(stream, x=x),
    ".mtx": _market,
    ".mat": lambda stream, x: scipy.io.savemat(stream, {"x": x}, oned_as="column"),
    ".nc": netcdf.write,
    ".petsc": petsc.write,
    ".txt": _text(" "),
    ".dat": _text(" "),
    ".csv": _text(","),
    ".tsv": _text("\t"),
}
_MATRIX_WRITERS: dict[str, Writer] = {
    ".npz": sp.save_npz,
    ".mtx": _market,
    ".mat": lambda stream, A: scipy.io.savemat(
        stream, {"A": A.astype(np.result_type(A.dtype, float))}
    ),
    ".petsc": petsc.write,
}
_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


def write_vector(path: FilePath, x: ArrayLike) -> None:
    """Write a vector, or several as columns, without losing a digit.

    Parameters
    ----------
    path : path-like
        Ends in ``.npy``, ``.npz``, ``.mtx``, ``.mat``, ``.nc``, ``.petsc``, ``.txt``, ``.dat``,
        ``.csv`` or ``.tsv``, and then perhaps in ``.gz``, ``.bz2`` or ``.xz``. The file is replaced
        whole or not at all.
    x : array_like
        Of shape ``(n,)`` or ``(n, k)``. In formats with names it is called ``x``.
    """
    values = np.asarray(x)
    if values.dtype.kind not in "biufc":
        raise TypeError(f"x must be an array of numbers, not of {values.dtype}.")
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"x must have shape (n,) or (n, k) and some values, not {values.shape}.")
    _write(path, floating(values), _VECTOR_WRITERS)


def write_matrix(path: FilePath, A: Sparse | ArrayLike) -> None:
    """Write a matrix in sparse form, without losing a digit.

    Parameters
    ----------
    path : path-like
        Ends in ``.npz``, ``.mtx``, ``.mat`` or ``.petsc``, and then perhaps in ``.gz``, ``.bz2`` or
        ``.xz``. The file is replaced whole or not at all.
    A : sparse or dense matrix
        In a MATLAB file it is called ``A``.
    """
    matrix = sp.csr_array(A, copy=True)
    matrix.data = floating(matrix.data)
    matrix.sum_duplicates()
    _write(path, matrix, _MATRIX_WRITERS)


def vector_format(path: FilePath) -> str:
    """The suffix by which `write_vector` would choose a format: raises ValueError if it has none.

    Examples
    --------
    >>> vector_format("solution.MTX.gz")
    '.mtx'
    """
    return _suffixes(path, _VECTOR_WRITERS)[0]


def _suffixes(path: FilePath, writers: dict[str, Writer]) -> tuple[str, str]:
    """Those of the format, and of the compression or ""."""
    name = Path(Path(path).name.lower())
    packing = name.suffix if name.suffix in _PACKERS else ""
    suffix = Path(name.stem).suffix if packing else name.suffix
    if suffix not in writers:
        raise ValueError(f"{path}: the name must end in one of {', '.join(writers)}.")
    return suffix, packing


def _write(path: FilePath, values: Array | Sparse, writers: dict[str, Writer]) -> None:
    suffix, packing = _suffixes(path, writers)
    content = io.BytesIO()  # some writers seek, which a pipe or a compressor cannot
    writers[suffix](content, values)
    with atomic_write(path) as stream:
        stream.write(_PACKERS[packing](content.getvalue()) if packing else content.getbuffer())
