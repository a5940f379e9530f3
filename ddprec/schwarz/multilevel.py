"""Many levels: a coarse problem that is too large for a direct solve gets a coarse level too."""

from dataclasses import dataclass

import numpy as np

from ..coarse import Multigrid
from ..local.relaxation import PointRelaxation
from ..method import Direct, Level, Plan, disjoint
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
        cheap = len(A) <= _SMALL or direct_cost(A.csr).entries <= _MOST_FILL * A.csr.nnz
        if self.always_direct or cheap:
            return Direct().analyse(A)
        return TwoLevel(
            disjoint(A.csr, blocks_for_relaxation(A)),
            Relaxed(PointRelaxation, self.precision),
            Multigrid("auto", np.inf),
            self,
            Multiplicative(back=True),
        ).analyse(A)


def blocks_for_relaxation(A: Level) -> Partition:
    return Partition(np.arange(len(A)) // _BLOCK)
