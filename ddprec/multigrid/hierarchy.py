"""The choice between the two kinds of coarsening, and the levels that either makes."""

from collections.abc import Iterator

import numpy as np

from ..basics.arrays import Array, Sparse
from ..matrix import row_sums
from .aggregation import smoothed_aggregation
from .classical import ruge_stuben
from .nodes import find_nodes
from .products import Coarsening, galerkin
from .rows import totals

METHODS = ("ruge_stuben", "smoothed_aggregation")
_STALLED = 0.9  # of the unknowns of a level, left on the next


def is_diffusive(A: Sparse, threads: int = 1) -> bool:
    """Whether `A` is nearly an M-matrix: its couplings are real and negative, but for a few."""
    diagonal, others = totals(A, threads)[:2]
    if A.dtype.kind == "c":
        others += row_sums(A, np.abs(A.data.imag)) - np.abs(A.diagonal().imag)
    return bool(((others > 0.1 * diagonal) | (diagonal <= 0)).mean() < 0.05)


def suitable_method(A: Sparse, threads: int = 1) -> str:
    """Ruge-Stuben for a real scalar equation. It breaks down on a system, such as elasticity."""
    if is_diffusive(A, threads) or (A.dtype.kind != "c" and find_nodes(A).max() + 1 == A.shape[0]):
        return METHODS[0]
    return METHODS[1]


def coarsenings(
    A: Sparse,
    method: str,
    candidates: Array | None = None,
    threads: int = 1,
    order: Array | None = None,
) -> Iterator[Coarsening]:
    """From each level to the next, finest first, for as long as the unknowns grow fewer.

    Coarse unknowns are numbered as the fine ones come in this `order`, by default their own.
    """
    while True:
        if method == METHODS[0]:
            step = ruge_stuben(A, order, threads)
        else:
            step = smoothed_aggregation(A, candidates, order, threads)
        if not 0 < step.P.shape[1] < _STALLED * A.shape[0]:
            return
        yield step
        A = galerkin(step.P.T.conj().tocsr(), A, step.P, threads)
        candidates, order = step.candidates, None
