"""pyamg's V-cycle on our levels, as an inexact local solver.

pyamg is imported on first use, because it is slow to import. It is given copies.
"""

from typing import Any

import scipy.sparse as sp

from ..basics.arrays import Sparse
from .hierarchy import coarsenings, suitable_method

_SMOOTHER = ("gauss_seidel", {"sweep": "symmetric"})
_SOLVED_DIRECTLY = 40  # unknowns on the last level


def v_cycle(A: Sparse) -> Any:
    """A pyamg solver whose cycle is symmetric if `A` is."""
    matrices, steps = [A], []
    for P, _ in coarsenings(A, suitable_method(A)):
        if matrices[-1].shape[0] <= _SOLVED_DIRECTLY:
            break
        steps.append((P, P.T.conj().tocsr()))
        matrices.append(steps[-1][1] @ matrices[-1] @ P)
    return _cycle(matrices, steps)


def transposed_cycle(cycle: Any) -> Any:
    steps = [(level.R.T.tocsr(), level.P.T.tocsr()) for level in cycle.levels[:-1]]
    return _cycle([level.A.T.tocsr() for level in cycle.levels], steps)


def _cycle(matrices: list[Sparse], steps: list[tuple[Sparse, Sparse]]) -> Any:
    from pyamg import MultilevelSolver
    from pyamg.relaxation.smoothing import change_smoothers

    levels = [MultilevelSolver.Level() for _ in matrices]
    for level, A in zip(levels, matrices, strict=True):
        level.A = sp.csr_matrix(A, copy=True)
    for level, (P, R) in zip(levels, steps, strict=False):
        level.P, level.R = sp.csr_matrix(P), sp.csr_matrix(R)
    small = matrices[-1].shape[0] <= _SOLVED_DIRECTLY
    cycle = MultilevelSolver(levels, coarse_solver="pinv" if small else "splu")
    change_smoothers(cycle, _SMOOTHER, _SMOOTHER)
    return cycle
