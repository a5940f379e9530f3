"""Preconditioners for the interface system."""

from dataclasses import dataclass

from .. import memory
from ..basics.arrays import Array, Sparse
from ..local import Elimination
from ..matrix import SingularError
from ..method import Inverse, Level, Plan
from ..method.bordered import Bordered
from ..method.probe import converges_fast
from ..operators import Product, Selection
from ..schwarz import Multiplicative, Settings
from .bddc import Tearing
from .splitting import network
from .substructure import BlockInverse, Substructure

_NOT_A_NETWORK = "A does not split into Neumann matrices"
_MOST_CONTRAST = 30  # between two couplings, up to which BDDC needs no trial


@dataclass(frozen=True)
class IterativeInterface:
    """The plan of BDDC, which is a `tearing`; or else of Schwarz, with the `reason`.

    A coefficient that jumps along the edges can make BDDC arbitrarily slow. So at high contrast
    it is tried on a system with a known solution, and hands over to Schwarz if it is slow there.
    """

    parts: Substructure
    precision: str
    tearing: Tearing | None = None
    schwarz: Plan | None = None
    reason: str = ""

    @classmethod
    def analyse(cls, A: Level, parts: Substructure, precision: str) -> "IterativeInterface":
        if not A.ranks.any(len(parts.interface)):
            return cls(parts, precision)
        if A.ranks.size > 1:
            reason = "BDDC is for one rank"
        elif (N := _network(A)) is None:
            reason = _NOT_A_NETWORK
        elif (tearing := Tearing(N, parts)).coarse_bytes() <= memory.capacity() / 4:
            return cls(parts, precision, tearing)
        else:
            reason = "BDDC's coarse problem is too large"
        return cls(parts, precision, schwarz=_schwarz(A, precision), reason=reason)

    @property
    def order(self) -> Array:
        return self.parts.interface

    def invert(self, A: Level, interiors: Elimination | None, single: bool) -> Inverse:
        """An approximate inverse of the Schur complement. Its report names the method."""
        if self.reason == _NOT_A_NETWORK and _network(A) is not None:
            return self.analyse(A, self.parts, self.precision).invert(A, interiors, single)
        if self.schwarz is not None:
            return self._block(A, self.schwarz, self.reason)
        if self.tearing is None:
            return Inverse(Selection(self.order, 0), {"method": "nothing to solve"})
        if (N := _network(A)) is None:
            return self._block(A, _schwarz(A, self.precision), _NOT_A_NETWORK)
        try:
            bddc = self.tearing.factorise(N, single)
        except SingularError:
            return self._block(A, _schwarz(A, self.precision), "BDDC's problems are singular")
        if _contrast(N) > _MOST_CONTRAST:
            interiors = interiors or self.parts.eliminate(A, single)
            if not converges_fast(A, BlockInverse(interiors, self.order, bddc)):
                reason = "BDDC is slow at this contrast"
                return self._block(A, _schwarz(A, self.precision), reason)
        return Inverse(bddc, {"method": str(bddc)})

    def _block(self, A: Level, schwarz: Plan, reason: str) -> Inverse:
        """``M_FF``. As ``S^-1`` is that block of ``A^-1``, it preconditions S as M does A."""
        F, M = Selection(self.order, len(A)), schwarz.factorise(A)
        method = f"the interface block of multiplicative Schwarz, as {reason}"
        return Inverse(Product(F, M.operator, F.T), {"method": method}, M.symmetric)


def _schwarz(A: Level, precision: str) -> Plan:
    return Bordered(Settings(Multiplicative(back=True), precision=precision)).analyse(A)


def _network(A: Level) -> Sparse | None:
    return A.once("network", None, lambda: network(A))


def _contrast(network: Sparse) -> float:
    couplings = network.data[network.data < 0]
    return float(couplings.min() / couplings.max()) if len(couplings) else 1.0
