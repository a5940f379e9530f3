"""Sparse matrices of unknown size, built on threads, a band of rows at a time.

A kernel ``fill(*inputs, first, last, out)`` writes the rows from `first` to `last` into `out`,
stops early if that is full, and returns how many rows it wrote. A row depends on the inputs alone,
so the bands leave no trace in the result.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from numpy.typing import DTypeLike

from ..basics.arrays import Array, Sparse
from .csr import Rows
from .threads import each, threads_for


def bands(rows: int, entries: int, threads: int) -> list[tuple[int, int]]:
    """The first and the last row for each of the `threads` that so many `entries` pay for."""
    count = threads_for(entries, threads)
    return list(pairwise(rows * k // count for k in range(count + 1)))


def by_bands(
    fill: Callable[..., int],
    inputs: tuple[object, ...],
    shape: tuple[int, int],
    dtype: DTypeLike,
    entries: int,
    threads: int,
) -> Sparse:
    """The matrix that `fill` makes. `entries` is a generous guess: spare room is never touched."""
    cuts = bands(shape[0], entries, threads)

    def in_pieces(band: tuple[int, int]) -> list[Rows]:
        (first, last), room = band, entries // len(cuts) + 64
        pieces: list[Rows] = []
        while first < last or not pieces:
            starts = np.zeros(last - first + 1, np.uint32)
            out = Rows(starts, np.empty(room, np.uint32), np.empty(room, dtype))
            done = fill(*inputs, first, last, out)
            pieces.append(Rows(starts[: done + 1], *(a[: starts[done]] for a in out[1:])))
            first, room = first + done, 2 * room
        return pieces

    pieces = [piece for band in each(in_pieces, cuts, threads) for piece in band]
    offsets = np.cumsum([0, *(len(piece.values) for piece in pieces)])
    if offsets[-1] >= 2**31:
        raise MemoryError("A coarse matrix has over 2^31 entries. Use more ranks, or coarse=None.")
    columns, values = np.empty(offsets[-1], np.int32), np.empty(offsets[-1], dtype)

    def place(k: int) -> Array:
        span = slice(offsets[k], offsets[k + 1])
        columns[span], values[span] = pieces[k].columns.view(np.int32), pieces[k].values
        return pieces[k].starts[1:].view(np.int32) + int(offsets[k])

    starts = np.concatenate([[0], *each(place, range(len(pieces)), len(cuts))], dtype=np.int32)
    return sp.csr_array((values, columns, starts), shape)
