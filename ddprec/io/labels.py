"""Labels among the numbers of a table. What may be a label or may be data is refused."""

import re
from collections.abc import Iterable, Sequence
from itertools import dropwhile

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.io.cells import Headings, Row, split
from ddprec.io.errors import FileFormatError
from ddprec.io.numbers import looks_numeric, value_of

NO_NAMES, INDEX_NAMES = ("", "unnamed: 0"), ("i", "id", "index", "row")
CORNER = re.compile(r"((lat|latitude|y)(\W+(lon|longitude|x))?)?", re.IGNORECASE)
_ALL_QUOTED = re.compile(r'(\s*"[\w.-]*"[,;|]?){2,}\s*')
_WORD = re.compile(r"(?!.*(\d[.,]\d|[=(] ?-?\d))[^\W\d].*")  # not x1.5, n=3 or int(3)
_SUFFIX = re.compile(r"[ijkeIJKMGNSEW]|im|[deDEx][-+]?\d.*")  # may change the number before


def column_names(headings: Headings, width: int) -> list[str]:
    """The first heading that names every column after the labels of the rows, or else nothing."""
    for names in headings:
        named = list(dropwhile("".__eq__, names[:width]))
        if len(names) >= width and named and all(named) and not any(names[width:]):
            return names[:width]
    return []


def is_header(rows: list[Row], delimiter: str | None, headings: Headings) -> bool:
    """Whether the first row of numbers names the columns."""
    first, *below = (split(row, delimiter) for row in rows[:200])
    while len(first) > 1 and not any(any(cells[len(first) - 1 :]) for cells in [first, *below]):
        first.pop()
    named = any(column_names(headings, len(first))[:1])
    if not below or (named and not first[0]):
        return False
    if _ALL_QUOTED.fullmatch(rows[0][1]) and not any(row[1].endswith('"') for row in rows[1:200]):
        return True  # R quotes names, and not numbers
    names = list(dropwhile(lambda cell: not looks_numeric(cell), first))
    start, numbered = len(first) - len(names), _count_from_zero(names)  # as pandas numbers them
    if numbered and start and not any(first[:start]) and all(cells[0] for cells in below):
        return True
    if numbered and not named and len(names) > 2:
        cells = {cell for row in below for cell in row[start:]}
        floats = delimiter and any(c.endswith(".0") for c in cells) and not _any_integer(cells)
        if floats or np.isin(np.nan_to_num(values_of(cells)), (0, 1)).all():
            return True
    others = (cell for row in rows[1:] for cell in split(row, delimiter)[start:])
    doubt = not named and may_be_labels(names, others, few=numbered and rows[0][0] == 1)
    top = values_of(first[1:])
    if CORNER.fullmatch(first[0]) and len(top) > 1 and np.isfinite(top).all():  # coordinates
        side = [split(row, delimiter)[0] for row in rows[1:]]
        across, down = is_monotonic(top), is_monotonic(values_of(side))
        if np.isfinite(values_of(side)).all() and (first[0] or (across and down)):
            return True
        ordered = (across and len(top) > 2) or (down and len(side) > 2)
        doubt |= all(side) and (ordered or all(map(_WORD.match, side)))
    if doubt:
        raise FileFormatError(
            "this line may be data, or a header that numbers the columns. If it is a header, "
            "remove it (header=False in pandas). If it is data, put column names above it.",
            rows[0][0],
        )
    return False


def may_be_labels(cells: list[str], others: Iterable[str], few: bool) -> bool:
    """Whether `cells` count from 0, or ascend and are the only integers, many unless `few` do."""
    if not (all(map(str.isdecimal, cells)) and (np.diff(values_of(cells)) > 0).all()):
        return False
    from_zero = len(cells) > 2 and _count_from_zero(cells)
    return from_zero or ((few or len(cells) > 3) and not _any_integer(others))


def are_quoted(rows: list[Row]) -> bool:
    """Whether the rows begin with a label in quotes, and go on without, as R writes them."""
    return all(re.match(r'\s*"[\w.-]+"[\s,;|]+[^"\s,;|]', text) for _, text in rows)


def are_words(cells: Sequence[str], may_continue: bool) -> bool:
    """Whether a column that holds no number holds words, and no sign, bracket or part of one."""
    if all(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in cells):  # dates
        return True
    suffix = may_continue and any(map(_SUFFIX.fullmatch, cells))
    return any(map(_WORD.match, cells)) and not any(map(looks_numeric, cells)) and not suffix


def values_of(cells: Iterable[str]) -> Array:
    """The values of labels, with NaN for those that are words."""
    return np.array([np.nan if value is None else value.real for value in map(value_of, cells)])


def are_whole(values: Array) -> bool:
    return bool((values == np.floor(values)).all())


def is_monotonic(values: Array) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def counts(values: Array) -> bool:
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(values[0] in (0, 1) and (values == values[0] + np.arange(len(values))).all())


def _count_from_zero(cells: list[str]) -> bool:
    return cells == list(map(str, range(len(cells) or 1)))


def _any_integer(cells: Iterable[str]) -> bool:
    return any(cell.lstrip("+-").isdecimal() for cell in cells)
