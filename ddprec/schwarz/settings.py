"""From the arguments of a Schwarz method to its parts: what "auto" means."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..basics.arrays import Sparse
from ..coarse import CoarseSpace, Hierarchy, Multigrid, Prolongation, Space, UsersSpace, spectral
from ..columns import (
    ColumnRelaxation,
    Columns,
    VerticalModes,
    asked_for,
    for_fast_modes,
    worthwhile,
)
from ..method import Decomposition, Given, Level, Method, disjoint
from ..method.cost import PLANE_FILL
from ..partition import Partition, choose_partition
from .combinations import Multiplicative
from .given import are_lists, from_lists
from .local import SINGLE_FROM, Exact, Inexact, LocalMatrices, LocalSolver, Relaxed, dirichlet
from .method import Combination, TwoLevel, TwoLevelPlan
from .multilevel import Multilevel, relaxed, relaxes
from .tuning import Tuning, tune

_SPECTRAL_SIZE = 1500  # unknowns that a subdomain owns


@dataclass(frozen=True)
class Settings:
    """A `Method` that takes the arguments of `ddprec.schwarz.Schwarz`."""

    combine: Combination
    subdomains: Any = None
    grid: Any = None
    overlap: int | str = "auto"
    coarse: Any = "auto"
    coarse_solver: str | Callable[[Sparse], Any] = "auto"
    local: str | Callable[[Sparse], Any] = "auto"
    precision: str = "auto"
    matrices: LocalMatrices = dirichlet

    def analyse(self, A: Level) -> TwoLevelPlan:
        if are_lists(self.subdomains, len(A)):
            parts = from_lists(A, self.subdomains, self.overlap)
            method = self._overlapping(A, parts, tune(A, planar=False))
        elif columns := self._columns(A):
            method = self._on_columns(A, columns)
        elif self._relaxes(A):
            method = self._on_points(A)
        else:
            method = self._overlapping(A, *self._grown(A))
        return method.analyse(A)

    def _columns(self, A: Level) -> Columns | None:
        """Those that are asked for, or that pay if all else is left open."""
        if columns := asked_for(A, self.subdomains, self.grid):
            return columns
        if self.overlap == self.local == self._coarse_name == "auto":
            return worthwhile(A, self.subdomains, self.grid)
        return None

    def _on_columns(self, A: Level, columns: Columns) -> TwoLevel:
        partition, lines, solver = columns.partition, columns.lines, self._coarse_solver()
        space: CoarseSpace = VerticalModes(lines, columns.bound)
        if not (modes := self._coarse_name == "auto"):
            space = self._space(tune(A, planar=False).most_coarse(len(A)))
        if columns.tridiagonal and self.local in ("auto", "direct") and (sweep := self._sweep()):
            parts = disjoint(A.csr, partition, (lines.starts, lines.members))
            tuned = modes and self.local == "auto"
            kind = for_fast_modes(A, columns.bound) if tuned else ColumnRelaxation
            return TwoLevel(parts, Relaxed(kind, self.precision), space, solver, sweep)
        parts = A.decompose(partition, None, 0 if self.overlap == "auto" else self.overlap)
        return TwoLevel(parts, self._local(), space, solver, self.combine)

    def _relaxes(self, A: Level) -> bool:
        """Whether to sweep by Gauss-Seidel: on request, or where it pays and all is left open."""
        if self.local != "auto" or not self._sweep():
            return self.local == "gauss_seidel" and bool(self._sweep())
        free = self.subdomains is None and self.overlap == self.coarse_solver == "auto"
        return free and self._coarse_name not in ("", "spectral") and relaxes(A)

    def _on_points(self, A: Level) -> TwoLevel:
        partition: Partition | None = None
        if self.subdomains is not None or self.grid is not None:  # a wrong grid is an error
            lattice = A.lattice(self.subdomains, self.grid)
            if self.subdomains is not None:
                partition = choose_partition(A.csr, self.subdomains, lattice, len(A))
        parts, local = relaxed(A, partition, self.precision)
        solver = self._coarse_solver(relaxed=True)
        return TwoLevel(parts, local, self._space(np.inf), solver, self._sweep() or self.combine)

    def _grown(self, A: Level) -> tuple[Decomposition, Tuning]:
        lattice = A.lattice(self.subdomains, self.grid)
        tuning = tune(A, lattice is not None and lattice.planar)
        if self._coarse_name == "spectral":  # overlap makes μ fall off; size leaves room for more
            layers = 2 if A.fill() > PLANE_FILL else 3
            tuning = replace(tuning, size=_SPECTRAL_SIZE, overlap=max(tuning.overlap, layers))
        partition = choose_partition(
            A.csr, self.subdomains, lattice, tuning.size, threads=A.threads
        )
        overlap = tuning.overlap if self.overlap == "auto" else self.overlap
        return A.decompose(partition, lattice, overlap), tuning

    def _overlapping(self, A: Level, parts: Decomposition, tuning: Tuning) -> TwoLevel:
        local, space = self._local(), self._space(tuning.most_coarse(len(A)))
        if self._coarse_name == "auto":
            if isinstance(local, Exact) and A.ranks.sum(len(parts.subdomains)) == 1:
                space = Space(None, "there is one subdomain")
            elif not tuning.needs_coarse_level(
                0 if isinstance(parts.overlap, str) else parts.overlap
            ):
                space = Space(None, f"the deformation radius is {tuning.radius:.2g} cells")
        combine = self.combine
        free = combine == Multiplicative() and self.subdomains is None and self.local == "auto"
        if free and A.ranks.sum(len(A)) >= SINGLE_FROM:
            # With exact solves, two sweeps cost less than one: they never multiply by A.
            combine = Multiplicative(back=True)
        return TwoLevel(parts, local, space, self._coarse_solver(), combine)

    def _sweep(self) -> Multiplicative | None:
        """The symmetric sweep without overlap that a relaxation needs, if it is allowed."""
        if not isinstance(self.combine, Multiplicative) or self.combine.back is False:
            return None
        return replace(self.combine, back=True) if self.overlap in ("auto", 0) else None

    def _local(self) -> LocalSolver:
        if self.local in ("auto", "direct"):
            return Exact(self.precision, self.matrices)
        return Inexact(self.local, self.matrices)

    @property
    def _coarse_name(self) -> str:
        return self.coarse if isinstance(self.coarse, str) else ""

    def _space(self, most: float) -> CoarseSpace:
        """A space from a hierarchy has at `most` so many unknowns, or else one level."""
        coarse = self.coarse
        if coarse is None:
            return Space(None, "")
        if isinstance(coarse, str):
            return spectral if coarse == "spectral" else Multigrid(coarse, most)
        if hasattr(coarse, "levels"):
            return Hierarchy(coarse, most)
        return UsersSpace(coarse) if callable(coarse) else Prolongation(coarse)

    def _coarse_solver(self, relaxed: bool = False) -> Method:
        """More levels go only under a multigrid space: other coarse matrices coarsen badly."""
        if callable(self.coarse_solver):
            return Given(self.coarse_solver)
        multigrid = self._coarse_name not in ("", "spectral") or hasattr(self.coarse, "levels")
        direct = self.coarse_solver == "direct" or not multigrid
        return Multilevel(self.precision, always_direct=direct, relaxed=relaxed)
