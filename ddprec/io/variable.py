"""What every format is reduced to: named arrays, whose shapes are known before they are loaded."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ddprec.basics.arrays import Array
from ddprec.io.errors import FileFormatError, require_memory

UNNAMED = ""  # the name of a file's only array, and of a table as a whole


class Axis(NamedTuple):
    """One dimension of an array: its coordinates, and "x", "y" or "" for where it points."""

    coordinates: Array | None = None
    direction: str = ""


@dataclass(frozen=True)
class Variable:
    """An array in a file."""

    shape: tuple[int, ...]
    load: Callable[[], Any]  # gives an array, or a sparse matrix
    sparse: bool = False
    axes: tuple[Axis, ...] = ()  # one for each dimension, if the file describes them
    standard_name: str = ""  # as in the CF conventions
    auxiliary: bool = False  # a coordinate or the like: read only when asked for by name

    @classmethod
    def of(cls, values: Any) -> "Variable":
        """Wrap a dense or sparse array that is loaded already."""
        return cls(values.shape, lambda: values, sparse=hasattr(values, "nnz"))

    @property
    def rank(self) -> int:
        """The number of dimensions whose length is not one."""
        return sum(length != 1 for length in self.shape)

    def dense(self) -> Array:
        """Load as a numpy array of floating-point numbers."""
        require_memory(8 * math.prod(self.shape), f"an array of {describe(self.shape)}")
        values: Array = self.load().toarray() if self.sparse else self.load()
        if values.size == 0:
            raise FileFormatError(f"the array is empty: its shape is {describe(self.shape)}.")
        return floating(values)


Variables = dict[str, Variable]
Test = Callable[[str, Variable], bool]


def choose(variables: Variables, name: str | None, what: str, tests: Sequence[Test]) -> Variable:
    """Pick the variable called `name`, or else the only one that can be the `what`.

    Each test in turn narrows the candidates, unless it would leave none.
    """
    if name is not None:
        alike = [name] if name in variables else [k for k in variables if k.lower() == name.lower()]
        if len(alike) != 1:
            raise FileFormatError(f"there is no variable {name!r}. {_listing(variables)}")
        return variables[alike[0]]
    candidates = {key: each for key, each in variables.items() if not each.auxiliary}
    for test in tests:
        candidates = {k: each for k, each in candidates.items() if test(k, each)} or candidates
    if not candidates:
        raise FileFormatError(f"there is no {what} in it. {_listing(variables)}")
    if len(candidates) > 1:
        raise FileFormatError(
            f"several variables could be the {what}. {_listing(candidates)} Name one, with "
            f"variable={next(iter(candidates))!r} or, on the command line, as FILE:NAME."
        )
    return next(iter(candidates.values()))


def called(*names: str) -> Test:
    """Test for one of `names`, also as a member of a structure such as ``Problem.A``."""
    return lambda name, _: name.rpartition(".")[2] in names


def floating(values: Array) -> Array:
    """Values in a type that the solvers work in."""
    if values.dtype.char in "fdFD":
        return values.astype(values.dtype.char, copy=False)
    return values.astype(complex if values.dtype.kind == "c" else float)


def describe(shape: Sequence[int]) -> str:
    """Write a shape as ``3 x 4``."""
    return " x ".join(map(str, shape)) or "1"


def _listing(variables: Variables) -> str:
    named = [f"{name} ({describe(each.shape)})" for name, each in variables.items() if name]
    return f"It holds {', '.join(named)}." if named else "It holds no named arrays of numbers."
