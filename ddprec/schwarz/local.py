"""The local solvers of a Schwarz method: exact, inexact, or a relaxation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ..basics.arrays import Sparse
from ..coarse import CoarseSolve, Successive
from ..local import Elimination, Layout, LocalSolves, approximate, factorise, restrict
from ..matrix import same_pattern
from ..method import Decomposition, Exchange, Level, Patch
from ..operators import Operator
from .sweeps import EliminationSweep, Relaxation, RelaxationSweep, left_by_sweep

SINGLE_FROM = 100_000  # unknowns; smaller factors stay in cache anyway


@dataclass(frozen=True)
class Solves:
    """The local solves of each colour, on a patch. `symmetric` is as for an `Inverse`."""

    report: Mapping[str, str]
    symmetric: bool | None
    colours: Sequence[LocalSolves]
    exchange: Exchange

    def steps(self) -> list[Operator]:
        """For each colour, ``sum R_i^T A_i^-1 R_i`` over its subdomains on all ranks."""
        return [self.exchange.around(colour) for colour in self.colours]

    def sweep(self, A: Level, Q: CoarseSolve | None) -> Operator:
        """The colours forward, `Q`, and the colours back. Subclasses have quicker forms of it."""
        steps = self.steps()
        return Successive(A.operator(), *steps, *([Q.on()] if Q else []), *steps[::-1])


class LocalPlan(Protocol):
    def factorise(self, A: Level, /) -> Solves: ...


class LocalSolver(Protocol):
    def analyse(self, A: Level, parts: Decomposition, P: Sparse | None, /) -> LocalPlan:
        """`P` spans the coarse space, whose errors the local solves need not damp."""


class LocalMatrices(Protocol):
    def __call__(
        self, patch: Patch, overlap: int | str, P: Sparse | None, /
    ) -> tuple[Sparse, Mapping[str, str]]:
        """The block-diagonal matrix to solve with, and lines for the report."""


def dirichlet(patch: Patch, overlap: int | str, P: Sparse | None) -> tuple[Sparse, dict[str, str]]:
    """``A_i = R_i A R_i^T``."""
    return patch.split[0], {}


@dataclass(frozen=True)
class Exact:
    """A sparse factorisation of each of the local `matrices`."""

    precision: str
    matrices: LocalMatrices = dirichlet

    def analyse(self, A: Level, parts: Decomposition, P: Sparse | None) -> "ExactPlan":
        return ExactPlan(self, parts, P, Layout(parts.subdomains, *A.patch(parts).split, A.threads))


@dataclass(frozen=True)
class ExactPlan:
    solver: Exact
    parts: Decomposition
    P: Sparse | None
    layout: Layout

    def factorise(self, A: Level) -> Solves:
        patch, layout = A.patch(self.parts), self.layout
        plain, single = patch.split[0], A.single(self.solver.precision, len(A) >= SINGLE_FROM)
        blocks, report = self.solver.matrices(patch, self.parts.overlap, self.P)
        if blocks is not plain and not same_pattern(blocks, plain):
            layout = Layout(replace(patch.subdomains, template=None), blocks, None, A.threads)
        symmetric = A.symmetric and (blocks is plain or not (blocks - blocks.T).count_nonzero())
        colours = factorise(
            layout,
            blocks,
            self.parts.colours,
            symmetric=symmetric,
            single=single,
            threads=A.threads,
        )
        how = f"direct, factors in {'single' if single else 'double'} precision, {layout}"
        return _ExactSolves({**report, "local solves": how}, True, colours, patch.exchange, self)


@dataclass(frozen=True)
class _ExactSolves(Solves):
    plan: ExactPlan

    def sweep(self, A: Level, Q: CoarseSolve | None) -> Operator:
        patch, rims = A.patch(self.plan.parts), self.plan.layout.rim_position()
        inward = patch.split[1]
        outward = inward if A.symmetric else restrict(patch.csr.T.tocsr(), patch.subdomains)[1]
        steps = [Elimination.of(solves, rims, inward, outward) for solves in self.colours]
        left = left_by_sweep(patch, self.plan.parts.colours)
        return EliminationSweep(steps, left, Q.on(left) if Q else None, patch.exchange)


@dataclass(frozen=True)
class Inexact:
    """One of `ddprec.local.INEXACT` by its name, or the user's function, for each local matrix."""

    local: str | Callable[[Sparse], Any]
    matrices: LocalMatrices = dirichlet

    def analyse(self, A: Level, parts: Decomposition, P: Sparse | None) -> "InexactPlan":
        return InexactPlan(self, parts, P)


@dataclass(frozen=True)
class InexactPlan:
    solver: Inexact
    parts: Decomposition
    P: Sparse | None

    def factorise(self, A: Level) -> Solves:
        patch, local = A.patch(self.parts), self.solver.local
        blocks, report = self.solver.matrices(patch, self.parts.overlap, self.P)
        colours = approximate(patch.subdomains, blocks, self.parts.colours, local)
        name = str(getattr(local, "__name__", local))
        return Solves({**report, "local solves": name}, None, colours, patch.exchange)


@dataclass(frozen=True)
class Relaxed:
    """A `Relaxation` of this `kind`. It serves the symmetric sweep alone, and needs no overlap."""

    kind: Callable[..., Relaxation]
    precision: str

    def analyse(self, A: Level, parts: Decomposition, P: Sparse | None) -> "RelaxedPlan":
        return RelaxedPlan(self, parts)


@dataclass(frozen=True)
class RelaxedPlan:
    solver: Relaxed
    parts: Decomposition

    def factorise(self, A: Level) -> Solves:
        parts, single = self.parts, A.single(self.solver.precision, len(A) >= SINGLE_FROM)
        relaxation = self.solver.kind(
            A.csr,
            parts.subdomains,
            parts.colours,
            symmetric=A.symmetric,
            single=single,
            threads=A.threads,
        )
        how = f"{relaxation}, entries in {'single' if single else 'double'} precision"
        return _RelaxedSolves({"local solves": how}, True, [], Exchange(), relaxation)


@dataclass(frozen=True)
class _RelaxedSolves(Solves):
    relaxation: Relaxation

    def sweep(self, A: Level, Q: CoarseSolve | None) -> Operator:
        return RelaxationSweep.of(self.relaxation, A, Q)
