"""How a file is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from ddprec.memory import capacity, in_words


class FileFormatError(ValueError):
    """A file is damaged, ambiguous, too large, or does not hold what was asked for.

    Attributes
    ----------
    cause : str
        What is wrong, and what to do about it.
    line : int or None
        The line of a text file, counted from 1.
    path : str or None
        The file.
    """

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause = cause
        self.line = line
        self.path: str | None = None

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.path, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.cause}" if place else self.cause


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Blame the file for whatever another library's reader raises: they raise nearly anything."""
    try:
        yield
    except (FileFormatError, MemoryError):
        raise
    except Exception as error:
        detail = str(error) or type(error).__name__
        raise FileFormatError(
            f"this {kind} file is cut off or damaged ({detail}). Copy or save it again."
        ) from error


def require_memory(nbytes: int, what: str, line: int | None = None) -> None:
    """Refuse `what` before anything is allocated for it, if it cannot fit."""
    if nbytes > capacity():
        raise FileFormatError(
            f"{what} would take {in_words(nbytes)}, and there are {in_words(capacity())} of "
            "memory. If that size is a surprise, the file is damaged.",
            line,
        )
