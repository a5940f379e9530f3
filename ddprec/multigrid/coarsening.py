"""What we ask of pyamg: prolongators, one level at a time, and a V-cycle made of them.

pyamg is imported on first use, because it is slow to import. It is given copies, and only settings
under which it leaves the global random state alone.
"""

import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import owners
from ..kernels import each, threads_for
from ..matrix import row_sums, with_values, without_zeros

METHODS = ("ruge_stuben", "smoothed_aggregation")
_STRONG = 0.25  # of the largest coupling in a row
_SMOOTHER = ("gauss_seidel", {"sweep": "symmetric"})
_SOLVED_DIRECTLY = 40  # unknowns on the last level of a V-cycle


def suitable_method(A: Sparse) -> str:
    """Ruge-Stuben for what is nearly an M-matrix; it breaks down on elasticity, say."""
    diagonal = A.diagonal().real
    positive = row_sums(A, np.maximum(A.data.real, 0)) - diagonal
    if A.dtype.kind == "c":
        positive += row_sums(A, np.abs(A.data.imag)) - np.abs(A.diagonal().imag)
    unlike = (positive > 0.1 * diagonal) | (diagonal <= 0)
    return METHODS[0] if unlike.mean() < 0.05 else METHODS[1]


def prolongators(
    A: Sparse, method: str, candidates: Array | None = None, threads: int = 1
) -> Iterator[Sparse]:
    """From each level to the one above it, finest first, for as long as coarsening goes on."""
    size = np.abs(A.diagonal())[np.diff(A.indptr) > 1]
    if not size.any():
        return iter(())
    A = without_zeros(with_values(A, A.data / np.median(size[size > 0])))
    levels = (
        _ruge_stuben(A, threads) if method == METHODS[0] else _smoothed_aggregation(A, candidates)
    )
    return itertools.takewhile(lambda P: P.shape[1] < P.shape[0] and P.nnz, levels)


def _ruge_stuben(A: Sparse, threads: int) -> Iterator[Sparse]:
    from pyamg.classical.interpolate import classical_interpolation

    if A.dtype.kind == "c":
        A = without_zeros(with_values(A, A.data.real.copy()))
    while True:
        A = sp.csr_matrix(A)  # pyamg 5.2 takes no sparse arrays
        strong, coarse = _split(A)
        if not coarse.any():
            return
        P = classical_interpolation(A, strong, coarse)
        P.data[~np.isfinite(P.data)] = 0
        yield P
        A = galerkin(P.T.tocsr(), A, P, threads)


def _split(A: Sparse) -> tuple[Sparse, Array]:
    """The strong couplings, and the coarse points of Ruge and Stuben's two passes.

    These are pyamg's compiled routines, whose wrappers would take twice as long with their copies.
    """
    from pyamg import amg_core

    n, given = A.shape[0], (A.indptr, A.indices, A.data)
    starts, columns, values = map(np.empty_like, given)
    amg_core.classical_strength_of_connection_abs(n, _STRONG, *given, starts, columns, values)
    S = sp.csr_matrix((values, columns, starts), A.shape)
    S.data[S.indices == owners(S.indptr)] = 0
    S.eliminate_zeros()
    T, (influence, coarse) = S.T.tocsr(), np.zeros((2, n), np.intc)
    amg_core.rs_cf_splitting(n, S.indptr, S.indices, T.indptr, T.indices, influence, coarse)
    amg_core.rs_cf_splitting_pass2(n, S.indptr, S.indices, coarse)
    return S, coarse


def galerkin(R: Sparse, A: Sparse, P: Sparse, threads: int) -> Sparse:
    """``R A P``, a band of rows at a time: scipy's products let other threads run."""
    cuts = np.linspace(0, R.shape[0], threads_for(R.nnz, threads) + 1).astype(int)
    bands = each(lambda rows: R[rows] @ A @ P, list(map(slice, cuts[:-1], cuts[1:])), threads)
    return sp.vstack(bands, format="csr")


def _smoothed_aggregation(A: Sparse, candidates: Array | None) -> Iterator[Sparse]:
    from pyamg import smoothed_aggregation_solver

    A, size = sp.csr_matrix(A), block_size(A)
    A = A.tobsr((size, size)) if size > 1 else A.copy()
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            levels = smoothed_aggregation_solver(
                A,
                candidates,
                smooth=("jacobi", {"weighting": "local"}),
                improve_candidates=None,
                presmoother=None,
                postsmoother=None,
                max_levels=2,
                max_coarse=1,
            ).levels
        if len(levels) < 2:
            return
        P = without_zeros(sp.csr_array(levels[0].P.tocsr(), copy=True))
        yield P
        A, candidates = levels[1].A, levels[1].B


def block_size(A: Sparse) -> int:
    """The number of unknowns a node, if the entries come in mostly full blocks."""
    for size in (3, 2):
        if A.shape[0] % size == 0 and A.nnz >= 0.7 * A.tobsr((size, size)).nnz:
            return size
    return 1


def v_cycle(A: Sparse) -> Any:
    """A pyamg solver whose cycle is symmetric if `A` is."""
    matrices, steps = [A], []
    for P in prolongators(A, suitable_method(A)):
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
