"""numpy's ``.npy`` and ``.npz`` files, and scipy's sparse ``.npz``. Pickles are never loaded."""

import math
import zipfile
from functools import partial
from typing import IO, Any, BinaryIO

import numpy as np
import scipy.sparse as sp

from ddprec.basics.arrays import Array
from ddprec.io.errors import FileFormatError, damaged, require_memory
from ddprec.io.variable import UNNAMED, Variable, Variables, describe

ARRAY = b"\x93NUMPY"
ARCHIVE = (b"PK\x03\x04", b"PK\x05\x06")
PICKLED = (
    "it holds pickled objects, and loading a pickle can run any code. Save arrays of numbers "
    "with numpy.save, and sparse matrices with scipy.sparse.save_npz."
)


def array_variables(stream: BinaryIO, size: int) -> Variables:
    """The one array of a ``.npy`` file of `size` bytes."""
    with damaged(".npy"):
        _require_numbers(_header(stream, size)[1])
        stream.seek(0)
        return {UNNAMED: Variable.of(np.load(stream, allow_pickle=False))}


def archive_variables(stream: BinaryIO) -> Variables:
    """The arrays of a ``.npz`` file, or the sparse matrix that they make up."""
    with damaged(".npz"):
        archive, headers = zipfile.ZipFile(stream), {}
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as content:
                    headers[member.filename[:-4]] = _header(content, member.file_size)
        if not headers:
            cause = "this is a zip archive or a spreadsheet, with no numpy array in it."
            raise FileFormatError(f"{cause} Unpack it, or save the sheet as CSV.")
        if {"format", "shape", "data"} <= headers.keys():
            require_memory(sum(member.file_size for member in archive.infolist()), "the matrix")
            for name in headers.keys() - {"format"}:
                _require_numbers(headers[name][1])
            stream.seek(0)
            return {UNNAMED: checked(sp.load_npz(stream))}

    def load(name: str) -> Array:
        _require_numbers(headers[name][1])
        with damaged(".npz"), archive.open(name + ".npy") as content:
            return np.lib.format.read_array(content, allow_pickle=False)

    return {
        name: Variable(shape, partial(load, name), auxiliary=dtype.kind not in "biufcO")
        for name, (shape, dtype) in headers.items()
    }


def checked(matrix: Any) -> Variable:
    """Check the indices of a matrix from a file: scipy's compiled code follows them blindly."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():  # scipy skips this test if the last offset is 0
            raise ValueError("the offsets of its rows or columns decrease")
    return Variable.of(matrix)


def _header(stream: IO[bytes], size: int) -> tuple[tuple[int, ...], np.dtype[Any]]:
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    claimed, present = math.prod(shape) * dtype.itemsize, size - stream.tell()
    if claimed > present and not dtype.hasobject:
        cause = f"the header announces {describe(shape)} values in {claimed:,} bytes, but "
        raise FileFormatError(f"{cause}{present:,} follow it: the file is cut off.")
    require_memory(claimed, f"an array of {describe(shape)}")
    return shape, dtype


def _require_numbers(dtype: np.dtype[Any]) -> None:
    if dtype.hasobject:
        raise FileFormatError(PICKLED)
    if dtype.kind not in "biufc":
        raise FileFormatError(f"it holds values of type {dtype}, which are not plain numbers.")
