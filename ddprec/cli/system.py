"""The linear system that the command line names, and how closely to solve it."""

import os
import re
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass

import numpy as np

from ddprec import io
from ddprec.basics.arrays import Array, Sparse
from ddprec.cli.progress import Progress
from ddprec.cli.values import count, not_negative

_FILES = "Write FILE:NAME for one variable or column of a file."

Grid = tuple[int, ...] | Array | None  # a shape or a wet mask


@dataclass(frozen=True)
class System:
    """``A X = B``, with a right-hand side in each column of `B`."""

    A: Sparse
    B: Array
    name: str
    origin: str  # of the right-hand sides
    grid: Grid

    def __str__(self) -> str:
        n, k = self.B.shape
        return (
            f"{self.name}: {n:,} unknowns, {self.A.nnz:,} entries\n"
            f"{k} right-hand side{'s' * (k > 1)}: {self.origin}"
        )

    def summary(self) -> dict[str, object]:
        """The same, for JSON."""
        sizes = {"unknowns": len(self.B), "entries": self.A.nnz}
        return {"matrix": self.name, **sizes, "rhs": self.origin}


def add_arguments(parser: ArgumentParser) -> None:
    """The files of a system, and the test for convergence."""
    files = parser.add_argument_group("the system", _FILES)
    files.add_argument(
        "matrix",
        metavar="MATRIX",
        help="Matrix Market, .npz, .npy, .mat, PETSc, or lines of i j value",
    )
    files.add_argument(
        "rhs",
        metavar="RHS",
        nargs="?",
        help="one right-hand side a column: those formats, netCDF, text or CSV (default: the one "
        "in MATRIX, or else A times a random vector)",
    )
    files.add_argument(
        "--decimal", choices=".,", metavar="MARK", help=". or , in text that leaves it open"
    )
    stop = parser.add_argument_group("convergence", "Stop at |b - A x| <= max(rtol |b|, atol).")
    stop.add_argument("--rtol", type=not_negative, help="default: 1e-8; 1e-4 in single precision")
    stop.add_argument("--atol", type=not_negative, default=0.0, help="default: 0")
    stop.add_argument("--maxiter", type=count, metavar="N", help="the most iterations of a solve")


def load(arguments: Namespace, progress: Progress) -> System:
    """Read the matrix and the right-hand sides, and check that they belong together."""
    progress.begin(f"reading {arguments.matrix}")
    source = located(arguments.matrix)
    A, b = io.read_system(*source) if arguments.rhs is None else (io.read_matrix(*source), None)
    n = A.shape[0]
    if A.shape != (n, n) or n == 0:
        raise ValueError(
            f"{arguments.matrix} holds a matrix of {n} x {A.shape[1]}. MATRIX must be square, "
            "and comes before RHS."
        )
    if not np.isfinite(A.data).all():
        entries, k = A.tocoo(), np.argmin(np.isfinite(A.data))
        raise ValueError(
            f"{arguments.matrix}: the entry in row {entries.row[k] + 1}, column "
            f"{entries.col[k] + 1} is {A.data[k]}. Leave land cells out of the matrix, or give "
            "them identity rows."
        )
    grid = _grid(arguments.grid, arguments.decimal)
    if arguments.rhs is not None:
        progress.begin(f"reading {arguments.rhs}")
        B, origin = read_columns(arguments.rhs, n, grid, arguments.decimal), arguments.rhs
    elif b is not None:
        B, origin = _as_columns(b, n, arguments.matrix), arguments.matrix
    else:  # in the range of A, so that a singular system is consistent too
        x = np.random.default_rng(0).uniform(-1, 1, (n, 1)).astype(A.dtype)
        B, origin = A @ x, "A times a random vector"
    return System(A, B, arguments.matrix, origin, grid)


def paths(arguments: Namespace) -> list[str]:
    """The files that define the problem. A first guess is not one: a restart may replace it."""
    names = "matrix", "rhs", "grid", "subdomains", "nullspace", "near_nullspace", "coarse"
    return [located(given)[0] for name in names if (given := getattr(arguments, name))]


def located(argument: str) -> tuple[str, str | None]:
    """Split ``FILE:NAME``, unless the whole is a file."""
    path, _, name = argument.rpartition(":")
    return (
        (path, name) if os.path.exists(path) and not os.path.exists(argument) else (argument, None)
    )


def existing(option: str, words: str, argument: str) -> tuple[str, str | None]:
    """`located`, for an option that takes `words` as well as a file."""
    path, variable = located(argument)
    if not os.path.exists(path):
        choices = f"{words} or a file" if words else "a file"
        raise ValueError(f"--{option} takes {choices}, and there is no file {argument!r}.")
    return path, variable


def read_values(argument: str, n: int, grid: Grid, decimal: str | None) -> Array:
    """The array in a file. Of a field on the `grid`, the values at its `n` wet cells."""
    path, variable = located(argument)
    values = io.read_vector(path, variable, decimal=decimal)
    if grid is None:
        return values
    shape = grid if isinstance(grid, tuple) else grid.shape
    on_grid = values.ndim == 2 and sorted(values.shape) == sorted(shape) and n not in shape
    if not (on_grid and os.path.isfile(path)):  # a pipe cannot be read again
        return values
    field = io.read_field(path, variable, decimal=decimal).values  # turned as the mask was
    if field.shape != shape:
        raise ValueError(
            f"{argument} is a field of shape {field.shape}, and --grid has {shape}. Transpose it."
        )
    wet = np.ones(shape, bool) if isinstance(grid, tuple) else grid
    if (gaps := np.argwhere(wet & ~np.isfinite(field))).size:
        raise ValueError(
            f"{argument}: cell {gaps[0].tolist()} is missing or not finite, and --grid has it at "
            "sea. Give a number for every wet cell."
        )
    return np.asarray(field[wet])


def read_columns(argument: str, n: int, grid: Grid, decimal: str | None) -> Array:
    """Vectors of length `n` from a file, as columns."""
    return _as_columns(read_values(argument, n, grid, decimal), n, argument)


def _grid(text: str | None, decimal: str | None) -> Grid:
    if text is None:
        return None
    if re.fullmatch(r"\d+([xX,]\d+)+", text):
        return tuple(map(int, re.split("[xX,]", text)))
    return io.read_mask(*existing("grid", "NYxNX", text), decimal=decimal, levels=True)


def _as_columns(values: Array, n: int, name: str) -> Array:
    columns = values.reshape(len(values), -1)
    if len(columns) != n and columns.shape[1] == n:
        columns = columns.T
    if len(columns) == n + 1 and (columns[0] == np.arange(columns.shape[1])).all():
        raise ValueError(
            f"{name} has one row more than the {n:,} unknowns, and its first looks like the column "
            "numbers of pandas. Save it with header=False."
        )
    if len(columns) != n:
        raise ValueError(
            f"{name} has {len(columns):,} rows of values, and the matrix has {n:,} unknowns. "
            "Give one value for each unknown, and see that the file is not cut off."
            + " A field needs --grid, of the same shape."
            * (values.size >= n > len(values))
        )
    if not np.isfinite(columns).all():
        row, column = np.argwhere(~np.isfinite(columns))[0]
        raise ValueError(
            f"{name}: value {row + 1} of vector {column + 1} is missing or not finite. "
            "Give a number for every unknown."
        )
    return columns
