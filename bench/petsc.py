"""Solvers under PETSc's own Krylov methods, on as many ranks as the worker was started with."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from bench.worker import RTOL, NotInstalledError, Problem, Solver
from ddprec.petsc import library as PETSc

try:
    RANK, RANKS = PETSc.COMM_WORLD.getRank(), PETSc.COMM_WORLD.getSize()
except ImportError as error:
    raise NotInstalledError("petsc4py, see docs/petsc.md") from error


def gathered(vector: Any) -> Any:
    scatter, whole = PETSc.Scatter.toAll(vector)
    scatter.scatter(vector, whole)
    values = whole.getArray().copy()
    scatter.destroy()
    whole.destroy()
    return values


def cut(problem: Problem, rank: int) -> int:
    """A rank's first row. Under a ``mask[y, x, z]``, that is the top of a column."""
    row = rank * len(problem.b) // RANKS
    if problem.mask.ndim < 3 or problem.mask.sum() != len(problem.b):
        return row
    tops = np.append(0, problem.mask.sum(axis=2).cumsum())
    return int(tops[np.searchsorted(tops, row)])


class KSP(Solver):
    """CG or FGMRES, on the true residual. Each rank has an equal share of the rows.

    PETSc's BiCGSTAB has no exit after half a step, and needs more applications.
    """

    options = ""
    package: str | None = None  # what PETSc must have been built with

    def __init__(self, problem: Any) -> None:
        if self.package and not PETSc.Sys.hasExternalPackage(self.package):
            raise NotInstalledError(f"a PETSc with {self.package}; set DDPREC_PETSC_PYTHON")
        super().__init__(problem)
        self.rows = slice(*(cut(problem, rank) for rank in (RANK, RANK + 1)))
        self.b = PETSc.Vec().createWithArray(problem.b[self.rows].copy())
        self.x, self.ksp, self.mat = self.b.duplicate(), PETSc.KSP().create(), None
        PETSc.Options().insertString(self.options)

    def convert(self, A: Any) -> Any:
        mine = A[self.rows]
        pattern = (part.astype(PETSc.IntType) for part in (mine.indptr, mine.indices))
        csr = (*pattern, mine.data)
        if self.mat is None:
            self.mat = PETSc.Mat().createAIJ((mine.shape, mine.shape), csr=csr)
            self.mat.setOption(PETSc.Mat.Option.SPD, self.problem.symmetric)
        else:
            self.mat.setValuesCSR(*csr)
            self.mat.assemble()
        return self.mat

    def setup(self, mat: Any) -> None:
        ksp = self.ksp
        ksp.setOperators(mat)
        ksp.setType("cg" if self.problem.symmetric else "fgmres")
        ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        ksp.setTolerances(rtol=RTOL, atol=0.0, max_it=1000)
        ksp.setFromOptions()
        self.build(mat)

    def build(self, mat: Any) -> None:
        self.ksp.setOperators(mat)  # else PETSc puts the work off until the next solve
        self.ksp.setUp()
        self.ksp.setUpOnBlocks()

    def solve(self) -> Any:
        self.ksp.solve(self.b, self.x)
        self.iterations = self.ksp.getIterationNumber()
        return self.x

    def apply(self) -> Any:
        self.ksp.getPC().apply(self.b, self.x)

    def residual(self, A: Any, x: Any) -> float:
        return super().residual(A, gathered(x))

    def close(self) -> None:
        for made in filter(None, (self.ksp, self.mat, self.b, self.x)):
            made.destroy()

    @classmethod
    def requests(cls) -> Iterator[str]:
        """The first rank passes its input on through pipes: ranks that wait in MPI use the CPU."""
        first = int(cls.combine(os.getpid(), lambda pids: pids[0]))
        pipes = [Path(tempfile.gettempdir(), f"ddprec-bench-{first}-{i}") for i in range(RANKS)]
        if RANK:
            os.mkfifo(pipes[RANK], 0o600)
        PETSc.COMM_WORLD.barrier()
        with ExitStack() as stack:
            source = stack.enter_context(pipes[RANK].open()) if RANK else sys.stdin
            others = [] if RANK else [stack.enter_context(pipe.open("w")) for pipe in pipes[1:]]
            if RANK:
                pipes[RANK].unlink()
            for line in source:
                for other in others:
                    print(line, end="", file=other, flush=True)
                yield line

    @staticmethod
    def answer(line: str) -> None:
        if not RANK:
            print(line, flush=True)

    @staticmethod
    def combine(value: float, how: Callable[[list[float]], float]) -> float:
        mine = PETSc.Vec().createWithArray(np.array([value], float))
        values = gathered(mine)
        mine.destroy()
        return how(values.tolist())


class Default(KSP):
    options = "-pc_type python -pc_python_type ddprec.petsc.PC"
    update = KSP.build


class Multiplicative(KSP):
    options = Default.options + " -pc_dd_type multiplicative"


class BoomerAMG(KSP):
    """One-way sweeps save a third. HMIS and aggressive coarsening were no quicker."""

    package = "hypre"
    options = "-pc_type hypre -pc_hypre_boomeramg_relax_type_down SOR/Jacobi"
    options += " -pc_hypre_boomeramg_relax_type_up backward-SOR/Jacobi"


class SparseBoomerAMG(BoomerAMG):
    """HMIS coarsening and truncated long-range interpolation, as hypre advises for volumes."""

    options = BoomerAMG.options + " -pc_hypre_boomeramg_coarsen_type HMIS"
    options += " -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4"


class AggressiveBoomerAMG(SparseBoomerAMG):
    """Aggressive coarsening on the first level: the shortest set-up."""

    options = SparseBoomerAMG.options + " -pc_hypre_boomeramg_agg_nl 1"


class GAMG(KSP):
    options = "-pc_type gamg"
    sweeps = " -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1 -mg_levels_pc_type sor"


class TunedGAMG(GAMG):
    """Weak couplings are kept out of the aggregates, and the sweeps are Gauss-Seidel's."""

    options = GAMG.options + " -pc_gamg_threshold 0.02 -pc_gamg_aggressive_coarsening 0"
    options += GAMG.sweeps


class OceanGAMG(GAMG):
    """Unsmoothed aggregates. On thin cells, smoothed ones make the coarse matrices nearly dense."""

    options = GAMG.options + " -pc_gamg_threshold 0.05 -pc_gamg_aggressive_coarsening 0"
    options += " -pc_gamg_agg_nsmooths 0" + GAMG.sweeps


class CubeGAMG(GAMG):
    """Aggressive coarsening, which keeps the coarse matrices of a volume sparse."""

    options = GAMG.options + " -pc_gamg_threshold 0.01 -pc_gamg_threshold_scale 0.5" + GAMG.sweeps


class ASM(KSP):
    """One level, so it is run only where the deformation radius is short."""

    options = "-pc_type asm -pc_asm_type basic -pc_asm_blocks 64 -pc_asm_overlap 4"
    options += " -sub_pc_type cholesky -sub_pc_factor_mat_ordering_type nd"


class Cholmod(KSP):
    package = "suitesparse"
    options = "-ksp_type preonly -ksp_norm_type none"
    options += " -pc_type cholesky -pc_factor_mat_solver_type cholmod"
