"""The user's right-hand sides and guesses: checked, and solved a block at a time."""

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Array
from ..kernels.vectors import as_rows
from ..matrix import as_numbers
from ..matrix.vectors import as_block, takes_any_layout
from .history import Histories
from .iteration import solve_block
from .progress import Progress
from .request import Request
from .system import System


def checked(b: ArrayLike, x0: ArrayLike | None, unknowns: int) -> tuple[Array, Array | None]:
    """`b` is not searched for NaN, which would cost an exact solve another pass over it."""
    b = as_numbers(b, "b", unknowns)
    if not b.size:
        raise ValueError("b has no columns. Pass one or more.")
    if x0 is None:
        return b, None
    check_finite(x0 := as_numbers(x0, "x0", unknowns), "x0")
    if x0.size != b.size:
        raise ValueError(f"x0 has shape {x0.shape}, and b {b.shape}. Give one guess a column.")
    return b, x0


def check_finite(x: Array, name: str) -> None:
    if not (finite := np.isfinite(x)).all():
        place = np.argwhere(~finite)[0]
        raise ValueError(
            f"{name}{place.tolist()} is {x[tuple(place)]}. Leave land cells out, or set them to 0."
        )


def solve_columns(
    system: System, request: Request, b: Array, x0: Array | None, earlier: Histories
) -> tuple[Array, list[Progress]]:
    """In blocks, or one at a time for a callback. The solutions come back as rows."""
    working = np.dtype(complex if request.dtype.kind == "c" else float)
    given, threads = b.reshape(len(b), -1), system.product.threads
    at_once = x0 is None and system.exact and system.own and request.stationary
    as_given = at_once and system.rows.held is None and takes_any_layout(system.inverse)
    rows = given.T if as_given else as_rows(given, working, threads)
    histories = earlier.of(system, rows)
    guesses = None
    if x0 is not None:
        guesses = np.array(x0.reshape(len(b), -1).T, working, order="C")
    elif histories:
        guesses = np.array([h.guess(system, r) for h, r in zip(histories, rows, strict=True)])
    width = 1 if request.callback or len(rows) == 1 else system.width
    parts, columns = [], []
    for first in range(0, len(rows), width):
        block = slice(first, first + width)
        guess = None if guesses is None else guesses[block]
        loads = as_block(rows[block].T, working, as_given, threads)
        part, progress = solve_block(system, request, loads, guess)
        parts.append(part)
        columns += progress
    x = parts[0] if len(parts) == 1 else np.concatenate(parts)
    for history, solution, column in zip(histories, x, columns, strict=False):
        if column.converged and column.iterations:
            history.add(solution)
    return x.astype(request.dtype, copy=False), columns
