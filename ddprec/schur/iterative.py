"""Preconditioners for the interface system."""

import copy
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .. import memory
from ..basics.arrays import Array
from ..matrix import Matrix, SingularError
from ..operators import Operator
from ..schwarz import MultiplicativeSchwarz
from .bddc import Bddc, Tearing
from .splitting import network
from .substructure import Substructure


def interface_preconditioner(
    matrix: Matrix, parts: Substructure, single: bool, previous: Operator | None = None
) -> Operator:
    """An approximate inverse of the Schur complement of ``matrix.csr``; `str` says which.

    The `previous` one, for the same pattern and `parts`, lends its symbolic half and stays intact.
    """
    if not len(parts.interface):
        return _Empty()
    reason = "A does not split into Neumann matrices"
    if (A := network(matrix)) is not None:
        tearing = previous.tearing if isinstance(previous, Bddc) else Tearing(A, parts)
        reason = "BDDC's coarse problem is too large"
        if tearing.coarse_bytes() <= memory.capacity() / 4:
            with suppress(SingularError):
                return tearing.factorise(A, single)
            reason = "BDDC's problems are singular"

    precision = "single" if single else "auto"
    if isinstance(previous, InterfaceBlock):
        M = copy.copy(previous.schwarz)
        M.update(matrix.csr)
    else:
        M = MultiplicativeSchwarz(
            matrix.csr, symmetric=True, precision=precision, nullspace=None, threads=parts.threads
        )
    return InterfaceBlock(M, M.operator, parts.interface, reason)


@dataclass(frozen=True)
class InterfaceBlock:
    """``M_FF``. As ``S^-1`` is that block of ``A^-1``, it preconditions S as well as M does A."""

    schwarz: MultiplicativeSchwarz
    M: Operator
    interface: Array
    reason: str  # why not BDDC

    def __call__(self, g: Array) -> Array:
        r = np.zeros((len(g), self.schwarz.shape[0]), g.dtype)
        r[:, self.interface] = g
        return self.M(r).take(self.interface, axis=1)

    @property
    def T(self) -> "InterfaceBlock":
        return replace(self, M=self.M.T)

    def __str__(self) -> str:
        return f"the interface block of multiplicative Schwarz, as {self.reason}"


class _Empty:
    """For subdomains that do not touch."""

    def __call__(self, g: Array) -> Array:
        return g.copy()

    @property
    def T(self) -> "_Empty":
        return self

    def __str__(self) -> str:
        return "nothing to solve"
