"""Open a file, unpack it, and hand it to the reader that its first bytes call for."""

import bz2
import gzip
import io
import lzma
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO, TypeAlias

from ddprec.io import market, matlab, netcdf, npy, petsc, table
from ddprec.io.errors import FileFormatError, damaged, require_memory
from ddprec.io.text import decode
from ddprec.io.variable import Variables
from ddprec.memory import capacity, in_words

FilePath: TypeAlias = str | os.PathLike[str]

_UNPACKERS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_PICKLES = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
_CHUNK = 1 << 24


@contextmanager
def opened(path: FilePath, decimal: str | None = None, tables: bool = True) -> Iterator[Variables]:
    """Give the variables of a file, and put its name on every refusal raised meanwhile."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.', ',' or None, not {decimal!r}.")
    try:
        with open(os.fspath(path), "rb") as file, ExitStack() as stack:
            yield _variables(_unpacked(file), stack, decimal, tables)
    except FileFormatError as error:
        error.path = os.fspath(path)
        raise
    except MemoryError:
        refusal = FileFormatError(
            "it does not fit in memory. If that is a surprise, it is damaged."
        )
        refusal.path = os.fspath(path)
        raise refusal from None


def _variables(stream: BinaryIO, stack: ExitStack, decimal: str | None, tables: bool) -> Variables:
    start = _start(stream)
    if start.startswith(npy.ARRAY):
        return npy.array_variables(stream)
    if start.startswith(npy.ARCHIVE):
        return npy.archive_variables(stream)
    if matlab.recognises(start):
        return matlab.variables(stream)
    if start.startswith(netcdf.CLASSIC):
        return stack.enter_context(netcdf.classic_variables(stream))
    if start.startswith(netcdf.MODERN):
        return stack.enter_context(netcdf.modern_variables(stream))
    if start.startswith(_PICKLES):
        raise FileFormatError(
            "this is a pickle, and loading one can run any code. "
            "Save it with numpy.save or scipy.sparse.save_npz."
        )
    require_memory(4 * stream.seek(0, os.SEEK_END), "reading it")
    stream.seek(0)
    if petsc.recognises(start):
        return petsc.variables(stream.read())
    text = decode(stream.read())
    if market.recognises(text):
        return market.variables(text)
    if not tables or "matrixmarket" in text[:1000].lower() or text.startswith("%%M"):
        raise FileFormatError(
            "this text does not begin with a banner such as '%%MatrixMarket matrix coordinate real "
            "general'. Matrices are read from Matrix Market, .npz, .npy, .mat and PETSc files.",
            line=1,
        )
    return table.variables(text, decimal)


def _unpacked(file: BinaryIO) -> BinaryIO:
    """A stream that can seek: the file itself, unless it is a pipe or compressed."""
    stream = file if file.seekable() else _in_memory(file)
    start = _start(stream)
    for magic, unpack in _UNPACKERS.items():
        if start.startswith(magic):
            with damaged("compressed"), unpack(stream) as content:
                return _in_memory(content)
    return stream


def _in_memory(stream: BinaryIO) -> BinaryIO:
    copy, limit = io.BytesIO(), capacity() / 4
    while chunk := stream.read(_CHUNK):
        copy.write(chunk)
        if copy.tell() > limit:
            raise FileFormatError(
                f"it unpacks to more than {in_words(limit)}, a quarter of the memory. "
                "Unpack it to a file first."
            )
    copy.seek(0)
    return copy


def _start(stream: BinaryIO) -> bytes:
    start = stream.read(128)
    stream.seek(0)
    return start
