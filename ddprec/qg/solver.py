"""Solves with the matrix of one vertical mode, or of all levels where no modes split them."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator

from ddprec.auto import preconditioner
from ddprec.base import Preconditioner
from ddprec.basics.arrays import Array, Sparse
from ddprec.kernels import each, thread_count
from ddprec.solve import Solver

from .basins import Basins
from .modes import Column, Modes
from .volumes import HELD, Network, Nodes

Factory: TypeAlias = Callable[[Sparse], Any]


@dataclass(frozen=True)
class Settings:
    """The user's choices of solver."""

    preconditioner: Factory | Sequence[Factory] | None = None
    rtol: float | None = None
    threads: int | None = None
    warm: bool = False  # whether the iteration for a single field starts from the previous one

    def factories(self, count: int) -> Sequence[Factory]:
        """What makes the preconditioner of each of `count` matrices."""
        given = self.preconditioner
        if given is None:
            return [_SamePattern(self.threads)] * count
        factories = given if isinstance(given, Sequence) else [given] * count
        if any(isinstance(make, LinearOperator) or not callable(make) for make in factories):
            raise TypeError(
                "preconditioner must make a preconditioner from a matrix. Give a class or a "
                "function, such as ddprec.MultiplicativeSchwarz."
            )
        if len(factories) != count:
            raise ValueError(
                f"preconditioner has {len(factories)} entries. Give {count}: one a mode, or just "
                "one where the layers have no common modes."
            )
        return factories


class _SamePattern:
    """Makes the default preconditioner. The modes share a pattern, which is analysed once."""

    def __init__(self, threads: int | None) -> None:
        self._threads = threads
        self._first: Preconditioner | None = None

    def __call__(self, A: Sparse) -> Preconditioner:
        if self._first is None or not self._first.exact:  # a coarse space suits only its own mode
            self._first = preconditioner(A, threads=self._threads)
            return self._first
        M = copy.copy(self._first)
        M.update(A)
        return M


class MatrixSolver:
    """Solves ``A x = b`` for each row of a block, in place: at once if ``M`` is exact.

    A basin without any `leak` makes ``A`` singular. There a multiple of `volume` is taken from
    ``b`` so that a solution exists, and the solution of zero mean is returned.
    """

    def __init__(
        self, A: Sparse, leak: Array, volume: Array, make: Factory, settings: Settings
    ) -> None:
        self._basins, pins = _floating(A, leak)
        if len(pins):  # one more link to zero makes A regular, and carries no flux if b balances
            stiffness = np.where(A.diagonal()[pins] > 0, A.diagonal()[pins], 1.0)
            A = A + sparse.csr_array((stiffness, (pins, pins)), A.shape)
        self.M, self.iterations = make(A), 0
        exact = getattr(self.M, "exact", False)
        self._iterative = None if exact else (A, Solver(A, self.M, rtol=settings.rtol))
        self._warm = settings.warm
        self._previous: Array | None = None
        if self._basins is not None:
            self._constant = np.isin(self._basins.labels, self._basins.labels[pins]).astype(float)
            self._volume, self._balance = volume * self._constant, self._constant
            if abs(self._constant @ A - A @ self._constant).max() > 1e-13 * abs(A.data).max():
                source = np.zeros((1, len(leak)))
                source[0, pins] = stiffness
                self._balance = self._inverse(source, transposed=True)[0] * self._constant

    def __call__(self, b: Array, transposed: bool = False) -> None:
        if self._basins is None:
            b[:] = self._inverse(b, transposed)
            return
        first, last = (self._balance, self._constant)[:: -1 if transposed else 1]
        self._basins.remove(b, self._volume, first)
        b[:] = self._inverse(b, transposed)
        self._basins.remove(b, last, self._volume)

    def _inverse(self, b: Array, transposed: bool) -> Array:
        if self._iterative is None:
            return np.asarray(self.M.rmatmat(b.T) if transposed else self.M @ b.T).T
        (A, solver), x0 = self._iterative, self._previous
        if transposed:
            return np.asarray(solver.T(b.T)).T
        if x0 is None or x0.shape != b.T.shape or np.linalg.norm(b.T - A @ x0) >= np.linalg.norm(b):
            x0 = None  # an unrelated or far larger field is a worse guess than zero
        result = solver.solve(b.T, x0)
        self._previous = result.x if self._warm and len(b) == 1 else None
        self.iterations = result.iterations
        return np.asarray(result.x).T


class ModeSolver:
    """``-Δ + decay`` on one level, integrated over the nodes. Blocks are ``(1, k, nodes)``."""

    def __init__(
        self, nodes: Nodes, laplacian: Sparse, decay: Array, make: Factory, settings: Settings
    ) -> None:
        self.shares, self.rigid = np.ones(1), not decay.any()
        A = laplacian if self.rigid else sparse.csr_array(laplacian + sparse.diags_array(decay))
        self.matrix = MatrixSolver(A, nodes.leak + decay, nodes.area, make, settings)

    def __call__(self, b: Array, transposed: bool = False) -> None:
        self.matrix(b[0], transposed)


