"""Tables of numbers in text and CSV files."""

import re
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.io import labels
from ddprec.io.cells import find_decimal, find_layout, split
from ddprec.io.errors import FileFormatError
from ddprec.io.numbers import close_up, number
from ddprec.io.text import check_last_number, quote
from ddprec.io.variable import UNNAMED, Axis, Variable, Variables


class Table:
    """`rows` of text, their `values`, and which `columns` are data: the last `least` always are."""

    def __init__(self, text: str, decimal: str | None, least: int = 1) -> None:
        pairs = decimal != "," and ("." in text or ";" not in text)  # else (1,5) may be -1.5
        self._lines = [close_up(line, pairs) for line in text.split("\n")]
        self.rows, self._delimiter, self._headings = find_layout(self._lines, decimal)
        self._numeric_header = labels.is_header(self.rows, self._delimiter, self._headings)
        if self._numeric_header:
            self._headings = [split(self.rows.pop(0), self._delimiter)]
        self._mistakes: dict[int, FileFormatError] = {}  # the first of each column
        self.values = self._parse(decimal or find_decimal(self.rows, self._delimiter))
        check_last_number(self._lines, self.rows[0][0])
        if self._delimiter and text.endswith(self._delimiter) and np.isnan(self.values[-1, -1]):
            raise FileFormatError("the last value is missing: it is cut off.", len(self._lines))
        self.names = labels.column_names(self._headings, width := self.values.shape[1])
        if not self.names and labels.are_quoted(self.rows):  # R gives its labels no heading
            self.names = ["", *labels.column_names(self._headings, width - 1)]
        self.columns = [j for j in range(width) if not self._holds_words(j)] or [0]
        while len(self.columns) > least and self._is_index(self.columns[0]):
            self.columns.pop(0)
        self._spare = len(self.columns) > least

    def variables(self, field: bool) -> Variables:
        """The table without its labels, and each column that has a name."""
        height, axes = len(self.rows), []
        if self._numeric_header and self.columns == list(range(1, len(self.names))):
            edges = self.values[:, 0].real, labels.values_of(self.names[1:])
            axes = [Axis(None if labels.counts(e) or np.isnan(e).all() else e) for e in edges]
        shape = height, len(self.columns)
        found = {UNNAMED: Variable(shape, partial(self.data, field), axes=tuple(axes))}
        for j, name in enumerate(self.names):
            if name and self.names.count(name) == 1:
                found[name] = Variable((height, 1), partial(self._load, [j]), auxiliary=True)
        return found

    def data(self, field: bool = False) -> Array:
        """The values in `columns`, unless it is in doubt where the data begin and end."""
        values, j = self._load(self.columns), self.columns[0]
        if self._spare and self._may_be_index(j):
            cause = f"column {j + 1} may be data, or may number the rows. Remove it, or ask for "
            remedy = "another column by name. If it is data, name it and write it with decimals."
            raise FileFormatError(cause + remedy, self.rows[0][0])
        if self._delimiter not in (None, "|") and (lines := self._doubtful_padding(field)):
            cause = "an empty row or edge may be padding, or missing values."
            raise FileFormatError(f"{cause} Remove it, or write NaN in it.", lines[0])
        return values

    def _load(self, columns: list[int]) -> Array:
        if wrong := [self._mistakes[j] for j in columns if j in self._mistakes]:
            raise min(wrong, key=lambda mistake: mistake.line or 0)
        return self.values[:, columns]

    def _parse(self, decimal: str) -> Array:
        if decimal == ".":
            with suppress(ValueError):
                texts = [text for _, text in self.rows]
                return np.loadtxt(texts, delimiter=self._delimiter, comments=None, ndmin=2)
        numbers: list[complex] = []
        for (line, _), row in zip(self.rows, self._cells, strict=True):
            for j, cell in enumerate(row):
                try:
                    numbers.append(number(cell, decimal))
                except ValueError:
                    numbers.append(np.nan)
                    cause = f"{quote(cell)} in column {j + 1} is not a number."
                    if re.fullmatch(r"[-+]?\d[\d.,' ]*", cell):
                        cause += f" Write {decimal!r} for decimals, and no thousands separators."
                    elif line == self.rows[0][0]:
                        cause += " If this line is a heading, begin it with #."
                    self._mistakes.setdefault(j, FileFormatError(cause, line))
        return np.reshape(numbers, (len(self.rows), -1))

    @cached_property
    def _cells(self) -> list[list[str]]:
        """A rectangle of cells, without empty columns at its edges unless they have names."""
        cells = [split(row, self._delimiter) for row in self.rows]
        for edge, rest in (-1, slice(-1)), (0, slice(1, None)):
            while all(len(row) > 1 and not row[edge] for row in cells):
                if (names := labels.column_names(self._headings, len(cells[0]))) and names[edge]:
                    break
                cells = [row[rest] for row in cells]
        top, width = self.rows[0][0], len(cells[0])
        for (line, _), row in zip(self.rows, cells, strict=True):
            if len(row) < width or any(row[width:]):
                cause = f"the number of columns changes from {width} on line {top} to {len(row)} "
                raise FileFormatError(cause + "here. It is cut off, or is not one table.", line)
        return [row[:width] for row in cells]

    def _doubtful_padding(self, field: bool) -> list[int]:
        """Lines with empty cells that were left out, if those may be how the table writes land."""
        top, first = self.rows[0][0], split(self.rows[0], self._delimiter)
        gaps = np.isnan(self.values).any() and any("" in row for row in self._cells)
        if field and not self.names and len(first) > len(self.values.T):
            return [top] * bool(gaps or first[0] == first[-1] == "")
        span = range(max(top - 2, 0), len(self._lines)) if field else range(top, self.rows[-1][0])
        empty = str(self._delimiter) * max(len(first) - 1, 1)
        return (
            [n + 1 for n in span if self._lines[n] == empty] if gaps and 0 in self.columns else []
        )

    def _name(self, j: int) -> str | None:
        return self.names[j].lower() if j < len(self.names) else None

    def _holds_words(self, j: int) -> bool:
        if j not in self._mistakes or not np.isnan(self.values[:, j]).all():
            return False
        return labels.are_words([row[j] for row in self._cells], j > 0 and not self._name(j))

    def _is_index(self, j: int) -> bool:
        values, name = self.values[:, j].real, self._name(j)
        if self._numeric_header and j == 0 and labels.CORNER.fullmatch(name or ""):
            return True
        if name in labels.NO_NAMES:
            return j in self._mistakes or labels.are_whole(values) or labels.is_monotonic(values)
        return name in labels.INDEX_NAMES and labels.counts(values)

    def _may_be_index(self, j: int) -> bool:
        values, name = self.values[:, j].real, self._name(j)
        whole = labels.are_whole(values)
        if name in labels.NO_NAMES or (name in labels.INDEX_NAMES and whole):
            return True
        if len(values) < 2 or not whole or (name and not labels.counts(values)):
            return False
        unheaded = len(self._headings[-1]) == len(self.values.T) - 1 and any(self._headings[-1])
        few = labels.counts(values) and (values[0] == 0 or unheaded)
        others = (cell for row in self._cells for cell in row[j + 1 :])
        return labels.may_be_labels([row[j] for row in self._cells], others, few)
