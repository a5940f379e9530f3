"""From bytes to lines, however they were saved."""

import re
from collections.abc import Sequence

from ddprec.io.errors import FileFormatError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {"\ufeff".encode(f"utf-{n}-{end}"): f"utf-{n}" for n in (32, 16) for end in ("le", "be")}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u2212": "-", "\xa0": " ", "\u202f": " ", "\x85": "\n"}
_SHAPE = str.maketrans("123456789-", "000000000+")


def decode(data: bytes) -> str:
    r"""Decode a text file, and end its lines with ``\n``."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            cause = f"this {encoding.upper()} text is cut off or damaged at byte {error.start}."
            line = data[: error.start].decode(encoding).count("\n") + 1
            raise FileFormatError(cause, line) from None
        # Some code page. Numbers are the same in all of them, so only a heading can come out wrong.
        text = data.decode("cp1252", errors="replace")
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if (zero := text.find("\0")) >= 0:
        formats = "Matrix Market, text, .npy, .npz, .mat, netCDF or PETSc"
        cause = f"there is binary data here, of no known format. Files are read as {formats}."
        raise FileFormatError(cause, text.count("\n", 0, zero) + 1)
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
        cause = f"the file stops in the middle of the number {quote(ends[-1])}: it is cut off."
        raise FileFormatError(f"{cause} If it is complete, end it with a line break.", len(lines))
