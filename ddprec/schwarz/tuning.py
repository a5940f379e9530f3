"""What "auto" means for the Schwarz methods."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Sparse
from ..matrix import row_sums

_SHORT_RADIUS = 10  # cells
_ENOUGH_DECAY = 2.0  # e-foldings across an overlap that make the coarse level useless


@dataclass(frozen=True)
class Tuning:
    size: int  # unknowns that a subdomain owns
    overlap: int
    radius: float  # in cells

    def needs_coarse_level(self, overlap: int) -> bool:
        """Whether an error gets across `overlap` layers on each side without dying out."""
        return (2 * overlap + 1) / self.radius < _ENOUGH_DECAY


def tune(A: Sparse, planar: bool) -> Tuning:
    """`planar` says that `A` lies on a lattice of two dimensions."""
    radius = deformation_radius(A)
    if not planar:
        return Tuning(1000, 2 if A.nnz < 12 * A.shape[0] else 1, radius)
    if radius <= _SHORT_RADIUS:
        return Tuning(48**2, max(math.ceil(1.2 * radius), 2), radius)
    return Tuning(32**2, 4, radius)


def deformation_radius(A: Sparse) -> float:
    """The largest distance, in cells, over which ``A^-1`` decays by e: ``Rd / h``.

    A row of ``-Δ + 1/Rd²`` sums to ``(h/Rd)²`` times its strongest coupling. In general it is the
    excess of the diagonal that counts.
    """
    size, diagonal = np.abs(A.data), np.abs(A.diagonal())
    coupling = row_sums(A, size) - diagonal
    coupled = coupling > 0
    if not coupled.any():
        return 1e-3
    least = np.quantile((diagonal / np.where(coupled, coupling, 1))[coupled], 0.01) - 1
    return float((4 * least) ** -0.5) if least > 1e-12 else math.inf
