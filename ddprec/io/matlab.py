"""MATLAB's ``.mat`` files up to version 7, read by scipy."""

import math
import struct
import zlib
from collections.abc import Iterator
from inspect import signature
from typing import Any, BinaryIO

import numpy as np
import scipy.io
import scipy.sparse as sp

from ddprec.io.errors import FileFormatError, damaged, require_memory
from ddprec.io.npy import checked
from ddprec.io.variable import Variable, Variables

# Newer releases of scipy warn unless they are told which class of sparse matrix to make.
_OPTIONS: Any = {"spmatrix": False} if "spmatrix" in signature(scipy.io.loadmat).parameters else {}
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # the types of numbers and text
_CONTAINERS, _TEXT, _SPARSE, _NUMERIC = (1, 2, 3), 4, 5, range(5, 16)  # the classes of arrays


def recognises(start: bytes) -> bool:
    """Whether these are the first bytes of a MATLAB file."""
    return start.startswith((b"MATLAB 5", b"MATLAB 7")) or _is_version_4(start)


def variables(stream: BinaryIO) -> Variables:
    """The arrays of numbers in a file. Members of a structure are named as in ``Problem.A``."""
    start = stream.read(128)
    if start.startswith(b"MATLAB 7"):
        raise FileFormatError("this is a MATLAB 7.3 file. Save it again with save(..., '-v7').")
    with damaged("MATLAB"):
        if not _is_version_4(start):
            _check_elements(memoryview(stream.read()), {b"IM": "<", b"MI": ">"}[start[126:]])
        stream.seek(0)
        content = scipy.io.loadmat(stream, **_OPTIONS)
        named = (item for item in content.items() if not item[0].startswith("__"))
        return dict(found for name, value in named for found in _arrays(name, value))


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Variable]]:
    if sp.issparse(value):
        yield name, checked(value)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        yield name, Variable.of(value)
    elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        for member in value.dtype.names:
            yield from _arrays(f"{name}.{member}", value[member].item())


def _is_version_4(start: bytes) -> bool:
    """Version 4 has no signature, only five small integers and a name."""
    if len(start) < 22:
        return False
    for order, machine in ("<", 0), (">", 1000):
        kind, _, _, imaginary, length = struct.unpack_from(order + "5I", start)
        if 0 <= kind - machine <= 52 and imaginary <= 1 and 2 <= length <= 64:
            return start[20:21].isalpha()
    return False


def _check_elements(data: memoryview, order: str) -> list[tuple[int, memoryview]]:
    """Walk the tree of tagged elements: scipy trusts their types and sizes, and can crash."""
    elements = []
    while data:
        kind, size = struct.unpack_from(order + "2I", data)
        start = 8
        if kind >> 16:  # up to four bytes share the eight of their tag
            kind, size, start = kind & 0xFFFF, kind >> 16, 4
        content, end = data[start : start + size], start + size
        if len(content) < size:
            raise ValueError(f"an element announces {size:,} bytes, and {len(content):,} follow")
        if kind == _COMPRESSED:
            _check_elements(_inflated(content, order), order)
        elif kind == _MATRIX and content:
            _check_array(_check_elements(content, order), order)
        elif kind != _MATRIX and kind not in _PLAIN:
            raise ValueError(f"an element has the unknown type {kind}")
        elements.append((kind, content))
        data = data[end if kind == _COMPRESSED else end + -end % 8 :]
    return elements


def _inflated(content: memoryview, order: str) -> memoryview:
    _, size = struct.unpack(order + "2I", zlib.decompressobj().decompress(content[:1024], 8))
    require_memory(2 * size, "a variable")
    return memoryview(zlib.decompressobj().decompress(content, 8 + size + 1))


def _check_array(elements: list[tuple[int, memoryview]], order: str) -> None:
    """After its flags, shape and name, an array must have the parts that its class calls for."""
    (flags,) = struct.unpack_from(order + "I", elements[0][1])
    kind, imaginary = flags & 0xFF, flags >> 11 & 1
    arrays = sum(part == _MATRIX for part, _ in elements)
    if kind in _CONTAINERS:
        size = math.prod(np.frombuffer(elements[1][1], order + "u4").tolist())
        sound = size <= max(arrays, 1)
    elif kind in _NUMERIC:
        sound = not arrays and len(elements) == (6 if kind == _SPARSE else 4) + imaginary
    else:
        sound = kind != _TEXT or (not arrays and len(elements[1][1]) >= 8)
    if not sound:
        raise ValueError("an array does not have the parts that it announces")
