"""PETSc's files: vectors in text, or a binary run of matrices, vectors and index sets.

A binary file is big-endian, and does not say how wide its numbers are. The first class id shows
the width of an integer, and an object's scalar is the one with which it ends where the next begins.
"""

import re
from collections import Counter
from typing import BinaryIO

import numpy as np
import scipy.sparse as sp

from ddprec.basics.arrays import Array, Sparse
from ddprec.io.errors import FileFormatError
from ddprec.io.table import Table
from ddprec.io.variable import Variable, Variables

_VECTOR, _MATRIX, _INDEX_SET = 1211214, 1211216, 1211218
_NAMES = {_MATRIX: "A", _VECTOR: "b", _INDEX_SET: "is"}
_DENSE = -1  # in place of the number of entries
# Single-precision complex is left out: it is as wide as double, and cannot be told from it.
_SCALARS = (">f8", ">c16", ">f4")
VIEW = re.compile(r"^[ %]*Vec(?:tor)? Object: ?(.*?) ?(\d+) MPI process.*", re.MULTILINE)
_FRAME = re.compile(r"^ *(type ?[:=].*|Process \[\d+\]|\w+ = \[|\];|\d+:)", re.MULTILINE)


def recognises(start: bytes) -> bool:
    """Whether these are the first bytes of a PETSc file."""
    return any(int.from_bytes(start[:width]) in _NAMES for width in (4, 8))


def variables(data: bytes) -> Variables:
    """The matrices A, A2, ..., the vectors b, b2, ... and the index sets is, is2, ..."""
    reader, found, count = _Reader(data), {}, Counter[int]()
    while reader.offset < len(data):
        kind = int(reader.take(1, "class id")[0])
        if kind not in _NAMES:
            raise reader.damaged("no matrix, vector or index set follows the last one")
        count[kind] += 1
        values = reader.matrix() if kind == _MATRIX else reader.vector(kind)
        found[f"{_NAMES[kind]}{count[kind] if count[kind] > 1 else ''}"] = Variable.of(values)
    return found


def viewed_vectors(text: str) -> Variables:
    """The vectors b, b2, ... in the text of ``VecView``, from any number of ranks."""
    views, found = list(VIEW.finditer(text)), dict[str, Variable]()
    for view, end in zip(views, [view.start() for view in views[1:]] + [None], strict=True):
        body = "\n" * text.count("\n", 0, view.end()) + text[view.end() : end]  # lines keep numbers
        values, ranks = _FRAME.sub("", body), body.count("Process [")
        if 0 < ranks < int(view[2]) or body.count("= [") > body.count("];"):
            raise FileFormatError("this PETSc vector is cut off.", body.count("\n"))
        if re.search(r"^ *[-+\d]", values, re.MULTILINE):
            parts = Table(values, ".", least=2).data()  # ASCII_SYMMODU has two for a complex number
            vector = parts @ [1, 1j] if parts.shape[1] == 2 else parts
            found[f"b{len(found) + 1 if found else ''}"] = Variable.of(vector)
    return found


def write(stream: BinaryIO, values: Array | Sparse) -> None:
    """Write an array or a CSR matrix with PETSc's default 32-bit integers and double precision."""
    if isinstance(values, np.ndarray):
        header = [_VECTOR, len(values)] if values.ndim == 1 else [_MATRIX, *values.shape, _DENSE]
        indices = []
    else:
        header = [_MATRIX, *values.shape, values.nnz]
        indices, values = [np.diff(values.indptr), values.indices], values.data
    if max(header) >= 2**31:
        raise ValueError("This is too large for PETSc's 32-bit integers. Write a .npz file.")
    stream.write(np.concatenate([header, *indices]).astype(">i4").tobytes())
    stream.write(values.astype(">c16" if np.iscomplexobj(values) else ">f8").tobytes())


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.offset = data, 0
        self.integer = ">i4" if int.from_bytes(data[:4]) in _NAMES else ">i8"
        self.scalar: str | None = None  # of the object before

    def vector(self, kind: int) -> Array:
        length = int(self.take(1, "length")[0])
        return self.scalars(length) if kind == _VECTOR else self.take(length, "indices")

    def matrix(self) -> Array | Sparse:
        m, n, entries = map(int, self.take(3, "sizes"))
        if min(m, n) < 0:
            raise self.damaged(f"a matrix cannot be {m} x {n}")
        if entries == _DENSE:
            return self.scalars(m * n).reshape(m, n)
        lengths = self.take(m, "row lengths")
        if ((lengths < 0) | (lengths > entries)).any() or lengths.sum(dtype=np.int64) != entries:
            raise self.damaged(f"the row lengths do not add up to the {entries:,} entries")
        columns = self.take(entries, "column indices")
        if ((columns < 0) | (columns >= n)).any():
            raise self.damaged(f"a column index lies outside the {n:,} columns")
        values = self.scalars(entries)
        offsets = np.r_[0, np.cumsum(lengths, dtype=np.int64)].astype(columns.dtype)
        return sp.csr_array((values, columns, offsets), shape=(m, n))

    def scalars(self, count: int) -> Array:
        """Values of the width that ends them at the next class id, or at the end of the file."""
        usual = self.scalar or _SCALARS[0]
        for scalar in usual, *_SCALARS:
            end = self.offset + count * np.dtype(scalar).itemsize
            following = self.data[end : end + np.dtype(self.integer).itemsize]
            # Narrower values than before that reach the end are a file cut in the middle.
            last = end == len(self.data) and self.scalar in (None, scalar)
            if last or int.from_bytes(following) in _NAMES:
                self.scalar = scalar
                return self.take(count, "values", scalar)
        left = len(self.data) - self.offset
        raise self.damaged(f"{count:,} values are due, which does not fit the {left:,} bytes left")

    def take(self, count: int, what: str, scalar: str | None = None) -> Array:
        """The next `count` integers, or values of a `scalar` type, in the machine's byte order."""
        dtype = scalar or self.integer
        size, left = count * np.dtype(dtype).itemsize, len(self.data) - self.offset
        if not 0 <= size <= left:
            raise self.damaged(f"{size:,} bytes are due for the {what}, and {left:,} are left")
        values = np.frombuffer(self.data, dtype, count, self.offset)
        self.offset += size
        return values.astype(dtype[1:])

    def damaged(self, cause: str) -> FileFormatError:
        place = f"near byte {self.offset:,}"
        return FileFormatError(f"this PETSc file is cut off or damaged {place}: {cause}.")
