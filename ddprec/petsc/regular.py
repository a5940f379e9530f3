"""A preconditioner without a null space of its own.

Most KSPs judge by ``|M r|``. If M projected the null vectors of its matrix away, they would report
convergence for an inconsistent b, or for a regular first operator, with that part of r unsolved.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base import Preconditioner
from ..basics.arrays import Array
from ..coarse import Sum
from ..operators import Operator, Product


@dataclass(frozen=True)
class _NullPart:
    """``weight Z Z^H``, from the `projection` ``I - Z Z^H``."""

    projection: Operator
    weight: float

    def __call__(self, r: Array) -> Array:
        return np.asarray(self.weight * (r - self.projection(r)))

    @property
    def T(self) -> "_NullPart":
        return _NullPart(self.projection.T, self.weight)


def regular(M: Preconditioner, over_ranks: Callable[[float], float] = float) -> Operator:
    """`M`, magnifying null vectors about as it does the longest waves. `over_ranks` is a maximum.

    A consistent system does not notice.
    """
    matrix = M.matrix
    if matrix.nullspace is None:
        return M.operator
    springs = np.abs(matrix.csr.diagonal()[matrix.nullspace.pins])
    weight = over_ranks(len(matrix)) * over_ranks((1 / springs).max(initial=0))
    return Sum(M.operator, Product(_NullPart(matrix.nullspace, weight), *matrix.normalising()))
