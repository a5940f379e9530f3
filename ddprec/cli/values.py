"""The types of options' values, for argparse."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable


def count(text: str) -> int:
    """A whole number of 1 or more."""
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def not_negative(text: str) -> float:
    """A finite number of 0 or more."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number of 0 or more")
    return value


def word_or(number: Callable[[str], float], *words: str) -> Callable[[str], str | float]:
    """One of the `words`, or a number."""

    def parse(text: str) -> str | float:
        try:
            return text if text in words else number(text)
        except (ValueError, ArgumentTypeError):
            raise ArgumentTypeError(f"{text!r} is not {', '.join(words)} or a number") from None

    return parse
