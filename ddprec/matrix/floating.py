"""Basins that float, as with no flux through their coasts: their null vectors are constants."""

import numpy as np

from ..basics.arrays import Array
from .components import Basins
from .sums import RowSums

_TEXT = 1e-12  # of a row's size: the digits that a text file drops


def unbalanced(rows: RowSums, eps: float) -> Array:
    """Which rows do not sum to zero, beyond the rounding errors of an assembly."""
    return np.asarray(np.abs(rows.total) > max(4 * eps, _TEXT) * rows.size)


def floats(rows: RowSums, basins: Basins, eps: float) -> Array:
    """Which rows lie in a basin where all rows sum to zero.

    In single precision a shift of the diagonal can be as small as the rounding errors of one row.
    It shows in that it does not average out, or that it has one sign in all rows.
    """
    floating = basins.sum(unbalanced(rows, eps)) == 0
    if eps > _TEXT:
        relative = rows.total.real / np.where(rows.size > 0, rows.size, 1)
        count = basins.sum(np.ones(len(relative)))
        one_sign = np.abs(basins.sum(np.sign(relative))) == count
        floating &= np.abs(basins.sum(relative)) <= np.where(one_sign, eps / 4, eps) * count
    return np.asarray(floating)


def pins_of(
    floating: Array, rows: RowSums, basins: Basins, column_sums: Array | None, first: int = 0
) -> Array:
    """For each floating basin, the row at which to hold it. The rows are numbered from `first`.

    A pin holds as firmly as the left and right null vectors are large there. In a symmetric
    matrix, which needs no `column_sums`, the largest diagonal entry is best. In a flow one of those
    vectors grows exponentially, towards the columns or rows with the most negative sums.
    """
    merit = np.abs(rows.diagonal)
    if column_sums is not None:
        sign = np.sign(basins.sum(rows.diagonal.real))
        deficit = -np.minimum(sign * column_sums.real, sign * rows.total.real)
        deficit = np.where(deficit > 1e-5 * rows.size, deficit, 0)
        deficit /= np.where(deficit > 0, deficit + rows.size, 1)
        merit = np.where(basins.max(deficit) > 0, deficit, merit)
    number = np.arange(first + 1, first + 1 + len(merit))
    return np.flatnonzero(floating & (number == basins.max(number * (merit == basins.max(merit)))))


def pin_shifts(rows: RowSums, pins: Array, strongest: float) -> Array:
    """What to add to the diagonal at the `pins`. An empty row takes the `strongest` coupling."""
    diagonal = rows.diagonal[pins]
    return np.where(diagonal != 0, diagonal, strongest or 1.0)
