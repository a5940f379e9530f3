"""Whether a matrix is indefinite, as far as a few products can show."""

import numpy as np

from ..basics.arrays import Array
from ..matrix import RowSums
from .level import Level

_STEPS = 20
_SOME = 0.05  # of the rows: if fewer have a negative sum, only the constant is tried
_MARGIN = 1e-6  # of the diagonal: more than the rounding errors of single precision


def is_indefinite(A: Level) -> bool:
    """Whether some ``x^H A x`` is found to have a negative real part; most have a positive one.

    It tries the unit vectors, and then the search directions of CG with Jacobi's preconditioner.
    These start from the constant and are the smoothest vectors that so few products can build.
    Unknowns that a penalty holds are left at zero, so that it neither hides nor feigns anything.
    """
    rows, ranks = RowSums.of(A.block(), A.threads), A.ranks
    diagonal = rows.diagonal.real
    if ranks.all((rows.coupling <= (1 + _MARGIN) * diagonal).all()):
        return False  # by Gershgorin's theorem
    free = ~rows.held
    if ranks.any((diagonal[free] <= 0).any()):
        return True

    def dot(u: Array, v: Array) -> float:
        return ranks.sum(float(np.sum(u * v)))

    shifted = ranks.sum(int(np.sum(rows.total.real < -_MARGIN * diagonal)) - _SOME * len(A)) > 0
    product, D = A.operator(), np.where(free, diagonal, np.inf)
    weights = np.where(free, diagonal, 0)
    p = free.astype(float)
    r = weights * p
    energy = dot(r, p)
    for _ in range(_STEPS if shifted and (A.symmetric or A.hermitian) else 1):
        q = free * product(p[None].astype(A.csr.dtype, copy=False))[0].real
        curvature, length = dot(p, q), dot(p, weights * p)
        if curvature <= _MARGIN * length:
            return curvature < -_MARGIN * length
        r -= energy / curvature * q
        before, energy = energy, dot(r, z := r / D)
        p = z + energy / before * p
    return False
