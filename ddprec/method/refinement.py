"""Static pivoting and iterative refinement, after Li and Demmel.

``B = (A + δ D)^-1`` exists in any order of elimination, for a diagonal D of the right signs. Steps
of ``x += B (b - A x)`` then remove the effect of the small δ: each multiplies the residual by
``δ / (λ + δ)``, for an eigenvalue λ of ``D^-1 A``. So they solve a singular system as well,
whatever its null space, if `b` is in the range of `A`.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import Array
from ..matrix import row_sums
from ..operators import MatrixOperator, Operator
from .level import Level
from .probe import row_sums_of


@dataclass(frozen=True)
class Refined:
    """So many `steps` of ``x += B (b - A x)``, from zero. Symmetric if `A` and `B` are.

    Each step adds the same multiple ``1 / δ`` of a null vector, which would swamp an eigensolver.
    So the `last` one can have a weight that takes most of that back, at no loss of order.
    """

    A: MatrixOperator
    B: Operator
    steps: int
    last: float = 1.0

    def __call__(self, b: Array) -> Array:
        x = self.B(b)
        for step in range(2, self.steps + 1):
            correction = self.B(self.A.residual(b, x))
            x += correction if step < self.steps or self.last == 1 else self.last * correction
        return x

    @property
    def T(self) -> "Refined":
        return replace(self, A=self.A.T, B=self.B.T)


def pivot_scales(A: Level) -> Array:
    """D: the diagonal of `A`, or where that is smaller, the pivot that its neighbours would leave.

    A multiplier's pivot is negative, so a saddle-point matrix becomes quasi-definite.
    """
    rows, own = row_sums_of(A), A.rows()
    mirrored = A.transposed().data if A.ranks.size == 1 else own.data  # some lie on other ranks
    left = row_sums(own, np.abs(own.data * mirrored) / A.extended(rows.size)[own.indices])
    size = np.maximum(np.abs(rows.diagonal), left)
    return np.where(rows.diagonal.real > 0, 1, -1) * np.where(size > 0, size, rows.size)
