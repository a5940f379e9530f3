"""From bytes to lines, and from words to numbers, however they were saved or spelled."""

import codecs
import re
from collections.abc import Sequence

from ddprec.io.errors import FileFormatError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u2212": "-", "\xa0": " ", "\u202f": " ", "\x85": "\n"}
# Fortran writes 1.0D-03, and drops the letter to make room for a third digit: 1.0-103.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dDqQ](?=[-+]?\d)|(?<=\d)(?=[-+]\d{3}$)")
_SHAPE = str.maketrans("123456789-", "000000000+")


def decode(data: bytes) -> str:
    r"""Decode a text file, and end its lines with ``\n``."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise FileFormatError(
                f"this {encoding.upper()} text is cut off or damaged at byte {error.start}.",
                line=data[: error.start].decode(encoding).count("\n") + 1,
            ) from None
        # Some code page. Numbers are the same in all of them, so only a heading can come out wrong.
        text = data.decode("cp1252", errors="replace")
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if (zero := text.find("\0")) >= 0:
        raise FileFormatError(
            "there is binary data here, of no known format. Files are read as Matrix Market, "
            "text, .npy, .npz, .mat, netCDF or PETSc binary.",
            line=text.count("\n", 0, zero) + 1,
        )
    if not text or text.isspace():
        raise FileFormatError("the file is empty.")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:256:2], data[1:256:2]  # without a mark, UTF-16 shows in its zero bytes
    if 0 not in even and 2 * odd.count(0) > len(odd):
        return "utf-16-le"
    if odd and 0 not in odd and 2 * even.count(0) > len(even):
        return "utf-16-be"
    return "utf-8"


def real_number(word: str) -> float:
    """Read a number as C, Python or Fortran writes it, or raise ValueError."""
    if "_" in word:  # Python alone reads 1_5 as fifteen
        raise ValueError(word)
    try:
        return float(word)
    except ValueError:
        return float(_FORTRAN_EXPONENT.sub("e", word))


def quote(word: str) -> str:
    """Show a piece of a file in a message."""
    return repr(word if len(word) <= 40 else word[:37] + "...")


def check_last_number(lines: Sequence[str], first: int) -> None:
    """Refuse text that stops inside a number, where the fixed format of those above shows it.

    The numbers begin on line `first`, counted from 1.
    """
    tail = lines[max(first - 1, len(lines) - 6) :]
    ends = [re.split(r"[\s;,]", line)[-1].lstrip("+-") for line in tail]
    shapes = [end.translate(_SHAPE) for end in ends]
    if len(shapes) < 3 or len(set(shapes[:-1])) > 1 or not ends[-1]:
        return
    usual, last = shapes[-2:]
    if len(usual) >= 8 and "." in usual and last != usual and usual.startswith(last):
        raise FileFormatError(
            f"the file stops in the middle of the number {quote(ends[-1])}: it is cut off. "
            "If it is complete, end it with a line break.",
            line=len(lines),
        )
