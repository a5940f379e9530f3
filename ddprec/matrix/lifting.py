"""Identity rows give their unknowns away, so their columns can move to the right-hand side."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from .canonical import with_values, without_zeros


@dataclass(frozen=True)
class Lifting:
    """``I - C``: moves the known values of identity rows to the right-hand side."""

    C: Sparse

    def __call__(self, r: Array) -> Array:
        return np.ascontiguousarray(r - (self.C @ r.T).T)

    @property
    def T(self) -> "Lifting":
        return Lifting(self.C.T.tocsr())


def lift(A: Sparse, known: Array) -> tuple[Sparse, Lifting | None]:
    """`A` without the other entries in the columns of the `known` unknowns, and what moves them."""
    if not known.any() or np.count_nonzero(moved := known.take(A.indices)) == known.sum():
        return A, None
    moved &= A.indices != owners(A.indptr)
    C = without_zeros(with_values(A, np.where(moved, A.data, 0)))
    C.data /= A.diagonal()[C.indices]
    return without_zeros(with_values(A, np.where(moved, 0, A.data))), Lifting(C)
