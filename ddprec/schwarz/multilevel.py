"""Many levels: a coarse problem that is too large for a direct solve gets a coarse level too."""

from dataclasses import dataclass

import numpy as np

from ..coarse import Multigrid
from ..local.relaxation import PointRelaxation
from ..method import Decomposition, Direct, Level, Plan, disjoint
from ..method.cost import direct_cost
from ..partition import Partition
from .combinations import Multiplicative
from .local import Relaxed
from .method import TwoLevel

_BLOCK = 16_384  # unknowns in a subdomain
_MOST_FILL = 12  # entries of a direct solver's factors, for each entry of the matrix
_SMALL = 2000  # unknowns


@dataclass(frozen=True)
class Multilevel:
    """The default coarse solver: direct where that is cheap, and otherwise one more level."""

    precision: str
    always_direct: bool = False

    def analyse(self, A: Level) -> Plan:
        if self.always_direct or not relaxes(A, planar=False):
            return Direct().analyse(A)
        parts, local = relaxed(A, None, self.precision)
        space = Multigrid("auto", np.inf)
        return TwoLevel(parts, local, space, self, Multiplicative(back=True)).analyse(A)


def relaxes(A: Level, planar: bool) -> bool:
    """Whether sweeps on every level of a hierarchy beat factorisations."""
    if planar or A.ranks.sum(len(A)) <= _SMALL:
        return False
    return A.ranks.sum(direct_cost(A.csr).entries - _MOST_FILL * A.csr.nnz) > 0


def relaxed(A: Level, partition: Partition | None, precision: str) -> tuple[Decomposition, Relaxed]:
    """Subdomains, unless a `partition` is given, and Gauss-Seidel sweeps on them."""
    partition = partition or Partition(np.arange(len(A)) // _BLOCK)
    return disjoint(A.csr, partition), Relaxed(PointRelaxation, precision)