def mode_solvers(nodes: Nodes, modes: Modes, settings: Settings) -> list[ModeSolver]:
    """A solver for each mode. After the first, which is analysed, threads take a mode each."""
    laplacian, pattern = nodes.network.matrix(), nodes.integral(modes.pattern)
    factories = settings.factories(len(modes.eigenvalues))

    def solver(m: int) -> ModeSolver:
        return ModeSolver(nodes, laplacian, modes.eigenvalues[m] * pattern, factories[m], settings)

    first = solver(0)
    shared = settings.preconditioner is None and first.matrix.M.exact
    threads = thread_count(settings.threads) if shared else 1
    return [first, *each(solver, range(1, len(factories)), threads)]


class CoupledSolver:
    """``-Δ + W⁻¹ Dᵀ c D`` on all levels at once. Blocks are ``(levels, k, nodes)``.

    The matrix holds the wet cells, column after column. Each level's rows are scaled by its share
    of the mean ``W``, which makes it symmetric unless the shares differ from place to place.
    """

    def __init__(self, nodes: Nodes, column: Column, make: Factory, settings: Settings) -> None:
        self._wet = np.ones((nodes.size, len(column.weight)), bool)
        if column.wet is not None:
            self._wet = nodes.means(~column.wet) == 0
        W, c = nodes.means(column.weight), nodes.means(column.coupling) * nodes.area[:, None]
        at_sea = self._wet & (nodes.area > 0)[:, None]  # coasts have no area, and no weight
        typical = _typical_profile(W, at_sea, nodes.area)
        self.shares, self.rigid = typical / typical.sum(), column.rigid

        size = int(self._wet.sum())
        numbers = np.full((nodes.size + 1, len(typical) + 2), HELD, np.int32)  # ringed with HELD
        numbers[:-1, 1:-1][self._wet] = np.arange(size)
        across = _on_levels(nodes, numbers[:, 1:-1], self.shares)
        down = Network(numbers[:-1, :-1], numbers[:-1, 1:], c, size)
        scale = self.shares / np.where(at_sea, W, np.inf)
        common = scale.max(axis=1, keepdims=True)
        if ((scale >= common * (1 - 1e-11)) | ~at_sea).all():  # then it is symmetric to the bit
            down = down._replace(conductance=c * common).live()
            A = across.matrix() + down.matrix()
        else:
            down = down.live()
            A = across.matrix() + sparse.diags_array(scale[self._wet]) @ down.matrix()
        leak, volume = across.leak() + down.leak(), np.outer(nodes.area, self.shares)[self._wet]
        self.matrix = MatrixSolver(sparse.csr_array(A), leak, volume, make, settings)

    def __call__(self, b: Array, transposed: bool = False) -> None:
        columns = b.transpose(1, 2, 0)
        if not transposed:
            columns *= self.shares
        x = np.ascontiguousarray(columns[:, self._wet])
        self.matrix(x, transposed)
        b[:] = 0
        columns[:, self._wet] = x
        if transposed:
            columns *= self.shares


def _typical_profile(W: Array, wet: Array, area: Array) -> Array:
    """The mean of each level. If columns differ only by a factor, it has the shape of each."""
    ratios = np.ones(W.shape[1])
    for k in range(1, len(ratios)):
        if (both := wet[:, k]).any():
            ratios[k] = np.average(W[both, k], weights=area[both]) / np.average(
                W[both, k - 1], weights=area[both]
            )
    return ratios.cumprod()


def _on_levels(nodes: Nodes, numbers: Array, shares: Array) -> Network:
    """The horizontal links of every level, whose unknowns are ``numbers[node, level]``."""
    links = nodes.network
    before, after = numbers[links.before], numbers[links.after]
    k = np.outer(links.conductance, shares)
    if nodes.faces.conditions["coast"] == "no_flux":  # a step in the bottom is a coast too
        for ends, own in (before, links.before), (after, links.after):
            k[(ends == HELD) & (own != HELD)[:, None]] = 0
    return Network(before, after, k, int(numbers.max()) + 1).live()


def _floating(A: Sparse, leak: Array) -> tuple[Basins | None, Array]:
    """The connected parts, if any has no leak, and the first unknown of each that has none."""
    if not leak.all():
        count, labels = connected_components(A, directed=False)
        if (floating := np.bincount(labels, leak) == 0).any():
            first = np.unique(labels, return_index=True)[1]
            return Basins(labels, count), first[floating].astype(np.int32)
    return None, np.empty(0, np.int32)
