"""Many solves with one matrix: `ddprec.Solver` beside the bare preconditioner, and on blocks."""

from typing import Any

import numpy as np

from bench.ours import Multiplicative, Prepared

COLUMNS = 16


class Bare(Prepared):
    """``M @ b`` with the default preconditioner, unchecked."""

    def solve(self) -> Any:
        return self.apply()


class Block(Prepared):
    """`COLUMNS` right-hand sides: the members of an ensemble, each contiguous."""

    order = "F"
    update = None

    def convert(self, A: Any) -> Any:
        shifts = [np.roll(self.problem.b, 1000 * k) for k in range(COLUMNS)]
        self.B = np.array(np.transpose(shifts), order=self.order)
        return A

    def solve(self) -> Any:
        result = self.solver.solve(self.B)
        self.iterations = int(result.iterations)
        return result.x

    def apply(self) -> Any:
        return self.solver.M @ self.B

    def residual(self, A: Any, x: Any) -> float:
        return float(max(np.linalg.norm(self.B - A @ x, axis=0) / np.linalg.norm(self.B, axis=0)))


class InterleavedBlock(Block):
    order = "C"


class SchwarzBlock(Block, Multiplicative):
    pass
