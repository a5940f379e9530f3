"""Tables of numbers in text and CSV files, under any titles, comments and column names."""

import re
from contextlib import suppress
from functools import partial

import numpy as np

from ddprec.arrays import Array
from ddprec.io.cells import Row, find_decimal, find_delimiter, is_number, number, split
from ddprec.io.errors import FileFormatError
from ddprec.io.text import check_last_number, quote
from ddprec.io.variable import UNNAMED, Axis, Variable, Variables

# Blank lines, a spreadsheet's empty rows, and comments, but not its errors such as #DIV/0!.
_SKIPPED = re.compile(r'[\s,;"]*$|\s*(?!#N/A|#[A-Z/0]+[!?])([#%!]|//)')
_ANY_DELIMITER = re.compile(r'[\s,;|"]+')
_LIKE_A_NUMBER = re.compile(r"[-+(]?\.?\d|#[A-Z]|\*\*\*")
_INDEX_NAMES = ("", "i", "id", "index", "row", "unnamed: 0")

Mistakes = dict[int, FileFormatError]  # the first of each column


def variables(text: str, decimal: str | None) -> Variables:
    """The table as a whole, and each column that has a name."""
    lines = text.split("\n")
    rows = [row for row in enumerate(lines, 1) if not _SKIPPED.match(row[1])]
    first = _first_of_numbers(rows)
    heading, rows = rows[first - 1] if first else _comment_above(rows[0], lines), rows[first:]
    delimiter = find_delimiter(rows, heading[1], decimal)
    if _has_empty_corner(rows, delimiter):
        heading, rows = rows[0], rows[1:]
    values, mistakes = _parse(rows, delimiter, decimal or find_decimal(rows, delimiter))
    check_last_number(lines)

    names, width = split(heading, delimiter), values.shape[1]
    if len(names) == width - 1 and '"' in heading[1] and _counts(values[:, 0]):
        names.insert(0, "")  # R gives its row numbers no heading
    names = names[:width] if len(names) >= width and not any(names[width:]) else []
    indexed = width > 1 and bool(names) and _is_index(names[0], values[:, 0])

    def load(columns: range) -> Array:
        if found := [mistakes[column] for column in columns if column in mistakes]:
            raise min(found, key=lambda mistake: mistake.line or 0)
        return values[:, columns].copy()

    axes = (_axis(values[:, 0]), _axis(_as_numbers(names[1:]))) if indexed else ()
    columns = range(indexed, width)
    found = {UNNAMED: Variable((len(rows), len(columns)), partial(load, columns), axes=axes)}
    for j, name in enumerate(names):
        if name and names.count(name) == 1:
            found[name] = Variable((len(rows), 1), partial(load, range(j, j + 1)), auxiliary=True)
    return found


def _first_of_numbers(rows: list[Row]) -> int:
    """Where the headings end. A row that is only misspelt must not pass for one of them."""

    def kinds(row: Row) -> list[bool]:
        words = filter(None, _ANY_DELIMITER.split(row[1]))
        return [bool(_LIKE_A_NUMBER.match(word)) or is_number(word) for word in words]

    if rows:
        last = kinds(rows[-1])
        for position, row in enumerate(rows):
            numeric = kinds(row)
            if any(numeric) and (all(numeric) or numeric == last):
                return position
            if len(numeric) == len(last) and 2 * sum(numeric) > len(numeric):
                return position
    raise FileFormatError("there is no row of numbers in this text.", rows[0][0] if rows else 1)


def _comment_above(row: Row, lines: list[str]) -> Row:
    """Column names as ``numpy.savetxt`` writes them."""
    line = row[0] - 1
    return line, lines[line - 1].lstrip("#%! ") if line and "#" in lines[line - 1] else ""


def _has_empty_corner(rows: list[Row], delimiter: str | None) -> bool:
    """Whether the first row and column label the others, as pandas writes them."""
    corner, *names = split(rows[0], delimiter)
    if corner or not names or len(rows) < 2:
        return False
    across = _as_numbers(names)
    down = _as_numbers([split(row, delimiter)[0] for row in rows[1:]])
    return _is_monotonic(down) and _is_monotonic(across) and (len(names) > 1 or names == ["0"])


def _parse(rows: list[Row], delimiter: str | None, decimal: str) -> tuple[Array, Mistakes]:
    if decimal == ".":
        with suppress(ValueError):
            texts = [text for _, text in rows]
            return np.loadtxt(texts, delimiter=delimiter, comments=None, ndmin=2), {}

    table = [split((line, re.sub(r"\s[#%!]\s.*", "", text)), delimiter) for line, text in rows]
    while all(len(cells) > 1 and not cells[-1] for cells in table):  # lines end in a delimiter
        table = [cells[:-1] for cells in table]
    while all(len(cells) > 1 and not cells[0] for cells in table):
        table = [cells[1:] for cells in table]
    width, numbers = len(table[0]), []
    mistakes: Mistakes = {}
    for (line, _), cells in zip(rows, table, strict=True):
        if len(cells) < width or any(cells[width:]):
            raise FileFormatError(
                f"this row has {len(cells)} cells and line {rows[0][0]} has {width}. The file is "
                "cut off, or is not one table.",
                line,
            )
        for column, cell in enumerate(cells[:width]):
            try:
                numbers.append(number(cell, decimal))
            except ValueError:
                numbers.append(np.nan)
                if column not in mistakes:
                    mistakes[column] = _not_a_number(cell, column, line, decimal)
    return np.reshape(numbers, (-1, width)), mistakes


def _not_a_number(cell: str, column: int, line: int, decimal: str) -> FileFormatError:
    cause = f"{quote(cell)} in column {column + 1} is not a number."
    if re.fullmatch(r"[-+]?\d[\d.,' ]*", cell):
        cause += f" Write {decimal!r} for every decimal mark, and no thousands separators."
    return FileFormatError(cause, line)


def _as_numbers(cells: list[str]) -> Array:
    return np.array([number(c.replace(",", ".")).real if is_number(c) else np.nan for c in cells])


def _counts(values: Array) -> bool:
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(values[0] in (0, 1) and (values == values[0] + np.arange(len(values))).all())


def _is_monotonic(values: Array) -> bool:
    if not np.isfinite(values).all():
        return False
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _is_index(name: str, column: Array) -> bool:
    return not name or (name.lower() in _INDEX_NAMES and _counts(column))


def _axis(labels: Array) -> Axis:
    """Labels are coordinates, unless they only count."""
    return Axis(labels.real if np.isfinite(labels).all() and not _counts(labels) else None)
