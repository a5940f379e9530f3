"""Tables of numbers in text and CSV files."""

import re
from contextlib import suppress
from functools import partial

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.io.cells import Row, find_decimal, looks_numeric, number, split
from ddprec.io.errors import FileFormatError
from ddprec.io.headings import as_numbers, find_layout
from ddprec.io.text import check_last_number, quote
from ddprec.io.variable import UNNAMED, Axis, Variable, Variables

_INDEX_NAMES = ("", "i", "id", "index", "row", "unnamed: 0")
_REMARK = re.compile(r"\s[#%!]\s.*")

Mistakes = dict[int, FileFormatError]  # the first of each column


def variables(text: str, decimal: str | None) -> Variables:
    """The table without its row numbers and columns of words, and each column that has a name."""
    lines = text.split("\n")
    rows, delimiter, headings, labelled = find_layout(lines, decimal)
    headings = headings[-1:] if labelled else headings
    decimal = decimal or find_decimal(rows, delimiter)
    values, mistakes, words = _parse(rows, delimiter, decimal, headings)
    check_last_number(lines, rows[0][0])
    height, width = values.shape
    if delimiter and text.endswith(delimiter) and np.isnan(values[-1, -1]):
        raise FileFormatError("the file stops before its last value: it is cut off.", len(lines))
    names = _names(headings, width)
    if not names and len(headings[-1]) == width - 1 and re.match(r'"1"\s', rows[0][1]):
        names = ["", *headings[-1]]  # R quotes its row numbers, and gives them no heading

    numbered = bool(names) and names[0].lower() in _INDEX_NAMES and _counts(values[:, 0])
    columns = [j for j in range(labelled or numbered, width) if j not in words] or [0]
    axes = (
        (_axis(values[:, 0]), _axis(as_numbers(names[1:])))
        if labelled and names[1:] and not words
        else ()
    )

    def load(chosen: list[int]) -> Array:
        if wrong := [mistakes[j] for j in chosen if j in mistakes]:
            raise min(wrong, key=lambda mistake: mistake.line or 0)
        return values[:, chosen]

    found = {UNNAMED: Variable((height, len(columns)), partial(load, columns), axes=axes)}
    for j, name in enumerate(names):
        if name and names.count(name) == 1:
            found[name] = Variable((height, 1), partial(load, [j]), auxiliary=True)
    return found


def _parse(
    rows: list[Row], delimiter: str | None, decimal: str, headings: list[list[str]]
) -> tuple[Array, Mistakes, set[int]]:
    """The values, the cells that are no numbers, and the columns that hold nothing like one."""
    if decimal == ".":
        with suppress(ValueError):
            texts = [text for _, text in rows]
            return np.loadtxt(texts, delimiter=delimiter, comments=None, ndmin=2), {}, set()

    table = _cells(rows, delimiter, headings)
    numbers: list[complex] = []
    mistakes: Mistakes = {}
    for (line, _), cells in zip(rows, table, strict=True):
        for j, cell in enumerate(cells):
            try:
                numbers.append(number(cell, decimal))
            except ValueError:
                numbers.append(np.nan)
                if j not in mistakes:
                    cause = f"{quote(cell)} in column {j + 1} is not a number."
                    if re.fullmatch(r"[-+]?\d[\d.,' ]*", cell):
                        cause += f" Write {decimal!r} for decimals, and no thousands separators."
                    elif line == rows[0][0]:
                        cause += " If this line is a heading, begin it with #."
                    mistakes[j] = FileFormatError(cause, line)
    values = np.reshape(numbers, (len(rows), -1))
    blank = (j for j in mistakes if np.isnan(values[:, j]).all())
    return values, mistakes, {j for j in blank if not any(looks_numeric(c[j]) for c in table)}


def _cells(rows: list[Row], delimiter: str | None, headings: list[list[str]]) -> list[list[str]]:
    """A rectangle of cells, without the empty ones that delimiters leave at the ends of lines.

    An empty column that has a name stays: its values are missing, as on a coast.
    """
    table = [split((line, _REMARK.sub("", text)), delimiter) for line, text in rows]
    while all(len(cells) > 1 and not cells[-1] for cells in table):
        if _names(headings, len(table[0])):
            break
        table = [cells[:-1] for cells in table]
    while all(len(cells) > 1 and not cells[0] for cells in table):
        if any(_names(headings, len(table[0]))[:1]):
            break
        table = [cells[1:] for cells in table]
    width = len(table[0])
    for (line, _), cells in zip(rows, table, strict=True):
        if len(cells) < width or any(cells[width:]):
            raise FileFormatError(
                f"the number of columns changes from {width} on line {rows[0][0]} to {len(cells)} "
                "here. The file is cut off, or is not one table.",
                line,
            )
    return [cells[:width] for cells in table]


def _names(headings: list[list[str]], width: int) -> list[str]:
    """The first heading that has a name for every column. Titles have fewer, and units follow."""
    for names in headings:
        if len(names) >= width and all(names[1:width]) and not any(names[width:]):
            return names[:width]
    return []


def _counts(values: Array) -> bool:
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(values[0] in (0, 1) and (values == values[0] + np.arange(len(values))).all())


def _axis(labels: Array) -> Axis:
    """Labels are coordinates, unless they only count."""
    return Axis(None if _counts(labels) else labels.real)
