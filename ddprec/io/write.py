"""Vectors and matrices to files, in the format that the suffix names."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array, MatrixLike, Sparse
from ddprec.io import netcdf, petsc
from ddprec.io.atomic import atomic_write
from ddprec.io.source import FilePath
from ddprec.io.variable import floating

Writer = Callable[[BinaryIO, Any], object]


def _text(delimiter: str) -> Writer:
    def write(stream: BinaryIO, x: Array) -> None:
        number = "%.16e%+.16ej" if np.iscomplexobj(x) else "%.16e"  # enough digits for any double
        np.savetxt(stream, x, fmt=[number] * (x.size // len(x)), delimiter=delimiter)

    return write


def _market(stream: BinaryIO, values: Any) -> None:
    scipy.io.mmwrite(stream, _double(values).reshape(values.shape[0], -1), symmetry="general")


def _double(values: Any) -> Any:
    return values.astype(np.result_type(values.dtype, float))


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
    ".mat": lambda stream, A: scipy.io.savemat(stream, {"A": _double(A)}),
    ".petsc": petsc.write,
}
_PACKERS: dict[str, Any] = {".gz": gzip, ".bz2": bz2, ".xz": lzma}


def write_vector(path: FilePath, x: ArrayLike) -> None:
    """Write `x`, of shape ``(n,)`` or ``(n, k)``, without losing a digit.

    `path` ends in ``.npy``, ``.npz``, ``.mtx``, ``.mat``, ``.nc``, ``.petsc``, ``.txt``, ``.dat``,
    ``.csv`` or ``.tsv``, and then perhaps in ``.gz``, ``.bz2`` or ``.xz``. The file is replaced
    whole or not at all. In formats with names, the array is called ``x``.
    """
    values = np.asarray(x)
    if values.dtype.kind not in "biufc":
        raise TypeError(f"x must be an array of numbers, not of {values.dtype}.")
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"x must have shape (n,) or (n, k) and some values, not {values.shape}.")
    _write(path, floating(values), _VECTOR_WRITERS)


def write_matrix(path: FilePath, A: MatrixLike) -> None:
    """Write a sparse matrix to ``.npz``, ``.mtx``, ``.mat`` or ``.petsc``; see `write_vector`."""
    matrix = sp.csr_array(cast(Sparse, A), copy=True)
    matrix.data = floating(matrix.data)
    matrix.sum_duplicates()
    _write(path, matrix, _MATRIX_WRITERS)


def vector_format(path: FilePath) -> str:
    """Check a name for `write_vector`: return its format's suffix, or raise a ValueError."""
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
    with atomic_write(path) as stream, content.getbuffer() as data:
        stream.write(_PACKERS[packing].compress(data) if packing else data)
