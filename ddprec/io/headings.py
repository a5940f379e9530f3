"""Which lines of a text table are numbers, and which are titles, names and comments."""

import re
from typing import NamedTuple

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.io.cells import Row, find_delimiter, is_number, looks_numeric, number, split
from ddprec.io.errors import FileFormatError

# Blank lines, a spreadsheet's empty rows, and comments. Not "", which is a lone missing value,
# nor a spreadsheet's errors such as #DIV/0!.
_SKIPPED = re.compile(r'(?!""$)[\s,;"]*$|\s*(?!#N/A|#[A-Z/0]+[!?])([#%!]|//)')
_ANY_DELIMITER = re.compile(r'[\s,;|"]+')
_CORNER = re.compile(r"((lat|latitude|y)(\W+(lon|longitude|x))?)?", re.IGNORECASE)


class Layout(NamedTuple):
    """The parts of a table."""

    rows: list[Row]
    delimiter: str | None
    headings: list[list[str]]  # the cells of each line that might name the columns
    labelled: bool  # the last heading and the first column are coordinates


def find_layout(lines: list[str], decimal: str | None) -> Layout:
    """Separate the rows of numbers from what stands above them."""
    rows = [row for row in enumerate(lines, 1) if not _SKIPPED.match(row[1])]
    first = _first_of_numbers(rows)
    above = rows[:first] or [_comment_above(rows[0], lines)]
    delimiter = find_delimiter(rows[first:], above[-1][1], decimal)
    while first and _is_misspelt(rows[first - 1], rows[first], delimiter):
        first -= 1
    labelled = _is_labelled(rows[first:], delimiter)
    first += labelled
    headings = [split(row, delimiter) for row in rows[:first] or above]
    return Layout(rows[first:], delimiter, headings, labelled)


def as_numbers(cells: list[str]) -> Array:
    """The values of labels, with NaN for those that are words."""
    return np.array([number(c.replace(",", ".")).real if is_number(c) else np.nan for c in cells])


def _numeric_words(row: Row) -> list[bool]:
    return [looks_numeric(w) or is_number(w) for w in _ANY_DELIMITER.split(row[1]) if w]


def _first_of_numbers(rows: list[Row]) -> int:
    """The first row that is all numbers, or has them in the same places as the last row."""
    last = _numeric_words(rows[-1]) if rows else []
    for position, row in enumerate(rows):
        numeric = _numeric_words(row)
        if any(numeric) and (all(numeric) or numeric == last):
            return position
    raise FileFormatError("there is no row of numbers in this text.", rows[0][0] if rows else 1)


def _is_misspelt(row: Row, below: Row, delimiter: str | None) -> bool:
    """Whether a supposed heading is so like a row of numbers that skipping it might lose one."""
    cells = split(row, delimiter)
    numbers = sum(looks_numeric(cell) and is_number(cell) for cell in cells)
    if delimiter is not None:
        return numbers > 0 and len(cells) == len(split(below, delimiter))
    fractions = sum(re.search(r"\d[.,]\d", cell) is not None for cell in cells)
    return cells == [""] or 2 * numbers > len(cells) or 2 * fractions >= len(cells)  # not "Run 3"


def _comment_above(row: Row, lines: list[str]) -> Row:
    """Column names as ``numpy.savetxt`` writes them."""
    line = row[0] - 1
    return line, lines[line - 1].lstrip("# ") if line and lines[line - 1].startswith("#") else ""


def _is_labelled(rows: list[Row], delimiter: str | None) -> bool:
    """Whether numbers in the first row and column label the others, as pandas writes them."""
    corner, *names = split(rows[0], delimiter)
    while names and not names[-1]:
        names.pop()
    if not _CORNER.fullmatch(corner) or len(rows) < 2 or (len(names) < 2 and names != ["0"]):
        return False
    labels = [split(row, delimiter)[0] for row in rows[1:]]
    return _is_monotonic(as_numbers(names)) and _is_monotonic(as_numbers(labels))


def _is_monotonic(values: Array) -> bool:
    ordered = (values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all()
    return bool(ordered and np.isfinite(values).all())
