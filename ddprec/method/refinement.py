"""Static pivoting and iterative refinement, after Li and Demmel.

``B = (A + δ D)^-1`` exists in any order of elimination, for a diagonal D of the right signs. Steps
of ``x += B (b - A x)`` then remove the effect of the small δ: each multiplies the residual by
``δ / (λ + δ)``, for an eigenvalue λ of ``D^-1 A``. So they solve a singular system as well,
whatever its null space, if `b` is in the range of `A`.
"""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from ..matrix import row_sums
from ..operators import MatrixOperator, Operator
from .level import Level
from .probe import row_sums_of


@dataclass(frozen=True)
class Refined:
    """So many `steps` of ``x += B (b - A x)``, from zero. Symmetric if `A` and `B` are."""

    A: MatrixOperator
    B: Operator
    steps: int

    def __call__(self, b: Array) -> Array:
        x = self.B(b)
        for _ in range(self.steps - 1):
            x += self.B(self.A.residual(b, x))
        return x

    @property
    def T(self) -> "Refined":
        return Refined(self.A.T, self.B.T, self.steps)


def pivot_scales(A: Level) -> Array:
    """D: the diagonal of `A`, or where that is smaller, the pivot that its neighbours would leave.

    A multiplier's pivot is negative, so a saddle-point matrix becomes quasi-definite.
    """
    rows, own = row_sums_of(A), A.rows()
    mirrored = A.transposed().data if A.ranks.size == 1 else own.data  # some lie on other ranks
    left = row_sums(own, np.abs(own.data * mirrored) / A.extended(rows.size)[own.indices])
    size = np.maximum(np.abs(rows.diagonal), left)
    return np.where(rows.diagonal.real > 0, 1, -1) * np.where(size > 0, size, rows.size)
