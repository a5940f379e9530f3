"""Which lines of a text table are numbers, what separates their cells, and what marks decimals."""

import csv
import re
from collections.abc import Sequence

from ddprec.io.errors import FileFormatError
from ddprec.io.numbers import looks_numeric, value_of
from ddprec.io.text import quote

Row = tuple[int, str]  # a line's number and its text
Headings = list[list[str]]  # the cells of each line that might name the columns

# Blank lines, a spreadsheet's empty rows, and comments. Not "", which is a lone missing value,
# nor a spreadsheet's errors such as #DIV/0!.
_SKIPPED = re.compile(r'(?!""$)[\s,;"]*$|\s*(?!#N/A|#[A-Z/0]+[!?])([#%!]|//)')
_ANY_DELIMITER = re.compile(r'[\s,;|"]+')
_QUOTED = re.compile(r'"[^"]*"')
_WITH_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?")
_NO_TWO_NUMBERS = re.compile(r"^-0,|,0\d")  # nobody writes the integers -0 or 05
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_OPTION = "decimal=',' (--decimal on the command line)"
_REMARK = re.compile(r"\s[#%!]\s.*")


def find_layout(lines: list[str], decimal: str | None) -> tuple[list[Row], str | None, Headings]:
    """The rows of numbers, their delimiter, and what stands above them."""
    if names := [n for n, text in enumerate(lines, 1) if text.startswith("# name: ")][1:]:
        raise FileFormatError("a second Octave variable begins here. Use save -v7.", names[0])
    rows = [row for row in enumerate(lines, 1) if not _SKIPPED.match(row[1])]
    first = _first_of_numbers(rows)
    comment = lines[rows[0][0] - 2] if rows[0][0] > 1 else ""  # where numpy.savetxt puts names
    above = rows[:first] or [(1, comment.lstrip("# ") if comment.startswith("#") else "")]
    delimiter = _find_delimiter(rows[first:], above[-1][1], decimal)
    while first and _is_misspelt(rows[first - 1], rows[first], delimiter):
        first -= 1
    return rows[first:], delimiter, [split(row, delimiter) for row in rows[:first] or above]


def split(row: Row, delimiter: str | None) -> list[str]:
    """The cells of a line, without quotes or padding. A delimiter of None is any white space."""
    line, text = row[0], _REMARK.sub("", row[1])
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    if delimiter is None:
        text = " ".join(text.split())
    try:
        cells = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error as error:
        raise FileFormatError(f"this is no row of a table ({error}).", line) from None
    return [cell.strip() for cell in cells]


def _find_delimiter(rows: Sequence[Row], heading: str, decimal: str | None) -> str | None:
    """What separates the cells of these rows of numbers, which stand under `heading`."""
    texts = [_QUOTED.sub("0", text) for _, text in rows[:200]]
    for delimiter in ";|":
        if any(delimiter in text for text in texts):
            return delimiter
    if not any(re.search(r",\s|\s,", text) for text in texts):
        tabs = {text.count("\t") for text in texts}
        if len(tabs) == 1 and tabs != {0} and not any(re.search(r"\d +\S", t) for t in texts):
            return "\t"
    if not any("," in text for text in texts):
        return None
    if decimal == "." or not all(_WITH_COMMA.fullmatch(w) for t in texts for w in t.split()):
        return ","
    if decimal == "," or any(len(t.split()) > 1 or _NO_TWO_NUMBERS.search(t) for t in texts):
        return None
    if re.fullmatch(r"[^,]*,\S[^,]*", heading):  # the names of two columns
        return ","
    line, text = next(row for row in rows if "," in row[1])
    cause = f"{quote(text.strip())} may be two numbers, or one with a decimal comma."
    raise FileFormatError(f"{cause} Say which, with decimal='.' or {_OPTION}.", line)


def find_decimal(rows: Sequence[Row], delimiter: str | None) -> str:
    """The decimal mark: a comma if there is one inside a number."""
    suspects = (row for row in rows if "," in row[1] and (delimiter != "," or '"' in row[1]))
    doubt = None
    for row in suspects:
        for cell in split(row, delimiter):
            if "," in cell and value_of(cell) is not None:
                if delimiter == ";" or not _THOUSANDS.fullmatch(cell):
                    return ","
                doubt = doubt or (cell, row[0])
    if doubt:
        cause = f"the comma in {quote(doubt[0])} may mark decimals or thousands. Pass {_OPTION}, "
        raise FileFormatError(cause + "or save the numbers without separators.", doubt[1])
    return "."


def _numeric_words(row: Row) -> list[bool]:
    return [looks_numeric(w) or value_of(w) is not None for w in _ANY_DELIMITER.split(row[1]) if w]


def _first_of_numbers(rows: list[Row]) -> int:
    """The first row that is all numbers, or has them in the same places as the last row."""
    last = _numeric_words(rows[-1]) if rows else []
    for position, row in enumerate(rows):
        numeric = _numeric_words(row)
        letters = re.fullmatch(r"[\WTF]*[TF][\WTF]*", row[1].upper())  # names, or true and false
        if letters and re.search(r"\d", rows[-1][1]):
            continue
        if any(numeric) and (all(numeric) or numeric == last):
            return position
    raise FileFormatError("there is no row of numbers in this text.", rows[0][0] if rows else 1)


def _is_misspelt(row: Row, below: Row, delimiter: str | None) -> bool:
    """Whether a supposed heading is so like a row of numbers that skipping it might lose one."""
    cells = split(row, delimiter)
    numbers = sum(looks_numeric(cell) and value_of(cell) is not None for cell in cells)
    if delimiter is not None:
        return numbers > 0 and len(cells) == len(split(below, delimiter))
    fractions = sum(re.search(r"\d[.,]\d", cell) is not None for cell in cells)
    marker = cells == [""] or (row[0] == 1 and cells in (["-"], ["?"], ["."]))  # a missing value
    return marker or 2 * numbers > len(cells) or 2 * fractions >= len(cells)  # not "Run 3"
