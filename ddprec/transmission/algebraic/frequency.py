"""The longest wave that a transmission condition has to damp."""

import numpy as np

from ...basics.arrays import Array, Sparse
from ...kernels import kernel
from .boundary import Boundary
from .rows import Rows

COAST = 0.1  # a row whose sum is this share of its diagonal holds the error down as a coast does


def lowest_frequency(rows: Rows, boundary: Boundary, prolongation: Sparse | None) -> Array:
    """`k_min` for each boundary row, in the units of `Boundary`: the largest of three bounds.

    - About one wave goes round a subdomain: ``2 / H`` for a square, whose depth is H/4.
    - At a distance d from a coast the error varies on that scale: ``1 / d``.
    - A coarse level removes the waves that are longer than its basis functions. Erring low
      here can stop convergence, and erring high only gives RAS back, hence a margin of two.
    """
    matrix = rows.matrix
    coast = np.flatnonzero(rows.leak > COAST * rows.diagonal)
    distance = distances(matrix.indptr, matrix.indices, coast)
    k: Array = np.maximum(0.5 / boundary.depth, 1 / distance[boundary.unknowns])
    k *= np.maximum(boundary.stretch, 1)
    if prolongation is not None:
        k = np.maximum(k, 2 * coarse_frequency(rows, prolongation))
    return k.clip(max=2.0)  # the highest frequency that second differences show


def coarse_frequency(rows: Rows, prolongation: Sparse) -> float:
    """The frequency of a typical coarse function: about 2.5 over the coarse spacing.

    It is read from the Rayleigh quotient of the Jacobi-scaled matrix, ``k²/4`` for a wave, so
    it needs neither the dimension nor a lattice.
    """
    v = prolongation @ np.random.default_rng(0).choice([-1.0, 1.0], prolongation.shape[1])
    if not v.any():
        return 0.0
    scaled = rows.sign * (rows.matrix @ v) / np.where(rows.diagonal > 0, rows.diagonal, 1)
    return float(2 * np.sqrt(abs(np.vdot(v, scaled) / np.vdot(v, v))))


@kernel
def distances(indptr: Array, indices: Array, sources: Array) -> Array:
    """One more than the number of steps to the nearest source, breadth first; inf if none."""
    distance = np.full(len(indptr) - 1, np.inf, dtype=np.float32)
    queue = np.empty(len(distance), dtype=indices.dtype)
    head = tail = 0
    for i in sources:
        distance[i], queue[tail] = 1, i
        tail += 1
    while head < tail:
        i = queue[head]
        head += 1
        for j in indices[indptr[i] : indptr[i + 1]]:
            if distance[j] == np.inf:
                distance[j], queue[tail] = distance[i] + 1, j
                tail += 1
    return distance
