"""What each row of a matrix says by itself."""

from dataclasses import dataclass

import numpy as np

from ...basics.arrays import Array, Sparse
from ...matrix import row_sums


@dataclass(frozen=True)
class Rows:
    """A matrix, and a few numbers for each of its rows."""

    matrix: Sparse
    sign: Array  # of the diagonal
    diagonal: Array  # its modulus
    leak: Array  # the modulus of the row sum: reaction, or a neighbour lost to a coast
    positive: Array  # the sum of the couplings that have the sign of the diagonal


def survey(matrix: Sparse) -> Rows:
    """Sum the rows. Identity rows count as land, so that keeping them changes nothing."""
    diagonal, total = matrix.diagonal(), row_sums(matrix, matrix.data)
    sign = np.where(diagonal.real < 0, -1.0, 1.0)
    couplings = row_sums(matrix, abs(matrix.data)) - abs(diagonal)
    sea = couplings > 0
    leak = abs(total if sea.all() else sea * (matrix @ sea))
    return Rows(matrix, sign, abs(diagonal), leak, (couplings + sign * (total - diagonal).real) / 2)
