"""From the arguments of a Schwarz method to its parts: what "auto" means."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..basics.arrays import Sparse
from ..coarse import CoarseSpace, Hierarchy, Multigrid, Prolongation, Space, UsersSpace, spectral
from ..columns import ColumnRelaxation, Columns, VerticalModes, asked_for, worthwhile
from ..method import Decomposition, Given, Level, Method, disjoint
from ..partition import Lattice, choose_lattice, choose_partition
from .combinations import Multiplicative
from .given import are_lists, from_lists
from .local import Exact, Inexact, LocalMatrices, LocalSolver, Relaxed, dirichlet
from .method import Combination, TwoLevel, TwoLevelPlan
from .multilevel import Multilevel, relaxed, relaxes
from .tuning import Tuning, tune

_PLANE, _VOLUME = 12, 40  # fills that only plane graphs stay under, and only others exceed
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
        return self._parts(A).analyse(A)

    def _parts(self, A: Level) -> TwoLevel:
        if are_lists(self.subdomains, len(A)):
            parts = from_lists(A, self.subdomains, self.overlap)
            return self._overlapping(A, parts, tune(A, planar=False))
        if columns := asked_for(A, self.subdomains, self.grid):
            return self._on_columns(A, columns)
        lattice = self._lattice(A)
        planar = A.ranks.any(lattice is not None and lattice.planar)
        free = self.overlap == self.local == "auto" and _is(self.coarse, "auto")
        if free and not planar and (columns := worthwhile(A, self.subdomains, self.grid)):
            return self._on_columns(A, columns)
        if self._relaxes(A, planar):
            chosen = self.subdomains is None
            partition = None if chosen else choose_partition(A.csr, self.subdomains, lattice, 0)
            return self._relaxing(A, *relaxed(A, partition, self.precision), self._space(np.inf))
        tuning = tune(A, planar)
        if _is(self.coarse, "spectral"):  # overlap makes μ fall off, and size leaves room for more
            layers = 2 if A.fill() > _PLANE else 3
            tuning = replace(tuning, size=_SPECTRAL_SIZE, overlap=max(tuning.overlap, layers))
        partition = choose_partition(A.csr, self.subdomains, lattice, tuning.size)
        overlap = tuning.overlap if self.overlap == "auto" else self.overlap
        return self._overlapping(A, A.decompose(partition, lattice, overlap), tuning)

    def _lattice(self, A: Level) -> Lattice | None:
        """Only plane lattices can be found from `A`, so none is sought in a volume."""
        volume = A.fill() > _VOLUME
        unknown = self.subdomains is None and self.grid is None
        if unknown and volume:
            return None
        return choose_lattice(A.csr, self.subdomains, self.grid)

    def _on_columns(self, A: Level, columns: Columns) -> TwoLevel:
        partition, lines = columns.partition, columns.lines
        space = VerticalModes(lines) if _is(self.coarse, "auto") else self._space(len(A) / 24)
        if columns.tridiagonal and self.local in ("auto", "direct") and self._can_relax():
            parts = disjoint(A.csr, partition, (lines.starts, lines.members))
            return self._relaxing(A, parts, Relaxed(ColumnRelaxation, self.precision), space)
        parts = A.decompose(partition, None, 0 if self.overlap == "auto" else self.overlap)
        return TwoLevel(parts, self._local(), space, self._coarse_solver(A), self.combine)

    def _overlapping(self, A: Level, parts: Decomposition, tuning: Tuning) -> TwoLevel:
        local, space = self._local(), self._space(tuning.most_coarse(len(A)))
        if _is(self.coarse, "auto"):
            alone = isinstance(local, Exact) and A.ranks.sum(len(parts.subdomains)) == 1
            space = _needless(tuning, parts.overlap, alone) or space
        return TwoLevel(parts, local, space, self._coarse_solver(A), self.combine)

    def _relaxing(
        self, A: Level, parts: Decomposition, local: Relaxed, space: CoarseSpace
    ) -> TwoLevel:
        assert isinstance(self.combine, Multiplicative)
        return TwoLevel(
            parts, local, space, self._coarse_solver(A), replace(self.combine, back=True)
        )

    def _can_relax(self) -> bool:
        """Whether a symmetric sweep without overlap is what was asked for, or may be."""
        sweeps = isinstance(self.combine, Multiplicative) and self.combine.back is not False
        return sweeps and self.overlap in ("auto", 0)

    def _relaxes(self, A: Level, planar: bool) -> bool:
        """Whether to sweep by Gauss-Seidel. "auto" does so only where all else is left to it."""
        if self.local != "auto" or not self._can_relax():
            return self.local == "gauss_seidel" and self._can_relax()
        hierarchy = isinstance(self.coarse, str) and self.coarse != "spectral"
        free = self.subdomains is None and self.overlap == self.coarse_solver == "auto"
        return hierarchy and free and relaxes(A, planar)

    def _local(self) -> LocalSolver:
        if self.local in ("auto", "direct"):
            return Exact(self.precision, self.matrices)
        return Inexact(self.local, self.matrices)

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

    def _coarse_solver(self, A: Level) -> Method:
        if callable(self.coarse_solver):
            return Given(self.coarse_solver)
        # pyamg coarsens its own levels well, and little else.
        ours = isinstance(self.coarse, str) and self.coarse != "spectral"
        direct = self.coarse_solver == "direct" or not (ours or hasattr(self.coarse, "levels"))
        return Multilevel(self.precision, always_direct=direct)


def _needless(tuning: Tuning, overlap: int | str, alone: bool) -> Space | None:
    """The empty space, where a coarse level would gain nothing."""
    if alone:
        return Space(None, "there is one subdomain")
    if not tuning.needs_coarse_level(0 if isinstance(overlap, str) else overlap):
        return Space(None, f"the deformation radius is {tuning.radius:.2g} cells")
    return None


def _is(value: object, name: str) -> bool:
    return isinstance(value, str) and value == name
