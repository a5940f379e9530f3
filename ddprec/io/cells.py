"""The cells of a text table: what separates them, and what number each one spells."""

import csv
import re
from collections.abc import Sequence

from ddprec.io.errors import FileFormatError
from ddprec.io.text import quote, real_number

Row = tuple[int, str]  # a line's number and its text

_WORDS = {"true": 1.0, "t": 1.0, ".true.": 1.0, "false": 0.0, "f": 0.0, ".false.": 0.0}
_WORDS |= dict.fromkeys(["", "na", "n/a", "#n/a", "<na>", "null", "none", "--"], float("nan"))
_LIKE_A_NUMBER = re.compile(r"(?!1/[a-z])[-+(]?\.?\d|#[A-Z]|\*\*\*")  # but 1/s is a unit
_QUOTED = re.compile(r'"[^"]*"')
_WITH_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?")
_NO_TWO_NUMBERS = re.compile(r"^-0,|,0\d")  # nobody writes the integers -0 or 05
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_REMEDY = "Say which, with decimal=',' or '.' (--decimal on the command line)."


def number(cell: str, decimal: str = ".") -> float | complex:
    """The value of a cell: NaN if it is marked as missing, ValueError if it is no number."""
    if decimal == ",":
        if "." in cell:
            raise ValueError(cell)
        cell = cell.replace(",", ".")
    try:
        return real_number(cell)
    except ValueError:
        if cell.lower() in _WORDS:
            return _WORDS[cell.lower()]
        if "_" in cell or not re.search(r"\d ?[ij]\)?$", cell):
            raise
        return complex(re.sub(r" ?([-+]) ?", r"\1", cell).replace("+-", "-").replace("i", "j"))


def is_number(cell: str) -> bool:
    """Whether `number` can read the cell with one decimal mark or the other."""
    try:
        number(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def looks_numeric(cell: str) -> bool:
    """Whether the cell begins as a number does, or as what a program prints when one fails."""
    return _LIKE_A_NUMBER.match(cell) is not None


def split(row: Row, delimiter: str | None) -> list[str]:
    """The cells of a line, without quotes or padding. A delimiter of None is any white space."""
    line, text = row
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    if delimiter is None:
        text = " ".join(text.split())
    try:
        cells = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error as error:
        raise FileFormatError(f"this is no row of a table ({error}).", line) from None
    return [cell.strip() for cell in cells]


def find_delimiter(rows: Sequence[Row], heading: str, decimal: str | None) -> str | None:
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
    cause = f"{quote(text.strip())} may be two numbers, or one with a decimal comma. {_REMEDY}"
    raise FileFormatError(cause, line)


def find_decimal(rows: Sequence[Row], delimiter: str | None) -> str:
    """The decimal mark: a comma if there is one inside a number."""
    suspects = (row for row in rows if "," in row[1] and (delimiter != "," or '"' in row[1]))
    doubt = None
    for row in suspects:
        for cell in split(row, delimiter):
            if "," in cell and is_number(cell):
                if delimiter == ";" or not _THOUSANDS.fullmatch(cell):
                    return ","
                doubt = doubt or (cell, row[0])
    if doubt:
        cause = f"the comma in {quote(doubt[0])} may mark decimals or thousands. "
        raise FileFormatError(
            cause + "Pass decimal=',' (--decimal on the command line), or save the numbers "
            "without thousands separators.",
            doubt[1],
        )
    return "."
