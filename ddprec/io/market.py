"""Matrix Market files.

The numbers are parsed by numpy and not by ``scipy.io.mmread``, which reads ``1.0D-03`` and ``1,5``
as 1 without a word, and crashes the interpreter on some files that are cut off (scipy 1.17).
"""

import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.sparse as sp

from ddprec.basics.arrays import Array
from ddprec.io.errors import FileFormatError, require_matrix
from ddprec.io.numbers import real_number
from ddprec.io.text import check_last_number, quote
from ddprec.io.variable import UNNAMED, Variable, Variables, describe

EXAMPLE = "%%MatrixMarket matrix coordinate real general"
BANNER = re.compile(r"\s*%+[ \t]*matrix[ \t]*market[ \t]+(matrix|vector)\b(.*)", re.IGNORECASE)
_LAYOUTS = ("coordinate", "array")
_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def variables(banner: re.Match[str]) -> Variables:
    """Read the one matrix of a file: sparse from coordinates, dense from an array."""
    file = _File(banner)
    table = file.entries()
    values = np.ones(len(table)) if file.field == "pattern" else table[:, file.indices].copy()
    if file.field == "complex":
        values = np.ascontiguousarray(table[:, file.indices :]).view(complex)[:, 0]
    if file.indices:
        matrix = file.assemble(*file.positions(table), values)
    elif file.symmetry == "general":
        matrix = np.ascontiguousarray(values.reshape(file.shape, order="F"))
    else:  # the lower triangle, column by column
        columns, rows = np.triu_indices(file.shape[0], file.symmetry == "skew-symmetric")
        matrix = file.assemble(rows, columns, values).toarray()
    return {UNNAMED: Variable.of(matrix)}


def _content(line: str) -> list[str]:
    return line.partition("%")[0].split()


class _File:
    """The `lines` of a file, and what its banner and its `line` of sizes announce."""

    def __init__(self, banner: re.Match[str]) -> None:
        self.lines = lines = banner.string.split("\n")
        first = banner[0].count("\n") + 1
        words = [*banner[2].lower().split(), *["general"] * 3][:3]
        layout, self.field, self.symmetry = words
        for word, known in zip(words, (_LAYOUTS, _FIELDS, _SYMMETRIES), strict=True):
            if word not in known or (layout, word) == ("array", "pattern"):
                cause = f"the banner needs one of {', '.join(known)} where it has {quote(word)}."
                raise FileFormatError(cause, first)
        self.line = next((i + 1 for i in range(first, len(lines)) if _content(lines[i])), 0)
        if not self.line:
            raise FileFormatError("the file is cut off before the line of sizes.", len(lines))

        coordinate, rank = layout == "coordinate", 2 if banner[1].lower() == "matrix" else 1
        names = ["rows", "columns"][:rank] + ["entries"] * coordinate
        sizes = _content(lines[self.line - 1])
        if len(sizes) != len(names) or not all(re.fullmatch(r"\+?[0-9]{1,18}", s) for s in sizes):
            cause = f"expected the numbers of {', '.join(names)}, not {quote(' '.join(sizes))}."
            raise FileFormatError(cause, self.line)
        m, n = self.shape = int(sizes[0]), int(sizes[1]) if rank == 2 else 1
        if self.symmetry != "general" and m != n:
            raise FileFormatError(f"a {self.symmetry} matrix cannot be {m} x {n}.", self.line)
        require_matrix(self.shape, self.line)
        stored = {"general": m * n, "skew-symmetric": n * (n - 1) // 2}
        self.count = int(sizes[-1]) if coordinate else stored.get(self.symmetry, n * (n + 1) // 2)
        self.indices = rank * coordinate  # on the line of each entry, before its value

    def entries(self) -> Array:
        """One row of numbers for each entry. Its size comes from the file, not from the header."""
        body, width, table = self.lines[self.line :], self.indices + _FIELDS[self.field], None
        if any(map(_content, body)):
            with suppress(ValueError):
                table = np.loadtxt(body, comments="%", ndmin=2)
        if table is None or table.shape[1] != width:  # the slow way knows more, and the line
            numbers = [_numbers(text, width, line) for line, text in enumerate(body, self.line + 1)]
            table = np.reshape([row for row in numbers if row], (-1, width))
        found, promise = len(table), f"line {self.line} announces"
        if found < self.count:
            cause = f"the file ends after {found:,} of the {self.count:,} entries that {promise}"
            raise self.refusal(found - 1, f"{cause}: it is cut off.")
        if found > self.count:
            cause = f"there are {found:,} entries, but {promise} {self.count:,}. Correct that line."
            raise self.refusal(self.count, cause)
        check_last_number(self.lines, self.line + 1)
        if found and _content(self.lines[-1]):
            end = f"This Matrix Market file ends in {quote(self.lines[-1])} without a line break."
            warnings.warn(f"{end} If it was cut off there, its last entry is wrong.", stacklevel=2)
        return table

    def positions(self, table: Array) -> tuple[Array, Array]:
        """Rows and columns counted from 0."""
        indices = table[:, : self.indices]
        wrong = (indices != np.floor(indices).clip(1)) | (indices > self.shape[: self.indices])
        if wrong.any():
            entry = int(wrong.any(axis=1).argmax())
            cause = f"({', '.join(f'{i:.15g}' for i in indices[entry])}) is no position in a matrix"
            raise self.refusal(entry, f"{cause} of {describe(self.shape)}. Count from 1.")
        positions = np.zeros((2, len(table)), np.int32 if max(self.shape) < 2**31 else np.int64)
        positions[: self.indices] = indices.T - 1
        return positions[0], positions[1]

    def assemble(self, rows: Array, columns: Array, values: Array) -> Any:
        """Add the mirror image that a symmetric file leaves out, whichever triangle it holds."""
        if self.symmetry != "general":
            upper, lower, n = rows < columns, rows > columns, np.int64(self.shape[0])
            twice = np.isin(columns[upper] * n + rows[upper], rows[lower] * n + columns[lower])
            if twice.any():
                raise self.refusal(
                    int(np.flatnonzero(upper)[twice][0]),
                    f"a {self.symmetry} file holds one triangle, but this entry has its mirror "
                    "image in the file too. If both are there, the banner needs 'general'.",
                )
            off = upper | lower
            image = values[off].conj() if self.symmetry == "hermitian" else values[off]
            values = np.r_[values, -image if self.symmetry == "skew-symmetric" else image]
            rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
        return sp.coo_array((values, (rows, columns)), shape=self.shape)

    def refusal(self, entry: int, cause: str) -> FileFormatError:
        filled = [n for n, text in enumerate(self.lines, 1) if n >= self.line and _content(text)]
        return FileFormatError(cause, filled[entry + 1])


def _numbers(text: str, width: int, line: int) -> list[float]:
    words, numbers = _content(text), []
    if words and len(words) != width:
        cause = f"by the banner an entry has {width} numbers, but this is {quote(' '.join(words))}."
        raise FileFormatError(f"{cause} The banner is wrong, or the file is cut off.", line)
    for word in words:
        try:
            numbers.append(real_number(word.replace(",", ".")))
        except ValueError:
            raise FileFormatError(f"{quote(word)} is not a number.", line) from None
    return numbers
