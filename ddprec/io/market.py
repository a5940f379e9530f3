"""Matrix Market files.

The numbers are parsed by numpy and not by ``scipy.io.mmread``, which reads ``1.0D-03`` and ``1,5``
as 1 without a word, and crashes the interpreter on some files that are cut off (scipy 1.17).
"""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ddprec.basics.arrays import Array, Sparse
from ddprec.io.errors import FileFormatError, require_memory
from ddprec.io.text import check_last_number, quote, real_number
from ddprec.io.variable import UNNAMED, Variable, Variables, describe

_BANNER = re.compile(r"\s*%+[ \t]*matrix[ \t]*market[ \t]+(matrix|vector)\b(.*)", re.IGNORECASE)
_NUMBERS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


@dataclass(frozen=True)
class _Header:
    coordinate: bool
    field: str
    symmetry: str
    shape: tuple[int, int]
    indices: int  # on the line of each entry, before its value
    entries: int
    line: int  # where the sizes stand


def recognises(text: str) -> bool:
    """Whether the text begins with a Matrix Market banner."""
    return _BANNER.match(text) is not None


def variables(text: str) -> Variables:
    """Read the one matrix of a file: sparse from coordinates, dense from an array."""
    lines = text.split("\n")
    header = _header(text, lines)
    table = _entries(lines, header)
    check_last_number(lines, header.line + 1)
    if header.entries and _content(lines[-1]):
        warnings.warn(
            f"This Matrix Market file ends in {quote(lines[-1])} without a line break. "
            "If it was cut off there, its last entry is wrong.",
            stacklevel=2,
        )
    values = np.ones(len(table)) if header.field == "pattern" else table[:, header.indices].copy()
    if header.field == "complex":
        values = np.ascontiguousarray(table[:, header.indices :]).view(complex)[:, 0]
    if header.coordinate:
        matrix = _assemble(*_positions(table, lines, header), values, lines, header)
    elif header.symmetry == "general":
        matrix = np.ascontiguousarray(values.reshape(header.shape, order="F"))
    else:  # the lower triangle, column by column
        columns, rows = np.triu_indices(header.shape[0], header.symmetry == "skew-symmetric")
        matrix = _assemble(rows, columns, values, lines, header).toarray()
    return {UNNAMED: Variable.of(matrix)}


def _content(line: str) -> list[str]:
    return line.partition("%")[0].split()


