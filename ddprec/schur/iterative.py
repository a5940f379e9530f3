"""Preconditioners for the interface system."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..matrix import Matrix
from ..operators import Operator
from ..schwarz import MultiplicativeSchwarz
from .substructure import Substructure


def interface_preconditioner(
    matrix: Matrix, parts: Substructure, single: bool
) -> tuple[Operator, str]:
    """An approximate inverse of the Schur complement of ``matrix.csr``, and what it is."""
    M = MultiplicativeSchwarz(
        matrix.csr,
        symmetric=True,
        precision="single" if single else "auto",
        nullspace=None,
        threads=parts.threads,
    )
    block = InterfaceBlock(M._operator, parts.interface, len(matrix))
    return block, "the interface block of two-level Schwarz"


@dataclass(frozen=True)
class InterfaceBlock:
    """``M_FF``. As ``S^-1`` is that block of ``A^-1``, it preconditions S as well as M does A."""

    M: Operator
    interface: Array
    size: int

    def __call__(self, g: Array) -> Array:
        r = np.zeros((len(g), self.size), g.dtype)
        r[:, self.interface] = g
        return self.M(r).take(self.interface, axis=1)

    @property
    def T(self) -> "InterfaceBlock":
        return InterfaceBlock(self.M.T, self.interface, self.size)
