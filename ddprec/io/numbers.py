"""The ways in which programs spell a number."""

import math
import re

_WORDS = {"true": 1.0, "t": 1.0, ".true.": 1.0, "false": 0.0, "f": 0.0, ".false.": 0.0}
_WORDS |= dict.fromkeys(["", "na", "n/a", "#n/a", "<na>", "null", "none", "--"], math.nan)
_LIKE_A_NUMBER = re.compile(r"(?!1/[a-z])[-+(]?\.?\d|#[A-Z]|\*\*\*")  # but 1/s is a unit
# Fortran writes 1.0D-03, and drops the letter to make room for a third digit: 1.0-103.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dDqQ](?=[-+]?\d)|(?<=\d)(?=[-+]\d{3}$)")
_REAL = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[edq][-+]?\d+)?|nan|inf)"
_IMAGINARY = rf"({_REAL}) ?\*?(?:im|i|j)\b"
_COMPLEX = re.compile(rf"(\()?(?:({_REAL})(?=[-+])\+?)?{_IMAGINARY}(?(1)\))", re.IGNORECASE)
_SPACED = re.compile(rf"(?<![\w.+-])({_REAL}) *([-+]) *{_IMAGINARY}", re.IGNORECASE)
_PAIR = re.compile(rf"(?<![\w)])\( *({_REAL}) *, *({_REAL}) *\)(?![\w(])", re.IGNORECASE)


def real_number(word: str) -> float:
    """Read a number as C, Python or Fortran writes it, or raise ValueError."""
    if "_" in word:  # Python alone reads 1_5 as fifteen
        raise ValueError(word)
    try:
        return float(word)
    except ValueError:
        return float(_FORTRAN_EXPONENT.sub("e", word))


def number(cell: str, decimal: str = ".") -> float | complex:
    """The value of a cell: NaN if it is marked as missing, ValueError if it is no number."""
    if decimal == "," and "." in cell:
        raise ValueError(cell)
    cell = cell.replace(decimal, ".")
    try:
        return real_number(cell)
    except ValueError:
        if parts := _COMPLEX.fullmatch(close_up(cell)):
            return complex(real_number(parts[2] or "0"), real_number(parts[3]))
        if cell.lower() not in _WORDS:
            raise
        return _WORDS[cell.lower()]


def close_up(text: str, pairs: bool = False) -> str:
    """Spell ``1 - 2 i``, and if asked ``(1, -2)``, without what might pass for a delimiter."""
    if pairs and "(" in text:
        text = _PAIR.sub(r"\1+\2j", text)
    return _SPACED.sub(r"\1\2\3j", text) if any(unit in text for unit in "ijIJ") else text


def value_of(cell: str) -> complex | None:
    """The number in a cell with one decimal mark or the other, or None."""
    try:
        return number(cell.replace(",", "."))
    except ValueError:
        return None


def looks_numeric(cell: str) -> bool:
    """Whether the cell begins as a number does, or as what a program prints when one fails."""
    return _LIKE_A_NUMBER.match(cell) is not None
