"""Many levels: Gauss-Seidel sweeps on each, and the next level as the coarse solver."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..basics.arrays import Sparse
from ..coarse import Multigrid, Successive
from ..coarse.prolongation import local_order
from ..local.relaxation import PointRelaxation
from ..method import Decomposition, Direct, Inverse, Level, Plan, disjoint
from ..method.cost import PLANE_FILL
from ..multigrid import METHODS
from ..partition import Partition
from .combinations import Multiplicative
from .local import SINGLE_FROM, LocalPlan, Relaxed
from .method import TwoLevel

_ENTRIES = 2**16  # of the matrix, in a subdomain
_SMALL = 2000  # unknowns that are always solved for directly
_LAST = 500  # and those at which a hierarchy ends
_TWICE = 2  # the depth of the level that is visited twice


@dataclass(frozen=True)
class Multilevel:
    """The default coarse solver: direct where that is cheap, and otherwise one more level.

    If the level above is `relaxed`, an exact solve would be wasted, so the levels go on.
    """

    precision: str
    always_direct: bool = False
    relaxed: bool = False
    depth: int = 1

    def analyse(self, A: Level) -> Plan:
        goes_on = A.ranks.sum(len(A)) > _LAST if self.relaxed else _fills_in(A)
        if self.always_direct or not goes_on:
            return A.placed(Direct()).analyse(A)
        method = METHODS[A.candidates is not None] if self.relaxed else "auto"
        space = Multigrid(method, np.inf, optional=True)
        below = replace(self, relaxed=True, depth=self.depth + 1)
        parts, local = relaxed(A, None, self.precision)
        plan = TwoLevel(parts, local, space, below, Multiplicative(back=True)).analyse(A)
        return Twice(plan) if self.depth == _TWICE else plan


@dataclass(frozen=True)
class Twice:
    """``2 B - B A B``. On a small level, that cheaply makes up for the errors of those below."""

    plan: Plan

    def factorise(self, A: Level) -> Inverse:
        B = self.plan.factorise(A)
        return replace(B, operator=Successive(A.operator(), B.operator, B.operator))


@dataclass(frozen=True)
class GaussSeidel:
    """A `LocalSolver` that relaxes the coarse points first: those that P merely copies."""

    precision: str

    def analyse(self, A: Level, parts: Decomposition, P: Sparse | None) -> LocalPlan:
        first = None if P is None else np.diff(P.indptr) == 1
        precision = "single" if self.precision == "auto" else self.precision
        return Relaxed(partial(PointRelaxation, first=first), precision).analyse(A, parts, P)


def relaxes(A: Level) -> bool:
    """Whether sweeps on every level of a hierarchy beat exact solves on overlapping subdomains.

    They do in a volume, where factors fill in. In a plane, exact solves are quicker if the
    subdomains are alike, as on a lattice; but those of a large mesh take too long to set up.
    """
    if _fills_in(A):
        return True
    if A.ranks.sum(len(A)) < SINGLE_FROM or A.candidates is not None:
        return False
    lengths = np.diff(A.csr.indptr)
    lengths = lengths[lengths > 1]
    longer = int(np.sum(lengths > np.bincount(lengths, minlength=1).argmax()))
    irregular = A.ranks.sum(longer) > 0.05 * A.ranks.sum(len(lengths))
    return irregular and A.is_diffusive()


def _fills_in(A: Level) -> bool:
    return A.ranks.sum(len(A)) > _SMALL and A.fill() > PLANE_FILL


def relaxed(
    A: Level, partition: Partition | None, precision: str
) -> tuple[Decomposition, GaussSeidel]:
    """Runs of neighbouring unknowns, unless a `partition` is given, and sweeps on them."""
    if partition is None:
        labels = np.arange(len(A), dtype=np.int32) // max(_ENTRIES * len(A) // A.csr.nnz, 1)
        if (order := local_order(A)) is not None:
            labels[order] = labels.copy()
        partition = Partition(labels)
    return disjoint(A.csr, partition), GaussSeidel(precision)
