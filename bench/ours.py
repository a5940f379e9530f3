"""ddprec's methods, given the matrix alone, at their default settings."""

from typing import Any

import numpy as np

import ddprec
from bench.peers import Krylov
from bench.worker import RTOL, Solver
from ddprec import qg


class Default(Krylov):
    """Through scipy's Krylov methods."""

    def build(self, A: Any) -> Any:
        return ddprec.preconditioner(A)

    def update(self, A: Any) -> None:
        self.A = A
        self.M.update(A)

    def nbytes(self) -> int:
        return int(self.M.nbytes)


class MultiplicativeInScipy(Default):
    def build(self, A: Any) -> Any:
        return ddprec.MultiplicativeSchwarz(A)


class Prepared(Solver):
    """`ddprec.Solver`, round the preconditioner that `build` makes."""

    def build(self, A: Any) -> Any:
        return None

    def setup(self, A: Any) -> None:
        self.solver = ddprec.Solver(A, self.build(A), rtol=RTOL)

    def solve(self) -> Any:
        result = self.solver.solve(self.problem.b)
        self.iterations = int(result.iterations)
        return result.x

    def apply(self) -> Any:
        return self.solver.M @ self.problem.b

    def update(self, A: Any) -> None:
        self.solver.update(A)

    def nbytes(self) -> int:
        return int(self.solver.M.nbytes)


class Additive(Prepared):
    def build(self, A: Any) -> Any:
        return ddprec.AdditiveSchwarz(A)


class Multiplicative(Prepared):
    def build(self, A: Any) -> Any:
        return ddprec.MultiplicativeSchwarz(A)


class Overlapping(Prepared):
    """Exact solves on overlapping subdomains, where the default would relax."""

    def build(self, A: Any) -> Any:
        return ddprec.MultiplicativeSchwarz(A, local="direct")


class Restricted(Prepared):
    def build(self, A: Any) -> Any:
        return ddprec.RestrictedSchwarz(A)


class Optimized(Prepared):
    def build(self, A: Any) -> Any:
        return ddprec.OptimizedSchwarz(A)


class BDDC(Prepared):
    def build(self, A: Any) -> Any:
        return ddprec.Schur(A, interface="bddc")


class Interface(Krylov):
    """The Krylov method runs on the Schur complement."""

    apply = None

    def setup(self, A: Any) -> None:
        self.S = ddprec.SchurComplement(A)
        self.M = self.S.preconditioner()

    def solve(self) -> Any:
        b = self.problem.b
        return self.S.expand(self.iterate(self.S, self.S.condense(b), self.M), b)


class Inversion(Solver):
    """Three layers under a free surface, in the largest basin of the workload's mask."""

    boundary = "zero"
    DX = 6950.0

    def convert(self, A: Any) -> Any:
        mask = self.problem.mask
        self.q = np.full((3, *mask.shape), np.nan)
        self.q[:, mask] = np.outer([1e-5, -3e-6, 1e-6], self.problem.b)
        return qg.Grid(qg.Grid(mask, self.DX).basins == 1, self.DX)

    def setup(self, grid: Any) -> None:
        layers = [400, 1100, 2600], [0.025, 0.0125], 9.375e-5
        self.invert = qg.Inversion(grid, *layers, gravity=9.81, boundary=self.boundary)

    def solve(self) -> Any:
        return self.invert(self.q)

    def residual(self, A: Any, x: Any) -> float:
        psi, mask = self.invert(self.q, halo=True), self.invert.grid.mask
        around = psi[:, :-2, 1:-1] + psi[:, 2:, 1:-1] + psi[:, 1:-1, :-2] + psi[:, 1:-1, 2:]
        q = (around - 4 * x) / self.DX**2 - np.tensordot(self.invert.stretching, x, 1)
        return float(np.linalg.norm((q - self.q)[:, mask]) / np.linalg.norm(self.q[:, mask]))

    def nbytes(self) -> int:
        return sum(int(M.nbytes) for M in self.invert.preconditioners)


class ConservingInversion(Inversion):
    boundary = "conserving"


class BareSolves(Inversion):
    """The three solves inside an inversion, and nothing else."""

    def setup(self, grid: Any) -> None:
        super().setup(grid)
        self.b = self.q[:, grid.mask].copy(order="C")

    def solve(self) -> Any:
        return [M @ b for M, b in zip(self.invert.preconditioners, self.b, strict=True)]

    def residual(self, A: Any, x: Any) -> float:
        return max(
            np.linalg.norm(b - qg.helmholtz(self.invert.grid, rd, integrated=True) @ phi)
            / np.linalg.norm(b)
            for rd, b, phi in zip(self.invert.radii, self.b, x, strict=True)
        )