def _header(text: str, lines: list[str]) -> _Header:
    banner = _BANNER.match(text)
    assert banner is not None
    first = text.count("\n", 0, banner.end()) + 1
    layout, field, symmetry = [*banner[2].lower().split(), "general", "general", "general"][:3]
    for word, known in (
        (layout, ("coordinate", "array")),
        (field, _NUMBERS),
        (symmetry, _SYMMETRIES),
    ):
        if word not in known or (layout, word) == ("array", "pattern"):
            cause = f"the banner needs one of {', '.join(known)} where it has {quote(word)}."
            raise FileFormatError(cause, first)
    line = next((i + 1 for i in range(first, len(lines)) if _content(lines[i])), None)
    if line is None:
        raise FileFormatError("the file is cut off before the line of sizes.", len(lines))

    coordinate, rank = layout == "coordinate", 2 if banner[1].lower() == "matrix" else 1
    names = ["rows", "columns"][:rank] + ["entries"] * coordinate
    words = _content(lines[line - 1])
    if len(words) != len(names) or not all(re.fullmatch(r"\+?[0-9]{1,18}", w) for w in words):
        cause = f"expected the numbers of {', '.join(names)}, not {quote(' '.join(words))}."
        raise FileFormatError(cause, line)
    m, n = int(words[0]), int(words[1]) if rank == 2 else 1
    if symmetry != "general" and m != n:
        raise FileFormatError(f"a {symmetry} matrix cannot be {m} x {n}.", line)
    require_memory(32 * max(m, n), f"a matrix of {m} x {n}", line)
    stored = {"general": m * n, "skew-symmetric": n * (n - 1) // 2}.get(symmetry, n * (n + 1) // 2)
    entries = int(words[-1]) if coordinate else stored
    return _Header(coordinate, field, symmetry, (m, n), rank * coordinate, entries, line)


def _entries(lines: list[str], header: _Header) -> Array:
    """One row of numbers for each entry. Its size comes from the file, not from the header."""
    body, width = lines[header.line :], header.indices + _NUMBERS[header.field]
    table = None
    if any(map(_content, body)):
        with suppress(ValueError):
            table = np.loadtxt(body, comments="%", ndmin=2)
    if table is None or table.shape[1] != width:
        table = _entries_one_by_one(body, header.line + 1, width)
    if len(table) < header.entries:
        raise FileFormatError(
            f"the file ends after {len(table):,} of the {header.entries:,} entries that line "
            f"{header.line} announces: it is cut off.",
            _line_of(len(table) - 1, lines, header),
        )
    if len(table) > header.entries:
        raise FileFormatError(
            f"there are {len(table):,} entries, but line {header.line} announces "
            f"{header.entries:,}. Correct that line.",
            _line_of(header.entries, lines, header),
        )
    return table


def _entries_one_by_one(body: list[str], first: int, width: int) -> Array:
    """The slow way, which knows rarer spellings and the line of each mistake."""
    numbers = []
    for line, words in enumerate(map(_content, body), first):
        if words and len(words) != width:
            raise FileFormatError(
                f"by the banner an entry has {width} numbers, but this is {quote(' '.join(words))}"
                ". The banner is wrong, or the file is cut off or damaged.",
                line,
            )
        for word in words:
            try:
                numbers.append(real_number(word.replace(",", ".")))
            except ValueError:
                raise FileFormatError(f"{quote(word)} is not a number.", line) from None
    return np.reshape(numbers, (-1, width))


def _line_of(entry: int, lines: list[str], header: _Header) -> int:
    filled = [i + 1 for i in range(header.line - 1, len(lines)) if _content(lines[i])]
    return filled[entry + 1]


def _positions(table: Array, lines: list[str], header: _Header) -> tuple[Array, Array]:
    """Rows and columns counted from 0."""
    indices = table[:, : header.indices]
    valid = (indices >= 1) & (indices <= header.shape[: header.indices])
    valid &= indices == np.floor(indices)
    if not valid.all():
        entry = int(np.argmin(valid.all(axis=1)))
        raise FileFormatError(
            f"({', '.join(f'{i:.15g}' for i in indices[entry])}) is no position in a matrix of "
            f"{describe(header.shape)}. Matrix Market counts rows and columns from 1.",
            _line_of(entry, lines, header),
        )
    positions = np.zeros((2, len(table)), np.int32 if max(header.shape) < 2**31 else np.int64)
    positions[: header.indices] = indices.T - 1
    return positions[0], positions[1]


def _assemble(
    rows: Array, columns: Array, values: Array, lines: list[str], header: _Header
) -> Sparse:
    """Add the mirror image that a symmetric file leaves out, whichever triangle it holds."""
    if header.symmetry != "general":
        upper, lower, n = rows < columns, rows > columns, np.int64(header.shape[0])
        twice = np.isin(columns[upper] * n + rows[upper], rows[lower] * n + columns[lower])
        if twice.any():
            raise FileFormatError(
                f"a {header.symmetry} file holds one triangle, but this entry has its mirror "
                "image in the file too. If both triangles are there, the banner needs 'general'.",
                _line_of(int(np.flatnonzero(upper)[twice][0]), lines, header),
            )
        off = upper | lower
        image = values[off].conj() if header.symmetry == "hermitian" else values[off]
        values = np.r_[values, -image if header.symmetry == "skew-symmetric" else image]
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
    return sp.coo_array((values, (rows, columns)), shape=header.shape)
