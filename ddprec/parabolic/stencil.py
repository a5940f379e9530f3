"""A five-point matrix, read line by line in the direction of its flow."""

from typing import NamedTuple

import numpy as np

from ddprec.basics.arrays import Array, Sparse


class Lines(NamedTuple):
    """The cells in marching order. A neighbour's number is ``n`` where there is none."""

    unknowns: Array  # the row of A for each cell
    starts: Array  # the first cell of each line across the flow, then n
    upstream: Array
    downstream: Array
    direction: str


class Stencil(NamedTuple):
    """``(A u)[p] = (D u)[p] - W[p] u[upstream[p]] - E[p] u[downstream[p]]``.

    In grid units ``W - E`` is the velocity and ``E`` the viscosity.
    """

    W: Array
    E: Array
    D: Array  # tridiagonal: the entries before, on and after the diagonal, shape (3, n)


def at(values: Array, neighbour: Array) -> Array:
    """The value at each cell's neighbour, or zero."""
    return np.asarray(np.append(values, 0.0)[neighbour])


def find_lines(A: Sparse, coordinates: Array) -> Lines:
    """Order the cells along the axis, and in the sense, in which ``A`` advects most."""
    y, x = coordinates if len(coordinates) == 2 else (0 * coordinates[0], coordinates[0])
    (speed_x, net_x), (speed_y, net_y) = _drift(A, x, y), _drift(A, y, x)
    axis, along, across, net = ("x", x, y, net_x) if speed_x >= speed_y else ("y", y, x, net_y)
    along, across = along.copy() if net >= 0 else along.max() - along, across.copy()

    # Unknowns that have no place on the grid get lines of their own, beyond the outflow.
    stray = np.flatnonzero(x < 0)
    extra, across[stray] = np.divmod(np.arange(len(stray)), across.max() + 1)
    along[stray] = along.max() + 2 + extra

    n = len(x)
    number = np.full((along.max() + 3, across.max() + 1), n, dtype=np.uint32)
    number[along + 1, across] = np.arange(n)
    wet = number < n
    unknowns = number[wet]
    number[wet] = np.arange(n)
    starts = wet[:-1].sum(axis=1).cumsum()
    upstream, downstream = number[:-2][wet[1:-1]], number[2:][wet[1:-1]]
    return Lines(unknowns, starts, upstream, downstream, ("+" if net >= 0 else "-") + axis)


def _drift(A: Sparse, along: Array, across: Array) -> tuple[float, float]:
    """The speed and the velocity along an axis, relative to the diagonal and summed over cells."""
    entries = A.tocoo()
    row, column = entries.row, entries.col
    step = along[column] - along[row]
    step *= (abs(step) == 1) & (across[column] == across[row]) & (entries.data != 0)
    velocity = np.bincount(row, step * entries.data) / A.diagonal()
    # A cell on a coast seems to drift towards it; the opposite coast cancels that in the sum.
    inner = np.bincount(row, abs(step)) == 2
    return abs(velocity[inner]).sum() + abs(velocity[~inner].sum()), velocity.sum()


def read_stencil(A: Sparse, lines: Lines) -> tuple[Stencil, int]:
    """The stencil of ``A``, and the number of its nonzero entries that lie outside it."""
    n = A.shape[0]
    cell = np.empty(n, dtype=np.int64)
    cell[lines.unknowns] = np.arange(n)
    entries = A.tocoo()
    p, q = cell[entries.row], cell[entries.col]

    def band(chosen: Array) -> Array:
        return np.bincount(p[chosen], entries.data[chosen], minlength=n).astype(float)

    W, E = -band(q == lines.upstream[p]), -band(q == lines.downstream[p])
    line = np.repeat(np.arange(len(lines.starts) - 1), np.diff(lines.starts))
    within = line[p] == line[q]
    D = np.stack([band(within & (q == p + k)) for k in (-1, 0, 1)])
    outside = np.count_nonzero(entries.data) - sum(map(np.count_nonzero, (W, E, D)))
    return Stencil(W, E, D), int(outside)
