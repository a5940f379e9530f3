"""How a file is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from ddprec.memory import capacity, in_words


class FileFormatError(ValueError):
    """A file is damaged, ambiguous, too large, or does not hold what was asked for.

    `cause` says what is wrong and what to do. `path` is the file, and `line` counts from 1 in a
    text file. Either may be None.
    """

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause, self.line = cause, line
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
        cause = f"this {kind} file is cut off or damaged ({detail}). Copy or save it again."
        raise FileFormatError(cause) from error


def require_memory(nbytes: int, what: str, line: int | None = None) -> None:
    """Refuse `what` before anything is allocated for it, if it cannot fit."""
    if nbytes > capacity():
        cause = f"{what} would take {in_words(nbytes)}, and there are {in_words(capacity())} of "
        raise FileFormatError(cause + "memory. If that is a surprise, the file is damaged.", line)


def require_matrix(shape: tuple[int, ...], line: int | None = None) -> None:
    require_memory(32 * max(shape), f"a matrix of {' x '.join(map(str, shape))}", line)
