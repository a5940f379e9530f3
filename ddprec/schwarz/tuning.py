"""What "auto" means for the Schwarz methods."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Sparse
from ..basics.ragged import owners
from ..matrix import row_sums
from ..method import Level

_SHORT_RADIUS = 10  # cells
_SAMPLE = 20_000  # rows
_ENOUGH_DECAY = 2.0  # e-foldings across an overlap that make the coarse level useless
_LEAST_RATIO = 24  # of fine to coarse unknowns: three Ruge-Stuben levels in two dimensions
_MOST_SOLID = 20_000  # coarse unknowns, if its rows are as long as in three dimensions


@dataclass(frozen=True)
class Tuning:
    size: int  # unknowns that a subdomain owns
    overlap: int
    radius: float  # in cells
    planar: bool

    def most_coarse(self, n: int) -> float:
        """How many coarse unknowns `n` fine ones may have."""
        most = n / _LEAST_RATIO
        return most if self.planar else min(most, max(_MOST_SOLID, n / 400))

    def needs_coarse_level(self, overlap: int) -> bool:
        """Whether an error gets across `overlap` layers on each side without dying out."""
        return (2 * overlap + 1) / self.radius < _ENOUGH_DECAY


def tune(A: Level, planar: bool) -> Tuning:
    """`planar` says that `A` lies on a lattice of two dimensions. All ranks get the same."""
    own = A.once("radius", None, lambda: deformation_radius(A.block()))
    radius, planar = A.ranks.max(own), A.ranks.any(planar)
    if not planar:
        short_rows = A.ranks.sum(A.csr.nnz - 12 * len(A)) < 0
        return Tuning(1000, 2 if short_rows else 1, radius, planar)
    if radius <= _SHORT_RADIUS:
        return Tuning(48**2, max(math.ceil(1.2 * radius), 2), radius, planar)
    return Tuning(32**2, 4, radius, planar)


def deformation_radius(A: Sparse) -> float:
    """The largest distance, in cells, over which ``A^-1`` decays by e: ``Rd / h``.

    A row of ``-Δ + 1/Rd²`` sums to ``(h/Rd)²`` times its strongest coupling. In general it is the
    excess of the diagonal that counts.
    """
    rows = np.arange(A.shape[0])
    if len(rows) > _SAMPLE:
        rows = np.sort(np.random.default_rng(0).choice(len(rows), _SAMPLE, replace=False))
    sample = abs(A[rows])
    diagonal = row_sums(sample, sample.data * (sample.indices == rows[owners(sample.indptr)]))
    coupling = row_sums(sample, sample.data) - diagonal
    coupled = coupling > 0
    if not coupled.any():
        return 1e-3
    least = np.quantile((diagonal / np.where(coupled, coupling, 1))[coupled], 0.01) - 1
    return float((4 * least) ** -0.5) if least > 1e-12 else math.inf
