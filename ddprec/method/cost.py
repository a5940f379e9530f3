"""What a direct solve would cost, from the growth of breadth-first levels.

Nested dissection cuts a region of m unknowns along a separator that is about as large as the
surface s(m) of a ball of m unknowns. So each of the n/m regions of that size adds a multiple of s²
entries to the factors, and of s³ operations. In a plane s² grows as m; in a volume, as m^(4/3).
"""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import csr
from ..kernels.breadth_first import level_sizes
from ..partition import dense_rows

PLANE_FILL = 12  # entries of a factor for each entry of A, which a plane graph stays under

_SEEDS = 5
_BALL = 20_000  # unknowns; the growth is extrapolated from there
_DOUBTFUL = PLANE_FILL, 80  # fills at which the choice of method needs more than an extrapolation
_ENTRIES, _OPERATIONS = 0.3, 0.5  # the multiples, fitted to plane and solid lattices and meshes


@dataclass(frozen=True)
class Cost:
    entries: float  # in one triangular factor
    operations: float


def direct_cost(A: Sparse) -> Cost:
    n, dense = A.shape[0], dense_rows(A)
    picks = np.random.default_rng(0).integers(A.nnz, size=_SEEDS)
    seeds = np.searchsorted(A.indptr, picks, side="right") - 1  # never identity rows alone
    costs = [_from_ball(_levels(A, dense, seed, _BALL), n) for seed in seeds]
    cost, seed = max(zip(costs, seeds, strict=True), key=lambda pair: pair[0].entries)
    if n > 2 * _BALL and _DOUBTFUL[0] < cost.entries / A.nnz < _DOUBTFUL[1]:
        return _from_ball(_levels(A, dense, seed, n), n)
    return cost


def _levels(A: Sparse, dense: Array, seed: int, most: int) -> Array:
    """The sizes of the levels round `seed`, until they hold the `most` unknowns, or half of all."""
    most = min(most, A.shape[0] // 2)
    sizes = np.zeros(most + 1, np.int64)
    level_sizes(*csr.rows_of(A)[:2], dense.copy(), seed, most, sizes)
    return sizes[sizes > 0]


def _from_ball(surface: Array, n: int) -> Cost:
    volume = np.cumsum(surface)
    regions = n / 2.0 ** np.arange(max(np.log2(n / 8), 1))
    half = np.searchsorted(volume, volume[-1] / 8)
    spread = np.log(volume[-1] / volume[half])
    growth = np.clip(np.log(surface[-1] / surface[half]) / spread, 0, 0.9) if spread else 0.0
    s = np.interp(regions, volume, surface) * np.maximum(regions / volume[-1], 1) ** growth
    count = n / regions
    return Cost(_ENTRIES * count @ s**2, _OPERATIONS * count @ s**3)
