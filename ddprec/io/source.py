"""Open a file, unpack it, and hand it to the reader that its first bytes call for."""

import bz2
import gzip
import io
import lzma
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO, Literal, TypeAlias

from ddprec.io import market, matlab, netcdf, npy, petsc, triplets
from ddprec.io.errors import FileFormatError, damaged, require_memory
from ddprec.io.table import Table
from ddprec.io.text import decode
from ddprec.io.variable import Variables
from ddprec.memory import capacity, in_words

FilePath: TypeAlias = str | os.PathLike[str]
Wanted = Literal["matrix", "vector", "field"]  # plain text may be any of them

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_PICKLES = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))


@contextmanager
def opened(path: FilePath, wanted: Wanted, decimal: str | None = None) -> Iterator[Variables]:
    """Give the variables of a file, and put its name on every refusal raised meanwhile."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.', ',' or None, not {decimal!r}.")
    try:
        with open(os.fspath(path), "rb") as file, ExitStack() as stack:
            yield _variables(_unpacked(file), stack, wanted, decimal)
    except (FileFormatError, MemoryError) as error:
        too_large = FileFormatError("it does not fit in memory. It may be damaged.")
        refusal = error if isinstance(error, FileFormatError) else too_large
        refusal.path = os.fspath(path)
        raise refusal from error.__cause__


def _variables(
    stream: BinaryIO, stack: ExitStack, wanted: Wanted, decimal: str | None
) -> Variables:
    size, start = stream.seek(0, os.SEEK_END), _start(stream)
    if start.startswith(npy.ARRAY):
        return npy.array_variables(stream, size)
    if start.startswith(npy.ARCHIVE):
        return npy.archive_variables(stream)
    if matlab.recognises(start):
        return matlab.variables(stream)
    if start.startswith(netcdf.CLASSIC):
        return stack.enter_context(netcdf.classic_variables(stream))
    if start.startswith(netcdf.MODERN):
        return stack.enter_context(netcdf.modern_variables(stream))
    if start.startswith(_PICKLES):
        raise FileFormatError(npy.PICKLED)
    require_memory(4 * size, "reading it")
    if petsc.recognises(start):
        return petsc.variables(stream.read())
    text = decode(stream.read())
    if banner := market.BANNER.match(text):
        return market.variables(banner)
    if re.search(r"(?i:matrixmarket)|\A%%M", text[:1000]):
        raise FileFormatError(f"it does not begin with a banner such as {market.EXAMPLE!r}.", 1)
    if petsc.VIEW.search(text, 0, 1000):
        return petsc.viewed_vectors(text)
    if wanted == "matrix":
        return triplets.variables(text)
    return Table(text, decimal).variables(field=wanted == "field")


def _unpacked(file: BinaryIO) -> BinaryIO:
    """A stream that can seek: the file itself, unless it is a pipe or compressed."""
    stream = file if file.seekable() else _in_memory(file)
    start = _start(stream)
    for magic, library in _UNPACKERS.items():
        if start.startswith(magic):
            with damaged("compressed"), library.open(stream) as content:
                return _in_memory(content)
    return stream


def _in_memory(stream: BinaryIO) -> BinaryIO:
    copy, limit = io.BytesIO(), capacity() / 4
    while chunk := stream.read(1 << 24):
        copy.write(chunk)
        if copy.tell() > limit:
            cause = f"it unpacks to more than {in_words(limit)}, a quarter of the memory."
            raise FileFormatError(f"{cause} Unpack it to a file first.")
    copy.seek(0)
    return copy


def _start(stream: BinaryIO) -> bytes:
    stream.seek(0)
    start = stream.read(128)
    stream.seek(0)
    return start
